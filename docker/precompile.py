"""Fills the cache with every form that default settings can ask for."""

import thomsen_fenicsx as tf
from thomsen_fenicsx.verification.checks import reference_case

EVERY_HARMONIC = {"load.shear": 1.0, "load.torque": 1.0}

through = reference_case("example1-rigid-clamped").with_values(EVERY_HARMONIC)
potted = reference_case("potted1").with_values(EVERY_HARMONIC)
tf.solve(through)
tf.evaluate(reference_case("nomex"), {})
tf.solve(through, "2d")
for case in (through, potted, potted.with_values({"potting.depth": 15.0})):
    tf.solve(case.with_values({"model.theory": "extended"}))
for name in ("nomex", "potted1"):
    tf.evaluate(reference_case(name, "extended"), {})
