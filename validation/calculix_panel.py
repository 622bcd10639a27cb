"""A whole panel in CalculiX, with C3D20R bricks.

Only the mesh in plan is the solver's. What lies in each brick, the materials, the supports and the
loads are worked out here. Each ply is a layer of bricks, and potted inserts take Fz only.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from thomsen_fenicsx.arrays import BoolArray, ComplexArray, FloatArray, IntArray
from thomsen_fenicsx.case.fills import Fill
from thomsen_fenicsx.case.hardware import Insert
from thomsen_fenicsx.case.layout import Placed
from thomsen_fenicsx.case.loads import PointLoad
from thomsen_fenicsx.case.outline import EDGES
from thomsen_fenicsx.case.ply import Ply
from thomsen_fenicsx.case.schema import Case
from thomsen_fenicsx.case.sheets import Face
from thomsen_fenicsx.models.panel.meshing import mesh_panel
from thomsen_fenicsx.models.panel.plan.resolution import Resolution
from thomsen_fenicsx.models.panel.plan.stacks import Stacks
from validation.calculix import printed

# Among the nine nodes of a cell in plan, anticlockwise:
_CORNER_NODES = [0, 2, 8, 6]
_SIDE_NODES = [1, 5, 7, 3]
_CORNERS_ROW_BY_ROW = [0, 1, 3, 2, 4, 5, 7, 6]  # of a brick, in the order of its Gauss points
_STRESS_COLUMNS = [2, 3, 4, 5, 7, 6]  # xx, yy, zz, xy, yz and zx, in CalculiX's printed rows


class _Constants(NamedTuple):
    """A material's engineering constants in MPa, in the order that CalculiX reads them."""

    E1: float
    E2: float
    E3: float
    nu12: float
    nu13: float
    nu23: float
    G12: float
    G13: float
    G23: float


class _Filling(NamedTuple):
    """What a brick is made of."""

    constants: _Constants
    angle: float = 0.0  # of the material's first axis from x, in degrees
    density: float | None = None  # in kg/m^3

    @classmethod
    def of(cls, material: Ply | Face | Fill | Insert, angle: float = 0.0) -> _Filling:
        """Give the filling of a material whose first axis lies at an angle from x, in degrees."""
        return cls(_constants(material), angle, material.density)


class _PlyLayer(NamedTuple):
    """One ply of a face, between two heights in mm."""

    outer: float
    inner: float
    filling: _Filling


class _Body(NamedTuple):
    """What takes a point load: a bracket with its inserts, or an insert with no bracket."""

    inserts: tuple[Placed, ...]
    x: float
    y: float
    height: float  # above the top surface
    load: PointLoad
    is_bracket: bool


class Answers(NamedTuple):
    """What CalculiX found. Stresses are [(xx, yy, zz, xy, yz, zx), point], in MPa."""

    motions: dict[str, FloatArray]  # ux to rz of each rigid insert, by name
    brick_stresses: FloatArray  # extrapolated from the Gauss points of each brick alone
    averaged_stresses: FloatArray  # the same, averaged where the bricks that are read meet


def _number_lines(numbers: Iterable[int]) -> str:
    """Write numbers twelve to a line, with a comma after each."""
    return "\n".join(",".join(map(str, line)) + "," for line in itertools.batched(numbers, 12))


def _constants(material: Ply | Face | Fill | Insert) -> _Constants:
    """Give the engineering constants of a ply, a honeycomb or an isotropic material."""
    if isinstance(material, Ply):
        E1 = material.E1
        E2 = material.E2
        nu = material.nu12
        G = material.G12
        return _Constants(
            E1=E1, E2=E2, E3=E2, nu12=nu, nu13=nu, nu23=0.3, G12=G, G13=G, G23=E2 / 2.6
        )
    E = material.E
    assert E is not None
    if isinstance(material, Fill) and material.kind == "honeycomb":
        G_L = material.G_L or material.law.G
        G_W = material.G_W or material.law.G
        return _Constants(
            E1=E / 1e3, E2=E / 1e3, E3=E, nu12=0, nu13=0, nu23=0, G12=E / 2e3, G13=G_L, G23=G_W
        )
    nu = float(material.law.nu)  # which has the default, if the case gives none
    G = E / (2 + 2 * nu)
    return _Constants(E1=E, E2=E, E3=E, nu12=nu, nu13=nu, nu23=nu, G12=G, G13=G, G23=G)


