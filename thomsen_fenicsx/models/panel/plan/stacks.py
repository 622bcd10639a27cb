"""What lies at each height, anywhere in the panel: the inserts' own sections, laid together."""

from __future__ import annotations

import itertools
from typing import Any, NamedTuple

import numpy as np

from thomsen_fenicsx.case.laminate import Ply, rotated
from thomsen_fenicsx.case.parts import Face, Fill
from thomsen_fenicsx.case.schema import Case
from thomsen_fenicsx.case.whole import PanelCase
from thomsen_fenicsx.section.region import Array, distinct
from thomsen_fenicsx.section.rings import SHEETS, Layer, Ring, rings

# Where two inserts' sections differ, the later of these wins. So pottings join into one puck.
_ORDER = ("", "core", "core_patch", *SHEETS, "potting", "insert", "bore")
_TANGENT = 2e-3  # of a radius: a circle so near to touching another, or an edge, is drawn smaller


class Solid(NamedTuple):
    """A material. Components are xx, yy, xy, zz, xz and yz, with engineering shear strains."""

    part: str
    moduli: tuple[float, ...] = (0.0,) * 36
    material: str | None = None
    density: float | None = None

    @property
    def stiffness(self) -> Array:
        return np.reshape(self.moduli, (6, 6))

    @property
    def as_plate(self) -> Solid:
        """A sheet in plane stress, for where its thickness is not free to change."""
        if self.part not in SHEETS:
            return self
        found = self.stiffness
        found[:3, :3] -= np.outer(found[:3, 3], found[3, :3]) / found[3, 3]
        found[:3, 3] = found[3, :3] = 0.0
        return self._replace(moduli=tuple(found.flat))


class Lamina(NamedTuple):
    low: float
    high: float
    name: str
    ply: Ply | None
    angle: float


def laminae(case: Case, part: str) -> list[Lamina]:
    """A sheet's plies, from its outer surface. An isotropic sheet is one."""
    side = part.split("_")[0]
    sheet: Face = getattr(case, part)
    outer, up = case.core.thickness / 2 + sheet.thickness, 1 if side == "top" else -1
    outer += getattr(case, f"{side}_face").thickness if part.endswith("doubler") else 0.0
    laminate = sheet.laminate
    plies: list[tuple[str, Ply | None, float]] = [("", None, 0.0)]
    if laminate:
        pairs = zip(laminate.layup.plies, laminate.plies, strict=True)
        plies = [(x.material, ply, x.angle) for x, ply in pairs]
    z = up * (outer - np.cumsum([0.0, *((x[1] or sheet).thickness for x in plies)]))
    return [
        Lamina(min(x), max(x), *own) for x, own in zip(itertools.pairwise(z), plies, strict=True)
    ]


def _solid(case: Case, layer: Layer, lamina: Lamina | None) -> Solid:
    c11, c12, c13, c33, G = layer.law.stiffness
    found, table = np.diag([c11, c11, (c11 - c12) / 2, c33, G, G]), getattr(case, layer.part)
    found[0, 1] = found[1, 0] = c12
    found[:2, 3] = found[3, :2] = c13
    if isinstance(table, Fill):
        found[4, 4], found[5, 5] = table.G_L or G, table.G_W or G
    if lamina and lamina.ply:  # its true stiffness in the plane, in place of the averaged one
        q11, q12 = lamina.ply.averaged
        averaged = [[q11, q12, 0], [q12, q11, 0], [0, 0, (q11 - q12) / 2]]
        found[:3, :3] += np.subtract(rotated(lamina.ply, lamina.angle), averaged)
    moduli = tuple(np.where(abs(found) > 1e-14 * c11, found, 0.0).flat)
    return Solid(layer.part, moduli, table.material, table.density)


class Stacks:
    """`levels` are the heights at which any part ends, and `cuts` add those between plies. A stack
    has an index in `solids` for each slice between two cuts, and 0 where there is nothing.
    """

    def __init__(self, case: PanelCase) -> None:
        self.case, kinds = case, {id(x): x for x in case.alone.values()}
        sections = {key: rings(x) for key, x in kinds.items()}
        self._plies = {x: laminae(case, x) for x in SHEETS if getattr(case, x)}
        ends = [
            z
            for ring in itertools.chain(*sections.values())
            for own in (list(x) for _, x in itertools.groupby(ring.layers, lambda x: x.part))
            for z in (own[0].low, own[-1].high)
        ]
        self.levels = distinct(ends, case.thickness)
        joints = [x.low for own in self._plies.values() for x in own]
        self.cuts = distinct([*ends, *joints], case.thickness)
        filled = {
            key: [self._column(kinds[key], None), *(self._column(kinds[key], x) for x in section)]
            for key, section in sections.items()
        }
        met = {Solid(""), *(x for columns in filled.values() for own in columns for x in own)}
        self.solids = sorted(met, key=lambda x: (_ORDER.index(x.part), x.moduli, str(x[2:])))
        self.solids += [x.as_plate for x in self.solids]
        self.as_plate = np.append(0, len(met) + np.arange(1, len(met)))  # by index
        self.parts = np.array([x.part for x in self.solids])
        own = [id(case.alone[x.name]) for x in case.inserts]
        self._columns = [np.array([[*map(self.solids.index, x)] for x in filled[i]]) for i in own]
        self.centres = np.array([complex(x.x, x.y) for x in case.inserts])
        self.radii = [np.array([ring.inner for ring in sections[i]]) for i in own]
        self._part_tangents()

    def _column(self, case: Case, ring: Ring | None) -> list[Solid]:
        def at(z: float) -> Solid:
            if ring is None:
                return Solid("bore")
            for layer in (x for x in ring.layers if x.low < z < x.high):
                plies = (x for x in self._plies.get(layer.part, ()) if x.low < z < x.high)
                return _solid(case, layer, next(plies, None))
            return Solid("")

        return [at(z) for z in (self.cuts[:-1] + self.cuts[1:]) / 2]

    def _part_tangents(self) -> None:
        for i, (centre, radii) in enumerate(zip(self.centres, self.radii, strict=True)):
            touching = list(self.case.panel.depths(centre.real, centre.imag))
            for other, theirs in zip(self.centres[:i], self.radii, strict=False):
                touching += [*abs(abs(centre - other) - theirs), *(abs(centre - other) + theirs)]
            for k in np.flatnonzero(radii)[::-1]:
                radii[k] = min(radii[k], np.append(radii, np.inf)[k + 1] * (1 - 1e-6))
                while (abs(np.subtract(touching, radii[k])) < _TANGENT * radii[k]).any():
                    radii[k] *= 1 - _TANGENT

    def at(self, points: Any) -> Any:
        """[point, slice]."""
        found = np.tile(self._columns[0][-1], (len(points), 1))
        for centre, radii, columns in zip(self.centres, self.radii, self._columns, strict=True):
            ring = np.searchsorted(radii, abs(points - centre), side="right")
            near = ring < len(radii)
            found[near] = np.maximum(found[near], columns[ring[near]])
        return np.where(self.parts[found] == "bore", 0, found)

    def is_plain_core(self, stacks: Any) -> Any:
        """Whether they have core, and no potting or insert."""
        parts = self.parts[stacks]
        return stacks.any(axis=-1) & ~((parts == "potting") | (parts == "insert")).any(axis=-1)

    def surfaces(self, stacks: Any) -> tuple[Array, Array]:
        """The heights of the bottom and of the top."""
        is_solid = stacks > 0
        return self.cuts[is_solid.argmax(axis=-1)], self.cuts[::-1][is_solid[..., ::-1].argmax(-1)]
