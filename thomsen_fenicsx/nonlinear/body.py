"""A section's internal forces and their tangent, for the extended theory or the 2D model.

The virtual work is the sum over the points of volume x (s . de + s_rr w' dw'), with von Karman's
strain e_rr = u' + w'^2 / 2. The core has no such term: homogenised honeycomb would buckle under
its own shear stress. The models' UFL gives the strains' rows, and body.c loops over the points.
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from thomsen_fenicsx.arrays import FloatArray
from thomsen_fenicsx.case.schema import Case
from thomsen_fenicsx.fem.blocks import BlockMatrix
from thomsen_fenicsx.fem.quadrature import QuadratureModel
from thomsen_fenicsx.nonlinear.plasticity import is_cellular, plastic_law, yield_surface
from thomsen_fenicsx.results.solution import Solution
from thomsen_fenicsx.runtime.interface import Interface, Struct
from thomsen_fenicsx.runtime.native import Kernel
from thomsen_fenicsx.section.rings import PARTS, Layer, Ring
from thomsen_fenicsx.strength.mode import CORES

STRESS, PLASTIC = 0, 1  # what a point's state holds; the plastic strain is in its law's basis
COMPONENTS = ("sigma_rr", "sigma_tt", "sigma_zz", "sigma_rz")
_C_HEADER = Interface(Path(__file__).with_suffix(".h"))
KERNEL = Kernel("the material laws", Path(__file__).with_suffix(".c"), _C_HEADER, "assemble")
_OPERATOR_ROWS, _PADDING = 5, 8  # RATES and PADDING in body.h


class Assembled(NamedTuple):
    """The body at some displacements."""

    points: FloatArray  # [point, (STRESS, PLASTIC), component]
    forces: FloatArray  # internal, on the system's unknowns, in N
    energy: float  # twice the elastic energy, in N mm


def _layer_at(section: tuple[Ring, ...], r: float, z: float) -> Layer:
    """Find the layer that holds a point (r, z). Rings run outwards, and their layers upwards."""
    ring = next(ring for ring in section if r < ring.outer)
    return next(layer for layer in ring.layers if z < layer.high)


def _element_layers(section: tuple[Ring, ...], mesh: QuadratureModel[Solution]) -> list[Layer]:
    """List the layer in which each element lies, going by the mean of its points."""
    layers = []
    for group in mesh.elements:
        centres = zip(group.r.mean(axis=1).tolist(), group.z.mean(axis=1).tolist(), strict=True)
        layers += [_layer_at(section, r, z) for r, z in centres]
    return layers


def _law_struct(case: Case, layer: Layer) -> Struct:
    """Make the C struct of a layer's elastic-plastic law, in the basis that diagonalises it.

    The soft film on which an unbonded plate slides never yields. That film, a core and a cellular
    potting keep linear strains, even with large deflections.
    """
    elastic = layer.law
    surface = None if layer.is_film else yield_surface(case, layer.part)
    law = plastic_law(elastic, surface)
    is_cellular_potting = layer.part == "potting" and is_cellular(getattr(case, layer.part))
    keeps_linear_strains = layer.is_film or layer.part in CORES or is_cellular_potting
    return _C_HEADER.struct(
        "Law",
        basis=law.basis,
        moduli=law.basis @ law.basis.T,
        curvatures=law.curvatures,  # the yield surface's coefficients in that basis
        expansion=layer.expansion or 0.0,
        has_large_deflection=bool(case.model.large_deflection and not keeps_linear_strains),
    )


def _pack_for_simd(operator: FloatArray) -> FloatArray:
    """Repack a strain operator [element, point, row, unknown] for SIMD loops in C.

    The result is [element, point, vector of unknowns, row, place in the vector], padded with zeros.
    Only the first _OPERATOR_ROWS are kept: the four strains and the slope.
    """
    elements, points, _, unknowns = operator.shape
    padded = np.zeros((elements, points, _OPERATOR_ROWS, math.ceil(unknowns / _PADDING) * _PADDING))
    padded[..., :unknowns] = operator[:, :, :_OPERATOR_ROWS]
    vector_width = KERNEL.lanes
    return padded.reshape(elements, points, _OPERATOR_ROWS, -1, vector_width).swapaxes(2, 3)


def _flattened(arrays: Iterable[ArrayLike]) -> FloatArray:
    """Join arrays of any shapes end to end."""
    return np.concatenate(list(arrays), axis=None)


class Body:
    """A mesh with an elastic-plastic law at each of its quadrature points.

    The system's unknowns are the model's, less those under a Dirichlet condition, and with one for
    the axial motion of a rigid insert.

    Attributes:
        equations: The system's unknown for each of the model's. A fixed one's is `size`.
        matrix: The tangent, as `assemble` last filled it.
        part, basis: For each point, its index in PARTS, and the basis of its law.
    """

    def __init__(
        self, case: Case, section: tuple[Ring, ...], mesh: QuadratureModel[Solution]
    ) -> None:
        """Number the equations, give each element its material law, and lay the mesh out for C."""
        self.mesh = mesh
        self.size = len(mesh.fixed)
        # Fixed unknowns go to one dummy equation, and those tied to a rigid insert share the first.
        self.equations = np.where(mesh.fixed, self.size, np.arange(self.size))
        first_tied = mesh.tied.argmax()
        self.equations[mesh.tied] = first_tied
        element_equations = [self.equations[group.unknowns] for group in mesh.elements]
        self.matrix = BlockMatrix.cached(element_equations, self.size, mesh.width)

        layers = _element_layers(section, mesh)
        index_of_layer = {layer: index for index, layer in enumerate(dict.fromkeys(layers))}
        laws = [_law_struct(case, layer) for layer in index_of_layer]
        law_indices = np.array([index_of_layer[layer] for layer in layers])

        # A group's elements are alike. Its `r` is [element, point]; `unknowns`, [element, unknown].
        group_sizes = [len(group.r) for group in mesh.elements]
        point_counts = np.repeat([group.r.shape[1] for group in mesh.elements], group_sizes)
        unknown_counts = np.repeat(
            [group.unknowns.shape[1] for group in mesh.elements], group_sizes
        )
        law_of_point = law_indices.repeat(point_counts)
        self.part = np.array([PARTS.index(layer.part) for layer in index_of_layer])[law_of_point]
        self.basis = np.array([law.members["basis"] for law in laws])[law_of_point]

        # C works on one element at a time: its displacements, forces, and rows for each point.
        scratch_size = ((_OPERATOR_ROWS * point_counts + 2) * (unknown_counts + _PADDING)).max()
        self._struct = _C_HEADER.struct(
            "Body",
            elements=len(layers),
            point_counts=point_counts,
            unknown_counts=unknown_counts,
            law_indices=law_indices,
            unknowns=_flattened(group.unknowns for group in mesh.elements),
            equations=_flattened(element_equations),
            places=self.matrix.places,  # where each element's entries go in the matrix
            laws=laws,
            rows=_flattened(_pack_for_simd(group.operator) for group in mesh.elements),
            volume=_flattened(group.volume for group in mesh.elements),
            scratch=np.empty(scratch_size),
        )

    def assemble(
        self,
        values: FloatArray,
        temperature_change: float,
        points_before: FloatArray,
        elastic_share: float = 0.0,
    ) -> Assembled:
        """Update every point's stress, and sum the internal forces.

        Args:
            values: The model's own unknowns, in mm.
            temperature_change: In K.
            points_before: [point, (stress, plastic strain), component] at the start of the step.
            elastic_share: Unless it is 0, `matrix` is filled too. A point that flows keeps this
                share of its elastic stiffness there; with 1, no point flows.
        """
        points = np.empty(points_before.shape)
        forces = np.zeros(self.size + 1)  # the last takes those on fixed unknowns
        matrix_entries = self.matrix.zeroed() if elastic_share else None
        # The C loop fills the last three arrays in place, and returns twice the elastic energy.
        energy = KERNEL.call(
            self._struct,
            values,
            temperature_change,
            elastic_share,
            points_before,
            points,
            forces,
            matrix_entries,
        )
        return Assembled(points, forces[:-1], energy)
