"""The outputs, margins and warnings of arrays of samples, a block at a time."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from thomsen_fenicsx.arrays import FloatArray, IntArray
from thomsen_fenicsx.batch.sample_solver import Samples, SampleSolver, select_samples
from thomsen_fenicsx.batch.solved import SIDE_MOTIONS, SolvedSamples
from thomsen_fenicsx.case.concerns import Concern, Tally
from thomsen_fenicsx.case.schema import Case
from thomsen_fenicsx.results import validity
from thomsen_fenicsx.strength.assessment import Assessment
from thomsen_fenicsx.strength.rows.interface import TabulatedRows


@dataclass(frozen=True, eq=False, kw_only=True)
class SampleResults:
    """What an `Evaluator` gives for each sample. An impossible sample has NaN in every output.

    Attributes:
        outputs: An array [sample] for each output's name.
        utilisation: [checked mode, sample].
        reason: The index in `Evaluator.reasons` of why a sample is impossible, or -1.
        governing: The index in `Evaluator.modes` of the mode that fails first, or -1.
    """

    outputs: dict[str, FloatArray]
    utilisation: FloatArray
    reason: IntArray
    governing: IntArray


@dataclass(frozen=True, eq=False, kw_only=True)
class Block(SampleResults):
    """The results of samples that were solved in one go.

    Attributes:
        concerns: Every condition for a warning, with the samples that it applies to.
        assessment: The margins in full, or None if the case has no strengths.
    """

    concerns: list[Concern]
    assessment: Assessment | None


@dataclass(frozen=True, eq=False, kw_only=True)
class Batch(SampleResults):
    """The results of any number of samples, with a tally of their warnings."""

    concerns: Tally


class Evaluator(SampleSolver):
    """Solves samples of one case, and turns the solutions into outputs, margins and warnings."""

    def impossible(self, counts: Mapping[int, int]) -> dict[str, int]:
        """Give how many samples each reason rules out, from counts by the reason's index."""
        by_reason = Counter[str]()
        for index, reason in enumerate(self.reasons):
            by_reason[reason] += counts.get(index, 0)
        return {reason: count for reason, count in by_reason.items() if count > 0}

    def _margins(self, case: Case, solved: SolvedSamples, concerns: list[Concern]) -> Assessment:
        """Turn the samples' utilisations into margins. `concerns` are those of their solutions.

        The samples take the place of a table's rows. Loads are "fixed" (preload and heat) or
        "growing".
        """

        def by_mode(array: FloatArray | None) -> dict[str, FloatArray]:
            return {} if array is None else dict(zip(self._searched_names, array, strict=True))

        growing_magnitudes = {name: abs(load) for name, load in case.load.growing.items()}
        not_axial = [magnitude for name, magnitude in growing_magnitudes.items() if name != "axial"]
        modes = self._modes_of(case)
        rows = TabulatedRows(
            case=case,
            kind=self.kind,
            modes=modes,
            axial=case.load.axial,
            is_only_axial=sum(not_axial) == 0,
            # No safety factor applies to a sample in which only fixed loads act.
            is_factored=sum(growing_magnitudes.values()) > 0 if case.load.fixed else True,
            known_concerns=concerns,
            utilisation=by_mode(solved.utilisation),
            place=by_mode(solved.place),
            resting=by_mode(solved.at_rest),
        )
        return Assessment(rows, self._screens(modes))

    def _outputs(
        self, solved: SolvedSamples, assessment: Assessment | None
    ) -> dict[str, FloatArray]:
        """Gather the outputs of these samples by name, in the order of a table's columns."""
        outputs = {"deflection": solved.deflection, "core_shear_peak": solved.core_shear_peak}
        if assessment is not None:
            outputs["failure_load"] = assessment.failure_load
            outputs["load_factor"] = assessment.load_factor
            outputs["margin"] = assessment.margin
            if solved.excess is not None:  # how far past 1 the worst checked criterion goes
                outputs["excess"] = solved.excess[: len(self.modes)].max(axis=0, initial=-1.0)
        if solved.side_motions is not None:
            outputs |= zip(SIDE_MOTIONS, solved.side_motions, strict=True)
        return outputs

    @np.errstate(all="ignore")
    def assess(self, case: Case, solved: SolvedSamples, reason_indices: IntArray) -> Block:
        """Give the outputs, margins and warnings of the solved samples that `case` holds."""
        load = case.load
        has_side_loads = (load.shear != 0) | (load.moment != 0) | (load.torque != 0)
        concerns = list(
            validity.concerns(case, self.kind, has_side_loads, solved.largest_deflection)
        )
        if solved.truncation is not None:
            (too_few,) = validity.truncation_concerns([])
            applies = solved.truncation > 0
            concerns.append(too_few._replace(applies=applies, values=(solved.truncation,)))
        assessment = None
        governing = np.full(len(reason_indices), -1, dtype=np.int8)
        has_strengths = bool(self.modes)
        if has_strengths:
            assessment = self._margins(case, solved, concerns)
            governing[:] = assessment.mode
            concerns = list(assessment.concerns())
        return Block(
            outputs=self._outputs(solved, assessment),
            utilisation=solved.utilisation[: len(self.modes)],
            reason=reason_indices,
            governing=governing,
            concerns=concerns,
            assessment=assessment,
        )

    @np.errstate(all="ignore")
    def block(self, samples: Samples, count: int) -> Block:
        """Solve `count` samples in one go, and give their outputs, margins and warnings."""
        case = self.case_holding(samples)
        return self.assess(case, *self.solve(case, samples, count))

    def __call__(
        self, samples: Samples, count: int, advance: Callable[[int], None] = lambda _: None
    ) -> Batch:
        """Solve and assess `count` samples, a block at a time.

        After each block, `advance` is told how many samples are done.
        """
        outputs, utilisations, reasons, governing = [], [], [], []
        tally = Tally()
        # With no samples there is still one block, which gives the outputs their names.
        for start in range(0, max(count, 1), self.block_size):
            stop = min(start + self.block_size, count)
            block = self.block(select_samples(samples, slice(start, stop)), stop - start)
            outputs.append(block.outputs)
            utilisations.append(block.utilisation)
            reasons.append(block.reason)
            governing.append(block.governing)
            # Count the warnings of the possible samples, which have no reason against them.
            tally.add(Tally.of(block.concerns, np.arange(start, stop), among=block.reason < 0))
            advance(stop)
        return Batch(
            outputs={
                name: np.hstack([of_block[name] for of_block in outputs]) for name in outputs[0]
            },
            utilisation=np.hstack(utilisations),
            reason=np.hstack(reasons),
            governing=np.hstack(governing),
            concerns=tally,
        )
