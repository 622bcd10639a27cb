# SHIM
from thomsen_fenicsx.report.figures.plan import plan_figure

plan = plan_figure
