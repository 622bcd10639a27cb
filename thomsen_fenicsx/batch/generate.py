"""The kernel's straight-line parts, written from the symbolic cell. driver.c calls them."""

from __future__ import annotations

import functools
import itertools
import math
from typing import Any

import numpy as np

from thomsen_fenicsx.batch import cell
from thomsen_fenicsx.batch.cell import INTERIOR, NODAL, RING_INPUTS, UNKNOWNS
from thomsen_fenicsx.batch.polynomial import Monomial, Polynomial
from thomsen_fenicsx.batch.tracing import Function, Value, monomial_value, polynomial_value
from thomsen_fenicsx.design import criteria
from thomsen_fenicsx.plate.kinematics import InPlane, isotropic
from thomsen_fenicsx.plate.variant import SIDES

CRITERIA = (
    criteria.shear,
    criteria.normal,
    criteria.interaction,
    criteria.von_mises,
    criteria.sheet,
    criteria.first_ply,
    criteria.buckling,
)
MOST_CONSTANTS = 11
_SIZE, _INNER = len(UNKNOWNS), len(INTERIOR)
_OUTER = _INNER + len(NODAL)
_POINTS = (1e-7, 0.5, 1.0)  # along a cell; the first keeps clear of the axis
_LONG_CELL = 1e-3
Matrix = dict[tuple[int, int], Any]  # the upper triangle; column _SIZE is the load


def _triangle(start: int, end: int) -> list[tuple[int, int]]:
    """The entries of a diagonal block, and then its loads."""
    block = itertools.combinations_with_replacement(range(start, end), 2)
    return [*block, *((i, _SIZE) for i in range(start, end))]


def _eliminate(matrix: Matrix, pivots: range) -> Matrix:
    """LDL^T with no pivoting, which a quasi-definite matrix allows. Returns the rows of L^T."""
    factors: Matrix = {}
    for k in pivots:
        row = {j: matrix.pop((k, j)) for j in range(k + 1, _SIZE + 1) if (k, j) in matrix}
        inverse = 1 / matrix.pop((k, k))
        factors |= {(k, j): entry * inverse for j, entry in row.items()}
        for i, j in itertools.combinations_with_replacement(row, 2):
            if i < _SIZE:
                matrix[i, j] = matrix.get((i, j), 0) - factors[k, i] * row[j]
    return factors


def _substitute(factors: Matrix, known: dict[int, Any]) -> list[Any]:
    for k in sorted({k for k, _ in factors}, reverse=True):
        known[k] = factors.get((k, _SIZE), 0)
        for j in (j for j in range(_SIZE - 1, k, -1) if (k, j) in factors):
            known[k] = known[k] - factors[k, j] * known[j]
    return [known[k] for k in sorted(known)]


