"""A case as a nonlinear problem: its mesh, loads and gauge, and its fields at any state."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

import thomsen_fenicsx.fem  # noqa: F401  (explains a missing DOLFINx before anything needs it)
from thomsen_fenicsx.arrays import FloatArray
from thomsen_fenicsx.case.loads import Load
from thomsen_fenicsx.case.schema import Case
from thomsen_fenicsx.fem.quadrature import ROWS, QuadratureModel
from thomsen_fenicsx.model_kinds import AXISYMMETRIC, ModelKind
from thomsen_fenicsx.nonlinear.body import STRESS, Body
from thomsen_fenicsx.nonlinear.newton import Equilibrium, State
from thomsen_fenicsx.nonlinear.plasticity import yield_surface
from thomsen_fenicsx.nonlinear.stress_fields import PointMaterials, StepSolution, StressHistory
from thomsen_fenicsx.results.bands import BandPoints, RelativeToRing, band_points
from thomsen_fenicsx.results.response import Response
from thomsen_fenicsx.results.result import Result
from thomsen_fenicsx.results.solution import Solution
from thomsen_fenicsx.runtime.parallel import alone
from thomsen_fenicsx.section.bands import support_ring_band
from thomsen_fenicsx.section.harmonics import AXIAL
from thomsen_fenicsx.section.rings import PARTS, SIDES, rings


class Problem:
    """An axial problem on one rank, by the extended theory or the 2D model."""

    def __init__(self, case: Case, model: ModelKind, resolves_stresses: bool) -> None:
        """Mesh a case for a nonlinear curve, with its preload and its loads per N of axial load.

        Without `resolves_stresses`, the 1D mesh is fine enough only for the loads.
        """
        self.case = case
        self.model = model
        self.section = rings(case)
        axial = case.load.axial or 1.0
        growing = case.load.growing | {"axial": axial}
        self._per_newton = {name: value / abs(axial) for name, value in growing.items()}
        loads = [Load(**self._per_newton), Load(preload=case.load.preload)]
        self.mesh = self._discretise(loads, resolves_stresses)
        self._at_rest = self.mesh.solution(np.zeros(len(self.mesh.fixed)))

    def _discretise(self, loads: list[Load], resolves_stresses: bool) -> QuadratureModel[Solution]:
        """Mesh the section, and tabulate the model's strains at its quadrature points."""
        case = self.case
        if self.model is AXISYMMETRIC:
            from thomsen_fenicsx.models.axisymmetric.model import AxisymmetricModel
            from thomsen_fenicsx.models.axisymmetric.quadrature import AxisymmetricQuadrature

            solid = AxisymmetricModel(case, self.section, None, alone())
            return AxisymmetricQuadrature(solid, loads)
        from thomsen_fenicsx.models.extended.model import ExtendedModel
        from thomsen_fenicsx.models.extended.quadrature import ExtendedQuadrature

        yielding = {part for part in PARTS if getattr(case, part) and yield_surface(case, part)}
        layered = ExtendedModel(case, self.section, alone(), is_coarse=not resolves_stresses)
        return ExtendedQuadrature(layered, loads, yielding)

    def equilibrium(self) -> Equilibrium:
        """Build the Newton solver. It is not kept here, since PETSc's objects cannot be pickled."""
        body = Body(self.case, self.section, self.mesh)
        self._materials = PointMaterials(self.case, body.part, body.basis)
        return Equilibrium(body, self._per_newton["axial"], self.case.load.temperature_change)

    def _gauge_points(self) -> BandPoints:
        """Give places whose weighted u_z is the insert's, less that of any support ring."""
        case = self.case
        # On the top face's mid-plane, just off the bore or the axis so as to lie inside the mesh.
        r = np.array([case.inner_radius * (1 + 1e-12) + 1e-9])
        z = np.array([(case.core.thickness + case.top_face.thickness) / 2])
        ring = support_ring_band(case)
        if not ring:
            return BandPoints(r, z, weights=np.ones(1))
        on_ring = band_points(case, self._at_rest.edges, ring)
        weights = np.append(1.0, -on_ring.weights / on_ring.weights.sum())
        return BandPoints(np.append(r, on_ring.r), np.append(z, on_ring.z), weights)

    def gauge(self) -> FloatArray:
        """Give the weights on the model's unknowns that measure the deflection along the load.

        The insert's u_z is interpolated from quadrature points, each of whose u_z is a row of its
        element's operator [element, point, row, unknown].
        """
        places = self._gauge_points()
        points, shares = self.mesh.interpolation(places.r, places.z)
        point_weights = places.weights[:, None] * shares
        gauge = np.zeros(len(self.mesh.fixed))
        first_point = 0
        for group in self.mesh.elements:
            in_group = (first_point <= points) & (points < first_point + group.r.size)
            element, point = np.divmod(points[in_group] - first_point, group.r.shape[1])
            u_z = group.operator[element, point, ROWS.index("u_z")]
            np.add.at(gauge, group.unknowns[element], point_weights[in_group, None] * u_z)
            first_point += group.r.size
        return self._per_newton["axial"] * gauge

    def steepest_slopes(self, values: FloatArray) -> FloatArray:
        """Give the faces' largest |dw/dr| at each step, from unknowns [step, unknown]."""
        by_group = [
            group.operator[:, :, ROWS.index("slope")] @ values.T[group.unknowns]
            for group in self.mesh.elements
        ]
        by_point = np.concatenate([slopes.reshape(-1, len(values)) for slopes in by_group])
        faces = [PARTS.index(f"{side}_face") for side in SIDES]
        return abs(by_point[np.isin(self._materials.part, faces)]).max(axis=0)

    def load_at(self, axial: float) -> Load:
        """Give all the case's loads when the axial one has this magnitude, in N."""
        grown = {name: axial * value for name, value in self._per_newton.items()}
        return self.case.load.model_copy(update=grown)

    def history(self, states: Sequence[State], is_of_strain: bool) -> StressHistory:
        """Give the stresses of some steps to be read together; or their strains, as stresses."""
        points = np.stack([state.points for state in states], axis=-1)
        field = self._materials.strain_as_stress(points) if is_of_strain else points[:, STRESS]
        return StressHistory(self.case, self.section, {AXIAL: self._at_rest}, self.mesh, field)

    def result_at(self, values: FloatArray, state: State) -> Result:
        """Give one step as a `Result` to draw. Nothing in it is proportional to its load."""
        case = self.case.model_copy(update={"load": self.load_at(state.load)})
        strain = self._materials.equivalent_plastic_strain(state.points)
        linear = self.mesh.solution(values)
        solution: Solution = StepSolution(linear, self.mesh, state.points, strain)
        if ring := support_ring_band(case):
            solution = RelativeToRing(case, solution, AXIAL, ring)
        response = Response(case, self.section, {AXIAL: solution})
        return Result(
            case, self.model.name, solution.deflection, stiffness=np.nan, response=response
        )
