"""The list of mode builders, and the modes of one joint sorted by whether they can be checked.

To add a failure mode, write a function that yields its `Mode`, and append that function to
`MODE_BUILDERS`. Every model, job and report then has the mode. If it needs a new criterion, put a
subclass of `FailureCriterion` beside the function.
"""

from __future__ import annotations

import functools
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace

from thomsen_fenicsx.case.joint import Joint
from thomsen_fenicsx.case.schema import Case
from thomsen_fenicsx.errors import InputError
from thomsen_fenicsx.model_kinds import ModelKind
from thomsen_fenicsx.strength.criteria import FailureCriterion
from thomsen_fenicsx.strength.mode import Mode, Screen
from thomsen_fenicsx.strength.modes.bolt import bolt_modes
from thomsen_fenicsx.strength.modes.bonds import bond_modes
from thomsen_fenicsx.strength.modes.face_buckling import face_buckling_modes
from thomsen_fenicsx.strength.modes.fills import (
    core_modes,
    potting_modes,
    unchecked_normal_stresses,
)
from thomsen_fenicsx.strength.modes.hole import hole_modes
from thomsen_fenicsx.strength.modes.insert import insert_modes, spin_out_mode
from thomsen_fenicsx.strength.modes.round_panel import round_panel_screen
from thomsen_fenicsx.strength.modes.sheets import sheet_modes
from thomsen_fenicsx.strength.modes.tested import INSERT_ALLOWABLE, tested_mode
from thomsen_fenicsx.strength.probes import parts_needed

type ModeBuilder = Callable[[Joint, ModelKind], Iterable[Mode]]

# A study's checkpoint knows a mode by its place in this order, so add new builders at the end.
MODE_BUILDERS: list[ModeBuilder] = [
    core_modes,
    potting_modes,
    sheet_modes,
    face_buckling_modes,
    bond_modes,
    insert_modes,
    hole_modes,
    spin_out_mode,
    tested_mode,
    bolt_modes,
]


def all_modes(joint: Joint, kind: ModelKind) -> Iterator[Mode]:
    """Yield every failure mode of a joint, with or without its strengths.

    A mode whose stresses the model does not have is said to lack the extended theory. It gets no
    criterion, and no screens (checks against cautious strengths).
    """
    for build in MODE_BUILDERS:
        for mode in build(joint, kind):
            if kind.has_solid_layers or not mode.needs_solid_layers:
                yield mode
            else:
                lacks = mode.lacks or "the extended theory"
                yield replace(mode, criterion=None, lacks=lacks, screens=None)


def is_of_bolt(mode_name: str) -> bool:
    """Say whether a mode is one of the bolt's own, such as "bolt_gapping"."""
    return mode_name.startswith("bolt_")


def is_prediction(mode_name: str) -> bool:
    """Say whether a mode predicts a failure of the panel or the insert.

    A tested value is no prediction, and the bolt is neither of those. Both are left out wherever a
    strength is compared: with the handbook's, with tests, or with that of the same insert alone.
    """
    return mode_name != INSERT_ALLOWABLE and not is_of_bolt(mode_name)


def all_criteria() -> tuple[type[FailureCriterion], ...]:
    """Give every class of criterion that is defined, in an order that imports do not change."""
    classes = FailureCriterion.__subclasses__()
    for parent in classes:  # the list grows as it is walked
        classes += parent.__subclasses__()
    return tuple(sorted(set(classes), key=lambda cls: (cls.__module__, cls.__qualname__)))


def _absent_part(mode: Mode, mesh_parts: Collection[str] | None) -> str:
    """Name a part whose stresses the mode reads but which the mesh lacks, or give ""."""
    if not mesh_parts:
        return ""
    needed = (part for probe in mode.probes for part in parts_needed(probe))
    return next((part for part in needed if part not in mesh_parts), "")


