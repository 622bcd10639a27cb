# SHIM
# ruff: noqa
from thomsen_fenicsx.strength.rows.fixed_loads import BROKEN
from thomsen_fenicsx.strength.rows.fixed_loads import RowsOnFixedLoads
OnTopOf = RowsOnFixedLoads
from thomsen_fenicsx.strength.rows.fixed_loads import on_top_of
__all__ = ["BROKEN", "OnTopOf", "on_top_of", ]
