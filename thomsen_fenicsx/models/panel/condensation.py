"""An insert as one element: the disc round it, condensed to its rim.

The disc is solved once for each *mode*. The first modes each move the rim in one shape. The rest
are the disc's unit loads, with the rim held. Any state of the disc is a sum of modes, and the
forces on the rim in the first ones give its stiffness (the Schur complement).
"""

from __future__ import annotations

from collections.abc import Hashable, Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy import sparse

from thomsen_fenicsx.arrays import BoolArray, ComplexArray, FloatArray, IntArray
from thomsen_fenicsx.case.joint import Joint
from thomsen_fenicsx.case.schema import Case
from thomsen_fenicsx.models.panel import meshing
from thomsen_fenicsx.models.panel.constraints import Constraint, HeldNodes
from thomsen_fenicsx.models.panel.equations import Equations
from thomsen_fenicsx.models.panel.fields import Disc
from thomsen_fenicsx.models.panel.items import Item, material_items
from thomsen_fenicsx.models.panel.load_patterns import StructureLoads
from thomsen_fenicsx.models.panel.plan.resolution import Resolution
from thomsen_fenicsx.models.panel.plan.rims import Rim, Rims
from thomsen_fenicsx.models.panel.plan.stacks import Stacks
from thomsen_fenicsx.models.panel.plan.thickness import Thickness
from thomsen_fenicsx.models.panel.space import PanelSpace
from thomsen_fenicsx.models.panel.structure import Structure
from thomsen_fenicsx.models.panel.symmetry import (
    factorised_class,
    independent_parts,
    symmetry_projections,
)
from thomsen_fenicsx.runtime import parallel
from thomsen_fenicsx.runtime.progress import progress

_MODES_AT_ONCE = 128  # which bounds the memory of the solves
_CACHE_BYTES = 600e6

_cache: dict[Hashable, CondensedDisc] = {}  # from the least recently used to the most


@dataclass(frozen=True, eq=False)
class CondensedDisc:
    """A disc, with what the far field needs of it.

    The rim's unknowns are [node of the rim, those that `rim_unknowns` marks].
    """

    disc: Disc
    rim_points: ComplexArray  # the places of the rim's nodes, from the insert's axis
    rim_thickness: Thickness  # the functions of z on the rim, which are the plain sandwich's
    rim_unknowns: BoolArray  # [function of those, (x, y, z)]: which of them the rim has
    stiffness: FloatArray  # [rim's unknown, rim's unknown]
    rim_loads: FloatArray  # [rim's unknown, pattern]: what each unit load passes to the far field
    modes_from_rim: FloatArray  # [mode that moves the rim, rim's unknown]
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


class _Modes(NamedTuple):
    """A disc's solutions: one for each shape of its rim, and then one for each unit load."""

    responses: FloatArray  # [node, unknown, mode]
    rim_forces: FloatArray  # [rim's unknown, mode]: what the rim exerts on the disc
    works: FloatArray  # [pattern, mode]
    from_rim: FloatArray  # [shape of the rim, rim's unknown]: the amplitudes per unit of each