@dataclass(eq=False, kw_only=True)
class Modes:
    """The modes of one joint: those that are checked, and what stands in for the others.

    Attributes:
        joint: Whose modes they are.
        checked: The modes that get a margin.
        not_checked: What each of the others lacks, by its name.
        to_warn_of: Those of `not_checked` whose lack is worth a warning by itself.
        normal_stresses: Of a core that lacks their strengths, to compare with its shear.
        loose_plates: In a whole panel, the keys of the plates thereabouts that are not bonded.
    """

    joint: Joint = field(repr=False)
    checked: list[Mode]
    not_checked: dict[str, str]
    to_warn_of: dict[str, str]
    normal_stresses: list[Mode]
    loose_plates: Sequence[str] = ()
    _kind: ModelKind = field(repr=False)
    _with_parts_in_mesh: list[Mode] = field(repr=False)  # those whose parts are all in the mesh
    _round_case: Case | None = field(default=None, repr=False)

    @classmethod
    def for_round_case(
        cls, case: Case, kind: ModelKind, mesh_parts: Collection[str] | None = None
    ) -> Modes:
        """Build a round case's modes. Their screens cover the panel's buckling too."""
        return replace(cls.for_joint(case.joint, kind, mesh_parts), _round_case=case)

    @classmethod
    def for_joint(
        cls, joint: Joint, kind: ModelKind, mesh_parts: Collection[str] | None = None
    ) -> Modes:
        """Build a joint's failure modes, and sort them by whether this model can check them.

        Args:
            joint: The joint, with its sandwich and its strengths.
            kind: The model that gives the stresses.
            mesh_parts: The parts that the model has, where a user's mesh may leave some out.
        """
        return cls.sorted_from(all_modes(joint, kind), joint, kind, mesh_parts)

    @classmethod
    def sorted_from(
        cls,
        modes: Iterable[Mode],
        joint: Joint,
        kind: ModelKind,
        mesh_parts: Collection[str] | None = None,
    ) -> Modes:
        """Sort some modes by whether they can be checked. See `for_joint` for the arguments."""
        checked, with_parts_in_mesh = [], []
        not_checked, to_warn_of = {}, {}
        for mode in modes:
            absent_part = _absent_part(mode, mesh_parts)
            has_its_parts = not absent_part
            has_its_inputs = not mode.lacks  # `lacks` names any missing keys of the case
            if has_its_parts:
                with_parts_in_mesh.append(mode)
            if has_its_parts and has_its_inputs:
                checked.append(mode)
                continue
            not_checked[mode.name] = mode.lacks or f"a surface '{absent_part}' in the mesh"
            if mode.warns_if_not_checked:
                to_warn_of[mode.name] = not_checked[mode.name]
        # Modes such as wrinkling need only moduli, and alone must not let a joint pass.
        if not any(mode.shows_strength for mode in checked):
            checked = []
        return cls(
            joint=joint,
            checked=checked,
            not_checked=not_checked,
            to_warn_of=to_warn_of,
            normal_stresses=list(unchecked_normal_stresses(joint, checked)),
            _kind=kind,
            _with_parts_in_mesh=with_parts_in_mesh,
        )

    @functools.cached_property
    def screens(self) -> list[Screen]:
        """The checks against cautious strengths, which stand in for the unchecked modes.

        They give warnings, and no margins. A round panel also gets one of its overall buckling.
        """
        if not self.checked:
            return []
        screens: list[Screen] = []
        for mode in self._with_parts_in_mesh:
            if build_screens := mode.screens:
                screens.extend(build_screens(mode))
        if not self._kind.solves_whole_panels:  # a whole panel has a mode for its buckling
            assert self._round_case is not None, "A round model needs Modes.for_round_case."
            screens.append(round_panel_screen(self._round_case))
        return screens

    def searched(self, screens: Sequence[Screen]) -> list[Mode]:
        """Give every mode whose worst stress an assessment with these screens may ask for."""
        return [*self.checked, *self.normal_stresses, *(screen.mode for screen in screens)]

    def required(self) -> Modes:
        """Give these modes, or raise an `InputError` if the case has no strengths to check."""
        if not self.checked:
            cause = "the case gives no strengths, so every strength mode is not checked"
            remedy = "Add the core's shear strength, and the others, or name a library material."
            raise InputError(cause, remedy, "core.shear_strength")
        return self
