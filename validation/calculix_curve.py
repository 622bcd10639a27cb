"""A load-deflection curve from CalculiX: CAX8R, with finite strains unless the case turns them off.

The core and any face with a strength yield by von Mises. An insert's top moves as one.

Run `python -m validation.calculix_curve` to compare both models with it on seeded foam panels,
up to 0.3 core thicknesses. It exits 1 if either is 5 % off within the verified range.
"""

from __future__ import annotations

import itertools
import re
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

import thomsen_fenicsx as tf
from thomsen_fenicsx.arrays import FloatArray
from thomsen_fenicsx.nonlinear.curve import VERIFIED
from validation.calculix import INNERMOST, Deck, Density, run_ccx
from validation.margin_panels import describe
from validation.panels import TYPICAL

PANELS = 24
LIMIT = 0.05
_DENSITY = Density(potting=4, core=28, through=5, spread=30)
_WEDGES = 180  # in a full turn: CalculiX prints the force on a wedge of 2 degrees
# A step's share of the deflection, and its axial force. Newer versions print headings between them.
_TOTAL_FORCE = re.compile(r"total force .* time\s+(\S+)\s+\S+\s+(\S+)")


class CurveDeck(Deck):
    """A deck with perfectly plastic materials, whose insert is moved in steps."""

    element_type = "CAX8R"

    def _plasticity_cards(self, part: str) -> list[str]:
        """Write a von Mises yield stress with no hardening. The potting stays elastic."""
        if part == "potting":
            return []
        material = getattr(self.case, part)
        is_core = part.startswith("core")
        yield_stress = 3**0.5 * material.shear_strength if is_core else material.strength
        return [f"*PLASTIC\n{yield_stress:.8g},0\n{yield_stress:.8g},10"] if yield_stress else []

    def _driven_nodes(self) -> list[int]:
        """List the nodes to move: up a through insert's bore, or across a potted insert's top."""
        insert = self.case.insert
        if insert.kind != "potted":
            return self._inner_nodes()
        top = self._node_rows(INNERMOST)[-1]
        across = np.flatnonzero(self.r < insert.radius * (1 + 1e-9))
        return [self.node(i, top) for i in across.tolist()]

    def stepped(self, to: float, steps: int) -> str:
        """Write a deck that moves the insert `to` mm along its load, in at least `steps` steps."""
        step = f"{1 / steps:.8g}"
        cards = [
            *self._mesh_cards(),
            "*NSET,NSET=driven",
            *map(str, self._driven_nodes()),
            *self._support_cards(),
            "*STEP,INC=1000,NLGEOM" if self.case.model.large_deflection else "*STEP,INC=1000",
            f"*STATIC\n{step},1,1e-4,{step}",
            f"*BOUNDARY\ndriven,2,2,{np.copysign(to, self.case.load.axial):.8g}",
            "*NODE PRINT,NSET=driven,TOTALS=ONLY\nRF\n*END STEP\n",
        ]
        return "\n".join(cards)


class CurvePoints(NamedTuple):
    """The points of a curve from its origin on, in mm and N. Both are positive under a push too."""

    deflection: FloatArray
    load: FloatArray


def run(folder: Path, to: float) -> CurvePoints:
    """Solve the deck `panel.inp`, which ends at `to` mm, as far as CalculiX gets."""
    run_ccx(folder, must_finish=False)
    steps = _TOTAL_FORCE.findall((folder / "panel.dat").read_text())
    shares = [float(share) for share, _ in steps]
    forces = [abs(float(force)) for _, force in steps]
    return CurvePoints(
        deflection=to * np.array([0, *shares]), load=_WEDGES * np.array([0, *forces])
    )


def curve(deck: CurveDeck, to: float, steps: int, folder: Path) -> CurvePoints:
    """Write a deck in the folder, and follow its curve to `to` mm in at least `steps` steps."""
    (folder / "panel.inp").write_text(deck.stepped(to, steps))
    return run(folder, to)


def _foam_panels() -> Iterator[tf.Case]:
    """Yield the typical foam panels that have potting and a rigid joint, with strengths.

    Odd seeds have faces that yield, and every third seed is pushed.
    """
    for seed in itertools.count():
        case = TYPICAL.draw(seed)
        if not (case.core.kind == "isotropic" and case.insert.joint == "rigid" and case.potting):
            continue
        values = {
            "core.shear_strength": 0.03 * case.core.law.G,
            "load.axial": 1.0 if seed % 3 else -1.0,
        }
        if seed % 2:
            for face in ("top_face", "bottom_face"):
                values[f"{face}.strength"] = 0.005 * getattr(case, face).E
        yield case.with_values(values)


def _worst_errors(case: tf.Case, folder: Path) -> dict[str, float]:
    """Print and give each model's largest relative error in the load, with its sign.

    "1D" is within the verified range, and "1D beyond" is past it as far as both curves get.
    """
    verified_end = VERIFIED * case.core.thickness
    reference = curve(CurveDeck(case, _DENSITY), to=2 * verified_end, steps=24, folder=folder)
    deflection = reference.deflection[1:]  # the origin has no relative error
    worst = {}
    for model, refinement in (("1d", 1), ("2d", 0.6)):
        ours = tf.curve(case.with_values({"model.refinement": refinement}), 2 * verified_end, model)
        our_load = np.interp(deflection, ours.deflection, ours.load, right=np.nan)
        errors = our_load / reference.load[1:] - 1
        is_verified = deflection <= ours.verified_up_to * 1.001
        worst[model.upper()] = max(errors[is_verified], key=abs, default=np.nan)
        worst[f"{model.upper()} beyond"] = max(errors[~is_verified], key=abs, default=np.nan)
    print(
        *(f"{error:+.1%}" for error in worst.values()),
        f"to {deflection[-1] / verified_end:.1f};",
        describe(case),
        flush=True,
    )
    return worst


def main(count: int = PANELS) -> int:
    """Print the spread of both models' errors over `count` panels, and give the exit status."""
    with tempfile.TemporaryDirectory() as scratch:
        cases = itertools.islice(_foam_panels(), count)
        rows = [_worst_errors(case, Path(scratch)) for case in cases]
    for name in rows[0]:
        low, median, high = np.nanquantile([row[name] for row in rows], [0, 0.5, 1])
        print(f"{name}: median {median:+.1%}, from {low:+.1%} to {high:+.1%}")
    return int(not all(abs(row[name]) <= LIMIT for row in rows for name in ("1D", "2D")))


if __name__ == "__main__":
    sys.exit(main())
