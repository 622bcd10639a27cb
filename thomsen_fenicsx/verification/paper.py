"""The paper's comparison figures, the measured differences and the verification table."""

from __future__ import annotations

import itertools
import os
from collections.abc import Sequence
from dataclasses import astuple, dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from thomsen_fenicsx.errors import InputError, pick
from thomsen_fenicsx.jobs.compare import Comparison
from thomsen_fenicsx.report import comparison as comparison_report
from thomsen_fenicsx.report.summary import MODEL_NAMES
from thomsen_fenicsx.report.tables import Table, write_csv
from thomsen_fenicsx.runtime.files import prepare_folder, staged
from thomsen_fenicsx.runtime.parallel import on_root
from thomsen_fenicsx.verification.checks import Check, checks, reference_values, solved

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_EXAMPLE_1 = ("w_top", "u_top", "tau", "sigma_z_bottom")
_EXAMPLE_2 = ("w_top", "u_top", "tau", "sigma_z_top", "sigma_z_bottom", "w_bottom")
FIGURES = {
    "example1": ("Example 1: stiff faces, through insert", _EXAMPLE_1),
    "example2": ("Example 2: soft faces, through insert", _EXAMPLE_2),
    "potted1": ("Example 1's panel with a potted insert", _EXAMPLE_2),
    "potted2": ("Example 2's panel with a potted insert", _EXAMPLE_2),
}


@dataclass(frozen=True)
class Validation:
    checks: tuple[Check, ...]
    comparisons: dict[str, Comparison]

    @property
    def passed(self) -> bool:
        return all(check.passed for check in self.checks)

    def worst_checks(self) -> Table:
        rows = []
        for (case, model, source), group in itertools.groupby(
            self.checks, lambda x: (x.case, x.model, x.source)
        ):
            worst = max(group, key=lambda x: (not x.passed, x.error / x.tolerance))
            verdict = "pass" if worst.passed else "FAIL"
            rows.append(
                (
                    case,
                    model,
                    source,
                    worst.quantity,
                    f"{worst.error:.1e}",
                    f"{worst.tolerance:g}",
                    verdict,
                )
            )
        note = (
            f"{sum(x.passed for x in self.checks)} of {len(self.checks)} checks pass. Each row is "
            "the closest to its limit."
        )
        return Table(
            "Verification",
            ("case", "model", "against", "quantity", "error", "limit", ""),
            rows,
            note,
        )

    def differences(self) -> Table:
        gaps = [
            (name, x.model, each.differences(x))
            for name, each in self.comparisons.items()
            for x in each.theories
        ]
        rows = [
            (name, MODEL_NAMES[model], *(round(100 * x, 2) for x in found.values()))
            for name, model, found in gaps
        ]
        header = ("case", "model", *(f"{key} [%]" for key in gaps[0][2]))
        return Table("Differences from the 2D model", header, rows, comparison_report.METHOD)

    def tables(self) -> list[Table]:
        return [self.worst_checks(), *([self.differences()] if self.comparisons else [])]

    def figures(self) -> dict[str, Figure]:
        """As the paper has them: Thomsen's theory against the solid."""
        from thomsen_fenicsx.report.curves import profiles_figure

        return {
            name: profiles_figure(
                [each.theories[0], each.solid], FIGURES[name][1], FIGURES[name][0]
            )
            for name, each in self.comparisons.items()
            if name in FIGURES
        }

    def write(self, folder: Path) -> None:
        from thomsen_fenicsx.report.curves import save_for_print

        header = (
            "case",
            "model",
            "against",
            "quantity",
            "value [N, mm, MPa]",
            "expected [N, mm, MPa]",
            "error",
            "limit",
            "passed",
        )
        rows = [(*astuple(x)[:6], x.error, x.tolerance, str(x.passed)) for x in self.checks]
        with staged(folder) as scratch:
            write_csv(scratch / "verification.csv", header, rows)
            for table in self.tables()[1:]:
                write_csv(scratch / "differences.csv", table.header, table.rows)
            for name, figure in self.figures().items():
                save_for_print(figure, scratch / name)


def validate(cases: Sequence[str] = (), out: str | os.PathLike[str] | None = None) -> Validation:
    """Verify the models against independent answers, and draw the paper's figures.

    Args:
        cases: The names of reference cases, such as "example1". With none, all nine.
        out: A folder for the figures and tables. With None, nothing is written.

    Returns:
        The `checks`, each with its `error` and `tolerance`, and whether all `passed`.

    Under MPI, every rank must make this call.

    Example:
        >>> assert tf.validate(["example2"], "validation-results").passed
    """
    known = reference_values()
    try:
        names = [pick(name, tuple(known)) for name in cases] or list(known)
    except InputError as error:
        raise error.located(key="--case") from None
    if out is not None:
        on_root(lambda: prepare_folder(Path(out)))
    comparisons = {
        name: Comparison((solved(name, "thomsen"), solved(name, "extended")), solved(name, "2d"))
        for name in names
        if "solid_2d" in known[name]
    }
    found = Validation(tuple(check for name in names for check in checks(name)), comparisons)
    if out is not None:
        on_root(lambda: found.write(Path(out)))
    return found
