"""The 1D theories beside the 2D model."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from thomsen_fenicsx.case.schema import Case, require_case
from thomsen_fenicsx.errors import Caution, InputError
from thomsen_fenicsx.models.solving import MeshFile, solve
from thomsen_fenicsx.results.result import Result

_SCALARS = ("deflection", "core_shear_peak", "sway", "tilt", "twist")
_PROFILES = ("w_top", "w_bottom", "u_top", "u_bottom", "tau", "sigma_z_top", "sigma_z_bottom")


@dataclass(frozen=True)
class Comparison:
    """What `compare` found.

    Attributes:
        theories: A `Result` for each 1D theory, Thomsen's first.
        solid: That of the 2D model.
        warnings: Sentences, each with a `code`.
    """

    theories: tuple[Result, ...]
    solid: Result
    notes: tuple[Caution, ...] = ()

    @property
    def results(self) -> tuple[Result, ...]:
        return (*self.theories, self.solid)

    @property
    def result(self) -> Result:
        """That of the case's own theory, if it could be solved."""
        own = (x for x in self.theories if x.model == self.solid.case.theory)
        return next(own, self.theories[0])

    @property
    def warnings(self) -> tuple[Caution, ...]:
        return tuple(dict.fromkeys([*self.notes, *(w for x in self.results for w in x.warnings)]))

    def differences(self, theory: Result) -> dict[str, float]:
        """Scalars: 1D / 2D - 1. Profiles: the largest gap over the 2D model's largest magnitude.

        What is zero in the 2D model has no relative difference, and is left out.
        """
        found = {}
        for name in _SCALARS:
            if reference := getattr(self.solid, name):
                found[name] = getattr(theory, name) / reference - 1
        edges = self.solid.response.edges
        r = (edges[:-1] + edges[1:]) / 2
        ours, theirs = theory.at(r), self.solid.at(r)
        for name in _PROFILES:
            if size := np.abs(getattr(theirs, name)).max():
                found[name] = float(
                    np.abs(getattr(ours, name) - getattr(theirs, name)).max() / size
                )
        return found


def compare(case: Case, *, mesh: MeshFile = None) -> Comparison:
    """Solve a case by both 1D theories and by the 2D model.

    Args:
        case: The panel, its insert and the loads. Its `theory` plays no part.
        mesh: A .geo or .msh file that replaces the 2D model's own mesh.

    Returns:
        A `Comparison`. A theory that cannot state the case is left out, with a warning.

    Under MPI, every rank must make this call.

    Example:
        >>> found = tf.compare(tf.load_case("panel.toml"))
        >>> for theory in found.theories:
        ...     print(theory.model, found.differences(theory)["deflection"])
    """
    require_case(case, "compare")
    solid, solved, notes = solve(case, "2d", mesh=mesh), [], []
    for theory in ("thomsen", "extended"):
        try:
            solved.append(solve(case.with_values({"model.theory": theory})))
        except InputError as refusal:
            text = f'The "{theory}" theory is left out: {refusal.cause}.'
            notes.append(Caution("theory-left-out", text))
    return Comparison(tuple(solved), solid, tuple(notes))
