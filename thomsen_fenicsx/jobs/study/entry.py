"""A whole study: sampling, solving, statistics and rare events."""

from __future__ import annotations

import os
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

from thomsen_fenicsx.arrays import FloatArray
from thomsen_fenicsx.batch.directions.accuracy import Accuracy
from thomsen_fenicsx.batch.evaluator import Evaluator
from thomsen_fenicsx.batch.sample_solver import Route
from thomsen_fenicsx.case import keys
from thomsen_fenicsx.case.schema import Case, require_case
from thomsen_fenicsx.errors import Caution, InputError
from thomsen_fenicsx.jobs.study import sample_table
from thomsen_fenicsx.jobs.study.directions import StudyDirections
from thomsen_fenicsx.jobs.study.findings import Findings, require_a_possible_sample, summarise
from thomsen_fenicsx.jobs.study.reliability import Reliability, rare_events
from thomsen_fenicsx.jobs.study.run import Run, evaluate_together
from thomsen_fenicsx.jobs.study.sampling import Listed, Samples, study_samples
from thomsen_fenicsx.jobs.study.sensitivity import Indices, sobol_indices
from thomsen_fenicsx.read.samples import read_samples
from thomsen_fenicsx.runtime.cache import cache_folder
from thomsen_fenicsx.runtime.files import prepare_folder
from thomsen_fenicsx.runtime.parallel import on_rank_zero
from thomsen_fenicsx.runtime.progress import progress

type File = str | os.PathLike[str] | None
_MOST_SENSITIVITY_ROWS = 16384
_SUBSET_SAMPLES = {Route.AXIAL: 50_000, Route.GENERAL: 10_000, Route.LOOP: 1000}  # for each level


@dataclass(frozen=True, eq=False)
class StudyResult(Findings):
    """What `run_study` found, in N, mm and MPa. `tf.as_json` gives it under the command's keys.

    Each estimate has a `value`, and the `low` and `high` ends of its 95 % interval.

    Attributes:
        samples, impossible: The number of samples, and how many each reason ruled out.
        outputs: For each output, its `mean`, `std` and `quantiles` as estimates; `least`, `most`.
        strength: With strengths, the estimates `failing` and `negative_margin`, each mode's
            `shares`, and `bounds` on the 1st and 10th percentiles of the failure load.
        sensitivity: For each output, the `first` and `total` Sobol indices, in `varied`'s order.
        reliability: The results of `form`, by mode, and of `subset` simulation.
        arrays: Each output for every sample, with NaN where impossible. Only rank 0 has them.
        directions: "true" or "averaged": how the plies' and a honeycomb's directions were taken.
        correction: If true directions came from the corrected kernel, how many true solves it was
            `fitted` to and `checked` on, and its errors by `outputs` and by `modes`. Else None.
        not_checked: For each mode that was not checked, the keys that it lacks.
        warnings: Sentences, each with a `code`.
    """

    case: Case
    model: str
    source: File
    sensitivity: Mapping[str, Indices]
    reliability: Reliability
    correction: Accuracy | None
    arrays: Mapping[str, FloatArray] = field(repr=False)
    run: Run = field(repr=False)

    @property
    def varied(self) -> list[str]:
        """The keys that vary."""
        return self.run.samples.keys

    @property
    def directions(self) -> str:
        """How the directions of plies and honeycomb were taken: "true" or "averaged"."""
        return self.run.evaluator.directions

    @property
    def main_output(self) -> str:
        """The name of the output that figures show first."""
        return self.strength.measure if self.strength else "core_shear_peak"


def _prepare_table(results_file: Path, samples_file: File) -> None:
    """Refuse now, before any work, a table of results that could not or must not be written."""
    sample_table.require_known_kind(results_file)
    if samples_file and results_file.resolve() == Path(samples_file).resolve():
        raise InputError("would replace the table of samples", "Choose another name.", "--table")
    on_rank_zero(lambda: prepare_folder(results_file.parent))


def _case_and_samples(
    case: Case, settings: Mapping[str, int], source: File, sheet: str | None
) -> tuple[Case, Samples]:
    """Give the case to study, and its samples.

    Those are the rows of the file `source` if there is one, and otherwise what the case's [study]
    table describes. `settings` replace that table's "samples" and "seed", and are refused unless
    the samples are random.
    """
    samples: Samples
    if source:
        columns, warnings = on_rank_zero(lambda: read_samples(Path(source), keys.all_keys(), sheet))
        samples = Listed(columns, warnings)
    else:
        case_data = case.given()
        study_data = case_data.get("study", {}) | dict(settings)
        case = Case.read(case_data | {"study": study_data})
        samples = study_samples(case)
    is_random = samples.joint is not None  # only random samples have a joint distribution
    if settings and not is_random:
        cause = f"has no meaning for a {samples.method} of samples"
        raise InputError(cause, "Leave it out.", f"--{next(iter(settings))}")
    return case, samples


