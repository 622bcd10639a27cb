# SHIM
from thomsen_fenicsx.report.presenters.stiffness import pbush as pbush
