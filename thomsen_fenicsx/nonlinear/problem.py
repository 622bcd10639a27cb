"""A case as a nonlinear problem: its mesh, loads and gauge, and its fields at any state."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

import thomsen_fenicsx.fem  # noqa: F401  (explains a missing DOLFINx before anything needs it)
from thomsen_fenicsx.case.schema import Case, Load
from thomsen_fenicsx.fem.quadrature import ROWS, Discretised
from thomsen_fenicsx.nonlinear.body import STRESS, Body
from thomsen_fenicsx.nonlinear.fields import Frozen, History, Materials
from thomsen_fenicsx.nonlinear.laws import surface_of
from thomsen_fenicsx.nonlinear.newton import Equilibrium, State
from thomsen_fenicsx.results.bands import Relative, band_points
from thomsen_fenicsx.results.response import Response
from thomsen_fenicsx.results.result import Result
from thomsen_fenicsx.results.solution import Array, Solution
from thomsen_fenicsx.runtime.parallel import alone
from thomsen_fenicsx.section.bands import fixture
from thomsen_fenicsx.section.harmonics import AXIAL
from thomsen_fenicsx.section.rings import PARTS, SIDES, rings


class Problem:
    """`model` is "1d" or "2d". Without `stresses` the mesh is fine enough only for the loads."""

    def __init__(self, case: Case, model: str, stresses: bool) -> None:
        self.case, self.section = case, rings(case)
        self.name = "2d" if model == "2d" else "extended"
        axial = case.load.axial or 1.0
        self._unit = {x: y / abs(axial) for x, y in (case.load.growing | {"axial": axial}).items()}
        loads = [Load(**self._unit), Load(preload=case.load.preload)]
        self.mesh = self._discretised(loads, stresses)
        self._at_rest = self.mesh.solution(np.zeros(len(self.mesh.held)))

    def _discretised(self, loads: list[Load], stresses: bool) -> Discretised:
        if self.name == "2d":
            from thomsen_fenicsx.models.axisymmetric.model import SolidModel
            from thomsen_fenicsx.models.axisymmetric.quadrature import SolidPoints

            return SolidPoints(SolidModel(self.case, self.section, None, alone()), loads)
        from thomsen_fenicsx.models.extended.model import LayeredModel
        from thomsen_fenicsx.models.extended.quadrature import LayeredPoints

        yielding = {x for x in PARTS if getattr(self.case, x) and surface_of(self.case, x)}
        model = LayeredModel(self.case, self.section, alone(), is_coarse=not stresses)
        return LayeredPoints(model, loads, yielding)

    def equilibrium(self) -> Equilibrium:
        """It holds PETSc's objects, which this does not, so that this can be pickled."""
        body = Body(self.case, self.section, self.mesh)
        self._materials = Materials(self.case, body.part, body.basis)
        return Equilibrium(body, self._unit["axial"], self.case.load.temperature_change)

    def gauge(self) -> Array:
        """Gives the deflection along the load, from the model's unknowns."""
        case = self.case
        r, weights = np.array([case.inner_radius * (1 + 1e-12) + 1e-9]), np.ones(1)
        z = np.array([(case.core.thickness + case.top_face.thickness) / 2])
        if ring := fixture(case):
            radii, heights, areas = band_points(case, self._at_rest.edges, ring)
            r, z = np.append(r, radii), np.append(z, heights)
            weights = np.append(weights, -areas / areas.sum())
        points, shares = self.mesh.reading(r, z)
        found, start = np.zeros(len(self.mesh.held)), 0
        for own in self.mesh.elements:
            here = (start <= points) & (points < start + own.r.size)
            element, point = np.divmod(points[here] - start, own.r.shape[1])
            rows = own.operator[element, point, ROWS.index("u_z")]
            np.add.at(found, own.unknowns[element], (weights[:, None] * shares)[here, None] * rows)
            start += own.r.size
        return self._unit["axial"] * found

    def steepest(self, values: Array) -> Array:
        """The faces' largest slope, for each row of the model's unknowns."""
        slopes = [
            own.operator[:, :, ROWS.index("slope")] @ values.T[own.unknowns]
            for own in self.mesh.elements
        ]
        by_point = np.concatenate([x.reshape(-1, len(values)) for x in slopes])
        is_face = np.isin(self._materials.part, [PARTS.index(f"{x}_face") for x in SIDES])
        return abs(by_point[is_face]).max(axis=0)

    def load_at(self, size: float) -> Load:
        return self.case.load.model_copy(update={x: size * y for x, y in self._unit.items()})

    def history(self, states: Sequence[State], is_of_strain: bool) -> History:
        points = np.stack([x.points for x in states], axis=-1)
        field = self._materials.unyielded(points) if is_of_strain else points[:, STRESS]
        return History(self.case, self.section, {AXIAL: self._at_rest}, self.mesh, field)

    def frozen(self, values: Array, state: State) -> Result:
        """One step, to be drawn. Nothing in it is proportional to its load."""
        case = self.case.model_copy(update={"load": self.load_at(state.load)})
        strain = self._materials.equivalent_plastic_strain(state.points)
        solution: Solution = Frozen(self.mesh.solution(values), self.mesh, state.points, strain)
        if ring := fixture(case):
            solution = Relative(case, solution, AXIAL, ring)
        response = Response(case, self.section, {AXIAL: solution})
        return Result(case, self.name, solution.deflection, np.nan, response)
