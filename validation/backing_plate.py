"""A backing plate that is not bonded, against CalculiX with frictionless contact.

Run `python -m validation.backing_plate`. Our plate slides, but cannot lift off. With no gap and no
friction, contact scales with the load, so both models are compared with all loads growing.
"""

from __future__ import annotations

import itertools
import math
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

import thomsen_fenicsx as tf
from thomsen_fenicsx.models.solving import solve_round
from thomsen_fenicsx.strength.assessment import assess
from thomsen_fenicsx.strength.rows.round import RoundRows
from validation import calculix
from validation.calculix import INNERMOST, LOWER_SIDE, UPPER_SIDE
from validation.calculix_margins import from_field
from validation.windows import Field

PANELS = 24
PLATE = "bottom_doubler"  # the part that is the backing plate
GRADING = calculix.Grading(first=1 / 4, growth=1.7, tallest=1 / 4, widest=1 / 6)


class ContactDeck(calculix.Deck):
    """A deck for a bolt in a bare hole or a plug, whose backing plate has nodes of its own."""

    is_tied = False  # whether the plate, like ours, slides on the face but cannot lift off

    def _node_in_part(self, part: str, i: int, j: int) -> int:
        """Give the number of a part's node (i, j). The plate's numbers follow all the others."""
        return self.node(i + len(self.r) if part == PLATE else i, j)

    def _washer_cards(self) -> Iterator[str]:
        """Write each washer's pressure: the preload, and the axial load if that presses it on."""
        load = self.case.load
        hole_radius = self.case.insert.radius
        for name, side, pressing in (
            ("top", UPPER_SIDE, -load.axial),
            ("bottom", LOWER_SIDE, load.axial),
        ):
            radius = self.case.washers[name]
            pressure = (load.preload + max(pressing, 0)) / math.pi / (radius**2 - hole_radius**2)
            for column in np.flatnonzero(self.radii[:-1] < radius * (1 - 1e-9)).tolist():
                yield self._pressure_card(column, side, pressure)

    def _contact_cards(self) -> Iterator[str]:
        """Write the contact between the plate and the bottom face, or else their axial ties."""
        plate_row = int(np.flatnonzero(self.parts[INNERMOST] == PLATE)[-1])  # its uppermost
        columns = np.flatnonzero(self.parts[:, plate_row] == PLATE).tolist()
        if self.is_tied:
            j = 2 * plate_row + 2
            for i in range(2 * len(columns) + 1):
                plate_node = self._node_in_part(PLATE, i, j)
                yield f"*EQUATION\n2\n{plate_node},2,1.,{self.node(i, j)},2,-1."
            return
        yield "*SURFACE,NAME=plate"
        yield from (f"{self.element(column, plate_row)},S{UPPER_SIDE}" for column in columns)
        yield "*SURFACE,NAME=skin"
        yield from (f"{self.element(column, plate_row + 1)},S{LOWER_SIDE}" for column in columns)
        stiffness = 20 * self.case.bottom_face.law.E / self.case.bottom_face.thickness
        yield "*SURFACE INTERACTION,NAME=smooth"
        yield f"*SURFACE BEHAVIOR,PRESSURE-OVERCLOSURE=LINEAR\n{stiffness:g}"
        yield "*CONTACT PAIR,INTERACTION=smooth,TYPE=SURFACE TO SURFACE,ADJUST=1e-6\nplate,skin"

    def text(self, stressed: tuple[str, ...] = ()) -> str:
        """Write the deck, which prints the deflection and then the stresses in the parts named."""
        cards = [
            *self._mesh_cards(),
            f"*NSET,NSET=watched\n{self._watched_node()}",
            *self._contact_cards(),
            "*BOUNDARY",
            *(f"{node},2,2" for node in self._outer_nodes()),
            "*STEP\n*STATIC",
            *self._washer_cards(),
            "*NODE PRINT,NSET=watched,FREQUENCY=999\nU",
            *(f"*EL PRINT,ELSET={part}\nS" for part in stressed),
            "*END STEP\n",
        ]
        return "\n".join(cards)


