"""Margins for the inserts of a whole panel, under one load case or many."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from thomsen_fenicsx.case.concerns import Met, Tally
from thomsen_fenicsx.case.whole import PanelCase
from thomsen_fenicsx.design.panel_loads import LoadCases
from thomsen_fenicsx.errors import Caution
from thomsen_fenicsx.read.loads import LoadTable
from thomsen_fenicsx.read.table.grid import some
from thomsen_fenicsx.result.panel import PanelResult, PanelSolution
from thomsen_fenicsx.result.solution import Array
from thomsen_fenicsx.runtime import parallel
from thomsen_fenicsx.runtime.progress import progress
from thomsen_fenicsx.solving import panel_model
from thomsen_fenicsx.strength.assessing import Assessment, Margins, assess
from thomsen_fenicsx.strength.in_plan import InPlan
from thomsen_fenicsx.strength.modes import Modes
from thomsen_fenicsx.strength.verdict import Judged, Least

_IDLE = 1e-3  # of the largest load on any insert
_MOST_SOLVED = 32  # loads whose displacements are held at a time


@dataclass(frozen=True)
class PlacedFailure:
    """One failure mode. If the loads never reach it, its factor and margin are infinite.

    Attributes:
        load_factor: The multiple of all the panel's loads at which it fails.
        margin: load_factor / safety factor - 1.
        x, y, z: Where, in mm. For a window, that is its centre.
    """

    load_factor: float
    margin: float
    x: float
    y: float
    z: float


@dataclass(frozen=True)
class InsertCheck(PlacedFailure):
    """An insert in its worst load case, with all of the panel that is nearest to it.

    Attributes:
        governing, load_case: The mode that fails first, and the load case's name in a table.
        load: Fx to Mz on it then, in N and N mm.
        knock_down: Its load factor, over that of the same insert alone under the same `load`.
            It is None if the insert carries next to nothing.
        modes: Without a table, every mode that was checked.
    """

    governing: str
    load_case: str
    load: tuple[float, ...]
    knock_down: float | None
    modes: Mapping[str, PlacedFailure] = field(repr=False)


@dataclass(frozen=True, eq=False)
class PanelCheck(Judged):
    """What `check` or `check_loads` found for a whole panel.

    Attributes:
        status: "passes", "fails" or "inconclusive". `passes` and `verdict` say it in other ways.
        inserts: By name, each with its `margin`, `governing` mode, place and `knock_down`.
        margin, governing, insert: The least margin, its mode, and the name of its insert.
        load_cases: The names of a table's. `margins`, `modes` and `loads` are [load case, insert].
        not_checked: For each mode that was not checked, the keys that it lacks.
        warnings: Sentences, each with a `code`.
        result: Without a table, the solution on the finer mesh that margins need.
    """

    case: PanelCase
    inserts: Mapping[str, InsertCheck]
    load_cases: list[str] = field(repr=False)
    margins: Array = field(repr=False)
    modes: Any = field(repr=False)
    loads: Array = field(repr=False)
    table: LoadTable | None = field(repr=False)
    result: PanelResult | None = field(repr=False)
    model = "panel"

    @property
    def insert(self) -> str:
        return min(self.inserts, key=lambda x: self.inserts[x].margin)

    @property
    def safety_factor(self) -> float:
        return self.case.design.safety_factor

    @property
    def margin(self) -> float:
        return self.least.margin

    @property
    def governing(self) -> str:
        return self.inserts[self.insert].governing


class PanelTableCheck(PanelCheck):
    """That of a table of loads."""


def _solved(
    case: PanelCase, loads: Array, comm: parallel.Comm
) -> Iterator[tuple[PanelSolution, Array]]:
    """With the weights that make up load cases, in their order. One factorisation serves all."""
    with panel_model(case, True, comm) as model:
        acting = np.flatnonzero(loads.any(axis=0))
        if 0 < len(acting) < len(loads) and len(acting) <= 2 * _MOST_SOLVED:
            yield model.solve(np.eye(loads.shape[1])[:, acting]), loads[:, acting]
            return
        for own in np.array_split(loads, math.ceil(len(loads) / _MOST_SOLVED)):
            yield model.solve(own.T), np.eye(len(own))


def _failures(found: Margins, centre: complex) -> Array:
    """[load case, the fields of `PlacedFailure`]."""
    place = centre + found.r * np.exp(1j * found.theta)
    return np.transpose([found.load_factor, found.margin, place.real, place.imag, found.z])


@dataclass
class _Findings:
    """Of one insert, over the load cases so far."""

    failures: list[list[float]] = field(default_factory=list)
    governing: list[str] = field(default_factory=list)
    loads: list[list[float]] = field(default_factory=list)
    modes: dict[str, PlacedFailure] = field(default_factory=dict)
    tally: Tally = field(default_factory=Tally)

    def add(self, solution: PanelSolution, index: int, weights: Array, each_mode: bool) -> None:
        found: Assessment = assess(None, InPlan(solution, index, weights), each_mode)
        centre, numbers = solution.mesh.stacks.centres[index], np.arange(len(weights))
        self.tally.add(Tally.of(found.concerns(is_round=False), len(self.failures) + numbers))
        self.failures += _failures(found, centre).tolist()
        self.governing += found.governing.tolist()
        self.loads += (weights @ solution.loads[index].T).tolist()
        for mode in found.modes if each_mode else ():
            self.modes[mode.name] = PlacedFailure(*_failures(found.of(mode), centre)[0].tolist())

    @property
    def worst(self) -> int:
        return int(np.argmin([margin for _, margin, *_ in self.failures]))


def _assessed(
    case: PanelCase, loads: Array, comm: parallel.Comm, each_mode: bool = False
) -> tuple[list[_Findings], PanelSolution]:
    """Collective. The ranks share the inserts."""
    own, done = {i: _Findings() for i in range(comm.rank, len(case.inserts), comm.size)}, 0
    with progress(len(own) * len(loads), "inserts and load cases") as advance:
        for solution, weights in _solved(case, loads, comm):
            for index, findings in own.items():
                findings.add(solution, index, weights, each_mode)
                advance(done := done + len(weights))
    found = {i: x for part in comm.allgather(own) for i, x in part.items()}
    return [found[i] for i in sorted(found)], solution


def lone(case: PanelCase, name: str) -> PanelCase:
    """That insert in the middle of a square as long as the panel, held as its firmest edge is."""
    given, panel = case.given(), case.panel
    edge = "clamped" if "clamped" in panel.edges.values() else "simply-supported"
    outline = (
        {"radius": panel.radius} if panel.radius else dict.fromkeys(("length", "width"), panel.size)
    )
    own = next(x for x in given["inserts"] if x["name"] == name)
    insert = {key: own[key] for key in own.keys() & {"insert", "potting"}}
    insert |= dict.fromkeys("xy", 0.0 if panel.radius else panel.size / 2)
    changes = {"panel": outline | {"edge": edge}, "inserts": [insert], "brackets": [], "load": {}}
    return PanelCase.read(given | changes)


def _alone(
    case: PanelCase, loads: Mapping[str, list[float]], comm: parallel.Comm
) -> dict[str, float]:
    """Each insert's load factor. Those that are alike share one solve."""
    kinds, found = dict[int, list[str]](), dict[str, float]()
    sizes = (abs(np.array([*loads.values()])) / np.repeat([1, case.panel.size], 3)).max(axis=1)
    for name in itertools.compress(loads, sizes > _IDLE * sizes.max()):
        kinds.setdefault(id(case.alone[name]), []).append(name)
    for names in kinds.values():
        rows = np.pad([loads[x] for x in names], [(0, 0), (0, 2)])
        (findings,), _ = _assessed(lone(case, names[0]), rows, comm)
        found |= {name: x[0] for name, x in zip(names, findings.failures, strict=True)}
    return found


