"""Names for the types of NumPy arrays. A docstring or a comment gives each array's shape."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

type FloatArray = NDArray[np.float64]
type ComplexArray = NDArray[np.complex128]
type IntArray = NDArray[np.integer]
type BoolArray = NDArray[np.bool_]
type NameArray = NDArray[np.object_]  # of Python strings

# A study solves many samples of a case at once. What varies among them is then an array with an
# entry for each sample, where a single case has one number or one truth value.
type Number = float | FloatArray
type Truth = bool | np.bool_ | BoolArray
