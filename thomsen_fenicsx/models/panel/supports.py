"""What holds the edges, and what a rigid insert does to its bore."""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy import sparse

from thomsen_fenicsx.models.panel.plan.mesh import PlanMesh
from thomsen_fenicsx.models.panel.plan.thickness import Thickness


class Supports:
    """`nodes` are those on a held edge, then those on each insert's bore, which are its `bores`."""

    def __init__(self, mesh: PlanMesh, thickness: Thickness) -> None:
        self._mesh, self._thickness, stacks = mesh, thickness, mesh.stacks
        kinds = np.array([*stacks.case.panel.edges.values()])
        on_edges = mesh.on_edges(mesh.nodes) & (kinds != "free")[:, None]
        self.held = np.flatnonzero(on_edges.any(axis=0))
        self.bores = [
            np.flatnonzero(abs(mesh.nodes - centre) < radii[0] * (1 + 1e-6))
            for centre, radii in zip(stacks.centres, stacks.radii, strict=True)
        ]
        self.nodes = np.concatenate([self.held, *self.bores])
        on_edges, places = on_edges[:, self.held], mesh.nodes[self.held]
        normals = places / abs(places) if len(kinds) == 1 else np.where(on_edges[:2].any(0), 1, 1j)
        is_fixed = on_edges[kinds == "clamped"].any(axis=0) | (on_edges.sum(axis=0) > 1)
        self._normals = np.where(is_fixed, 0j, normals)  # along which each is free

    def ties(self, used: Any) -> Any:
        """Sparse: [the used unknowns of `nodes`, free amplitude]."""
        mesh, count = self._mesh, self._thickness.count
        directions = np.zeros((len(self.held), count, 3))
        directions[..., 0], directions[..., 1] = (
            x[:, None] for x in (self._normals.real, self._normals.imag)
        )
        directions *= used[self.held]
        if (
            slide := mesh.stacks.case.panel.slide
        ) is not None:  # one amplitude is pinned, and carries nothing
            moves = (self._thickness.rigid_motions(mesh.nodes[self.held]) @ slide * directions).sum(
                -1
            )
            directions.reshape(-1, 3)[abs(moves).argmax()] = 0.0
        rows = np.flatnonzero(used[self.held])
        along_edges = sparse.csc_array(
            (directions.ravel()[rows], (np.arange(len(rows)), rows // 3)),
            shape=(len(rows), len(self.held) * count),
        )
        rigid = (
            self._thickness.rigid_motions(mesh.nodes[nodes] - centre)[used[nodes]]
            for nodes, centre in zip(self.bores, mesh.stacks.centres, strict=True)
            if len(nodes)
        )
        free = np.flatnonzero(directions.any(axis=-1))
        return sparse.block_diag(
            [along_edges[:, free], *map(sparse.csc_array, rigid)], format="csc"
        )
