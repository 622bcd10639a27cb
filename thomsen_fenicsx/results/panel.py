"""What `solve` gives for a whole panel."""

from __future__ import annotations

import functools
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import ArrayLike

from thomsen_fenicsx.arrays import FloatArray, Number
from thomsen_fenicsx.case.advice import layout_advice
from thomsen_fenicsx.case.concerns import Concern, as_warnings
from thomsen_fenicsx.case.joint import Joint
from thomsen_fenicsx.case.restraints import restraint_concerns
from thomsen_fenicsx.case.schema import Case
from thomsen_fenicsx.errors import Caution, shown
from thomsen_fenicsx.model_kinds import EXTENDED, PANEL
from thomsen_fenicsx.results import validity
from thomsen_fenicsx.results.dolfinx_fields import DolfinxFields
from thomsen_fenicsx.results.mass import MassProperties
from thomsen_fenicsx.results.viewer import PictureFile, viewer
from thomsen_fenicsx.runtime import parallel

_SIZE_OF_A_SCREW = re.compile(r"(?i)size|thread|dia|[ _]d\b")  # in the header of a column


class PointFields(NamedTuple):
    """The solution at some points. The components are along the first axis."""

    displacement: FloatArray  # ux, uy and uz, in mm
    stress: FloatArray  # xx, yy, zz, xy, yz and zx, in MPa


class SolvedPanel(Protocol):
    """What a result needs of the model's solution. The result shows the first of its loads."""

    @property
    def motions(self) -> FloatArray:
        """The inserts' motions in mm and rad, as [insert, ux to rz, load]."""

    @property
    def loads(self) -> FloatArray:
        """The inserts' loads in N and N mm, as [insert, Fx to Mz, load]."""

    @property
    def reactions(self) -> FloatArray:
        """All the supports' reactions about the top surface's origin, as [Fx to Mz, load]."""

    @property
    def deflections(self) -> FloatArray:
        """u_z in mm on both surfaces, as [node, load]."""

    @property
    def imbalance(self) -> float:
        """The share of the loads by which the reactions miss them."""

    @property
    def mass(self) -> MassProperties:
        """The total mass and the centre of gravity."""

    @property
    def size(self) -> int:
        """The number of unknowns."""

    def core_shear_peak(self, insert: int) -> float:
        """Find the largest shear on the core's mid-plane in one insert's share, in MPa.

        With no insert, the index 0 stands for the whole panel.
        """

    def at_points(self, x: FloatArray, y: FloatArray, z: FloatArray) -> PointFields:
        """Give the fields at a list of points in mm, or raise an `InputError` if one is outside."""

    def to_dolfinx(self, comm: parallel.Comm) -> DolfinxFields:
        """Copy the solution into DOLFINx objects on the ranks of `comm`."""


def joint_concerns_in_panel(case: Case, joint: Joint, deflection: Number) -> Iterator[Concern]:
    """Yield the possible warnings about one joint of a whole panel, other than of strength.

    Each `Concern` has a condition that says whether it applies.

    Args:
        case: The whole panel.
        joint: That of some of its inserts. With no insert, the case's stands for the sandwich.
        deflection: The panel's largest in mm, or an array with one for each load case.
    """
    unused = ", ".join(map(shown, case.inserts_unused_columns))
    unused = unused.replace("{", "{{").replace("}", "}}")  # a concern's text is formatted
    text = (
        f"In the table of inserts, what describes the screws is not used: {unused}. The case gives "
        "the inserts' size. To set it in the table, name a column insert.diameter. To check the "
        "screws, name one bolt.size."
    )
    yield Concern(bool(unused), "columns-not-used", text)
    gives_own_sizes = any("bolt.size" in insert.overrides for insert in case.inserts)
    names_sizes = any(map(_SIZE_OF_A_SCREW.search, case.inserts_unused_columns))
    text = (
        "The bolts are checked with the case's bolt.size, and not with the sizes in the table of "
        'inserts. Call that column bolt.size, or "note" if it is one.'
    )
    is_checked = joint.checked_bolt is not None
    yield Concern(is_checked and names_sizes and not gives_own_sizes, "bolts-not-applied", text)
    yield from validity.joint_concerns(joint, EXTENDED, deflection)


class InsertResult:
    """One insert of a `PanelResult`.

    Attributes:
        motion: ux, uy, uz in mm and rx, ry, rz in rad, where its axis meets the top surface.
        load: Fx to Mz there, in N and N mm, that it puts into the panel, with any reaction.
        core_shear_peak: In MPa, on the core's mid-plane, where no other insert's potting is nearer.
    """

    def __init__(self, solution: SolvedPanel, index: int) -> None:
        """Take the motion and the load of the insert of this index, under the first load case."""
        self._solution = solution
        self._index = index
        self.motion = solution.motions[index, :, 0]
        self.load = solution.loads[index, :, 0]

    @functools.cached_property
    def core_shear_peak(self) -> float:
        return self._solution.core_shear_peak(self._index)


