"""Basis values from coupons, as JSON, as tables, and as a page with a workbook."""

from __future__ import annotations

import dataclasses
import decimal
import json
from pathlib import Path

from thomsen_fenicsx.errors import shown
from thomsen_fenicsx.jobs.basis.distributions import A_SHARE, B_SHARE, tolerance_factor
from thomsen_fenicsx.jobs.basis.outcome import Basis, title_of
from thomsen_fenicsx.jobs.basis.prediction import LOADS_BY_DIMENSION, Prediction
from thomsen_fenicsx.jobs.basis.screening import Grouping
from thomsen_fenicsx.report.json_data import JsonObject
from thomsen_fenicsx.report.presenters.base import OwnPagePresenter
from thomsen_fenicsx.report.sections import Picture, Section, SectionItem
from thomsen_fenicsx.report.tables import Block, ReportTable, Row, display

_MOST_COUPONS_ON_SCREEN = 60
_MOST_COUPONS_ON_PAGE = 1000
_RULE = (
    "The rule: of the distributions that the test does not reject, take that with the lowest "
    "B-basis."
)
_METHOD = (
    "The B-basis is the value that 90 % of all such parts exceed, with 95 % confidence, and the "
    "A-basis is that for 99 %. Both assume that the coupons are a random sample of the parts that "
    "will be built, with all their batches and conditions.",
    "The normal values are the mean less k standard deviations, with k from the noncentral t "
    "distribution. The lognormal values are the same on logarithms. The Weibull distribution is "
    "fitted by maximum likelihood, and its limits are by Lawless's conditional method. Outliers "
    "are flagged by the maximum normed residual at the 5 % level, and are never dropped.",
    "The formulas are those of the R package cmstatr, which follows CMH-17. No conformity with "
    "that handbook, or with any standard, is claimed.",
)


def _rounded_down(value: float) -> str:
    """Write a positive value to four digits, and never above itself."""
    context = decimal.Context(prec=4, rounding=decimal.ROUND_FLOOR)
    return f"{context.create_decimal_from_float(value):f}"


def _grouping_json(grouping: Grouping) -> JsonObject:
    """Give one column's groups, and whether they differ."""
    return {**dataclasses.asdict(grouping), "differ": grouping.differ}


