"""A solution as DOLFINx objects, for those who post-process with FEniCSx itself."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from dolfinx.fem import Function, FunctionSpace
    from dolfinx.mesh import Mesh, MeshTags


@dataclass(frozen=True, eq=False)
class DolfinxFields:
    """The mesh and the Functions of one solution, in N, mm and MPa.

    They are copies, so changing them does not change the result. Every Function is in a plain
    Lagrange space that holds the solved field exactly. docs/how-to/fenicsx.md lists the names.

    In a round panel, each Function is the amplitude of one harmonic, and displacements are
    measured from the panel's outer edge, where the model is held. That is so even when the panel
    rests on a support ring. The result's own displacements are then measured from the ring, and
    differ from these by a rigid motion. Strains and stresses are the same in both.

    Attributes:
        mesh: The model's mesh. Its coordinates are r in a 1D model, (r, z) in the 2D model, and
            (x, y) in a whole panel.
        functions: The solved fields, by name.
        properties: The moduli and other numbers that the forms take, by name. Each is constant on
            a cell.
        cell_tags: A number for each cell, which says what it belongs to.
        tags: The tags' numbers by name: a part of the 2D model, a ring of a 1D model, or a stack,
            an edge or a bore of a whole panel.
        facet_tags: In a whole panel, a number for each side of a cell on an edge or a bore.
    """

    mesh: Mesh
    functions: Mapping[str, Function]
    properties: Mapping[str, Function]
    cell_tags: MeshTags
    tags: Mapping[str, int]
    facet_tags: MeshTags | None = None

    @property
    def spaces(self) -> dict[str, FunctionSpace]:
        """The function space of each of the `functions`, by the same name."""
        return {name: function.function_space for name, function in self.functions.items()}
