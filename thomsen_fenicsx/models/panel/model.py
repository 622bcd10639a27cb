# SHIM
"""Old names for `Statics(build_structure(...))` and `meshing.mesh_panel`."""

from __future__ import annotations

from thomsen_fenicsx.arrays import FloatArray
from thomsen_fenicsx.case.schema import Case
from thomsen_fenicsx.models.panel.loads import PanelLoads
from thomsen_fenicsx.models.panel.plan.resolution import Resolution
from thomsen_fenicsx.models.panel.solution import PanelSolution
from thomsen_fenicsx.models.panel.statics import Statics
from thomsen_fenicsx.models.panel.structure import build_structure
from thomsen_fenicsx.runtime.parallel import Comm


class PanelModel(Statics):
    def __init__(self, case: Case, resolution: Resolution, comm: Comm) -> None:
        super().__init__(build_structure(case, resolution, comm))
        self.case = case

    def solve(self, loads: PanelLoads | FloatArray) -> PanelSolution:
        if not isinstance(loads, PanelLoads):
            loads = PanelLoads.from_vectors(self.case, loads)
        return super().solve(loads)
