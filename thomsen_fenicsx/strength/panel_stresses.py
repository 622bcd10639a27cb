"""One insert of a whole panel under rows of loads: the round model's modes, by direction."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from thomsen_fenicsx.case.concerns import Concern
from thomsen_fenicsx.case.laminate import abd, rotated
from thomsen_fenicsx.case.schema import Load
from thomsen_fenicsx.models.panel.plan.stacks import Lamina, laminae
from thomsen_fenicsx.results import panel
from thomsen_fenicsx.results.solution import Array
from thomsen_fenicsx.strength import criteria
from thomsen_fenicsx.strength.along_rays import AlongRays, Points, Run
from thomsen_fenicsx.strength.mode import FILLS, Mode
from thomsen_fenicsx.strength.modes import Modes
from thomsen_fenicsx.strength.search import Worst

_NOISE = 5e-4  # of a part's stresses: the mesh leaves that much where there should be none
_WRINKLES = np.arange(0, 180, 7.5)  # the directions in which a laminate may wrinkle
_AT_ONCE = 200_000  # points times rows


def turning(degrees: Any) -> Array:
    """[..., 3, 3]: from xx, yy and xy to the stresses in axes that are turned so far."""
    c, s = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
    rows = [[c * c, s * s, 2 * s * c], [s * s, c * c, -2 * s * c], [-s * c, s * c, c * c - s * s]]
    return np.moveaxis(np.array(rows), (0, 1), (-2, -1))


def _laminate(plies: Sequence[Lamina]) -> Array:
    """The ABD matrix."""
    upwards: list[Any] = sorted(plies, key=lambda x: x.low)
    A, B, D = map(np.array, abd([x.ply for x in upwards], [x.angle for x in upwards]))
    return np.block([[A, B], [B, D]])


def _in_plies(plies: Sequence[Lamina], name: str) -> tuple[Array, Array]:
    """Heights, and [height, stress in the ply's axes, (N, M)]. The outermost plies are worst."""
    middle = (min(x.low for x in plies) + max(x.high for x in plies)) / 2
    strains, heights, found = np.linalg.inv(_laminate(plies)), [], []
    for angle in sorted({x.angle for x in plies if x.name == name}):
        own: list[Any] = [x for x in plies if (x.name, x.angle) == (name, angle)]
        for z in (min(x.low for x in own), max(x.high for x in own)):
            heights.append(z)
            strain = strains[:3] + (z - middle) * strains[3:]
            found.append(turning(angle) @ rotated(own[0].ply, angle) @ strain)
    return np.array(heights), np.array(found)


def _by_direction(mode: Mode) -> Mode:
    """A ply fails in its own axes, and not at the worst angle of an averaged laminate."""
    return replace(mode, criterion=criteria.TsaiWu.of(mode.ply)) if mode.ply else mode


class InPlan:
    """`weights` is [row, load of the solution]."""

    is_factored, is_only_axial, model = True, False, "extended"

    def __init__(self, solution: panel.PanelSolution, index: int, weights: Array) -> None:
        self._solution, self._weights, self._reader = solution, weights, AlongRays(solution, index)
        self.case, self._name = self._reader.case, solution.mesh.stacks.case.inserts[index].name
        self.axial = weights @ solution.loads[index, 2]
        self.modes = Modes.of(self.case, "panel")

    def at_rest(self, modes: Sequence[Mode]) -> float:
        return 0.0

    def concerns(self) -> Iterator[Concern]:
        units = self._solution.deflections.T
        some = np.array_split(self._weights, 1 + len(self._weights) // 256)
        largest = np.hstack([abs(x @ units).max(axis=1) for x in some])
        return panel.concerns(self._solution.mesh.stacks.case, self._name, largest)

    def _by_statics(self, nominal: Any) -> Points:
        Fx, Fy, Fz, Mx, My, Mz = self._reader.loads
        load = Load.model_construct(axial=Fz, shear=Fx + 1j * Fy, moment=My - 1j * Mx, torque=Mz)
        force = sum(nominal.force(load))
        stresses = np.zeros((len(Fz), 6, 1))
        stresses[:, 4, 0], stresses[:, 5, 0] = np.real(force), np.imag(force)
        return Points(stresses, np.array([[nominal.r], [nominal.z], [0.0]]), np.zeros((2, 1)))

    def _on_bond(self, mode: Mode) -> Iterator[Points]:
        """The windows that touch it, with stresses named as if the bond lay flat."""
        for own in map(self._reader.windows, mode.bonded_to):
            (r, z, angle), (along, up) = own.place, 0.5001 * own.size
            near = r - along < self.case.insert.radius if mode.part == "insert" else r == r
            for step in (-up, up):
                yield own.taken(near & (self._reader.part_at(r, z + step, angle) == mode.part))
            own = own.taken(near & (self._reader.part_at(r - along, z, angle) == mode.part))
            angle, stresses = own.place[2], np.zeros_like(own.stresses)
            polar = np.einsum("pij,ljp->lip", turning(np.degrees(angle)), own.stresses[:, :3])
            stresses[:, 3], stresses[:, 5] = polar[:, 0], polar[:, 2]
            stresses[:, 4] = own.stresses[:, 4] * np.cos(angle) + own.stresses[:, 5] * np.sin(angle)
            yield own._replace(stresses=stresses)

    def _wrinkling(self, mode: Mode) -> Array:
        """[direction, 3, 3]. A laminate wrinkles sooner where it bends more easily."""
        face = getattr(self.case, mode.part)
        if not face.laminate or "wrinkling" not in mode.name:
            return np.eye(3)[None]
        bending = np.linalg.inv(np.linalg.inv(_laminate(laminae(self.case, mode.part)))[3:, 3:])
        normal = turning(_WRINKLES)[:, 0]  # which is also the curvature of a wrinkle
        averaged = face.law.plane_stress[0] * face.thickness**3 / 12
        averaged *= face.laminate.bending_ratio if face.is_layered else 1.0
        ratio = np.einsum("di,ij,dj->d", normal, bending, normal) / averaged
        scaled = normal / np.minimum(ratio ** (1 / 2), ratio ** (1 / 3))[:, None]
        return np.pad(scaled[:, None], [(0, 0), (0, 2), (0, 0)])

    def _in_sheet(self, mode: Mode, run: Run) -> Points:
        reader, t = self._reader, run[1] - run[0]
        if mode.resting_on:
            recover: Any = np.pad(self._wrinkling(mode) / t, [(0, 0), (0, 0), (0, 3)])
            z = np.full(len(recover), np.mean(run))
        elif isinstance(mode.criterion, criteria.TsaiWu):
            z, recover = _in_plies(laminae(self.case, mode.part), mode.ply.material)
        else:
            z, recover = (
                np.array(run),
                np.kron([[[1 / t, x * 6 / t**2]] for x in (-1, 1)], np.eye(3)),
            )

        def operator(stack: Any) -> Array | None:
            under = reader.heights(stack, mode.resting_on) if mode.resting_on else [run[::-1]]
            rests = any(a == run[1] or b == run[0] for a, b in under)
            is_there = rests and run in reader.heights(stack, mode.part)
            return recover @ reader.resultants(stack, run) if is_there else None

        if mode.resting_on:  # a corner upsets the membrane stress, over less than any buckle
            return reader.means(operator, z, 3, mode.part, t)
        face = (
            self.case.top_face if run[1] > -self.case.core.thickness / 2 else self.case.bottom_face
        )
        found = reader.pointwise(operator, z, 3, face.thickness)
        if mode.flange_from is None:
            return found
        return found.taken(
            (found.place[0] > mode.flange_from) & (found.place[0] < self.case.insert.radius)
        )

    def _points(self, mode: Mode) -> Points:
        reader = self._reader
        if mode.nominal:
            return self._by_statics(mode.nominal)
        if mode.bonded_to:
            return Points.joined(list(self._on_bond(mode)), reader.nothing(6))
        if mode.is_of_a_sheet:
            runs = reader.runs_of(mode.part)
            return Points.joined([self._in_sheet(mode, x) for x in runs], reader.nothing(3))
        found, fill = reader.windows(mode.part), getattr(self.case, mode.part)
        if mode.on_mid_plane:
            found = Points.joined([found, reader.on_mid_plane(mode.part)], reader.nothing(6))
        if mode.part in FILLS and isinstance(mode.criterion, criteria.Shear | criteria.Interaction):
            # The strength in between lies on an ellipse through those along L and W.
            own = (x or fill.shear_strength for x in (fill.shear_strength_L, fill.shear_strength_W))
            scales = np.array([1, 1, 1, 1, *(fill.shear_strength / x for x in own)])
            found = found._replace(stresses=found.stresses * scales[:, None])
        return found

    def _raise(self, worst: Worst, mode: Mode, label: int) -> None:
        (stresses, place, _), weights = self._points(mode), self._weights
        if not stresses.size:
            return
        unit = np.eye(stresses.shape[1])
        sizes = np.maximum(mode.at(unit), mode.at(-unit)) @ abs(stresses)
        gross = abs(weights) @ sizes.max(axis=1)
        noise = 0 * gross if mode.nominal else _NOISE * gross

        def visit(points: Any) -> None:
            own = stresses[..., points].reshape(len(stresses), -1)
            for rows in np.array_split(
                np.arange(len(weights)), 1 + len(weights) * len(points) // _AT_ONCE
            ):
                mixed = (weights[rows] @ own).reshape(len(rows), len(unit), len(points))
                values = mode.at(mixed.swapaxes(0, 1))
                most = values.max(axis=1)
                best = worst.offer(label, rows, most * (most > noise[rows]))
                worst.place[:, rows[best]] = place[:, points[values[best].argmax(axis=1)]]

        # Criteria are convex, so the likeliest points set a level that few others can reach.
        visit(np.unique(sizes.argmax(axis=1)))
        level = np.maximum(np.maximum(worst.utilisation, noise), 1e-300)[:, None]
        if len(rest := np.flatnonzero((abs(weights) / level).max(axis=0) @ sizes > 1)):
            visit(rest)

    def worst(self, modes: Sequence[Mode], floor: Any = 0.0) -> Worst:
        found, names = Worst.nothing(len(self._weights)), {mode.name for mode in modes}
        found.utilisation[:] = floor
        for index, mode in enumerate(modes):
            if mode.implied_by and mode.implied_by.name not in names:
                self._raise(found, mode.implied_by, index)
            self._raise(found, mode, index)
        return found
