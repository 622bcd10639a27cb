"""The axial kernel's straight-line code, written from the symbolic cell. driver.c calls it."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import NamedTuple

from thomsen_fenicsx.batch.axial.cell import GAUSS_POINTS, Cell
from thomsen_fenicsx.batch.polynomial import Monomial, Polynomial
from thomsen_fenicsx.batch.tracing import (
    CFunction,
    Operand,
    Traced,
    trace_monomial,
    trace_polynomial,
)
from thomsen_fenicsx.models.expression import Expr
from thomsen_fenicsx.models.thomsen.kinematics import InPlane, isotropic
from thomsen_fenicsx.strength.criteria import ZZ

# Where stresses are read, as shares of a cell's length. The first keeps clear of the axis.
_POINTS = (1e-7, 0.5, 1.0)
_INNER, _MIDDLE, _OUTER = range(len(_POINTS))
# A cell is long where this times (h / l)^4 passes 1, with l the length over which bending decays.
_LONG_CELL = 1e-3

_PROPERTIES = "const vec *restrict properties"
_SOLUTION = "const vec *restrict solution"
_GEOMETRY = "vec a, vec h"  # the cell's inner radius, and its length

type _AtPoints = list[Expr]  # a value for each of _POINTS


class _CoreStrains(NamedTuple):
    """What decides the core's stresses at one radius: tau, w_t - w_b, and div tau."""

    shear: Expr
    stretch: Expr
    divergence: Expr


class _FaceStrains(NamedTuple):
    """The strains of a face's mid-plane at one radius, and its curvatures."""

    radial_strain: Expr
    hoop_strain: Expr
    radial_curvature: Expr
    hoop_curvature: Expr


def _read_properties(cell: Cell, function: CFunction) -> dict[str, Traced]:
    """Give a ring's inputs by name, in a C function that has the parameter `properties`."""
    values = function.read_array("properties", len(cell.ring_inputs))
    return dict(zip(cell.ring_inputs, values, strict=True))


class _SolvedCell:
    """A cell's solution within a C function that takes its properties, solution and geometry."""

    def __init__(self, cell: Cell, function: CFunction) -> None:
        """Bind a C function's parameters: an element's inner radius, length and nodal solution."""
        self.cell = cell
        self.function = function
        self.start = function.read("a")
        self.length = function.read("h")
        self.properties = _read_properties(cell, function)
        self.solution = function.read_array("solution", len(cell.unknowns))

    def radius(self, point: int) -> Traced:
        """Give the radius of one of _POINTS."""
        return self.start + _POINTS[point] * self.length

    def at_points(self, expression: Expr) -> _AtPoints:
        """Write C that evaluates a symbolic expression at the element's ends and middle."""
        symbols = self.properties | dict(zip(self.cell.unknowns, self.solution, strict=True))
        symbols["h"] = self.length
        return [
            trace_polynomial(
                Polynomial.of(expression).substitute({"x": x}), symbols | {"r": self.radius(point)}
            )
            for point, x in enumerate(_POINTS)
        ]