def _sensitivity(
    run: Run, evaluator: Evaluator, seed: int
) -> tuple[dict[str, Indices], list[Caution]]:
    """Work out each output's Sobol indices, with any warning. Every rank must call this.

    `evaluator` solves the samples. `rows` is the base size of Saltelli's design. Each row costs
    `variable_count` + 2 samples.
    """
    distribution = run.samples.joint
    if distribution is None or distribution.is_correlated:
        text = "Sobol indices need independent distributions, so there are none."
        return {}, [Caution("no-sobol-indices", text)]
    variable_count = len(distribution.keys)
    # On the slower routes, the design costs no more samples than the study itself.
    rows = run.samples.count // (1 if evaluator.route is Route.AXIAL else variable_count + 2)
    rows = min(_MOST_SENSITIVITY_ROWS, max(16, rows))
    by_output = sobol_indices(
        lambda standard_normals: evaluate_together(evaluator, distribution(standard_normals)),
        variable_count,
        rows,
        seed,
    )
    design_rows = 2 ** (rows - 1).bit_length()  # `rows`, rounded up to a power of two
    # `indices.rows` counts only those that held no impossible sample.
    if all(indices.rows >= design_rows for indices in by_output.values()):
        return by_output, []
    text = "The Sobol indices leave out impossible samples, which biases them."
    return by_output, [Caution("sobol-biased", f"{text} Truncate the distributions.")]


def run_study(
    case: Case,
    model: str = "1d",
    *,
    samples: int | None = None,
    seed: int | None = None,
    source: File = None,
    sheet: str | None = None,
    table: File = None,
    details: bool = False,
    sensitivity: bool | None = False,
    form: bool = False,
    subset: bool = False,
    ultimate: bool = False,
    checkpoint_in: File = None,
    keep_checkpoint: bool = False,
) -> StudyResult:
    """Run the sweep or the sampling that a case's [study] table describes.

    Args:
        case: A case with a [study] table, unless `source` is given.
        model: "1d" for the case's own theory, or "2d". There is no cross-check.
        samples, seed: In place of those in the case.
        source: A CSV or xlsx file of your own samples, with headers such as "core.G [MPa]".
        sheet: That workbook's sheet, if several hold samples.
        table: A .csv or .parquet file to write a row for each sample to, in N, mm and MPa.
        details: Add each sample's margin, governing mode and any reason it is impossible to that.
        sensitivity: Work out Sobol indices. With None, only if the samples are random.
        form: Estimate each mode's probability of failure by FORM.
        subset: Estimate the probability of failure by subset simulation.
        ultimate: Add each sample's `ultimate_load`, from its own curve, as study.ultimate does.
        checkpoint_in: The folder for the checkpoint from which a killed run resumes. It goes beside
            `table` if there is one, and by default into the cache.
        keep_checkpoint: Leave it there at the end.

    Returns:
        A `StudyResult`. Directions are averaged, unless the case sets model.directions to "true".

    Under MPI, every rank must make this call, and they share the samples.

    Example:
        >>> study = tf.run_study(tf.load_case("examples/nomex-study.toml"), samples=10_000)
        >>> print(study.outputs["failure_load"].mean, study.strength.failing)
    """
    require_case(case, round_job="a study")
    if table:
        _prepare_table(Path(table), source)
    overrides = {"samples": samples, "seed": seed}
    settings = {name: value for name, value in overrides.items() if value is not None}
    studied_case, sample_set = _case_and_samples(case, settings, source, sheet)
    study = studied_case.study
    seed = study.seed if study else 0
    checkpoint_parent = Path(table).parent if table else Path(checkpoint_in or cache_folder())
    wants_ultimate = ultimate or bool(study and study.ultimate)
    run = Run(studied_case, sample_set, model, checkpoint_parent, wants_ultimate)
    distribution = sample_set.joint  # None unless the samples are random
    if (form or subset) and not (distribution and run.evaluator.modes):
        flag = "--form" if form else "--subset"
        raise InputError("needs distributions and strengths", "Add them to the case.", flag)

    wants_indices = bool(distribution) if sensitivity is None else sensitivity
    has_indices = bool(wants_indices and distribution and not distribution.is_correlated)
    directions = StudyDirections(run, seed, needs_more_samples=has_indices or form or subset)
    evaluator = directions.evaluator  # for the samples beyond the study's own

    with progress(sample_set.count, "samples") as advance:
        outcome, output_columns = run.solve(advance)
    require_a_possible_sample(run, outcome)
    sobol_by_output, sobol_warnings = (
        _sensitivity(run, evaluator, seed) if wants_indices else ({}, [])
    )
    if table:
        on_rank_zero(lambda: sample_table.write(Path(table), run, output_columns, details))
    reliability = Reliability()
    if distribution and (form or subset):
        per_level = _SUBSET_SAMPLES[evaluator.route] if subset else 0
        reliability = on_rank_zero(
            lambda: rare_events(evaluator, distribution, seed, form, per_level)
        )
    directions.measure(output_columns, reliability)
    findings = summarise(run, outcome, directions.error_of)
    reliability = directions.widened(reliability)
    if not keep_checkpoint:
        on_rank_zero(run.checkpoint.discard)

    warnings = (*findings.warnings, *sample_set.warnings, *sobol_warnings, *reliability.warnings)
    warnings += tuple(directions.warnings(warnings, wants_ultimate))
    return StudyResult(
        **vars(replace(findings, warnings=warnings)),
        case=case,
        model=model,
        source=source,
        sensitivity=sobol_by_output,
        reliability=reliability,
        correction=directions.accuracy,
        arrays=output_columns,
        run=run,
    )