class _Generator:
    def __init__(self) -> None:
        self.functions: dict[str, Function] = {}
        self.constants: dict[Monomial, int] = {}
        self.kept: list[tuple[int, int]] = []
        self.condensed = _triangle(_INNER, _SIZE)

    def function(self, name: str, arguments: str) -> Function:
        self.functions[name] = Function(f"{name}({arguments})")
        return self.functions[name]

    def forward(self) -> None:
        """Add a cell to what is carried from inside it, and eliminate all but its outer node."""
        f = self.function(
            "forward",
            "const vec *restrict constants, vec a, vec h, vec *restrict carried, vec "
            "*restrict kept, vec *restrict condensed",
        )
        a, h = Value(f, "a"), Value(f, "h")
        geometry = {"a": a, "h": h} | {
            f"1/r{i}": 1 / (a + x * h) for i, (x, _) in enumerate(cell.QUADRATURE)
        }

        def evaluate(entry: Polynomial) -> Any:
            total = 0
            for monomial, shape in sorted(entry.split(RING_INPUTS).items()):
                index = self.constants.setdefault(monomial, len(self.constants))
                total = total + Value(f, f"constants[{index}]") * polynomial_value(shape, geometry)
            return total

        entries, loads, total_load = cell.system()
        entries = entries | {(i, _SIZE): load for i, load in enumerate(loads) if load.terms}
        matrix = {place: evaluate(entries[place]) for place in sorted(entries)}
        inner, rise = _triangle(_INNER, _OUTER), (UNKNOWNS.index("rise"), _SIZE)
        *block, force = f.held(f.load("carried", len(inner) + 1))
        matrix[rise] -= force  # all the load inside the cell acts at its inner end
        factors = _eliminate(matrix, range(_INNER))
        f.store(
            "condensed", (matrix.get(place, 0) for place in self.condensed), only_if="condensed"
        )
        for place, value in zip(inner, block, strict=True):
            matrix[place] = matrix.get(place, 0) + value
        factors |= _eliminate(matrix, range(_INNER, _OUTER))
        self.kept = list(factors)
        f.store("kept", factors.values())
        f.store(
            "carried",
            [*(matrix[place] for place in _triangle(_OUTER, _SIZE)), force + evaluate(total_load)],
        )

    def ring_constants(self) -> None:
        f = self.function("ring_constants", "const vec *restrict inputs, vec *restrict constants")
        inputs = dict(zip(RING_INPUTS, f.load("inputs", len(RING_INPUTS)), strict=True))
        f.store("constants", [monomial_value(monomial, inputs) for monomial in self.constants])

    def last_node(self) -> None:
        f, places = (
            self.function("last_node", "const vec *restrict carried, vec *restrict x"),
            _triangle(_OUTER, _SIZE),
        )
        matrix = dict(zip(places, f.load("carried", len(places)), strict=True))
        f.store("x", _substitute(_eliminate(matrix, range(_OUTER, _SIZE)), {}), _OUTER)

    def backward(self) -> None:
        f = self.function("backward", "const vec *restrict kept, vec *restrict x")
        factors = dict(zip(self.kept, f.load("kept", len(self.kept)), strict=True))
        outer = dict(list(enumerate(f.load("x", _SIZE)))[_OUTER:])
        f.store("x", _substitute(factors, outer)[:_OUTER])

    def recover(self) -> None:
        """At the ends and middle of a cell: tau, the mean and slope of sigma_zz, and each face's
        strains and curvatures. The forces at a cell's ends are far more accurate than derivatives
        of its elements, so they correct those, by a parabola with no mean.
        """
        f = self.function(
            "recover",
            "const vec *restrict inputs, const vec *restrict condensed, const vec *restrict "
            "x, vec a, vec h, vec *restrict state",
        )
        k, a, h, x = cell.kinematics(), Value(f, "a"), Value(f, "h"), f.load("x", _SIZE)
        p = dict(
            zip((*RING_INPUTS, *UNKNOWNS), (*f.load("inputs", len(RING_INPUTS)), *x), strict=True)
        ) | {"h": h}
        matrix = dict(zip(self.condensed, f.load("condensed", len(self.condensed)), strict=True))
        radii, off_axis = [a + point * h for point in _POINTS], np.minimum(a * 1e30, 1.0)

        def along(expression: Any) -> list[Any]:
            at_points = (Polynomial.of(expression).substitute({"x": point}) for point in _POINTS)
            return [
                polynomial_value(each, p | {"r": r})
                for each, r in zip(at_points, radii, strict=True)
            ]

        def end_force(name: str, end: int) -> Any:
            """Per unit length, as the stress resultant there."""
            i = UNKNOWNS.index(f"{name} {'outer' if end else 'inner'}")
            force = (
                sum(matrix[min(i, j), max(i, j)] * x[j] for j in range(_INNER, _SIZE))
                - matrix[i, _SIZE]
            )
            return force * ((end - 1) / (2 * math.pi)) / radii[end]

        def corrected(raw: list[Any], errors: list[Any]) -> list[Any]:
            inner, outer = off_axis * errors[0] + (1 - off_axis) * errors[1], errors[1]
            return [raw[0] + inner, raw[1] - 0.25 * (inner + outer), raw[2] + outer]

        gap, bulge = along(k.stretch()), [p["c"] * value for value in along(k.divergence())]
        exact = [
            -1.5
            * p["C33"]
            / p["c"] ** 2
            * (end_force("tau", e) / p["tau_scale"] + p["wall"] * gap[e])
            for e in (0, 2)
        ]
        state = [along(k.core_shear()[0]), [0.5 * p["C33"] / p["c"] * value for value in gap]]
        state.append(corrected(bulge, [exact[0] - bulge[0], exact[1] - bulge[2]]))
        for side in SIDES:
            strain, curvature = (
                [along(part) for part in k.in_plane_strain(u)[:2]]
                for u in (k.mid_plane(side), k.rotation(side))
            )
            A, B, D = ((p[f"{m}11_{side}"], p[f"{m}12_{side}"]) for m in "ABD")
            determinant, errors = A[0] * D[0] - B[0] * B[0], []
            # As in plate/recovery.py, a long cell's own smooth moment is the better one.
            trust = 1 / (1 + _LONG_CELL * h**4 * p["C33"] / p["c"] * A[0] / determinant)
            for e in (0, 2):
                pair = [InPlane(rr[e], tt[e], 0) for rr, tt in (strain, curvature)]
                N, M = (
                    isotropic(*m, pair[0])[0] + isotropic(*n, pair[1])[0]
                    for m, n in ((A, B), (B, D))
                )
                more_N, more_M = (
                    end_force(f"s_{side}", e) - N,
                    trust * (-end_force(f"w_{side}'", e) - M),
                )
                errors.append(
                    [
                        (D[0] * more_N - B[0] * more_M) / determinant,
                        (A[0] * more_M - B[0] * more_N) / determinant,
                    ]
                )
            for index, (radial, hoop) in enumerate((strain, curvature)):
                state += [corrected(radial, [error[index] for error in errors]), hoop]
        f.store("state", (values[point] for point in range(len(_POINTS)) for values in state))

    def criterion(self, index: int) -> None:
        f = self.function(
            f"criterion{index}", "const vec *restrict s, const vec *restrict k, vec *restrict u"
        )
        f.store("u", [CRITERIA[index](f.load("s", 6), f.load("k", MOST_CONSTANTS))])


