# SHIM
# ruff: noqa
from thomsen_fenicsx.strength.layup_doubt import LayupDoubt
__all__ = ["LayupDoubt", ]
