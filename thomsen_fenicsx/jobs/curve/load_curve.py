"""The load-deflection curve of a case, with the user's own tests beside it."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, fields

from thomsen_fenicsx.case.schema import Case, require_case
from thomsen_fenicsx.errors import Caution, InputError
from thomsen_fenicsx.jobs.curve import fitting
from thomsen_fenicsx.jobs.curve.fitting import Fit
from thomsen_fenicsx.jobs.curve.overlay import (
    Overlay,
    Rig,
    overlay,
    require_travel_left,
    rig_compliance,
)
from thomsen_fenicsx.model_kinds import ONE_D, model_option
from thomsen_fenicsx.nonlinear.curve import Traced, require_axial, trace
from thomsen_fenicsx.read.measured.curves import Measured, read_tests, sheets_for_each
from thomsen_fenicsx.results.viewer import viewer
from thomsen_fenicsx.runtime.parallel import on_rank_zero
from thomsen_fenicsx.units import LENGTH, to_internal

type File = str | os.PathLike[str]
_POOR_MISFIT = 0.05


@dataclass(frozen=True, eq=False)
class LoadCurve(Traced):
    """What `curve` found, in N and mm.

    Attributes:
        case: What was solved; after a fit, with the fitted values.
        model: "extended" or "2d".
        deflection, load: Arrays of magnitudes, from 0. Every point is a converged solution. The
            deflection is measured from where any preload and heat leave the insert.
        stiffness: The elastic slope at the start, in N/mm.
        events: Each with its `name`, `load`, `deflection`, `is_rupture`, `r` and `z`, in order.
        rupture, ultimate_load: The first rupture and its load, or None.
        not_checked: For each limit that was not, the keys that it lacks.
        verified_up_to: The deflection past which other programs no longer bear it out.
        stopped: Why the curve ends early, or None.
        unloading, permanent_set: With `unload`, the deflections and loads back to no load, and the
            deflection that is left.
        tests: Each measured curve, less its slack and the rig's compliance.
        fit: The fitted `values`, each with its interval; or None.
        warnings: Sentences, each with a `code`.
    """

    tests: tuple[Overlay, ...] = field(default=(), repr=False)
    fit: Fit | None = None

    @property
    def warnings(self) -> tuple[Caution, ...]:
        """Those about the curve, then those about the tests and the fit."""
        warnings = list(super().warnings)
        for test in self.tests:
            warnings += test.warnings
        if not self.fit:
            return tuple(warnings)
        misfit = max(test.misfit or 0.0 for test in self.tests)
        if misfit > _POOR_MISFIT:
            text = (
                f"Even the best fit misses the loads by {misfit:.0%} of the peak, so the case does "
                "not describe the test, and the fitted values are not to be trusted."
            )
            warnings.append(Caution("fit-poor", text))
        return (*warnings, *self.fit.warnings)

    def plot(
        self,
        field: str = "plastic_strain",
        *,
        step: int = -1,
        view: str = "both",
        scale: float | None = None,
        screenshot: File | None = None,
        animation: File | None = None,
    ) -> object:
        """Show the yielded zone, or another field, in pyvista.

        Args:
            field: "plastic_strain", or one that `Result.plot` takes.
            step: The index of a point of the curve; by default the last.
            view: "3d", "section" or "both".
            scale: Magnifies the deformation. By default a factor is chosen.
            screenshot: A .png or .jpg file to save that step to, which needs no display.
            animation: A .gif file for all the steps up to it, on one colour scale.

        Example:
            >>> tf.curve(case).plot(animation="yielding.gif")
        """
        return viewer().plot_curve(self, field, step, view, scale, screenshot, animation)


def _last_deflection(to: float | str | None) -> float | None:
    """Read the deflection `to` which a curve goes, bare or with a unit, as a magnitude in mm."""
    if to is None:
        return None
    try:
        length = abs(to_internal(to, LENGTH))
    except InputError as error:
        raise error.located(key="to") from None
    if length < 1e-9:
        raise InputError("is zero", "Give the deflection to go to.", "to")
    return length


def _lay_tests_over(
    traced: Traced, tests: Sequence[Measured], compliance: float | None, best_fit: Fit | None
) -> tuple[Overlay, ...]:
    """Lay each measured test over a predicted curve, less its rig's slack and compliance.

    Those come from `best_fit` if there is one, and are otherwise found for each test.
    `compliance` is the user's in mm/N, or None.
    """
    rigs: Sequence[Rig | None] = best_fit.rigs if best_fit else [None] * len(tests)
    return tuple(
        overlay(test, traced, compliance, rig) for test, rig in zip(tests, rigs, strict=True)
    )


def _deflection_at_peaks(
    case: Case, tests: Sequence[Measured], compliance: float | None, best_fit: Fit | None
) -> float:
    """Estimate how far a predicted curve must go, in mm, to pass the peak load of every test.

    Laying the tests over a coarse curve tells how much of the machine's travel was the rig's.
    `compliance` is the rig's in mm/N if known, and `best_fit` is the fit to the tests, if any.
    """
    # `peak` is the index of a test's highest load.
    travel = min(max(test.travel[test.peak] for test in tests), case.span)
    overlays = _lay_tests_over(trace(case, ONE_D, travel, fine=False), tests, compliance, best_fit)
    at_peaks = [laid.deflection[laid.source.peak] for laid in overlays]
    return min(max(0.1 * travel, *at_peaks), travel)


def curve(
    case: Case,
    to: float | str | None = None,
    model: str = "1d",
    *,
    unload: bool = False,
    tests: File | Iterable[File] = (),
    fit: str | Iterable[str] = (),
    compliance: float | str | None = None,
    units: str | None = None,
    columns: Mapping[str, str] | Sequence[str] = (),
    sheet: str | Sequence[str] | None = None,
    encoding: str | None = None,
) -> LoadCurve:
    """Follow an insert past its first failure: the core yields, and the faces stretch.

    Args:
        case: Its axial load gives the direction, by default a pull. Pressures grow with it, and a
            preload and heat come first and stay.
        to: The last deflection, in mm or with a unit. By default that of the first rupture;
            or 0.15 core thicknesses, if a rupture could go unseen past that. Tests extend it.
        model: "1d", which is always the extended theory, or "2d".
        unload: Then go back to no load, for the permanent set.
        tests: Files from a test machine, to lay over the curve. Each may hold several specimens.
        fit: Keys such as "core.shear_strength", whose values are to match those tests best.
        compliance: Of the rig, in mm/N or as "0.05 mm/kN". By default each test's first slope gives
            it. Give 0 if a gauge read the insert's own deflection.
        units: For a test's columns with no unit: "mm-N-MPa", "m-N-Pa" or "in-lbf-psi".
        columns: What a test's columns are, such as {"Ch 1": "load", "Ch 2": "deflection"}.
        sheet: The sheet or sheets to read from each workbook; by default all that hold a curve.
            As many sheets as workbooks pair up in order.
        encoding: Of a test's text.

    Returns:
        A `LoadCurve`, in N and mm. If the solve cannot go on, that holds the curve so far.

    Raises:
        InputError: For a side load, or a test that cannot be read.

    Under MPI, every rank must make this call. Rank 0 solves, and each gets the whole curve.

    Example:
        >>> curve = tf.curve(case, to="3 mm", tests=["pull-out.csv"], fit=["core.shear_strength"])
        >>> print(curve.load[-1], curve.events, curve.ultimate_load, curve.fit)
    """
    require_case(case, round_job="a load-deflection curve")
    require_axial(case)
    model = model_option(model)
    last_deflection = _last_deflection(to)
    known_compliance = rig_compliance(compliance)
    files = [tests] if isinstance(tests, str | os.PathLike) else list(tests)
    keys = [fit] if isinstance(fit, str) else list(fit)
    reading = {"units": units, "columns": columns, "sheet": sheet, "encoding": encoding}
    options_for_tests = {"fit": keys, "compliance": known_compliance is not None, **reading}
    for name, given in options_for_tests.items():
        if given and not files:
            raise InputError("needs a measured curve", "Give one with --test FILE.", name)

    def solve() -> LoadCurve:
        """Read the tests, fit the keys to them, and follow the curve."""
        measured = [
            test
            for file, sheets in sheets_for_each(files, sheet)
            for test in read_tests(file, units, columns, sheets, encoding)
        ]
        for test in measured:
            require_travel_left(test, known_compliance)
        best_fit = fitting.fit(case, model, measured, keys, known_compliance) if keys else None
        solved_case = best_fit.case if best_fit else case
        least_deflection = 0.0
        if measured and not last_deflection:
            least_deflection = _deflection_at_peaks(
                solved_case, measured, known_compliance, best_fit
            )
        fine = True if measured else None  # tests need the fine mesh; None lets `trace` choose
        traced = trace(
            solved_case,
            model,
            to=last_deflection,
            unload=unload,
            fine=fine,
            at_least=least_deflection,
        )
        overlays = _lay_tests_over(traced, measured, known_compliance, best_fit)
        curve_fields = {member.name: getattr(traced, member.name) for member in fields(Traced)}
        return LoadCurve(**curve_fields, tests=overlays, fit=best_fit)

    return on_rank_zero(solve)
