"""The paper's 14 first-order ODEs, solved by collocation with scipy's solve_bvp.

Only the case's given numbers come from the package. The signs of the outer tractions in the moment
equations are corrected. Each ring is mapped to [0, 1], and the rings are solved side by side.
"""

from __future__ import annotations

import itertools
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.integrate import solve_bvp

from thomsen_fenicsx import Case

# Six unknowns for the top face, six for the bottom face, then the core's two.
U, W, BETA, N, M, Q = range(6)
TOP, BOTTOM, TAU, T = 0, 6, 12, 13
ONE = 14  # the column of constant terms
_AXIS_GAP = 1e-3  # of the insert's radius: regularity is imposed this far from the axis


@dataclass(frozen=True)
class Plate:
    f: float  # half thickness
    E: float
    nu: float
    q: float  # normal load on the outer surface, along +z
    s: float  # radial traction on the outer surface

    @property
    def A(self) -> float:
        return 2 * self.f * self.E / (1 - self.nu**2)

    @property
    def D(self) -> float:
        return self.A * self.f**2 / 3


@dataclass(frozen=True)
class Ring:
    start: float
    end: float
    top: Plate
    bottom: Plate
    c: float
    C33: float
    G: float

    @property
    def plates(self) -> tuple[tuple[int, int, Plate], ...]:
        return (TOP, 1, self.top), (BOTTOM, -1, self.bottom)

    def rates(self, r: Any) -> Any:
        """[14, 15, point]: dy/dr is this times (y, 1)."""
        a, c = np.zeros((14, 15, len(r))), self.c
        for i, sign, p in self.plates:
            a[i + U, i + N], a[i + U, i + U] = 1 / p.A, -p.nu / r
            a[i + W, i + BETA] = 1
            a[i + BETA, i + M], a[i + BETA, i + BETA] = -1 / p.D, -p.nu / r
            a[i + N, i + N], a[i + N, i + U] = (p.nu - 1) / r, p.A * (1 - p.nu**2) / r**2
            a[i + N, TAU], a[i + N, ONE] = sign, -p.s
            a[i + M, i + Q], a[i + M, i + M] = 1, (p.nu - 1) / r
            a[i + M, i + BETA] = p.D * (p.nu**2 - 1) / r**2
            a[i + M, TAU], a[i + M, ONE] = -p.f, -sign * p.f * p.s
            a[i + Q, i + Q], a[i + Q, T], a[i + Q, TAU], a[i + Q, ONE] = -1 / r, -c, -c / r, -p.q
            a[i + Q, TOP + W], a[i + Q, BOTTOM + W] = (
                sign * self.C33 / (2 * c),
                -sign * self.C33 / (2 * c),
            )
            a[T, i + U] = -sign * 3 * self.C33 / (2 * c**3)
            a[T, i + BETA] = -3 * self.C33 / (2 * c**3) * (p.f + c)
        a[TAU, T] = 1
        a[T, TAU], a[T, T] = 1 / r**2 + 3 * self.C33 / (self.G * c**2), -1 / r
        return a

    @property
    def decay_length(self) -> float:
        far = self.rates(np.array([1e9]))[:, :ONE, 0]
        return float(1 / abs(np.linalg.eigvals(far)).max())

    def sigma_z(self, y: Any, r: Any, z: float) -> Any:
        return self.C33 / (2 * self.c) * (y[TOP + W] - y[BOTTOM + W]) - z * (y[T] + y[TAU] / r)


def _poisson(table: Any) -> float:
    return float(table.nu if table.nu is not None else table.E / (2 * table.G) - 1)


def _core_moduli(table: Any) -> tuple[float, float]:
    if table.kind != "isotropic":
        return table.E, table.G
    nu = _poisson(table)
    return table.E / (1 - nu**2), table.E / (2 * (1 + nu))