class _StrainRecovery(_SolvedCell):
    """Strains at _POINTS, in a C function that also takes the cell's `nodal_matrix`.

    The forces at a cell's ends are far more accurate than derivatives of its elements. So they
    correct those derivatives, by a parabola that has no mean.
    """

    def __init__(self, cell: Cell, function: CFunction) -> None:
        """Bind the C parameter `nodal_matrix`: the element's matrix condensed onto its two nodes.

        It is stored as an upper triangle, by rows, with the load as a last column.
        """
        super().__init__(cell, function)
        self._nodal = range(len(cell.interior), len(cell.unknowns))
        self._load_column = len(cell.unknowns)
        positions = [(i, j) for i in self._nodal for j in range(i, self._load_column + 1)]
        entries = function.read_array("nodal_matrix", len(positions))
        self._matrix = dict(zip(positions, entries, strict=True))
        # This is 1, but 0 in a cell that starts on the axis.
        self._is_off_axis = function.compute(f"smaller({self.start * 1e30}, broadcast(1.0))")

    def _end_resultant(self, name: str, end: int) -> Expr:
        """Give the force per unit length on a nodal unknown, at the _INNER or the _OUTER end.

        It is that unknown's row of K u - f, over the circumference, with the sign of a resultant.
        """
        row = self.cell.unknowns.index(f"{name} {'outer' if end == _OUTER else 'inner'}")
        force: Expr = 0
        for column in self._nodal:
            force = force + self._matrix[min(row, column), max(row, column)] * self.solution[column]
        force = force - self._matrix[row, self._load_column]
        outwards = 1 if end == _OUTER else -1
        return force * (outwards / (2 * math.pi)) / self.radius(end)

    def _add_parabola(self, values: _AtPoints, inner_error: Expr, outer_error: Expr) -> _AtPoints:
        """Correct values at an element's ends and middle, by a parabola that has no mean.

        The parabola equals these errors at the ends. The axis has no force to go by, so an element
        that starts there takes its outer error for both.
        """
        inner_error = self._is_off_axis * inner_error + (1 - self._is_off_axis) * outer_error
        return [
            values[_INNER] + inner_error,
            values[_MIDDLE] - 0.25 * (inner_error + outer_error),
            values[_OUTER] + outer_error,
        ]

    def core(self) -> list[_CoreStrains]:
        """Give the core's shear tau, stretch and div tau, at the element's ends and middle.

        div tau is corrected to agree with the nodal forces on tau, which are more accurate.
        """
        kinematics = self.cell.kinematics
        C33, c = self.properties["C33"], self.properties["c"]  # core modulus, half thickness
        stretch = self.at_points(kinematics.stretch())
        divergence = self.at_points(kinematics.divergence())

        def error_at(end: int) -> Expr:
            """Give div tau as the nodal force implies it at one end, less the element's own."""
            force_on_tau = self._end_resultant("tau", end) / self.properties["tau_scale"]
            implied = -1.5 * C33 / c**3 * (force_on_tau + self.properties["wall"] * stretch[end])
            return implied - divergence[end]

        divergence = self._add_parabola(divergence, error_at(_INNER), error_at(_OUTER))
        radial_shear, _ = kinematics.core_shear()
        return list(map(_CoreStrains, self.at_points(radial_shear), stretch, divergence))

    def _face_errors(self, side: str, end: int, strains: _FaceStrains) -> tuple[Expr, Expr]:
        """Give the corrections to a face's radial strain and curvature, at one end of an element.

        They make its N and M from the `strains` agree with the nodal forces, which are more
        accurate.
        """
        A11, A12, B11, B12, D11, D12 = (
            self.properties[f"{name}_{side}"] for name in ("A11", "A12", "B11", "B12", "D11", "D12")
        )
        strain = InPlane(strains.radial_strain, strains.hoop_strain, 0)
        curvature = InPlane(strains.radial_curvature, strains.hoop_curvature, 0)
        N = isotropic(A11, A12, strain).rr + isotropic(B11, B12, curvature).rr
        M = isotropic(B11, B12, strain).rr + isotropic(D11, D12, curvature).rr
        determinant = A11 * D11 - B11 * B11
        # In an element that is long beside the decay length of bending, its own smooth moment is
        # the better one, so the nodal moment's weight falls to 0. See models/thomsen/recovery.py.
        C33, c = self.properties["C33"], self.properties["c"]  # core modulus, half thickness
        nodal_moment_weight = 1 / (1 + _LONG_CELL * self.length**4 * C33 / c * A11 / determinant)
        missing_N = self._end_resultant(f"s_{side}", end) - N
        missing_M = nodal_moment_weight * (-self._end_resultant(f"w_{side}'", end) - M)
        strain_error = (D11 * missing_N - B11 * missing_M) / determinant
        curvature_error = (A11 * missing_M - B11 * missing_N) / determinant
        return strain_error, curvature_error

    def face(self, side: str) -> list[_FaceStrains]:
        """Give the "top" or "bottom" face's strains, at the element's two ends and its middle.

        The radial strain and curvature are corrected to agree with the nodal N and M.
        """
        kinematics = self.cell.kinematics
        strain = kinematics.in_plane_strain(kinematics.mid_plane(side))
        curvature = kinematics.in_plane_strain(kinematics.rotation(side))
        radial_strain = self.at_points(strain.rr)
        hoop_strain = self.at_points(strain.tt)
        radial_curvature = self.at_points(curvature.rr)
        hoop_curvature = self.at_points(curvature.tt)
        uncorrected = list(
            map(_FaceStrains, radial_strain, hoop_strain, radial_curvature, hoop_curvature)
        )

        inner_strain_error, inner_curvature_error = self._face_errors(
            side, _INNER, uncorrected[_INNER]
        )
        outer_strain_error, outer_curvature_error = self._face_errors(
            side, _OUTER, uncorrected[_OUTER]
        )
        radial_strain = self._add_parabola(radial_strain, inner_strain_error, outer_strain_error)
        radial_curvature = self._add_parabola(
            radial_curvature, inner_curvature_error, outer_curvature_error
        )
        return list(map(_FaceStrains, radial_strain, hoop_strain, radial_curvature, hoop_curvature))


