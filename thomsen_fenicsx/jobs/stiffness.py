"""The insert as a spring with six degrees of freedom, for a global model."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from thomsen_fenicsx.arrays import FloatArray
from thomsen_fenicsx.case.concerns import Concern, as_warnings
from thomsen_fenicsx.case.loads import Load
from thomsen_fenicsx.case.schema import Case, require_case
from thomsen_fenicsx.errors import Caution, InputError
from thomsen_fenicsx.model_kinds import ModelKind, choose_model
from thomsen_fenicsx.models.solving import solve_each
from thomsen_fenicsx.results import validity
from thomsen_fenicsx.results.directional import DirectionalResponse
from thomsen_fenicsx.results.motion import insert_motion
from thomsen_fenicsx.results.result import Result

_X, _Y, _Z, _RX, _RY, _RZ = range(6)  # the rows and columns of the matrix
_QUARTER_TURN = np.kron(np.eye(2), [[0, -1, 0], [1, 0, 0], [0, 0, 1]])  # of a motion, from x to y
_NOISE = 1e-6  # a weaker coupling than this, between 0 and 1, is the solver's own error
_LARGE_DIAGONAL_ERROR = 0.1


@dataclass(frozen=True, eq=False)
class Spring:
    """What `stiffness` found. `tf.as_json(spring)["pbush"]["card"]` is its Nastran card.

    Attributes:
        matrix: Takes (ux, uy, uz, rx, ry, rz) to (Fx, Fy, Fz, Mx, My, Mz), in N, mm and rad, where
            the axis meets the top surface, relative to the panel's support. With true directions,
            x is the core's L direction and the layup's 0°.
        centre_depth: How far below that point a sideways force makes no tilt, in mm. With true
            directions, it is where sway and tilt are coupled least.
        diagonal: The six stiffnesses at that depth. Only true directions leave other entries there.
        diagonal_error: The largest share by which `diagonal` alone misstates the stiffness against
            any motion.
        directions: "true" or "averaged".
        warnings: Sentences, each with a `code`.
        case, model, property_id: What `stiffness` was given.
    """

    case: Case
    model: str
    property_id: int
    matrix: FloatArray
    warnings: tuple[Caution, ...]

    @property
    def solved_by(self) -> ModelKind:
        """The model, as an object."""
        return choose_model(self.case, self.model)

    @property
    def directions(self) -> str:
        """How the directions of plies and honeycomb were taken: "true" or "averaged"."""
        return self.solved_by.directions_of(self.case)

    @property
    def centre_depth(self) -> float:
        """How far below the top surface sway and tilt are coupled least, in mm.

        It is the mean of the depths at which a sway along x, or along y, needs no moment. Each is
        weighted by that sway's stiffness, so the mean does not depend on the choice of axes.
        """
        K = self.matrix
        return float((K[_Y, _RX] - K[_X, _RY]) / (K[_X, _X] + K[_Y, _Y]))

    @property
    def _matrix_at_centre(self) -> FloatArray:
        """The stiffness for motions and loads at `centre_depth`."""
        to_surface = np.eye(6)  # a tilt about the centre also sways the top surface
        to_surface[_X, _RY] = self.centre_depth
        to_surface[_Y, _RX] = -self.centre_depth
        return to_surface.T @ self.matrix @ to_surface

    @property
    def diagonal(self) -> FloatArray:
        """The six stiffnesses on the diagonal of the matrix at `centre_depth`."""
        return np.diag(self._matrix_at_centre).copy()

    @property
    def diagonal_error(self) -> float:
        """The largest share by which `diagonal` misstates the strain energy of any motion."""
        scaled = _on_unit_diagonal(self._matrix_at_centre)
        energy_ratios = 1 / np.linalg.eigvalsh((scaled + scaled.T) / 2)
        return float(abs(energy_ratios - 1).max())


def _on_unit_diagonal(matrix: FloatArray) -> FloatArray:
    """Scale a stiffness or a compliance to ones on its diagonal, which frees it of units."""
    scales = np.sqrt(np.diag(matrix))
    return matrix / np.outer(scales, scales)


def _motion_when_turned(result: Result) -> FloatArray:
    """Give the insert's six motions under a result's shear or moment, turned from x to y."""
    response = result.response
    if not isinstance(response, DirectionalResponse):  # the motion just turns with the load
        return _QUARTER_TURN @ result.motion
    assert response.turned is not None
    return insert_motion(response.turned, deflection=0.0)  # a side load does not lift the axis


def _compliance(pull: Result, shear: Result, moment: Result, torque: Result) -> FloatArray:
    """Give the insert's motions under unit loads Fx to Mz, as [motion, load]."""
    about_x = -_motion_when_turned(moment)  # a quarter turn takes y to minus x
    along_y = _motion_when_turned(shear)
    compliance = np.column_stack(
        [shear.motion, along_y, pull.motion, about_x, moment.motion, torque.motion]
    )
    # A deflection is read at one radius, and is not quite the motion on which a pull does work.
    # The twist is that of a torque, so reciprocity gives the better value.
    compliance[_Z, _RZ] = compliance[_RZ, _Z]
    return np.where(abs(_on_unit_diagonal(compliance)) > _NOISE, compliance, 0.0)


def stiffness(case: Case, model: str = "1d", *, property_id: int = 1) -> Spring:
    """Find the insert's 6x6 stiffness, for a global model.

    Args:
        case: The panel and its insert. Its loads play no part.
        model: "1d" for the case's own theory, or "2d".
        property_id: The number of the PBUSH card.

    Returns:
        A `Spring`, in N, mm and rad.

    Under MPI, every rank must make this call.

    Example:
        >>> spring = tf.stiffness(tf.load_case("panel.toml"))
        >>> print(spring.diagonal, spring.centre_depth)
    """
    require_case(case, round_job="stiffness")
    if case.insert.joint == "uniform-shear":
        cause = 'the "uniform-shear" joint carries an axial load only'
        raise InputError(cause, 'Set it to "rigid".', "insert.joint")
    unit_loads = [Load(axial=1.0), Load(shear=1.0), Load(moment=1.0), Load(torque=1.0)]
    results = solve_each(case, unit_loads, model, with_turned=True)
    matrix = np.linalg.inv(_compliance(*results)) + 0.0  # which turns each -0.0 into 0.0
    spring = Spring(case=case, model=model, property_id=property_id, matrix=matrix, warnings=())
    text = (
        "The plies couple the insert's motions, so the PBUSH card, which is diagonal, misstates "
        "the stiffness against some motions by {:.0%}. Use the full matrix."
    )
    error = spring.diagonal_error
    concerns = [
        *validity.concerns(case, spring.solved_by, sideways=True, deflection=0.0),
        *validity.truncation_concerns(result.response for result in results),
        Concern(error > _LARGE_DIAGONAL_ERROR, "pbush-drops-coupling", text, (error,)),
    ]
    return replace(spring, warnings=as_warnings(concerns))
