"""report.html, and the folder that --out fills around it."""

# SHIM
from thomsen_fenicsx.report.sections import Picture as Picture, Section as Section
