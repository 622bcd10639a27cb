"""What the pictures of round and whole panels share: the colours, the layout and the legend.

A scene has a column for each result, a row for each view, and the legend along its bottom. A
`Painter` draws the views of one result.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from thomsen_fenicsx.arrays import FloatArray, IntArray
from thomsen_fenicsx.errors import InputError, pick
from thomsen_fenicsx.report.colours import PART_COLOURS
from thomsen_fenicsx.report.viewer.fields import DRAWN_PARTS, MAGNITUDES, MOTION, PART, FieldSet
from thomsen_fenicsx.report.viewer.opengl import require_opengl
from thomsen_fenicsx.results.solution import PLASTIC_STRAIN
from thomsen_fenicsx.runtime.stack import needs

with needs("opengl"):
    import pyvista as pv

SOLID_VIEW = "3d"
FLAT_VIEW = "section"
BOTH_VIEWS = "both"
_FIELD_ACTOR = "field"
_LEGEND_HEIGHT = 90  # pixels
_NOT_YIELDED_COLOUR = "#dde2e6"


def _match_choice(written: str, choices: Sequence[str], key: str) -> str:
    """Give the choice that a user wrote, in any letter case and with spaces for underscores.

    Anything else raises an InputError for the argument named `key`.
    """
    # `pick` matches against choices that are spelled with hyphens.
    by_spelling = {choice.replace("_", "-"): choice for choice in choices}
    try:
        return by_spelling[pick(written, tuple(by_spelling))]
    except InputError as error:
        raise InputError(error.cause, f"Choose from: {', '.join(choices)}.", key) from None


def validate_request(
    fields: FieldSet, field: str, view: str, scale: float | None, off_screen: bool
) -> tuple[str, str]:
    """Check that a user's request can be drawn, and give the canonical names of field and view.

    Raises:
        InputError: If the field, the view or the deformation scale is not valid.
        InstallationError: If this machine cannot draw, or has no display for a window.
    """
    field = fields.aliases.get(str(field).lower(), field)
    field_names = [*fields.units, PART]  # `units` has an entry for every field
    field = _match_choice(field, field_names, key="field")
    view = _match_choice(view, (BOTH_VIEWS, SOLID_VIEW, FLAT_VIEW), key="view")
    if scale is not None and not 0 <= scale < 1e12:
        remedy = "Give 0 for no deformation, or more."
        raise InputError(f"{scale} is not a deformation scale", remedy, "scale")
    require_opengl(needs_display=not off_screen)
    return field, view


def magnification(largest: float, visible: float) -> float:
    """Choose the factor that draws a displacement of `largest` mm at most `visible` mm long.

    The factor is 1, 2 or 5 times a power of ten, and is never less than 1.
    """
    wanted = visible / largest if largest else 1.0
    power = 10.0 ** math.floor(math.log10(wanted))
    digit = max(digit for digit in (1, 2, 5) if digit * power <= wanted * (1 + 1e-9))
    return max(1.0, digit * power)


def rigid_motion(
    points: FloatArray, pivot: FloatArray, translation: FloatArray, rotation: FloatArray
) -> FloatArray:
    """Give the displacements of a rigid body's `points` [point, (x, y, z)], in mm.

    Its `pivot` moves by `translation`, and it turns about that by the small `rotation`, in rad.
    """
    return translation + np.cross(rotation, points - pivot)


@dataclass(frozen=True, kw_only=True)
class Colouring:
    """How a field's values become colours.

    Attributes:
        field: The field's name, or "part".
        label: The name of its array on the grids, which is also the title of the legend.
        limits: The values at the two ends of the colour scale.
        remark: What the caption should say about those limits, if anything.
    """

    field: str
    label: str
    limits: tuple[float, float]
    remark: str = ""

    @property
    def colour_map(self) -> str | list[str]:
        """A colour for each part; or a matplotlib map, which for a stress is centred on zero."""
        if self.field == PART:
            return [PART_COLOURS[part] for part in DRAWN_PARTS]
        if self.field in MAGNITUDES:
            return "YlOrRd"
        return "coolwarm" if self.field.startswith("sigma") else "viridis"

    def paint(self, plotter: pv.Plotter, grid: pv.DataSet, scale: float, is_lit: bool) -> None:
        """Add a grid to the current view in these colours, with its deformation times `scale`.

        Light shows the shape of a solid. A flat view has none, so its colours match the legend.
        """
        deformed = grid.warp_by_vector(MOTION, factor=scale)
        style: dict[str, object] = {"ambient": 0.45, "diffuse": 0.6}
        if not is_lit:
            style = {"lighting": False}
        if self.field == PLASTIC_STRAIN:
            style |= {"log_scale": True, "below_color": _NOT_YIELDED_COLOUR}
            lower_limit, _ = self.limits
            deformed[self.label] = deformed[self.label].clip(lower_limit / 10)  # zero has no log
        plotter.add_mesh(
            deformed,
            name=_FIELD_ACTOR,
            scalars=self.label,
            cmap=self.colour_map,
            clim=self.limits,
            show_scalar_bar=False,
            **style,
        )


# With these limits, each part's index lies in the middle of its own colour.
BY_PART = Colouring(field=PART, label=PART, limits=(-0.5, len(DRAWN_PARTS) - 0.5))


class Painter(Protocol):
    """Draws one result. `aspect` is a view's width over its height."""

    @property
    def parts(self) -> IntArray:
        """The index in `DRAWN_PARTS` of each cell of the result's grid."""

    def draw_solid(self, plotter: pv.Plotter, aspect: float) -> None:
        """Draw the deformed panel in perspective in the current view, and aim the camera."""

    def draw_flat(self, plotter: pv.Plotter, aspect: float) -> None:
        """Draw a flat cut through the panel in the current view, and aim the camera."""

    def caption(self, view: str, is_top_row: bool) -> list[str]:
        """Give the lines of text for a view's corner. Empty ones are left out."""


