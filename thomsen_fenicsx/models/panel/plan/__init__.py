"""A whole panel seen from above: what lies where, and the mesh of it.

A point in plan is the complex number x + iy, in mm. Nothing here needs DOLFINx or gmsh.
"""
