"""Margins for rows of loads on a round case, whose other values may differ from row to row.

Many rows on one variant of the case share its unit loads. Variants with few rows go through the
batch kernel together, but a margin so near zero that its sign is in doubt is always worked out as
`check` does.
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
from thomsen_fenicsx.strength.assessment import assess
from thomsen_fenicsx.strength.modes.catalogue import Modes
from thomsen_fenicsx.strength.rows.unit_loads import solve_rows

IN_DOUBT = 0.02  # of a criterion: validation/mixes.py holds the kernel to half of it
_FEW_ROWS = 32  # more than this are quicker as sums of unit loads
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
        use_kernel = use_kernel and choose_model(self._case, self._option).has_batch_kernel
        for start in range(0, len(variants), _VARIANTS_AT_ONCE):
            some_variants = variants[start : start + _VARIANTS_AT_ONCE]
            small_variants = [
                variant for variant in some_variants if len(variant.rows) <= _FEW_ROWS
            ]
            settled_rows: set[int] = set()
            if use_kernel and small_variants:
                for assessed in parallel.on_rank_zero(
                    functools.partial(self._by_kernel_where_possible, small_variants)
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

    def _by_finite_elements(self, variant: Variant) -> AssessedRows:
        """Assess the rows that load one variant of the case, which has some values overridden.

        It is solved once for each kind of load, and each row is a weighted sum of those solutions.
        """
        case = self._case.with_values(variant.overrides)
        model = choose_model(case, self._option)
        Modes.for_round_case(case, model).required()  # which refuses a case with no strengths
        loads = {key: values[variant.rows] for key, values in self._loads.items()}
        solved = solve_rows(case, loads, model, self._mesh, any_direction=self._any_direction)
        assessment = assess(solved.fixed, solved.growing)
        return AssessedRows(
            rows=variant.rows,
            is_final=np.ones(len(variant.rows), dtype=bool),
            columns=governing_columns(assessment, variant.rows),
            not_checked=assessment.not_checked,
            concerns=lambda: list(assessment.concerns()),
        )

    def _by_kernel_where_possible(self, variants: Sequence[Variant]) -> list[AssessedRows]:
        """Assess variants of the case by the compiled batch solver, leaving out any it refuses."""
        assessed = []
        for group in self._group_for_kernel(variants):
            with contextlib.suppress(InputError):
                assessed.append(self._by_kernel(group))
        return assessed

    def _group_for_kernel(self, variants: Sequence[Variant]) -> list[list[Variant]]:
        """Group variants of the case for the batch solver, one run of which can vary only numbers.

        So a group has one theory, overrides the same keys, and gives the same value to each key
        that is a word. An impossible variant is left out, so that the finite elements refuse it by
        its row.
        """
        groups: dict[Hashable, list[Variant]] = {}
        for variant in variants:
            with contextlib.suppress(InputError):
                theory = self._case.with_values(variant.overrides).theory
                keys_and_words = tuple(
                    (key, None if isinstance(value, float) else value)
                    for key, value in variant.overrides.items()
                )
                groups.setdefault((theory, keys_and_words), []).append(variant)
        return list(groups.values())

    def _by_kernel(self, variants: Sequence[Variant]) -> AssessedRows:
        """Assess rows of loads in one run of the batch solver, with each row as one sample.

        The `variants` of the case differ only in numbers. A variant's margins are final only if all
        its rows are solved, and none is so close to its limit that the sign of its margin is in
        doubt.
        """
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
        is_solved = solved.reason < 0  # otherwise it is the index of why the sample is impossible
        distance_from_limit = abs(solved.outputs["excess"])  # of the worst failure criterion
        is_sign_certain = is_solved & (distance_from_limit > IN_DOUBT)
        # One doubtful row leaves all rows of its variant to the finite elements.
        is_final = ~np.isin(variant_of_row, variant_of_row[~is_sign_certain])
        return AssessedRows(
            rows=rows,
            is_final=is_final,
            columns=governing_columns(solved.assessment, rows).select(is_final),
            not_checked=evaluator.not_checked,
            concerns=solved.concerns.copy,  # a function that gives the warnings
        )


def _varying_numbers(variants: Sequence[Variant]) -> dict[str, FloatArray]:
    """For each numeric key whose value differs among the variants, give its value in each."""
    varying = {}
    for key, first_value in variants[0].overrides.items():
        values = [variant.overrides[key] for variant in variants]
        if isinstance(first_value, float) and len(set(values)) > 1:
            varying[key] = np.array(values)
    return varying
