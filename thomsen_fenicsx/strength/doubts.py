"""Why a positive margin may not show that a joint holds. verdict.py says which of these count.

Each asks the same question: do the factored loads, with the fixed ones, take some modes past a
share of their strength? So a doubt covers preload and heat too, and grows with the load. The size
of a doubt is the share by which the model's stresses may be too low.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from thomsen_fenicsx.arrays import BoolArray, FloatArray, Number
from thomsen_fenicsx.case.concerns import Concern
from thomsen_fenicsx.case.settings import Model
from thomsen_fenicsx.results.averaging import AVERAGING_SHARE, averaging_length
from thomsen_fenicsx.strength.layup_doubt import LayupDoubt
from thomsen_fenicsx.strength.mode import Mode, Screen
from thomsen_fenicsx.strength.rows.fixed_loads import BROKEN
from thomsen_fenicsx.strength.rows.interface import Rows

LAYUP_AVERAGED = "layup-averaged"
# From validation/backing_plate.py: under a load that only presses the plate on, and otherwise.
_PRESSED_ON, _MAY_LIFT = 0.1, 0.25
_DEFAULT_DEGREE = Model().degree


class MeshDoubt(NamedTuple):
    """The doubt that is left by a mesh with at least this refinement and this degree."""

    refinement: float
    degree: int
    doubt: float


COARSE_MESH_DOUBTS = (  # from validation/coarse_meshes.py, finest first
    MeshDoubt(refinement=1.0, degree=_DEFAULT_DEGREE, doubt=0.0),
    MeshDoubt(refinement=0.5, degree=6, doubt=0.25),
    MeshDoubt(refinement=0.25, degree=4, doubt=1.0),
    MeshDoubt(refinement=0.0, degree=2, doubt=9.0),
)


class Doubts:
    """The doubts about some rows of loads, whose least `margin` [row] is known."""

    def __init__(self, rows: Rows, margin: FloatArray) -> None:
        self._rows = rows
        self._joint = rows.modes.joint
        self._margin = margin
        self._holds = margin >= 0

    def _usage(self, modes: Sequence[Mode], least: Number, among: BoolArray) -> FloatArray:
        """Give the share of their strength that modes reach under the factored loads, or at rest.

        It is 0 where that is below `least`, and in the rows that are not `among` those asked about.
        With fixed loads it is interpolated between rest and failure, which errs on the high side.
        """
        rows = self._rows
        if not (modes and among.any()):
            return np.zeros(among.shape)
        at_rest = rows.at_rest(modes)
        if np.any(at_rest) and len(modes) > 1:  # each mode starts from a share of its own
            return np.array([self._usage([mode], least, among) for mode in modes]).max(axis=0)
        grows = among & rows.is_factored & (at_rest < 1)
        per_utilisation = np.where(grows, rows.case.design.safety_factor * (1 - at_rest), 1.0)
        floor = np.where(grows, np.maximum(least - at_rest, 0.0) / per_utilisation, BROKEN)
        utilisation = rows.worst(modes, floor).utilisation
        growth = np.where(grows & (utilisation > floor), per_utilisation * utilisation, 0.0)
        usage = at_rest + growth
        return np.where(among & (usage > least), usage, 0.0)

    def _could_fail(self, doubt: Number, modes: Sequence[Mode] | None = None) -> BoolArray:
        """Say in which rows that hold a mode would fail, if stresses were higher by this share.

        Only the given `modes` count, or by default all that are checked.
        """
        checked = self._rows.modes.checked
        least = 1 / (1 + doubt)
        at_rest = self._rows.at_rest(checked)
        # The least margin bounds every mode's usage, so most rows need no further search.
        by_growing = np.where(self._rows.is_factored, 1 / (1 + np.maximum(self._margin, 0)), 0.0)
        most_usage = at_rest + by_growing * (1 - at_rest)
        may_fail = self._holds & (doubt > 0) & (most_usage > least)
        if modes is None and not np.any(at_rest):  # the bound is then exact
            return may_fail
        return self._usage(checked if modes is None else modes, least, may_fail) > 0

    def averaged_layups(self) -> Concern:
        """Warn where the margins do not cover the averaging of layups over all directions."""
        doubt = LayupDoubt.for_joint(self._joint)
        checked = self._rows.modes.checked
        of_laminates = [mode for mode in checked if mode.part in doubt.parts and mode.is_of_a_sheet]
        applies = self._could_fail(doubt.others)
        applies |= self._could_fail(np.where(applies, 0.0, doubt.own), of_laminates)
        text = (
            "A layup is averaged over all directions, which may put its own stresses too low "
            "by up to {:.0%}, and the others by {:.0%}. Keep margins above those, also under any "
            "preload or heat alone. Or, for a bonded insert with no heat, confirm it as a whole "
            "panel, which keeps the directions: add [[inserts]] at x = y = 0, with the loads as "
            "Fx to Mz."
        )
        return Concern(applies, LAYUP_AVERAGED, text, (doubt.own, doubt.others))

    def sliding_plates(self) -> Iterator[Concern]:
        """Warn where the margins do not cover the lifting of a backing plate that is not bonded."""
        rows = self._rows
        for part, pressing_sign in (("top_doubler", -1), ("bottom_doubler", 1)):
            plate = getattr(self._joint, part)
            if not plate or plate.bonded:
                continue
            is_pressed_on = rows.is_only_axial & (pressing_sign * rows.axial > 0)
            is_in_doubt_at_rest = rows.at_rest(rows.modes.checked) > 1 / (1 + _MAY_LIFT)
            is_sure = is_pressed_on & np.logical_not(is_in_doubt_at_rest)
            doubt = np.where(is_sure, _PRESSED_ON, _MAY_LIFT)
            text = (
                f"{part} slides but cannot lift off, which may put the stresses too low "
                "by up to {:.0%}. Check the joint without it too."
            )
            yield Concern(self._could_fail(doubt), "plate-may-lift", text, (doubt,))

    def coarse_mesh(self) -> Concern:
        """Warn where the margins do not cover the error of a mesh coarser than the default."""
        settings = self._rows.case.model
        degree = settings.degree if self._rows.kind.has_degree else _DEFAULT_DEGREE
        doubt: Number = 0.0
        for mesh in reversed(COARSE_MESH_DOUBTS):
            is_as_fine = (settings.refinement >= mesh.refinement) & (degree >= mesh.degree)
            doubt = np.where(is_as_fine, mesh.doubt, doubt)
        text = (
            "The mesh is coarser than the default, which may put the stresses too low by up to "
            "{:.0%}. Leave out model.refinement and model.degree."
        )
        return Concern(self._could_fail(doubt), "coarse-mesh", text, (doubt,))

    def long_windows(self) -> Concern:
        """Warn where the joint might fail with windows of the default length.

        The user chose the longer ones, so this warning does not change the verdict.
        """
        case = self._rows.case
        default = AVERAGING_SHARE * case.core.thickness
        doubt = np.maximum(averaging_length(case) / default - 1 - 1e-9, 0.0)
        text = (
            "The windows are longer than the default of {:.3g} mm, which raises margins at "
            "corners. With the default this joint might fail. Justify model.averaging_length by "
            "the core's cells or by tests, or leave it out."
        )
        has_windows = self._rows.kind.has_solid_layers
        return Concern(self._could_fail(doubt * has_windows), "long-windows", text, (default,))

    def screen_reached(self, screen: Screen) -> Concern:
        """Warn in the rows that hold, but whose factored loads reach a screen.

        Where layups are averaged, a ply's screen is lowered to cover that too.
        """
        least: Number = 1.0
        if screen.mode.is_of_plies and not self._rows.kind.solves_whole_panels:
            least = 1 / (1 + LayupDoubt.for_joint(self._joint).own)
        usage = self._usage([screen.mode], least, self._holds)
        stress = usage * screen.strength
        return Concern(usage > 0, screen.code, screen.text, (stress, least * screen.strength))
