# SHIM
from thomsen_fenicsx.report.viewer import plot_curve

plot = plot_curve
