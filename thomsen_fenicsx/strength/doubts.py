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

    def _usage(self, modes: Sequence[Mode], threshold: Number, among: BoolArray) -> FloatArray:
        """Give [row]: the largest share of a mode's strength that the design loads use.

        Those are the fixed loads (preload and heat, which alone use `at_rest`), plus the row's
        loads times the safety factor. The share is interpolated between rest and failure, which
        errs on the high side. It is 0 where it is below `threshold`, and in the rows outside the
        mask `among`.
        """
        rows = self._rows
        if not (modes and among.any()):
            return np.zeros(among.shape)
        at_rest = rows.at_rest(modes)
        if np.any(at_rest) and len(modes) > 1:  # each mode starts from a share of its own
            return np.array([self._usage([mode], threshold, among) for mode in modes]).max(axis=0)
        grows = among & rows.is_factored & (at_rest < 1)
        per_utilisation = np.where(grows, rows.case.design.safety_factor * (1 - at_rest), 1.0)
        least_that_counts = np.where(
            grows, np.maximum(threshold - at_rest, 0.0) / per_utilisation, BROKEN
        )
        utilisation = rows.worst(modes, least_that_counts).utilisation
        growth = np.where(
            grows & (utilisation > least_that_counts), per_utilisation * utilisation, 0.0
        )
        usage = at_rest + growth
        return np.where(among & (usage > threshold), usage, 0.0)

    def _could_fail(self, doubt: Number, modes: Sequence[Mode] | None = None) -> BoolArray:
        """Give [row]: whether a row with no negative margin would fail under higher stresses.

        `doubt` is the share by which they are raised, such as 0.25. Only the given `modes` count,
        or by default all that are checked. A usage is the share of a strength that the factored
        loads use, with the fixed ones (preload and heat), which alone use `at_rest`.
        """
        checked = self._rows.modes.checked
        failing_usage = 1 / (1 + doubt)
        at_rest = self._rows.at_rest(checked)
        # The least margin bounds every mode's usage, so most rows need no further search.
        by_growing = np.where(self._rows.is_factored, 1 / (1 + np.maximum(self._margin, 0)), 0.0)
        most_usage = at_rest + by_growing * (1 - at_rest)
        may_fail = self._holds & (doubt > 0) & (most_usage > failing_usage)
        if modes is None and not np.any(at_rest):  # the bound is then exact
            return may_fail
        return self._usage(checked if modes is None else modes, failing_usage, may_fail) > 0

    def averaged_layups(self) -> Concern:
        """Warn where the margins do not cover the averaging of layups over all directions.

        `doubt.own` is the share by which a laminate's own stresses may be too low, and
        `doubt.others` that for all other modes.
        """
        doubt = LayupDoubt.for_joint(self._joint)
        checked = self._rows.modes.checked
        of_laminates = [mode for mode in checked if mode.part in doubt.parts and mode.is_of_a_sheet]
        applies = self._could_fail(doubt.others)
        applies |= self._could_fail(np.where(applies, 0.0, doubt.own), of_laminates)
        text = (
            "A layup is averaged over all directions, which may put its own stresses too low "
            "by up to {:.0%}, and the others by {:.0%}. Keep margins above those, also under any "
            "preload or heat alone. Or, for a bonded insert with no heat, confirm it as a whole "
            'panel, which keeps the directions: add [[inserts]] with x = "0 mm" and y = "0 mm", '
            "and the loads as Fx to Mz."
        )
        return Concern(applies, LAYUP_AVERAGED, text, (doubt.own, doubt.others))

    def sliding_plates(self) -> Iterator[Concern]:
        """Warn where the margins do not cover the lifting of a backing plate that is not bonded.

        The `doubt` is the share by which the stresses may then be too low. It is smaller if the
        row's load only presses the plate on, unless the preload and the heat alone come near
        failure.
        """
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
        """Warn where the margins do not cover the error of a mesh coarser than the default.

        The `doubt` is the share by which the stresses may be too low. It is that of the finest
        tabulated mesh which the case's own is at least as fine as.
        """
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
        """Warn where the joint might fail if stresses were averaged over the default length.

        A window is the square of the section over which they are averaged. They are taken to rise
        at most in inverse proportion to its length. The user chose the longer one, so this warning
        does not change the verdict.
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
        """Warn in the rows with no negative margin whose factored loads reach a cautious strength.

        A `screen` holds an unchecked mode against such a strength. Where layups are averaged over
        all directions, a ply's threshold is lowered to cover that error too.
        """
        threshold: Number = 1.0
        if screen.mode.is_of_plies and not self._rows.kind.solves_whole_panels:
            threshold = 1 / (1 + LayupDoubt.for_joint(self._joint).own)
        usage = self._usage([screen.mode], threshold, self._holds)
        stress = usage * screen.strength
        return Concern(usage > 0, screen.code, screen.text, (stress, threshold * screen.strength))
