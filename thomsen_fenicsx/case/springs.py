"""The six motions of a point, and the springs that may resist each of them."""

from __future__ import annotations

import re
from typing import Annotated, Literal, get_args

from pydantic import BeforeValidator

from thomsen_fenicsx import units
from thomsen_fenicsx.case.table import CaseTable
from thomsen_fenicsx.errors import InputError, shown
from thomsen_fenicsx.units import Quantity

Motion = Literal["ux", "uy", "uz", "rx", "ry", "rz"]
MOTIONS: tuple[Motion, ...] = get_args(Motion)

Stiffness = Annotated[float, Quantity(units.STIFFNESS, 0, 1e18)]
RotationalStiffness = Annotated[float, Quantity(units.ROTATIONAL_STIFFNESS, 0, 1e24)]


def _motions_as_list(motions: object) -> object:
    """Split a text such as "ux, uy, uz" into a list, and spell each motion in lower case."""
    if isinstance(motions, str):
        motions = [word for word in re.split(r"""[\s,;+/|\[\]"']+""", motions) if word]
    remedy = f'List some of {", ".join(MOTIONS)}, like ["ux", "uy", "uz"].'
    if not isinstance(motions, list | tuple):
        raise InputError("must be a list of motions", remedy)
    for motion in motions:
        if str(motion).strip().lower() not in MOTIONS:
            raise InputError(f"{shown(motion)} is not a motion", remedy)
    return [motion.strip().lower() for motion in motions]


Motions = Annotated[tuple[Motion, ...], BeforeValidator(_motions_as_list)]


class Springs(CaseTable):
    """Springs along and about the panel's axes, each of which resists one motion.

    Args:
        ux, uy, uz: In N/mm.
        rx, ry, rz: In N mm/rad.
    """

    ux: Stiffness | None = None
    uy: Stiffness | None = None
    uz: Stiffness | None = None
    rx: RotationalStiffness | None = None
    ry: RotationalStiffness | None = None
    rz: RotationalStiffness | None = None

    @property
    def by_motion(self) -> dict[Motion, float]:
        """The stiffness of each spring that is given."""
        stiffnesses = {motion: getattr(self, motion) for motion in MOTIONS}
        return {motion: value for motion, value in stiffnesses.items() if value is not None}
