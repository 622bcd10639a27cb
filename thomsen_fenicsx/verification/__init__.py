"""The paper's problems, with answers that were computed without this package.

In values.json (N, mm, MPa), by key:

- `thomsen`: the closed-form solution of the theory in modified Bessel functions, good to 1e-7.
- `solid_2d`: CalculiX 2.20 with CAX8 elements on a graded mesh, good to 0.05 % in deflection and
  1 % in peak core shear.
- `solid_3d`: CalculiX 2.20 with C3D20R elements on the full circle, good to 0.1 %.

`published.py` has three published benchmarks of whole panels, whose cases are in panels/.
"""