def _warnings(findings: Mapping[str, _Findings], cases: list[str]) -> Iterator[Caution]:
    def in_cases(met: Met) -> str:
        more = f" and {met.count - len(met.first):,} more" if met.count > len(met.first) else ""
        return f"In load case {', '.join(cases[i] for i in met.first)}{more}"

    names: dict[Caution, list[str]] = {}
    for name, own in findings.items():
        for warning in own.tally.warnings(in_cases):
            names.setdefault(warning, []).append(name)
    for warning, own_names in names.items():
        yield (
            warning if len(own_names) == len(findings) else warning.within(f"At {some(own_names)}")
        )


def check_panel(
    case: PanelCase, cases: LoadCases, comm: parallel.Comm | None = None, against_lone: bool = True
) -> PanelCheck:
    """Collective."""
    comm, not_checked = parallel.world() if comm is None else comm, dict[str, str]()
    for own in {id(x): x for x in case.alone.values()}.values():
        not_checked |= Modes.of(own, "extended").required().not_checked
    each, solution = _assessed(case, cases.loads, comm, each_mode=cases.table is None)
    findings = dict(zip(case.alone, each, strict=True))
    loads = {name: x.loads[x.worst] for name, x in findings.items()}
    alone, inserts = _alone(case, loads, comm) if against_lone else {}, {}
    for name, x in findings.items():
        (factor, *rest), row = x.failures[x.worst], x.worst
        ratio = factor / alone[name] if alone.get(name, math.inf) < math.inf > factor else None
        found = x.governing[row], cases.names[row], tuple(loads[name]), ratio, x.modes
        inserts[name] = InsertCheck(factor, *rest, *found)  # type: ignore[call-arg,arg-type]
    name, least = min(inserts.items(), key=lambda pair: pair[1].margin)
    where = f"{least.governing} at {name}" + (
        f", in load case {least.load_case}" if cases.table else ""
    )
    return (PanelTableCheck if cases.table else PanelCheck)(
        case,
        inserts,
        cases.names,
        np.transpose([[margin for _, margin, *_ in x.failures] for x in each]),
        np.transpose([x.governing for x in each]),
        np.swapaxes([x.loads for x in each], 0, 1),
        cases.table,
        None if cases.table else PanelResult(case, solution),
        not_checked=not_checked,
        warnings=(*cases.notes, *_warnings(findings, cases.names)),
        least=Least(least.margin, where),
    )