@functools.cache
def generated() -> tuple[dict[str, int], dict[str, Function]]:
    """The sizes that driver.c needs, and the functions."""
    generator = _Generator()
    for step in (
        generator.forward,
        generator.ring_constants,
        generator.last_node,
        generator.backward,
        generator.recover,
    ):
        step()
    for index in range(len(CRITERIA)):
        generator.criterion(index)
    sizes = {
        "UNKNOWNS": _SIZE,
        "INTERIOR": _INNER,
        "NODAL": len(NODAL),
        "RING_INPUTS": len(RING_INPUTS),
        "CONSTANTS": len(generator.constants),
        "KEPT": len(generator.kept),
        "CONDENSED": len(generator.condensed),
        "MOST_CONSTANTS": MOST_CONSTANTS,
        "RISE": UNKNOWNS.index("rise"),
    } | {f"TAU_{at.upper()}": UNKNOWNS.index(f"tau {at}") for at in ("inner", "mid", "outer")}
    return sizes, generator.functions


def source() -> str:
    sizes, functions = generated()
    cases = " ".join(f"case {i}: criterion{i}(s, k, u); break;" for i in range(len(CRITERIA)))
    choice = (
        "static inline void criterion(int which, const vec *s, const vec *k, vec *u) "
        f"{{ switch (which) {{ {cases} }} }}"
    )
    return "\n".join(
        [
            *(f"#define {name} {size}" for name, size in sizes.items()),
            *map(str, functions.values()),
            choice,
        ]
    )
