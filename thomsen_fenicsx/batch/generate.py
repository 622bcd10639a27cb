"""The kernel's straight-line parts, written from the symbolic cell. driver.c calls them."""

from __future__ import annotations

import functools
import math
from dataclasses import replace
from typing import Any

import numpy as np

from thomsen_fenicsx.batch.cell import QUADRATURE, Cell
from thomsen_fenicsx.batch.criteria import criteria_source
from thomsen_fenicsx.batch.polynomial import Monomial, Polynomial
from thomsen_fenicsx.batch.tracing import Function, Value, monomial_value, polynomial_value
from thomsen_fenicsx.models.thomsen.kinematics import InPlane, isotropic
from thomsen_fenicsx.section.rings import SIDES

_POINTS = (1e-7, 0.5, 1.0)  # along a cell; the first keeps clear of the axis
_LONG_CELL = 1e-3


class Generator:
    def __init__(self, cell: Cell) -> None:
        self.cell = cell
        self.functions: dict[str, Function] = {}
        self.constants: dict[Monomial, int] = {}
        for step in (
            self.assemble,
            self.ring_constants,
            self.core_shear,
            self.recover,
            self.stresses,
        ):
            step()

    def function(self, name: str, arguments: str) -> Function:
        self.functions[name] = Function(f"{name}({arguments})")
        return self.functions[name]

    def assemble(self) -> None:
        """The upper triangle row by row, each row ending in its load; then the total load."""
        f = self.function(
            "assemble", "const vec *restrict constants, vec a, vec h, vec *restrict matrix"
        )
        a, h, size = Value(f, "a"), Value(f, "h"), len(self.cell.unknowns)
        geometry = {"a": a, "h": h} | {
            f"1/r{i}": 1 / (a + x * h) for i, (x, _) in enumerate(QUADRATURE)
        }
        entries, total_load = self.cell.system()
        rows = (entries.get((i, j), Polynomial()) for i in range(size) for j in range(i, size + 1))
        for place, entry in enumerate([*rows, total_load]):
            total = 0
            for monomial, shape in sorted(entry.split(self.cell.ring_inputs).items()):
                index = self.constants.setdefault(monomial, len(self.constants))
                total = total + Value(f, f"constants[{index}]") * polynomial_value(shape, geometry)
            f.store("matrix", [total], place)

    def ring_constants(self) -> None:
        f = self.function("ring_constants", "const vec *restrict inputs, vec *restrict constants")
        f.store(
            "constants", [monomial_value(monomial, self._symbols(f)) for monomial in self.constants]
        )

    def _symbols(self, f: Function) -> dict[str, Any]:
        arrays = {"inputs": self.cell.ring_inputs, "x": self.cell.unknowns}
        return {
            name: Value(f, f"{array}[{i}]")
            for array, names in arrays.items()
            for i, name in enumerate(names)
        } | {"h": Value(f, "h")}

    def _along(self, f: Function, expression: Any) -> list[Any]:
        symbols, a, h = self._symbols(f), Value(f, "a"), Value(f, "h")
        return [
            polynomial_value(
                Polynomial.of(expression).substitute({"x": x}), symbols | {"r": a + x * h}
            )
            for x in _POINTS
        ]

    def core_shear(self) -> None:
        f = self.function(
            "core_shear",
            "const vec *restrict inputs, const vec *restrict x, vec a, vec h, vec *restrict tau",
        )
        f.store("tau", self._along(f, self.cell.kinematics.core_shear()[0]))

    def recover(self) -> None:
        """At the ends and middle of a cell: tau, the gap, div tau, and each face's
        strains and curvatures. The forces at a cell's ends are far more accurate than derivatives
        of its elements, so they correct those, by a parabola with no mean.
        """
        f = self.function(
            "recover",
            "const vec *restrict inputs, const vec *restrict condensed, const vec *restrict "
            "x, vec a, vec h, vec *restrict state",
        )
        k, a, size, inner = (
            self.cell.kinematics,
            Value(f, "a"),
            len(self.cell.unknowns),
            len(self.cell.interior),
        )
        p, h, x = self._symbols(f), Value(f, "h"), f.load("x", size)
        places = [(i, j) for i in range(inner, size) for j in range(i, size + 1)]
        matrix = dict(zip(places, f.load("condensed", len(places)), strict=True))
        radii, off_axis = [a + point * h for point in _POINTS], np.minimum(a * 1e30, 1.0)

        along = functools.partial(self._along, f)

        def end_force(name: str, end: int) -> Any:
            """Per unit length, as the stress resultant there."""
            i = self.cell.unknowns.index(f"{name} {'outer' if end else 'inner'}")
            force = (
                sum(matrix[min(i, j), max(i, j)] * x[j] for j in range(inner, size))
                - matrix[i, size]
            )
            return force * ((end - 1) / (2 * math.pi)) / radii[end]

        def corrected(raw: list[Any], errors: list[Any]) -> list[Any]:
            inner, outer = off_axis * errors[0] + (1 - off_axis) * errors[1], errors[1]
            return [raw[0] + inner, raw[1] - 0.25 * (inner + outer), raw[2] + outer]

        gap, divergence = along(k.stretch()), along(k.divergence())
        exact = [
            -1.5
            * p["C33"]
            / p["c"] ** 3
            * (end_force("tau", e) / p["tau_scale"] + p["wall"] * gap[e])
            for e in (0, 2)
        ]
        state = [along(k.core_shear()[0]), gap]
        state.append(corrected(divergence, [exact[0] - divergence[0], exact[1] - divergence[2]]))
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

    def stresses(self) -> None:
        """From what `recover` gives: at a height in the core from -1 to 1, or in a face."""
        arguments = "const vec *restrict inputs, const vec *state, const vec *at, vec *restrict s"
        f = self.function("core_stress", arguments)
        (tau, gap, div), k = (
            f.load("state", 3),
            replace(self.cell.kinematics, section=self._symbols(f)),
        )
        f.store("s", [k.normal_stress(gap, div, Value(f, "at[0]")), tau], start=3)
        f = self.function("face_stress", arguments)
        (rr, tt, bent_rr, bent_tt), (height, q11, q12) = f.load("state", 4), f.load("at", 3)
        strain = InPlane(rr + height * bent_rr, tt + height * bent_tt, 0)
        f.store("s", isotropic(q11, q12, strain))

    def source(self) -> str:
        cell = self.cell
        sizes = {
            "UNKNOWNS": len(cell.unknowns),
            "INTERIOR": len(cell.interior),
            "NODAL": len(cell.nodal),
            "RING_INPUTS": len(cell.ring_inputs),
            "CONSTANTS": len(self.constants),
        }
        return "\n".join(
            [
                *(f"#define {name} {size}" for name, size in sizes.items()),
                *map(str, self.functions.values()),
                criteria_source(),
            ]
        )
