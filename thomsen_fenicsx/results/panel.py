"""The solution of a whole panel."""

from __future__ import annotations

import functools
import os
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from thomsen_fenicsx.case.concerns import Concern, raised
from thomsen_fenicsx.case.whole import PanelCase
from thomsen_fenicsx.errors import Caution, InputError, shown
from thomsen_fenicsx.models.panel.plan.mesh import PlanMesh
from thomsen_fenicsx.models.panel.plan.mesh import Reader
from thomsen_fenicsx.models.panel.plan.rays import Rays
from thomsen_fenicsx.models.panel.plan.thickness import Thickness
from thomsen_fenicsx.results import validity
from thomsen_fenicsx.results.response import mid_plane_length
from thomsen_fenicsx.results.solution import Array

_AS_PUBLISHED = [0, 1, 3, 2, 5, 4]  # xx, yy, zz, xy, yz, zx, from the model's order
_OF_AVERAGING = ("layup-not-quasi-isotropic", "layup-not-symmetric")
_AT_ONCE = 20_000  # points


@dataclass(frozen=True, eq=False)
class PanelSolution:
    """Under several loads, which are the last axis of each array."""

    mesh: PlanMesh
    thickness: Thickness
    values: Array  # [node, unknown]
    motions: Array  # [insert, 6]
    loads: Array  # [insert, 6], with its share of a bracket's
    reactions: Array  # about the origin of the top surface
    imbalance: float
    size: int

    @functools.cached_property
    def deflections(self) -> Array:
        """[node of either surface, load]."""
        case = self.mesh.stacks.case
        shapes = self.thickness.shapes(np.array([case.top, case.top - case.thickness]))[0]
        return np.einsum("sf,nfl->snl", shapes, self.values[:, 2::3]).reshape(
            -1, self.values.shape[-1]
        )

    def under_first_load(self) -> PanelSolution:
        arrays = ("values", "motions", "loads", "reactions")
        return replace(self, **{name: getattr(self, name)[..., :1].copy() for name in arrays})

    def _read(self, matrix: Any) -> Array:
        """[point, (value, d/dx, d/dy), function, component, load]."""
        _, width, count = self.values.shape
        found = matrix @ self.values.reshape(-1, width * count)
        return found.reshape(-1, 3, width // 3, 3, count)

    def gradients(self, reader: Reader) -> Array:
        """[point, (value, d/dx, d/dy) of the unknowns, load], for the strains."""
        return self._for_strains(self._read(reader.plain), reader)

    def _for_strains(self, found: Array, reader: Reader) -> Array:
        """Overwrites the terms of the transverse shear in what the plain reader `found`."""
        own, smooth = reader.in_long_cells, self._read(reader.of_shear)
        found[own, 0, :, :2], found[own, 1:, :, 2] = smooth[:, 0, :, :2], smooth[:, 1:, :, 2]
        return found.reshape(len(found), 3 * self.values.shape[1], self.values.shape[2])

    def at(self, cell: Any, where: Any, z: Array) -> tuple[Array, Array]:
        """[component, point] of the displacement and the stress, under the first load."""
        mesh, found = self.mesh, np.zeros((9, len(z)))
        for some in np.array_split(np.arange(len(z)), 1 + len(z) // _AT_ONCE):
            reader, stacks = mesh.reader(cell[some], where[some]), mesh.kinds[mesh.kind[cell[some]]]
            shapes, plain = self.thickness.shapes(z[some])[0], self._read(reader.plain)
            found[:3, some] = np.einsum("pf,pfc->cp", shapes, plain[:, 0, ..., 0])
            gradients = self._for_strains(plain, reader)[..., 0]
            found[3:, some] = self.thickness.read(gradients, stacks, z[some])
        return found[:3], found[3:][_AS_PUBLISHED]


def concerns(case: PanelCase, name: str, deflection: Any) -> Iterator[Concern]:
    """Those of an insert's round case, but for what its averaging of directions loses."""
    unused = ", ".join(map(shown, case.inserts_unused_columns))
    unused = unused.replace("{", "{{").replace("}", "}}")  # a concern's text is formatted
    text = (
        f"In the table of inserts, what describes the screws is not used: {unused}. The case gives "
        "the inserts' size. To set it in the table, name a column insert.diameter."
    )
    yield Concern(bool(unused), "columns-not-used", text)
    found = validity.concerns(case.alone[name], "extended", False, deflection)
    yield from (x for x in found if x.code not in _OF_AVERAGING)


class InsertResult:
    """One insert of a `PanelResult`.

    Attributes:
        motion: ux, uy, uz in mm and rx, ry, rz in rad, where its axis meets the top surface.
        load: Fx to Mz there, in N and N mm, that it puts into the panel.
        core_shear_peak: In MPa, on the core's mid-plane, where no other insert's potting is nearer.
    """

    def __init__(self, solution: PanelSolution, index: int) -> None:
        self._solution, self._index = solution, index
        self.motion, self.load = solution.motions[index, :, 0], solution.loads[index, :, 0]

    @functools.cached_property
    def core_shear_peak(self) -> float:
        solution, mesh = self._solution, self._solution.mesh
        case = mesh.stacks.case
        rays = Rays(mesh, self._index, mid_plane_length(case))
        own = np.flatnonzero(rays.kind >= 0)
        own = own[mesh.stacks.is_plain_core(mesh.kinds)[rays.kind[own]]]
        gradients = solution.gradients(rays.reader)[own, :, 0]
        stress = solution.thickness.read(gradients, mesh.kinds[rays.kind[own]], 0.0 * own)
        return float(np.hypot(*stress[4:]).max(initial=0.0))


class _Located(NamedTuple):
    shape: tuple[int, ...]
    displacement: Array
    stress: Array


@dataclass(frozen=True, eq=False)
class PanelResult:
    """What `solve` found for a whole panel, in N, mm, MPa and rad.

    Attributes:
        inserts: By name, each with its `motion`, `load` and `core_shear_peak`.
        deflection, core_shear_peak: The panel's largest; the first with its sign.
        reactions: Fx to Mz of all the edges together, about the origin of the top surface.
        force_balance: By what share of the loads they miss them.
        warnings: Sentences, each with a `code`.
    """

    case: PanelCase
    solution: PanelSolution = field(repr=False)
    model = "panel"
    mesh = None

    @functools.cached_property
    def inserts(self) -> Mapping[str, InsertResult]:
        return {x.name: InsertResult(self.solution, i) for i, x in enumerate(self.case.inserts)}

    @property
    def deflection(self) -> float:
        return float(self.solution.deflections.flat[abs(self.solution.deflections).argmax()])

    @property
    def core_shear_peak(self) -> float:
        return max(x.core_shear_peak for x in self.inserts.values())

    @property
    def reactions(self) -> Array:
        return self.solution.reactions[:, 0]

    @property
    def force_balance(self) -> float:
        return self.solution.imbalance

    @functools.cached_property
    def warnings(self) -> tuple[Caution, ...]:
        kinds = {id(x): name for name, x in self.case.alone.items()}.values()
        each = (raised(concerns(self.case, x, abs(self.deflection))) for x in kinds)
        idle = "The case has no load, so every displacement and stress is zero. Add Fx to Mz."
        first = raised([Concern(not self.case.loads.any(), "no-load", idle)])
        return tuple(dict.fromkeys(x for own in (first, *each) for x in own))

    def _at(self, *place: Any) -> _Located:
        x, y, z = np.broadcast_arrays(*(np.asarray(x, dtype=float) for x in place))
        mesh, points, heights = self.solution.mesh, (x + 1j * y).ravel(), z.ravel()
        is_finite = np.isfinite(points) & np.isfinite(heights)
        cell, where = mesh.locate(np.where(is_finite, points, 0))
        low, high = mesh.stacks.surfaces(mesh.kinds[mesh.kind[cell]])
        tiny = 1e-9 * self.case.thickness
        is_in = is_finite & (cell >= 0) & (heights > low - 2 * tiny) & (heights < high + 2 * tiny)
        for i in np.flatnonzero(~is_in):
            raise InputError(
                f"the point ({x.flat[i]:g}, {y.flat[i]:g}, {z.flat[i]:g}) mm is outside the panel, "
                "or in a rigid insert",
                "z is measured from the core's mid-plane.",
            )
        return _Located(
            x.shape, *self.solution.at(cell, where, heights.clip(low + tiny, high - tiny))
        )

    def stress(self, x: Any, y: Any, z: Any) -> Array:
        """Give the stress at points, with no averaging.

        Args:
            x, y, z: In mm, with z from the core's mid-plane. Arrays are broadcast together.

        Returns:
            xx, yy, zz, xy, yz and zx along the first axis, in MPa.

        Example:
            >>> print(result.stress(113, 80, 0)[4:])
        """
        found = self._at(x, y, z)
        return found.stress.reshape(6, *found.shape)

    def displacement(self, x: Any, y: Any, z: Any) -> Array:
        """Give ux, uy and uz along the first axis, in mm, at points as `stress` takes them."""
        found = self._at(x, y, z)
        return found.displacement.reshape(3, *found.shape)

    def plot(
        self,
        field: str = "shear",
        *,
        view: str = "both",
        scale: float | None = None,
        screenshot: str | os.PathLike[str] | None = None,
    ) -> Any:
        """Show the deformed panel in pyvista: in a window, in a notebook, or in a file.

        Args:
            field: "u_z", "sigma_xx" and their like; "displacement", "shear", "von_mises" or "part".
            view: "3d", "section" for a flat view from above, or "both".
            scale: Magnifies the deformation. By default a factor is chosen.
            screenshot: A file to save the picture to, which needs no display.
        """
        from thomsen_fenicsx.report.panel.scene import plot

        return plot(self, field, view, scale, screenshot)
