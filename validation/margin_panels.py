"""Seeded typical panels with strengths, among them the kinds whose margins are hardest to read."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from numpy.random import Generator

from thomsen_fenicsx import Case
from validation.case_tables import Table, Tables, number
from validation.panels import TYPICAL, with_extras


def _set_potting_width(tables: Tables, width: float) -> None:
    """Make the potting this wide, in mm. A panel that has none gets an epoxy."""
    potting = tables.setdefault("potting", {"E": 2500.0, "nu": 0.35})
    potting["radius"] = number(tables["insert"], "radius") + width


def _shorten_insert(tables: Tables, share: float) -> None:
    """Put in a potted aluminium insert that reaches through this share of the core."""
    depth_in_core = share * number(tables["core"], "thickness")
    tables["insert"] = {
        "kind": "potted",
        "radius": tables["insert"]["radius"],
        "length": number(tables["top_face"], "thickness") + depth_in_core,
        "E": 7e4,
        "nu": 0.33,
    }


def _leave_as_drawn(tables: Tables, random: Generator) -> None:
    """Change nothing, so that ordinary panels take their turn too."""


def _make_potting_shallow(tables: Tables, random: Generator) -> None:
    """Put in a short insert, with potting that ends a little way under it."""
    _shorten_insert(tables, random.uniform(0.1, 0.3))
    if "potting" not in tables:
        _set_potting_width(tables, 0.4 * number(tables["insert"], "radius"))
    under_insert = random.uniform(0.06, 0.25) * number(tables["core"], "thickness")
    tables["potting"]["depth"] = number(tables["insert"], "length") + under_insert


def _remove_potting(tables: Tables, random: Generator) -> None:
    """Put in a short insert that sits in bare core."""
    _shorten_insert(tables, random.uniform(0.1, 0.9))
    tables.pop("potting", None)


def _make_potting_thin(tables: Tables, random: Generator) -> None:
    """Make the potting thinner than the averaging window beside the insert.

    Half of the time, the potting under a potted insert is made as thin.
    """
    window = number(tables["core"], "thickness") / 20
    _set_potting_width(tables, random.uniform(0.3, 0.9) * window)
    if "length" in tables["insert"] and random.random() < 0.5:
        under_insert = random.uniform(0.3, 0.9) * window
        tables["potting"]["depth"] = number(tables["insert"], "length") + under_insert


_VARIATIONS: tuple[Callable[[Tables, Generator], None], ...] = (
    _leave_as_drawn,
    _make_potting_shallow,
    _remove_potting,
    _make_potting_thin,
    _leave_as_drawn,
)


def _draw_core_strengths(core: Table, random: Generator) -> Table:
    """Draw strengths in MPa, from strains at failure of a few per cent, as datasheets give."""
    E = number(core, "E")
    G = number(core, "G") if "G" in core else E / (2 + 2 * number(core, "nu"))
    shear_strains = (0.008, 0.03) if core["kind"] == "honeycomb" else (0.025, 0.05)
    compressive_strength = E * random.uniform(0.008, 0.02)
    return {
        "shear_strength": G * random.uniform(*shear_strains),
        "compressive_strength": compressive_strength,
        "tensile_strength": compressive_strength * random.uniform(0.9, 1.8),
    }


def draw(seed: int) -> Case:
    """Draw a typical panel with strengths for its core and potting.

    The variations of the potting take turns. Odd seeds may have a patch, doublers or partial
    potting, and every third panel is pushed.
    """
    random = np.random.default_rng([seed, 2])
    tables: Tables = TYPICAL.draw(seed).given()
    vary = _VARIATIONS[seed % len(_VARIATIONS)]
    vary(tables, random)
    if seed % 2:
        potting = tables.get("potting", {})
        tables = with_extras(Case.read(tables), seed).given()
        if "depth" in potting:  # the variation's depth wins over that of the extras
            tables["potting"] = potting
    for name in ("core", "core_patch"):
        if name in tables:
            tables[name] |= _draw_core_strengths(tables[name], random)
    if "potting" in tables:
        tables["potting"]["strength"] = number(tables["potting"], "E") * random.uniform(0.006, 0.02)
    tables["load"] = {"axial": -1000.0 if seed % 3 == 2 else 1000.0}
    return Case.read(tables)


def sizes_in_words(case: Case) -> list[str]:
    """Give a phrase each for a round case's faces, core, insert and radii, with sizes in mm."""
    insert = case.insert
    radii = (insert.radius, case.potting_radius, case.panel.radius)
    return [
        f"faces {case.top_face.thickness:.2g}/{case.bottom_face.thickness:.2g}",
        f"{case.core.kind} {case.core.thickness:.3g}",
        f"potted {insert.length:.3g} long" if insert.length else insert.joint,
        "radii " + "/".join(f"{r:.3g}" for r in radii),
    ]


def reinforcement_names(case: Case) -> list[str]:
    """Name the core patch and the doublers that a case has."""
    return [name for name in ("core_patch", "top_doubler", "bottom_doubler") if getattr(case, name)]


def describe(case: Case) -> str:
    """Describe a round case in one line, to print beside its errors."""
    phrases = ["pull" if case.load.axial > 0 else "push", *sizes_in_words(case), case.panel.edge]
    if not case.potting:
        phrases.append("no potting")
    elif case.potting.depth:
        phrases.append(f"potting {case.potting.depth:.3g} deep")
    return ", ".join(phrases + reinforcement_names(case))
