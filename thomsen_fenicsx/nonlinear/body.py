"""A section's internal forces and their tangent, for either model.

The virtual work is the sum over the points of volume x (s . de + s_rr w' dw'), with von Karman's
strain e_rr = u' + w'^2 / 2. The core has no such term: homogenised honeycomb would buckle under
its own shear stress. The models' UFL gives the strains' rows, and body.c loops over the points.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from thomsen_fenicsx.case.schema import Case
from thomsen_fenicsx.fem.blocks import BlockMatrix
from thomsen_fenicsx.fem.quadrature import Discretised
from thomsen_fenicsx.nonlinear.laws import is_cellular, law_of, surface_of
from thomsen_fenicsx.results.solution import Array
from thomsen_fenicsx.runtime.interface import Interface, Struct
from thomsen_fenicsx.runtime.native import Kernel
from thomsen_fenicsx.section.rings import PARTS, Layer, Ring
from thomsen_fenicsx.strength.mode import CORES

STRESS, PLASTIC = 0, 1  # at a point; the plastic strain is in its law's basis
_BODY = Interface(Path(__file__).with_suffix(".h"))
KERNEL = Kernel("the material laws", Path(__file__).with_suffix(".c"), _BODY, "assemble")
_RATES, _PADDING = 5, 8  # as in body.h
_SLIDING = 1e-6  # a layer with less of its modulus in shear is the film under a sliding plate


class Stressed(NamedTuple):
    points: Array  # [point, (STRESS, PLASTIC), component]
    forces: Array
    energy: float


def _layer_at(section: tuple[Ring, ...], r: float, z: float) -> Layer:
    layers = next(x for x in section if r < x.outer).layers
    return next(x for x in layers if z < x.high)


def _law(case: Case, layer: Layer) -> Struct:
    is_film = layer.law.G < _SLIDING * layer.law.E
    law = law_of(layer.law, None if is_film else surface_of(case, layer.part))
    is_small = layer.part in CORES or (
        layer.part == "potting" and is_cellular(getattr(case, layer.part))
    )
    is_large = case.model.large_deflection and not (is_film or is_small)
    return _BODY.struct(
        "Law",
        basis=law.basis,
        moduli=law.basis @ law.basis.T,
        curvatures=law.curvatures,
        expansion=layer.expansion or 0.0,
        is_large=bool(is_large),
    )


def _in_vectors(operator: Array) -> Array:
    """From [element, point, row, unknown] to [element, point, vector of unknowns, row, lane]."""
    *leading, _, width = operator.shape
    padded = np.zeros((*leading, _RATES, math.ceil(width / _PADDING) * _PADDING))
    padded[..., :width] = operator[:, :, :_RATES]
    return padded.reshape(*leading, _RATES, -1, KERNEL.lanes).swapaxes(2, 3)


class Body:
    """The system's unknowns are the model's, less those held, and with one for a rigid insert."""

    def __init__(self, case: Case, section: tuple[Ring, ...], mesh: Discretised) -> None:
        self.mesh, self.size = mesh, len(mesh.held)
        self.equations = np.where(mesh.held, self.size, np.arange(self.size))
        self.equations[mesh.tied] = mesh.tied.argmax()
        equations = [self.equations[x.unknowns] for x in mesh.elements]
        self.matrix = BlockMatrix.kept(equations, self.size, mesh.width)

        centres = (zip(*np.mean([x.r, x.z], axis=2).tolist(), strict=True) for x in mesh.elements)
        layers = [_layer_at(section, *centre) for centre in itertools.chain(*centres)]
        kinds = {x: i for i, x in enumerate(dict.fromkeys(layers))}
        laws = [_law(case, x) for x in kinds]
        sizes = [x.operator.shape[1::2] for x in mesh.elements for _ in x.r]
        shapes = np.column_stack([sizes, [kinds[x] for x in layers]])
        kind = shapes[:, 2].repeat(shapes[:, 0])
        self.part = np.array([PARTS.index(x.part) for x in kinds])[kind]
        self.basis = np.array([law.members["basis"] for law in laws])[kind]

        def joined(arrays: Iterable[ArrayLike]) -> Array:
            return np.concatenate(list(arrays), axis=None)

        room = max((_RATES * points + 2) * (width + _PADDING) for points, width in sizes)
        self._body = _BODY.struct(
            "Body",
            elements=len(layers),
            shapes=shapes,
            unknowns=joined(x.unknowns for x in mesh.elements),
            equations=joined(equations),
            places=self.matrix.places,
            laws=laws,
            rows=joined(_in_vectors(x.operator) for x in mesh.elements),
            volume=joined(x.volume for x in mesh.elements),
            scratch=np.empty(room),
        )

    def stressed(
        self, values: Array, heat: float, before: Array, kept: float | None = None
    ) -> Stressed:
        """At the model's unknowns and a change of temperature, from the points as they were
        `before`. With `kept`, it also fills the matrix: a point that flows keeps that share of its
        elastic stiffness there, and with 1 none flows.
        """
        points, forces = np.empty(before.shape), np.zeros(self.size + 1)
        entries = self.matrix.zeroed() if kept else None
        energy = KERNEL.call(self._body, values, heat, kept or 0.0, before, points, forces, entries)
        return Stressed(points, forces[:-1], energy)