def _solutions_by_class(
    nodes: ComplexArray,
    equations: Equations,
    stiffness: sparse.csr_array,
    rim_motions: sparse.csc_array,
) -> Iterator[tuple[IntArray, FloatArray]]:
    """Yield the indices of a few modes, and their part in one class of symmetry: [row, mode].

    `rim_motions` is [row, rim's unknown]. Each shape of the rim is the part of one such motion in
    one class. A unit load has a part in every class, so its index comes once for each.
    """
    patterns = equations.patterns
    load_modes = rim_motions.shape[1] + np.arange(len(patterns))
    first_shape = 0
    for projection in symmetry_projections(nodes, equations, stiffness):
        shapes = rim_motions[:, independent_parts(projection, rim_motions)]
        modes = np.append(first_shape + np.arange(shapes.shape[1]), load_modes)
        first_shape += shapes.shape[1]
        prescribed = (projection @ sparse.hstack([shapes, patterns.displacements])).tocsc()
        applied = sparse.hstack([sparse.csr_array(shapes.shape), patterns.forces])
        forces = (applied - (prescribed.T @ stiffness).T).tocsc()  # the stiffness is symmetric
        with factorised_class(projection, equations, stiffness) as solve:
            for batch in np.array_split(np.arange(len(modes)), 1 + len(modes) // _MODES_AT_ONCE):
                displacements = solve(forces[:, batch])
                on_tied_nodes = prescribed[:, batch].tocoo()
                displacements[on_tied_nodes.row, on_tied_nodes.col] += on_tied_nodes.data
                yield modes[batch], displacements


def _solve_modes(
    nodes: ComplexArray, equations: Equations, rim_motions: sparse.csc_array
) -> _Modes:
    """Solve a disc for each mode. `rim_motions` is [row, rim's unknown]."""
    patterns = equations.patterns
    stiffness = equations.stiffness()
    rim_count = rim_motions.shape[1]
    mode_count = rim_count + len(patterns)
    rim_stiffness = rim_motions.T @ stiffness
    rows = equations.numbering.equations
    is_active = rows >= 0
    responses = np.zeros((*rows.shape, mode_count))
    rim_forces = np.zeros((rim_count, mode_count))
    rim_forces[:, rim_count:] = -(rim_motions.T @ patterns.forces).toarray()
    works = np.zeros((len(patterns), mode_count))
    on_rim = np.zeros((rim_count, mode_count))
    for modes, displacements in _solutions_by_class(nodes, equations, stiffness, rim_motions):
        # Runs of consecutive modes are much quicker to store than scattered ones.
        for run in np.split(np.arange(len(modes)), np.flatnonzero(np.diff(modes) > 1) + 1):
            of_run = displacements[rows[is_active], run[0] : run[-1] + 1]
            responses[is_active, modes[run[0]] : modes[run[-1]] + 1] += of_run
        rim_forces[:, modes] += rim_stiffness @ displacements
        works[:, modes] += patterns.forces.T @ displacements
        on_rim[:, modes] += rim_motions.T @ displacements
    # The shapes span the same motions as the rim's unknowns, so this least-squares fit is exact.
    from_rim = np.linalg.solve(on_rim[:, :rim_count], (rim_motions.T @ rim_motions).toarray())
    return _Modes(responses, rim_forces, works, from_rim)


def _condense(stacks: Stacks, resolution: Resolution, rim: Rim) -> CondensedDisc:
    """Mesh the disc of the only insert of `stacks`, and solve it for each mode, on this rank."""
    mesh = meshing.mesh_disc(stacks, resolution, rim)
    thickness = Thickness(stacks, resolution)
    rim_nodes = np.unique(np.concatenate([edge.nodes for edge in mesh.edges]))
    rim_thickness = Thickness(stacks.without_inserts(), resolution.for_joints([]))
    rim_unknowns = rim_thickness.unknowns_on_rim(rim.clearance)
    # [unknown of one of the disc's nodes, unknown of the rim]
    from_rim = np.kron(thickness.transfer_from(rim_thickness), np.eye(3))[:, rim_unknowns.ravel()]
    active = thickness.active_unknowns(mesh)
    active[rim_nodes] = from_rim.any(axis=1).reshape(-1, 3)

    space = PanelSpace.on_mesh(mesh, thickness, active, parallel.alone())
    items = (*material_items(stacks, resolution.has_free_bores), _HeldRim(rim_nodes))
    equations = Equations(Structure(space, items))
    on_rim_nodes = np.kron(np.eye(len(rim_nodes)), from_rim)
    rim_motions = equations.numbering.to_columns(rim_nodes, on_rim_nodes).tocsc()
    modes = _solve_modes(mesh.nodes, equations, rim_motions)
    motion_forces, load_forces = np.split(modes.rim_forces, [rim_motions.shape[1]], axis=1)
    stiffness = motion_forces @ modes.from_rim
    return CondensedDisc(
        disc=Disc(mesh=mesh, thickness=thickness, rim=rim, responses=modes.responses),
        rim_points=mesh.nodes[rim_nodes],
        rim_thickness=rim_thickness,
        rim_unknowns=rim_unknowns,
        stiffness=(stiffness + stiffness.T) / 2,
        rim_loads=-load_forces,
        modes_from_rim=modes.from_rim,
        patterns=equations.patterns,
        works=modes.works,
        size=equations.numbering.size - int(active[rim_nodes].sum()),
    )


def _cached_disc(case: Case, insert: int, resolution: Resolution, rim: Rim) -> CondensedDisc:
    """Condense the disc of one insert, unless the cache has an equal one from any panel."""
    stacks = Stacks(case, [insert], disc_outline=rim.outline)
    resolution = resolution.for_joints(stacks.joints)
    # Joints compare by identity, so their text stands for them. The solids hold what the names of
    # materials meant. Of the resolution, two values are only for the far field.
    settings = repr((stacks.joints, replace(resolution, largest_patch=0.0, pieces_per_circle=0)))
    key = (settings, tuple(stacks.solids), tuple(stacks.cuts), case.added_mass, rim)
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
