# SHIM: moved to presenters.wording.
from thomsen_fenicsx.report.presenters.wording import (
    not_checked as not_checked,
    with_unit as with_unit,
)
