"""Margins for the inserts of a whole panel, under one load case or many."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from thomsen_fenicsx.case.concerns import Concern, Met, Tally
from thomsen_fenicsx.case.feet import turning_brackets
from thomsen_fenicsx.case.whole import PanelCase
from thomsen_fenicsx.errors import Caution
from thomsen_fenicsx.jobs.check.load_cases import LoadCases
from thomsen_fenicsx.models.solving import panel_model
from thomsen_fenicsx.read.loads.load_table import LoadTable
from thomsen_fenicsx.read.table.grid import some
from thomsen_fenicsx.results.panel import PanelResult, PanelSolution
from thomsen_fenicsx.results.solution import Array
from thomsen_fenicsx.runtime import parallel
from thomsen_fenicsx.runtime.progress import progress
from thomsen_fenicsx.strength.assessing import Assessment, Margins, assess
from thomsen_fenicsx.strength.buckling import buckling_factors
from thomsen_fenicsx.strength.doubts import MAY_BUCKLE
from thomsen_fenicsx.strength.modes import Modes
from thomsen_fenicsx.strength.panel_stresses import InPlan
from thomsen_fenicsx.strength.screening import BUCKLING_RESERVE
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
        pinned: If a bracket does not name its `feet`, the same check with those feet pinned, where
            all the above take them as rigid. The verdict takes the worse. Otherwise None.
    """

    case: PanelCase
    inserts: Mapping[str, InsertCheck]
    load_cases: list[str] = field(repr=False)
    margins: Array = field(repr=False)
    modes: Any = field(repr=False)
    loads: Array = field(repr=False)
    table: LoadTable | None = field(repr=False)
    result: PanelResult | None = field(repr=False)
    pinned: PanelCheck | None = field(default=None, repr=False)
    model = "panel"

    @property
    def _with_pinned_feet(self) -> Least | None:
        return self.pinned.least if self.pinned else None

    @property
    def worse(self) -> PanelCheck:
        """This check, or `pinned` if that has the lower margin."""
        return self.pinned if self.pinned and self.pinned.margin < self.margin else self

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
    """Of one insert, with an entry for each row of loads so far."""

    failures: list[list[float]] = field(default_factory=list)
    governing: list[str] = field(default_factory=list)
    loads: list[list[float]] = field(default_factory=list)
    modes: list[dict[str, PlacedFailure]] = field(default_factory=list)
    tally: Tally = field(default_factory=Tally)

    def add(self, solution: PanelSolution, index: int, weights: Array, each_mode: bool) -> None:
        found: Assessment = assess(None, InPlan(solution, index, weights), each_mode)
        centre, numbers = solution.mesh.stacks.centres[index], np.arange(len(weights))
        self.tally.add(Tally.of(found.concerns(is_round=False), len(self.failures) + numbers))
        self.failures += _failures(found, centre).tolist()
        self.governing += found.governing.tolist()
        self.loads += (weights @ solution.loads[index].T).tolist()
        by_mode = {
            x.name: _failures(found.of(x), centre).tolist() for x in found.modes if each_mode
        }
        for row in numbers:
            self.modes.append({name: PlacedFailure(*rows[row]) for name, rows in by_mode.items()})

    def worst_of(self, rows: range) -> int:
        return min(rows, key=lambda row: PlacedFailure(*self.failures[row]).margin)


class _Assessed(NamedTuple):
    findings: list[_Findings]  # of each insert
    buckling: Array  # the estimated load factor of each row
    solution: PanelSolution  # under the last rows


def _assessed(
    case: PanelCase, loads: Array, comm: parallel.Comm, each_mode: bool = False
) -> _Assessed:
    """Assess each insert under each row of loads. All ranks must call, and share the inserts."""
    own, done = {i: _Findings() for i in range(comm.rank, len(case.inserts), comm.size)}, 0
    buckling = []
    with progress(len(own) * len(loads), "inserts and load cases") as advance:
        for solution, weights in _solved(case, loads, comm):
            buckling.append(buckling_factors(solution, weights))
            for index, findings in own.items():
                findings.add(solution, index, weights, each_mode)
                advance(done := done + len(weights))
    by_insert = {i: x for part in comm.allgather(own) for i, x in part.items()}
    return _Assessed([by_insert[i] for i in sorted(by_insert)], np.hstack(buckling), solution)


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
        (findings,) = _assessed(lone(case, names[0]), rows, comm).findings
        found |= {name: x[0] for name, x in zip(names, findings.failures, strict=True)}
    return found


def _buckling_concern(case: PanelCase, factors: Array) -> Concern:
    text = (
        "Overall buckling is only screened. The factored loads are about {:.2g} times the "
        f"estimated buckling load, and a pass needs less than {1 / BUCKLING_RESERVE:g}. Stiffen or "
        "support the panel, or check its buckling by other means."
    )
    share = case.design.safety_factor / factors
    return Concern(share > 1 / BUCKLING_RESERVE, MAY_BUCKLE, text, (share,))


