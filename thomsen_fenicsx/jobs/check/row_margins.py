"""Margins for rows of loads on a round case, whose other values may differ from row to row.

Many rows on one variant of the case share its unit loads. Variants with few rows go through the
batch kernel together, but a margin so near zero that its sign is in doubt is always worked out as
`check` does. The kernel averages directions, so it never takes a variant that keeps its true ones.
"""

from __future__ import annotations

import contextlib
import functools
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from thomsen_fenicsx.arrays import BoolArray, ComplexArray, FloatArray, IntArray
from thomsen_fenicsx.case.concerns import Concern
from thomsen_fenicsx.case.schema import Case
from thomsen_fenicsx.errors import InputError, ThomsenError
from thomsen_fenicsx.jobs.check.margin_table import MarginColumns, governing_columns
from thomsen_fenicsx.jobs.check.table_rows import RowLoads, Variant
from thomsen_fenicsx.model_kinds import MeshFile, choose_model
from thomsen_fenicsx.runtime import parallel
from thomsen_fenicsx.strength.assessment import Assessment, assess
from thomsen_fenicsx.strength.modes.catalogue import Modes
from thomsen_fenicsx.strength.rows.unit_loads import SplitLoads, solve_rows

IN_DOUBT = 0.02  # of a criterion: validation/mixes.py holds the kernel to half of it
FEW_ROWS = 32  # more than this are quicker as sums of unit loads
_VARIANTS_AT_ONCE = 256

type OnRefusal = Callable[[Variant, ThomsenError], None]


class AssessedRows(NamedTuple):
    """The margins of some rows.

    Attributes:
        rows: The rising indices of the rows that were assessed.
        is_final: Which of them are settled. The others are assessed again, by finite elements.
        columns: The governing mode's entry for each settled row.
        not_checked: For each mode that was not checked, the keys that it lacks.
        concerns: Works out the warnings about `rows`. That takes time, and a sizing skips it.
    """

    rows: IntArray
    is_final: BoolArray
    columns: MarginColumns
    not_checked: Mapping[str, str]
    concerns: Callable[[], list[Concern]]


class KernelRows(NamedTuple):
    """Rows of loads that the batch kernel took in one run. Each array has an entry for each row.

    Attributes:
        rows, variant_of_row: Their rising indices, and a number that tells their variants apart.
        is_solved: False where the kernel gave no answer.
        excess: About how far the factored loads take the worst failure criterion past 1.
        assessment, concerns: Their margins, and the warnings about them.
    """

    rows: IntArray
    variant_of_row: IntArray
    is_solved: BoolArray
    excess: FloatArray
    assessment: Assessment
    concerns: list[Concern]

    def assessed(self) -> AssessedRows:
        """Give the margins. A variant's are final only if none of its rows has a sign in doubt."""
        is_sign_certain = self.is_solved & (abs(self.excess) > IN_DOUBT)
        is_final = ~np.isin(self.variant_of_row, self.variant_of_row[~is_sign_certain])
        return AssessedRows(
            rows=self.rows,
            is_final=is_final,
            columns=governing_columns(self.assessment, self.rows).select(is_final),
            not_checked=self.assessment.not_checked,
            concerns=self.concerns.copy,  # a function that gives the warnings
        )


