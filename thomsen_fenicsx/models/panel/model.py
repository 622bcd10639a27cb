"""A whole panel, factorised once for any loads on its inserts, brackets and faces."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy import sparse

from thomsen_fenicsx.case.whole import PanelCase
from thomsen_fenicsx.errors import SolverError
from thomsen_fenicsx.fem.solver import Array
from thomsen_fenicsx.fem.tied import TiedSystem
from thomsen_fenicsx.models.panel.assembling import Assembler
from thomsen_fenicsx.models.panel.brackets import sharing
from thomsen_fenicsx.models.panel.meshing import patches_of
from thomsen_fenicsx.models.panel.plan.mesh import PlanMesh
from thomsen_fenicsx.models.panel.plan.resolution import Resolution, require_within_limit
from thomsen_fenicsx.models.panel.plan.stacks import Stacks
from thomsen_fenicsx.models.panel.plan.thickness import Thickness
from thomsen_fenicsx.models.panel.supports import Supports
from thomsen_fenicsx.results.panel import PanelSolution
from thomsen_fenicsx.runtime.parallel import Comm, on_root

_BALANCE = 1e-5
AT_ONCE = 32  # loads


def mesh_of(stacks: Stacks, resolution: Resolution) -> PlanMesh:
    return PlanMesh(stacks, patches_of(stacks, resolution), resolution)


class PanelModel(contextlib.AbstractContextManager["PanelModel"]):
    """Collective. It is made in a `with` statement, whose end frees the factors."""

    def __init__(self, case: PanelCase, resolution: Resolution, comm: Comm) -> None:
        self.case, stacks = case, Stacks(case)
        self._thickness = Thickness(stacks, resolution)
        require_within_limit(resolution.unknowns(stacks, 3 * self._thickness.count))
        self._mesh = mesh = on_root(lambda: mesh_of(stacks, resolution), comm)
        self._used, assembler = self._thickness.used(mesh), Assembler(mesh, comm)
        require_within_limit(int(self._used.sum()))
        self._supports = supports = Supports(mesh, self._thickness)
        plain = [x[~np.isin(x, supports.nodes)] for x in assembler.owned]
        order, sizes = np.concatenate([*plain, supports.nodes]), self._used.sum(axis=(1, 2))
        self._size = int(sizes.sum())
        self._numbers = np.empty(self._used.shape, dtype=np.int32)
        self._numbers[order] = self._used[order].cumsum().reshape(-1, *self._used.shape[1:]) - 1
        self._numbers[~self._used] = -1
        # Nodal forces: of Fx to Mz on each insert, and then of the two pressures.
        patterns = [*self._on_inserts(assembler), *self._on_faces(assembler)]
        self._patterns = sparse.hstack(patterns, format="csr")
        rigid = self._thickness.rigid_motions(mesh.nodes)
        self._rigid = self._columns(np.arange(len(sizes)), rigid).tocsr()
        self._resultants = (self._rigid.T @ self._patterns).toarray()
        entries = assembler.entries(self._thickness, self._numbers.reshape(len(sizes), -1))
        ties = supports.ties(self._used)
        self._system = TiedSystem(entries, [sizes[x] for x in plain], ties, comm)
        self._sharing = sharing(case, self._flexibility)

    def __exit__(self, *_: object) -> None:
        self._system.close()

    def _columns(self, nodes: Any, values: Array) -> Any:
        """Sparse, from [node, function, component, column]."""
        *place, column = np.nonzero(values * self._used[nodes][..., None])
        rows, shape = self._numbers[nodes][*place], (self._size, values.shape[-1])
        return sparse.coo_array((values[*place, column], (rows, column)), shape=shape)

    def _on_potted(self, assembler: Assembler, cells: Any, centre: complex) -> tuple[Any, Array]:
        """Nodes, and their forces under tractions on these cells that are like rigid motions."""
        mesh, thickness = self._mesh, self._thickness
        nodes, stack = np.unique(mesh.cells[cells]), mesh.kinds[mesh.kind[cells][0]]
        area, x, y = assembler.spread(cells)[nodes].T
        top = thickness.at_height(float(mesh.stacks.surfaces(stack)[1]))
        tractions = np.einsum(
            "f,pfcm->pcm", top, thickness.rigid_motions(np.array([0, 1, 1j]) - centre)
        )
        return nodes, np.einsum("f,pn,pcm->nfcm", top, [area - x - y, x, y], tractions)

    def _on_inserts(self, assembler: Assembler) -> Iterator[Any]:
        """Their resultants are unit loads, so their work gives the motions."""
        mesh, stacks = self._mesh, self._mesh.stacks
        middles = mesh.place(np.arange(len(mesh.cells)), 0.5 + 0.5j)
        for centre, radii, nodes in zip(
            stacks.centres, stacks.radii, self._supports.bores, strict=True
        ):
            if radii[0]:
                forces = self._thickness.rigid_motions(mesh.nodes[nodes] - centre)
            else:
                nodes, forces = self._on_potted(assembler, abs(middles - centre) < radii[1], centre)
            forces *= self._used[nodes][..., None]
            motions = self._thickness.rigid_motions(mesh.nodes[nodes] - centre).reshape(-1, 6)
            yield self._columns(nodes, forces @ np.linalg.inv(motions.T @ forces.reshape(-1, 6)))

    def _on_faces(self, assembler: Assembler) -> Iterator[Any]:
        mesh, nodes = self._mesh, np.arange(len(self._mesh.nodes))
        for heights, sign in zip(mesh.stacks.surfaces(mesh.kinds)[::-1], (-1, 1), strict=True):
            forces = np.zeros((*self._used.shape, 1))
            for z in np.unique(heights):
                areas = assembler.spread((heights == z)[mesh.kind])[:, :1]
                forces[..., 2, 0] += sign * areas * self._thickness.at_height(z)
            yield self._columns(nodes, forces)

    def _flexibility(self, which: Any) -> Array:
        pieces = np.split(which, range(AT_ONCE, len(which), AT_ONCE))
        each = (self._system.solve(self._patterns[:, x].toarray())[0] for x in pieces)
        return np.hstack([self._patterns.T @ x for x in each])

    def _imbalance(self, reactions: Array, loads: Array) -> float:
        lever = np.repeat([1.0, self.case.panel.size], 3)[:, None]
        sizes = (abs(self._resultants / lever) @ abs(loads)).max(axis=0)
        mismatch = abs((reactions + self._resultants @ loads) / lever).max(axis=0)
        if not (found := float((mismatch / np.where(sizes, sizes, 1.0)).max())) <= _BALANCE:
            raise SolverError(
                f"The reactions miss the loads by {found:.2g} of their size",
                "Moduli or lengths that are extremely far apart exhaust double precision.",
            )
        return found

    def solve(self, given: Array) -> PanelSolution:
        """`given` is [load as `PanelCase.loads` lists them, column].

        It may list them twice. The second list acts with pinned feet, where a bracket does not say.
        """
        loads, held = self._sharing[:, : len(given)] @ given, self._used[self._supports.held].sum()
        values, exerted = self._system.solve(self._patterns @ loads)
        at_edges = slice(start := self._size - len(exerted), start + held)
        reactions = self._rigid[at_edges].T @ exerted[:held]
        if (slide := self.case.panel.slide) is not None:  # measured from the edges' mean
            motion = self._rigid @ slide
            values -= (
                np.outer(motion, motion[at_edges] @ values[at_edges])
                / (motion[at_edges] ** 2).sum()
            )
        shape = (len(self.case.inserts), 6, -1)
        motions, on_inserts = (x[:-2].reshape(shape) for x in (self._patterns.T @ values, loads))
        whole = values[self._numbers.reshape(len(self._numbers), -1)]
        whole[~self._used.reshape(len(whole), -1)] = 0.0
        found = motions, on_inserts, reactions, self._imbalance(reactions, loads), self._size
        return PanelSolution(self._mesh, self._thickness, whole, *found)
