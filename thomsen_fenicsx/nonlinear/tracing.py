# SHIM
from thomsen_fenicsx.nonlinear.curve import (
    VERIFIED as VERIFIED,
    Traced as Traced,
    require_axial as require_axial,
    trace as trace,
)
