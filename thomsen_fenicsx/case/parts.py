"""The tables of what has a shape in plan: cut-outs, hard points, plates and patches of pressure."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Annotated, Any, ClassVar, Literal

from thomsen_fenicsx import units
from thomsen_fenicsx.case.corners import sides_between
from thomsen_fenicsx.case.fills import Fill, FillKind
from thomsen_fenicsx.case.outlined import Outlined
from thomsen_fenicsx.case.quantities import AnyCase, Length, Name, Position, Stress, Traction
from thomsen_fenicsx.case.rules import Rule, at_most
from thomsen_fenicsx.case.shapes import Loop
from thomsen_fenicsx.case.sheets import BOND, Face, Isotropic
from thomsen_fenicsx.case.table import cached_on_table
from thomsen_fenicsx.errors import InputError
from thomsen_fenicsx.material import library
from thomsen_fenicsx.units import Quantity

FaceName = Annotated[Literal["top", "bottom"], AnyCase]
SMALLEST_SIZE = 0.05  # mm
_RECTANGLE_KEYS = ("length", "width", "corner_radius", "angle")
_GIVE_A_SHAPE = "Give x, y and a radius; or x, y, a length and a width; or an outline."


class ShapedPart(Outlined):
    """Something with a name and a shape in plan: a circle, a rectangle or an outline, in mm.

    Args:
        name: What it is called.
        x, y: The centre of a circle or a rectangle.
        radius: Of a circle.
        length, width, corner_radius: Of a rectangle.
        angle: From x to the rectangle's length, anticlockwise, in degrees.
        outline: The corners of any other shape, or the name of a DXF file.
    """

    name: Name
    x: Position | None = None
    y: Position | None = None
    radius: Length | None = None
    length: Length | None = None
    width: Length | None = None
    corner_radius: Annotated[float, Quantity(units.LENGTH, 0, 1e6)] | None = None
    angle: Annotated[float, Quantity(units.ANGLE, -360, 360)] | None = None

    def _require_valid_keys(self) -> None:
        """Also require all the keys of one shape, and none of another."""
        needed: tuple[str, ...]
        unwanted: tuple[str, ...]
        if self.outline is not None:
            needed, unwanted = ("outline",), ("x", "y", "radius", *_RECTANGLE_KEYS)
        elif self.radius is not None:
            needed, unwanted = ("radius", "x", "y"), _RECTANGLE_KEYS
        elif self.length is None and self.width is None:
            needed, unwanted = ("radius",), ()
        else:
            needed, unwanted = ("length", "width", "x", "y"), ()
        for key in needed:
            if getattr(self, key) is None:
                raise InputError("is missing", _GIVE_A_SHAPE, key)
        for key in unwanted:
            if getattr(self, key) is not None:
                raise InputError(f"is given beside {needed[0]}", _GIVE_A_SHAPE, key)
        super()._require_valid_keys()

    @property
    def has_room_for_corners(self) -> bool:
        """Whether the rounded corners of a rectangle fit into it. Any other shape gives True."""
        if not (self.corner_radius and self.length and self.width):
            return True
        return bool(at_most(2 * self.corner_radius, min(self.length, self.width)))

    def conditions(self) -> Iterator[Rule]:
        """Also require a shape that can be meshed, with room for any rounded corners."""
        yield from super().conditions()
        for key in ("radius", "length", "width", "corner_radius"):
            if size := getattr(self, key):
                yield Rule(
                    holds=size >= SMALLEST_SIZE,
                    key=key,
                    cause=f"{{:g}} mm is under {SMALLEST_SIZE:g} mm, too small to mesh",
                    remedy="Check its unit, or leave it out.",
                    values=(size,),
                )
        if self.length and self.width:
            half_side = min(self.length, self.width) / 2
            yield Rule(
                holds=self.has_room_for_corners,
                key="corner_radius",
                cause="{:g} mm is more than half of the shorter side, {:g} mm",
                remedy="Make it smaller. Half of the shorter side gives round ends.",
                values=(self.corner_radius, half_side),
            )

    @property
    @cached_on_table
    def loop(self) -> Loop:
        """The part's shape."""
        if self.outline is not None:
            return Loop.of_sides(sides_between(self.outline))
        assert self.x is not None
        assert self.y is not None
        centre = complex(self.x, self.y)
        if self.radius is not None:
            return Loop.circle(centre, self.radius)
        assert self.length is not None
        assert self.width is not None
        angle = math.radians(self.angle or 0.0)
        return Loop.rectangle(centre, self.length, self.width, self.corner_radius or 0.0, angle)


class Cutout(ShapedPart):
    """An opening through the whole panel, with a free edge. It takes the keys of a shape."""

    is_inner_loop: bool = False  # of the panel's drawing, so it goes if that is replaced


class HardPoint(ShapedPart, Fill):
    """A block that replaces the core over its whole depth, in mm and MPa.

    It takes the keys of a shape, and the material keys of `Core`. It is isotropic by default.

    Args:
        material: A potting, a core or a metal from the library.
        strength: For von Mises.
        bond_shear_strength, bond_tensile_strength: Of its bonds.
    """

    uses: ClassVar = ("potting", "core", "sheet")

    kind: FillKind = "isotropic"
    strength: Stress | None = None
    bond_shear_strength: Stress | None = None
    bond_tensile_strength: Stress | None = None

    @classmethod
    def _library_values(cls, given: dict[str, Any]) -> dict[str, Any]:
        """Give the library's values for the material that the hard point names, if any.

        A sheet's tensile and compressive strengths are in its plane, where those of a block are
        through the panel's thickness. So a sheet gives only what holds in every direction.
        """
        if "material" not in given or library.find(given["material"], cls.uses).use != "sheet":
            return super()._library_values(given)
        of_sheet = Isotropic._library_values(given)
        return {key: value for key, value in of_sheet.items() if key in cls.model_fields}


class Plate(ShapedPart, Face):
    """An extra sheet on the outside of a face. It takes the keys of a shape, and those of `Face`.

    Args:
        face: "top" or "bottom".
        bonded: False for a backing plate that only its bolts hold.
    """

    face: FaceName
    bonded: bool = True

    @classmethod
    def _implied_values(cls, given: dict[str, Any]) -> dict[str, Any]:
        """Give the values that follow from the plate's material or layup."""
        of_place = {"face", *ShapedPart.model_fields}
        return super()._implied_values({key: given[key] for key in given if key not in of_place})

    def _require_valid_keys(self) -> None:
        """Also refuse the strengths of a bond, on a plate that has none."""
        super()._require_valid_keys()
        for key in BOND:
            if key in self.model_fields_set and not self.bonded:
                raise InputError("is for a bonded plate", "Remove it.", key)


class PressurePatch(ShapedPart):
    """A uniform pressure on part of a face. It also takes the keys of a shape.

    Args:
        face: "top" or "bottom".
        pressure: In MPa. A positive one pushes on that face.
    """

    face: FaceName = "top"
    pressure: Traction
