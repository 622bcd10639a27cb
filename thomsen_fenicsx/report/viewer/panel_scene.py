"""A whole panel in pyvista: deformed and in perspective, and flat from above."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from thomsen_fenicsx.arrays import FloatArray, IntArray
from thomsen_fenicsx.report.viewer import scene
from thomsen_fenicsx.report.viewer.fields import CARTESIAN, DRAWN_PARTS, PART
from thomsen_fenicsx.report.viewer.panel_grid import panel_grid
from thomsen_fenicsx.report.viewer.panel_marks import Marks
from thomsen_fenicsx.report.viewer.scene import FLAT_VIEW, SOLID_VIEW, Colouring, Scene
from thomsen_fenicsx.results.panel import PanelResult
from thomsen_fenicsx.runtime.stack import needs

with needs("opengl"):
    import pyvista as pv

# These fields matter in the core, so the top half of the panel is cut away to show them.
_SEEN_IN_CORE = ("shear", "sigma_zz", "sigma_yz", "sigma_zx", PART)
_CORE_PARTS = [DRAWN_PARTS.index(part) for part in ("core", "core_patch")]
_CAMERA_DIRECTION = np.array([0.35, -1.15, 0.95])


@dataclass(frozen=True, kw_only=True)
class _PanelPainter:
    """Draws a whole panel.

    Attributes:
        result: The solution.
        parts: The index in `DRAWN_PARTS` of each cell of the uncut grid.
        visible: The grid, less its top half if `is_cut`.
        colouring: The field and its colours.
        scale: The factor on the deformation in the solid view. The flat view is not deformed.
    """

    result: PanelResult
    parts: IntArray
    visible: pv.UnstructuredGrid
    is_cut: bool
    colouring: Colouring
    scale: float

    @property
    def _centre(self) -> FloatArray:
        """The middle of the panel, (x, y, z) in mm, on the core's mid-plane."""
        x_min, x_max, y_min, y_max = self.result.case.layout.outline.bounds
        return np.array([(x_min + x_max) / 2, (y_min + y_max) / 2, 0.0])

    def caption(self, view: str, is_top_row: bool) -> list[str]:
        """Say what a view shows, and in the top row also where the panel is cut."""
        heading = f"{self.result.solved_by.title}, deformation x {self.scale:g}"
        lines = [heading if view == SOLID_VIEW else "from above"]
        if is_top_row and self.is_cut:
            remarks = ("cut at the core's mid-plane", self.colouring.remark)
            lines.append("; ".join(filter(None, remarks)))
        return lines

    def draw_solid(self, plotter: pv.Plotter, aspect: float) -> None:
        """Draw the deformed panel and its inserts in perspective, from above its front edge.

        `aspect` is the view's width over its height.
        """
        self._draw_panel(plotter, self.scale, is_lit=True)
        outline = self.result.case.layout.outline
        scene.aim_in_perspective(
            plotter,
            centre=self._centre - np.array([0, 0, 0.05 * outline.size]),
            offset=outline.bounds.diagonal * _CAMERA_DIRECTION * max(1, 1.8 / aspect),
        )

    def draw_flat(self, plotter: pv.Plotter, aspect: float) -> None:
        """Draw the undeformed panel and its inserts from straight above.

        `aspect` is the view's width over its height.
        """
        self._draw_panel(plotter, scale=0.0, is_lit=False)
        outline = self.result.case.layout.outline
        x_min, x_max, y_min, y_max = outline.bounds
        scene.aim_square_on(
            plotter,
            centre=self._centre,
            offset=np.array([0, 0, 2 * outline.size]),
            upwards=(0, 1, 0),
            half_height=0.56 * max(y_max - y_min, (x_max - x_min) / aspect),
        )

    def _draw_panel(self, plotter: pv.Plotter, scale: float, is_lit: bool) -> None:
        """Draw the field on the panel's surface, and then its hardware, deformed times `scale`."""
        surface = self.visible.extract_surface(algorithm="dataset_surface")
        self.colouring.paint(plotter, surface, scale, is_lit)
        Marks(self.result, self.visible, self.is_cut, scale).draw(plotter)


def _core_on_mid_plane(lower_half: pv.UnstructuredGrid, thickness: float) -> pv.UnstructuredGrid:
    """Pick the core's points on the top of the lower half of a panel `thickness` mm thick."""
    core = lower_half.extract_cells(np.isin(lower_half[PART], _CORE_PARTS))
    return core.extract_points(core.points[:, 2] > -1e-4 * thickness, include_cells=False)


def _colouring(field: str, grid: pv.UnstructuredGrid, remark: str = "") -> Colouring:
    """Choose colours that span a field's values on a grid.

    A stress's scale is centred on zero, and a magnitude's starts there.
    """
    label = CARTESIAN.label(field)
    low, high = float(grid[label].min()), float(grid[label].max())
    if field.startswith("sigma"):
        high = max(-low, high) or 1.0
        low = -high
    elif field not in CARTESIAN.displacements:  # so it is a magnitude
        low = 0.0
    if high <= low:
        high = low + 1.0
    return Colouring(field=field, label=label, limits=(low, high), remark=remark)


def panel_scene(
    result: PanelResult,
    field: str = "shear",
    view: str = scene.BOTH_VIEWS,
    scale: float | None = None,
    off_screen: bool = True,
    *,
    grid: pv.UnstructuredGrid | None = None,
) -> Scene:
    """Draw a field of a whole panel.

    Args:
        result: The solution.
        field, view, scale: As `PanelResult.plot` takes them.
        off_screen: Draw into memory, and open no window.
        grid: The result's `panel_grid`, if the caller has made it already.
    """
    field, view = scene.validate_request(CARTESIAN, field, view, scale, off_screen)
    if grid is None:
        grid = panel_grid(result)
    is_cut = field in _SEEN_IN_CORE  # the top half of the panel is then removed, to show the core
    visible_grid = grid.extract_cells(grid.cell_centers().points[:, 2] < 0) if is_cut else grid
    if scale is None:
        largest_displacement = float(visible_grid[CARTESIAN.label("displacement")].max())
        scale = scene.magnification(
            largest_displacement, visible=0.05 * result.case.layout.outline.size
        )

    if field == PART:
        colouring = scene.BY_PART
    elif is_cut:
        mid_plane = _core_on_mid_plane(visible_grid, result.case.thickness)
        colouring = _colouring(field, mid_plane, "colours end at the core's extreme there")
    else:
        colouring = _colouring(field, visible_grid)

    painter = _PanelPainter(
        result=result,
        parts=grid[PART],
        visible=visible_grid,
        is_cut=is_cut,
        colouring=colouring,
        scale=scale,
    )
    view_heights = {SOLID_VIEW: 480, FLAT_VIEW: 480} if view == scene.BOTH_VIEWS else {view: 620}
    return Scene(scene.lay_out([painter], view_heights, colouring, off_screen), colouring, scale)
