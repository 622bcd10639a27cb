"""A mesh of curved Lagrange quadrangles, and how a field on it is read at any point."""

from __future__ import annotations

import functools
import itertools
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.spatial import KDTree

from thomsen_fenicsx.errors import SolverError
from thomsen_fenicsx.models.panel.plan.patches import SQUARE, Patches, bilinear, cross, inverse
from thomsen_fenicsx.models.panel.plan.resolution import Resolution
from thomsen_fenicsx.models.panel.plan.splitting import Side, graded_cells
from thomsen_fenicsx.models.panel.plan.stacks import Stacks

_GAUSS = 0.5 + 0.5j + (SQUARE - 0.5 - 0.5j) / 3**0.5


def _lagrange(order: int, x: Any) -> tuple[Any, Any]:
    """[point, node]: values and slopes, on equally spaced nodes from 0 to 1."""
    fit = np.linalg.inv(np.vander(np.linspace(0, 1, order + 1), increasing=True))
    powers = np.vander(x, order + 1, increasing=True)
    return powers @ fit, (powers[:, :-1] * np.arange(1, order + 1)) @ fit[1:]


class Reader(NamedTuple):
    """Its matrices are sparse [point and (value, d/dx, d/dy), node]."""

    plain: Any
    in_long_cells: Any  # those points,
    of_shear: Any  # at which the transverse shear is read as it is integrated


