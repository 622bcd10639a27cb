"""Arrays of samples through a kernel where one can take them, and otherwise through a loop."""

from __future__ import annotations

import enum
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from thomsen_fenicsx.arrays import ComplexArray, FloatArray, IntArray, Truth
from thomsen_fenicsx.batch.axial import job as axial
from thomsen_fenicsx.batch.solved import SIDE_MOTIONS, Selection, SolvedSamples
from thomsen_fenicsx.case import keys
from thomsen_fenicsx.case.loads import FIXED
from thomsen_fenicsx.case.schema import Case, require_case
from thomsen_fenicsx.errors import SolverError
from thomsen_fenicsx.model_kinds import DIRECTIONAL, EXTENDED, ModelKind, choose_model, model_option
from thomsen_fenicsx.models.solving import solve_each
from thomsen_fenicsx.results import validity
from thomsen_fenicsx.runtime import parallel
from thomsen_fenicsx.section.sample_choices import SamplesDifferError
from thomsen_fenicsx.strength.mode import Mode, Screen
from thomsen_fenicsx.strength.modes.catalogue import Modes
from thomsen_fenicsx.strength.rows.fixed_loads import on_top_of
from thomsen_fenicsx.strength.rows.unit_loads import split_load, split_results

# An array [sample] for each dotted key that varies. Only a load table's side loads are complex.
type Samples = Mapping[str, FloatArray | ComplexArray]

UNSOLVED = "the solver could not reach a result that it trusts"
_SIDE_LOADS = ("shear", "moment", "torque")


class Route(enum.StrEnum):
    """What solves the samples."""

    AXIAL = "axial"  # the kernel for Thomsen's theory under axial loads
    GENERAL = "general"  # the kernel for either theory under any load
    LOOP = "loop"  # PETSc, one sample after another


# Samples at a time: at most a few seconds' work, in arrays that stay in the processor's cache.
_BLOCK_SIZES = {Route.AXIAL: 8192, Route.GENERAL: 2048, Route.LOOP: 4}


def select_samples(samples: Samples, selection: Selection) -> Samples:
    """Take the values of some of the samples."""
    return {key: column[selection] for key, column in samples.items()}


