# SHIM
from thomsen_fenicsx.report.figures.envelope import envelope_figure as envelope_figure
from thomsen_fenicsx.report.figures.sizing import sizing_figure as sizing_figure
