"""The result of a solve."""

from __future__ import annotations

import functools
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from thomsen_fenicsx.arrays import BoolArray, FloatArray, Number
from thomsen_fenicsx.case.concerns import Concern, as_warnings
from thomsen_fenicsx.case.schema import Case
from thomsen_fenicsx.errors import Caution, InputError, shown, suggestion
from thomsen_fenicsx.model_kinds import DIRECTIONAL, MeshFile, ModelKind, model_named
from thomsen_fenicsx.results import motion, validity
from thomsen_fenicsx.results.directional import DirectionalResponse
from thomsen_fenicsx.results.dolfinx_fields import DolfinxFields
from thomsen_fenicsx.results.locations import moved_off_interfaces, radii_in_panel
from thomsen_fenicsx.results.piecewise import PiecewisePolynomial, fine_points
from thomsen_fenicsx.results.profiles import PROFILES
from thomsen_fenicsx.results.response import Response
from thomsen_fenicsx.results.solution import DISPLACEMENTS, STRESSES
from thomsen_fenicsx.results.viewer import PictureFile, viewer
from thomsen_fenicsx.runtime import parallel
from thomsen_fenicsx.section.harmonics import LATERAL, TORSION
from thomsen_fenicsx.section.rings import PARTS
from thomsen_fenicsx.units import LENGTH, to_internal

_EVERY_DEGREE = np.radians(np.arange(-179.0, 181.0))
_PROFILE_STEP = 8  # a plotted profile takes every eighth fine point, which is five in a cell


@dataclass(frozen=True)
class Peak:
    """The value of largest magnitude, with its sign, and where it is."""

    value: float
    r: float
    theta: float
    part: str


@dataclass(frozen=True, eq=False)
class Station:
    """Every profile at one radius, as an attribute: `station.tau`, `station.M_rr_top`."""

    r: Number
    theta: float
    _result: Result = field(repr=False)
    _inner_side: bool = field(repr=False)

    def __getattr__(self, name: str) -> Number:
        """Read a quantity such as "tau" at this angle: a float at one radius, or else an array."""
        if name not in PROFILES:
            raise AttributeError(f"There is no profile '{name}'. {suggestion(name, PROFILES)}")
        function_of_radius = self._result._along_radius(name)
        reading = function_of_radius(self.r, self._inner_side)
        values = self._result.response.at_angle(PROFILES[name].component, reading, self.theta)
        return values if np.ndim(self.r) else float(values)

    def __dir__(self) -> list[str]:
        return ["r", "theta", *PROFILES]

    def __repr__(self) -> str:
        names = (
            "r",
            "w_top",
            "w_bottom",
            "u_top",
            "u_bottom",
            "tau",
            "sigma_z_top",
            "sigma_z_bottom",
        )
        return f"Station({', '.join(f'{name}={getattr(self, name)}' for name in names)}, ...)"


