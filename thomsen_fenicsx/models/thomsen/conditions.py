"""The boundary conditions at the two ends of the radius: the bore or the axis, and the support.

    Rigid joint            u = w' = 0, and both faces move with the insert
    Uniform-shear joint    u = 0, tau is prescribed, and each face takes a line load
    Bolted joint           tau = 0
    Axis                   u = w' = tau = 0
    Simply supported       w = 0
    Clamped                u = w = w' = 0
    Free                   tau = 0

Those are for axial loads, and all other conditions are natural. Numbers may be arrays of samples.
"""

from __future__ import annotations

import functools
import math
from collections.abc import Mapping
from typing import NamedTuple

from thomsen_fenicsx.arrays import Number
from thomsen_fenicsx.case.loads import Load
from thomsen_fenicsx.case.schema import Case
from thomsen_fenicsx.models.thomsen.properties import mid_planes
from thomsen_fenicsx.models.thomsen.variant import Variant
from thomsen_fenicsx.section.harmonics import LATERAL, bore_shear, rigid_motion
from thomsen_fenicsx.section.rings import Ring
from thomsen_fenicsx.section.supports import has_rigid_bore

INNER, OUTER = 0, 1

_RADIAL = ("s_top", "s_bottom")
_HOOP = ("v_top", "v_bottom")
_AXIAL = ("w_top", "w_bottom")
_SLOPES = ("w_top'", "w_bottom'")
_VALUE_TO_SLOPE = 2  # from a Hermite field's value at an end to its slope there, in a cell's dofs


class EndDof(NamedTuple):
    """A degree of freedom at one end of the radius."""

    end: int  # INNER or OUTER
    local_index: int  # among the degrees of freedom of the first or the last cell


type EndValues = dict[EndDof, Number]


class BoreLoading(NamedTuple):
    """What a joint prescribes at the bore, and the nodal forces that it applies there."""

    prescribed: EndValues
    forces: EndValues


@functools.cache
def end_dofs(variant: Variant, end: int, *names: str) -> list[EndDof]:
    """Give the degrees of freedom of the named unknowns at the INNER or OUTER end of the radius.

    A name that ends in a prime means the slope. `variant` lists the unknowns of one Fourier
    harmonic, and names that it lacks are left out.
    """
    dofs = []
    for name in names:
        unknown = variant.unknowns.get(name.rstrip("'"))
        if unknown is not None:
            shift = _VALUE_TO_SLOPE if name.endswith("'") else 0
            # An unknown's dofs in a cell start with its inner (0) and outer (1) end values.
            dofs.append(EndDof(end, unknown.offset + end + shift))
    return dofs


def _by_dof(variant: Variant, end: int, by_name: Mapping[str, Number]) -> EndValues:
    """Key values by their degrees of freedom at one end, in place of their unknowns' names."""
    return {dof: value for name, value in by_name.items() for dof in end_dofs(variant, end, name)}


def _fixed_at_inner_end(case: Case, variant: Variant) -> tuple[str, ...]:
    """Name the unknowns that have a Dirichlet condition at the bore, or on the axis.

    The bore is the hole of a through insert; a potted insert has none, so its radius starts on the
    axis. tau is the core's radial shear stress, and s_tau its hoop shear stress plus n tau.
    """
    # Each constant names one displacement, or the slope, of both the faces.
    if has_rigid_bore(case, variant.harmonic):
        return _RADIAL + _HOOP + _AXIAL + _SLOPES
    if case.insert.kind == "through":
        if case.insert.is_bolted:
            return ("tau",)
        return (*_RADIAL, "tau")
    if variant.harmonic is LATERAL:
        # The axis may move sideways and tilt, but must do so as one line.
        return (*_RADIAL, *_AXIAL, "s_tau")
    return (*_RADIAL, *_HOOP, *_SLOPES, "tau", "s_tau")


def _fixed_at_outer_end(case: Case) -> tuple[str, ...]:
    """Name the unknowns that have a Dirichlet condition at the panel's edge.

    v and w are a face's hoop and axial displacements, and tau is the core's radial shear stress.
    """
    if case.panel.edge == "free":  # pinned at one circle, which carries nothing
        return ("w_bottom", "v_bottom", "tau")
    if case.panel.edge == "clamped":
        return _AXIAL + _HOOP + _RADIAL + _SLOPES
    return _AXIAL + _HOOP  # simply supported


def dirichlet_dofs(case: Case, variant: Variant) -> list[EndDof]:
    """Give the degrees of freedom, at both ends, that are prescribed or follow a rigid insert."""
    inner = end_dofs(variant, INNER, *_fixed_at_inner_end(case, variant))
    outer = end_dofs(variant, OUTER, *_fixed_at_outer_end(case))
    return inner + outer


def rigid_motion_at(case: Case, variant: Variant, end: int, load_name: str) -> EndValues:
    """Give one end's degrees of freedom in the unit rigid motion that does work with a load.

    `end` is the INNER or OUTER end of the radius, and `load_name` is "axial", "shear", "moment" or
    "torque". v, w and w' are the hoop and axial displacements of a face, and its slope.
    """
    if load_name == "axial":
        return dict.fromkeys(end_dofs(variant, end, *_AXIAL), 1.0)
    r = case.panel.radius if end == OUTER else case.inner_radius
    by_name: dict[str, Number] = {}
    for side, z in mid_planes(case).items():
        motion = rigid_motion(case, load_name, r, z)
        by_name[f"v_{side}"] = motion.hoop
        by_name[f"w_{side}"] = motion.axial
        by_name[f"w_{side}'"] = motion.slope
    return _by_dof(variant, end, by_name)


def uniform_shear_joint(case: Case, variant: Variant, first_ring: Ring, load: Load) -> BoreLoading:
    """Give the conditions that spread the axial load evenly over the wall of the insert's hole.

    This is how the examples of Banerjee and Smith (2010) are loaded. With p the shear traction on
    that wall, the core's shear stress is prescribed as tau = -p. With c half the core's thickness,
    a face of thickness t takes the line load p (t + c), since the force that works on its
    deflection w is its own shear force plus half the core's.
    """
    p = bore_shear(case, load)
    circumference = 2 * math.pi * first_ring.inner
    c = (first_ring.ceiling - first_ring.floor) / 2  # from the core's top and bottom heights
    forces = {}
    for name, layers in (("w_top", first_ring.top), ("w_bottom", first_ring.bottom)):
        t = sum(layer.thickness for layer in layers)
        forces[name] = circumference * p * (t + c)
    return BoreLoading(
        prescribed=_by_dof(variant, INNER, {"tau": -p}), forces=_by_dof(variant, INNER, forces)
    )
