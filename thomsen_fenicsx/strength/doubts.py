"""Why a positive margin may not show that a joint holds. verdict.py says which of these count.

Each asks the same question: do the factored loads, with the fixed ones, take some modes past a
share of their strength? So a doubt covers preload and heat too, and grows with the load.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from thomsen_fenicsx.case.concerns import Concern
from thomsen_fenicsx.case.schema import Model
from thomsen_fenicsx.material.elastic import Number
from thomsen_fenicsx.results.response import AVERAGING_SHARE, averaging_length
from thomsen_fenicsx.results.solution import Array
from thomsen_fenicsx.strength.averaging import LayupDoubt
from thomsen_fenicsx.strength.fixed import BROKEN
from thomsen_fenicsx.strength.mode import Mode
from thomsen_fenicsx.strength.rows import Rows
from thomsen_fenicsx.strength.screening import Screen

LAYUP_AVERAGED, SCREEN_REACHED, MAY_BUCKLE = "layup-averaged", "screen-reached", "panel-may-buckle"
# From validation/backing_plate.py: under a load that only presses the plate on, and otherwise.
_PRESSED_ON, _MAY_LIFT = 0.1, 0.25
# From validation/coarse_meshes.py: the least refinement and degree, and the doubt that they leave.
COARSE_MESH_DOUBTS = ((1.0, Model().degree, 0.0), (0.5, 6, 0.25), (0.25, 4, 1.0), (0.0, 2, 9.0))
type Flags = NDArray[np.bool_]


class Doubts:
    """The doubts about some rows of loads, whose least `margin` is known."""

    def __init__(self, rows: Rows, margin: Array) -> None:
        self._rows, self._margin = rows, margin
        self._holds = margin >= 0
        self._safety_factor = rows.case.design.safety_factor

    def _usage(self, modes: Sequence[Mode], least: Number, among: Flags) -> Array:
        """The share of their strength that these modes reach under the factored loads, or at rest.

        It is 0 where that is below `least`, and in the rows that are not `among` those asked about.
        With fixed loads it is interpolated between rest and failure, which errs on the high side.
        """
        if not (modes and among.any()):
            return np.zeros(among.shape)
        at_rest = self._rows.at_rest(modes)
        if np.any(at_rest) and len(modes) > 1:
            return np.array([self._usage([mode], least, among) for mode in modes]).max(axis=0)
        grows = among & self._rows.is_factored & (at_rest < 1)
        per_utilisation = np.where(grows, self._safety_factor * (1 - at_rest), 1.0)
        floor = np.where(grows, np.maximum(least - at_rest, 0.0) / per_utilisation, BROKEN)
        utilisation = self._rows.worst(modes, floor).utilisation
        usage = at_rest + np.where(
            grows & (utilisation > floor), per_utilisation * utilisation, 0.0
        )
        return np.where(among & (usage > least), usage, 0.0)

    def _could_fail(self, doubt: Number, modes: Sequence[Mode] | None = None) -> Flags:
        """Whether stresses that are higher by this share would fail in a row that holds."""
        checked = self._rows.modes.checked
        least, at_rest = 1 / (1 + doubt), self._rows.at_rest(checked)
        by_growing = np.where(self._rows.is_factored, 1 / (1 + np.maximum(self._margin, 0)), 0.0)
        may = self._holds & (doubt > 0) & (at_rest + by_growing * (1 - at_rest) > least)
        if modes is None and not np.any(at_rest):
            return may
        return self._usage(checked if modes is None else modes, least, may) > 0

    def of_layups(self) -> Concern:
        doubt = LayupDoubt.of(self._rows.case)
        checked = self._rows.modes.checked
        own = [mode for mode in checked if mode.part in doubt.parts and mode.is_of_a_sheet]
        applies = self._could_fail(doubt.others)
        applies |= self._could_fail(doubt.own * ~applies, own)
        text = (
            "A layup is averaged over all directions, which may put its own stresses too low "
            "by up to {:.0%}, and the others by {:.0%}. Keep margins above those, also under any "
            "preload or heat alone. Or, for a bonded insert with no heat, confirm it as a whole "
            "panel, which keeps the directions: add [[inserts]] at x = y = 0, with the loads as "
            "Fx to Mz."
        )
        return Concern(applies, LAYUP_AVERAGED, text, (doubt.own, doubt.others))

    def of_plates(self) -> Iterator[Concern]:
        rows = self._rows
        for side, sign in (("top", -1), ("bottom", 1)):
            plate = getattr(rows.case, f"{side}_doubler")
            if not plate or plate.bonded:
                continue
            is_pressed_on = rows.is_only_axial & (sign * rows.axial > 0)
            is_open_at_rest = rows.at_rest(rows.modes.checked) > 1 / (1 + _MAY_LIFT)
            doubt = np.where(is_pressed_on & ~np.asarray(is_open_at_rest), _PRESSED_ON, _MAY_LIFT)
            text = (
                f"{side}_doubler slides but cannot lift off, which may put the stresses too low "
                "by up to {:.0%}. Check the joint without it too."
            )
            yield Concern(self._could_fail(doubt), "plate-may-lift", text, (doubt,))

    def of_the_mesh(self) -> Concern:
        settings = self._rows.case.model
        degree = settings.degree if self._rows.model == "extended" else Model().degree
        doubt: Number = 0.0
        for least_refinement, least_degree, share in reversed(COARSE_MESH_DOUBTS):
            is_as_fine = (settings.refinement >= least_refinement) & (degree >= least_degree)
            doubt = np.where(is_as_fine, share, doubt)
        text = (
            "The mesh is coarser than the default, which may put the stresses too low by up to "
            "{:.0%}. Leave out model.refinement and model.degree."
        )
        return Concern(self._could_fail(doubt), "coarse-mesh", text, (doubt,))

    def of_long_windows(self) -> Concern:
        """The user chose them, so this leaves the verdict be."""
        case = self._rows.case
        default = AVERAGING_SHARE * case.core.thickness
        doubt = np.maximum(averaging_length(case) / default - 1 - 1e-9, 0.0)
        text = (
            "The windows are longer than the default of {:.3g} mm, which raises margins at "
            "corners. With the default this joint might fail. Justify model.averaging_length by "
            "the core's cells or by tests, or leave it out."
        )
        is_averaged = self._rows.model != "thomsen"
        return Concern(self._could_fail(doubt * is_averaged), "long-windows", text, (default,))

    def of_screen(self, screen: Screen, is_averaged: bool) -> Concern:
        """With `is_averaged`, a laminate's screen must also cover the averaging of its layup."""
        is_a_ply = is_averaged and screen.mode.ply is not None
        least = 1 / (1 + LayupDoubt.of(self._rows.case).own) if is_a_ply else 1.0
        usage = self._usage([screen.mode], least, self._holds)
        stresses = usage * screen.strength, least * screen.strength
        return Concern(usage > 0, screen.code, screen.text, stresses)
