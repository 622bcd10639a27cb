"""Round results in pyvista: the panel with a quarter cut away, and its flat section below."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from thomsen_fenicsx.arrays import FloatArray, IntArray
from thomsen_fenicsx.errors import InputError
from thomsen_fenicsx.report.colours import PART_COLOURS
from thomsen_fenicsx.report.hardware import hardware_pieces
from thomsen_fenicsx.report.viewer import scene
from thomsen_fenicsx.report.viewer.fields import MOTION, POLAR
from thomsen_fenicsx.report.viewer.round_colours import shared_colouring, worst_angle
from thomsen_fenicsx.report.viewer.round_grid import SectionGrid
from thomsen_fenicsx.report.viewer.round_hardware import displaced_body
from thomsen_fenicsx.report.viewer.scene import FLAT_VIEW, SOLID_VIEW, Colouring, Scene
from thomsen_fenicsx.results.result import Result
from thomsen_fenicsx.results.solution import PLASTIC_STRAIN
from thomsen_fenicsx.runtime.stack import needs
from thomsen_fenicsx.section.rings import PARTS

with needs("opengl"):
    import pyvista as pv

_SWEEP = 1.5 * math.pi  # from theta = 0, so that the missing quarter faces the camera
_SECTORS = 54
_CAMERA_DIRECTION = np.array([1.3, -2.15, 1.35])
# Where a part's name goes, as shares of its extent along r and z. Others go in the middle.
_LABEL_POSITIONS = {"potting": (0.45, 0.15), "insert": (0.1, 0.5), "core_patch": (0.1, 0.7)}


@dataclass(frozen=True, kw_only=True)
class _RoundPainter:
    """Draws one round result, with its deformation times `scale`, and `note` in its caption.

    The flat view is of the section at the angle `theta`, in rad.
    """

    result: Result
    section: SectionGrid
    colouring: Colouring
    scale: float
    note: str
    theta: float

    @property
    def parts(self) -> IntArray:
        """The index in `PARTS` of each triangle of the section."""
        return self.section.parts

    @property
    def _view_radius(self) -> float:
        """The radius, in mm, out to which the flat view shows the section."""
        case = self.result.case
        return min(case.panel.radius, max(8 * case.thickness, 2.5 * case.potting_radius))

    def caption(self, view: str, is_top_row: bool) -> list[str]:
        """Name the model and the scale in the top row, and say how much a flat view shows."""
        lines = []
        if is_top_row:
            heading = (
                f"{self.result.solved_by.title_for(self.result.case)}, deformation x {self.scale:g}"
            )
            lines += [heading, self.note, self.colouring.remark]
            if self.result.solved_by.has_true_directions:
                lines.append("x is the core's L and the layup's 0 deg")
        if view == FLAT_VIEW:
            is_cropped = self._view_radius < self.result.case.panel.radius
            last_radius = (
                1.05 * self._view_radius if is_cropped else self._view_radius
            )  # with the border
            angle = f"{math.degrees(self.theta):.0f} deg" if self.theta else "0"
            lines.append(f"section at theta = {angle}, r from 0 to {last_radius:.3g} mm")
        return lines

    def draw_solid(self, plotter: pv.Plotter, aspect: float) -> None:
        """Draw three quarters of the deformed panel, with its hardware, seen from above the gap.

        `aspect` is the view's width over its height.
        """
        solid = self.section.revolved(0.0, _SWEEP, _SECTORS)
        surface = solid.extract_surface(algorithm="dataset_surface")
        self.colouring.paint(plotter, surface, self.scale, is_lit=True)
        for theta in (0.0, _SWEEP):
            _draw_outlines(plotter, self._deformed(self.section.outlines(theta)))
        self._draw_hardware(plotter, is_solid=True)

        case = self.result.case
        size = max(case.panel.radius, 0.7 * case.panel.radius + 0.7 * case.thickness)
        centre = np.array([0.0, 0.0, self.scale * self.result.deflection / 3 - 0.1 * size])
        distance = size * max(1.05, 1.7 / aspect)
        scene.aim_in_perspective(plotter, centre, offset=distance * _CAMERA_DIRECTION)

    def draw_flat(self, plotter: pv.Plotter, aspect: float) -> None:
        """Draw the deformed section at `theta` near the insert, with a name on every part.

        `aspect` is the view's width over its height. The view goes out to `_view_radius`.
        """
        self.colouring.paint(
            plotter, self._facing(self.section.flat(self.theta)), self.scale, is_lit=False
        )
        _draw_outlines(plotter, self._deformed(self._facing(self.section.outlines(self.theta))))
        hardware_label_points = self._draw_hardware(plotter, is_solid=False)
        labels_in_view = {
            name: point
            for name, point in hardware_label_points.items()
            if point[0] < self._view_radius
        }
        _add_labels(plotter, labels_in_view | self._part_label_points())

        r, z = self.section.points.T
        deformed_z = z + self.scale * self.section.fields(self.theta)["u_z"]
        heights_in_view = deformed_z[r <= self._view_radius]
        low, high = heights_in_view.min(), heights_in_view.max()
        scene.aim_square_on(
            plotter,
            centre=np.array([self._view_radius / 2, 0, (low + high) / 2 + 0.08 * (high - low)]),
            offset=np.array([0, -4 * self.result.case.panel.radius, 0]),
            upwards=(0, 0, 1),
            half_height=max(0.55 * self._view_radius / aspect, 0.75 * (high - low)),
        )

    def _facing[Mesh: pv.DataSet](self, mesh: Mesh) -> Mesh:
        """Turn a mesh at the angle `theta`, with its displacements, to face the flat view."""
        return mesh.rotate_z(-math.degrees(self.theta), transform_all_input_vectors=True)

    def _deformed(self, mesh: pv.DataSet) -> pv.DataSet:
        """Move a mesh's points by their magnified displacements."""
        return mesh.warp_by_vector(MOTION, factor=self.scale)

    def _draw_hardware(self, plotter: pv.Plotter, is_solid: bool) -> dict[str, FloatArray]:
        """Draw any washers, bolt, rigid insert and support ring. Give a point for each label."""
        # A user's own mesh may hold the insert, which is then drawn with the field on it.
        has_meshed_insert = self.result.mesh and PARTS.index("insert") in self.section.parts
        label_points = {}
        pieces = hardware_pieces(self.result.case, self.result.response.section)
        for index, piece in enumerate(pieces):
            if has_meshed_insert and piece.name == "insert":
                continue
            if is_solid:
                body = displaced_body(self.result, piece, self.scale, math.degrees(_SWEEP))
            else:
                body = self._facing(displaced_body(self.result, piece, self.scale, 0, self.theta))
            plotter.add_mesh(
                body,
                name=f"{piece.name} {index}" if piece.seat else piece.name,
                color=PART_COLOURS[piece.name],
                lighting=is_solid,
                ambient=0.3 if is_solid else 0.0,
            )
            left, right, _, _, low, high = body.bounds
            label_points[piece.name] = np.array(
                [left + 0.1 * (right - left), 0, low + 0.7 * (high - low)]
            )
        return label_points

    def _part_label_points(self) -> dict[str, FloatArray]:
        """Choose a point (x, y, z) for the label of each deformed part in the view of the section.

        It is the centre of that part's triangle that is nearest to a set place within its bounds.
        """
        section = self.section
        centres = section.points[section.triangles].mean(axis=1)  # [triangle, (r, z)]
        deformed = self._deformed(self._facing(section.flat(self.theta)))
        deformed_centres = deformed.cell_centers().points
        label_points = {}
        for part_index in np.unique(section.parts):
            part = PARTS[part_index]
            triangles_in_view = np.flatnonzero(
                (section.parts == part_index) & (centres[:, 0] < self._view_radius)
            )
            if len(triangles_in_view):
                low, high = (
                    centres[triangles_in_view].min(axis=0),
                    centres[triangles_in_view].max(axis=0),
                )
                preferred_point = low + (high - low) * _LABEL_POSITIONS.get(part, (0.5, 0.5))
                distances = np.hypot(*(centres[triangles_in_view] - preferred_point).T)
                label_points[part] = deformed_centres[triangles_in_view[distances.argmin()]]
        return label_points


