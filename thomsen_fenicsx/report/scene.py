# SHIM
from thomsen_fenicsx.report.viewer import plot_results
from thomsen_fenicsx.report.viewer.round_scene import round_scene

plot, build = plot_results, round_scene
