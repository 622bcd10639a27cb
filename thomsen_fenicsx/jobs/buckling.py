"""The loads at which a whole panel buckles, with the shapes of its modes."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from thomsen_fenicsx.arrays import FloatArray
from thomsen_fenicsx.case.advice import layout_advice
from thomsen_fenicsx.case.concerns import as_warnings
from thomsen_fenicsx.case.restraints import restraint_concerns
from thomsen_fenicsx.case.schema import Case, require_case
from thomsen_fenicsx.case.support_rules import require_static_answer
from thomsen_fenicsx.errors import Caution, InputError
from thomsen_fenicsx.jobs.check.panel_batches import Batch, LoadRows, solve_in_batches
from thomsen_fenicsx.jobs.check.panel_buckling import toppling_concern
from thomsen_fenicsx.jobs.mode_count import require_mode_count
from thomsen_fenicsx.models.solving import panel_statics
from thomsen_fenicsx.read.account import first_few
from thomsen_fenicsx.results.mode_shapes import ModeShapes
from thomsen_fenicsx.runtime import parallel

if TYPE_CHECKING:
    from thomsen_fenicsx.models.panel.buckling.load_factors import BucklingModes
    from thomsen_fenicsx.models.panel.buckling.panel_points import PanelPoints

MOST_MODES = 20
_SPARE_MODES = 5  # for the mesh: a buckle has shorter waves than the vibration of the same number


@dataclass(frozen=True, eq=False)
class Buckling:
    """What `buckling` found.

    Attributes:
        load_factors: The multiples of the loads at which the panel buckles, rising, with no safety
            factor. There is none if nothing is compressed enough, and one 0 if the preload and the
            change of temperature alone buckle the panel.
        warnings: Sentences, each with a `code`.
    """

    case: Case = field(repr=False)
    load_factors: FloatArray
    warnings: tuple[Caution, ...]
    shapes: ModeShapes | None = field(repr=False)


def _require_valid_input(case: Case, count: object) -> None:
    """Refuse a round case, a count that is out of range, and loads that are absent or not held."""
    require_case(case)
    if case.is_round:
        remedy = "Make it a whole panel: add [[inserts]] with x = 0, y = 0 and the load."
        raise InputError("buckling is for whole panels only, and this case is round", remedy)
    require_mode_count(count, MOST_MODES)
    if not (case.load_case.as_vector().any() or case.load_case.has_fixed_loads):
        remedy = "Load an insert or a bracket, or give [load] a g_x or a temperature_change."
        raise InputError("there is no load that could buckle the panel", remedy)
    require_static_answer(case.layout, case.supports, case.load_case)


def _solve(case: Case, points: PanelPoints, pin_by_default: bool) -> Batch:
    """Solve the case's own loads as a check does, with those that stay fixed kept apart."""
    rows = LoadRows(case.load_case.as_vector()[None], np.array([pin_by_default]))
    (batch,) = solve_in_batches(case, points.statics, rows)
    return batch


def _modes(points: PanelPoints, batch: Batch, count: int, pin_by_default: bool) -> BucklingModes:
    """Find the lowest modes under the only row of a batch."""
    from thomsen_fenicsx.models.panel.buckling.load_factors import LoadWeights, StressedPanel

    weights = LoadWeights.of(batch.weights(of_fixed=0.0), batch.weights(of_growing=0.0))
    return StressedPanel(points, batch.solution).modes(weights, count, pin_by_default)


def _outcome_warnings(load_factors: FloatArray) -> Iterator[Caution]:
    """Say why there is no load factor, or why it is 0."""
    from thomsen_fenicsx.models.panel.buckling.load_factors import LARGEST_STRAIN

    if not len(load_factors):
        text = (
            "These loads compress nothing enough to buckle the panel, even at a multiple that "
            f"would strain its faces by {LARGEST_STRAIN:.0%}. Reversed, they may. A face may also "
            "wrinkle, which check finds."
        )
        yield Caution("no-buckling", text)
    elif load_factors[0] == 0:
        text = "The preload and the change of temperature alone buckle the panel."
        yield Caution("buckled-at-rest", text)


def _pinned_feet_warning(case: Case, pinned: FloatArray) -> Caution:
    """Say what the lowest load factor would be with pinned feet. `pinned` has one, or none."""
    names = first_few([bracket.name for bracket in case.brackets if bracket.leaves_feet_open])
    outcome = f"the lowest load factor is {pinned[0]:.4g}" if len(pinned) else "nothing buckles"
    text = (
        f"The feet of {names} are taken as rigid. With pinned feet, {outcome}. Give the bracket "
        "its feet or its foot_stiffness."
    )
    return Caution("feet-taken-as-rigid", text)


def buckling(case: Case, count: int = 3, *, comm: parallel.Comm | None = None) -> Buckling:
    """Find the multiples of its loads at which a whole panel buckles, shear crimping included.

    The preloads and the change of temperature stay fixed while the other loads grow. If nothing
    else acts, it is they that grow. The factors are those of a perfect, elastic panel, with no
    knock-down. Brackets that do not name their feet have rigid ones, and a warning says what pinned
    ones would give.

    Args:
        case: A whole panel. It needs no strengths.
        count: How many modes to find at most, up to 20.
        comm: The MPI ranks that solve it together, by default all. Each must make this call.

    Returns:
        The `load_factors`, rising.

    Raises:
        InputError: If the case is round, has no load, or is not held.

    Example:
        >>> print(tf.buckling(tf.load_case("strut.toml")).load_factors[0])
    """
    _require_valid_input(case, count)
    import thomsen_fenicsx.fem  # noqa: F401  (explains a missing DOLFINx before anything needs it)
    from thomsen_fenicsx.models.panel.buckling.panel_points import PanelPoints
    from thomsen_fenicsx.models.panel.mode_shapes import mode_shapes_of
    from thomsen_fenicsx.models.panel.vibration import longest_patch

    comm = parallel.world() if comm is None else comm
    patch = longest_patch(case, int(count) + _SPARE_MODES)
    with panel_statics(case, for_margins=False, comm=comm, longest_patch=patch) as statics:
        points = PanelPoints(statics)
        batch = _solve(case, points, pin_by_default=False)
        load_factors, displacements = _modes(points, batch, int(count), pin_by_default=False)
        warnings = [
            *_outcome_warnings(load_factors),
            *as_warnings(
                [toppling_concern(batch), *layout_advice(case), *restraint_concerns(case)]
            ),
        ]
        if any(bracket.leaves_feet_open for bracket in case.brackets):
            batch = _solve(case, points, pin_by_default=True)
            pinned = _modes(points, batch, count=1, pin_by_default=True)
            warnings.append(_pinned_feet_warning(case, pinned.load_factors))
        shapes = mode_shapes_of(statics.shapes(displacements)) if len(load_factors) else None
    return Buckling(case, load_factors, tuple(warnings), shapes)
