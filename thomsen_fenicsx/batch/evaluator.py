"""Arrays of samples through the kernel where it can take them, and otherwise through a loop."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from thomsen_fenicsx.batch import kernel
from thomsen_fenicsx.case import keys
from thomsen_fenicsx.case.concerns import Concern, Tally
from thomsen_fenicsx.case.schema import FIXED, Case, require_case
from thomsen_fenicsx.errors import Caution, SolverError
from thomsen_fenicsx.models.solving import model_name, solve_each
from thomsen_fenicsx.results import validity
from thomsen_fenicsx.results.solution import Array
from thomsen_fenicsx.runtime import parallel
from thomsen_fenicsx.section.branching import SamplesDifferError, in_shares
from thomsen_fenicsx.strength.assessing import Assessment
from thomsen_fenicsx.strength.fixed import on_top_of
from thomsen_fenicsx.strength.mode import Mode
from thomsen_fenicsx.strength.modes import Modes
from thomsen_fenicsx.strength.rows import Tabulated
from thomsen_fenicsx.strength.screening import Screen
from thomsen_fenicsx.strength.splitting import parts_of, split_of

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
UNSOLVED = "the solver could not reach a result that it trusts"
_SIDE_LOADS = ("shear", "moment", "torque")
# Samples at a time, by what solves them: at most a few seconds' work, in arrays that stay cached.
_BLOCK = {"axial": 8192, "general": 2048, "loop": 4}
Values = Mapping[str, Array]


def labelled(name: str) -> str:
    unit = OUTPUT_UNITS[name] if name in OUTPUT_UNITS else keys.quantity(name).dimension.unit
    return f"{name} [{unit or '-'}]"


def _taken(values: Values, which: Any) -> dict[str, Array]:
    return {key: column[which] for key, column in values.items()}


@dataclass(frozen=True, eq=False)
class Batch:
    """An impossible sample has NaN in every output, and the index of its reason; others have -1."""

    outputs: dict[str, Array]
    utilisation: Array  # [mode, sample]
    reason: Any
    governing: Any  # the index of the mode that fails first, or -1
    concerns: Tally


class Block(NamedTuple):
    """A `Batch` in the making, whose concerns still know their samples."""

    outputs: dict[str, Array]
    utilisation: Array
    reason: Any
    governing: Any
    concerns: list[Concern]


class Evaluator:
    """For one case and one set of varying keys. It is not collective: each rank works alone."""

    def __init__(
        self, case: Case, varying: Mapping[str, float], model: str = "1d", like_check: bool = False
    ) -> None:
        """`varying` has a typical value for each key.

        `like_check` takes the mesh of `check`, adds `r`, `theta` and `excess`, and leaves
        unsolved what the kernel cannot take. Its side loads may be complex, as a table's are.
        """
        require_case(case, "evaluate")
        self.case, self.model = case.model_copy(update={"study": None}), model_name(model)
        self.limits = {key: keys.quantity(key) for key in varying}
        typical = {
            key: float(np.clip(np.nan_to_num(varying[key]), x.low, x.high))
            for key, x in self.limits.items()
        }
        Case.check_structure(keys.changed(self.case, typical))
        with np.errstate(all="ignore"):
            sample = self._unchecked({key: np.array([x]) for key, x in typical.items()})
            is_heated = (
                "load.temperature_change" in varying and "theory" not in case.model.model_fields_set
            )
            self.solved_by = (
                "extended" if is_heated and self.model == "1d" else sample.solved_by(self.model)
            )
            self._like_check = like_check
            modes = Modes.of(sample, self.solved_by)
            self.modes, self.not_checked = [x.name for x in modes.checked], modes.not_checked
            self._searched = [mode.name for mode in self._to_search(modes)]
            self.reasons = [*(reason for reason, _ in self._requirements(sample, {})), UNSOLVED]
        sideways = any(
            f"load.{name}" in varying or getattr(case.load, name) for name in _SIDE_LOADS
        )
        self._motions = ("sway", "tilt", "twist") if sideways else ()
        self._one_theory = {} if self.model == "2d" else {"model.theory": self.solved_by}
        self._has_fixed_loads = bool(sample.load.fixed) or any(
            f"load.{x}" in varying for x in FIXED
        )
        # What is solved has three rows, then each mode's utilisation, the motions, and with fixed
        # loads each mode's utilisation under those alone.
        self._first_motion = 3 + len(self._searched)
        self._first_at_rest = self._first_motion + len(self._motions)
        self._rows = self._first_at_rest + len(self._searched) * self._has_fixed_loads
        is_axial = self.solved_by == "thomsen" and not sideways and kernel.can_solve(sample)
        is_axial = is_axial and not self._has_fixed_loads
        self.route = "axial" if is_axial and not like_check else "general"
        self.route = "loop" if self.model == "2d" else self.route
        self.block_size = _BLOCK[self.route]

    def impossible(self, counts: Mapping[int, int]) -> dict[str, int]:
        """How many samples each reason rules out, from the counts by its index."""
        found = Counter[str]()
        for index, text in enumerate(self.reasons):
            found[text] += counts.get(index, 0)
        return dict(+found)

    def _screens(self, modes: Modes) -> list[Screen]:
        """A study gives no verdict, so it takes only those that cost nothing."""
        return [screen for screen in modes.screens if self._like_check or screen.mode.nominal]

    def _to_search(self, modes: Modes) -> list[Mode]:
        return modes.searched(self._screens(modes))

    def _unchecked(self, values: Values) -> Case:
        return Case.unchecked(keys.changed(self.case, values))

    def _requirements(self, case: Case, values: Values) -> Iterator[tuple[str, Any]]:
        for key, limit in self.limits.items():
            column = values.get(key, np.zeros(0))
            what = "not positive, or " if limit.low > 0 else ""
            yield (
                f"{key} is {what}outside its limits",
                (column >= limit.low) & (column <= limit.high),
            )
        for key, rule in case.all_conditions():
            yield f"{key} {rule.in_general}", rule.holds

    def _by_axial_kernel(self, values: Values, case: Case, count: int, modes: list[Mode]) -> Array:
        found, doubtful = kernel.solve(case, count, modes, fine=bool(self.modes))
        if not self.modes and (again := int(doubtful.sum())):
            found[:, doubtful] = kernel.solve(
                self._unchecked(_taken(values, doubtful)), again, [], fine=True
            )[0]
        return found

    def _by_general_kernel(
        self, values: Values, case: Case, count: int, modes: list[Mode]
    ) -> Array:
        from thomsen_fenicsx.batch.general.solving import Job

        # With no strengths, what matters is the peak shear, which needs the finer mesh.
        is_fine = self._like_check or not self.modes
        solved = Job(case, self.solved_by, modes, is_fine).solve(count)
        rows = [solved.motions["deflection"], solved.core_shear_peak, solved.largest_deflection]
        rows += [*solved.utilisation, *(solved.motions[x] for x in self._motions)]
        found = np.array([*rows, *(solved.at_rest if self._has_fixed_loads else ())])
        if self._like_check:
            excess = solved.excess[: len(self.modes)].max(axis=0, initial=-1.0)
            return np.where(solved.is_sound, np.vstack([found, *solved.place, excess]), np.nan)
        if again := count - int(solved.is_sound.sum()):
            found[:, ~solved.is_sound] = self._by_loop(_taken(values, ~solved.is_sound), again)
        return found

    def _by_kernel(self, values: Values, case: Case, count: int) -> Array:
        solve = self._by_axial_kernel if self.route == "axial" else self._by_general_kernel

        def share(which: Any) -> Array:
            return self._by_kernel(own := _taken(values, which), self._unchecked(own), len(which))

        try:
            return solve(values, case, count, self._to_search(Modes.of(case, self.solved_by)))
        except SamplesDifferError as split:
            return in_shares(split, share)

    def _by_loop(self, values: Values, count: int) -> Array:
        found = np.full((self._rows, count), np.nan)
        for index in range(count):
            sample: dict[str, Any] = {key: float(x[index]) for key, x in values.items()}
            case = self.case.with_values(sample | self._one_theory)
            try:
                results = solve_each(case, parts_of(case.load), self.model, comm=parallel.alone())
            except SolverError:
                continue
            result, loading = results[0], on_top_of(*split_of(results))
            largest = abs(validity.face_deflections(result.response)).sum(axis=0).max()
            modes = self._to_search(loading.modes)
            column = [result.deflection, result.core_shear_peak, largest]
            column += [loading.worst([mode]).utilisation[0] for mode in modes]
            column += [getattr(result, name) for name in self._motions]
            column += [loading.at_rest([mode]) for mode in modes if self._has_fixed_loads]
            found[:, index] = column
        return found

    @np.errstate(all="ignore")  # impossible samples go through the rules too
    def block(self, values: Values, count: int) -> Block:
        reason, case = np.full(count, -1, dtype=np.int8), self._unchecked(values)
        for index, (_, holds) in reversed(list(enumerate(self._requirements(case, values)))):
            if not np.all(holds):
                reason[~np.broadcast_to(holds, count)] = index
        more = 3 * len(self._searched) + 1 if self._like_check else 0
        found = np.full((self._rows + more, count), np.nan)
        if possible := int((reason < 0).sum()):
            which: Any = slice(None) if possible == count else reason < 0
            chosen = _taken(values, which)
            if self.route != "loop":
                found[:, which] = self._by_kernel(
                    chosen, case if possible == count else self._unchecked(chosen), possible
                )
            else:
                found[:, which] = self._by_loop(chosen, possible)
        unsolved = (reason < 0) & ~np.isfinite(found.sum(axis=0))
        reason[unsolved], found[:, unsolved] = len(self.reasons) - 1, np.nan

        outputs = {"deflection": found[0], "core_shear_peak": found[1]}
        model, load = self.solved_by, case.load
        sideways = (load.shear != 0) | (load.moment != 0) | (load.torque != 0)
        concerns = validity.concerns(case, model, sideways, found[2])
        governing = np.full(count, -1, dtype=np.int8)
        if self.modes:
            used = dict(zip(self._searched, found[3:], strict=False))
            grows = sum(abs(x) for x in load.growing.values()) > 0 if load.fixed else True
            where = found[self._rows : -1].reshape(more // 3, 3, count)
            places = dict(zip(used, where, strict=False))
            modes = Modes.of(case, model)
            rows = Tabulated(
                case=case,
                model=model,
                modes=modes,
                axial=load.axial,
                is_only_axial=sum(abs(x) for name, x in load.growing.items() if name != "axial")
                == 0,
                is_factored=grows,
                known_concerns=concerns,
                utilisation=used,
                place=places,
                resting=dict(zip(used, found[self._first_at_rest : self._rows], strict=False)),
            )
            assessed = Assessment(rows, self._screens(modes))
            names = ("failure_load", "load_factor", "margin", *(("r", "theta") if places else ()))
            outputs |= {x: getattr(assessed, x) for x in names}
            outputs |= {"excess": found[-1]} if places else {}
            governing[:], concerns = assessed.mode, assessed.concerns()
        outputs |= zip(self._motions, found[self._first_motion : self._first_at_rest], strict=True)
        return Block(outputs, found[3 : 3 + len(self.modes)], reason, governing, list(concerns))

    def __call__(
        self, values: Values, count: int, advance: Callable[[int], None] = lambda _: None
    ) -> Batch:
        blocks, tally = [], Tally()
        for start in range(0, max(count, 1), self.block_size):
            stop = min(start + self.block_size, count)
            blocks.append(own := self.block(_taken(values, slice(start, stop)), stop - start))
            tally.add(Tally.of(own.concerns, np.arange(start, stop), among=own.reason < 0))
            own.concerns.clear()
            advance(stop)
        outputs = {name: np.hstack([x.outputs[name] for x in blocks]) for name in blocks[0].outputs}
        rest = zip(*((x.utilisation, x.reason, x.governing) for x in blocks), strict=True)
        utilisation, reason, governing = map(np.hstack, rest)
        return Batch(outputs, utilisation, reason, governing, tally)


def warnings_of(concerns: Tally, impossible: Mapping[str, int], count: int) -> tuple[Caution, ...]:
    found = concerns.warnings(lambda _: "In some samples")
    if not impossible:
        return found
    listed = "; ".join(f"{reason} ({number:,})" for reason, number in impossible.items())
    text = f"{sum(impossible.values()):,} of {count:,} samples are impossible, and are left out"
    return (*found, Caution("impossible-samples", f"{text}: {listed}."))