def rings_of(case: Case) -> list[Ring]:
    if case.top_doubler or case.bottom_doubler or (case.potting and case.potting.depth):
        raise ValueError("the paper's equations have no doubler or partial potting")
    load, c, insert = case.load, case.core.thickness / 2, case.insert

    def plate(table: Any, thickness: float, q: float, s: float) -> Plate:
        return Plate(thickness / 2, table.E, _poisson(table), q, s)

    top = plate(case.top_face, case.top_face.thickness, -load.pressure_top, load.traction_top)
    bottom = plate(
        case.bottom_face, case.bottom_face.thickness, load.pressure_bottom, load.traction_bottom
    )
    fills: list[tuple[Any, float]] = [(case.potting, case.potting_radius)] if case.potting else []
    fills += [(case.core_patch, case.core_patch.radius)] if case.core_patch else []
    fills.append((case.core, case.panel.radius))
    starts = [insert.radius, *(end for _, end in fills)]
    rings = [
        Ring(a, b, top, bottom, c, *_core_moduli(x))
        for a, (x, b) in zip(starts, fills, strict=False)
    ]
    if insert.length is not None:
        lid = plate(insert, insert.length, top.q + load.axial / (np.pi * insert.radius**2), top.s)
        under = c + top.f - lid.f
        rings.insert(
            0,
            Ring(
                _AXIS_GAP * insert.radius,
                insert.radius,
                lid,
                bottom,
                under,
                *_core_moduli(fills[0][0]),
            ),
        )
    return rings


def _at_start(case: Case, ring: Ring, y: Any) -> list[Any]:
    r, divergence = ring.start, y[T] + y[TAU] / ring.start
    if case.insert.kind == "potted":
        found = [y[T] - y[TAU] / r]
        for i, sign, p in ring.plates:
            pressure = p.q - sign * ring.sigma_z(y, r, sign * ring.c)
            found += [
                y[i + N] - p.A * (1 + p.nu) * y[i + U] / r,
                y[i + M] + p.D * (1 + p.nu) * y[i + BETA] / r,
                y[i + Q] + pressure * r / 2,
            ]
        return found
    line_load = case.load.axial / (2 * np.pi * r)
    if case.insert.joint == "rigid":
        total = y[TOP + Q] + y[BOTTOM + Q] + 2 * ring.c * y[TAU]
        held = [y[i + k] for i in (TOP, BOTTOM) for k in (U, BETA)]
        return [*held, y[TOP + W] - y[BOTTOM + W], divergence, total + line_load]
    shear = line_load / (2 * (ring.top.f + ring.c + ring.bottom.f))
    faces = [x for i, _, p in ring.plates for x in (y[i + U], y[i + M], y[i + Q] + 2 * p.f * shear)]
    return [*faces, y[TAU] + shear]


def _between(case: Case, inner: Ring, outer: Ring, a: Any, b: Any) -> list[Any]:
    r, drop, wall = outer.start, inner.top.f - outer.top.f, outer.c - inner.c
    jumps = list(b[:TAU] - a[:TAU])
    jumps[TOP + U] += drop * a[TOP + BETA]
    jumps[TOP + M] += drop * a[TOP + N]
    # How far the core's mid-plane bulges past the mean of the faces.
    bulge_a, bulge_b = (
        x.c**2 * (y[T] + y[TAU] / r) / (2 * x.C33) for x, y in ((inner, a), (outer, b))
    )
    if case.model.potted_step == "shear-flow":
        return [*jumps, outer.c * b[TAU] - inner.c * a[TAU], bulge_b - bulge_a]
    jumps[TOP + Q] += 2 * wall * a[TAU]
    stretch = a[TOP + W] - a[BOTTOM + W]
    return [
        *jumps,
        b[TAU] - a[TAU],
        4 / 3 * (outer.c * bulge_b - inner.c * bulge_a) - wall * stretch,
    ]


def _at_support(case: Case, r: float, y: Any) -> list[Any]:
    kinds = (W, U, BETA) if case.panel.edge == "clamped" else (W, N, M)
    return [*(y[i + k] for i in (TOP, BOTTOM) for k in kinds), y[T] + y[TAU] / r]


def _scales(case: Case, ring: Ring) -> Any:
    """Typical sizes of the unknowns, since solve_bvp's tolerance is on their residuals."""
    load, radius, d = case.load, case.panel.radius, case.thickness
    spread = (load.pressure_top, load.pressure_bottom, load.traction_top, load.traction_bottom)
    force = abs(load.axial) + radius**2 * sum(map(abs, spread))
    tau, length = force / (2 * np.pi * max(ring.start, case.insert.radius) * d), ring.decay_length
    membrane = force / (4 * np.pi * d)
    u = membrane * radius / min(case.top_face.law.E * case.top_face.thickness, ring.bottom.A)
    slope = u / d + tau / ring.G
    face = [u, slope * radius, slope, membrane, tau * d * length, tau * d]
    return np.array([*face, *face, tau, tau / length])


