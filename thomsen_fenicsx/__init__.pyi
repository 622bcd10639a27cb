"""For type checkers and editors: at run time, each name is imported on first use."""

from thomsen_fenicsx.batch.entry import evaluate as evaluate
from thomsen_fenicsx.case.bolt import Bolt as Bolt
from thomsen_fenicsx.case.case_file import load_case as load_case, write_template as write_template
from thomsen_fenicsx.case.fills import Core as Core, CorePatch as CorePatch, Potting as Potting
from thomsen_fenicsx.case.hardware import Insert as Insert, SupportRing as SupportRing
from thomsen_fenicsx.case.loads import Load as Load
from thomsen_fenicsx.case.outline import Panel as Panel
from thomsen_fenicsx.case.ply import Ply as Ply
from thomsen_fenicsx.case.schema import Case as Case
from thomsen_fenicsx.case.settings import Design as Design, Model as Model
from thomsen_fenicsx.case.sheets import Doubler as Doubler, Face as Face
from thomsen_fenicsx.errors import (
    InputError as InputError,
    InstallationError as InstallationError,
    OutputError as OutputError,
    SolverError as SolverError,
    ThomsenError as ThomsenError,
)
from thomsen_fenicsx.jobs.allowables.entry import allowables as allowables
from thomsen_fenicsx.jobs.basis.entry import basis as basis
from thomsen_fenicsx.jobs.buckling import buckling as buckling
from thomsen_fenicsx.jobs.check.entry import check as check, check_loads as check_loads
from thomsen_fenicsx.jobs.compare import compare as compare
from thomsen_fenicsx.jobs.curve.load_curve import curve as curve
from thomsen_fenicsx.jobs.frequencies import frequencies as frequencies
from thomsen_fenicsx.jobs.materials import materials as materials
from thomsen_fenicsx.jobs.size.sizing import size as size
from thomsen_fenicsx.jobs.solve import solve as solve
from thomsen_fenicsx.jobs.stiffness import stiffness as stiffness
from thomsen_fenicsx.jobs.study.entry import run_study as run_study
from thomsen_fenicsx.models.weak_form import weak_form as weak_form
from thomsen_fenicsx.report.presenting import as_json as as_json, write_report as write_report
from thomsen_fenicsx.results.result import Result as Result
from thomsen_fenicsx.verification.doctor import doctor as doctor
from thomsen_fenicsx.verification.paper import validate as validate

__version__: str
