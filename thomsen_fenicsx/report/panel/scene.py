# SHIM
from thomsen_fenicsx.report.viewer import plot_panel

plot = plot_panel
