"""The paper's 14 first-order ODEs in each ring of a panel, and the conditions at the rings' edges.

Only the case's given numbers come from the package. The signs of the outer tractions in the moment
equations are corrected. Units are N, mm and MPa.

The state y holds six unknowns for the top face, the same six for the bottom face, and two for the
core. A face has the radial displacement U, the deflection W, the slope BETA, the membrane force N,
the bending moment M and the shear force Q. The core has the shear stress TAU and its slope T.
Each condition is given as a residual, which is zero when the condition holds.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from thomsen_fenicsx import Case
from thomsen_fenicsx.arrays import FloatArray, Number
from thomsen_fenicsx.case.fills import Fill
from thomsen_fenicsx.case.sheets import Isotropic

U, W, BETA, N, M, Q = range(6)  # within a face
TOP, BOTTOM = 0, 6  # where each face's unknowns start
TAU, T = 12, 13
UNKNOWNS = 14
ONE = UNKNOWNS  # the column of constant terms
_AXIS_GAP = 1e-3  # of the insert's radius: regularity is imposed this far from the axis


@dataclass(frozen=True, kw_only=True)
class Plate:
    """A face, or a potted insert, as a Kirchhoff plate with the loads on its outer surface."""

    f: float  # half thickness
    E: float
    nu: float
    q: float  # normal load on the outer surface, along +z
    s: float  # radial traction on the outer surface

    @property
    def A(self) -> float:
        """The membrane stiffness, in N/mm."""
        return 2 * self.f * self.E / (1 - self.nu**2)

    @property
    def D(self) -> float:
        """The bending stiffness, in N mm."""
        return self.A * self.f**2 / 3


class Side(NamedTuple):
    """One of a ring's two plates, with its place in the state and in the panel."""

    name: str
    offset: int  # of its unknowns in the state
    sign: int  # 1 above the core, and -1 below it
    plate: Plate


@dataclass(frozen=True, kw_only=True)
class Ring:
    """A ring of constant section, between the radii `start` and `end`."""

    start: float
    end: float
    top: Plate
    bottom: Plate
    c: float  # half the core's thickness
    C33: float  # the core's stiffness through its thickness
    G: float  # the core's shear modulus

    @property
    def sides(self) -> tuple[Side, Side]:
        """The top plate and the bottom plate."""
        return (
            Side(name="top", offset=TOP, sign=1, plate=self.top),
            Side(name="bottom", offset=BOTTOM, sign=-1, plate=self.bottom),
        )

    def rates(self, r: FloatArray) -> FloatArray:
        """Give the ODEs' matrix [14, 15, point] at the radii r: dy/dr is it times (y, 1)."""
        a = np.zeros((UNKNOWNS, UNKNOWNS + 1, len(r)))
        c = self.c
        for _, i, sign, plate in self.sides:
            nu, f = plate.nu, plate.f
            # The plate's kinematics and elastic law.
            a[i + U, i + N] = 1 / plate.A
            a[i + U, i + U] = -nu / r
            a[i + W, i + BETA] = 1
            a[i + BETA, i + M] = -1 / plate.D
            a[i + BETA, i + BETA] = -nu / r
            # Its equilibrium along r.
            a[i + N, i + N] = (nu - 1) / r
            a[i + N, i + U] = plate.A * (1 - nu**2) / r**2
            a[i + N, TAU] = sign
            a[i + N, ONE] = -plate.s
            # Its equilibrium of moments.
            a[i + M, i + Q] = 1
            a[i + M, i + M] = (nu - 1) / r
            a[i + M, i + BETA] = plate.D * (nu**2 - 1) / r**2
            a[i + M, TAU] = -f
            a[i + M, ONE] = -sign * f * plate.s
            # Its equilibrium along z, under the core's normal stress.
            a[i + Q, i + Q] = -1 / r
            a[i + Q, T] = -c
            a[i + Q, TAU] = -c / r
            a[i + Q, ONE] = -plate.q
            a[i + Q, TOP + W] = sign * self.C33 / (2 * c)
            a[i + Q, BOTTOM + W] = -sign * self.C33 / (2 * c)
            # Its terms in the core's equation of compatibility.
            a[T, i + U] = -sign * 3 * self.C33 / (2 * c**3)
            a[T, i + BETA] = -3 * self.C33 / (2 * c**3) * (f + c)
        a[TAU, T] = 1
        a[T, TAU] = 1 / r**2 + 3 * self.C33 / (self.G * c**2)
        a[T, T] = -1 / r
        return a

    @property
    def decay_length(self) -> float:
        """The shortest length over which a disturbance dies away, far from the axis, in mm."""
        far_from_axis = self.rates(np.array([1e9]))[:, :ONE, 0]
        return float(1 / abs(np.linalg.eigvals(far_from_axis)).max())

    def sigma_z(self, y: FloatArray, r: Number, z: float) -> FloatArray:
        """Give the core's normal stress at the height z above its mid-plane, from the state y."""
        mean = self.C33 / (2 * self.c) * (y[TOP + W] - y[BOTTOM + W])
        return mean - z * _shear_divergence(y, r)

    def bulge(self, y: FloatArray, r: float) -> FloatArray:
        """Give how far the core's mid-plane moves past the mean of the faces, in the state y."""
        return self.c**2 * _shear_divergence(y, r) / (2 * self.C33)


