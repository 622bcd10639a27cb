# SHIM
# ruff: noqa
from thomsen_fenicsx.strength.rows.search import Worst
from thomsen_fenicsx.strength.rows.search import TOLERANCE
__all__ = ["Worst", "TOLERANCE", ]
