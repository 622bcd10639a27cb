"""A case as a nonlinear problem: its mesh, loads and gauge, and its fields at any state."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

import thomsen_fenicsx.fem  # noqa: F401  (explains a missing DOLFINx before anything needs it)
from thomsen_fenicsx.arrays import FloatArray
from thomsen_fenicsx.case.bolt_clamp import greatest_preload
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


def _preload_with_heat(case: Case) -> float:
    """Give the nominal preload in N that presses the washers as the case's does with its heat.

    A curve applies the heat apart from the loads, so a checked bolt's gain must be put in here.
    """
    bolt = case.joint.checked_bolt
    if bolt is None:
        return case.load.preload
    greatest = greatest_preload(case.joint, case.load.preload, case.load.temperature_change)
    return float(greatest / bolt.greatest_share)


class Problem:
    """An axial problem on one rank, by the extended theory or the 2D model."""

    def __init__(self, case: Case, model: ModelKind, resolves_stresses: bool) -> None:
        """Mesh a case for a nonlinear curve, with its preload and its loads per N of axial load.

        Without `resolves_stresses`, the 1D mesh is fine enough only for the loads.
        """
        self.case = case
        self.model = model
        self.section = rings(case)
        axial = case.load.axial or 1.0  # with none given, it is a pull
        growing = case.load.growing | {"axial": axial}
        self._loads_per_newton = {name: value / abs(axial) for name, value in growing.items()}
        loads = [Load(**self._loads_per_newton), Load(preload=_preload_with_heat(case))]
        self.mesh = self._discretise(loads, resolves_stresses)
        unknown_count = len(self.mesh.fixed)
        self._solution_at_rest = self.mesh.solution(np.zeros(unknown_count))

    def _discretise(self, loads: list[Load], resolves_stresses: bool) -> QuadratureModel[Solution]:
        """Mesh the section, and tabulate the model's strains at its quadrature points.

        `alone()` is the MPI communicator of this rank by itself. Without `resolves_stresses`, the
        1D mesh is coarse.
        """
        case = self.case
        if self.model is AXISYMMETRIC:
            from thomsen_fenicsx.models.axisymmetric.model import AxisymmetricModel
            from thomsen_fenicsx.models.axisymmetric.quadrature import AxisymmetricQuadrature

            solid = AxisymmetricModel(case, self.section, file=None, comm=alone())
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
        return Equilibrium(body, self._loads_per_newton["axial"], self.case.load.temperature_change)

    def _deflection_points(self) -> BandPoints:
        """Give places whose weighted u_z is the insert's, less that of any support ring."""
        case = self.case
        # On the top face's mid-plane, just off the bore or the axis so as to lie inside the mesh.
        r = np.array([case.inner_radius * (1 + 1e-12) + 1e-9])
        z = np.array([(case.core.thickness + case.top_face.thickness) / 2])
        ring_band = support_ring_band(case)
        if not ring_band:
            return BandPoints(r, z, weights=np.ones(1))
        # The ring presses on an annular band of a face, whose mean u_z is subtracted.
        on_ring = band_points(case, self._solution_at_rest.edges, ring_band)
        weights = np.append(1.0, -on_ring.weights / on_ring.weights.sum())
        return BandPoints(np.append(r, on_ring.r), np.append(z, on_ring.z), weights)

    def deflection_weights(self) -> FloatArray:
        """Give the weights on the model's unknowns that measure the deflection along the load.

        The insert's u_z is interpolated from quadrature points, each of whose u_z is a row of its
        element's operator [element, point, row, unknown].
        """
        places = self._deflection_points()
        points, interpolation_weights = self.mesh.interpolation(places.r, places.z)
        point_weights = places.weights[:, None] * interpolation_weights
        unknown_weights = np.zeros(len(self.mesh.fixed))
        first_point = 0
        for group in self.mesh.elements:
            in_group = (first_point <= points) & (points < first_point + group.r.size)
            element, point = np.divmod(points[in_group] - first_point, group.r.shape[1])
            u_z = group.operator[element, point, ROWS.index("u_z")]
            np.add.at(unknown_weights, group.unknowns[element], point_weights[in_group, None] * u_z)
            first_point += group.r.size
        load_sign = self._loads_per_newton["axial"]  # 1 for a pull, and -1 for a push
        return load_sign * unknown_weights

    def steepest_slopes(self, values: FloatArray) -> FloatArray:
        """Give the faces' largest |dw/dr| at each step, from unknowns [step, unknown]."""
        # Each group of elements has an operator [element, point, row, unknown]; one row is dw/dr.
        by_group = [
            group.operator[:, :, ROWS.index("slope")] @ values.T[group.unknowns]
            for group in self.mesh.elements
        ]
        by_point = np.concatenate([slopes.reshape(-1, len(values)) for slopes in by_group])
        faces = [PARTS.index(f"{side}_face") for side in SIDES]
        is_in_a_face = np.isin(self._materials.part, faces)  # [point]
        return abs(by_point[is_in_a_face]).max(axis=0)

    def load_at(self, axial: float) -> Load:
        """Give all the case's loads when the axial one has this magnitude, in N."""
        grown = {name: axial * value for name, value in self._loads_per_newton.items()}
        return self.case.load.model_copy(update=grown)

    def stress_history(self, states: Sequence[State], is_of_strain: bool) -> StressHistory:
        """Give the stresses of some steps to be read together; or their strains, as stresses."""
        # [quadrature point, (STRESS, PLASTIC), component, step]
        points = np.stack([state.points for state in states], axis=-1)
        field = self._materials.strain_as_stress(points) if is_of_strain else points[:, STRESS]
        return StressHistory(
            self.case, self.section, {AXIAL: self._solution_at_rest}, self.mesh, field
        )

    def result_at(self, values: FloatArray, state: State) -> Result:
        """Give one step of a nonlinear curve as a `Result` to draw, with no stiffness.

        Its displacements come from `values`, the model's unknowns, and are relative to any support
        ring. Its stresses and plastic strains come from `state`.
        """
        case = self.case.model_copy(update={"load": self.load_at(state.load)})
        strain = self._materials.equivalent_plastic_strain(state.points)
        linear = self.mesh.solution(values)
        solution: Solution = StepSolution(linear, self.mesh, state.points, strain)
        if ring_band := support_ring_band(case):
            solution = RelativeToRing(case, solution, AXIAL, ring_band)
        response = Response(case, self.section, {AXIAL: solution})
        return Result(
            case, self.model.name, solution.deflection, stiffness=np.nan, response=response
        )
