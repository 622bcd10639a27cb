# SHIM
from thomsen_fenicsx.report.colours import BLUE as BLUE, GREEN as GREEN, ORANGE as ORANGE
from thomsen_fenicsx.report.figures.style import save as save, styled as styled
