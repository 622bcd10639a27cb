"""Meshes a panel in plan, with polar grids round the inserts and gmsh's triangles between them.

The steps, each with its module, are:

1. `drawing`: the outline, the exact `arcs` between stacks, and `polar_grids`. OpenCASCADE finds
   the `crossings` of the circles, and the `borders` of shaped parts are laid over them all.
2. `skeleton`: the chords of those curves, which are as long as `sizes` wants them.
3. `triangulation`: gmsh's triangles between the chords.
4. `coarse`: patches from the grids and from the `pairing` of triangles, with arcs as sides.
5. `refinement`: the graded cells in the patches, their nodes and their tags.

A `disc` is one polar grid, so it needs only the last step.
"""

from __future__ import annotations

from thomsen_fenicsx.models.panel.meshing.coarse import mesh_patches
from thomsen_fenicsx.models.panel.meshing.disc import disc_patches
from thomsen_fenicsx.models.panel.meshing.refinement import refine_patches
from thomsen_fenicsx.models.panel.plan.mesh import PlanMesh
from thomsen_fenicsx.models.panel.plan.resolution import Resolution
from thomsen_fenicsx.models.panel.plan.rims import Rim, Rims
from thomsen_fenicsx.models.panel.plan.stacks import Stacks

__all__ = ["mesh_disc", "mesh_panel", "mesh_patches"]


def mesh_panel(stacks: Stacks, resolution: Resolution, rims: Rims | None = None) -> PlanMesh:
    """Build the tagged mesh of a panel in plan, with a hole inside each of the `rims`."""
    rims = rims or Rims.none()
    return refine_patches(stacks, mesh_patches(stacks, resolution, rims), resolution, rims)


def mesh_disc(stacks: Stacks, resolution: Resolution, rim: Rim) -> PlanMesh:
    """Build the tagged mesh inside a rim. `stacks` has only the disc's insert, at the origin."""
    return refine_patches(stacks, disc_patches(stacks, rim), resolution, Rims.none())
