"""The linear buckling of a panel that its edges hold, in CalculiX."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from thomsen_fenicsx.arrays import FloatArray
from validation.calculix import printed
from validation.calculix_panel import Deck


class BucklingDeck(Deck):
    """The input for CalculiX of such a panel, under its loads. The arguments are `Deck`'s."""

    def load_factors(self, folder: Path) -> FloatArray:
        """Find the lowest buckling factor, as an array of one."""
        cards = [
            *self._mesh_cards(),
            *self._section_cards(),
            *self._rigid_body_cards(),
            *self._support_cards(),
            "*STEP\n*BUCKLE\n1",
            *self._load_cards(),
            "*END STEP\n",
        ]
        (folder / "panel.inp").write_text("\n".join(cards))
        _mode, load_factor = printed(folder)[0].split()
        return np.array([float(load_factor)])
