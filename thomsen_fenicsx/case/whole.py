# SHIM
from thomsen_fenicsx.case.schema import PanelCase as PanelCase
