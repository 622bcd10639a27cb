"""A whole panel seen from above: what lies where, and its mesh. Points are complex, x + iy."""