class CellCode:
    """The C functions of one cell.

    Attributes:
        assemble: The function that works out the cell's matrix.
    """

    def __init__(self, cell: Cell) -> None:
        """Write the C function `assemble`, which computes the matrix of one radial element."""
        self._cell = cell
        # Writing it fills this: each product of material properties and tractions that the matrix
        # needs, with its index in the C array `coefficients`.
        self._coefficients: dict[Monomial, int] = {}
        self.assemble = self._write_assemble()

    def _write_assemble(self) -> CFunction:
        """Write the C function `assemble`, which gives an element's matrix and load.

        It stores the upper triangle by rows, with the load as a last column, and then the total
        load. Each entry is a sum of coefficients (products of properties and tractions), times
        polynomials in the element's inner radius a and length h.
        """
        function = CFunction(
            "assemble", "const vec *restrict coefficients", _GEOMETRY, "vec *restrict matrix"
        )
        a, h = function.read("a"), function.read("h")
        geometry: dict[str, Operand] = {"a": a, "h": h}
        for index, x in enumerate(GAUSS_POINTS):
            geometry[f"1/r{index}"] = 1 / (a + x * h)

        system = self._cell.system()
        size = len(self._cell.unknowns)
        positions = ((row, column) for row in range(size) for column in range(row, size + 1))
        entries = [system.entries.get(position, Polynomial()) for position in positions]
        for index, entry in enumerate([*entries, system.total_load]):
            total: Operand = 0
            for product, factor in sorted(entry.collect(self._cell.ring_inputs).items()):
                coefficient_index = self._coefficients.setdefault(product, len(self._coefficients))
                coefficient = function.read(f"coefficients[{coefficient_index}]")
                total = total + coefficient * trace_polynomial(factor, geometry)
            function.write_array("matrix", [total], start=index)
        return function

    def _write_ring_coefficients(self) -> CFunction:
        """Write the C function that multiplies properties into the coefficients of `assemble`."""
        function = CFunction("ring_coefficients", _PROPERTIES, "vec *restrict coefficients")
        properties = _read_properties(self._cell, function)
        products = [trace_monomial(product, properties) for product in self._coefficients]
        function.write_array("coefficients", products)
        return function

    def _write_core_shear(self) -> CFunction:
        """Write `core_shear`, which gives tau at a cell's ends and middle."""
        function = CFunction("core_shear", _PROPERTIES, _SOLUTION, _GEOMETRY, "vec *restrict shear")
        radial_shear, _ = self._cell.kinematics.core_shear()
        function.write_array("shear", _SolvedCell(self._cell, function).at_points(radial_shear))
        return function

    def _write_recover_strains(self) -> CFunction:
        """Write the C function for the strains of core and faces, at a cell's ends and middle."""
        function = CFunction(
            "recover_strains",
            _PROPERTIES,
            "const vec *restrict nodal_matrix",
            _SOLUTION,
            _GEOMETRY,
            "vec *restrict strains",
        )
        recovery = _StrainRecovery(self._cell, function)
        core = recovery.core()
        top = recovery.face("top")
        bottom = recovery.face("bottom")
        values: list[Expr] = []
        for point in range(len(_POINTS)):
            values += [*core[point], *top[point], *bottom[point]]
        function.write_array("strains", values)
        return function

    def _write_core_stress(self) -> CFunction:
        """Write the C function that gives sigma_zz and sigma_rz at a height in the core."""
        function = CFunction(
            "core_stress",
            _PROPERTIES,
            "const vec *strains",
            "const Level *level",
            "vec *restrict stress",
        )
        strains = _CoreStrains._make(function.read_array("strains", len(_CoreStrains._fields)))
        kinematics = replace(self._cell.kinematics, section=_read_properties(self._cell, function))
        height = function.read("level->height")
        normal_stress = kinematics.normal_stress(strains.stretch, strains.divergence, height)
        function.write_array("stress", [normal_stress, strains.shear], start=ZZ)
        return function

    def _write_face_stress(self) -> CFunction:
        """Write the C function that gives the three in-plane stresses at a height in a face."""
        function = CFunction(
            "face_stress", "const vec *strains", "const Level *level", "vec *restrict stress"
        )
        strains = _FaceStrains._make(function.read_array("strains", len(_FaceStrains._fields)))
        height = function.read("level->height")
        strain = InPlane(
            rr=strains.radial_strain + height * strains.radial_curvature,
            tt=strains.hoop_strain + height * strains.hoop_curvature,
            rt=0,
        )
        stress = isotropic(function.read("level->Q11"), function.read("level->Q12"), strain)
        function.write_array("stress", stress)
        return function

    def source(self) -> str:
        """Give the text of all the functions, after the sizes that the kernel's loops need."""
        sizes = {
            "UNKNOWNS": len(self._cell.unknowns),
            "INTERIOR": len(self._cell.interior),
            "NODAL": len(self._cell.nodal),
            "COEFFICIENTS": len(self._coefficients),
            "CORE_STRAINS": len(_CoreStrains._fields),
            "FACE_STRAINS": len(_FaceStrains._fields),
        }
        functions = [
            self.assemble,
            self._write_ring_coefficients(),
            self._write_core_shear(),
            self._write_recover_strains(),
            self._write_core_stress(),
            self._write_face_stress(),
        ]
        definitions = [f"#define {name} {size}" for name, size in sizes.items()]
        return "\n".join([*definitions, *map(str, functions)])
