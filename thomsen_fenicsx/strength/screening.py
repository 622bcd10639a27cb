# SHIM
from thomsen_fenicsx.strength.mode import Screen as Screen
from thomsen_fenicsx.strength.modes.round_panel import BUCKLING_RESERVE as BUCKLING_RESERVE