class SampleSolver:
    """Solves samples of one case, in which one set of keys varies. Each MPI rank works alone.

    Attributes:
        case: What the samples share.
        model: "1d" or "2d".
        typical: A typical value for each key that varies.
        kind: The model that solves every sample. It averages directions, unless the case asks for
            true ones in so many words.
        has_directions: Whether the samples have a laminate, or a honeycomb with L and W.
        directions: How that model takes the samples' directions: "true" or "averaged".
        modes: The names of the failure modes that are checked.
        not_checked: What each of the other modes lacks.
        reasons: Every reason for which a sample may be impossible.
        route: What solves the samples.
    """

    def __init__(
        self,
        case: Case,
        varying: Mapping[str, float],
        model: str = "1d",
        like_check: bool = False,
        is_fine: bool = False,
    ) -> None:
        """Choose the model, the failure modes and the solver (`route`) from one typical sample.

        Args:
            case: What the samples share.
            varying: A typical value for each dotted key that varies, in N, mm and MPa.
            model: "1d" for the case's own theory, or "2d".
            like_check: Take the mesh of `check` and its screens (cautious checks of modes that lack
                a strength), find each failure's place, and leave unsolved what the C kernel cannot
                take. The output `excess` then says about how far the factored loads take any
                criterion past 1. The side loads may be complex, as a table's are. Directions are
                always averaged.
            is_fine: Take the mesh of `check`, and change nothing else.
        """
        require_case(case, "evaluate")
        self.case = case.model_copy(update={"study": None})
        self.model = model_option(model)
        self._like_check = like_check
        self._is_fine = is_fine or like_check
        self._limits = {key: keys.quantity(key) for key in varying}  # refuses an unknown key
        typical = {
            key: float(np.clip(np.nan_to_num(varying[key]), limits.low, limits.high))
            for key, limits in self._limits.items()
        }
        self.typical = typical
        Case.check_structure(keys.changed(self.case, typical))
        with np.errstate(all="ignore"):  # the typical sample may be an impossible one
            typical_case = self.case_holding(
                {key: np.array([value]) for key, value in typical.items()}
            )
            # The typical sample may happen to have L and W alike.
            varies_l_or_w = any(
                key.endswith(("_L", "_W")) and not key.startswith("design.") for key in varying
            )
            self.has_directions = varies_l_or_w or typical_case.joint.has_directions
            self.kind = self._choose_kind(typical_case)
            modes = self._modes_of(typical_case)
            searched_modes = self._modes_to_search(modes)
            self.reasons = [
                *(reason for reason, _ in self._requirements(typical_case, {})),
                UNSOLVED,
            ]
        self.modes = [mode.name for mode in modes.checked]
        self.not_checked = modes.not_checked
        self._searched_names = [mode.name for mode in searched_modes]  # the checked ones first
        self._has_side_loads = any(
            f"load.{name}" in varying or getattr(case.load, name) for name in _SIDE_LOADS
        )
        fixed_loads_vary = any(f"load.{name}" in varying for name in FIXED)
        self._has_fixed_loads = fixed_loads_vary or bool(typical_case.load.fixed)
        self.route = self._choose_route(typical_case, searched_modes)
        is_averaging = self.has_directions and not self.kind.has_true_directions
        self.directions = "averaged" if is_averaging else self.kind.directions_of(typical_case)

    @property
    def block_size(self) -> int:
        """How many samples are best solved in one go."""
        return _BLOCK_SIZES[self.route]

    def _modes_of(self, case: Case) -> Modes:
        """Build the failure modes of a case that holds arrays of samples.

        They are the averaged model's. Those with true directions have the same names in the same
        order, and differ only in how they read the stresses of one solved sample.
        """
        return Modes.for_round_case(case, self.kind.averaged)

    def _choose_kind(self, typical_case: Case) -> ModelKind:
        """Give the model for all samples.

        Heat needs the extended theory. So where the temperature varies, that is the default theory
        even if the typical sample has no heat.
        """
        kind = choose_model(typical_case, self.model).averaged
        heat_varies = "load.temperature_change" in self._limits
        names_its_theory = "theory" in self.case.model.model_fields_set
        is_1d = kind.theory is not None
        if is_1d and heat_varies and not names_its_theory:
            kind = EXTENDED
        wants_true_directions = self.case.model.directions == "true" and not self._like_check
        if kind is EXTENDED and wants_true_directions and self.has_directions:
            return DIRECTIONAL
        return kind

    def _choose_route(self, typical_case: Case, modes: Sequence[Mode]) -> Route:
        """Choose the quickest solver that can take the samples, and these failure modes.

        That is the C kernel for axial loads, the general C kernel, or a loop over single solves.
        """
        if not self.kind.has_batch_kernel:
            return Route.LOOP
        if self._like_check or self._has_side_loads or self._has_fixed_loads:
            return Route.GENERAL
        return Route.AXIAL if axial.can_solve(typical_case, self.kind, modes) else Route.GENERAL

    def _screens(self, modes: Modes) -> list[Screen]:
        """Give the screens to apply. A study has no verdict, so takes only those that are free."""
        return [screen for screen in modes.screens if self._like_check or screen.mode.is_nominal]

    def _modes_to_search(self, modes: Modes) -> list[Mode]:
        """Give the checked modes, and then the others whose worst stress a warning may need."""
        return modes.searched(self._screens(modes))

    def case_holding(self, samples: Samples) -> Case:
        """Make a case that holds arrays of samples in place of numbers. It is not validated."""
        return Case.unchecked(keys.changed(self.case, samples))

    def _requirements(self, case: Case, samples: Samples) -> Iterator[tuple[str, Truth]]:
        """Yield each reason for a sample to be impossible, and which samples are clear of it.

        The reasons are the limits of each varying key, and then the case's rules between its keys.
        """
        for key, limits in self._limits.items():
            column = samples.get(key, np.zeros(0))
            fault = "not positive, or outside" if limits.low > 0 else "outside"
            yield f"{key} is {fault} its limits", (column >= limits.low) & (column <= limits.high)
        for key, rule in case.all_conditions():
            yield f"{key} {rule.in_general}", rule.holds

    def _find_impossible(self, case: Case, samples: Samples, count: int) -> IntArray:
        """Give the index of the first requirement that each sample breaks, or -1 for none."""
        reason_indices = np.full(count, -1, dtype=np.int8)
        requirements = list(enumerate(self._requirements(case, samples)))
        for index, (_, is_met) in reversed(requirements):
            if not np.all(is_met):
                reason_indices[~np.broadcast_to(is_met, count)] = index
        return reason_indices

    def nan_results(self, count: int) -> SolvedSamples:
        """Make result arrays [..., sample] full of NaN, for every output that this case needs."""

        def blank(*shape: int) -> FloatArray:
            return np.full((*shape, count), np.nan)

        mode_count = len(self._searched_names)
        return SolvedSamples(
            deflection=blank(),
            core_shear_peak=blank(),
            largest_deflection=blank(),
            utilisation=blank(mode_count),
            side_motions=blank(len(SIDE_MOTIONS)) if self._has_side_loads else None,
            at_rest=blank(mode_count) if self._has_fixed_loads else None,
            place=blank(mode_count, 3) if self._like_check else None,  # r, z and theta
            excess=blank(mode_count) if self._like_check else None,
            truncation=blank() if self.kind.has_true_directions else None,
        )

    def _solve_by_axial_kernel(
        self, samples: Samples, case: Case, count: int, modes: Sequence[Mode]
    ) -> SolvedSamples:
        """Solve `count` samples, which `case` also holds, by the C kernel for axial loads.

        With no strengths the coarse mesh serves, but for samples whose peak shear
        may lie between its nodes. Those are solved again on the fine mesh.
        """
        has_strengths = bool(self.modes)
        solved, needs_fine_mesh = axial.solve(case, count, modes, is_fine=has_strengths)
        if not has_strengths and needs_fine_mesh.any():
            case_to_refine = self.case_holding(select_samples(samples, needs_fine_mesh))
            refined, _ = axial.solve(
                case_to_refine, int(needs_fine_mesh.sum()), modes, is_fine=True
            )
            solved.overwrite(needs_fine_mesh, refined)
        return solved

    def _solve_by_general_kernel(
        self, samples: Samples, case: Case, count: int, modes: Sequence[Mode]
    ) -> SolvedSamples:
        """Solve `count` samples, which `case` also holds, by the C kernel for any load.

        A sample is unsound if it is not finite or not in equilibrium. It is then solved again by
        PETSc; or, with `like_check`, left as NaN for the caller to deal with.
        """
        from thomsen_fenicsx.batch.general.job import GeneralJob

        # With no strengths, what matters is the peak shear, which needs the finer mesh.
        has_strengths = bool(self.modes)
        is_fine = self._is_fine or not has_strengths
        kernel_results, is_sound = GeneralJob(case, self.kind, modes, is_fine).solve(count)
        solved = self.nan_results(count)
        solved.overwrite(slice(None), kernel_results)
        is_unsound = ~is_sound
        if self._like_check:
            solved.set_to_nan(is_unsound)
        elif is_unsound.any():
            loop_results = self._by_loop(select_samples(samples, is_unsound), int(is_unsound.sum()))
            solved.overwrite(is_unsound, loop_results)
        return solved

    def _solve_by_kernel(self, samples: Samples, case: Case, count: int) -> SolvedSamples:
        """Solve `count` samples, which `case` also holds, by a compiled C kernel.

        One call needs sections of one shape, such as one order of radii. Where samples differ in
        such a choice, they are grouped by it and each group is solved by itself.
        """
        solve = (
            self._solve_by_axial_kernel
            if self.route is Route.AXIAL
            else self._solve_by_general_kernel
        )
        try:
            modes = self._modes_to_search(self._modes_of(case))
            return solve(samples, case, count, modes)
        except SamplesDifferError as difference:
            choices = difference.outcome  # [sample]
        solved = self.nan_results(count)
        for choice in np.unique(choices):
            group = np.flatnonzero(choices == choice)
            alike = select_samples(samples, group)
            solved.overwrite(
                group, self._solve_by_kernel(alike, self.case_holding(alike), len(group))
            )
        return solved

    def _by_loop(self, samples: Samples, count: int) -> SolvedSamples:
        """Solve samples one after another, as `check` would. Those that fail stay NaN.

        A preload or heat is also solved apart from the loads that grow, for the utilisation "at
        rest".
        """
        solved = self.nan_results(count)
        for sample in range(count):
            values = {key: float(column[sample]) for key, column in samples.items()}
            case = self.case.with_values({**values, **self.kind.settings})  # with the chosen theory
            try:
                results = solve_each(case, split_load(case.load), self.kind, comm=parallel.alone())
            except SolverError:
                continue
            under_all_loads = results[0]
            solved.deflection[sample] = under_all_loads.deflection
            solved.core_shear_peak[sample] = under_all_loads.core_shear_peak
            solved.largest_deflection[sample] = validity.largest_deflection(
                under_all_loads.response
            )
            if solved.side_motions is not None:
                motions = [getattr(under_all_loads, name) for name in SIDE_MOTIONS]
                solved.side_motions[:, sample] = motions
            if solved.truncation is not None:
                (too_few,) = validity.truncation_concerns(result.response for result in results)
                solved.truncation[sample] = np.asarray(too_few.values[0])
            loads = split_results(results)
            rows = on_top_of(loads.fixed, loads.growing)
            own_modes = {mode.name: mode for mode in self._modes_to_search(rows.modes)}
            for index, name in enumerate(self._searched_names):
                # One sample may lack a mode of the others: with no preload, a bolt cannot gap.
                mode = own_modes.get(name)
                solved.utilisation[index, sample] = rows.worst([mode]).utilisation[0] if mode else 0
                if solved.at_rest is not None:
                    solved.at_rest[index, sample] = rows.at_rest([mode]) if mode else 0
        return solved

    def _solve_possible(
        self, case: Case, samples: Samples, reason_indices: IntArray
    ) -> SolvedSamples:
        """Solve the possible samples, and leave the others NaN.

        `reason_indices` [sample] is the index of why each is impossible, or -1 if it is possible.
        """
        is_possible = reason_indices < 0
        count = int(is_possible.sum())
        solved = self.nan_results(len(reason_indices))
        if count == 0:
            return solved
        selection: Selection = slice(None)
        if count < len(reason_indices):
            selection = is_possible
            samples = select_samples(samples, is_possible)
            case = self.case_holding(samples)
        if self.route is Route.LOOP:
            solved.overwrite(selection, self._by_loop(samples, count))
        else:
            solved.overwrite(selection, self._solve_by_kernel(samples, case, count))
        return solved

    @np.errstate(all="ignore")  # impossible samples go through the rules too
    def solve(self, case: Case, samples: Samples, count: int) -> tuple[SolvedSamples, IntArray]:
        """Solve `count` samples in one go, which `case` also holds.

        Also give, for each, the index in `reasons` of why it is impossible or unsolved, or else -1.
        """
        reason_indices = self._find_impossible(case, samples, count)
        solved = self._solve_possible(case, samples, reason_indices)
        has_failed = (reason_indices < 0) & ~solved.is_finite()
        if has_failed.any():
            reason_indices[has_failed] = self.reasons.index(UNSOLVED)
            solved.set_to_nan(has_failed)
        return solved, reason_indices