class PlanMesh:
    """`cells` is [cell, node], with nodes row by row. Each cell has one of the `kinds` of stack."""

    def __init__(self, stacks: Stacks, patches: Patches, resolution: Resolution) -> None:
        self.stacks, self.order = stacks, resolution.order
        filled = stacks.at(patches.place(np.arange(len(patches)), patches.middles))
        self.patches = patches.taken(filled.any(axis=1))
        self.kinds, kind = np.unique(filled[filled.any(axis=1)], axis=0, return_inverse=True)
        graded = dict(self._graded(kind.ravel(), resolution))
        cells, marked = graded_cells(self.patches, kind.ravel(), graded, resolution.ratio)
        self.patch, corners, self._at = (np.array(x) for x in list(zip(*cells, strict=True))[:3])
        self.kind = kind.ravel()[self.patch]
        line = np.linspace(0, 1, self.order + 1)
        self.reference = (line + 1j * line[:, None]).ravel()
        # A node is known by the corners that it lies between, and by its share of each.
        shares = np.rint(self.order**2 * bilinear(np.eye(4)[:, None], self.reference).T).astype(int)
        names = np.sort(np.where(shares, corners[:, None] * (self.order**2 + 1) + shares, 0))
        _, first, numbers = np.unique(names.reshape(-1, 4), True, True, axis=0)
        self.cells = numbers.reshape(len(cells), -1)
        cell, node = np.divmod(first, len(self.reference))
        self.nodes = self.place(cell, self.reference[node])
        is_marked = (np.isin(corners[cell], marked) | (shares[node] == 0)).all(axis=1)
        pairs = self.nodes[:, None].view(float)
        self.from_graded = KDTree(pairs[is_marked]).query(pairs)[0]
        self.is_near = self.from_graded[self.cells].min(axis=1) < resolution.solid_sheets
        self.kind = self.kind + len(self.kinds) * ~self.is_near
        self.kinds = np.vstack([self.kinds, stacks.as_plate[self.kinds]])
        self.reduced_share = self._reduced_share(resolution)
        own = np.arange(len(cells)).repeat(4)
        if (
            self._shapes(own, np.tile(0.5 + 0.5j + 0.8 * (SQUARE - 0.5 - 0.5j), len(cells)))[
                1
            ].min()
            <= 0
        ):
            raise SolverError("A cell of the mesh is folded", "Change model.refinement a little.")

    def place(self, cell: Any, at: Any) -> Any:
        return self.patches.place(self.patch[cell], bilinear(self._at[cell], at))

    def _reduced_share(self, resolution: Resolution) -> Any:
        corners, case = self.place(np.arange(len(self.cells))[:, None], SQUARE), self.stacks.case
        longest, away = abs(corners - np.roll(corners, 1, axis=1)).max(axis=1), np.inf
        for centre, own in zip(self.stacks.centres, case.alone.values(), strict=True):
            away = np.minimum(away, abs(self.nodes - centre) - own.potting_radius)
        return resolution.reduced_share(longest, np.asarray(away)[self.cells].min(axis=1))

    def _graded(self, kind: Any, resolution: Resolution) -> Iterator[tuple[Side, float]]:
        """Where the stack changes, and along a bore, and along edges that are clamped or free."""
        kinds = {
            side: own
            for corners, own in zip(self.patches.corners.tolist(), kind.tolist(), strict=True)
            for side in itertools.pairwise([*corners, corners[0]])
            if side[0] != side[1]
        }
        edges = self.on_edges(self.patches.points)
        held = np.array([*self.stacks.case.panel.edges.values()])
        for (a, b), own in kinds.items():
            if (b, a) not in kinds and (along := edges[:, a] & edges[:, b]).any():
                if size := resolution.at_edge.get(held[along][0]):
                    yield (a, b), size
            elif kinds.get((b, a)) != own:
                yield (a, b), resolution.first

    def on_edges(self, points: Any) -> Any:
        """[edge, point]."""
        panel = self.stacks.case.panel
        return np.abs(panel.depths(points.real, points.imag)) < 1e-7 * panel.size

    def _shapes(self, cell: Any, at: Any) -> tuple[Any, Any]:
        """[point, (value, d/dx, d/dy), node], and the Jacobians."""
        (f, df), (g, dg) = _lagrange(self.order, at.real), _lagrange(self.order, at.imag)
        value, d_along, d_up = (
            (b[:, :, None] * a[:, None]).reshape(len(at), len(self.reference))
            for a, b in ((f, g), (df, g), (f, dg))
        )
        along, up = (
            (x * self.nodes[self.cells[cell]]).sum(axis=1)[:, None] for x in (d_along, d_up)
        )
        gradient = 1j * (d_up * along - d_along * up) / cross(along, up)
        return np.stack([value, gradient.real, gradient.imag], axis=1), cross(along, up)

    def jacobians(self, cell: Any, at: Any) -> Any:
        """The area in the panel per area of the unit square, at points of cells."""
        return self._shapes(cell, at)[1].ravel()

    def _sparse(self, cell: Any, shapes: Any) -> Any:
        columns = np.repeat(self.cells[cell], 3, axis=0).ravel()
        starts = np.arange(0, shapes.size + 1, len(self.reference))
        return csr_array((shapes.ravel(), columns, starts), shape=(3 * len(cell), len(self.nodes)))

    def reader(self, cell: Any, at: Any) -> Reader:
        shapes, share = self._shapes(cell, at)[0], self.reduced_share[cell]
        own = np.flatnonzero(share)
        smooth = (1 - share[own, None, None]) * shapes[own]
        cells, which = np.unique(cell[own], return_inverse=True)
        weights = bilinear(np.eye(4)[:, None], (at[own] - _GAUSS[0]) / abs(_GAUSS[1] - _GAUSS[0]))
        for weight, point in zip(weights * share[own], _GAUSS, strict=True):
            smooth += weight[:, None, None] * self._shapes(cells, 0 * cells + point)[0][which]
        return Reader(self._sparse(cell, shapes), own, self._sparse(cell[own], smooth))

    def locate(self, points: Any) -> tuple[Any, Any]:
        """The cell of each point, or -1 if there is none, and where in it."""
        patch, at = self.patches.locate(points)
        first, last = (np.searchsorted(self.patch, patch.clip(0), x) for x in ("left", "right"))
        cell, best = first.copy(), np.full(len(points), -np.inf)
        sides = np.roll(self._at, -1, axis=1) - self._at
        sides /= abs(sides)
        for step in range((last - first).max(initial=0)):
            own = np.flatnonzero(first + step < last)
            trial = first[own] + step
            depth = cross(sides[trial], at[own, None] - self._at[trial]).min(axis=1)
            better = depth > best[own]
            cell[own[better]], best[own[better]] = trial[better], depth[better]
        mapping = functools.partial(bilinear, self._at[cell])
        return np.where(patch < 0, -1, cell), inverse(mapping, at, 0 * at + 0.5 + 0.5j, 10)
