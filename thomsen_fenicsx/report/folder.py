"""The folder that `--out` fills: profiles, figures, VTK grids and the report."""

from __future__ import annotations

import datetime
import hashlib
import logging
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

from thomsen_fenicsx import __version__
from thomsen_fenicsx.errors import InstallationError
from thomsen_fenicsx.report import curves, inputs, method, page, summary
from thomsen_fenicsx.report.files import staged
from thomsen_fenicsx.report.page import Picture, Section
from thomsen_fenicsx.report.sketch import sketch
from thomsen_fenicsx.result.result import Result

log = logging.getLogger("thomsen_fenicsx")
Addition = Callable[[Path], Section]  # writes a command's own files, and returns its section


@dataclass(frozen=True)
class Subject:
    result: Result
    case_file: Path
    radii: Sequence[float] = ()
    mesh_file: Path | None = None

    @property
    def fingerprint(self) -> str:
        mesh = self.mesh_file.read_bytes() if self.mesh_file else b""
        identity = (__version__, self.result.model, self.result.case.model_dump_json(), mesh)
        return hashlib.sha256(repr(identity).encode()).hexdigest()


def field_picture(results: Sequence[Result], file: Path) -> Picture | str:
    """Without OpenGL, the rest of the report is still worth having."""
    try:
        from thomsen_fenicsx.report import scene

        image = scene.pixels(results)
    except InstallationError as error:
        log.warning("%s", error)
        return f"This picture is missing. {error}"
    image.save(file)
    return Picture.of_image(
        image,
        "The magnitude of the transverse shear stress on the deformed panel, with a quarter "
        "cut away.",
    )


def _write_grids(result: Result, folder: Path) -> None:
    try:
        from thomsen_fenicsx.report.grids import write_vtu
    except InstallationError:
        log.warning("No .vtu files were written, since pyvista could not be loaded.")
    else:
        write_vtu(result, folder)


def write(
    folder: Path, subject: Subject, json_name: str, json_text: str, addition: Addition | None = None
) -> None:
    result, case = subject.result, subject.result.case
    with staged(folder) as scratch:
        (scratch / json_name).write_text(json_text + "\n", encoding="utf-8")
        summary.write_profiles(result, scratch / "profiles.csv")
        figure = curves.profiles_figure([result], curves.usual_profiles(result))
        curves.save_for_print(figure, scratch / "profiles")
        _write_grids(result, scratch)
        added = page.earlier_sections(folder / page.NAME, subject.fingerprint)
        if addition:
            section = addition(scratch)
            added[section.command] = page.render_section(section)
        own_mesh = (
            f" The mesh in {subject.mesh_file.name} replaces it." if subject.mesh_file else ""
        )
        drawing = Picture.of_figure(sketch(case), f"The section, to scale.{own_mesh}")
        pictures = [
            Picture.of_figure(figure, "Profiles along the radius."),
            field_picture([result], scratch / "fields.png"),
        ]
        sections = [
            page.render_section(
                Section("Case", [inputs.table(case, result.model), *inputs.sources(case), drawing])
            ),
            page.render_section(Section("Results", summary.tables(result, subject.radii))),
            *added.values(),
            page.render_section(Section("Curves and fields", pictures)),
            page.render_section(method.section(result)),
        ]
        subtitle = (
            f"{subject.case_file.name}, solved on {datetime.date.today()} by thomsen-fenicsx "
            f"{__version__}"
        )
        text = page.render(
            case.title or "Sandwich panel with an insert",
            subtitle,
            result.warnings,
            sections,
            subject.fingerprint,
        )
        (scratch / page.NAME).write_text(text, encoding="utf-8", errors="replace")
