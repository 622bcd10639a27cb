"""The package's answers for the reference cases, each beside an answer from elsewhere."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

from thomsen_fenicsx.case.loads import Load
from thomsen_fenicsx.model_kinds import AXISYMMETRIC, EXTENDED, THOMSEN, ModelKind
from thomsen_fenicsx.models.solving import solve_each
from thomsen_fenicsx.verification.references import (
    AxialAnswer,
    reference_case,
    reference_values,
    solved,
)

# The one figure taken from Banerjee's stored 2D result (bbanerjee/SandwichSim, MIT licence).
_AUTHORS_NOMEX_DEFLECTION = 0.179344
# For each profile that the closed form gives at both faces, the relative tolerance.
_FACE_PROFILE_TOLERANCES = {"w": 1e-5, "u": 1e-4, "sigma_z": 1e-2}


@dataclass(frozen=True)
class ReferenceCheck:
    """One of our values beside the value that was expected, both in N, mm and MPa.

    Attributes:
        case, model: The names of the reference case, and of the model that solved it.
        source: Where the expected value comes from.
        quantity: What the value is.
        tolerance: The largest relative `error` that passes.
        scale: What the error is relative to. With 0, that is the expected value.
    """

    case: str
    model: str
    source: str
    quantity: str
    value: float
    expected: float
    tolerance: float
    scale: float = 0.0

    @property
    def error(self) -> float:
        """The size of the difference between the two values, as a share of the scale."""
        return abs(self.value - self.expected) / abs(self.scale or self.expected)

    @property
    def passed(self) -> bool:
        """Whether the error is within the tolerance."""
        return self.error <= self.tolerance


@dataclass(frozen=True)
class _CheckRecorder:
    """Makes the checks of one model on one reference case, against one source of known values."""

    case: str
    model: ModelKind
    source: str

    def check(
        self, quantity: str, value: float, expected: float, tolerance: float, scale: float = 0.0
    ) -> ReferenceCheck:
        """Record one of our values beside the expected one, for this case, model and source.

        `tolerance` is on the error relative to `scale`, or with 0 relative to the expected value.
        """
        return ReferenceCheck(
            case=self.case,
            model=self.model.name,
            source=self.source,
            quantity=quantity,
            value=value,
            expected=expected,
            tolerance=tolerance,
            scale=scale,
        )

    def check_headlines(
        self, known: AxialAnswer, deflection_tolerance: float, shear_tolerance: float
    ) -> Iterator[ReferenceCheck]:
        """Solve the case, and check its deflection and the peak of its core's shear."""
        result = solved(self.case, self.model.name)
        yield self.check("deflection", result.deflection, known["deflection"], deflection_tolerance)
        yield self.check(
            "core_shear_peak", result.core_shear_peak, known["core_shear_peak"], shear_tolerance
        )


def _against_closed_form(case_name: str, known: AxialAnswer) -> Iterator[ReferenceCheck]:
    """Check our solution of Thomsen's theory against its closed form, also at several radii.

    `known` has the closed form's values, and under "at" its profiles at each of those radii.
    """
    recorder = _CheckRecorder(case_name, THOMSEN, "closed form")
    yield from recorder.check_headlines(known, deflection_tolerance=1e-5, shear_tolerance=1e-3)

    # A face's profile may pass through zero, so its error is relative to the largest of both faces.
    tolerances = {"tau": 1e-3}
    scales = {"tau": 0.0}  # with 0, the error is relative to the expected value itself
    for profile, tolerance in _FACE_PROFILE_TOLERANCES.items():
        both_faces = (f"{profile}_top", f"{profile}_bottom")
        largest = max(abs(at_radius[name]) for at_radius in known["at"] for name in both_faces)
        tolerances |= dict.fromkeys(both_faces, tolerance)
        scales |= dict.fromkeys(both_faces, float(largest))

    result = solved(case_name, THOMSEN.name)
    for expected in known["at"]:
        at_radius = result.at(expected["r"])
        for name, tolerance in tolerances.items():
            quantity = f"{name} at r = {expected['r']:g}"
            value = getattr(at_radius, name)
            yield recorder.check(quantity, value, expected[name], tolerance, scales[name])


def _against_calculix_2d(
    case_name: str, model: ModelKind, known: AxialAnswer
) -> Iterator[ReferenceCheck]:
    """Check a model under the case's axial load against CalculiX's axisymmetric solution."""
    if model is AXISYMMETRIC:  # it solves the same equations
        tolerance = 2e-3
    elif solved(case_name, model.name).case.insert.kind == "potted":
        tolerance = 2e-2
    else:
        tolerance = 5e-3
    recorder = _CheckRecorder(case_name, model, "CalculiX 2D")
    return recorder.check_headlines(known, deflection_tolerance=tolerance, shear_tolerance=3e-2)


def _against_calculix_3d(
    case_name: str, model: ModelKind, known: dict[str, float]
) -> Iterator[ReferenceCheck]:
    """Check the insert's motions under unit loads against CalculiX's 3D solution.

    `known` has its values by names such as "tilt_per_moment".
    """
    unit_loads = {
        "shear": Load(shear=1.0),
        "moment": Load(moment=1.0),
        "torque": Load(torque=1.0),
        "axial": Load(axial=1.0),
    }
    results = solve_each(reference_case(case_name, model.name), list(unit_loads.values()), model)
    result_by_load = dict(zip(unit_loads, results, strict=True))
    recorder = _CheckRecorder(case_name, model, "CalculiX 3D")
    tolerance = 5e-3 if model is AXISYMMETRIC else 2e-2
    for quantity, expected in known.items():
        motion, load = quantity.split("_per_")
        yield recorder.check(quantity, getattr(result_by_load[load], motion), expected, tolerance)


def checks(case_name: str) -> Iterator[ReferenceCheck]:
    """Solve a reference case by each model, and check it against all that is known of it.

    Every MPI rank must call this.
    """
    known = reference_values()[case_name]
    yield from _against_closed_form(case_name, known["thomsen"])
    for model in (AXISYMMETRIC, EXTENDED):
        if "solid_2d" in known:
            yield from _against_calculix_2d(case_name, model, known["solid_2d"])
        if "solid_3d" in known:
            yield from _against_calculix_3d(case_name, model, known["solid_3d"])

    if case_name == "nomex":
        yield _CheckRecorder(case_name, AXISYMMETRIC, "the authors' 2D").check(
            "deflection",
            value=solved(case_name, AXISYMMETRIC.name).deflection,
            expected=_AUTHORS_NOMEX_DEFLECTION,
            tolerance=2e-2,
        )
    if case_name == "example2-antiplane":  # its core and potting have no in-plane stiffness
        yield _CheckRecorder(case_name, THOMSEN, "our 2D").check(
            "deflection",
            value=solved(case_name, THOMSEN.name).deflection,
            expected=solved(case_name, AXISYMMETRIC.name).deflection,
            tolerance=1e-3,
        )
