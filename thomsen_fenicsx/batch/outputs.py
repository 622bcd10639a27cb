"""The names and units of a batch's outputs, and the warnings that go with them."""

from __future__ import annotations

from collections.abc import Mapping

from thomsen_fenicsx.case import keys
from thomsen_fenicsx.case.concerns import Tally
from thomsen_fenicsx.errors import Caution

OUTPUT_UNITS = {
    "deflection": "mm",
    "core_shear_peak": "MPa",
    "failure_load": "N",
    "load_factor": "",
    "margin": "",
    "ultimate_load": "N",
    "sway": "mm",
    "tilt": "rad",
    "twist": "rad",
}


def name_with_unit(name: str) -> str:
    """Give the heading for an output or for a case's numeric key, such as "core.G [MPa]"."""
    unit = OUTPUT_UNITS[name] if name in OUTPUT_UNITS else keys.quantity(name).dimension.unit
    return f"{name} [{unit or '-'}]"


def sample_warnings(
    concerns: Tally, impossible: Mapping[str, int], sample_count: int
) -> tuple[Caution, ...]:
    """Give the warnings about a set of samples.

    Args:
        concerns: Those of the samples that were solved.
        impossible: How many samples each reason rules out.
        sample_count: Of all samples, the impossible ones too.
    """
    warnings = concerns.warnings(lambda _: "In some samples")  # the words that introduce each
    if not impossible:
        return warnings
    total = sum(impossible.values())
    reasons = "; ".join(f"{reason} ({count:,})" for reason, count in impossible.items())
    text = f"{total:,} of {sample_count:,} samples are impossible, and are left out: {reasons}."
    return (*warnings, Caution("impossible-samples", text))
