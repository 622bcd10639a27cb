"""The paper's comparison figures, the measured differences and the verification table."""

from __future__ import annotations

import itertools
import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from thomsen_fenicsx.errors import InputError, pick
from thomsen_fenicsx.jobs.compare import Comparison
from thomsen_fenicsx.model_kinds import AXISYMMETRIC, EXTENDED, THOMSEN
from thomsen_fenicsx.report.presenters.compare import HOW_DIFFERENCES_ARE_TAKEN, percent_differences
from thomsen_fenicsx.report.tables import ReportTable, Row, write_csv
from thomsen_fenicsx.runtime.files import prepare_folder, staged
from thomsen_fenicsx.runtime.parallel import on_rank_zero
from thomsen_fenicsx.verification.checks import ReferenceCheck, checks
from thomsen_fenicsx.verification.published import BENCHMARKS, published_checks
from thomsen_fenicsx.verification.references import reference_values, solved

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class _PaperFigure(NamedTuple):
    """A figure's title, and the profiles that it shows."""

    title: str
    profiles: tuple[str, ...]


_OF_EXAMPLE_1 = ("w_top", "u_top", "tau", "sigma_z_bottom")
_OF_EXAMPLE_2 = ("w_top", "u_top", "tau", "sigma_z_top", "sigma_z_bottom", "w_bottom")
_FIGURES = {
    "example1": _PaperFigure("Example 1: stiff faces, through insert", _OF_EXAMPLE_1),
    "example2": _PaperFigure("Example 2: soft faces, through insert", _OF_EXAMPLE_2),
    "potted1": _PaperFigure("Example 1's panel with a potted insert", _OF_EXAMPLE_2),
    "potted2": _PaperFigure("Example 2's panel with a potted insert", _OF_EXAMPLE_2),
}
_WHAT_IS_CHECKED = ("case", "model", "against", "quantity")


def _what_is_checked(check: ReferenceCheck) -> Row:
    """Give the cells that identify a check, under the headings `_WHAT_IS_CHECKED`."""
    return check.case, check.model, check.source, check.quantity


@dataclass(frozen=True)
class Validation:
    """What `validate` found.

    Attributes:
        checks: Every value that was checked, each with its `error` and `tolerance`.
        comparisons: Both 1D theories beside the 2D model, by the name of the reference case.
    """

    checks: tuple[ReferenceCheck, ...]
    comparisons: dict[str, Comparison]

    @property
    def passed(self) -> bool:
        """Whether every check passed."""
        return all(check.passed for check in self.checks)

    def worst_checks(self) -> ReportTable:
        """Tabulate the check that is nearest to its limit, for each case, model and source."""
        rows = []
        groups = itertools.groupby(
            self.checks, lambda check: (check.case, check.model, check.source)
        )
        for _, group in groups:
            worst = max(group, key=lambda check: (not check.passed, check.error / check.tolerance))
            verdict = "pass" if worst.passed else "FAIL"
            outcome = (f"{worst.error:.1e}", f"{worst.tolerance:g}", verdict)
            rows.append((*_what_is_checked(worst), *outcome))
        passes = sum(check.passed for check in self.checks)
        note = f"{passes} of {len(self.checks)} checks pass. Each row is the closest to its limit."
        return ReportTable("Verification", (*_WHAT_IS_CHECKED, "error", "limit", ""), rows, note)

    def differences(self) -> ReportTable:
        """Tabulate how far each 1D theory is from the 2D model, in per cent, for each case."""
        percentages = {
            (case, theory.solved_by.title): percent_differences(comparison, theory)
            for case, comparison in self.comparisons.items()
            for theory in comparison.theories
        }
        quantities = next(iter(percentages.values())).keys()
        header = ("case", "model", *(f"{quantity} [%]" for quantity in quantities))
        rows: list[Row] = [
            (case, model, *row.values()) for (case, model), row in percentages.items()
        ]
        return ReportTable("Differences from the 2D model", header, rows, HOW_DIFFERENCES_ARE_TAKEN)

    def tables(self) -> list[ReportTable]:
        """Give the tables that `thomsen validate` prints."""
        if not self.comparisons:
            return [self.worst_checks()]
        return [self.worst_checks(), self.differences()]

    def figures(self) -> dict[str, Figure]:
        """Draw Thomsen's theory against the 2D model as the paper does, by the case's name."""
        from thomsen_fenicsx.report.figures.profiles import profiles_figure

        figures = {}
        for case, comparison in self.comparisons.items():
            if case in _FIGURES:
                by_thomsen, by_2d = comparison.theories[0], comparison.solid
                title, profiles = _FIGURES[case]
                figures[case] = profiles_figure([by_thomsen, by_2d], profiles, title)
        return figures

    def _write_checks(self, path: Path) -> None:
        """Write every check to a CSV file."""
        value_headings = ("value [N, mm, MPa]", "expected [N, mm, MPa]")
        header = (*_WHAT_IS_CHECKED, *value_headings, "error", "limit", "passed")
        rows = []
        for check in self.checks:
            outcome = (check.error, check.tolerance, str(check.passed))
            rows.append((*_what_is_checked(check), check.value, check.expected, *outcome))
        write_csv(path, header, rows)

    def write(self, folder: Path) -> None:
        """Write verification.csv, differences.csv and the figures, all at once or not at all."""
        from thomsen_fenicsx.report.figures.style import save_for_print

        with staged(folder) as staging_folder:
            self._write_checks(staging_folder / "verification.csv")
            if self.comparisons:
                differences = self.differences()
                write_csv(staging_folder / "differences.csv", differences.header, differences.rows)
            for case, figure in self.figures().items():
                save_for_print(figure, staging_folder / case)


def _comparison(case: str) -> Comparison:
    """Set both 1D theories' solutions of a reference case beside the 2D model's."""
    theories = (solved(case, THOMSEN.name), solved(case, EXTENDED.name))
    return Comparison(theories=theories, solid=solved(case, AXISYMMETRIC.name))


def _checks(name: str) -> Iterator[ReferenceCheck]:
    """Check one of the published benchmarks, or one of the paper's cases."""
    return published_checks(name) if name in BENCHMARKS else checks(name)


def validate(cases: Sequence[str] = (), out: str | os.PathLike[str] | None = None) -> Validation:
    """Verify the models against independent answers, and draw the paper's figures.

    Args:
        cases: The names of reference cases, such as "example1" or "meyer-piening". With none, all.
        out: A folder for the figures and tables. With None, nothing is written.

    Returns:
        The `checks`, each with its `error` and `tolerance`, and whether all `passed`.

    Under MPI, every rank must make this call.

    Example:
        >>> assert tf.validate(["example2"], "validation-results").passed
    """
    known_answers = reference_values()
    all_names = (*known_answers, *BENCHMARKS)
    try:
        names = [pick(name, all_names) for name in cases] or list(all_names)
    except InputError as error:
        raise error.located(key="--case") from None
    if out is not None:
        on_rank_zero(lambda: prepare_folder(Path(out)))
    # Only the cases that have a 2D reference answer are compared between the models.
    validation = Validation(
        comparisons={
            name: _comparison(name) for name in names if "solid_2d" in known_answers.get(name, ())
        },
        checks=tuple(check for name in names for check in _checks(name)),
    )
    if out is not None:
        on_rank_zero(lambda: validation.write(Path(out)))
    return validation
