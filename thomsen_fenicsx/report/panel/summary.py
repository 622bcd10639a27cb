# SHIM
from thomsen_fenicsx.report.presenters.solve_panel import (
    LOAD_HEADER as LOAD_HEADER,
    without_round_off,
)

tidied = without_round_off
