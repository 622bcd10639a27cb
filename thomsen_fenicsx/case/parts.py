# SHIM
from thomsen_fenicsx.case.fills import (
    Core as Core,
    CorePatch as CorePatch,
    Fill as Fill,
    Potting as Potting,
)
from thomsen_fenicsx.case.sheets import (
    BOND as BOND,
    Doubler as Doubler,
    Face as Face,
    Isotropic as Isotropic,
)