@dataclass(frozen=True, eq=False)
class Result:
    """What `solve` found, in N, mm, MPa and rad.

    z is from the core's mid-plane, and theta from +x towards +y.

    Attributes:
        case: What was solved.
        model: "thomsen", "extended" or "2d".
        directions: "true" or "averaged".
        deflection: Of the top face along +z, at a through insert's bore or a potted one's axis.
        stiffness: Axial load per deflection with no other load acting, in N/mm.
        core_shear_peak: The largest shear on the core's mid-plane, outside the potting.
        sway, tilt, twist: The insert's motion along x, and its rotations about y and z.
        motion: All six, (ux, uy, uz, rx, ry, rz). True directions can move it along y and about x.
        warnings: Sentences, each with a `code`.
    """

    case: Case
    model: str  # "thomsen", "extended" or "2d"
    deflection: float
    stiffness: float  # axial load per deflection, with no other load acting
    response: Response = field(repr=False)
    mesh: MeshFile = None  # the file that the 2D model took
    _profiles: dict[str, PiecewisePolynomial] = field(default_factory=dict, repr=False)

    def __repr__(self) -> str:
        return (
            f"Result({self.model}: deflection={self.deflection:.6g} mm, "
            f"core_shear_peak={self.core_shear_peak:.6g} MPa)"
        )

    @property
    def solved_by(self) -> ModelKind:
        """The model, as an object."""
        has_true_directions = isinstance(self.response, DirectionalResponse)
        return DIRECTIONAL if has_true_directions else model_named(self.model)

    @property
    def directions(self) -> str:
        """How the directions of plies and honeycomb were taken: "true" or "averaged"."""
        return self.solved_by.directions_of(self.case)

    @property
    def sway(self) -> float:
        """The insert's motion along +x, at the top surface."""
        return motion.conjugate_motion(self.response, "shear", LATERAL)

    @property
    def tilt(self) -> float:
        """The insert's rotation about +y."""
        return motion.conjugate_motion(self.response, "moment", LATERAL)

    @property
    def twist(self) -> float:
        """The insert's rotation about +z."""
        return motion.conjugate_motion(self.response, "torque", TORSION)

    @property
    def motion(self) -> FloatArray:
        """The insert's ux, uy and uz in mm, and rx, ry and rz in rad, at the top surface."""
        return motion.insert_motion(self.response, self.deflection)

    @property
    def force_balance(self) -> float:
        """By how much the support's reactions miss the loads, relative to their size."""
        return max(solution.imbalance for solution in self.response.solutions.values())

    @property
    def averaging_length(self) -> float:
        """Within this length of a singular corner, core stresses are means. 0 if there is none."""
        return self.response.averaging_length

    @functools.cached_property
    def warnings(self) -> tuple[Caution, ...]:
        """Where the inputs look wrong, or the solution has left the range of its theory."""
        load = self.case.load
        is_unloaded = not any(value for _, value in load)
        text = "The case has no load, so every displacement and stress is zero. Add [load]."
        concerns = [Concern(is_unloaded, "no-load", text)]
        deflection = validity.largest_deflection(self.response)
        concerns += validity.concerns(self.case, self.solved_by, load.has_side_loads, deflection)
        concerns += validity.truncation_concerns([self.response])
        has_users_mesh = bool(self.mesh)
        if has_users_mesh:
            concerns += validity.mesh_concerns(self.response)
        return as_warnings(concerns)

    @functools.cached_property
    def core_shear_peak(self) -> float:
        """The largest shear magnitude on the core's mid-plane, outside the potting, in MPa."""
        has_one_harmonic = len(self.response.solutions) == 1
        closed_form = self.response.any_solution.shear_peak if has_one_harmonic else None
        return self.peak("core_shear").value if closed_form is None else closed_form

    def _along_radius(self, name: str) -> PiecewisePolynomial:
        """Give a quantity such as "tau" as a function of the radius, and cache it.

        Its leading axis is that of any reading of the `response`.
        """
        if name not in PROFILES:
            raise InputError(f"{shown(name)} is not a profile", suggestion(str(name), PROFILES))
        if name not in self._profiles:
            # Profiles that are read together are stored together.
            read = PROFILES[name].read
            read_together = read(self.response)
            for sibling_name, sibling in PROFILES.items():
                if sibling.read is read:
                    self._profiles[sibling_name] = read_together.pick(*sibling.index)
        return self._profiles[name]

    def at(self, r: ArrayLike | str, theta: float = 0.0, *, inner_side: bool = False) -> Station:
        """Read every profile at a radius.

        Args:
            r: A radius in mm, an array of them, or a string with a unit.
            theta: The angle from +x, in rad.
            inner_side: Where two rings meet, stresses jump. Give the inner one's, not the outer's.

        Returns:
            The profiles as attributes, in N, mm and MPa. docs/reference/python.md lists them.

        Example:
            >>> print(result.at("0.5 in").tau, result.at([10, 20]).w_top)
        """
        radius = radii_in_panel(self.case, to_internal(r, LENGTH) if isinstance(r, str) else r)
        if not np.isfinite(theta):
            raise InputError(f"the angle {theta} is not finite", "Give it in radians from +x.")
        for ring in self.response.section:  # a converted unit must not pick the side
            radius = np.where(abs(radius - ring.outer) < 1e-12 * ring.outer, ring.outer, radius)
        return Station(radius if np.ndim(radius) else float(radius), theta, self, inner_side)

    def profile(self, name: str, theta: float = 0.0) -> tuple[FloatArray, FloatArray]:
        """Give a profile along the whole radius, for plotting.

        Args:
            name: Such as "tau" or "w_top". docs/reference/python.md lists them.
            theta: The angle from +x, in rad.

        Returns:
            Radii in mm, and values. A radius where two rings meet comes once for each.

        Example:
            >>> pyplot.plot(*result.profile("tau"))
        """
        profile = self._along_radius(name)
        r = fine_points(profile.edges, _PROFILE_STEP)
        reading = profile.at_fine_points(_PROFILE_STEP)
        values = self.response.at_angle(PROFILES[name].component, reading, theta)
        # A cell's last point repeats the next cell's first, unless a new ring starts there.
        ring_of_cell = self.response.ring_of_cell
        is_wanted = np.ones(r.shape, dtype=bool)
        is_wanted[:-1, -1] = ring_of_cell[1:] != ring_of_cell[:-1]
        return r[is_wanted], values[is_wanted]

    def field(self, name: str, r: ArrayLike, z: ArrayLike, theta: ArrayLike = 0.0) -> Number:
        """Read a displacement or a stress at any points of the panel, with no averaging.

        Args:
            name: "u_r", "u_theta" or "u_z"; or "sigma_" with "rr", "tt", "zz", "rz", "rt" or "tz".
            r, z, theta: In mm and rad. Arrays broadcast against each other.

        Returns:
            Values in mm or MPa. On an interface they are the core's, or else the outer ring's.

        Example:
            >>> print(result.field("sigma_rz", r=12, z=[-5, 0, 5]))
        """
        fields = (*DISPLACEMENTS, *STRESSES)
        if name not in fields:
            raise InputError(f"{shown(name)} is not a field", suggestion(str(name), fields))
        coordinates = [np.asarray(given, dtype=float) for given in (r, z, theta)]
        radius, height, angle = np.broadcast_arrays(*coordinates)
        if not np.isfinite(angle).all():
            raise InputError("an angle is not finite", "Give it in radians from +x.")
        inside_r, inside_z = moved_off_interfaces(self.response, radius.ravel(), height.ravel())
        reading = self.response.sample((name,), inside_r, inside_z)[:, 0]
        values = self.response.at_angle(name, reading, angle.ravel())
        return values.reshape(radius.shape) if radius.ndim else float(values[0])

    def _profile_at_angles(self, name: str, angles: FloatArray) -> FloatArray:
        """Give a quantity such as "tau" at some angles in rad, as [angle, cell, point along it]."""
        reading = self._along_radius(name).at_fine_points()
        return self.response.at_angle(PROFILES[name].component, reading, angles[:, None, None])

    def _mid_plane_shear(self, angles: FloatArray) -> FloatArray:
        """Give the magnitude of the shear on the core's mid-plane: [angle, cell, fine point]."""
        radial = abs(self._profile_at_angles("tau", angles))
        if not any(harmonic.hoop for harmonic in self.response.solutions):  # no hoop shear
            return radial
        return np.hypot(radial, self._profile_at_angles("tau_theta", angles))

    def _cells_with(self, part: str) -> BoolArray:
        """Tell for each cell whether its ring holds a part, at any height."""
        section = self.response.section
        by_ring = [any(layer.part == part for layer in ring.layers) for ring in section]
        return np.array(by_ring)[self.response.ring_of_cell]

    def peak(self, name: str, part: str | None = None) -> Peak:
        """Find where a profile is largest, at any radius and angle.

        Args:
            name: A profile; or "core_shear", the shear on the mid-plane outside the potting.
            part: Look only in the rings that hold this part, such as "potting".

        Returns:
            The `value` with its sign, `r` in mm, `theta` in rad, and the `part` there.

        Example:
            >>> print(result.peak("sigma_rr_top_outer"))
        """
        response = self.response
        angles = np.zeros(1) if response.is_axisymmetric else _EVERY_DEGREE
        if name == "core_shear":
            values = self._mid_plane_shear(angles)
            searched_cells = response.outside_potting
        else:
            values = self._profile_at_angles(name, angles)
            searched_cells = np.ones(len(response.radii), dtype=bool)
        if part is not None:
            searched_cells = searched_cells & self._cells_with(part)
            if not searched_cells.any():
                remedy = suggestion(part, PARTS) if part not in PARTS else ""
                raise InputError(f"{name} has no values in {shown(part)}", remedy)
        magnitudes = np.where(searched_cells[:, None], abs(values), -1.0)
        # The points are evenly spaced along each cell, from one end to the other.
        angle_index, cell, point = np.unravel_index(magnitudes.argmax(), magnitudes.shape)
        start, end = response.edges[cell], response.edges[cell + 1]
        ring = response.section[response.ring_of_cell[cell]]
        return Peak(
            value=float(values[angle_index, cell, point]),
            r=float(start + (end - start) * point / (magnitudes.shape[-1] - 1)),
            theta=float(angles[angle_index]),
            part=ring.fill[-1].part,
        )

    def to_dolfinx(
        self, harmonic: str = "axial", comm: parallel.Comm | None = None
    ) -> DolfinxFields:
        """Give the solution as a DOLFINx mesh, function spaces and Functions.

        They hold the model's own unknowns, so they are not measured from a support ring.
        docs/how-to/fenicsx.md describes them.

        Args:
            harmonic: "axial"; "lateral" for a shear or a moment; or "torsion". True directions
                add "sin1", "cos2", "sin2" and so on.
            comm: The MPI ranks that share the mesh, by default all. Each must make this call.

        Raises:
            InputError: If no load of the case drives that harmonic.

        Example:
            >>> fields = result.to_dolfinx()
            >>> print(fields.mesh, fields.functions, fields.spaces)
        """
        by_name = {solved.name: solved for solved in self.response.solutions}
        if harmonic not in by_name:
            cause = f"{shown(harmonic)} is not a harmonic that the case's loads drive"
            raise InputError(cause, suggestion(str(harmonic), by_name), "harmonic")
        solution = self.response.solutions[by_name[harmonic]]
        return solution.to_dolfinx(by_name[harmonic], parallel.world() if comm is None else comm)

    def plot(
        self,
        field: str = "shear",
        *,
        beside: Result | Sequence[Result] = (),
        view: str = "both",
        scale: float | None = None,
        screenshot: PictureFile = None,
    ) -> object:
        """Show a field in pyvista: in a window, in a notebook, or in a file.

        Args:
            field: One that `field` takes, or "displacement", "shear", "von_mises" or "part".
            beside: Other results, to draw on the same colour scale.
            view: "3d", "section" or "both".
            scale: Magnifies the deformation. By default a factor is chosen.
            screenshot: A file to save the picture to, which needs no display.

        Example:
            >>> result.plot("sigma_zz", screenshot="panel.png")
        """
        others = [beside] if isinstance(beside, Result) else beside
        return viewer().plot_results([self, *others], field, view, scale, screenshot)