def draw(seed: int) -> tf.Case:
    """Draw a bolted deck fitting. Every third has no plug, and every fourth is pushed."""
    random = np.random.default_rng([seed, 5])
    hole_radius = random.uniform(3, 6)
    face_thickness = random.uniform(1.5, 4)
    washer_radius = hole_radius * random.uniform(2, 3)
    plate_modulus = float(random.choice([15e3, 70e3, 200e3]))
    plug_radius = washer_radius * random.uniform(1.1, 1.4)
    plate_thickness = random.uniform(3, 8) * (15e3 / plate_modulus) ** 0.25
    plug = {"E": 2500, "nu": 0.35, "strength": 40, "radius": plug_radius}
    return tf.Case.read(
        {
            "panel": {"radius": random.uniform(150, 250)},
            "top_face": {"E": 14e3, "nu": 0.3, "thickness": face_thickness},
            "core": {
                "kind": "isotropic",
                "E": 90,
                "nu": 0.35,
                "thickness": random.uniform(12, 30),
                "shear_strength": 1.15,
                "compressive_strength": 1.4,
                "tensile_strength": 2.5,
            },
            "potting": plug if seed % 3 else None,
            "insert": {"kind": "through", "joint": "bolted", "radius": hole_radius},
            "bolt": {"top_washer_radius": washer_radius, "bottom_washer_radius": washer_radius},
            PLATE: {
                "E": plate_modulus,
                "nu": 0.3,
                "thickness": plate_thickness,
                "radius": washer_radius * random.uniform(2, 4),
                "bonded": False,
            },
            "load": {"axial": -100 if seed % 4 == 3 else 100, "preload": random.uniform(50, 200)},
        }
    )


class Errors(NamedTuple):
    """Our values over CalculiX's, less one."""

    deflection: float
    load_factor: float  # the least of the core's and the potting's


def errors(case: tf.Case, folder: Path, is_tied: bool = False) -> Errors:
    """Compare our solution of a case with that of CalculiX, which works in the folder."""
    deck = ContactDeck(case, GRADING)
    deck.is_tied = is_tied
    stresses = calculix.stresses(deck, ("core", "potting") if case.potting else ("core",), folder)
    their_load_factors = from_field(deck.section, Field(deck.radii, deck.heights, stresses))
    result = solve_round(case)
    our_load_factor = assess(None, RoundRows([result])).load_factor[0]
    return Errors(
        deflection=result.deflection / calculix.printed_deflection(folder) - 1,
        load_factor=our_load_factor / min(their_load_factors.values()) - 1,
    )


def _group_name(case: tf.Case) -> tuple[str, str]:
    """Say which way a fitting is loaded, and what its washers bear on."""
    direction = "Push" if case.load.axial < 0 else "Pull"
    return direction, "with a plug" if case.potting else "on bare core"


def main(count: int = PANELS) -> None:
    """Print the errors of `count` fittings, and then their range in each group of fittings."""
    groups: dict[tuple[str, str], list[Errors]] = {
        name: [] for name in itertools.product(("Pull", "Push"), ("with a plug", "on bare core"))
    }
    with tempfile.TemporaryDirectory() as scratch:
        for seed in range(count):
            case = draw(seed)
            error = errors(case, Path(scratch))
            groups[_group_name(case)].append(error)
            print(f"seed {seed}: {error.deflection:+.1%}, {error.load_factor:+.1%}", flush=True)
    for name, group in groups.items():
        percentages = 100 * np.transpose(group)
        ranges = (f"{min(column):+.1f} to {max(column):+.1f} %" for column in percentages)
        print(*name, len(group), *ranges, sep=" | ")


if __name__ == "__main__":
    main()