class RowAssessor:
    """Finds the governing margin in each row of `loads`, by the "1d" or "2d" model (`option`)."""

    def __init__(
        self,
        case: Case,
        loads: RowLoads,
        option: str,
        mesh: MeshFile = None,
        any_direction: bool = False,
    ) -> None:
        """Keep a round case and its `loads`, which have a value for each row under each load's key.

        `option` is the model, "1d" or "2d". Nothing is solved until `assess` is called. With
        `any_direction`, each row's shear and moment act in the direction in which they are worst.
        """
        self._case = case
        self._loads = loads
        self._option = option
        self._mesh = mesh
        self._any_direction = any_direction

    def assess(
        self, variants: Sequence[Variant], use_kernel: bool, on_refusal: OnRefusal
    ) -> Iterator[AssessedRows]:
        """Yield the margins of all rows of loads, a few at a time. Every MPI rank must call this.

        A variant is the case with some values changed, and the rows that load it. With
        `use_kernel`, those with few rows first try the quick batch kernel. Whatever that leaves in
        doubt is solved by finite elements. A variant that raises an error gets no margins, and is
        passed to `on_refusal` with it.
        """
        for start in range(0, len(variants), _VARIANTS_AT_ONCE):
            some_variants = variants[start : start + _VARIANTS_AT_ONCE]
            small_variants = [variant for variant in some_variants if len(variant.rows) <= FEW_ROWS]
            settled_rows: set[int] = set()
            if use_kernel and small_variants:
                for assessed in parallel.on_rank_zero(
                    functools.partial(self._by_kernel, small_variants)
                ):
                    settled_rows.update(assessed.rows[assessed.is_final].tolist())
                    yield assessed
            for variant in some_variants:
                if variant.rows[0] in settled_rows:
                    continue
                try:
                    yield self._by_finite_elements(variant)
                except ThomsenError as error:
                    on_refusal(variant, error)

    def solve_variant(self, variant: Variant, each_mode: bool = False) -> Assessment:
        """Assess the rows that load one variant of the case, which has some values overridden.

        It is solved once for each kind of load, and each row is a weighted sum of those solutions.
        With `each_mode`, every mode is searched to the end, even if it cannot govern.
        """
        solved = self.solve_unit_loads(variant)
        return assess(solved.fixed, solved.growing, each_mode)

    def solve_unit_loads(self, variant: Variant, comm: parallel.Comm | None = None) -> SplitLoads:
        """Solve one variant of the case for each kind of load, and sum those into its rows."""
        case = self._case.with_values(variant.overrides)
        model = choose_model(case, self._option)
        Modes.for_round_case(case, model).required()  # which refuses a case with no strengths
        loads = {key: values[variant.rows] for key, values in self._loads.items()}
        return solve_rows(case, loads, model, self._mesh, comm, self._any_direction)

    def _by_finite_elements(self, variant: Variant) -> AssessedRows:
        """Give the final margins of the rows that load one variant of the case."""
        assessment = self.solve_variant(variant)
        return AssessedRows(
            rows=variant.rows,
            is_final=np.ones(len(variant.rows), dtype=bool),
            columns=governing_columns(assessment, variant.rows),
            not_checked=assessment.not_checked,
            concerns=lambda: list(assessment.concerns()),
        )

    def _by_kernel(self, variants: Sequence[Variant]) -> list[AssessedRows]:
        """Give the margins of those variants of the case that the batch kernel takes."""
        return [solved.assessed() for solved in self.solve_by_kernel(variants)]

    def solve_by_kernel(self, variants: Sequence[Variant]) -> list[KernelRows]:
        """Solve variants of the case by the batch kernel on this rank, less any that it refuses."""
        solved = []
        for group in self._group_for_kernel(variants):
            with contextlib.suppress(InputError):
                solved.append(self._solve_group(group))
        return solved

    def _group_for_kernel(self, variants: Sequence[Variant]) -> list[list[Variant]]:
        """Group variants of the case for the batch solver, one run of which can vary only numbers.

        So a group has one model, overrides the same keys, and gives the same value to each key
        that is a word. An impossible variant is left out, so that the finite elements refuse it by
        its row. So is one whose model has no kernel.
        """
        groups: dict[Hashable, list[Variant]] = {}
        for variant in variants:
            with contextlib.suppress(InputError):
                model = choose_model(self._case.with_values(variant.overrides), self._option)
                if not model.has_batch_kernel:
                    continue
                keys_and_words = tuple(
                    (key, None if isinstance(value, float) else value)
                    for key, value in variant.overrides.items()
                )
                groups.setdefault((model, keys_and_words), []).append(variant)
        return list(groups.values())

    def _solve_group(self, variants: Sequence[Variant]) -> KernelRows:
        """Solve variants that differ only in numbers in one run, with each row as one sample."""
        from thomsen_fenicsx.batch.evaluator import Evaluator

        rows = np.hstack([variant.rows for variant in variants])
        row_counts = [len(variant.rows) for variant in variants]
        order = np.argsort(rows)
        rows = rows[order]
        variant_of_row = np.repeat(np.arange(len(variants)), row_counts)[order]

        samples: dict[str, FloatArray | ComplexArray] = {
            key: values[variant_of_row] for key, values in _varying_numbers(variants).items()
        }
        shared_values = dict(variants[0].overrides)
        for key, column in self._loads.items():
            values = column[rows]
            if values.any():
                # A sideways load is complex, to give its direction in the plane.
                samples[f"load.{key}"] = values if values.imag.any() else values.real
            else:
                shared_values[f"load.{key}"] = 0.0

        first_sample = {key: float(values[0].real) for key, values in samples.items()}
        evaluator = Evaluator(self._case.with_values(shared_values), first_sample, like_check=True)
        if not evaluator.modes:  # no failure mode can be checked
            raise InputError("has no strengths", "")
        solved = evaluator.block(samples, len(rows))
        assert solved.assessment is not None
        return KernelRows(
            rows=rows,
            variant_of_row=variant_of_row,
            is_solved=solved.reason < 0,  # otherwise it is the index of why a sample is impossible
            excess=solved.outputs["excess"],
            assessment=solved.assessment,
            concerns=solved.concerns,
        )


def _varying_numbers(variants: Sequence[Variant]) -> dict[str, FloatArray]:
    """For each numeric key whose value differs among the variants, give its value in each."""
    varying = {}
    for key, first_value in variants[0].overrides.items():
        values = [variant.overrides[key] for variant in variants]
        if isinstance(first_value, float) and len(set(values)) > 1:
            varying[key] = np.array(values)
    return varying