def _warnings(case: PanelCase, assessed: _Assessed, rows: list[str]) -> Iterator[Caution]:
    """`rows` says of each row of loads where it acts, as in "in load case 2"."""

    def where(met: Met) -> str:
        more = f" and {met.count - len(met.first):,} more" if met.count > len(met.first) else ""
        listed = "; ".join(rows[i] for i in met.first)
        return f"{listed[0].upper()}{listed[1:]}{more}"

    names: dict[Caution, list[str]] = {}
    for name, findings in zip(case.alone, assessed.findings, strict=True):
        for warning in findings.tally.warnings(where):
            names.setdefault(warning, []).append(name)
    for warning, at in names.items():
        yield warning if len(at) == len(case.alone) else warning.within(f"At {some(at)}")
    concern = _buckling_concern(case, assessed.buckling)
    yield from Tally.of([concern], np.arange(len(rows))).warnings(where)


def _hinge_warnings(case: PanelCase, cases: LoadCases) -> Iterator[Caution]:
    turning = {x.name: None for loads in cases.loads for x in turning_brackets(case, loads)}
    if unsaid := [x.name for x in case.brackets if x.name in turning and not x.feet]:
        text = (
            f"Forces alone cannot hold {some(unsaid)}, whose feet lie in a line or are one. So "
            "even its pinned feet share the moment about that line, and the bolts must carry it."
        )
        yield Caution("feet-take-moment", text)


def _check_of(
    case: PanelCase,
    cases: LoadCases,
    assessed: _Assessed,
    rows: range,
    comm: parallel.Comm | None,
    warnings: tuple[Caution, ...],
) -> PanelCheck:
    """The check under these of the assessed rows. Knock-downs need a `comm` to solve on."""
    findings = dict(zip(case.alone, assessed.findings, strict=True))
    worst = {name: each.worst_of(rows) for name, each in findings.items()}
    loads = {name: each.loads[worst[name]] for name, each in findings.items()}
    alone = {} if comm is None else _alone(case, loads, comm)
    inserts = {}
    for name, each in findings.items():
        failure, by_itself = PlacedFailure(*each.failures[worst[name]]), alone.get(name, math.inf)
        is_comparable = math.isfinite(failure.load_factor) and math.isfinite(by_itself)
        inserts[name] = InsertCheck(
            **vars(failure),
            governing=each.governing[worst[name]],
            load_case=cases.names[worst[name] - rows.start],
            load=tuple(loads[name]),
            knock_down=failure.load_factor / by_itself if is_comparable else None,
            modes=each.modes[worst[name]],
        )
    name, least = min(inserts.items(), key=lambda pair: pair[1].margin)
    in_case = f", in load case {least.load_case}" if cases.table else ""
    kinds = {id(kind): kind for kind in case.alone.values()}.values()
    margins = [[PlacedFailure(*x.failures[i]).margin for x in findings.values()] for i in rows]
    return (PanelTableCheck if cases.table else PanelCheck)(
        case=case,
        inserts=inserts,
        load_cases=cases.names,
        margins=np.array(margins),
        modes=np.array([[each.governing[i] for each in findings.values()] for i in rows]),
        loads=np.array([[each.loads[i] for each in findings.values()] for i in rows]),
        table=cases.table,
        result=None,
        not_checked={
            mode: keys
            for kind in kinds
            for mode, keys in Modes.of(kind, "extended").not_checked.items()
        },
        warnings=warnings,
        least=Least(least.margin, f"{least.governing} at {name}{in_case}"),
    )


def check_panel(
    case: PanelCase, cases: LoadCases, comm: parallel.Comm | None = None, against_lone: bool = True
) -> PanelCheck:
    """Check every insert under every load case. Every rank of `comm` must call.

    With `against_lone`, each insert is also solved alone, for its knock-down.
    """
    comm = parallel.world() if comm is None else comm
    for kind in case.alone.values():
        Modes.of(kind, "extended").required()
    loads, count = cases.loads, len(cases.names)
    rows = [f"in load case {name}" if cases.table else "" for name in cases.names]
    tries_both = any(bracket.feet is None for bracket in case.brackets)
    if tries_both:
        loads = np.block([[loads, 0 * loads], [0 * loads, loads]])
        rows = [f"{row} with {feet} feet".strip() for feet in ("rigid", "pinned") for row in rows]
    assessed = _assessed(case, loads, comm, each_mode=cases.table is None)
    warnings = (*cases.notes, *_warnings(case, assessed, rows), *_hinge_warnings(case, cases))

    check = _check_of(case, cases, assessed, range(count), comm if against_lone else None, warnings)
    if not cases.table:
        check = replace(check, result=PanelResult(case, assessed.solution.under_first_load()))
    if tries_both:
        pinned = _check_of(case, cases, assessed, range(count, 2 * count), None, warnings)
        check = replace(check, pinned=pinned)
    return check
