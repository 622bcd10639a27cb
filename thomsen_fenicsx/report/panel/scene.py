"""A whole panel in pyvista: deformed, and one level of it from above."""

from __future__ import annotations

import functools
import os
from typing import Any

import numpy as np

from thomsen_fenicsx.report import opengl, window
from thomsen_fenicsx.report.curves import PART_COLOURS
from thomsen_fenicsx.report.panel.grids import FIELDS, grid_of
from thomsen_fenicsx.report.scales import round_scale
from thomsen_fenicsx.results.panel import PanelResult
from thomsen_fenicsx.runtime.stack import needs
from thomsen_fenicsx.section.rings import PARTS

with needs("opengl"):
    import pyvista as pv

_ALIASES = {"w": "u_z", "tau": "shear", "sigma_z": "sigma_zz", "sigma_xz": "sigma_zx"}
_IN_CORE = ("shear", "sigma_zz", "sigma_yz", "sigma_zx", "part")  # seen with the top half cut away
_CORES = [PARTS.index(x) for x in ("core", "core_patch")]


class _Painter:
    def __init__(self, result: PanelResult, grid: Any, field: str, scale: float | None) -> None:
        self._result, self.field, case = result, field, result.case
        self._is_cut = field in _IN_CORE
        if self._is_cut:
            grid = grid.extract_cells(grid.cell_centers().points[:, 2] < 0)
        self._grid, self.label = grid, f"{field} [{FIELDS.get(field)}]"
        largest = float(grid["displacement [mm]"].max())
        self.scale = round_scale(0.05 * case.panel.size, largest) if scale is None else scale
        self._top = 0.0 if self._is_cut else case.top
        self.style: dict[str, Any] = {"show_scalar_bar": False, "scalars": "part"}
        if field == "part":
            self.style |= {
                "cmap": [PART_COLOURS[x] for x in PARTS],
                "clim": (-0.5, len(PARTS) - 0.5),
            }
        else:
            self.style |= {
                "scalars": self.label,
                "cmap": window.colours(field),
                "clim": self._limits(),
            }

    def _limits(self) -> tuple[float, float]:
        """Of the level that is seen: the core's mid-plane, or the whole panel."""
        own = self._grid
        if self._is_cut:
            own = own.extract_cells(np.isin(own["part"], _CORES))
            own = own.extract_points(
                own.points[:, 2] > -1e-4 * self._result.case.thickness, include_cells=False
            )
        low, high = float(own[self.label].min()), float(own[self.label].max())
        if self.field.startswith("sigma"):
            return -(most := max(-low, high) or 1.0), most
        low = low if self.field.startswith("u_") else 0.0
        return low, high if high > low else low + 1.0

    @property
    def remark(self) -> str:
        if not self._is_cut:
            return ""
        return "cut at the core's mid-plane" + (
            "" if self.field == "part" else "; colours end at the core's extreme there"
        )

    def _rigid_inserts(self, plotter: Any, scale: float) -> None:
        case, names = self._result.case, []
        for x, own, found in zip(
            case.inserts, case.alone.values(), self._result.inserts.values(), strict=True
        ):
            point, bottom = np.array([x.x, x.y, case.top]), case.top - case.thickness
            middle = (x.x, x.y, (bottom + self._top) / 2)
            body = pv.Cylinder(
                center=middle,
                direction=(0, 0, 1),
                radius=own.insert.stem_radius,
                height=self._top - bottom,
            )
            body.points += scale * (
                found.motion[:3] + np.cross(found.motion[3:], body.points - point)
            )
            if own.insert.kind == "through":
                plotter.add_mesh(body, color=PART_COLOURS["insert"], lighting=bool(scale))
            names.append([x.x, x.y, self._top] + scale * found.motion[:3])
        style = {
            "font_size": 12,
            "bold": False,
            "shape": None,
            "show_points": False,
            "always_visible": True,
        }
        centred = {"justification_horizontal": "center", "justification_vertical": "center"}
        labels = [name[:16].replace("$", "S") for name in self._result.inserts]  # or it is TeX
        plotter.add_point_labels(np.array(names), labels, **style, **centred)

    def draw(self, plotter: Any, kind: str, aspect: float) -> Any:
        """Returns the colours' mapper."""
        scale, surface = (
            self.scale * (kind == "3d"),
            self._grid.extract_surface(algorithm="dataset_surface"),
        )
        look = {"ambient": 0.45, "diffuse": 0.6} if kind == "3d" else {"lighting": False}
        actor = plotter.add_mesh(
            surface.warp_by_vector("u [mm]", factor=scale), **self.style, **look
        )
        self._rigid_inserts(plotter, scale)
        (left, right, front, back), size = (
            self._result.case.panel.bounds,
            self._result.case.panel.size,
        )
        centre = np.array([(left + right) / 2, (front + back) / 2, 0.0])
        if kind == "3d":
            away = (
                np.hypot(right - left, back - front)
                * np.array([0.35, -1.15, 0.95])
                * max(1, 1.8 / aspect)
            )
            centre[2] -= 0.05 * size
            plotter.camera_position = [centre + away, centre, (0, 0, 1)]
            plotter.add_axes(viewport=(0.0, 0.0, 0.16, 0.22))
        else:
            plotter.camera_position = [centre + np.array([0, 0, 2 * size]), centre, (0, 1, 0)]
            plotter.enable_parallel_projection()
            plotter.camera.parallel_scale = 0.56 * max(back - front, (right - left) / aspect)
        return actor.mapper


def build(
    result: PanelResult,
    field: str,
    view: str,
    scale: float | None,
    off_screen: bool,
    grid: Any = None,
) -> Any:
    field = window.choose(_ALIASES.get(str(field).lower(), field), [*FIELDS, "part"], "field")
    view = window.choose(view, window.VIEWS, "view")
    window.require_scale(scale)
    opengl.require(window=not off_screen)
    grid = grid_of(result) if grid is None else grid
    painter = _Painter(result, grid, field, scale)
    heights = {"3d": 480, "section": 480} if view == "both" else {view: 620}
    plotter = window.opened(list(heights.values()), 1, off_screen)
    for row, (kind, height) in enumerate(heights.items()):
        plotter.subplot(row, 0)
        mapper = painter.draw(plotter, kind, plotter.window_size[0] / height)
        title = f"whole panel, deformation x {painter.scale:g}" if kind == "3d" else "from above"
        plotter.add_text(f"{title}\n{'' if row else painter.remark}", font_size=9, color="black")
    plotter.subplot(len(heights), 0)
    window.add_key(plotter, painter.label if field != "part" else np.unique(grid["part"]), mapper)
    plotter.renderer.disable()
    return plotter


def plot(
    result: PanelResult,
    field: str,
    view: str,
    scale: float | None,
    screenshot: str | os.PathLike[str] | None,
) -> Any:
    return window.present(functools.partial(build, result, field, view, scale), screenshot)