class BasisPresenter(OwnPagePresenter[Basis]):
    """Shows what `basis` found."""

    name = "basis"
    title = "Basis values from coupons"

    def input_files(self) -> list[Path]:
        """List the files of coupons."""
        return list(self.answer.coupons.files)

    def _with_unit(self, heading: str) -> str:
        """Put the unit of the peaks after a column's heading."""
        return f"{heading} [{self.answer.unit}]" if self.answer.unit else heading

    def _quantity(self, value: float) -> str:
        """Write a value with the unit of the peaks."""
        return f"{display(value)} {self.answer.unit or ''}".strip()

    def _allowable_lines(self) -> list[str]:
        """Write the recommended B-basis as an [insert.allowable] table, to paste into a case.

        There are no lines unless it is known which load was tested, a distribution is recommended,
        and its B-basis is positive.
        """
        tested = self.answer
        if not (tested.load and tested.recommended and tested.b_basis and tested.b_basis > 0):
            return []
        source = f"B-basis of {tested.count} coupons, {title_of(tested.recommended)} distribution"
        if tested.coupons.source:
            source += f", from {tested.coupons.source.absolute().name}"
        value_line = f'{tested.load} = "{_rounded_down(tested.b_basis)} {tested.unit}"'
        if not tested.stated_load and tested.coupons.dimension:
            others = [
                key for key in LOADS_BY_DIMENSION[tested.coupons.dimension] if key != tested.load
            ]
            value_line += f"  # assumed: write {' or '.join(others)} if that was the test"
        printable = "".join(letter if letter.isprintable() else " " for letter in source)
        return [
            "[insert.allowable]",
            value_line,
            'basis = "B-basis"',
            f"source = {json.dumps(printable, ensure_ascii=False)}",
        ]

    def as_json(self) -> JsonObject:
        """Give the statistics, each distribution, the coupons, and any comparison with a case."""
        tested = self.answer
        prediction = tested.prediction
        return {
            "unit": tested.unit,
            "count": tested.count,
            "mean": tested.mean,
            "std": tested.std,
            "outliers": tested.outliers,
            **{
                fitted.name: {
                    "a_basis": fitted.a_basis,
                    "b_basis": fitted.b_basis,
                    "goodness_of_fit": fitted.goodness_of_fit,
                    "anderson_darling": fitted.anderson_darling,
                    "is_rejected": fitted.is_rejected,
                    "parameters": fitted.parameters,
                }
                for fitted in tested.distributions
            },
            "recommended": tested.recommended,
            "a_basis": tested.a_basis,
            "b_basis": tested.b_basis,
            "names": list(tested.names),
            "peaks": tested.peaks.tolist(),
            "groupings": [_grouping_json(grouping) for grouping in tested.groupings],
            "prediction": None
            if prediction is None
            else {
                "load": prediction.load,
                "first_failure": prediction.first_failure,
                "governing": prediction.governing,
                "ultimate": prediction.ultimate,
                "model": prediction.model,
            },
            "mean_ratio": tested.mean_ratio,
            "b_basis_ratio": tested.b_basis_ratio,
            "insert_allowable": "\n".join(self._allowable_lines()) or None,
        }

    def _coupons_table(self) -> ReportTable:
        """List each coupon with its groups and its peak, and mark the outliers."""
        tested = self.answer
        groupings = tested.coupons.groupings
        rows: list[Row] = [
            (
                name,
                *(labels[index] for labels in groupings.values()),
                float(tested.peaks[index]),
                "outlier, kept" if index in tested.outlier_indices else None,
            )
            for index, name in enumerate(tested.names)
        ]
        return ReportTable("Coupons", ("coupon", *groupings, self._with_unit("peak"), "flag"), rows)

    def _statistics_table(self) -> ReportTable:
        """Tabulate the count, the mean and the scatter, and say what was read."""
        tested = self.answer
        header = (
            "coupons",
            *map(self._with_unit, ("mean", "standard deviation")),
            "variation [%]",
            *map(self._with_unit, ("least", "largest")),
            "outliers",
        )
        extremes = float(tested.peaks.min()), float(tested.peaks.max())
        variation = round(100 * tested.std / tested.mean, 2)
        row = (tested.count, tested.mean, tested.std, variation, *extremes, len(tested.outliers))
        note = ""
        if tested.coupons.heading:
            note = f"The peaks are those under {shown(tested.coupons.heading)}."
        elif tested.coupons.source:
            note = "Each peak is the highest load of a curve."
        if not tested.unit:
            note += " They have no unit, and are shown as written."
        return ReportTable("Statistics", header, [row], note.strip())

    def _distributions_table(self) -> ReportTable:
        """Tabulate the basis values and the goodness of fit by each distribution."""
        tested = self.answer
        rows: list[Row] = []
        for fitted in tested.distributions:
            level = fitted.goodness_of_fit
            outcome = "rejected" if fitted.is_rejected else "not rejected"
            parameters = [f"{name} {display(value)}" for name, value in fitted.parameters.items()]
            rows.append(
                (
                    title_of(fitted.name),
                    fitted.b_basis,
                    fitted.a_basis,
                    None if level is None else float(f"{level:.3g}"),
                    "not tested" if level is None else outcome,
                    ", ".join(parameters),
                )
            )
        values = map(self._with_unit, ("B-basis", "A-basis"))
        header = ("distribution", *values, "goodness of fit", "fit", "parameters")
        note = (
            "The goodness of fit is the Anderson-Darling test's observed significance level, and "
            f"0.05 or less rejects. The normal k is {tolerance_factor(tested.count, B_SHARE):.4f} "
            f"for B, and {tolerance_factor(tested.count, A_SHARE):.4f} for A."
        )
        return ReportTable("Basis values", header, rows, note)

    def _groups_table(self, grouping: Grouping) -> ReportTable:
        """Tabulate each batch or condition by itself, with the tests of their difference."""
        values = map(self._with_unit, ("mean", "standard deviation", "own B-basis"))
        rows: list[Row] = [
            (
                group.label,
                group.count,
                group.mean,
                group.std,
                group.b_basis,
                group.distribution and title_of(group.distribution),
            )
            for group in grouping.groups
        ]
        note = "These groups are too small to be compared."
        if grouping.differ is not None:
            note = (
                f"They {'differ' if grouping.differ else 'show no difference'}. The significance "
                f"level is {grouping.anderson_darling_level:.2g} by the k-sample Anderson-Darling "
                f"test (known from 0.001 to 0.25), and {grouping.variance_analysis_level:.2g} by "
                "analysis of variance. Either below 0.025 shows a difference."
            )
        header = ("group", "coupons", *values, "distribution")
        return ReportTable(f"Groups by {grouping.column}", header, rows, note)

    def _prediction_table(self, prediction: Prediction) -> ReportTable:
        """Tabulate the ratios of the tests to a case's first failure, and to any first rupture."""
        tested = self.answer
        loads = {f"first failure, in {prediction.governing}": prediction.first_failure}
        note = (
            f"No factor is in these loads, which are by the {prediction.model} model. First "
            "failure is by linear theory, and a coupon's peak may lie well above it."
        )
        if prediction.ultimate:
            loads["first rupture, on the curve"] = prediction.ultimate
        elif prediction.is_curve_followed:
            note += " Nothing ruptures along the load-deflection curve."
        elif prediction.case.is_round and not prediction.case.load.has_side_loads:
            note += " --ultimate adds the first rupture on the load-deflection curve."
        rows: list[Row] = [
            (
                event,
                load,
                round(tested.mean / load, 3),
                None if tested.b_basis is None else round(tested.b_basis / load, 3),
            )
            for event, load in loads.items()
        ]
        predicted = self._with_unit(f"predicted {prediction.load}")
        header = ("prediction", predicted, "mean / predicted", "B-basis / predicted")
        return ReportTable("Test against prediction", header, rows, note)

    def _recommendation(self) -> str:
        """Say which distribution is recommended, with its values, or why none is."""
        tested = self.answer
        if tested.do_groups_differ:
            return "No value is recommended, since the groups differ and may not be pooled."
        if tested.recommended is None or tested.b_basis is None or tested.a_basis is None:
            return "No value is recommended, since none of the three distributions fits."
        title = title_of(tested.recommended)
        if tested.b_basis <= 0:
            return f"No value is of use, since the {title} B-basis is not positive. {_RULE}"
        a_basis = f"of {self._quantity(tested.a_basis)}" if tested.a_basis > 0 else "below zero"
        return (
            f"Recommended: the {title} distribution, with a B-basis of "
            f"{self._quantity(tested.b_basis)} and an A-basis {a_basis}. {_RULE}"
        )

    def _how_to_use(self) -> list[str]:
        """Give the lines to paste into a case after a sentence on them, or what they need."""
        if lines := self._allowable_lines():
            return ["To use the B-basis in a check, paste these lines into the case:", *lines]
        if self.answer.unit is None:
            return [
                "Give the peaks' unit, as in --unit kN, to get the lines of [insert.allowable]."
            ]
        return []

    def _result_tables(self) -> list[ReportTable]:
        """Give the statistics, the basis values, any groups, and any comparison with a case."""
        tables = [self._statistics_table(), self._distributions_table()]
        tables += map(self._groups_table, self.answer.groupings)
        if self.answer.prediction:
            tables.append(self._prediction_table(self.answer.prediction))
        return tables

    def tables(self) -> list[Block]:
        """Give the coupons if they are few, the results, the recommendation and its lines."""
        coupons = [self._coupons_table()] if self.answer.count <= _MOST_COUPONS_ON_SCREEN else []
        return [*coupons, *self._result_tables(), self._recommendation(), *self._how_to_use()]

    def sections(self, folder: Path) -> list[Section]:
        """Write basis.xlsx, draw the probability plots to basis.png, and give the page's parts."""
        from thomsen_fenicsx.report.workbook import write_workbook

        results, coupons = self._result_tables(), self._coupons_table()
        remarks = [self._recommendation(), *self._how_to_use(), *self.answer.warnings]
        remarks_table = ReportTable(
            "Outcome", ("outcome and warnings",), [(str(text),) for text in remarks]
        )
        write_workbook(folder / "basis.xlsx", [*results, coupons, remarks_table])
        items: list[SectionItem] = [self._recommendation(), *results]
        if self.draws_pictures:
            from thomsen_fenicsx.report.figures.basis import probability_figure

            caption = (
                "Probability plots. Coupon i of n, in rising order, stands at the share "
                "(i - 0.5) / n. Coupons that follow a distribution lie along its line."
            )
            figure = probability_figure(self.answer)
            items.append(Picture.save_and_embed(figure, folder / "basis", caption))
        else:
            items.append("The probability plots were left out, as asked.")
        if lines := self._allowable_lines():
            rows = [(line,) for line in lines]
            items.append(ReportTable("The B-basis in a check", ("lines for the case",), rows))
        is_short = self.answer.count <= _MOST_COUPONS_ON_PAGE
        return [
            Section("Results", items),
            Section("The tests", [coupons if is_short else "basis.xlsx lists the coupons."]),
            Section("Method", _METHOD),
        ]


PRESENTERS = {Basis: BasisPresenter}
