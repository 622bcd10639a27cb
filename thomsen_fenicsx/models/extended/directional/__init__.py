"""The extended theory with true directions: each ply's angle, and a honeycomb's L and W.

Seen from the insert, such a material's stiffness varies with 2 theta and 4 theta. That couples each
Fourier harmonic n to n +- 2 and n +- 4. docs/theory/directions.md derives the method.

- `forms.py` has the strain energy in UFL, which DOLFINx integrates along the radius.
- `materials.py` splits each material into its average and the terms that vary with theta.
- `stiffness.py` adds the integrals through the thickness and round the insert.
- `preconditioner.py` factorises the averaged problem, one harmonic at a time.
- `coupled.py` solves the harmonics together, and `model.py` chooses how many to take.
- `field.py` reads the answer, and `responses.py` hands it over as results.
"""
