"""The folder that `--out` fills: profiles, figures, VTK grids and the report."""

from __future__ import annotations

import datetime
import hashlib
import logging
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any

from markupsafe import Markup

from thomsen_fenicsx import __version__
from thomsen_fenicsx.models.solving import solve
from thomsen_fenicsx.report import contents, fields, inputs, method, page, summary
from thomsen_fenicsx.report.page import Picture, Section
from thomsen_fenicsx.report.reading import ply_tables
from thomsen_fenicsx.results.result import Result
from thomsen_fenicsx.runtime.files import SUPERSEDED, locked, staged
from thomsen_fenicsx.runtime.parallel import alone
from thomsen_fenicsx.runtime.progress import progress

log = logging.getLogger("thomsen_fenicsx")
Parts = tuple[list[Any], list[Any], list[Any]]  # of the case, of the results, and the curves


def _subject(found: Any) -> Any:
    """The case's own solution, which not every job has needed."""
    if hasattr(result := getattr(found, "result", found), "force_balance"):
        return result
    model = "2d" if found.model.lower() == "2d" else "1d"
    return solve(found.case, model, mesh=getattr(found, "mesh", None), comm=alone())


def _fingerprint(result: Result) -> str:
    mesh = Path(result.mesh).read_bytes() if result.mesh else b""
    identity = (__version__, result.model, result.case.model_dump_json(), mesh)
    return hashlib.sha256(repr(identity).encode()).hexdigest()


def _of_whole_panel(result: Any, at: Sequence[float], scratch: Path) -> Parts:
    from thomsen_fenicsx.report.panel import summary
    from thomsen_fenicsx.report.panel.drawing import plan

    drawing = Picture.saved(plan(result.case), scratch / "plan", "The panel from above, to scale.")
    return [*summary.placing_tables(result.case), drawing], summary.tables(result, at), []


def _of_round_panel(result: Result, at: Sequence[float], scratch: Path) -> Parts:
    # Only now, so that the fields are being drawn while matplotlib loads.
    from thomsen_fenicsx.report import curves
    from thomsen_fenicsx.report.sketch import sketch

    case, figure = result.case, curves.profiles_figure([result], curves.usual_profiles(result))
    own_mesh = f" The mesh in {Path(result.mesh).name} replaces it." if result.mesh else ""
    drawing = Picture.of_figure(sketch(case), f"The section, to scale.{own_mesh}")
    summary.write_profiles(result, scratch / "profiles.csv")
    profiles = Picture.saved(figure, scratch / "profiles", "Profiles along the radius.")
    return [drawing], summary.tables(result, at), [profiles]


def _page(
    result: Result,
    name: str,
    at: Sequence[float],
    added: Iterable[Markup],
    scratch: Path,
    field_picture: Callable[[], Picture | str],
) -> str:
    parts = _of_whole_panel if result.model == "panel" else _of_round_panel
    case, (drawings, tables, curves) = result.case, parts(result, at, scratch)
    given = inputs.table(case, result.model), *ply_tables(case), *inputs.sources(case)
    pictures = Section("Curves and fields" if curves else "Fields", [*curves, field_picture()])
    before = map(
        page.render_section, (Section("Case", [*given, *drawings]), Section("Results", tables))
    )
    after = map(page.render_section, (pictures, method.section(result)))
    when = f"on {datetime.date.today()} by thomsen-fenicsx {__version__}"
    subtitle = f"{name}, solved {when}" if name else f"Solved {when}"
    title, sections = (
        case.title or f"Sandwich panel with {'an insert' if curves else 'inserts'}",
        [*before, *added, *after],
    )
    return page.render(title, subtitle, result.warnings, sections, _fingerprint(result))


def write(
    folder: Path, found: Any, presenter: Any, json: str, name: str, at: Sequence[float]
) -> Path:
    result, table = _subject(found), getattr(found, "table", None)
    sources = (getattr(table, "file", None), getattr(found, "source", None), result.case.library)
    tests = (x.source.file for x in getattr(found, "tests", ()))
    contents.protect(
        folder, (*sources, *tests, result.mesh, getattr(result.case, "inserts_file", None))
    )
    stale: set[str] = set()
    # Locked from reading the page to replacing it, so that no other job's section is lost.
    with (
        locked(folder),
        staged(folder, stale) as scratch,
        fields.drawing([result], scratch / "fields.png", with_grids=True) as picture,
        progress(2, "parts of the report") as advance,
    ):
        (scratch / f"{presenter.NAME}.json").write_text(json + "\n", encoding="utf-8")
        earlier, added = page.read(folder / page.NAME)
        current = {"solve", *added}
        if earlier != _fingerprint(result):
            added, current = {}, set()
        if found is not result:
            section = presenter.section(found, scratch)
            added[section.command] = page.render_section(section)
            current.discard(section.command)
        advance(1)
        text = _page(result, name, at, added.values(), scratch, picture)
        (scratch / page.NAME).write_text(text, encoding="utf-8", errors="replace")
        if earlier:  # or else the folder is not ours, whatever its files are called
            others = contents.files_of_all_but(current) - {file.name for file in scratch.iterdir()}
            stale |= {name for name in others if (folder / name).is_file()}
    if stale:
        log.info("Moved earlier results to %s/: %s.", SUPERSEDED, ", ".join(sorted(stale)))
    return folder / page.NAME
