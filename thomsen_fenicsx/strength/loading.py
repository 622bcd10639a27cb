# SHIM
# ruff: noqa
from thomsen_fenicsx.strength.rows.round import RoundRows
Loading = RoundRows
__all__ = ["Loading", ]
