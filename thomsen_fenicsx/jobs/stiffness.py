"""The insert as a spring with six degrees of freedom, for a global model."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from thomsen_fenicsx.case.concerns import raised
from thomsen_fenicsx.case.schema import Case, Load, require_case
from thomsen_fenicsx.errors import Caution, InputError
from thomsen_fenicsx.models.solving import solve_each
from thomsen_fenicsx.results import validity
from thomsen_fenicsx.results.solution import Array


@dataclass(frozen=True, eq=False)
class Spring:
    """What `stiffness` found. `tf.as_json(spring)["pbush"]["card"]` is its Nastran card.

    Attributes:
        matrix: Takes (ux, uy, uz, rx, ry, rz) to (Fx, Fy, Fz, Mx, My, Mz), in N, mm and rad, where
            the axis meets the top surface, relative to the panel's support.
        centre_depth: How far below that point a sideways force makes no tilt, in mm.
        diagonal: The six stiffnesses at that depth, where the matrix has no other entries.
        warnings: Sentences, each with a `code`.
    """

    case: Case
    model: str
    property_id: int
    matrix: Array
    warnings: tuple[Caution, ...]

    @property
    def centre_depth(self) -> float:
        """How far below that point a sideways force makes no tilt."""
        return float(-self.matrix[0, 4] / self.matrix[0, 0])

    @property
    def diagonal(self) -> Array:
        """The stiffnesses at that depth, where the matrix has no other entries."""
        values = np.diag(self.matrix).copy()
        values[3:5] -= self.matrix[0, 0] * self.centre_depth**2
        return values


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
    require_case(case, "stiffness")
    if case.insert.joint == "uniform-shear":
        raise InputError(
            'the "uniform-shear" joint carries an axial load only',
            'Set it to "rigid".',
            "insert.joint",
        )
    loads = [Load(axial=1.0), Load(shear=1.0), Load(moment=1.0), Load(torque=1.0)]
    pull, shear, moment, torque = solve_each(case, loads, model)
    compliance = np.diag(
        [shear.sway, shear.sway, pull.deflection, moment.tilt, moment.tilt, torque.twist]
    )
    compliance[4, 0], compliance[0, 4] = shear.tilt, moment.sway
    compliance[3, 1], compliance[1, 3] = -shear.tilt, -moment.sway
    warnings = raised(validity.concerns(case, pull.model, sideways=True, deflection=0.0))
    return Spring(case, model, property_id, np.linalg.inv(compliance) + 0.0, warnings)