def _ply_layers(case: Case) -> Iterator[_PlyLayer]:
    """Yield the plies of both faces, each face from its outer surface inwards."""
    for face, sign in ((case.top_face, 1), (case.bottom_face, -1)):
        laminate = face.laminate
        plies: Iterable[tuple[Ply | Face, float]] = (
            zip(laminate.plies, laminate.angles, strict=True) if laminate else [(face, 0.0)]
        )
        outer = case.core.thickness / 2 + face.thickness
        for ply, angle in plies:
            inner = outer - ply.thickness
            yield _PlyLayer(sign * outer, sign * inner, _Filling.of(ply, angle))
            outer = inner


def _bodies(case: Case) -> list[_Body]:
    """List the brackets and the inserts that have no bracket, in the order of the inserts."""
    bracket_of = {name: bracket for bracket in case.brackets for name in bracket.inserts}
    bodies: list[_Body] = []
    for insert in case.inserts:
        bracket = bracket_of.get(insert.name)
        if bracket is None:
            bodies.append(_Body((insert,), insert.x, insert.y, 0.0, insert.load, is_bracket=False))
            continue
        feet = tuple(foot for foot in case.inserts if foot.name in bracket.inserts)
        if insert is feet[0]:
            bodies.append(
                _Body(feet, bracket.x, bracket.y, bracket.height, bracket.load, is_bracket=True)
            )
    return bodies


def _extrude(cells: IntArray, node_count: int, layer_count: int) -> IntArray:
    """Stack layers of 20-node bricks on cells in plan, as [brick, node], numbered from 1.

    Each layer has three levels of nodes, and each level takes `node_count` numbers.
    """
    corners = cells[:, _CORNER_NODES]
    sides = cells[:, _SIDE_NODES]
    to_top = 2 * node_count
    first_layer = np.hstack(
        [corners, corners + to_top, sides, sides + to_top, corners + node_count]
    )
    return 1 + np.vstack([first_layer + layer * to_top for layer in range(layer_count)])


