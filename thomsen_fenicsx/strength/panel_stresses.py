# SHIM
# ruff: noqa
from thomsen_fenicsx.strength.rows.panel import PanelRows
InPlan = PanelRows
__all__ = ["InPlan", ]
