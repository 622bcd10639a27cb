"""Results in pyvista: the panel revolved with a wedge cut away, and the flat section below it."""

from __future__ import annotations

import math
import os
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from thomsen_fenicsx.errors import InputError
from thomsen_fenicsx.report import bodies, hardware, opengl, window
from thomsen_fenicsx.report.curves import PART_COLOURS
from thomsen_fenicsx.report.grids import FIELDS, Section
from thomsen_fenicsx.report.scales import colour_limits, deformation_scale
from thomsen_fenicsx.report.summary import MODEL_NAMES
from thomsen_fenicsx.results.result import Result
from thomsen_fenicsx.results.solution import PLASTIC_STRAIN
from thomsen_fenicsx.section.rings import PARTS

_ALIASES = {"tau": "sigma_rz", "w": "u_z", "sigma_z": "sigma_zz"}
_CUT = (0.0, 1.5 * math.pi)  # the missing quarter faces the camera
_LABEL_AT = {"potting": (0.45, 0.15), "insert": (0.1, 0.5), "core_patch": (0.1, 0.7)}


@dataclass(frozen=True)
class Scene:
    """`plotter` has a column for each result."""

    plotter: Any
    field: str
    limits: tuple[float, float]
    scale: float
    remark: str

    def _paint(self, grid: Any, **style: Any) -> None:
        deformed = grid.warp_by_vector("u [mm]", factor=self.scale)
        if self.field == "part":
            palette = [PART_COLOURS[part] for part in PARTS]
            style |= {"scalars": "part", "cmap": palette, "clim": (-0.5, len(PARTS) - 0.5)}
        else:
            style |= {
                "scalars": self.label,
                "cmap": window.colours(self.field),
                "clim": self.limits,
            }
        if self.field == PLASTIC_STRAIN:
            style |= {"log_scale": True, "below_color": "#dde2e6"}
            deformed[self.label] = deformed[self.label].clip(self.limits[0] / 10)
        self.plotter.add_mesh(deformed, show_scalar_bar=False, name="field", **style)

    @property
    def label(self) -> str:
        return f"{self.field} [{FIELDS[self.field]}]"

    def _outline(self, section: Section, theta: float) -> None:
        lines = section.outlines(theta).warp_by_vector("u [mm]", factor=self.scale)
        self.plotter.add_mesh(lines, color="black", line_width=1.5, lighting=False)

    def _hardware(self, result: Result, section: Section, solid: bool) -> dict[str, Any]:
        """Returns a place for each name."""
        places, is_meshed = {}, result.mesh and PARTS.index("insert") in section.parts
        for index, piece in enumerate(hardware.pieces(result.case, result.response.section)):
            if not (is_meshed and piece.name == "insert"):
                shape = bodies.body(
                    result, piece, self.scale, math.degrees(_CUT[1]) if solid else 0
                )
                style = {
                    "color": PART_COLOURS[piece.name],
                    "lighting": solid,
                    "ambient": 0.3 * solid,
                }
                name = f"{piece.name} {index}" if piece.bed else piece.name
                self.plotter.add_mesh(shape, name=name, **style)
                left, right, _, _, low, high = shape.bounds
                places[piece.name] = np.array(
                    [left + 0.1 * (right - left), 0, low + 0.7 * (high - low)]
                )
        return places

    def draw_revolved(self, result: Result, section: Section, aspect: float) -> None:
        surface = section.revolved(*_CUT, 54).extract_surface(algorithm="dataset_surface")
        self._paint(surface, ambient=0.45, diffuse=0.6)
        for theta in _CUT:
            self._outline(section, theta)
        self._hardware(result, section, solid=True)
        size = max(
            result.case.panel.radius, 0.7 * result.case.panel.radius + 0.7 * result.case.thickness
        )
        centre = np.array([0.0, 0.0, self.scale * result.deflection / 3 - 0.1 * size])
        self.plotter.camera_position = [
            centre + size * max(1.05, 1.7 / aspect) * np.array([1.3, -2.15, 1.35]),
            centre,
            (0, 0, 1),
        ]
        self.plotter.add_axes(viewport=(0.0, 0.0, 0.16, 0.22))

    def draw_section(self, result: Result, section: Section, aspect: float) -> str:
        self._paint(section.flat(), lighting=False)
        self._outline(section, 0.0)
        places = self._hardware(result, section, solid=False)
        case = result.case
        reach = min(case.panel.radius, max(8 * case.thickness, 2.5 * case.potting_radius))
        self._name_parts(section, reach, {k: x for k, x in places.items() if x[0] < reach})
        z = section.points[:, 1] + self.scale * section.fields(0.0)["u_z"]
        low, high = (f(z[section.points[:, 0] <= reach]) for f in (np.min, np.max))
        centre = np.array([reach / 2, 0, (low + high) / 2 + 0.08 * (high - low)])
        self.plotter.camera_position = [centre - (0, 4 * case.panel.radius, 0), centre, (0, 0, 1)]
        self.plotter.enable_parallel_projection()
        self.plotter.camera.parallel_scale = max(0.55 * reach / aspect, 0.75 * (high - low))
        return (
            "section at theta = 0, r from 0 to "
            f"{1.05 * reach if reach < case.panel.radius else reach:.3g} mm"
        )

    def _name_parts(self, section: Section, reach: float, places: dict[str, Any]) -> None:
        centres = section.points[section.triangles].mean(axis=1)
        moved = section.flat().warp_by_vector("u [mm]", factor=self.scale).cell_centers().points
        for index in np.unique(section.parts):
            cells = np.flatnonzero((section.parts == index) & (centres[:, 0] < reach))
            if len(cells):
                low, high = centres[cells].min(axis=0), centres[cells].max(axis=0)
                aim = low + (high - low) * _LABEL_AT.get(PARTS[index], (0.5, 0.5))
                places[PARTS[index]] = moved[cells[np.hypot(*(centres[cells] - aim).T).argmin()]]
        self.plotter.add_point_labels(
            np.array(list(places.values())),
            [name.replace("_", " ") for name in places],
            font_size=13,
            bold=False,
            text_color="black",
            shape_color="white",
            shape_opacity=0.75,
            margin=2,
            show_points=False,
            always_visible=True,
        )


