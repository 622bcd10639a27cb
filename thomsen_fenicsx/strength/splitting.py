# SHIM
# ruff: noqa
from thomsen_fenicsx.strength.rows.unit_loads import split_load
parts_of = split_load
from thomsen_fenicsx.strength.rows.unit_loads import split_results
split_of = split_results
from thomsen_fenicsx.strength.rows.unit_loads import weighted_unit_loads
weighted = weighted_unit_loads
from thomsen_fenicsx.strength.rows.unit_loads import solve_rows
__all__ = ["parts_of", "split_of", "weighted", "solve_rows", ]
