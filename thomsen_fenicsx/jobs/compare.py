"""The 1D theories beside the 2D model."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from thomsen_fenicsx.case.schema import Case, require_case
from thomsen_fenicsx.errors import Caution, InputError
from thomsen_fenicsx.model_kinds import AXISYMMETRIC, EXTENDED, THOMSEN, MeshFile
from thomsen_fenicsx.models.solving import solve_round
from thomsen_fenicsx.results.result import Result

_SCALARS = ("deflection", "core_shear_peak", "sway", "tilt", "twist")
_PROFILES = ("w_top", "w_bottom", "u_top", "u_bottom", "tau", "sigma_z_top", "sigma_z_bottom")


@dataclass(frozen=True)
class Comparison:
    """What `compare` found.

    Attributes:
        theories: A `Result` for each 1D theory, Thomsen's first.
        solid: That of the 2D model.
        warnings: Sentences, each with a `code`. `notes` are those about theories left out.
    """

    theories: tuple[Result, ...]
    solid: Result
    notes: tuple[Caution, ...] = ()

    @property
    def results(self) -> tuple[Result, ...]:
        """The results of the 1D theories, and then that of the 2D model."""
        return (*self.theories, self.solid)

    @property
    def result(self) -> Result:
        """The result of the case's own theory; or if that was left out, of the other one."""
        for result in self.theories:
            if result.solved_by.theory == self.solid.case.theory:
                return result
        return self.theories[0]

    @property
    def warnings(self) -> tuple[Caution, ...]:
        """The notes and the warnings of all the results, each only once."""
        of_results = [warning for result in self.results for warning in result.warnings]
        return tuple(dict.fromkeys([*self.notes, *of_results]))

    def differences(self, theory: Result) -> dict[str, float]:
        """Give the relative differences of a 1D theory's result from the 2D model's, by name.

        For a scalar that is 1D / 2D - 1. For a profile it is the largest gap between the two, over
        the 2D model's largest magnitude. What is zero in the 2D model is left out.
        """
        differences = {}
        for name in _SCALARS:
            if reference := getattr(self.solid, name):
                differences[name] = getattr(theory, name) / reference - 1

        edges = self.solid.response.edges  # the radii between the 2D model's cells
        cell_middles = (edges[:-1] + edges[1:]) / 2
        profiles_1d = theory.at(cell_middles)
        profiles_2d = self.solid.at(cell_middles)
        for name in _PROFILES:
            reference = getattr(profiles_2d, name)
            if largest := np.abs(reference).max():
                gap = np.abs(getattr(profiles_1d, name) - reference).max()
                differences[name] = float(gap / largest)
        return differences


def compare(case: Case, *, mesh: MeshFile = None) -> Comparison:
    """Solve a case by both 1D theories and by the 2D model, all with averaged directions.

    Args:
        case: The panel, its insert and the loads. Its `theory` plays no part.
        mesh: A .geo or .msh file that replaces the 2D model's own mesh.

    Returns:
        A `Comparison`. A theory that cannot state the case is left out, with a warning.

    Under MPI, every rank must make this call.

    Example:
        >>> comparison = tf.compare(tf.load_case("panel.toml"))
        >>> for theory in comparison.theories:
        ...     print(theory.model, comparison.differences(theory)["deflection"])
    """
    require_case(case, round_job="compare")
    result_2d = solve_round(case, AXISYMMETRIC, mesh)
    results_1d = []
    notes = []
    for model in (THOMSEN, EXTENDED):
        try:
            results_1d.append(solve_round(case.with_values(model.settings), model))
        except InputError as refusal:
            text = f'The "{model.theory}" theory is left out: {refusal.cause}.'
            notes.append(Caution("theory-left-out", text))
    return Comparison(theories=tuple(results_1d), solid=result_2d, notes=tuple(notes))
