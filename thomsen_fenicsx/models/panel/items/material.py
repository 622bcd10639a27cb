"""The items that fill the mesh: its material, and the loads that act all over it."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np

from thomsen_fenicsx.arrays import BoolArray, FloatArray
from thomsen_fenicsx.models.panel.items.base import Item, UnitLoads, temperature_changes
from thomsen_fenicsx.models.panel.layered_matrix import LayeredMatrix
from thomsen_fenicsx.models.panel.loads import PanelLoads
from thomsen_fenicsx.models.panel.mass import weight_forces
from thomsen_fenicsx.models.panel.plan.regions import Region
from thomsen_fenicsx.models.panel.plan.thickness import Z
from thomsen_fenicsx.models.panel.sandwich import sandwich_stiffness, thermal_forces
from thomsen_fenicsx.models.panel.space import PanelSpace


@dataclass(frozen=True)
class Sandwich(Item):
    """The material in the mesh: every sheet and every fill, and the elastic inserts."""

    def stiffness(self, space: PanelSpace) -> Iterator[LayeredMatrix]:
        """Yield the elastic stiffness of that material."""
        yield sandwich_stiffness(space)


def _pressure_forces(
    space: PanelSpace, side: Literal["top", "bottom"], is_loaded: BoolArray
) -> FloatArray:
    """Give the nodal forces of 1 MPa on the top or the bottom surface of the cells of a mask.

    That surface's height depends on a cell's stack of materials, as under a doubler. The forces
    are [node, through-thickness function, (x, y, z), 1].
    """
    mesh = space.mesh
    is_on_top = side == "top"
    bottoms, tops = mesh.stacks.surfaces(mesh.stack_table)
    heights = (tops if is_on_top else bottoms)[mesh.stack_tags]
    inward_sign = -1 if is_on_top else 1
    forces = np.zeros(space.active.shape)
    for z in np.unique(heights[is_loaded]):
        # The nodal forces of the tractions 1, x and y. Those of the first are areas.
        nodal_areas, _, _ = space.integrals.traction_forces(is_loaded & (heights == z)).T
        forces[..., Z] += inward_sign * nodal_areas[:, None] * space.thickness.values_at(z)
    return forces[..., None]


@dataclass(frozen=True)
class FacePressure(Item):
    """A uniform pressure on the panel's top or bottom surface. It does not act on the bores."""

    side: Literal["top", "bottom"]

    def unit_loads(self, space: PanelSpace) -> Iterator[UnitLoads]:
        """Yield the nodal forces of a pressure of 1 MPa on all of that surface."""
        forces = _pressure_forces(space, self.side, np.ones(len(space.mesh.cells), dtype=bool))
        yield UnitLoads(nodes=np.arange(len(forces)), forces=forces, amounts=self._pressures)

    def _pressures(self, loads: PanelLoads) -> FloatArray:
        """Pick this side's pressure from sets of loads, as [1, set] in MPa."""
        return (loads.pressure_top if self.side == "top" else loads.pressure_bottom)[None]


@dataclass(frozen=True)
class PatchPressure(Item):
    """A uniform pressure on part of a surface. It does not act on bores or on cut-outs."""

    region: Region
    side: Literal["top", "bottom"]

    def unit_loads(self, space: PanelSpace) -> Iterator[UnitLoads]:
        """Yield the nodal forces of a pressure of 1 MPa on the cells within the region's border."""
        mesh = space.mesh
        is_loaded = mesh.stacks.is_in(self.region, mesh.patches.centres)[mesh.patch_of_cell]
        yield UnitLoads(
            nodes=np.arange(len(mesh.nodes)),
            forces=_pressure_forces(space, self.side, is_loaded),
            amounts=lambda loads: loads.patch_pressures[[self.region.index]],
        )


@dataclass(frozen=True)
class Heat(Item):
    """A uniform change of temperature in the `Sandwich`. Rigid parts add their own expansion."""

    def unit_loads(self, space: PanelSpace) -> Iterator[UnitLoads]:
        """Yield the nodal forces of a heating by 1 K, if any material expands."""
        if any(any(solid.thermal_stress) for solid in space.mesh.stacks.solids):
            yield UnitLoads(
                nodes=np.arange(len(space.mesh.nodes)),
                forces=thermal_forces(space)[..., None],
                amounts=temperature_changes,
            )


@dataclass(frozen=True)
class Weight(Item):
    """The accelerations, on all the material of the `Sandwich` and on the panel's added mass."""

    def unit_loads(self, space: PanelSpace) -> Iterator[UnitLoads]:
        """Yield the nodal forces of 1 g along x, y and z, if any material has a density."""
        if any(solid.density for solid in space.mesh.stacks.solids):
            yield UnitLoads(
                nodes=np.arange(len(space.mesh.nodes)),
                forces=weight_forces(space),
                amounts=lambda loads: loads.accelerations,
            )
