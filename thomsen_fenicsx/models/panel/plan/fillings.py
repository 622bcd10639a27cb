"""What fills each slice of the thickness: in a ring round an insert, or in a shaped part."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from thomsen_fenicsx.arrays import FloatArray
from thomsen_fenicsx.case.joint import Joint
from thomsen_fenicsx.case.material import Material
from thomsen_fenicsx.case.parts import HardPoint, Plate
from thomsen_fenicsx.case.sandwich import Sandwich
from thomsen_fenicsx.models.panel.plan.regions import Region
from thomsen_fenicsx.section.rings import SHEETS, Layer, Ring, outer_sheet_layers
from thomsen_fenicsx.section.solids import (
    ANY_SHEET,
    ZZ,
    Lamina,
    Solid,
    laminae,
    plate_laminae,
    solid_of_material,
)

# Where two columns overlap, the later of these parts wins. So pottings join into one puck.
_PRECEDENCE = ("", "core", "core_patch", "hard_point", *ANY_SHEET, "potting", "insert", "bore")


class Filling(NamedTuple):
    """What fills one slice of a stack.

    A surface that a washer presses on counts as a material of its own. So the mesh follows the rim
    of the washer, and is as fine there as at any other change of material.
    """

    solid: Solid
    is_under_washer: bool = False

    @property
    def precedence(self) -> tuple[int, tuple[float, ...], str, bool, str]:
        """A sort key under which the filling that wins an overlap comes last."""
        solid = self.solid
        description = str((solid.material, solid.density, solid.thermal_stress))
        rank = _PRECEDENCE.index(solid.part)
        return rank, solid.moduli, description, self.is_under_washer, solid.name


NOTHING = Filling(Solid(""))
BORE = Filling(Solid("bore"))


def _less_growth(solid: Solid, expansion: float) -> Solid:
    """Give a solid for a displacement that leaves out a strain zz of so much per K.

    A sheet that is a plate cannot grow in thickness. Where it turns into a solid, which can, heat
    would then make a step, and false stresses. So the model's u_z leaves out the free growth of the
    sheets everywhere, and the thermal stress of whatever lies at their heights makes up for that.
    """
    thermal_stress = solid.thermal_stress - expansion * solid.stiffness[:, ZZ]
    return solid._replace(thermal_stress=tuple(thermal_stress.tolist()))


class Column(NamedTuple):
    """Some layers that lie on top of each other. Heights are in mm from the core's mid-plane."""

    layers: Sequence[Layer]  # upwards
    materials: Mapping[str, Material]  # by the part
    plies: Mapping[str, list[Lamina]]  # by the part, for each sheet
    name: str = ""  # of a hard point or a plate

    @property
    def levels(self) -> Iterator[float]:
        """The heights at which a part, or a sliding plate's film, begins or ends."""
        for _, layers_of_part in itertools.groupby(self.layers, key=lambda layer: layer.part):
            layers = list(layers_of_part)
            yield float(layers[0].low)
            yield float(layers[-1].high)
        for layer in self.layers:
            if layer.is_film:
                yield from (float(layer.low), float(layer.high))

    @property
    def ply_heights(self) -> list[float]:
        """The height of each ply's underside."""
        return [ply.low for of_part in self.plies.values() for ply in of_part]

    def _solid_at(self, z: float) -> Solid:
        """Give the material at one height, or the empty one."""
        for layer in self.layers:
            if layer.low < z < layer.high:
                own_plies = () if layer.is_film else self.plies.get(layer.part, ())
                ply = next((ply for ply in own_plies if ply.low < z < ply.high), None)
                solid = solid_of_material(self.materials[layer.part], layer, ply)
                return solid._replace(name=self.name)
        return NOTHING.solid

    def fillings(self, slice_middles: FloatArray, sheet_expansions: FloatArray) -> list[Filling]:
        """List what fills each slice, for a u_z that leaves out these strains per K."""
        return [
            Filling(_less_growth(self._solid_at(z), expansion))
            for z, expansion in zip(slice_middles, sheet_expansions, strict=True)
        ]


def sheet_expansions(
    columns: Iterable[Column], slice_middles: FloatArray, elsewhere: FloatArray | float = 0.0
) -> FloatArray:
    """Give the mean expansion per K of the sheet that each slice crosses, or else `elsewhere`."""
    expansions = np.zeros(len(slice_middles)) + elsewhere
    for column, part in itertools.product(columns, ANY_SHEET):
        if layers := [layer for layer in column.layers if layer.part == part]:
            is_in_sheet = (layers[0].low < slice_middles) & (slice_middles < layers[-1].high)
            expansions[is_in_sheet] = np.average(
                [layer.expansion or 0.0 for layer in layers],
                weights=[float(layer.thickness) for layer in layers],
            )
    return expansions


def region_column(sandwich: Sandwich, region: Region) -> Column:
    """Give the layers of a hard point or a plate. A patch of pressure has none."""
    table, part = region.table, region.kind
    if isinstance(table, HardPoint):
        half_core = sandwich.core.thickness / 2
        block = Layer(part, -half_core, half_core, table.law, table.expansion)
        return Column([block], {part: table}, {}, region.name)
    if isinstance(table, Plate):
        layers = outer_sheet_layers(table, part, sandwich)
        return Column(layers, {part: table}, {part: plate_laminae(sandwich, table)}, region.name)
    return Column([], {}, {})


def ring_columns(joint: Joint, rings: Sequence[Ring], plates: Iterable[Column]) -> list[Column]:
    """Give the layers in each of some rings of a joint, which passes through these `plates`.

    A bonded insert stands flush with a plate, as it does with a doubler. A bolt's sleeve does not.
    """
    parts = {layer.part for ring in rings for layer in ring.layers}
    plies = {part: laminae(joint, part) for part in SHEETS if part in parts}
    plate_levels = [] if joint.insert.is_bolted else [z for plate in plates for z in plate.levels]
    columns = []
    for ring in rings:
        layers = list(ring.layers)
        if layers[0].part == "insert":
            layers[0] = layers[0]._replace(low=min([float(layers[0].low), *plate_levels]))
        if layers[-1].part == "insert":
            layers[-1] = layers[-1]._replace(high=max([float(layers[-1].high), *plate_levels]))
        columns.append(Column(layers, joint.parts, plies))
    return columns


def under_washers(joint: Joint, ring: Ring, fillings: Sequence[Filling]) -> list[Filling]:
    """Mark the outermost fillings of one ring of a joint, on each side that its washer covers."""
    marked = list(fillings)
    filled = [index for index, filling in enumerate(marked) if filling.solid.part]
    for side, washer_radius in joint.washers.items():
        if ring.inner + ring.outer < 2 * washer_radius:
            surface = filled[-1 if side == "top" else 0]
            marked[surface] = marked[surface]._replace(is_under_washer=True)
    return marked