def _draw_outlines(plotter: pv.Plotter, lines: pv.DataSet) -> None:
    """Draw the boundaries of a section's parts in black."""
    plotter.add_mesh(lines, color="black", line_width=1.5, lighting=False)


def _add_labels(plotter: pv.Plotter, label_points: dict[str, FloatArray]) -> None:
    """Write each name at its point (x, y, z), on a white ground and in front of everything."""
    plotter.add_point_labels(
        np.array(list(label_points.values())),
        [name.replace("_", " ") for name in label_points],
        font_size=13,
        bold=False,
        text_color="black",
        shape_color="white",
        shape_opacity=0.75,
        margin=2,
        show_points=False,
        always_visible=True,
    )


def _automatic_scale(results: Sequence[Result], sections: Sequence[SectionGrid]) -> float:
    """Choose a magnification that makes the largest displacement visible, but not grotesque."""
    case = results[0].case
    return scene.magnification(
        largest=max(section.largest_displacement for section in sections),
        visible=min(0.08 * case.panel.radius, case.thickness),
    )


def _copy_cameras(source: pv.Plotter, target: pv.Plotter) -> None:
    """Aim the camera of each of the target's views as that of the same view in the source."""
    for source_view, target_view in zip(source.renderers, target.renderers, strict=False):
        target_view.camera.DeepCopy(source_view.camera)
        target_view.reset_camera_clipping_range()


def round_scene(
    results: Sequence[Result],
    field: str = "shear",
    view: str = scene.BOTH_VIEWS,
    scale: float | None = None,
    off_screen: bool = True,
    *,
    note: str = "",
    like: Scene | None = None,
) -> Scene:
    """Draw round results side by side, on one colour scale and one scale of deformation.

    Args:
        results: One for each column.
        field, view, scale: As `Result.plot` takes them.
        off_screen: Draw into memory, and open no window.
        note: A further line for the caption.
        like: An earlier scene whose colours and cameras to keep, as an animation's frames must.
    """
    field, view = scene.validate_request(POLAR, field, view, scale, off_screen)
    sections = [SectionGrid.from_result(result) for result in results]
    if field == PLASTIC_STRAIN and not all(field in section.components for section in sections):
        raise InputError("is not in a linear solution", "Plot what `curve` returns.", field)
    colouring = like.colouring if like else shared_colouring(field, sections)
    if scale is None:
        scale = _automatic_scale(results, sections)

    # With true directions, no one section is always the one that matters.
    theta = worst_angle(field, sections[0]) if results[0].solved_by.has_true_directions else 0.0
    painters = [
        _RoundPainter(
            result=result, section=section, colouring=colouring, scale=scale, note=note, theta=theta
        )
        for result, section in zip(results, sections, strict=True)
    ]
    view_heights = {SOLID_VIEW: 520, FLAT_VIEW: 340} if view == scene.BOTH_VIEWS else {view: 560}
    plotter = scene.lay_out(painters, view_heights, colouring, off_screen)
    if like:
        _copy_cameras(like.plotter, plotter)
    return Scene(plotter, colouring, scale)
