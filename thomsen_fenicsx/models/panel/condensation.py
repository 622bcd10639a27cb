"""An insert as one element: the disc round it, condensed to its rim.

The disc is solved once for each *mode*. The first modes each move one unknown of the rim and hold
the others. The rest are the disc's unit loads, with the rim held. Any state of the disc is a sum of
modes, and the forces on the rim in the first ones are its stiffness (the Schur complement).
"""

from __future__ import annotations

import contextlib
from collections.abc import Hashable, Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from thomsen_fenicsx.arrays import BoolArray, ComplexArray, FloatArray, IntArray
from thomsen_fenicsx.case.joint import Joint
from thomsen_fenicsx.case.schema import Case
from thomsen_fenicsx.models.panel import meshing
from thomsen_fenicsx.models.panel.fields import Disc
from thomsen_fenicsx.models.panel.constraints import Constraint, HeldNodes
from thomsen_fenicsx.models.panel.equations import Equations
from thomsen_fenicsx.models.panel.items import Item
from thomsen_fenicsx.models.panel.load_patterns import StructureLoads
from thomsen_fenicsx.models.panel.plan.resolution import Resolution
from thomsen_fenicsx.models.panel.plan.rims import Rim, Rims
from thomsen_fenicsx.models.panel.plan.stacks import Stacks
from thomsen_fenicsx.models.panel.plan.thickness import Thickness
from thomsen_fenicsx.models.panel.space import PanelSpace
from thomsen_fenicsx.models.panel.structure import Structure, material_items
from thomsen_fenicsx.runtime import parallel
from thomsen_fenicsx.runtime.progress import progress

_MODES_AT_ONCE = 128  # which bounds the memory of the solves
_CACHE_BYTES = 600e6

_cache: dict[Hashable, CondensedDisc] = {}  # from the least recently used to the most


@dataclass(frozen=True, eq=False)
class CondensedDisc:
    """A disc, with what the far field needs of it.

    The rim's modes are [node of the rim, unknown in `rim_unknowns`].
    """

    disc: Disc
    rim_points: ComplexArray  # the places of the rim's nodes, from the insert's axis
    rim_thickness: Thickness  # the functions of z on the rim, which are the plain sandwich's
    rim_unknowns: BoolArray  # [function of those, (x, y, z)]: which of them the rim has
    stiffness: FloatArray  # [rim's mode, rim's mode]
    rim_loads: FloatArray  # [rim's mode, pattern]: what each unit load passes to the far field
    patterns: StructureLoads
    works: FloatArray  # [pattern, mode]: the work of each unit load on each mode
    size: int  # the number of unknowns inside the rim


@dataclass(frozen=True, eq=False)
class _HeldRim(Item):
    """The nodes of a disc's rim, whose displacements are prescribed."""

    nodes: IntArray

    def constraints(self, space: PanelSpace) -> Iterator[Constraint]:
        """Yield those nodes, with no free direction."""
        yield HeldNodes(self.nodes, free_directions=np.zeros(len(self.nodes), complex))


