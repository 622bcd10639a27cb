"""The coarse patches of a disc: one polar grid, out to the disc's rim."""

from __future__ import annotations

import numpy as np

from thomsen_fenicsx.models.panel.meshing.coarse import PatchList
from thomsen_fenicsx.models.panel.meshing.polar_grids import PolarGrid, subdivide_wide_rings
from thomsen_fenicsx.models.panel.plan.patches import Patches
from thomsen_fenicsx.models.panel.plan.rims import Rim
from thomsen_fenicsx.models.panel.plan.stacks import Stacks


def disc_patches(stacks: Stacks, rim: Rim) -> Patches:
    """Cover a disc with a polar grid. `stacks` has only the disc's insert, at the origin."""
    (radii,) = stacks.radii
    circles = radii[radii > 0]
    just_inside, just_outside = np.outer([1 - 1e-7, 1 + 1e-7], circles).astype(complex)
    separates_stacks = stacks.at(just_inside) != stacks.at(just_outside)
    *inner_radii, _ = subdivide_wide_rings([*circles[separates_stacks.any(axis=1)], rim.apothem])
    grid = PolarGrid(
        centre=0j,
        radius=rim.radius,
        angles=rim.angles,
        inner_radii=inner_radii,
        has_bore=bool(radii[0]),
        has_collar=True,
    )
    # The list starts with no arcs, so the rim's sides are straight.
    patch_list = PatchList(points=grid.nodes[:-1].tolist(), polygons=[], turns={})
    patch_list.add_grid(grid, rim=[*range(rim.side_count), 0])
    return Patches.from_polygons(np.array(patch_list.points), patch_list.polygons, patch_list.turns)
