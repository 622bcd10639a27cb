"""The extended theory in plan, for a whole panel with any number of inserts.

To read the model in the order that it runs:

- `plan/` says what lies where: the `outline.py`, the shaped `regions.py` and the `stacks.py` of
  materials. `plan/rims.py` says which inserts are condensed, `memory.py` whether that will fit,
  and `meshing/` makes the tagged meshes.
- `structure.py` puts a mesh together with a list of `items/`: the sandwich, the inserts, the
  supports, the pressures and the brackets. Each item adds stiffness, loads or constraints.
- `forms.py` has the strain energy in UFL, which `plan_integrals.py` has DOLFINx integrate.
  `equations.py` numbers and assembles a structure. `mid_plane.py` parts stretching from bending.
- `condensation.py` condenses the disc round each kind of insert, with the help of its
  `symmetry.py`. `placed_discs.py` sets the discs into the far field.
- `factorised.py` factorises the far field once, and gives displacements in `coordinates.py`.
- `linkage.py` joins the inserts to the brackets and to the ground. `brackets.py` uses it for static
  loads, and `inverse.py` for the linear analyses.
- `statics.py` puts those together, and gives a `solution.py` for any loads.
- `mass.py` has the mass matrix and the weight, and `mass_properties.py` the total mass.
  `vibration.py` finds the natural modes, and `mode_shapes.py` prepares their pictures.
- `fields.py` has the displacements of the far field or of one disc, and `joined.py` of them all.
- `buckling/` finds the buckling modes, from a solution and the same factors.
"""
