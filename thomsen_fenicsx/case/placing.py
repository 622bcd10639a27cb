# SHIM
from thomsen_fenicsx.case.layout import Bracket as Bracket, Placed as Placed
from thomsen_fenicsx.case.loads import LOADS as LOADS
from thomsen_fenicsx.case.outline import EDGES as EDGES, Outline as Outline
