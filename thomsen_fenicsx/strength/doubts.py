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
from thomsen_fenicsx.strength.mode import CORES, Mode, Screen, as_literal
from thomsen_fenicsx.strength.rows.fixed_loads import BROKEN
from thomsen_fenicsx.strength.rows.interface import Rows

LAYUP_AVERAGED = "layup-averaged"
NOTCH_MAY_FAIL = "sharp-corner-may-fail"
# From validation/backing_plate.py: under a load that only presses the plate on, and otherwise.
_DOUBT_IF_PRESSED_ON, _DOUBT_IF_LIFTING = 0.1, 0.25
_DOUBT_AT_A_NOTCH = 1.0  # a stress that goes as 1 / sqrt(r) doubles at a quarter of the distance
_DEFAULT_DEGREE = Model().degree
# From the 2D model: the error where a hard point meets a face, and the degree that removes it.
_DOUBT_AT_A_HARD_POINT, _DEGREE_FOR_HARD_POINTS = 0.05, 12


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
        self._has_no_negative_margin = margin >= 0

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
        has_growth = among & rows.is_factored & (at_rest < 1)
        # A utilisation is 1 over the load factor at failure. The search may skip those below
        # `least_utilisation`, so the huge number BROKEN skips a row altogether.
        usage_per_utilisation = np.where(has_growth, rows.total_factor * (1 - at_rest), 1.0)
        least_utilisation = np.where(
            has_growth, np.maximum(threshold - at_rest, 0.0) / usage_per_utilisation, BROKEN
        )
        utilisation = rows.worst(modes, least_utilisation).utilisation
        growth = np.where(
            has_growth & (utilisation > least_utilisation), usage_per_utilisation * utilisation, 0.0
        )
        usage = at_rest + growth
        return np.where(among & (usage > threshold), usage, 0.0)

    def _would_fail_if_raised(
        self, doubt: Number, modes: Sequence[Mode] | None = None
    ) -> BoolArray:
        """Give [row]: whether a row with no negative margin would fail under higher stresses.

        `doubt` is the share by which they are raised, such as 0.25. Only the given `modes` count,
        or by default all that are checked. A usage is the share of a strength that the factored
        loads use, with the fixed ones (preload and heat), which alone use `at_rest`.
        """
        checked_modes = self._rows.modes.checked
        failing_usage = 1 / (1 + doubt)
        at_rest = self._rows.at_rest(checked_modes)
        # The least margin bounds every mode's usage, so most rows need no further search.
        growing_share = np.where(self._rows.is_factored, 1 / (1 + np.maximum(self._margin, 0)), 0.0)
        usage_bound = at_rest + growing_share * (1 - at_rest)
        may_fail = self._has_no_negative_margin & (doubt > 0) & (usage_bound > failing_usage)
        if modes is None and not np.any(at_rest):  # the bound is then exact
            return may_fail
        return self._usage(checked_modes if modes is None else modes, failing_usage, may_fail) > 0

    def averaged_layups(self) -> Concern:
        """Warn where the margins do not cover the averaging of layups over all directions.

        `doubt.own` is the share by which a laminate's own stresses may be too low, and
        `doubt.others` that for all other modes.
        """
        doubt = LayupDoubt.for_joint(self._joint)
        checked_modes = self._rows.modes.checked
        laminate_modes = [
            mode for mode in checked_modes if mode.part in doubt.parts and mode.is_of_a_sheet
        ]
        applies = self._would_fail_if_raised(doubt.others)
        own_doubt = np.where(applies, 0.0, doubt.own)  # 0 skips the rows that are warned of already
        applies |= self._would_fail_if_raised(own_doubt, laminate_modes)
        text = (
            "A layup is averaged over all directions, which may put its own stresses too low "
            "by up to {:.0%}, and the others by {:.0%}. Keep margins above those, also under any "
            "preload or heat alone. Or keep the true directions: check the case by the 1D model, "
            'with theory = "extended" and directions = "true" under [model].'
        )
        return Concern(
            applies=applies, code=LAYUP_AVERAGED, text=text, values=(doubt.own, doubt.others)
        )

    def sliding_plates(self) -> Iterator[Concern]:
        """Warn where the margins do not cover the lifting of a sheet that is not bonded.

        The `doubt` is the share by which the stresses may then be too low. It is smaller if the
        row's load only presses the doubler on, unless the preload and the heat alone (at rest)
        come near failure.
        """
        rows = self._rows
        # The sign of the axial load that presses each on. No one load does so to a shared plate.
        pressing_signs = {
            f"{side}_doubler": -1 if side == "top" else 1
            for side, doubler in self._joint.doublers.items()
            if not doubler.bonded
        } | dict.fromkeys(rows.modes.loose_plates, 0)
        for part, pressing_sign in pressing_signs.items():
            is_pressed_on = rows.is_only_axial & (pressing_sign * rows.axial > 0)
            is_in_doubt_at_rest = rows.at_rest(rows.modes.checked) > 1 / (1 + _DOUBT_IF_LIFTING)
            stays_pressed_on = is_pressed_on & np.logical_not(is_in_doubt_at_rest)
            doubt = np.where(stays_pressed_on, _DOUBT_IF_PRESSED_ON, _DOUBT_IF_LIFTING)
            text = (
                f"{as_literal(part)} slides but cannot lift off, which may put the stresses "
                "too low by up to {:.0%}. Check the joint without it too."
            )
            yield Concern(
                applies=self._would_fail_if_raised(doubt),
                code="plate-may-lift",
                text=text,
                values=(doubt,),
            )

    def at_a_notch(self) -> Concern:
        """Warn where the margins round a sharp re-entrant corner do not cover its singularity."""
        text = (
            "The stresses at this sharp corner have no finite value, and may be twice those that "
            "were read beside it. Give the corner its radius, or keep its margin above 1."
        )
        return Concern(self._would_fail_if_raised(_DOUBT_AT_A_NOTCH), NOTCH_MAY_FAIL, text)

    def coarse_mesh(self) -> Concern:
        """Warn where the margins do not cover the error of a mesh coarser than the default.

        The `doubt` is the share by which the stresses may be too low. It is that of the finest
        tabulated mesh which the case's own is at least as fine as.
        """
        settings = self._rows.case.model
        degree = settings.degree if self._rows.kind.has_degree else _DEFAULT_DEGREE
        doubt: Number = 0.0
        for mesh in reversed(COARSE_MESH_DOUBTS):  # from the coarsest to the finest
            is_as_fine = (settings.refinement >= mesh.refinement) & (degree >= mesh.degree)
            doubt = np.where(is_as_fine, mesh.doubt, doubt)
        text = (
            "The mesh is coarser than the default, which may put the stresses too low by up to "
            "{:.0%}. Leave out model.refinement and model.degree."
        )
        return Concern(
            applies=self._would_fail_if_raised(doubt),
            code="coarse-mesh",
            text=text,
            values=(doubt,),
        )

    def at_a_hard_point(self) -> Concern:
        """Warn where the margins do not cover the default degree's error at a hard point's corners.

        Only the stresses in the hard point count, and the normal ones in the core beside it.
        """
        checked_modes = self._rows.modes.checked
        modes = [mode for mode in checked_modes if mode.part.startswith("hard_points.")]
        if modes:
            of_cores = [mode for mode in checked_modes if mode.part in CORES]
            modes += [mode for mode in of_cores if mode.name != f"{mode.part}_shear"]
        is_resolved = self._rows.case.model.degree >= _DEGREE_FOR_HARD_POINTS
        doubt = 0.0 if not modes or is_resolved else _DOUBT_AT_A_HARD_POINT
        text = (
            "Where a hard point meets a face, the stresses in it and in the core may be too low "
            f"by up to {doubt:.0%}. Confirm the margin with "
            f"model.degree = {_DEGREE_FOR_HARD_POINTS}."
        )
        stress_modes = [mode for mode in modes if not mode.is_nominal]
        return Concern(self._would_fail_if_raised(doubt, stress_modes), "coarse-mesh", text)

    def long_windows(self) -> Concern:
        """Warn where the joint might fail if stresses were averaged over the default length.

        A window is the square of the section over which they are averaged. They are taken to rise
        at most in inverse proportion to its length. The user chose the longer one, so this warning
        does not change the verdict.
        """
        case = self._rows.case
        default_length = AVERAGING_SHARE * case.core.thickness
        # The share by which stresses may be too low. The 1e-9 keeps round-off from counting.
        doubt = np.maximum(averaging_length(case) / default_length - 1 - 1e-9, 0.0)
        text = (
            "The windows are longer than the default of {:.3g} mm, which raises margins at "
            "corners. With the default this joint might fail. Justify model.averaging_length by "
            "the core's cells or by tests, or leave it out."
        )
        has_windows = self._rows.kind.has_solid_layers
        return Concern(
            applies=self._would_fail_if_raised(doubt * has_windows),
            code="long-windows",
            text=text,
            values=(default_length,),
        )

    def screen_reached(self, screen: Screen) -> Concern:
        """Warn in the rows with no negative margin whose factored loads reach a cautious strength.

        A `screen` holds an unchecked mode against such a strength. Where layups are averaged over
        all directions, a ply's threshold is lowered to cover that error too.
        """
        threshold: Number = 1.0
        if screen.mode.is_of_plies and not self._rows.kind.has_true_directions:
            ply_stress_error = LayupDoubt.for_joint(self._joint).own  # as a share
            threshold = 1 / (1 + ply_stress_error)
        # [row]: the share of the cautious strength that is used, or 0 if it is below the threshold.
        among = self._has_no_negative_margin | screen.also_if_failing
        usage = self._usage([screen.mode], threshold, among)
        stress = usage * screen.strength
        return Concern(
            applies=usage > 0,
            code=screen.code,
            text=screen.text,
            values=(stress, threshold * screen.strength) if "{" in screen.text else (),
        )
