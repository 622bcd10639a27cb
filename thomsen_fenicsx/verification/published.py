"""Published benchmarks of whole sandwich panels. Each case file in panels/ names its source."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Iterator
from pathlib import Path

from thomsen_fenicsx import units
from thomsen_fenicsx.case.case_file import load_case
from thomsen_fenicsx.case.schema import Case
from thomsen_fenicsx.jobs.frequencies import frequencies
from thomsen_fenicsx.model_kinds import PANEL
from thomsen_fenicsx.models.solving import solve_panel
from thomsen_fenicsx.verification.checks import ReferenceCheck

_TOLERANCE = 0.02

type _Comparisons = Iterator[tuple[str, float, float]]  # a quantity, our value and the published


def _nafems(case: Case) -> _Comparisons:
    """Compare the deflection, and the stresses in the middle of the loaded face, by magnitude."""
    result = solve_panel(case)
    side = case.layout.outline.size
    mid_face = case.sandwich.top - case.top_face.thickness / 2
    _, _, deflection = result.displacement(side / 2, side / 2, 0.0)
    xx, yy, *_ = result.stress(side / 2, side / 2, mid_face)
    _, _, _, xy, _, _ = result.stress(side / 4, side / 4, mid_face)
    psi = units.unit_factor("psi", units.STRESS)
    yield "deflection", -deflection, units.to_internal("0.123 in", units.LENGTH)
    yield "sigma_xx at the centre", -xx, 34_449 * psi
    yield "sigma_yy at the centre", -yy, 13_350 * psi
    yield "sigma_xy at the quarter point", abs(xy), 5_067.5 * psi


def _meyer_piening(case: Case) -> _Comparisons:
    """Compare how far the top surface sinks under the middle of the patch."""
    (patch,) = case.pressures
    centre = patch.loop.centroid
    _, _, deflection = solve_panel(case).displacement(centre.real, centre.imag, case.sandwich.top)
    yield "deflection of the top", -deflection, 3.789


def _rao_desai(case: Case, published: tuple[float, float, float]) -> _Comparisons:
    """Compare omega a^2 / h sqrt(rho / E2), for the half waves (1,1), (1,2) and (2,2).

    The side is a and the whole thickness h, and rho and E2 are the ply's. The plate is square, so
    the modes (1,2) and (2,1) have one frequency, which must be found twice.
    """
    ply = case.top_face.ply
    assert ply is not None
    assert ply.density is not None
    slowness = math.sqrt(ply.density * 1e-12 / ply.E2)  # in s/mm, from a density in t/mm^3
    per_hertz = 2 * math.pi * case.layout.outline.size**2 / case.thickness * slowness
    first, second, third = published
    modes = {"(1,1)": first, "(1,2)": second, "(2,1)": second, "(2,2)": third}
    found = frequencies(case, count=len(modes)).frequencies
    for (waves, expected), hertz in zip(modes.items(), found, strict=True):
        yield f"frequency {waves}", per_hertz * hertz, expected


# By the name of its case file: each benchmark's source, and what is compared.
BENCHMARKS: dict[str, tuple[str, Callable[[Case], _Comparisons]]] = {
    "nafems-r0031-3": ("NAFEMS", _nafems),
    "meyer-piening": ("Meyer-Piening", _meyer_piening),
    "rao-desai-10": (
        "Rao and Desai",
        functools.partial(_rao_desai, published=(1.848, 3.220, 4.289)),
    ),
    "rao-desai-100": (
        "Rao and Desai",
        functools.partial(_rao_desai, published=(11.940, 23.402, 30.943)),
    ),
}


def published_checks(name: str) -> Iterator[ReferenceCheck]:
    """Solve one of the `BENCHMARKS`, and check it against its source. Every rank must call this."""
    source, compare = BENCHMARKS[name]
    case = load_case(Path(__file__).parent / "panels" / f"{name}.toml")
    for quantity, value, expected in compare(case):
        yield ReferenceCheck(name, PANEL.name, source, quantity, float(value), expected, _TOLERANCE)
