"""Seeded joints as they are built, from the library's materials."""

from __future__ import annotations

import numpy as np
from numpy.random import Generator

from thomsen_fenicsx import Case
from validation.case_tables import Table, Tables, number

_HONEYCOMBS = (
    "HRH-10 1/8-3.0",
    "HRH-10 1/8-6.0",
    "HRH-10 3/16-2.0",
    "5052 1/8-3.1",
    "5052 1/4-2.3",
    "5056 1/8-4.5",
    "5056 3/16-2.0",
    "5056 1/4-3.4",
)
_FOAMS = ("Divinycell H45", "Divinycell H80", "Divinycell H130", "Airex C70.75", "Corecell M100")
_OTHERS = ("Rohacell 51 WF", "Rohacell 110 IG-F", "Baltek SB.100")
_METALS = ("Aluminium 2024-T3", "Aluminium 5052-H32", "Aluminium 7075-T6", "Steel 304")
_LAYUPS = (("[0/45/-45/90]s", "IM7/8552"), ("[0/45]s", "7781/E-765"), ("[0/45]", "7781/E-765"))
_POTTINGS = ("SandwichSim potting", "Loctite EA 9394", "Araldite 2015-1", "West System 105/205")
_EXPANSIONS = {"top_face": 12e-6, "core": 35e-6, "potting": 55e-6, "insert": 23e-6}


def _draw_face(random: Generator) -> Table:
    """Draw a face: 55 % are metal, 15 % a glass laminate taken as isotropic, and 30 % layups."""
    chance = random.random()
    if chance < 0.55:
        return {"material": str(random.choice(_METALS)), "thickness": random.uniform(0.3, 1.0)}
    if chance < 0.7:
        return {"material": "SandwichSim glass laminate", "thickness": random.uniform(0.8, 2.5)}
    layup, ply = _LAYUPS[random.integers(len(_LAYUPS))]
    return {"layup": layup, "ply": {"material": ply}}


def _make_insert_potted(tables: Tables, random: Generator) -> None:
    """Shorten the insert so that it ends in the core. Most then get partial potting too."""
    face_thickness = Case.read(tables).top_face.thickness  # a layup's table does not give it
    core_thickness = number(tables["core"], "thickness")
    length = face_thickness + random.uniform(0.3, 0.75) * core_thickness
    tables["insert"] |= {"kind": "potted", "length": length, "material": "Aluminium 7075-T6"}
    if random.random() < 0.6:
        room_under_insert = face_thickness + core_thickness - length
        tables["potting"]["depth"] = length + random.uniform(0.15, 0.7) * room_under_insert


def _make_joint_bolted(tables: Tables, random: Generator) -> None:
    """Put a preloaded bolt through a sleeve, or through a bare hole with perhaps a loose plate."""
    radius = number(tables["insert"], "radius")
    tables["insert"]["joint"] = "bolted"
    has_sleeve = random.random() < 0.6
    if has_sleeve:
        tables["insert"] |= {"bore_radius": 0.4 * radius, "material": "Aluminium 6061-T6"}
        washer_radius = radius * random.uniform(0.9, 1.3)
    else:
        washer_radius = radius * random.uniform(1.5, 2)
    tables["bolt"] = {"top_washer_radius": washer_radius, "bottom_washer_radius": washer_radius}
    tables["load"]["preload"] = random.uniform(0, 30 if has_sleeve else 3) * radius**2
    if not has_sleeve and random.random() < 0.5:
        tables["bottom_doubler"] = {
            "material": "Steel 316L",
            "thickness": 2.0,
            "radius": 1.2 * washer_radius,
            "bonded": False,
        }


def draw(seed: int) -> Case:
    """Draw a joint. Through, potted and bolted joints take turns, and odd seeds are honeycombs.

    Some joints also have a core patch, a support ring or a change of temperature.
    """
    random = np.random.default_rng([seed, 14])
    cores = _HONEYCOMBS if seed % 2 else _FOAMS + _OTHERS
    insert_radius = random.uniform(4, 10)
    potting_radius = insert_radius + random.uniform(2, 8)
    span = potting_radius * random.uniform(3.5, 7)
    tables: Tables = {
        "panel": {"radius": span, "edge": str(random.choice(["simply-supported", "clamped"]))},
        "top_face": _draw_face(random),
        "core": {"material": str(random.choice(cores)), "thickness": random.uniform(10, 30)},
        "potting": {"material": str(random.choice(_POTTINGS)), "radius": potting_radius},
        "insert": {"kind": "through", "radius": insert_radius},
        "load": {"axial": -1000.0 if random.random() < 0.3 else 1000.0},
        "model": {"theory": "extended"},
    }
    if seed % 3 == 1:
        _make_insert_potted(tables, random)
    elif seed % 3 == 2:
        _make_joint_bolted(tables, random)
    if random.random() < 0.15:
        tables["core_patch"] = {"material": "Divinycell H200", "radius": 1.8 * potting_radius}
    if random.random() < 0.3:
        face = "top" if number(tables["load"], "axial") > 0 else "bottom"
        tables["support_ring"] = {"face": face, "radius": 0.7 * span, "width": 0.1 * span}
        tables["panel"]["edge"] = "free"
    if random.random() < 0.25:
        tables["load"]["temperature_change"] = random.uniform(-40, 40)
        for name in tables.keys() & {*_EXPANSIONS, "core_patch", "bottom_doubler"}:
            tables[name]["expansion"] = _EXPANSIONS.get(name, 16e-6)
    return Case.read(tables)