def _shear_divergence(y: FloatArray, r: Number) -> FloatArray:
    """Give d(tau)/dr + tau / r of the core's shear stress, in the state y."""
    return y[T] + y[TAU] / r


def _poisson_ratio(material: Fill | Isotropic) -> float:
    """Give an isotropic material's Poisson's ratio, from E and G if it is not given."""
    if material.nu is not None:
        return material.nu
    assert material.E is not None
    assert material.G is not None
    return material.E / (2 * material.G) - 1


def _plate(material: Isotropic, thickness: float, q: float, s: float) -> Plate:
    """Make a plate with the normal load q and the radial traction s on its outer surface."""
    assert material.E is not None
    return Plate(f=thickness / 2, E=material.E, nu=_poisson_ratio(material), q=q, s=s)


def _ring(start: float, end: float, top: Plate, bottom: Plate, c: float, fill: Fill) -> Ring:
    """Make a ring whose core, of half thickness c, has the moduli of `fill`."""
    if fill.kind == "isotropic":
        nu = _poisson_ratio(fill)
        C33 = fill.E / (1 - nu**2)
        G = fill.E / (2 * (1 + nu))
    else:
        assert fill.G is not None
        C33 = fill.E
        G = fill.G
    return Ring(start=start, end=end, top=top, bottom=bottom, c=c, C33=C33, G=G)


def rings_of(case: Case) -> list[Ring]:
    """Divide a round case into rings from the inside out: potted insert, potting, patch, core."""
    if case.top_doubler or case.bottom_doubler or (case.potting and case.potting.depth):
        raise ValueError("the paper's equations have no doubler or partial potting")
    load = case.load
    insert = case.insert
    c = case.core.thickness / 2
    top = _plate(case.top_face, case.top_face.thickness, -load.pressure_top, load.traction_top)
    bottom = _plate(
        case.bottom_face, case.bottom_face.thickness, load.pressure_bottom, load.traction_bottom
    )
    rings = []
    if insert.length is not None:  # a potted insert is a thick top plate, on a thinner core
        insert_pressure = load.axial / (np.pi * insert.radius**2)
        lid = _plate(insert, insert.length, top.q + insert_pressure, top.s)
        fill_under = case.potting or case.core_patch or case.core
        near_axis = _AXIS_GAP * insert.radius
        rings.append(_ring(near_axis, insert.radius, lid, bottom, c + top.f - lid.f, fill_under))
    start = insert.radius
    if case.potting:
        rings.append(_ring(start, case.potting_radius, top, bottom, c, case.potting))
        start = case.potting_radius
    if case.core_patch:
        rings.append(_ring(start, case.core_patch.radius, top, bottom, c, case.core_patch))
        start = case.core_patch.radius
    rings.append(_ring(start, case.panel.radius, top, bottom, c, case.core))
    return rings