def _condense(stacks: Stacks, resolution: Resolution, rim: Rim) -> CondensedDisc:
    """Mesh the disc of the only insert of `stacks`, and solve it for each mode, on this rank."""
    mesh = meshing.mesh_disc(stacks, resolution, rim)
    thickness = Thickness(stacks, resolution)
    rim_nodes = np.unique(np.concatenate([edge.nodes for edge in mesh.edges]))
    rim_thickness = Thickness(Stacks(stacks.case, inserts=[]), resolution.for_joints([]))
    rim_unknowns = rim_thickness.unknowns_on_rim(rim.clearance)
    # [unknown of one of the disc's nodes, unknown of the rim]
    from_rim = np.kron(thickness.transfer_from(rim_thickness), np.eye(3))[:, rim_unknowns.ravel()]
    active = thickness.active_unknowns(mesh)
    active[rim_nodes] = from_rim.any(axis=1).reshape(-1, 3)

    space = PanelSpace.on_mesh(mesh, thickness, active, parallel.alone())
    items = (*material_items(stacks), _HeldRim(rim_nodes))
    equations = Equations(Structure(space, items))
    numbering = equations.numbering
    patterns = equations.patterns
    rim_motions = numbering.to_columns(rim_nodes, np.kron(np.eye(len(rim_nodes)), from_rim)).tocsr()
    rim_count = rim_motions.shape[1]
    forces = sparse.hstack([sparse.csr_array(rim_motions.shape), patterns.forces], format="csc")
    prescribed = sparse.hstack([rim_motions, patterns.displacements], format="csc")

    mode_count = forces.shape[1]
    responses = np.zeros((*numbering.equations.shape, mode_count))
    is_active = numbering.equations >= 0
    rim_forces = np.zeros((rim_count, mode_count))
    works = np.zeros((len(patterns), mode_count))
    tied_rows = numbering.tied_rows
    with contextlib.closing(equations.factorise()) as system:
        for start in range(0, mode_count, _MODES_AT_ONCE):
            modes = slice(start, start + _MODES_AT_ONCE)
            displacements, tie_forces = system.solve(
                forces[:, modes].toarray(), prescribed[tied_rows, modes].toarray()
            )
            responses[is_active, modes] = displacements[numbering.equations[is_active]]
            rim_forces[:, modes] = rim_motions[tied_rows].T @ tie_forces
            works[:, modes] = patterns.forces.T @ displacements
    stiffness = rim_forces[:, :rim_count]
    return CondensedDisc(
        disc=Disc(mesh=mesh, thickness=thickness, rim=rim, responses=responses),
        rim_points=mesh.nodes[rim_nodes],
        rim_thickness=rim_thickness,
        rim_unknowns=rim_unknowns,
        stiffness=(stiffness + stiffness.T) / 2,
        rim_loads=-rim_forces[:, rim_count:],
        patterns=patterns,
        works=works,
        size=numbering.size - int(active[rim_nodes].sum()),
    )


def _cached_disc(case: Case, insert: int, resolution: Resolution, rim: Rim) -> CondensedDisc:
    """Condense the disc of one insert, unless the cache has an equal one from any panel."""
    stacks = Stacks(case, [insert], disc_outline=rim.outline)
    resolution = resolution.for_joints(stacks.joints)
    # Joints compare by identity, so their text stands for them. The solids hold what the names of
    # materials meant. Of the resolution, only the largest patch depends on the panel's outline.
    settings = repr((stacks.joints, replace(resolution, largest_patch=0.0)))
    key = (settings, tuple(stacks.solids), rim)
    condensed = _cache.pop(key, None) or _condense(stacks, resolution, rim)
    _cache[key] = condensed
    while sum(cached.disc.responses.nbytes for cached in _cache.values()) > _CACHE_BYTES:
        del _cache[next(iter(_cache))]
    return condensed


def condense_inserts(
    stacks: Stacks, rims: Rims, resolution: Resolution
) -> dict[CondensedDisc, list[int]]:
    """Condense each kind of disc in a whole panel once, and list the inserts that it serves.

    Each MPI rank does all of this by itself, since each needs the discs to recover its inserts.
    """
    inserts_by_kind: dict[tuple[Joint, Rim], list[int]] = {}
    for insert, rim in rims.by_insert.items():
        inserts_by_kind.setdefault((stacks.joints[insert], rim), []).append(insert)
    inserts_by_disc: dict[CondensedDisc, list[int]] = {}
    with progress(len(inserts_by_kind), "kinds of insert condensed") as advance:
        for done, ((_, rim), inserts) in enumerate(inserts_by_kind.items(), start=1):
            condensed = _cached_disc(stacks.case, inserts[0], resolution, rim)
            inserts_by_disc.setdefault(condensed, []).extend(inserts)
            advance(done)
    return inserts_by_disc
