"""What pyvista shows of a whole panel beside its fields: its parts, supports and brackets."""

from __future__ import annotations

import numpy as np
from scipy.spatial import KDTree

from thomsen_fenicsx.arrays import FloatArray
from thomsen_fenicsx.case.parts import HardPoint, Plate, PressurePatch
from thomsen_fenicsx.report.colours import PART_COLOURS
from thomsen_fenicsx.report.viewer import scene
from thomsen_fenicsx.report.viewer.fields import MOTION
from thomsen_fenicsx.results.panel import PanelResult
from thomsen_fenicsx.runtime.stack import needs

with needs("opengl"):
    import pyvista as pv

_LONGEST_NAME = 16  # characters
_CHORDS_OF_A_SIDE = 24  # so that a straight border can bend with the panel
_DARK = "#263238"


class Marks:
    """Draws the hardware and the names of a whole panel into one view, where they have moved to."""

    def __init__(
        self, result: PanelResult, visible: pv.UnstructuredGrid, is_cut: bool, scale: float
    ) -> None:
        """Take the grid that is shown, which ends at the core's mid-plane if `is_cut`.

        `scale` is the factor on the deformation.
        """
        self._result = result
        self._case = result.case
        self._visible = visible
        self._is_cut = is_cut
        self._scale = scale
        self._top = 0.0 if is_cut else result.case.sandwich.top
        self._labels: list[tuple[str, FloatArray]] = []

    def draw(self, plotter: pv.Plotter) -> None:
        """Draw the inserts, their supports, the brackets and the borders of the parts."""
        self._draw_inserts(plotter)
        self._draw_brackets(plotter)
        self._draw_borders(plotter)
        if not self._labels:
            return
        plotter.add_point_labels(
            np.array([place for _, place in self._labels]),
            # VTK would read text between two dollar signs as TeX.
            [name[:_LONGEST_NAME].replace("$", "S") for name, _ in self._labels],
            font_size=20,
            bold=False,
            shape=None,
            show_points=False,
            always_visible=True,
            justification_horizontal="center",
            justification_vertical="center",
        )

    def _moved_with_insert(self, name: str, points: FloatArray) -> FloatArray:
        """Move points [point, (x, y, z)] in mm as if they were fixed to the insert of this name."""
        insert = self._case.inserts[self._case.layout.insert_indices[name]]
        translation, rotation = np.split(self._result.inserts[name].motion, 2)
        pivot = np.array([insert.x, insert.y, self._case.sandwich.top])
        return points + self._scale * scene.rigid_motion(points, pivot, translation, rotation)

    def _draw_inserts(self, plotter: pv.Plotter) -> None:
        """Draw each rigid insert as a cylinder, and a cone that points at each supported one.

        The grid has only a hole at a rigid insert. A bolt's hole stays open.
        """
        case = self._case
        bottom = case.sandwich.top - case.thickness
        for insert in case.inserts:
            joint = case.joints[insert.name]
            head = np.array([[insert.x, insert.y, self._top]])
            # The name stands beside the insert, where it hides none of the stresses round it.
            offset = joint.potting_radius + 0.03 * case.layout.outline.size
            beside = head + np.array([0, offset, 0])
            self._labels.append((insert.name, self._moved_with_insert(insert.name, beside)[0]))
            if joint.insert.is_rigid:
                cylinder = pv.Cylinder(
                    center=(insert.x, insert.y, (bottom + self._top) / 2),
                    direction=(0, 0, 1),
                    radius=joint.insert.stem_radius,
                    height=self._top - bottom,
                )
                cylinder.points = self._moved_with_insert(insert.name, cylinder.points)
                plotter.add_mesh(cylinder, color=PART_COLOURS["insert"], lighting=bool(self._scale))
            if insert.is_supported:
                size = 0.03 * case.layout.outline.size
                tip_y = insert.y - max(joint.potting_radius, joint.reach("top"))
                cone = pv.Cone(
                    center=(insert.x, tip_y - size / 2, self._top),
                    direction=(0, 1, 0),
                    height=size,
                    radius=size / 2,
                    resolution=16,
                )
                cone.points = self._moved_with_insert(insert.name, cone.points)
                plotter.add_mesh(cone, color=_DARK if insert.held else PART_COLOURS["bolt"])

    def _draw_brackets(self, plotter: pv.Plotter) -> None:
        """Draw a line from each foot of a bracket to its point, which follows the feet's mean."""
        case = self._case
        for bracket in case.brackets:
            inserts = [case.inserts[index] for index in case.layout.feet_of(bracket)]
            at_rest = np.array([(insert.x, insert.y, self._top) for insert in inserts])
            translations = [self._result.inserts[insert.name].motion[:3] for insert in inserts]
            feet = at_rest + self._scale * np.array(translations)
            point = np.array([bracket.x, bracket.y, case.sandwich.top + bracket.height])
            point += (feet - at_rest).mean(axis=0)
            ends = np.array([end for foot in feet for end in (foot, point)])
            plotter.add_mesh(pv.line_segments_from_points(ends), color="#78909c", line_width=1.5)
            self._labels.append((bracket.name, point))

    def _draw_borders(self, plotter: pv.Plotter) -> None:
        """Trace each hard point, plate and patch of pressure on the uppermost surface."""
        case = self._case
        parts: list[HardPoint | Plate | PressurePatch]
        parts = [*case.hard_points, *case.plates, *case.pressures]
        if not parts:
            return
        grid_points = KDTree(self._visible.points)
        shares = np.linspace(0, 1, _CHORDS_OF_A_SIDE + 1)
        for part in parts:
            height = self._top + 0.002 * case.layout.outline.size  # clear of the surface
            if isinstance(part, Plate):
                kind = f"{part.face}_plate"
                height += part.thickness if part.face == "top" and not self._is_cut else 0.0
            else:
                kind = "hard_point" if isinstance(part, HardPoint) else "pressure"
            border = np.concatenate([side.points_at(shares) for side in part.loop.sides])
            points = np.transpose([border.real, border.imag, np.full(len(border), height)])
            _, nearest = grid_points.query(points)
            points += self._scale * self._visible[MOTION][nearest]
            plotter.add_mesh(pv.lines_from_points(points), color=PART_COLOURS[kind], line_width=2.5)
            # The middle of its first side, since an insert's name is often at the part's centre.
            self._labels.append((part.name, points[_CHORDS_OF_A_SIDE // 2]))