class OdeSolution:
    """`tolerance` is solve_bvp's; it refines from `nodes` points that crowd to the ring edges."""

    def __init__(self, case: Case, tolerance: float = 1e-5, nodes: int = 120) -> None:
        self.case, self.rings = case, rings_of(case)
        self.scales = np.array([_scales(case, ring) for ring in self.rings])
        first = min(min(x.decay_length, x.start) / (x.end - x.start) for x in self.rings)
        half = np.concatenate([[0.0], np.geomspace(min(first / 2, 0.1), 0.5, nodes // 2)])
        x = np.concatenate([half, 1 - half[-2::-1]])
        size = self.scales.size
        conditions = self._conditions()
        solved = solve_bvp(
            self._rates,
            lambda a, b: conditions @ np.concatenate([a, b, [1.0]]),
            x,
            np.zeros((size, len(x))),
            fun_jac=lambda x, _: self._jacobian(x),
            bc_jac=lambda a, b: (conditions[:, :size], conditions[:, size:-1]),
            tol=tolerance,
            max_nodes=20_000,
        )
        if not solved.success:
            raise RuntimeError(f"solve_bvp failed: {solved.message}")
        self._spline, self.nodes = solved.sol, solved.x

    def _blocks(self, x: Any) -> list[Any]:
        return [
            (ring.end - ring.start)
            * ring.rates(ring.start + (ring.end - ring.start) * x)
            * (np.append(scale, 1.0) / scale[:, None])[..., None]
            for ring, scale in zip(self.rings, self.scales, strict=True)
        ]

    def _rates(self, x: Any, y: Any) -> Any:
        pairs = zip(self._blocks(x), y.reshape(len(self.rings), 14, -1), strict=True)
        return np.concatenate(
            [np.einsum("ijp,jp->ip", a[:, :ONE], v) + a[:, ONE] for a, v in pairs]
        )

    def _jacobian(self, x: Any) -> Any:
        jacobian = np.zeros((self.scales.size, self.scales.size, len(x)))
        for k, a in enumerate(self._blocks(x)):
            jacobian[14 * k : 14 * k + 14, 14 * k : 14 * k + 14] = a[:, :ONE]
        return jacobian

    def _conditions(self) -> Any:
        """They are affine in both ends' values: this is their matrix, with rows of unit size."""
        size = self.scales.size
        probes = np.eye(2 * size, 2 * size + 1).reshape(2, *self.scales.shape, -1)
        starts, ends = probes * self.scales[..., None]
        rows = _at_start(self.case, self.rings[0], starts[0])
        for k, pair in enumerate(itertools.pairwise(self.rings)):
            rows += _between(self.case, *pair, ends[k].copy(), starts[k + 1])
        matrix = np.array(rows + _at_support(self.case, self.rings[-1].end, ends[-1]))
        matrix[:, :-1] -= matrix[:, -1:]
        return matrix / abs(matrix[:, :-1]).max(axis=1, keepdims=True)

    def in_ring(self, index: int, x: Any) -> dict[str, Any]:
        """Profiles at shares `x` of a ring's width, under the package's names."""
        ring = self.rings[index]
        y = self._spline(x)[14 * index : 14 * index + 14] * self.scales[index][:, None]
        r = ring.start + (ring.end - ring.start) * x
        found = {"r": r, "tau": y[TAU]}
        for (i, sign, _), side in zip(ring.plates, ("top", "bottom"), strict=True):
            names = ("u", "w", "beta", "N_rr", "M_rr", "Q")
            found |= {f"{name}_{side}": y[i + k] for k, name in enumerate(names)}
            found[f"sigma_z_{side}"] = ring.sigma_z(y, r, sign * ring.c)
        found["u_top"] = found["u_top"] - (ring.top.f - self.rings[-1].top.f) * found["beta_top"]
        return found

    def profiles(self) -> dict[str, Any]:
        """At the collocation nodes of every ring, a hair inside its ends."""
        x = np.clip(self.nodes, 1e-9, 1 - 1e-9)
        parts = [self.in_ring(index, x) for index in range(len(self.rings))]
        return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}

    @property
    def deflection(self) -> float:
        at = self.in_ring(0, np.zeros(1))
        gap = self.rings[0].start - self.case.inner_radius
        return float(at["w_top"][0] - at["beta_top"][0] * gap / 2)

    @property
    def core_shear_peak(self) -> float:
        x = np.interp(
            np.arange(0, len(self.nodes) - 0.99, 0.125), np.arange(len(self.nodes)), self.nodes
        )
        outside = [k for k, ring in enumerate(self.rings) if ring.start >= self.case.potting_radius]
        return float(max(abs(self.in_ring(k, x)["tau"]).max() for k in outside))
