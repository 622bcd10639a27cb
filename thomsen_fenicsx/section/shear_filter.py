"""How the transverse shear is read from polynomials through a layer."""

from __future__ import annotations

import numpy as np

from thomsen_fenicsx.section.region import Array


def damping(degree: int) -> Array:
    """For the Legendre terms of the transverse shear.

    Beside a ring's edge the shear is singular at the faces, and a truncated series of it rings
    through to the mid-plane. A raised cosine damps that, and spares the mean and the parabola.
    """
    whole = max(2, degree / 3)
    beyond = np.maximum(np.arange(degree + 1) - whole, 0) / (degree + 3 - whole)
    return np.cos(np.pi / 2 * beyond) ** 2
