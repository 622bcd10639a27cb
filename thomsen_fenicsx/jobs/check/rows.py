"""Margins for rows of loads, whose panels may differ.

Many rows on one panel share its unit loads. Panels with few rows go through the batch kernel
together, but a margin so near zero that its sign is in doubt is always worked out as `check` does.
"""

from __future__ import annotations

import contextlib
import functools
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from thomsen_fenicsx.case.concerns import Concern
from thomsen_fenicsx.case.schema import Case
from thomsen_fenicsx.errors import InputError, ThomsenError
from thomsen_fenicsx.models.solving import MeshFile
from thomsen_fenicsx.runtime import parallel
from thomsen_fenicsx.strength.assessing import assess
from thomsen_fenicsx.strength.modes import Modes
from thomsen_fenicsx.strength.splitting import solve_rows

NUMBERS = ("margin", "load_factor", "failure_load", "r", "theta")
IN_DOUBT = 0.02  # of a criterion: validation/mixes.py holds the kernel to half of it
_FEW_ROWS = 32  # more than this are quicker as sums of unit loads
_PIECE = 256  # panels at a time


class Panel(NamedTuple):
    overrides: Mapping[str, Any]
    rows: Any


class Found(NamedTuple):
    rows: Any
    columns: Mapping[str, Any]  # the `NUMBERS`, and `governing`
    not_checked: Mapping[str, str]
    concerns: Callable[[], list[Concern]]
    counts: Any = True  # which of the rows; the others are found again later


class Rows:
    """`loads` has an array for each key of [load] that grows. Collective."""

    def __init__(
        self, case: Case, loads: Mapping[str, Any], model: str, mesh: MeshFile = None
    ) -> None:
        self._case, self._loads, self._model, self._mesh = case, loads, model, mesh

    def _exactly(self, panel: Panel) -> Found:
        own = self._case.with_values(panel.overrides)
        Modes.of(own, own.solved_by(self._model)).required()
        acting = {name: values[panel.rows] for name, values in self._loads.items()}
        found = assess(*solve_rows(own, acting, self._model, self._mesh))
        columns = {name: getattr(found, name) for name in (*NUMBERS, "governing")}
        return Found(panel.rows, columns, found.not_checked, lambda: list(found.concerns()))

    def _alike(self, panels: Sequence[Panel]) -> list[list[Panel]]:
        """Those that differ only in numbers. What is impossible is left to be refused by name."""
        kinds: dict[Any, list[Panel]] = {}
        for panel in panels:
            with contextlib.suppress(InputError):
                theory = self._case.with_values(panel.overrides).theory
                words = (
                    (k, None if isinstance(x, float) else x) for k, x in panel.overrides.items()
                )
                kinds.setdefault((theory, *words), []).append(panel)
        return list(kinds.values())

    def _by_kernel(self, panels: Sequence[Panel]) -> Found:
        from thomsen_fenicsx.batch.evaluator import Evaluator

        counts, first = [len(x.rows) for x in panels], panels[0].overrides
        order = np.argsort(rows := np.hstack([x.rows for x in panels]))
        values = {
            key: np.repeat([x.overrides[key] for x in panels], counts)[order]
            for key, value in first.items()
            if isinstance(value, float) and any(x.overrides[key] != value for x in panels)
        }
        loads = {f"load.{name}": x[rows[order]] for name, x in self._loads.items()}
        idle = {key: 0.0 for key, x in loads.items() if not x.any()}
        values |= {key: x if x.imag.any() else x.real for key, x in loads.items() if x.any()}
        typical = {key: float(x[0].real) for key, x in values.items()}
        evaluator = Evaluator(self._case.with_values({**first, **idle}), typical, like_check=True)
        if not evaluator.modes:
            raise InputError("has no strengths", "")
        block = evaluator.block(values, len(rows))
        is_sure = (block.reason < 0) & (abs(block.outputs["excess"]) > IN_DOUBT)
        owner = np.repeat(np.arange(len(panels)), counts)[order]
        governing = np.array([*evaluator.modes, ""], dtype=object)[block.governing]
        return Found(
            rows[order],
            block.outputs | {"governing": governing},
            evaluator.not_checked,
            block.concerns.copy,
            ~np.isin(owner, owner[~is_sure]),
        )

    def _quickly(self, panels: Sequence[Panel]) -> list[Found]:
        found = []
        for alike in self._alike(panels):
            with contextlib.suppress(InputError):
                found.append(self._by_kernel(alike))
        return found

    def of(
        self, panels: Sequence[Panel], by_kernel: bool, refused: Callable[[Panel, Any], None]
    ) -> Iterator[Found]:
        """`refused` is told of each panel that raises an error."""
        for start in range(0, len(panels), _PIECE):
            own, done = panels[start : start + _PIECE], set[int]()
            few = [x for x in own if len(x.rows) <= _FEW_ROWS]
            if few and by_kernel and self._model == "1d":
                for found in parallel.on_root(functools.partial(self._quickly, few)):
                    done.update(found.rows[found.counts].tolist())
                    yield found
            for panel in (x for x in own if x.rows[0] not in done):
                try:
                    yield self._exactly(panel)
                except ThomsenError as error:
                    refused(panel, error)
