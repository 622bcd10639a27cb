"""Fill the cache with every form and kernel that the default settings can ask for."""

import itertools

import thomsen_fenicsx as tf
import thomsen_fenicsx.fem  # which loads MPI first
from thomsen_fenicsx.models.extended import quadrature, workspace
from thomsen_fenicsx.models.extended.directional import forms as directional_forms
from thomsen_fenicsx.models.panel import forms as panel_forms
from thomsen_fenicsx.runtime import parallel, watchdog
from thomsen_fenicsx.section.harmonics import HARMONICS
from thomsen_fenicsx.verification.references import reference_case

SIDE_LOADS = {"load.shear": 1.0, "load.torque": 1.0}  # with an axial load, every harmonic
LAYER_DEGREES = range(2, 11)

through = reference_case("example1-rigid-clamped")
potted = reference_case("potted1", "extended")

# Thomsen's theory, the 2D model, and the batch kernels.
tf.solve(through.with_values(SIDE_LOADS))
tf.solve(through.with_values(SIDE_LOADS), "2d")
tf.evaluate(reference_case("nomex"), {})
tf.evaluate(potted.with_values(SIDE_LOADS), {})

# The extended theory has forms for each degree of a layer, and strains for its curves.
for harmonic, degree in itertools.product(HARMONICS, LAYER_DEGREES):
    workspace.compiled_forms(harmonic, degree, parallel.alone())
for degree in LAYER_DEGREES:
    quadrature.strain_operator(degree)
directional_forms.compiled_energy()

# Whole panels, and the 2D model's curves.
with watchdog.ending_promptly():
    panel_forms.compiled(2, parallel.alone())
tf.curve(through, 0.01, "2d")