@dataclass(frozen=True)
class Scene:
    """A finished picture, with the colours and the deformation scale that it was drawn with."""

    plotter: pv.Plotter
    colouring: Colouring
    scale: float


def aim_in_perspective(plotter: pv.Plotter, centre: FloatArray, offset: FloatArray) -> None:
    """Look at `centre` from `offset` away, both in mm, with z upwards and the axes in a corner."""
    plotter.camera_position = [centre + offset, centre, (0, 0, 1)]
    plotter.add_axes(viewport=(0.0, 0.0, 0.16, 0.22))


def aim_square_on(
    plotter: pv.Plotter,
    centre: FloatArray,
    offset: FloatArray,
    upwards: tuple[int, int, int],
    half_height: float,
) -> None:
    """Look at `centre` from `offset` away with no perspective, seeing `half_height` mm above it."""
    plotter.camera_position = [centre + offset, centre, upwards]
    plotter.enable_parallel_projection()
    plotter.camera.parallel_scale = half_height


def _open_plotter(row_heights: Sequence[int], columns: int, off_screen: bool) -> pv.Plotter:
    """Open an empty plotter with rows of these heights in pixels, and one more for the legend."""
    legend_row = len(row_heights)
    column_width = 1000 if columns == 1 else 720
    plotter = pv.Plotter(
        shape=(legend_row + 1, columns),
        row_weights=[*row_heights, _LEGEND_HEIGHT],
        groups=[(legend_row, np.s_[:])],
        window_size=[column_width * columns, sum(row_heights) + _LEGEND_HEIGHT],
        off_screen=off_screen,
        border=False,
        title="thomsen view",
    )
    plotter.set_background("white")
    plotter.enable_anti_aliasing("msaa")
    return plotter


def _add_part_legend(plotter: pv.Plotter, parts: IntArray) -> None:
    """Draw a legend: the names of the parts with these indices, in a row, each on its colour."""
    names = [DRAWN_PARTS[index] for index in np.unique(parts)]
    for position, name in enumerate(names):
        text = plotter.add_text(
            name.replace("_", " "),
            position=((position + 0.3) / len(names), 0.4),
            font_size=10,
            viewport=True,
            color="white" if "face" in name else "black",
        )
        text.prop.background_color = PART_COLOURS[name]
        text.prop.background_opacity = 1.0


def _add_colour_bar(plotter: pv.Plotter, title: str, mapper: pv.DataSetMapper) -> None:
    """Fill the current view with a horizontal bar of the colours that `mapper` uses."""
    plotter.add_text(title, position="upper_edge", font_size=10, color="black", name="caption")
    plotter.add_scalar_bar(
        "",
        mapper=mapper,
        vertical=False,
        position_x=0.15,
        position_y=0.1,
        width=0.7,
        height=0.55,
        label_font_size=18,
        fmt="%.3g",
        color="black",
        unconstrained_font_size=True,
    )


def lay_out(
    painters: Sequence[Painter],
    view_heights: Mapping[str, int],
    colouring: Colouring,
    off_screen: bool,
) -> pv.Plotter:
    """Draw a grid of views: a column for each result, and a row for each kind of view.

    Each of `painters` draws one result. `view_heights` gives each view's height in pixels, from the
    top row down. A colour bar, or a legend of the parts, goes below them all.
    """
    columns = len(painters)
    plotter = _open_plotter(list(view_heights.values()), columns, off_screen)
    column_width = plotter.window_size[0] / columns
    for row, (view, height) in enumerate(view_heights.items()):
        for column, painter in enumerate(painters):
            plotter.subplot(row, column)
            draw = painter.draw_solid if view == SOLID_VIEW else painter.draw_flat
            draw(plotter, column_width / height)
            caption = "\n".join(filter(None, painter.caption(view, is_top_row=row == 0)))
            font_size = 12 if columns == 1 else 9
            plotter.add_text(caption, font_size=font_size, color="black", name="caption")
        plotter.link_views(list(range(row * columns, (row + 1) * columns)))

    mapper = plotter.renderer.actors[_FIELD_ACTOR].mapper  # all views share these colours
    plotter.subplot(len(view_heights), 0)
    if colouring.field == PART:
        _add_part_legend(plotter, np.concatenate([painter.parts for painter in painters]))
    else:
        _add_colour_bar(plotter, colouring.label, mapper)
    plotter.renderer.disable()  # so that the mouse cannot turn the legend
    return plotter
