# SHIM
from thomsen_fenicsx.report.viewer.round_grid import SectionGrid


class Section:
    of = SectionGrid.from_result