class Deck:
    """The input for CalculiX of one whole panel.

    Args:
        case: The panel.
        resolution: That of the mesh in plan.
        core_levels: The heights that divide the core into bricks, in half thicknesses of the core.
    """

    def __init__(self, case: Case, resolution: Resolution, core_levels: Iterable[float]) -> None:
        self.case = case
        self.mesh = mesh_panel(Stacks(case), resolution)
        self._cell_centres = self.mesh.cell_centres
        self._plies = list(_ply_layers(case))
        self.z = self._layer_heights(core_levels)
        self.bricks = _extrude(self.mesh.cells, len(self.mesh.nodes), len(self.z) - 1)

        self._node_numbers = np.unique(self.bricks)
        level, node_in_plan = np.divmod(self._node_numbers - 1, len(self.mesh.nodes))
        self._node_places = self.mesh.nodes[node_in_plan]
        self._node_heights = np.interp(level / 2, range(len(self.z)), self.z)
        # A body has two nodes of its own: one for its translation, and the next for its rotation.
        self._bodies = _bodies(case)
        self._pivots = self._node_numbers[-1] + 1 + 2 * np.arange(len(self._bodies))

    def _layer_heights(self, core_levels: Iterable[float]) -> FloatArray:
        """Give the rising heights in mm that bound the layers of bricks."""
        heights = [self.case.core.thickness / 2 * level for level in core_levels]
        heights += [z for ply in self._plies for z in (ply.outer, ply.inner)]
        for joint in self.case.distinct_joints:
            depths = (joint.insert.length, joint.potting.depth if joint.potting else None)
            heights += [self.case.sandwich.top - depth for depth in depths if depth]
        return np.unique(np.round(heights, 9))

    def _filling(self, place: complex, z: float) -> _Filling:
        """Say what lies at a point. A potted insert wins over a ply, and a ply over potting."""
        fill: Fill = self.case.core
        depth = self.case.sandwich.top - z
        for insert in self.case.inserts:
            joint = self.case.joints[insert.name]
            radius = abs(place - complex(insert.x, insert.y))
            if radius < joint.insert.radius and depth < (joint.insert.length or 0):
                return _Filling.of(joint.insert)
            potting = joint.potting
            if potting and radius < joint.potting_radius and depth < (potting.depth or math.inf):
                fill = potting
        for ply in self._plies:
            if (z - ply.outer) * (z - ply.inner) < 0:
                return ply.filling
        return _Filling.of(fill)

    def _mesh_cards(self) -> Iterator[str]:
        """Yield the nodes and the bricks."""
        yield "*NODE"
        nodes = zip(self._node_numbers, self._node_places, self._node_heights, strict=True)
        for number, place, z in nodes:
            yield f"{number},{place.real:.9g},{place.imag:.9g},{z:.9g}"
        yield "*ELEMENT,TYPE=C3D20R"
        for number, brick in enumerate(self.bricks.tolist(), start=1):
            yield _number_lines([number, *brick]).removesuffix(",")

    def _section_cards(self) -> Iterator[str]:
        """Yield a set of bricks, a material, an orientation and a section for each filling."""
        bricks_of_filling: dict[_Filling, list[int]] = {}
        centres = itertools.product((self.z[:-1] + self.z[1:]) / 2, self._cell_centres.tolist())
        for number, (z, place) in enumerate(centres, start=1):
            bricks_of_filling.setdefault(self._filling(place, z), []).append(number)
        for i, (filling, bricks) in enumerate(bricks_of_filling.items()):
            *first_eight, last = (f"{constant:.9g}" for constant in filling.constants)
            cos = math.cos(math.radians(filling.angle))
            sin = math.sin(math.radians(filling.angle))
            yield f"*ELSET,ELSET=S{i}\n{_number_lines(bricks)}\n*MATERIAL,NAME=M{i}"
            yield f"*ELASTIC,TYPE=ENGINEERING CONSTANTS\n{','.join(first_eight)}\n{last}"
            if filling.density:
                yield f"*DENSITY\n{filling.density * 1e-12:.9g}"  # in t/mm^3
            yield f"*ORIENTATION,NAME=O{i}\n{cos:.9f},{sin:.9f},0,{-sin:.9f},{cos:.9f},0"
            yield f"*SOLID SECTION,ELSET=S{i},MATERIAL=M{i},ORIENTATION=O{i}"

    def _nodes_within(self, insert: Placed) -> BoolArray:
        """Say which nodes lie on or inside an insert's radius."""
        radius = self.case.joints[insert.name].insert.radius
        return abs(self._node_places - complex(insert.x, insert.y)) < radius * (1 + 1e-6)

    def _is_potted(self, body: _Body) -> bool:
        """Say whether a body's first insert is a potted one."""
        return self.case.joints[body.inserts[0].name].insert.kind == "potted"

    def _rigid_body_cards(self) -> Iterator[str]:
        """Yield a rigid body for each bracket and each through insert that has no bracket."""
        for i, (body, pivot) in enumerate(zip(self._bodies, self._pivots, strict=True)):
            if self._is_potted(body):
                continue
            place = f"{body.x},{body.y},{self.case.sandwich.top + body.height}"
            is_in_body = np.any([self._nodes_within(insert) for insert in body.inserts], axis=0)
            yield f"*NODE,NSET=PIVOTS\n{pivot},{place}\n{pivot + 1},{place}"
            yield f"*NSET,NSET=B{i}\n{_number_lines(self._node_numbers[is_in_body])}"
            yield f"*RIGID BODY,NSET=B{i},REF NODE={pivot},ROT NODE={pivot + 1}"

    def _support_cards(self) -> Iterator[str]:
        """Yield the Dirichlet conditions of straight edges. CalculiX counts x, y and z from 1."""
        depths = self.case.layout.outline.depths(self._node_places.real, self._node_places.imag)
        by_name = {edge.name: edge for edge in self.case.supports.edges}
        edges = [by_name[name] for name in (*EDGES, "edge") if name in by_name]
        for edge, depth in zip(edges, depths, strict=True):
            along_edge = 1 if edge.direction == "x" else 2
            axes = {"clamped": (1, 2, 3), "simply-supported": (along_edge, 3), "free": ()}
            for node in self._node_numbers[abs(depth) < 1e-6]:
                for axis in axes[edge.condition]:
                    yield f"*BOUNDARY\n{node},{axis},{axis}"

    def _load_cards(self) -> Iterator[str]:
        """Yield the loads on the bodies, and the pressure on each brick of the top layer."""
        pressures = np.full(len(self._cell_centres), self.case.load.pressure_top)
        for body, pivot in zip(self._bodies, self._pivots, strict=True):
            if self._is_potted(body) and not body.is_bracket:
                radius = self.case.joints[body.inserts[0].name].insert.radius
                is_on_insert = abs(self._cell_centres - complex(body.x, body.y)) < radius
                pressures -= is_on_insert * body.load.Fz / (math.pi * radius**2)
                continue
            for component, value in enumerate(body.load):
                is_moment, axis = divmod(component, 3)
                yield f"*CLOAD\n{pivot + is_moment},{axis + 1},{value}"
        first_on_top = len(self.bricks) - len(pressures) + 1
        for brick, pressure in enumerate(pressures, start=first_on_top):
            if pressure:
                yield f"*DLOAD\n{brick},P2,{pressure:.9g}"

    def write(self, folder: Path, points: ComplexArray, z: FloatArray) -> None:
        """Write panel.inp, which prints the rigid bodies' motions and the stresses at points."""
        cell, local = self.mesh.locate(points)
        layer = np.searchsorted(self.z[1:-1], z)
        self._brick_of_point = 1 + cell + len(self._cell_centres) * layer
        through_layer = (z - self.z[layer]) / np.diff(self.z)[layer]
        self._place_in_brick = np.array([local.real, local.imag, through_layer])
        cards = [
            *self._mesh_cards(),
            *self._section_cards(),
            *self._rigid_body_cards(),
            *self._support_cards(),
            f"*ELSET,ELSET=READ\n{_number_lines(np.unique(self._brick_of_point))}",
            "*STEP\n*STATIC",
            *self._load_cards(),
            "*NODE PRINT,NSET=PIVOTS\nU\n*EL PRINT,ELSET=READ,GLOBAL=YES\nS\n*END STEP\n",
        ]
        (folder / "panel.inp").write_text("\n".join(cards))

    def _insert_motions(self, displacements: dict[int, FloatArray]) -> dict[str, FloatArray]:
        """Give ux to rz of each rigid insert, from the printed displacements of the pivots."""
        motions = {}
        for body, pivot in zip(self._bodies, self._pivots.tolist(), strict=True):
            if pivot not in displacements:
                continue
            rotation = displacements[pivot + 1]
            for insert in body.inserts:
                arm = [insert.x - body.x, insert.y - body.y, -body.height]
                translation = displacements[pivot] + np.cross(rotation, arm)
                motions[insert.name] = np.append(translation, rotation)
        return {one.name: motions[one.name] for one in self.case.inserts if one.name in motions}

    def _interpolate(self, bricks: IntArray, at_corners: FloatArray) -> FloatArray:
        """Interpolate stresses [brick, corner, component] of rising `bricks` to the points."""
        weights = np.stack([1 - self._place_in_brick, self._place_in_brick], axis=-1)
        of_points = at_corners[np.searchsorted(bricks, self._brick_of_point)]
        return np.einsum("pi,pj,pk,pkjic->cp", *weights, of_points.reshape(-1, 2, 2, 2, 6))

    def run(self, folder: Path) -> Answers:
        """Run CalculiX on the deck that `write` left in the folder, and read what it prints."""
        lines = [line.split() for line in printed(folder)]
        rows = [words for words in lines if words and words[0].isdigit()]
        # A row is a node and its displacement; or a brick, a Gauss point and six stresses.
        displacements = {int(row[0]): np.array(row[1:4], float) for row in rows if len(row) < 8}
        table = np.array([row[:8] for row in rows if len(row) >= 8], float).reshape(-1, 8, 8)
        table = table[np.argsort(table[:, 0, 0])]
        bricks = table[:, 0, 0].astype(int)

        to_ends = 0.5 + np.array([[1, -1], [-1, 1]]) * math.sqrt(3) / 2  # from two Gauss points
        at_corners = np.kron(to_ends, np.kron(to_ends, to_ends)) @ table[..., _STRESS_COLUMNS]
        corners = self.bricks[bricks - 1][:, _CORNERS_ROW_BY_ROW]
        sums = np.zeros((corners.max() + 1, 6))
        np.add.at(sums, corners, at_corners)
        averaged = sums[corners] / np.bincount(corners.ravel())[corners, None]
        return Answers(
            motions=self._insert_motions(displacements),
            brick_stresses=self._interpolate(bricks, at_corners),
            averaged_stresses=self._interpolate(bricks, averaged),
        )


def shear_circles(case: Case, count: int = 120) -> ComplexArray:
    """Give points a tenth of the core's thickness outside each potting, as [insert, point].

    The reference panels' `shear_near` is the largest shear on the mid-plane at these points.
    """
    directions = np.exp(2j * np.pi * np.arange(count) / count)
    circles = []
    for insert in case.inserts:
        radius = case.joints[insert.name].potting_radius + case.core.thickness / 10
        circles.append(complex(insert.x, insert.y) + radius * directions)
    return np.array(circles)


def motion_error(motions: FloatArray, exact: FloatArray) -> float:
    """Give the largest error among motions [insert, ux to rz], as a share of the largest motion.

    Translations are compared with the largest translation, and rotations with the largest rotation.
    """
    errors = abs(motions - exact).reshape(-1, 2, 3).max(axis=(0, 2))
    return float((errors / abs(exact).reshape(-1, 2, 3).max(axis=(0, 2))).max())