@dataclass(frozen=True, eq=False)
class PanelResult:
    """What `solve` found for a whole panel, in N, mm, MPa and rad.

    Attributes:
        inserts: By name, each with its `motion`, `load` and `core_shear_peak`.
        deflection: The largest of either surface, with its sign.
        core_shear_peak: The largest shear on the core's mid-plane, anywhere.
        reactions: Fx to Mz of all edges and held inserts, about the origin of the top surface.
        total_mass, centre_of_gravity: In kg, and x, y and z in mm. None if a density is missing.
        force_balance: The share of the loads by which the reactions miss them.
        warnings: Sentences, each with a `code`.
    """

    case: Case
    solution: SolvedPanel = field(repr=False)
    solved_by = PANEL
    model = PANEL.name
    mesh = None  # a whole panel takes no mesh file

    @functools.cached_property
    def inserts(self) -> Mapping[str, InsertResult]:
        """The result at each insert, by the insert's name."""
        return {
            insert.name: InsertResult(self.solution, index)
            for index, insert in enumerate(self.case.inserts)
        }

    @property
    def deflection(self) -> float:
        """The u_z of largest magnitude on either surface, with its sign, in mm."""
        deflections = self.solution.deflections
        return float(deflections.flat[abs(deflections).argmax()])

    @property
    def core_shear_peak(self) -> float:
        peaks = [insert.core_shear_peak for insert in self.inserts.values()]
        return max(peaks) if peaks else self.solution.core_shear_peak(0)

    @property
    def reactions(self) -> FloatArray:
        return self.solution.reactions[:, 0]

    @property
    def total_mass(self) -> float | None:
        return self.solution.mass.total

    @property
    def centre_of_gravity(self) -> tuple[float, float, float] | None:
        return self.solution.mass.centre

    @property
    def force_balance(self) -> float:
        return self.solution.imbalance

    @functools.cached_property
    def warnings(self) -> tuple[Caution, ...]:
        """The warnings about the loads and about each kind of insert, each given once."""
        no_load_text = (
            "The case has no load, so every displacement and stress is zero. Add Fx to Mz."
        )
        load_case = self.case.load_case
        is_unloaded = not (load_case.as_vector().any() or load_case.has_fixed_loads)
        warnings = list(as_warnings([Concern(is_unloaded, "no-load", no_load_text)]))
        warnings += as_warnings([*layout_advice(self.case), *restraint_concerns(self.case)])
        for joint in self.case.distinct_joints or [self.case.joint]:
            warnings += as_warnings(joint_concerns_in_panel(self.case, joint, abs(self.deflection)))
        return tuple(dict.fromkeys(warnings))

    def _fields_at(self, x: ArrayLike, y: ArrayLike, z: ArrayLike) -> PointFields:
        """Give the fields at points whose coordinates are broadcast together, in that shape."""
        xs, ys, zs = np.broadcast_arrays(*(np.asarray(axis, dtype=float) for axis in (x, y, z)))
        fields = self.solution.at_points(xs.ravel(), ys.ravel(), zs.ravel())
        return PointFields(
            displacement=fields.displacement.reshape(3, *xs.shape),
            stress=fields.stress.reshape(6, *xs.shape),
        )

    def stress(self, x: ArrayLike, y: ArrayLike, z: ArrayLike) -> FloatArray:
        """Give the stress at points, with no averaging.

        Args:
            x, y, z: In mm, with z from the core's mid-plane. Arrays are broadcast together.

        Returns:
            xx, yy, zz, xy, yz and zx along the first axis, in MPa.

        Example:
            >>> print(result.stress(113, 80, 0)[4:])
        """
        return self._fields_at(x, y, z).stress

    def displacement(self, x: ArrayLike, y: ArrayLike, z: ArrayLike) -> FloatArray:
        """Give ux, uy and uz along the first axis, in mm, at points as `stress` takes them."""
        return self._fields_at(x, y, z).displacement

    def to_dolfinx(self, comm: parallel.Comm | None = None) -> DolfinxFields:
        """Give the mesh in plan, its tags and the displacements as DOLFINx objects.

        Each Function is a vector (ux, uy, uz) in mm. "u_top" and "u_bottom" are the displacements
        of the faces' outer surfaces. The others hold the whole solution. Parts begin and end at the
        heights "z_0", "z_1" and so on, from the bottom up, which are among the `properties`.
        Between z_k and z_(k+1), with s running from -1 to 1, the displacement is

            u_k (1 - s) / 2 + u_(k+1) (1 + s) / 2 + the sum of bubble_k_m (P_m(s) - P_(m-2)(s)),

        where P_m is Legendre's polynomial and m starts at 2. That holds wherever there is material.

        The cells are tagged by their stack of parts, and the facets by edge and by bore.

        Args:
            comm: The MPI ranks that share the mesh, by default all. Each must make this call.

        Example:
            >>> fields = result.to_dolfinx()
            >>> print(fields.functions["u_top"].x.array[2::3].max(), list(fields.tags))
        """
        return self.solution.to_dolfinx(parallel.world() if comm is None else comm)

    def plot(
        self,
        field: str = "shear",
        *,
        view: str = "both",
        scale: float | None = None,
        screenshot: PictureFile = None,
    ) -> object:
        """Show the deformed panel in pyvista: in a window, in a notebook, or in a file.

        Args:
            field: "u_z", "sigma_xx" and their like; "displacement", "shear", "von_mises" or "part".
            view: "3d", "section" for a flat view from above, or "both".
            scale: Magnifies the deformation. By default a factor is chosen.
            screenshot: A file to save the picture to, which needs no display.
        """
        return viewer().plot_panel(self, field, view, scale, screenshot)
