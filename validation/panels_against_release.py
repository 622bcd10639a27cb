"""Seeded whole panels, against release 1.1, which meshed every insert in full in one matrix.

Run `python -m validation.panels_against_release [COUNT [FOLDER]]`. Release 1.1's answers take most
of the time, so they are kept in FOLDER if one is given. Every mode of every insert is compared, if
it fails within four times that insert's least load factor. Where two load factors are more than 5 %
apart, both sides solve the panel again on a finer mesh. It exits 1 unless this tree is the nearer
to one of those solutions. Only this tree's follows the curl of an unsymmetric face at an edge.
"""

from __future__ import annotations

import functools
import hashlib
import json
import math
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

import thomsen_fenicsx as tf
from benchmarks.workers import released
from thomsen_fenicsx.case.loads import LOADS
from thomsen_fenicsx.case.outline import EDGES
from validation.panel_answers import Answers, check_apart
from validation.panel_mixes import Tables

RELEASE_1_1 = "6f7edc4"
TOLERANCE = 0.05
_MODES_WITHIN = 4  # times an insert's least load factor
_FINER = 1.6  # the refinement of the solution that settles a difference

_BONDS = {"bond_shear_strength": 15.0, "bond_tensile_strength": 10.0}
_FACES: tuple[Tables, ...] = (
    # The library's strength has changed since, so this is the one that release 1.1 had.
    {"material": "Aluminium 2024-T3", "thickness": 0.5, "strength": 289.58},
    {"layup": "[0/45/-45/90]s", "ply": {"material": "IM7/8552"}},
    {"material": "SandwichSim glass laminate", "thickness": 1.5},
    {"layup": "[0/45]s", "ply": {"material": "7781/E-765"}},
    {"layup": "[0/30/90]", "ply": {"material": "T300/5208"}},
)
_CORES: tuple[Tables, ...] = (
    {"material": "5052 1/8-3.1"},
    {"material": "Divinycell H80", "nu": 0.3},  # likewise the value that release 1.1 had
    {"material": "HRH-10 3/16-3.0"},
    {"material": "Baltek SB.100"},
)
# Where the second insert lies: its distance from the first, in potting radii.
_SPACINGS = {"apart": 7.0, "close pair": 2.6, "puck": 1.6, "near an edge": 7.0, "a row": 5.0}


def _draw_loads(random: np.random.Generator) -> Tables:
    """Draw Fx to Mz in N and N mm, of which about two in three act."""
    sizes = random.normal(size=6) * [400, 400, 500, 3000, 3000, 3000] * (random.random(6) < 0.67)
    return dict(zip(LOADS, sizes.round().tolist(), strict=True))


