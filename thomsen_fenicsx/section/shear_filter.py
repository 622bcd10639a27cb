"""How the transverse shear is read from polynomials through a layer."""

from __future__ import annotations

import numpy as np

from thomsen_fenicsx.arrays import FloatArray


def damping(degree: int) -> FloatArray:
    """Give a filter factor for each Legendre term through z of the transverse shear, to `degree`.

    Where the layers change along r the shear is singular at the faces, and a truncated series of it
    oscillates through to the mid-plane. A raised cosine damps that, and spares the mean and the
    parabola.
    """
    last_undamped = max(2, degree / 3)
    share_of_taper = np.maximum(np.arange(degree + 1) - last_undamped, 0) / (
        degree + 3 - last_undamped
    )
    return np.cos(np.pi / 2 * share_of_taper) ** 2
