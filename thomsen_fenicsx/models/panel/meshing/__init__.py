"""Meshes a panel in plan, with polar grids round the inserts and gmsh's triangles between them.

The steps, each with its module, are:

1. `drawing`: the outline, the exact `arcs` between stacks, and `polar_grids`. OpenCASCADE finds
   the `crossings` of the circles.
2. `skeleton`: the chords of those curves.
3. `triangulation`: gmsh's triangles between the chords.
4. `coarse`: patches from the triangles and the grids, with the arcs as their sides.
5. `refinement`: the graded cells in the patches, their nodes and their tags.
"""

from __future__ import annotations

from thomsen_fenicsx.models.panel.meshing.coarse import mesh_patches
from thomsen_fenicsx.models.panel.meshing.refinement import refine_patches
from thomsen_fenicsx.models.panel.plan.mesh import PlanMesh
from thomsen_fenicsx.models.panel.plan.resolution import Resolution
from thomsen_fenicsx.models.panel.plan.stacks import Stacks

__all__ = ["mesh_panel", "mesh_patches"]


def mesh_panel(stacks: Stacks, resolution: Resolution) -> PlanMesh:
    """Build the tagged mesh of a panel in plan."""
    return refine_patches(stacks, mesh_patches(stacks, resolution), resolution)
