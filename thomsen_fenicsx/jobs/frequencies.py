"""The natural frequencies of a whole panel, with their effective masses."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from thomsen_fenicsx.arrays import BoolArray, FloatArray
from thomsen_fenicsx.case.advice import layout_advice
from thomsen_fenicsx.case.concerns import as_warnings
from thomsen_fenicsx.case.masses import density_faults
from thomsen_fenicsx.case.schema import Case, require_case
from thomsen_fenicsx.errors import Caution, InputError
from thomsen_fenicsx.jobs.mode_count import require_mode_count
from thomsen_fenicsx.models.solving import panel_statics
from thomsen_fenicsx.read.account import first_few
from thomsen_fenicsx.results.mode_shapes import ModeShapes
from thomsen_fenicsx.runtime import parallel

MOST_MODES = 100
_COARSE_PHASE = 1.8  # in rad: cells that span more of a wave may raise its frequency by over 1 %
_NEAR_RESONANCE = 0.5  # of a local resonance that the model has only roughly


@dataclass(frozen=True, eq=False)
class Frequencies:
    """What `frequencies` found.

    Attributes:
        frequencies: In Hz, rising. Each rigid motion that nothing holds has one of 0.
        effective_mass: In kg, as [mode, (x, y, z)]: for a motion of the supports along each axis.
        total_mass: In kg.
        centre_of_gravity: x, y and z in mm, with z from the core's mid-plane.
        warnings: Sentences, each with a `code`.
    """

    case: Case = field(repr=False)
    frequencies: FloatArray
    effective_mass: FloatArray
    total_mass: float
    centre_of_gravity: tuple[float, float, float]
    warnings: tuple[Caution, ...]
    shapes: ModeShapes = field(repr=False)


def _require_valid_input(case: Case, count: object) -> None:
    """Refuse a round case, a count that is out of range, and any part that has no density."""
    require_case(case)
    if case.is_round:
        remedy = "Make it a whole panel: add [[inserts]] with x = 0 and y = 0."
        raise InputError("frequencies is for whole panels only, and this case is round", remedy)
    require_mode_count(count, MOST_MODES)
    if keys := case.missing_densities:
        raise InputError.of_all(list(density_faults(keys, "A frequency")))


def _core_resonance(case: Case) -> float:
    """Give the frequency in Hz at which the core shears to and fro between faces that are held."""
    core = case.core
    assert core.density is not None
    softest = min(G for G in (core.G_L, core.G_W, core.law.G) if G)
    wave_speed = math.sqrt(softest / (core.density * 1e-12))  # in mm/s, from a density in t/mm^3
    return wave_speed / (2 * core.thickness)


def _modes_in_words(is_meant: BoolArray) -> str:
    """Name the modes of a mask by their numbers, as in "Modes 5, 6"."""
    numbers_of_modes = [str(index + 1) for index in np.flatnonzero(is_meant)]
    return f"Mode{'s' * (len(numbers_of_modes) > 1)} {first_few(numbers_of_modes)}"


def _accuracy_warnings(
    case: Case, found: FloatArray, phases: FloatArray, disc_resonance: float
) -> Iterator[Caution]:
    """Warn of the frequencies [mode] that the mesh, the discs or the core's shape may overstate.

    `phases` [mode] is how much of a wave the cells span, and `disc_resonance` is in Hz.
    """
    is_coarse = (phases > _COARSE_PHASE) & (found > 0)
    if is_coarse.any():
        text = (
            f"{_modes_in_words(is_coarse)}: the waves are short for the mesh, so the frequency may "
            "be over 1 % too high. Raise model.refinement, and compare."
        )
        yield Caution("mode-short-for-mesh", text)
    resonances = {
        "the panel round an insert": disc_resonance,
        "the core between its faces": _core_resonance(case),
    }
    for part, resonance in resonances.items():
        if (is_near := found > _NEAR_RESONANCE * resonance).any():
            text = (
                f"{_modes_in_words(is_near)}: {part} resonates by itself at about "
                f"{resonance:,.0f} Hz. The model has such motion only roughly, so the frequency "
                "may be too high, and modes may be missing."
            )
            yield Caution("local-resonance", text)


def _case_warnings(case: Case, found: FloatArray) -> Iterator[Caution]:
    """Warn of motions that nothing holds, and of heat, whose stresses do not act."""
    if free_count := np.count_nonzero(found == 0):
        text = f"{_modes_in_words(found == 0)}: nothing holds that motion, so its frequency is 0."
        if free_count == len(found):
            text += " Raise --count to reach the modes that bend the panel."
        yield Caution("free-motions", text)
    if case.load.temperature_change:
        text = (
            "The frequencies are those of the panel with no stress. Where its supports stop it "
            "from growing, heat compresses the faces and lowers them. Check its buckling too."
        )
        yield Caution("prestress-left-out", text)


def _pinned_feet_warning(case: Case, rigid: FloatArray, pinned: FloatArray) -> Caution:
    """Say what pinned feet would do to the frequency that they lower most. Both are [mode], Hz."""
    mode = int(np.argmin(np.divide(pinned, rigid, out=np.ones(len(rigid)), where=rigid > 0)))
    names = first_few([bracket.name for bracket in case.brackets if bracket.leaves_feet_open])
    text = (
        f"The feet of {names} are taken as rigid, which gives the highest frequencies. With pinned "
        f"feet, mode {mode + 1} falls from {rigid[mode]:.4g} to {pinned[mode]:.4g} Hz. Give the "
        "bracket its feet or its foot_stiffness."
    )
    return Caution("feet-taken-as-rigid", text)


def frequencies(case: Case, count: int = 6, *, comm: parallel.Comm | None = None) -> Frequencies:
    """Find a whole panel's lowest natural frequencies, with all that it carries.

    The panel need not be held. Its loads, preloads and heat do not act. Brackets that do not name
    their feet have rigid ones, and a warning says what pinned ones would give.

    Args:
        case: A whole panel, with a density for every part that deforms.
        count: How many modes to find, up to 100. Those of frequency 0 are among them.
        comm: The MPI ranks that solve it together, by default all. Each must make this call.

    Returns:
        The `frequencies` in Hz, each mode's `effective_mass`, and the `total_mass` in kg.

    Raises:
        InputError: If the case is round, or lacks a density.

    Example:
        >>> modes = tf.frequencies(tf.load_case("shelf.toml"), count=4)
        >>> print(modes.frequencies[0], modes.effective_mass.sum(axis=0) / modes.total_mass)
    """
    _require_valid_input(case, count)
    import thomsen_fenicsx.fem  # noqa: F401  (explains a missing DOLFINx before anything needs it)
    from thomsen_fenicsx.models.panel import vibration
    from thomsen_fenicsx.models.panel.mode_shapes import mode_shapes_of

    comm = parallel.world() if comm is None else comm
    count = int(count)
    patch = vibration.longest_patch(case, count)
    with panel_statics(case, for_margins=False, comm=comm, longest_patch=patch) as statics:
        dynamics = vibration.Dynamics(case, statics, comm)
        modes = dynamics.modes(count)
        shapes = statics.shapes(modes.vectors)
        phases = vibration.phases_across_cells(shapes.far)
        warnings = [
            *as_warnings(layout_advice(case)),
            *_case_warnings(case, modes.frequencies),
            *_accuracy_warnings(case, modes.frequencies, phases, dynamics.disc_resonance()),
        ]
        if any(bracket.leaves_feet_open for bracket in case.brackets) and modes.frequencies.any():
            pinned = dynamics.modes(count, pin_by_default=True)
            warnings.append(_pinned_feet_warning(case, modes.frequencies, pinned.frequencies))
    total_mass, centre = shapes.mass.total, shapes.mass.centre
    assert total_mass is not None
    assert centre is not None
    return Frequencies(
        case=case,
        frequencies=modes.frequencies,
        effective_mass=total_mass * modes.effective_shares,
        total_mass=total_mass,
        centre_of_gravity=centre,
        warnings=tuple(warnings),
        shapes=mode_shapes_of(shapes),
    )
