# SHIM
# ruff: noqa
from thomsen_fenicsx.strength.panel_buckling import buckling_factors
__all__ = ["buckling_factors", ]
