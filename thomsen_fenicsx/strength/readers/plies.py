"""Matrices that turn a sheet's resultants into the stresses that its criterion takes.

They are for a model with true directions. The seven resultants are N and M of xx, yy and xy, in
N/mm and N about the sheet's middle, and then the change of temperature in K. Stresses are in MPa,
and angles in degrees from +x.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from thomsen_fenicsx.arrays import FloatArray
from thomsen_fenicsx.case.sheets import Face
from thomsen_fenicsx.material.laminate import abd, rotated, stress_rotation
from thomsen_fenicsx.section.solids import Lamina

RESULTANT_COUNT = 7
_TEMPERATURE = -1  # its place among the resultants
_WRINKLE_DIRECTIONS = np.arange(0, 180, 7.5, dtype=float)  # from the fibres of the outermost ply


class Recovery(NamedTuple):
    """`matrices` [point, stress, resultant] give a sheet's stresses at the heights `z` [point].

    `angles` [point] are those of the plies or the wrinkles in whose axes the stresses are, if any.
    """

    z: FloatArray
    matrices: FloatArray
    angles: FloatArray | None = None


def _compliance(laminae: Sequence[Lamina]) -> FloatArray:
    """Give the inverse of a laminate's ABD matrix: its strains and curvatures per resultant."""
    upwards = sorted(laminae, key=lambda lamina: lamina.low)
    plies = [lamina.ply for lamina in upwards if lamina.ply]
    A, B, D = map(np.array, abd(plies, [lamina.angle for lamina in upwards]))
    return np.linalg.inv(np.block([[A, B], [B, D]]))


def _with_zeros_for_other_resultants(matrices: FloatArray) -> FloatArray:
    """Widen matrices [point, stress, resultant] that take only the first few resultants."""
    return np.pad(matrices, [(0, 0), (0, 0), (0, RESULTANT_COUNT - matrices.shape[-1])])


def _thermal_stress(lamina: Lamina) -> FloatArray:
    """Give the compressions xx, yy and xy in a ply that is held in its plane, in MPa per K."""
    assert lamina.ply is not None
    free_strain = lamina.expansion * np.array([1.0, 1.0, 0.0])
    return np.array(rotated(lamina.ply, lamina.angle)) @ free_strain - lamina.locked_in


def _thermal_resultants(laminae: Sequence[Lamina], middle: float) -> FloatArray:
    """Give a laminate's thermal forces and moments per K, about the height `middle`."""
    forces = np.array([_thermal_stress(ply) * (ply.high - ply.low) for ply in laminae])
    arms = np.array([(ply.low + ply.high) / 2 - middle for ply in laminae])
    return np.hstack([forces.sum(axis=0), arms @ forces])


def at_surfaces(low: float, high: float) -> Recovery:
    """Recover N/t -+ 6M/t^2, on both surfaces of an isotropic sheet between two heights."""
    t = high - low
    per_resultant = [[[1 / t, sign * 6 / t**2]] for sign in (-1, 1)]
    matrices = np.kron(per_resultant, np.eye(3)).astype(float)
    return Recovery(np.array([low, high]), _with_zeros_for_other_resultants(matrices))


def in_ply_axes(laminae: Sequence[Lamina], material: str) -> Recovery:
    """Give matrices from a laminate's resultants to the stresses in one material's ply axes.

    Strain is linear through a sheet, so for each angle only the two outermost heights are taken.
    """
    middle = (min(lamina.low for lamina in laminae) + max(lamina.high for lamina in laminae)) / 2
    compliance = _compliance(laminae)
    to_deformation = np.column_stack(
        [compliance, compliance @ _thermal_resultants(laminae, middle)]
    )
    to_strains, to_curvatures = to_deformation[:3], to_deformation[3:]
    of_material = [lamina for lamina in laminae if lamina.name == material]
    ply = of_material[0].ply
    assert ply is not None
    heights, matrices, angles = [], [], []
    for angle in sorted({lamina.angle for lamina in of_material}):
        at_angle = [lamina for lamina in of_material if lamina.angle == angle]
        stiffness = np.array(rotated(ply, angle))
        for z in (min(lamina.low for lamina in at_angle), max(lamina.high for lamina in at_angle)):
            to_stresses = stiffness @ (to_strains + (z - middle) * to_curvatures)
            to_stresses[:, _TEMPERATURE] -= _thermal_stress(at_angle[0])
            heights.append(z)
            angles.append(angle)
            matrices.append(stress_rotation(angle) @ to_stresses)
    return Recovery(np.array(heights), np.array(matrices), np.array(angles, dtype=float))


def membrane(low: float, high: float, transforms: FloatArray | None = None) -> Recovery:
    """Give matrices [output, 3, 7] from a sheet's resultants to its membrane stresses N/t.

    The sheet lies between the heights `low` and `high`, and the stresses are reported at its
    mid-plane. By default there is one output: the stresses xx, yy and xy. `transforms`
    [output, 3, 3], such as one for each direction of wrinkling, multiply those stresses.
    """
    if transforms is None:
        transforms = np.eye(3)[None]
    matrices = _with_zeros_for_other_resultants(transforms / (high - low))
    return Recovery(z=np.full(len(matrices), (low + high) / 2), matrices=matrices)


def wrinkle_angles(laminae: Sequence[Lamina]) -> FloatArray:
    """Give the directions in which a laminate is tried for wrinkling."""
    return laminae[0].angle + _WRINKLE_DIRECTIONS


def relative_stiffness(face: Face, laminae: Sequence[Lamina], angles: FloatArray) -> FloatArray:
    """Give a laminate's stiffness in bending in some directions, over the averaged laminate's."""
    assert face.laminate is not None
    bending_stiffness = np.linalg.inv(_compliance(laminae)[3:, 3:])
    curvature = stress_rotation(angles)[:, 0]  # [direction, 3]: that of a unit wrinkle
    plate_modulus = face.law.plane_stress.Q11
    averaged_stiffness = plate_modulus * face.thickness**3 / 12
    if face.is_layered:  # the order of its plies counts
        averaged_stiffness = averaged_stiffness * face.laminate.bending_ratio
    return np.einsum("di,ij,dj->d", curvature, bending_stiffness, curvature) / averaged_stiffness


def wrinkling_transforms(face: Face, laminae: Sequence[Lamina]) -> FloatArray:
    """Give [direction, 3, 3]: from membrane stresses to a scaled normal stress in each direction.

    A laminate wrinkles sooner where it bends more easily. The critical stress goes as the cube root
    of the bending stiffness on foam, and as the square root on honeycomb. The stress is divided by
    the lesser of those two roots of the ratio to the averaged laminate's stiffness.
    """
    angles = wrinkle_angles(laminae)
    to_normal = stress_rotation(angles)[:, 0]  # [direction, 3]: from (xx, yy, xy)
    ratio = relative_stiffness(face, laminae, angles)
    scaled = to_normal / np.minimum(ratio ** (1 / 2), ratio ** (1 / 3))[:, None]
    # The scaled stress comes out as xx, and the rows for yy and xy are zeros.
    return np.pad(scaled[:, None], [(0, 0), (0, 2), (0, 0)])
