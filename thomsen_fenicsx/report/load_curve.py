# SHIM
from thomsen_fenicsx.report.presenters.curve import (
    CurvePresenter,
    curve_json as curve_json,
    curve_picture,
    events_table as events_table,
)

picture = curve_picture


def tables(curve):  # type: ignore  # noqa
    return CurvePresenter(curve).tables()
