"""Fills the cache with every form that default settings can ask for."""

import itertools

import thomsen_fenicsx as tf
import thomsen_fenicsx.fem  # which loads MPI first
from thomsen_fenicsx.models.extended import quadrature as points, workspace
from thomsen_fenicsx.models.panel import forms
from thomsen_fenicsx.runtime import parallel, watchdog
from thomsen_fenicsx.section.harmonics import HARMONICS
from thomsen_fenicsx.verification.checks import reference_case

EVERY_HARMONIC = {"load.shear": 1.0, "load.torque": 1.0}

through = reference_case("example1-rigid-clamped").with_values(EVERY_HARMONIC)
potted = reference_case("potted1", "extended").with_values(EVERY_HARMONIC)
tf.solve(through)
tf.evaluate(reference_case("nomex"), {})
tf.solve(through, "2d")
tf.evaluate(potted, {})
for harmonic, degree in itertools.product(HARMONICS, range(2, 11)):
    workspace.compiled(harmonic, degree, parallel.alone())
for degree in range(2, 11):
    points.kinematics(degree)
with watchdog.ending_promptly():
    forms.compiled(2, parallel.alone())
tf.curve(through.with_values(dict.fromkeys(EVERY_HARMONIC, 0.0)), 0.01, "2d")
