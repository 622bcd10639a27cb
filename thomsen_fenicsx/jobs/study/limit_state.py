"""What the estimates of small probabilities share. They work in standard normal variables."""

from __future__ import annotations

from collections.abc import Callable

from thomsen_fenicsx.arrays import FloatArray

# Takes standard normal values [variable, sample], and is negative for a sample that fails.
type LimitState = Callable[[FloatArray], FloatArray]

LEAST_PROBABILITY = 1e-16  # anything less likely is not looked for
FARTHEST = 37.0  # standard deviations: beyond it a probability underflows
