"""Rows of loads, and the search for the worst utilisation of some modes in each row."""

from thomsen_fenicsx.model_kinds import model_named  # SHIM
from thomsen_fenicsx.strength.rows.interface import TabulatedRows  # SHIM


def Tabulated(model=None, kind=None, **keys):  # type: ignore[no-untyped-def]  # noqa  # SHIM
    kind = kind or model
    return TabulatedRows(kind=model_named(kind) if isinstance(kind, str) else kind, **keys)
