"""What any job found, as JSON, as tables and as a report.

Each kind of finding has a module with a `NAME`, `as_json`, `tables` and, unless the report's own
pages say it all, a `section`.
"""

from __future__ import annotations

import importlib
import json
import os
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from thomsen_fenicsx.errors import Caution, InputError
from thomsen_fenicsx.read.header import FORMAT
from thomsen_fenicsx.runtime.parallel import on_root

_UNITS = {"force": "N", "length": "mm", "stress": "MPa", "angle": "rad"}
_PRESENTERS = {
    "Result": "summary",
    "Comparison": "comparison",
    "Check": "margins",
    "TableCheck": "load_table",
    "PanelResult": "panel.summary",
    "PanelCheck": "panel.margins",
    "PanelTableCheck": "panel.load_cases",
    "Sizing": "sizing",
    "LoadCurve": "load_curve",
    "Spring": "spring",
    "StudyResult": "study",
}


def presenter(found: object) -> Any:
    if (kind := type(found).__name__) not in _PRESENTERS:
        raise InputError(f"expected what a job returns, not {kind}", "Pass that of tf.check, say.")
    return importlib.import_module(f"{__package__}.{_PRESENTERS[kind]}")


def case_of(found: Any) -> Any:
    return found.case if hasattr(found, "case") else found.result.case


def document(content: dict[str, Any], warnings: Iterable[Caution] = ()) -> dict[str, Any]:
    listed = list(dict.fromkeys(warnings))
    texts = {"warnings": list(map(str, listed)), "warning_codes": [x.code for x in listed]}
    return {"format": FORMAT, "units": _UNITS, **texts, **content}


def json_text(content: dict[str, Any]) -> str:
    return json.dumps(content, allow_nan=False, indent=None if "rows" in content else 2)


def as_json(found: Any, at: Sequence[float] = ()) -> dict[str, Any]:
    """Give a job's answer as the `dict` that its command prints with --json.

    Args:
        found: What `solve`, `compare`, `check`, `check_loads`, `size`, `stiffness`, `curve` or
            `run_study` returned.
        at: For a result of `solve`, radii in mm at which to list values.

    Returns:
        Plain data in N, mm, MPa and rad. docs/results.md lists the keys.

    Example:
        >>> json.dumps(tf.as_json(tf.check(case)))
    """
    from thomsen_fenicsx.report.reading import laminates_json

    shown = presenter(found)
    content = shown.as_json(found, at) if shown.NAME == "solve" else shown.as_json(found)
    return document(content | laminates_json(case_of(found)), found.warnings)


def write_report(
    found: Any, folder: str | os.PathLike[str], *, name: str = "", at: Sequence[float] = ()
) -> Path:
    """Write report.html, with the tables and figures beside it, as --out does.

    The page keeps the sections of earlier jobs on the same case and model. Files of jobs on
    another move to the subfolder "superseded".

    Args:
        found: What `solve`, `compare`, `check`, `check_loads`, `size`, `stiffness`, `curve` or
            `run_study` returned.
        folder: Where to write. It is made if need be.
        name: What to call the case under the title, such as its file's name.
        at: Radii in mm at which to list values.

    Returns:
        The path of the page.

    Raises:
        InputError: If that would replace a file that the job read.
        OutputError: If the disk is full. Earlier results are then untouched.

    Under MPI, every rank must make this call, and rank 0 writes.

    Example:
        >>> tf.write_report(tf.check(case), "results")
    """

    def write() -> Path:
        from thomsen_fenicsx.report.folder import write

        return write(Path(folder), found, presenter(found), json_text(as_json(found, at)), name, at)

    return on_root(write)
