"""The linear buckling of a whole panel. docs/theory/buckling.md has the theory.

To read it in the order that it runs:

- `mesh_points.py` gives the rotations and the membrane forces at the quadrature points of one mesh.
- `panel_points.py` gathers those of the far field and the discs, and adds the inserts and brackets.
- `geometric_stiffness.py` has the matrix that those forces make.
- `search.py` finds the lowest buckling modes of one state of loads, with the panel's factors.
- `load_factors.py` does so for a case's own loads, or for many load cases.
"""
