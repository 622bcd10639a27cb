"""Beyond first failure: yielding and large deflections, along a load-deflection curve."""