def _axis_conditions(ring: Ring, y: FloatArray) -> list[FloatArray]:
    """Give the seven conditions that keep the state y regular at the axis."""
    r = ring.start
    residuals = [y[T] - y[TAU] / r]
    for _, i, sign, plate in ring.sides:
        pressure = plate.q - sign * ring.sigma_z(y, r, sign * ring.c)
        residuals += [
            y[i + N] - plate.A * (1 + plate.nu) * y[i + U] / r,
            y[i + M] + plate.D * (1 + plate.nu) * y[i + BETA] / r,
            y[i + Q] + pressure * r / 2,
        ]
    return residuals


def inner_conditions(case: Case, ring: Ring, y: FloatArray) -> list[FloatArray]:
    """Give the seven conditions on the state y at the first ring's start: the axis, or the bore."""
    if case.insert.kind == "potted":
        return _axis_conditions(ring, y)
    line_load = case.load.axial / (2 * np.pi * ring.start)
    if case.insert.joint == "rigid":
        clamped_faces = [y[face + unknown] for face in (TOP, BOTTOM) for unknown in (U, BETA)]
        core_stretch = y[TOP + W] - y[BOTTOM + W]
        shear_force = y[TOP + Q] + y[BOTTOM + Q] + 2 * ring.c * y[TAU]
        divergence = _shear_divergence(y, ring.start)
        return [*clamped_faces, core_stretch, divergence, shear_force + line_load]
    uniform_shear = line_load / (2 * (ring.top.f + ring.c + ring.bottom.f))
    residuals = []
    for _, i, _, plate in ring.sides:
        residuals += [y[i + U], y[i + M], y[i + Q] + 2 * plate.f * uniform_shear]
    return [*residuals, y[TAU] + uniform_shear]


def interface_conditions(
    case: Case, inner: Ring, outer: Ring, y_inner: FloatArray, y_outer: FloatArray
) -> list[FloatArray]:
    """Give the 14 conditions that join the states on both sides of the edge between two rings.

    At a potted insert's rim the top plate's mid-plane steps, and so does the core's thickness.
    """
    mid_plane_step = inner.top.f - outer.top.f
    core_step = outer.c - inner.c
    jumps = list(y_outer[:TAU] - y_inner[:TAU])  # of both faces' unknowns
    jumps[TOP + U] += mid_plane_step * y_inner[TOP + BETA]
    jumps[TOP + M] += mid_plane_step * y_inner[TOP + N]
    inner_bulge = inner.bulge(y_inner, outer.start)
    outer_bulge = outer.bulge(y_outer, outer.start)
    if case.model.potted_step == "shear-flow":
        shear_flow_jump = outer.c * y_outer[TAU] - inner.c * y_inner[TAU]
        return [*jumps, shear_flow_jump, outer_bulge - inner_bulge]
    jumps[TOP + Q] += 2 * core_step * y_inner[TAU]
    core_stretch = y_inner[TOP + W] - y_inner[BOTTOM + W]
    return [
        *jumps,
        y_outer[TAU] - y_inner[TAU],
        4 / 3 * (outer.c * outer_bulge - inner.c * inner_bulge) - core_step * core_stretch,
    ]


def support_conditions(case: Case, r: float, y: FloatArray) -> list[FloatArray]:
    """Give the seven conditions on the state y at the clamped or simply supported edge."""
    vanishing = (W, U, BETA) if case.panel.edge == "clamped" else (W, N, M)
    faces = [y[face + unknown] for face in (TOP, BOTTOM) for unknown in vanishing]
    return [*faces, _shear_divergence(y, r)]
