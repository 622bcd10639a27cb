"""The extended theory in plan, for a whole panel with any number of inserts.

To read the model in the order that it runs:

- `plan/` says what lies where, and `meshing/` makes the tagged mesh of that.
- `structure.py` puts the mesh together with a list of `items.py`: the sandwich, the inserts, the
  supports, the pressures and the brackets. Each item adds stiffness, loads or constraints.
- `forms.py` has the strain energy in UFL, which `plan_integrals.py` has DOLFINx integrate.
- `statics.py` factorises a structure once, and gives a `solution.py` for any loads.
"""
