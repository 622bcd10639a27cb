# SHIM
# ruff: noqa
from thomsen_fenicsx.strength.readers.round import RoundReader
Parts = RoundReader
__all__ = ["Parts", ]
