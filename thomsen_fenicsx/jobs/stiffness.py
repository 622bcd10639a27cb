"""The insert as a spring with six degrees of freedom, for a global model."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from thomsen_fenicsx.arrays import FloatArray
from thomsen_fenicsx.case.concerns import as_warnings
from thomsen_fenicsx.case.loads import Load
from thomsen_fenicsx.case.schema import Case, require_case
from thomsen_fenicsx.errors import Caution, InputError
from thomsen_fenicsx.models.solving import solve_each
from thomsen_fenicsx.results import validity

_X, _Y, _Z, _RX, _RY, _RZ = range(6)  # the rows and columns of the matrix


@dataclass(frozen=True, eq=False)
class Spring:
    """What `stiffness` found. `tf.as_json(spring)["pbush"]["card"]` is its Nastran card.

    Attributes:
        matrix: Takes (ux, uy, uz, rx, ry, rz) to (Fx, Fy, Fz, Mx, My, Mz), in N, mm and rad, where
            the axis meets the top surface, relative to the panel's support.
        centre_depth: How far below that point a sideways force makes no tilt, in mm.
        diagonal: The six stiffnesses at that depth, where the matrix has no other entries.
        warnings: Sentences, each with a `code`.
        case, model, property_id: What `stiffness` was given.
    """

    case: Case
    model: str
    property_id: int
    matrix: FloatArray
    warnings: tuple[Caution, ...]

    @property
    def centre_depth(self) -> float:
        """How far below the top surface a sideways force makes no tilt, in mm."""
        return float(-self.matrix[_X, _RY] / self.matrix[_X, _X])

    @property
    def diagonal(self) -> FloatArray:
        """The six stiffnesses at `centre_depth`, where the matrix has no other entries."""
        stiffnesses = np.diag(self.matrix).copy()
        # About the top surface, a tilt also sways the centre, and that share drops out here.
        stiffnesses[[_RX, _RY]] -= self.matrix[_X, _X] * self.centre_depth**2
        return stiffnesses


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
    under_pull, under_shear, under_moment, under_torque = solve_each(case, unit_loads, model)
    compliance = np.diag(
        [
            under_shear.sway,
            under_shear.sway,
            under_pull.deflection,
            under_moment.tilt,
            under_moment.tilt,
            under_torque.twist,
        ]
    )
    # Sway along x couples with tilt about y. A quarter turn maps those to y and to minus x.
    compliance[_RY, _X] = under_shear.tilt
    compliance[_X, _RY] = under_moment.sway
    compliance[_RX, _Y] = -under_shear.tilt
    compliance[_Y, _RX] = -under_moment.sway
    concerns = validity.concerns(case, under_pull.solved_by, sideways=True, deflection=0.0)
    return Spring(
        case=case,
        model=model,
        property_id=property_id,
        matrix=np.linalg.inv(compliance) + 0.0,  # which turns each -0.0 into 0.0
        warnings=as_warnings(concerns),
    )
