# SHIM
from thomsen_fenicsx.case.case_file import (
    JOBS as JOBS,
    load_case as load_case,
    write_template as write_template,
)