def build(
    results: Sequence[Result],
    field: str,
    view: str,
    scale: float | None,
    off_screen: bool,
    note: str = "",
    like: Scene | None = None,
) -> Scene:
    """`like` gives the colours and the cameras."""
    field = window.choose(_ALIASES.get(str(field).lower(), field), [*FIELDS, "part"], "field")
    view = window.choose(view, window.VIEWS, "view")
    window.require_scale(scale)
    opengl.require(window=not off_screen)
    sections = [Section.of(result) for result in results]
    if field == PLASTIC_STRAIN and not all(field in x.names for x in sections):
        raise InputError("is not in a linear solution", "Plot what `curve` returns.", field)
    limits, remark = ((0.0, 1.0), "") if field == "part" else colour_limits(field, sections)
    limits, remark = (like.limits, like.remark) if like else (limits, remark)
    heights = {"3d": 520, "section": 340} if view == "both" else {view: 560}
    plotter = window.opened(list(heights.values()), len(results), off_screen)
    width = plotter.window_size[0] / len(results)
    scene = Scene(
        plotter,
        field,
        limits,
        deformation_scale(results, sections) if scale is None else scale,
        remark,
    )
    for row, (kind, height) in enumerate(heights.items()):
        for column, (result, section) in enumerate(zip(results, sections, strict=True)):
            plotter.subplot(row, column)
            lines = (
                []
                if row
                else [f"{MODEL_NAMES[result.model]}, deformation x {scene.scale:g}", note, remark]
            )
            if kind == "3d":
                scene.draw_revolved(result, section, width / height)
            else:
                lines.append(scene.draw_section(result, section, width / height))
            plotter.add_text(
                "\n".join(filter(None, lines)), font_size=9, color="black", name="caption"
            )
        plotter.link_views(list(range(row * len(results), (row + 1) * len(results))))
    mapper = plotter.renderer.actors["field"].mapper
    plotter.subplot(len(heights), 0)
    parts = np.unique(np.concatenate([x.parts for x in sections]))
    window.add_key(plotter, parts if field == "part" else scene.label, mapper)
    plotter.renderer.disable()
    for own, other in zip(plotter.renderers, like.plotter.renderers if like else (), strict=False):
        own.camera.DeepCopy(other.camera)
        own.reset_camera_clipping_range()
    return scene


def pixels(
    results: Sequence[Result],
    field: str = "shear",
    view: str = "both",
    scale: float | None = None,
    **more: Any,
) -> Any:
    return window.image_of(build(results, field, view, scale, True, **more).plotter)


def plot(
    results: Sequence[Result],
    field: str,
    view: str,
    scale: float | None,
    screenshot: str | os.PathLike[str] | None,
    note: str = "",
) -> Any:
    return window.present(lambda x: build(results, field, view, scale, x, note).plotter, screenshot)
