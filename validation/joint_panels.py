"""Seeded hardware, to add to the tables of a panel."""

from __future__ import annotations

import numpy as np
from numpy.random import Generator

from thomsen_fenicsx import Case
from validation.case_tables import Tables, number

_METAL = {"E": 7e4, "nu": 0.33, "strength": 400.0}
_EXPANSIONS = {"insert": 23e-6, "potting": 50e-6, "core": 35e-6, "core_patch": 35e-6}
_BOND = {"bond_shear_strength": 4.0, "bond_tensile_strength": 5.0}


def _add_bolt(tables: Tables, case: Case, random: Generator) -> None:
    """Bolt the joint between two washers. Some get a sleeve, loose doublers or a preload."""
    insert = tables["insert"]
    insert["joint"] = "bolted"
    hole_radius = case.insert.radius
    if random.random() < 0.6:
        hole_radius = random.uniform(0.25, 0.45) * case.insert.radius
        insert.update(_METAL, bore_radius=hole_radius)
    tables["bolt"] = {}
    for side in ("top", "bottom"):
        doubler = tables.get(f"{side}_doubler")
        doubler_radius = number(doubler, "radius") if doubler else np.inf
        smallest = 1.2 * hole_radius
        largest = min(doubler_radius, 2 * case.insert.radius, 0.5 * case.panel.radius)
        tables["bolt"][f"{side}_washer_radius"] = random.uniform(smallest, max(largest, smallest))
        if doubler and random.random() < 0.5:
            doubler["bonded"] = False
    if random.random() < 0.7:
        tables["load"]["preload"] = 10 ** random.uniform(1, 3)


def _add_waist(tables: Tables, case: Case, random: Generator) -> None:
    """Make the insert a spool: a narrow waist between two flanges."""
    length = case.insert.length or case.thickness
    tables["insert"]["waist_radius"] = random.uniform(0.55, 0.8) * case.insert.radius
    tables["insert"]["flange_thickness"] = random.uniform(0.05, 0.3) * length


def _add_support_ring(tables: Tables, case: Case, random: Generator) -> None:
    """Free the panel's edge, and hold one face by a ring that is clear of all the hardware."""
    face = str(random.choice(["top", "bottom"]))
    bolt = tables.get("bolt", {})
    hardware_radii = [case.potting_radius, *(number(bolt, washer) for washer in bolt)]
    if f"{face}_doubler" in tables:
        hardware_radii.append(number(tables[f"{face}_doubler"], "radius"))
    room = case.panel.radius - max(hardware_radii)
    tables["support_ring"] = {
        "face": face,
        "radius": case.panel.radius - random.uniform(0.3, 0.7) * room,
        "width": random.uniform(0.1, 0.3) * room,
    }
    tables["panel"]["edge"] = "free"


def _add_heat(tables: Tables, case: Case, random: Generator) -> None:
    """Change the temperature, and give every material a coefficient of expansion."""
    tables["load"]["temperature_change"] = random.uniform(-30, 30)
    for name, table in tables.items():
        if hasattr(getattr(case, name), "expansion"):
            table["expansion"] = _EXPANSIONS.get(name, 10e-6)


def with_hardware(case: Case, seed: int) -> Case:
    """Add to a case some of a bolt, a waist, a support ring, heat and the joint's own strengths."""
    random = np.random.default_rng([seed, 6])
    tables: Tables = case.given()
    insert = tables["insert"]
    if case.insert.is_rigid and random.random() < 0.6:
        _add_bolt(tables, case, random)
    has_insert_body = insert.get("joint", "rigid") == "rigid" or "bore_radius" in insert
    if has_insert_body and case.potting and random.random() < 0.4:
        _add_waist(tables, case, random)
    if random.random() < 0.3:
        _add_support_ring(tables, case, random)
    if random.random() < 0.3:
        _add_heat(tables, case, random)
    if random.random() < 0.3:
        insert.update(_BOND)
        tables["top_face"].update(_BOND)
    if random.random() < 0.3:
        tables["top_face"] |= {"punch_strength": 100.0, "bearing_strength": 300.0}
    if Case.read(tables).beyond_thomsen:
        tables["model"]["theory"] = "extended"
    return Case.read(tables)
