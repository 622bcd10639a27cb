"""Handing a model's weak form to those who want to solve it with FEniCSx, or to change it."""

from __future__ import annotations

import logging
from typing import TYPE_CHECKING

from thomsen_fenicsx.case.schema import Case, require_case
from thomsen_fenicsx.errors import InputError, pick
from thomsen_fenicsx.model_kinds import AXISYMMETRIC, EXTENDED, ModelKind, choose_model
from thomsen_fenicsx.models.solving import one_at_a_time
from thomsen_fenicsx.runtime import parallel
from thomsen_fenicsx.section.harmonics import AXIAL, HARMONICS, Harmonic
from thomsen_fenicsx.section.rings import rings

if TYPE_CHECKING:
    from thomsen_fenicsx.fem.weak_form import WeakForm

log = logging.getLogger("thomsen_fenicsx")
_AVERAGED_TEXT = (
    "The weak form averages the directions of plies and honeycomb. To compare it with `solve`, set "
    'directions = "averaged" under [model].'
)


def weak_form(
    case: Case, model: str = "1d", harmonic: str = "axial", *, comm: parallel.Comm | None = None
) -> WeakForm:
    """Give the problem that `solve` solves as UFL forms, to solve with DOLFINx or to add terms to.

    The forms have one harmonic, so they average the directions of plies and honeycomb. They match
    `solve` under model.directions = "averaged", and a warning is logged if that is not asked for.

    Args:
        case: A round panel, its insert and the loads.
        model: "1d" for the case's own theory, which is Thomsen's or the extended one; or "2d".
        harmonic: Which of the loads act. "lateral" has the shear and the moment, "torsion" has the
            torque, and "axial" has all the others.
        comm: The MPI ranks that share the mesh, by default all. Each must make this call.

    Returns:
        A `WeakForm`, with the mesh, the functional and its variations, the unknowns by name, the
        measures and the Dirichlet conditions. docs/how-to/fenicsx.md shows how to use it.

    Raises:
        InputError: For a whole panel, or if the model cannot state the case or the harmonic.

    Example:
        >>> problem = tf.weak_form(tf.load_case("panel.toml"))
        >>> w = problem.unknowns["w_bottom"]
        >>> problem = problem.with_term(0.5 * w**2 / 2 * problem.weight * problem.dx)
    """
    require_case(case, round_job="weak_form")
    kind = choose_model(case, model).averaged
    chosen_harmonic = _harmonic_named(harmonic)
    if case.insert.joint == "uniform-shear" and chosen_harmonic is not AXIAL:
        cause = 'the "uniform-shear" joint carries an axial load only'
        raise InputError(cause, 'Set insert.joint = "rigid".', "harmonic")
    if case.joint.has_directions and not case.joint.asks_for_averaging:
        log.warning(_AVERAGED_TEXT)
    with one_at_a_time():
        return _build_weak_form(
            case, kind, chosen_harmonic, parallel.world() if comm is None else comm
        )


def _harmonic_named(name: str) -> Harmonic:
    """Give the harmonic that a user names, or raise an InputError that lists the names."""
    by_name = {harmonic.name: harmonic for harmonic in HARMONICS}
    try:
        return by_name[pick(name, tuple(by_name))]
    except InputError as error:
        raise error.located(key="harmonic") from None


def _build_weak_form(
    case: Case, kind: ModelKind, harmonic: Harmonic, comm: parallel.Comm
) -> WeakForm:
    """Mesh a circular panel with the model `kind`, and give one harmonic's UFL weak form.

    Only that model is imported, to start quickly.
    """
    import thomsen_fenicsx.fem  # noqa: F401  (explains a missing DOLFINx before anything needs it)

    section = rings(case)
    if kind is AXISYMMETRIC:
        from thomsen_fenicsx.models.axisymmetric.model import AxisymmetricModel
        from thomsen_fenicsx.models.axisymmetric.weak_form import axisymmetric_weak_form

        model = AxisymmetricModel(case, section, file=None, comm=comm)
        return axisymmetric_weak_form(model, harmonic)
    if kind is EXTENDED:
        from thomsen_fenicsx.models.extended.model import ExtendedModel
        from thomsen_fenicsx.models.extended.weak_form import extended_weak_form

        return extended_weak_form(ExtendedModel(case, section, comm), harmonic)
    from thomsen_fenicsx.models.thomsen.model import ThomsenModel
    from thomsen_fenicsx.models.thomsen.weak_form import thomsen_weak_form

    return thomsen_weak_form(ThomsenModel(case, section, comm), harmonic)
