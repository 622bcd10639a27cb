"""A whole panel's solution, as JSON and as tables."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from thomsen_fenicsx.case.placing import LOADS
from thomsen_fenicsx.case.whole import PanelCase
from thomsen_fenicsx.errors import InputError
from thomsen_fenicsx.report.tables import Table
from thomsen_fenicsx.report.wording import with_unit
from thomsen_fenicsx.results.panel import PanelResult

NAME = "solve"
LOAD_HEADER = [with_unit(x) for x in LOADS]
_MOTIONS = [*(f"u{x} [mm]" for x in "xyz"), *(f"r{x} [rad]" for x in "xyz")]


def require_no_radii(radii: Sequence[Any] | None) -> None:
    if radii:
        raise InputError(
            "is for round panels only", "In Python, use result.stress(x, y, z).", "--at"
        )


def tidied(rows: Any, lever: float) -> list[list[float]]:
    """Six components a row, with round-off as zero. `lever` makes the last three like the first."""
    values = np.asarray(rows, dtype=float)
    sizes = abs(values) * np.repeat([1.0, lever], 3)
    return np.where(sizes > 1e-9 * sizes.max(), values, 0.0).tolist()


def as_json(result: PanelResult, radii: Sequence[float] = ()) -> dict[str, Any]:
    require_no_radii(radii)
    inserts = {
        name: {
            "motion": x.motion.tolist(),
            "load": x.load.tolist(),
            "core_shear_peak": x.core_shear_peak,
        }
        for name, x in result.inserts.items()
    }
    return {
        "model": result.model,
        "deflection": result.deflection,
        "core_shear_peak": result.core_shear_peak,
        "inserts": inserts,
        "reactions": result.reactions.tolist(),
        "force_balance": result.force_balance,
    }


def tables(result: PanelResult, radii: Sequence[float] = ()) -> list[Table]:
    inserts, size = result.inserts, result.case.panel.size
    loads = tidied([x.load for x in inserts.values()], 1 / size)
    motions = tidied([x.motion for x in inserts.values()], size)
    note = (
        f"The largest deflection is {result.deflection:.5g} mm. {result.solution.size:,} unknowns; "
        f"reactions balance the loads to {max(result.force_balance, 1e-16):.0e}."
    )
    return [
        Table(
            "Loads that the inserts put into the panel",
            ("insert", *LOAD_HEADER, "core shear peak [MPa]"),
            [
                (name, *own, x.core_shear_peak)
                for (name, x), own in zip(inserts.items(), loads, strict=True)
            ],
            "At the top surface, with each insert's share of its bracket's load.",
        ),
        Table(
            "Their motions",
            ("insert", *_MOTIONS),
            [(name, *own) for name, own in zip(inserts, motions, strict=True)],
            note,
        ),
    ]


def placing_tables(case: PanelCase) -> list[Table]:
    rows = [
        (
            x.name,
            x.x,
            x.y,
            own.insert.kind,
            own.insert.radius,
            own.potting and own.potting_radius,
            *x.load,
        )
        for x, own in zip(case.inserts, case.alone.values(), strict=True)
    ]
    place = "x [mm]", "y [mm]"
    header = ("insert", *place, "kind", "radius [mm]", "potting [mm]", *LOAD_HEADER)
    brackets = [(x.name, ", ".join(x.inserts), x.x, x.y, x.height, *x.load) for x in case.brackets]
    found = [Table("Inserts, with their own loads", header, rows)]
    header_of_brackets = ("bracket", "inserts", *place, "height [mm]", *LOAD_HEADER)
    return [*found, Table("Brackets", header_of_brackets, brackets)] if brackets else found
