"""Write docs/reference/api.md from the docstrings of the public names.

Run `python docs/api_reference.py` after changing one of them. A test fails until that is done.
"""

from __future__ import annotations

import inspect
import re
import textwrap
from collections.abc import Callable, Iterator
from pathlib import Path

import thomsen_fenicsx as tf
from thomsen_fenicsx.fem.weak_form import WeakForm
from thomsen_fenicsx.jobs.allowables.outcome import Allowables
from thomsen_fenicsx.jobs.basis.distributions import Distribution
from thomsen_fenicsx.jobs.basis.outcome import Basis
from thomsen_fenicsx.jobs.basis.prediction import Prediction
from thomsen_fenicsx.jobs.check import margin_table, outcome, views
from thomsen_fenicsx.jobs.compare import Comparison
from thomsen_fenicsx.jobs.curve.load_curve import LoadCurve
from thomsen_fenicsx.jobs.size.outcome import Sizing
from thomsen_fenicsx.jobs.stiffness import Spring
from thomsen_fenicsx.jobs.study.entry import StudyResult
from thomsen_fenicsx.results.dolfinx_fields import DolfinxFields
from thomsen_fenicsx.results.panel import InsertResult, PanelResult

PAGE = Path(__file__).parent / "reference" / "api.md"
_INTRODUCTION = """\
# Python API

These names are the stable Python interface. Import them with `import thomsen_fenicsx as tf`. Plain
floats are N, mm, MPa and rad. [Calling from Python](python.md) covers errors, warnings, threads
and MPI.

`python docs/api_reference.py` writes this page from the docstrings, so edit those and not the page.
"""

_CHAPTERS = {
    "Jobs": (
        "solve check check_loads size allowables frequencies buckling stiffness compare curve "
        "evaluate basis run_study weak_form"
    ),
    "Files and tools": "load_case write_template as_json write_report materials validate doctor",
    "Cases": (
        "Case Panel Face Ply Doubler Core CorePatch Potting Insert Bolt SupportRing Load Model "
        "Design"
    ),
    "Errors": "ThomsenError InputError SolverError InstallationError OutputError",
}
# What jobs return. These classes are not imported by name, and only these methods are public.
_ANSWERS: dict[type, str] = {
    tf.Result: "at profile peak field plot to_dolfinx",
    PanelResult: "stress displacement plot to_dolfinx",
    InsertResult: "",
    outcome.Check: "",
    margin_table.MarginTable: "entries worst least_first by_insert by_place",
    views.RoundCheck: "",
    views.Failure: "",
    views.TableCheck: "",
    views.PanelCheck: "",
    views.PlaceCheck: "",
    views.InsertCheck: "",
    views.PlacedFailure: "",
    Sizing: "",
    Allowables: "",
    Basis: "",
    Distribution: "",
    Prediction: "",
    Spring: "",
    Comparison: "differences",
    LoadCurve: "plot",
    StudyResult: "",
    DolfinxFields: "",
    WeakForm: "",
}
_METHODS_OF_CASES = {"Case": "with_values"}
_LISTS = {"Args": "Parameters", "Attributes": "Attributes", "Raises": "Raises"}
_SECTION = re.compile(r"(?m)^(Args|Attributes|Raises|Returns|Example):\n((?:(?: .*)?\n)+)")


def _section_as_markdown(section: re.Match[str]) -> str:
    """Turn one indented section of a docstring into a list, a paragraph or a block of code."""
    title, body = section[1], textwrap.dedent(section[2]).strip()
    if title == "Example":
        code = re.sub(r"(?m)^(>>>|\.\.\.) ?", "", body)
        return f"```python\n{code}\n```\n\n"
    if title == "Returns":
        return f"**Returns.** {' '.join(body.split())}\n\n"
    items = []
    for entry in re.split(r"\n(?=\S)", body):
        names, _, meaning = " ".join(entry.split()).partition(": ")
        items.append(f"- `{names.replace(', ', '`, `')}`: {meaning}")
    return f"**{_LISTS[title]}**\n\n" + "\n".join(items) + "\n\n"


def _documentation(documented: object) -> str:
    """Give an object's docstring as Markdown."""
    return _SECTION.sub(_section_as_markdown, f"{inspect.getdoc(documented)}\n").strip()


def _call(name: str, function: Callable[..., object]) -> str:
    """Show how a function is called: its parameters and their defaults, without their types."""
    signature = inspect.signature(function)
    parameters = [
        parameter.replace(annotation=parameter.empty)
        for parameter in signature.parameters.values()
        if parameter.name != "self"
    ]
    plain = signature.replace(parameters=parameters, return_annotation=signature.empty)
    lines = textwrap.wrap(f"{name}{plain}", width=96, subsequent_indent="    ")
    return "\n".join(["```text", *lines, "```"])


def _entry(name: str, documented: Callable[..., object], methods: str = "") -> Iterator[str]:
    """Give the paragraphs about a function, or about a class and some of its methods."""
    yield f"### {name}"
    if inspect.isfunction(documented):
        yield _call(name, documented)
    yield _documentation(documented)
    for method_name in methods.split():
        method = getattr(documented, method_name)
        yield f"#### {name}.{method_name}"
        yield _call(method_name, method)
        yield _documentation(method)


def page() -> str:
    """Give the text of the whole page."""
    paragraphs = [_INTRODUCTION.strip()]
    for chapter, names in _CHAPTERS.items():
        paragraphs.append(f"## {chapter}")
        for name in names.split():
            paragraphs += _entry(f"tf.{name}", getattr(tf, name), _METHODS_OF_CASES.get(name, ""))
    paragraphs.append("## What jobs return")
    for answer, methods in _ANSWERS.items():
        name = f"tf.{answer.__name__}" if answer.__name__ in tf.__all__ else answer.__name__
        paragraphs += _entry(name, answer, methods)
    return "\n\n".join(paragraphs) + "\n"


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