def _draw_tables(seed: int, random: np.random.Generator) -> Tables:
    """Draw a panel's tables. The seed takes the layouts, faces and cores in turn."""
    layout = list(_SPACINGS)[seed % len(_SPACINGS)]
    core_thickness = float(random.integers(10, 26))
    potting_radius = float(random.integers(8, 14))
    step = _SPACINGS[layout] * potting_radius * np.exp(1j * random.uniform(0, np.pi / 2))
    places = step * np.arange(3 if layout == "a row" else 2)
    border = potting_radius * random.uniform(3.5, 7)
    places += complex(border, 1.5 * potting_radius if layout == "near an edge" else border)
    far_corner = places[-1] + complex(border, border)
    edges = random.choice(["simply-supported", "simply-supported", "clamped", "free"], 4).tolist()
    tables: Tables = {
        "title": layout,
        "panel": {
            "length": round(far_corner.real),
            "width": round(far_corner.imag),
            **dict(zip(EDGES, edges, strict=True)),
        },
        "top_face": _FACES[(seed + seed // 5) % len(_FACES)] | _BONDS,
        "core": _CORES[(seed + seed // 4) % len(_CORES)] | {"thickness": core_thickness},
        "potting": {"material": "Loctite EA 9394", "radius": potting_radius},
        "insert": {"kind": "through", "radius": 5, "material": "Aluminium 7075-T6", **_BONDS},
        "inserts": [
            {"x": round(place.real), "y": round(place.imag), **_draw_loads(random)}
            for place in places.tolist()
        ],
    }
    is_potted = seed % 4 == 1
    if is_potted:
        tables["insert"] |= {"kind": "potted", "length": round(0.55 * core_thickness)}
    if random.random() < 0.3:
        tables["load"] = {f"pressure_{random.choice(['top', 'bottom'])}": 0.04}
    if random.random() < 0.3:
        middle = places.mean()
        point = {"x": round(middle.real), "y": round(middle.imag), "height": 25}
        tables["brackets"] = [{"inserts": ["1", "2"], **point, **_draw_loads(random)}]
    return tables


def draw(seed: int) -> Tables:
    """Draw a panel's tables from a seed, until they are a valid case."""
    random = np.random.default_rng([seed, 22])
    while True:
        tables = _draw_tables(seed, random)
        try:
            tf.Case.read(tables)
        except tf.InputError:
            continue
        return tables


@functools.lru_cache(maxsize=1)
def _own_answers(tables_as_json: str) -> Answers:
    """Give this tree's answers for a panel, and keep the latest."""
    return check_apart(json.loads(tables_as_json))


def released_answers(tables: Tables, folder: Path) -> Answers:
    """Give release 1.1's answers for a panel, from the folder if they are kept there already."""
    digest = hashlib.sha256(json.dumps(tables, sort_keys=True).encode()).hexdigest()
    file = folder / f"{digest[:16]}.json"
    if not file.exists():
        source = folder / RELEASE_1_1
        if not source.exists():
            released(RELEASE_1_1, folder)
        file.write_text(json.dumps(check_apart(tables, source)._asdict()))
    return Answers(**json.loads(file.read_text()))


class Difference(NamedTuple):
    """One mode of one insert: this tree's load factor over release 1.1's, less 1."""

    insert: str
    mode: str
    governs: bool
    share: float


def differences(ours: Answers, theirs: Answers) -> Iterator[Difference]:
    """Compare each mode that either side finds within four times its insert's least factor."""
    for insert, their_factors in theirs.load_factors.items():
        our_factors = ours.load_factors[insert]
        least = min(their_factors.values())
        for mode, their_factor in their_factors.items():
            if min(their_factor, our_factors[mode]) <= _MODES_WITHIN * least < math.inf:
                share = our_factors[mode] / their_factor - 1
                yield Difference(insert, mode, governs=their_factor == least, share=share)


def knock_down_differences(ours: Answers, theirs: Answers) -> Iterator[float]:
    """Yield each insert's knock-down over release 1.1's, less 1, unless a newer mode may set it."""
    for insert, their_factors in theirs.load_factors.items():
        our_factors = ours.load_factors[insert]
        limit = _MODES_WITHIN * min(their_factors.values())
        newer_modes = our_factors.keys() - their_factors.keys()
        our_ratio, their_ratio = ours.knock_downs[insert], theirs.knock_downs[insert]
        if our_ratio and their_ratio and all(our_factors[mode] > limit for mode in newer_modes):
            yield our_ratio / their_ratio - 1


def _is_nearer_to_finer(tables: Tables, ours: Answers, far: Difference, folder: Path) -> bool:
    """Print both sides' errors in one mode from finer solutions, until ours is the less."""
    finer_tables = tables | {"model": {"refinement": _FINER}}
    solvers = {
        "release 1.1's": lambda: released_answers(finer_tables, folder),
        "this tree's": lambda: _own_answers(json.dumps(finer_tables)),
    }
    for whose, solve in solvers.items():
        finer_factor = solve().load_factors[far.insert][far.mode]
        our_error, their_error = (
            answers.load_factors[far.insert][far.mode] / finer_factor - 1
            for answers in (ours, released_answers(tables, folder))
        )
        print(
            f"  insert {far.insert}, {far.mode}: {our_error:+.1%} from {whose} finer solution, "
            f"and release 1.1 {their_error:+.1%}",
            flush=True,
        )
        if abs(our_error) < abs(their_error):
            return True
    return False


def _print_range(what: str, shares: list[float]) -> None:
    """Print the number, the range and the median of some relative differences."""
    print(
        f"{len(shares)} {what}: from {min(shares):+.1%} to {max(shares):+.1%}, "
        f"median {np.median(shares):+.2%}"
    )


def count_faults(count: int, folder: Path) -> int:
    """Compare this many seeded panels, and count the load factors that are not borne out."""
    fault_count = 0
    of_all_panels: list[Difference] = []
    knock_down_shares: list[float] = []
    for seed in range(count):
        tables = draw(seed)
        theirs = released_answers(tables, folder)
        ours = check_apart(tables)
        of_panel = list(differences(ours, theirs))
        shares = [difference.share for difference in of_panel]
        print(
            f"{seed}, {tables['title']}, {tables['insert']['kind']}: {min(shares):+.1%} to "
            f"{max(shares):+.1%}; {ours.seconds:.1f} s, and {theirs.seconds:.1f} s in release 1.1",
            flush=True,
        )
        for difference in of_panel:
            if not abs(difference.share) <= TOLERANCE:
                fault_count += not _is_nearer_to_finer(tables, ours, difference, folder)
        of_all_panels += of_panel
        knock_down_shares += knock_down_differences(ours, theirs)
    _print_range("load factors", [difference.share for difference in of_all_panels])
    _print_range("governing ones", [each.share for each in of_all_panels if each.governs])
    _print_range("knock-downs", knock_down_shares)
    print(f"{fault_count} are neither within {TOLERANCE:.0%} nor nearer to a finer solution")
    return fault_count


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        kept_in = Path(sys.argv[2] if sys.argv[2:] else temporary)
        kept_in.mkdir(parents=True, exist_ok=True)
        sys.exit(1 if count_faults(int(sys.argv[1]) if sys.argv[1:] else 30, kept_in) else 0)
