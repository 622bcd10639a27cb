"""Finding a mesh that differs from a check's own, and comparing the least margin on it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from thomsen_fenicsx.case.settings import Model
from thomsen_fenicsx.errors import ThomsenError
from thomsen_fenicsx.jobs.check.evidence_data import Comparison
from thomsen_fenicsx.runtime.parallel import Comm
from thomsen_fenicsx.strength.verdict import Least

FINER_MESH = "Finer mesh"
_COARSER_MESH = "Coarser mesh"
_MOST_STEPS = 4  # a very coarse mesh has its least numbers of cells, which one step may not change
_DEGREE_STEP = 2  # the core's shear converges unevenly from an even degree to an odd one
_HIGHEST_DEGREE = 12


class Meshed(NamedTuple):
    """The least margin on one mesh, and that mesh's size in words, which tells it from others."""

    least: Least
    size: str


def survivable_errors(comm: Comm) -> tuple[type[Exception], ...]:
    """List the errors that leave a comparison out. A bare MemoryError may reach one rank alone."""
    return (ThomsenError, MemoryError) if comm.size == 1 else (ThomsenError,)


def on_another_mesh(
    solve: Callable[[dict[str, float]], Meshed],
    own: Meshed,
    settings: Model,
    *,
    step: float,
    has_degree: bool,
    comm: Comm,
) -> Comparison:
    """Compare the least margin on a finer mesh, or on a coarser one if that cannot be solved.

    Args:
        solve: Checks the case again, with some values changed by dotted key.
        own, settings: The margin on the check's own mesh, and the settings of that mesh.
        step: Multiplies or divides model.refinement, again and again until the mesh differs.
        has_degree: Whether the model takes model.degree, which the finer mesh then raises too.
        comm: The ranks that take part in `solve`.
    """
    limits = Model.quantity("refinement")
    assert limits is not None

    def compare(title: str, ratio: float, degree: int) -> Comparison:
        """Solve on the first mesh that differs, with the refinement multiplied by `ratio`."""
        for power in range(1, _MOST_STEPS + 1):
            refinement = min(max(settings.refinement * ratio**power, limits.low), limits.high)
            if refinement == settings.refinement:
                break
            other = solve({"model.refinement": refinement, "model.degree": degree})
            if other.size == own.size:
                continue
            remarks = f"model.refinement is {refinement:.3g} in place of {settings.refinement:g}"
            if degree != settings.degree:
                remarks += f", and model.degree {degree} in place of {settings.degree}"
            remarks += f". That gives {other.size}, against {own.size}."
            return Comparison(title=title, remarks=remarks, reference=own.least, other=other.least)
        raise ThomsenError("No value of model.refinement that was tried changes the mesh")

    finer_degree = min(settings.degree + _DEGREE_STEP * has_degree, _HIGHEST_DEGREE)
    try:
        return compare(FINER_MESH, step, finer_degree)
    except survivable_errors(comm) as error:
        finer = Comparison.failed(FINER_MESH, error)
    # This is outside the handler, so that the traceback no longer holds the larger model's memory.
    try:
        coarser = compare(_COARSER_MESH, 1 / step, settings.degree)
    except survivable_errors(comm):
        return finer
    why = finer.remarks.replace("It could", "A finer mesh could", 1)
    return replace(coarser, remarks=f"{coarser.remarks} {why}")
