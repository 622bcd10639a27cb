"""A backing plate that is not bonded, against CalculiX with frictionless contact.

Run `python -m validation.backing_plate`. Our plate slides, but cannot lift off. With no gap and no
friction, contact scales with the load, so both models are compared with all loads growing.
"""

from __future__ import annotations

import math
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np

import thomsen_fenicsx as tf
from thomsen_fenicsx.models.solving import solve_round
from thomsen_fenicsx.strength.assessment import assess
from thomsen_fenicsx.strength.rows.round import RoundRows
from validation import calculix
from validation.calculix_margins import from_field
from validation.windows import Field

PANELS, PLATE = 24, "bottom_doubler"
GRADING = calculix.Grading(first=1 / 4, growth=1.7, tallest=1 / 4, widest=1 / 6)


class ContactDeck(calculix.Deck):
    """A bolt in a bare hole or a plug. The plate has nodes of its own."""

    is_tied = False

    def _node_of(self, part: str, i: int, j: int) -> int:
        return self.node(i + len(self.r) * (part == PLATE), j)

    def _washers(self) -> Iterator[str]:
        load, hole = self.case.load, self.case.insert.radius
        for side, end, face, sign in (("top", -1, 3, -1), ("bottom", 0, 1, 1)):
            radius = self.case.washers[side]
            pressure = (load.preload + max(sign * load.axial, 0)) / math.pi / (radius**2 - hole**2)
            for column in np.flatnonzero(self.radii[:-1] < radius * (1 - 1e-9)).tolist():
                element = self.element(column, self._filled(column)[end])
                yield f"*DLOAD\n{element},P{face},{pressure:.10g}"

    def _contact(self) -> Iterator[str]:
        row = int(np.flatnonzero(self.parts[0] == PLATE)[-1])
        columns = np.flatnonzero(self.parts[:, row] == PLATE).tolist()
        if self.is_tied:
            for i in range(2 * len(columns) + 1):
                pair = (self._node_of(x, i, 2 * row + 2) for x in (PLATE, ""))
                yield "*EQUATION\n2\n{},2,1.,{},2,-1.".format(*pair)
            return
        for name, own, face in (("plate", row, "S3"), ("skin", row + 1, "S1")):
            yield f"*SURFACE,NAME={name}"
            yield from (f"{self.element(x, own)},{face}" for x in columns)
        stiffness = 20 * self.case.bottom_face.law.E / self.case.bottom_face.thickness
        yield "*SURFACE INTERACTION,NAME=smooth"
        yield f"*SURFACE BEHAVIOR,PRESSURE-OVERCLOSURE=LINEAR\n{stiffness:g}"
        yield "*CONTACT PAIR,INTERACTION=smooth,TYPE=SURFACE TO SURFACE,ADJUST=1e-6\nplate,skin"

    def text(self, stressed: tuple[str, ...] = ()) -> str:
        watched = self.node(0, int(abs(self.z - (self.section.c + self.section.top) / 2).argmin()))
        held = (f"{self.node(len(self.r) - 1, j)},2,2" for j in self._edge(-1))
        model = [
            *self._mesh(),
            f"*NSET,NSET=watched\n{watched}",
            *self._contact(),
            "*BOUNDARY",
            *held,
        ]
        prints = [
            "*NODE PRINT,NSET=watched,FREQUENCY=999\nU",
            *(f"*EL PRINT,ELSET={x}\nS" for x in stressed),
        ]
        return "\n".join([*model, "*STEP\n*STATIC", *self._washers(), *prints, "*END STEP\n"])


def draw(seed: int) -> tf.Case:
    """Deck fittings. Every third has no plug, and every fourth is pushed."""
    random = np.random.default_rng([seed, 5])
    hole, skin = random.uniform(3, 6), random.uniform(1.5, 4)
    washer, modulus = hole * random.uniform(2, 3), float(random.choice([15e3, 70e3, 200e3]))
    strengths = {"shear_strength": 1.15, "compressive_strength": 1.4, "tensile_strength": 2.5}
    plug = {"E": 2500, "nu": 0.35, "strength": 40, "radius": washer * random.uniform(1.1, 1.4)}
    plate = {"E": modulus, "nu": 0.3, "thickness": random.uniform(3, 8) * (15e3 / modulus) ** 0.25}
    return tf.Case.read(
        {
            "panel": {"radius": random.uniform(150, 250)},
            "top_face": {"E": 14e3, "nu": 0.3, "thickness": skin},
            "core": {"kind": "isotropic", "E": 90, "nu": 0.35, "thickness": random.uniform(12, 30)}
            | strengths,
            "potting": plug if seed % 3 else None,
            "insert": {"kind": "through", "joint": "bolted", "radius": hole},
            "bolt": {"top_washer_radius": washer, "bottom_washer_radius": washer},
            PLATE: plate | {"radius": washer * random.uniform(2, 4), "bonded": False},
            "load": {"axial": -100 if seed % 4 == 3 else 100, "preload": random.uniform(50, 200)},
        }
    )


def errors(case: tf.Case, folder: Path, is_tied: bool = False) -> tuple[float, float]:
    """In the deflection, and in the least load factor of the core and potting."""
    deck = ContactDeck(case, GRADING)
    deck.is_tied = is_tied
    stresses = calculix.stresses(deck, ("core", "potting") if case.potting else ("core",), folder)
    least = min(from_field(deck.section, Field(deck.radii, deck.heights, stresses)).values())
    result = solve_round(case)
    ours = assess(None, RoundRows([result])).load_factor[0]
    return result.deflection / calculix.printed_deflection(folder) - 1, ours / least - 1


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        found = []
        for seed in range(PANELS):
            found.append(errors(draw(seed), Path(scratch)))
            print(f"seed {seed}: {found[-1][0]:+.1%}, {found[-1][1]:+.1%}", flush=True)
    for is_pushed in (False, True):
        for has_plug in (True, False):
            own = [
                x for i, x in enumerate(found) if (i % 4 == 3, bool(i % 3)) == (is_pushed, has_plug)
            ]
            spans = (f"{100 * min(x):+.1f} to {100 * max(x):+.1f} %" for x in np.transpose(own))
            print(
                "Push" if is_pushed else "Pull",
                "with a plug" if has_plug else "on bare core",
                len(own),
                *spans,
                sep=" | ",
            )
