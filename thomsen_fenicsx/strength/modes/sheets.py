"""The modes in which a face or a doubler breaks or yields in its own plane."""

from __future__ import annotations

import functools
from collections.abc import Iterator

import numpy as np

from thomsen_fenicsx.arrays import FloatArray
from thomsen_fenicsx.case.joint import Joint
from thomsen_fenicsx.case.ply import PLY_STRENGTHS, Ply
from thomsen_fenicsx.case.sheets import Face, Isotropic
from thomsen_fenicsx.material.laminate import Laminate, stress_rotation
from thomsen_fenicsx.model_kinds import ModelKind
from thomsen_fenicsx.section.rings import SHEETS
from thomsen_fenicsx.strength import common_formulas, criteria
from thomsen_fenicsx.strength.formula import Component, Derived, Formula, Given, Spot, from_table
from thomsen_fenicsx.strength.mode import (
    Allowable,
    Mode,
    OnCurve,
    Screen,
    in_words,
    missing_keys,
    mode_name,
)
from thomsen_fenicsx.strength.modes import cautious
from thomsen_fenicsx.strength.probes import (
    WHOLE_THICKNESS,
    Band,
    Plies,
    SheetSurfaces,
)

_FIBRE_ANGLES = np.arange(0.0, 180.0, 0.1)  # in degrees, among which a formula shows the worst
_PLY_STRESSES = (
    ("sigma_1", "the ply's stress along its fibres"),
    ("sigma_2", "the ply's stress across its fibres"),
    ("tau_12", "the ply's in-plane shear stress"),
)


def sheet_modes(joint: Joint, kind: ModelKind) -> Iterator[Mode]:
    """Yield a mode for each isotropic face or doubler, and for each material of a laminated one."""
    for part in SHEETS:
        sheet: Face | None = getattr(joint, part)
        if sheet is not None:
            yield from modes_of_sheet(part, sheet, kind)


def modes_of_sheet(part: str, sheet: Face, kind: ModelKind) -> Iterator[Mode]:
    """Yield the one mode of an isotropic sheet, or a mode for each material of a laminate."""
    laminate = sheet.laminate
    if laminate is None:
        yield _isotropic_mode(part, sheet)
    else:
        yield from (_ply_mode(part, laminate, name, kind) for name in laminate.materials)


def _isotropic_mode(part: str, sheet: Face) -> Mode:
    """Build a sheet's mode: von Mises for one `strength`, or Tsai-Wu for a pair of strengths."""
    if sheet.tensile_strength is None and sheet.compressive_strength is None:
        tension = compression = sheet.strength
        lacks = missing_keys(part, sheet, "strength")
        allowable = Allowable.if_known("von Mises stress", sheet.strength)
        formula = functools.partial(common_formulas.sheet_von_mises, part, sheet)
    else:
        tension, compression = sheet.tensile_strength, sheet.compressive_strength
        lacks = missing_keys(part, sheet, "tensile_strength", "compressive_strength")
        allowable = Allowable("in-plane stresses, by Tsai-Wu")
        formula = functools.partial(_isotropic_tsai_wu_formula, part, sheet)
    criterion = None
    if tension is not None and compression is not None:
        criterion = criteria.Sheet.from_strengths(tension, compression, sheet.biaxial_strength)
    return Mode(
        name=mode_name(part),
        description=f"The {in_words(part)} fails by stretching and local bending",
        part=part,
        probes=(SheetSurfaces(part),),
        criterion=criterion,
        allowable=allowable,
        formula=formula,
        lacks=lacks,
        screens=functools.partial(isotropic_sheet_screens, sheet) if lacks else None,
        on_curve=OnCurve.YIELD_OR_RUPTURE,
    )


def isotropic_sheet_screens(material: Isotropic, mode: Mode) -> Iterator[Screen]:
    """Yield the von Mises screen of a sheet or a flange that lacks a strength."""
    strength = cautious.solid_strength(material)
    yield mode.screened(criteria.Sheet.from_strengths(strength, strength), strength)


def _ply_mode(part: str, laminate: Laminate[Ply], material: str, kind: ModelKind) -> Mode:
    """Build the mode of first-ply failure, for the plies of one material in a laminate.

    `part` is the face or the doubler, and `material` the ply's letters in the layup, or "". A ply
    that lacks a strength is only screened: held against cautious ones.
    """
    ply = laminate.materials[material]
    key_prefix = f"{part}.plies.{material}" if material else f"{part}.ply"
    lacks = missing_keys(key_prefix, ply, *PLY_STRENGTHS)
    has_several_materials = len(laminate.materials) > 1
    bands = _outermost_bands(part, laminate, material) if has_several_materials else WHOLE_THICKNESS
    probe = SheetSurfaces(
        part,
        bands=bands,
        plies=Plies(material, ply.locked_in),  # with its thermal stresses per kelvin
    )
    return Mode(
        name=mode_name(part, f"_{material}" if has_several_materials and material else ""),
        description=f"A ply of the {in_words(part)} fails",
        part=part,
        probes=(probe,),
        criterion=None if lacks else _ply_criterion(ply, kind),
        allowable=Allowable("ply stresses, by Tsai-Wu"),
        formula=functools.partial(_ply_formula, key_prefix, ply, kind),
        lacks=lacks,
        screens=functools.partial(_ply_screens, ply, kind) if lacks else None,
        on_curve=OnCurve.YIELD_OR_RUPTURE,
    )


def _outermost_bands(part: str, laminate: Laminate[Ply], material: str) -> tuple[Band, ...]:
    """Give the first and the last run of a material's plies, as shares of the sheet's thickness.

    Strain is linear through a sheet, so no ply between them can be worse. Each band is (low, high).
    A stratum is a run of neighbouring plies of one material.
    """
    bands: list[Band] = []
    for stratum in laminate.strata:
        if stratum.name == material:
            # A stratum's depths are from the outer surface, and a band's shares from the underside.
            start, end = stratum.start / laminate.thickness, stratum.end / laminate.thickness
            bands.append((1 - end, 1 - start) if part.startswith("top") else (start, end))
    return (bands[0], bands[-1]) if len(bands) > 1 else (bands[0],)


def _ply_criterion(ply: Ply, kind: ModelKind) -> criteria.FailureCriterion:
    """Give Tsai-Wu in the ply's own axes, or at its worst angle if the model averages layups."""
    if kind.has_true_directions:
        return criteria.TsaiWu.from_ply(ply)
    return criteria.FirstPly.from_ply(ply)


def _ply_screens(ply: Ply, kind: ModelKind, mode: Mode) -> Iterator[Screen]:
    """Yield the screen of a ply that lacks some of its five strengths."""
    cautious_ply = cautious.ply_with_strengths(ply)
    assert cautious_ply.Xc is not None
    yield mode.screened(_ply_criterion(cautious_ply, kind), cautious_ply.Xc)


def _isotropic_tsai_wu_formula(part: str, sheet: Face, spot: Spot) -> Formula:
    """State Tsai-Wu's criterion for a sheet that is isotropic in its plane."""
    terms = common_formulas.in_plane_terms(spot)
    xx, yy, xy = (term.symbol for term in terms)
    strengths: list[Given | Derived] = [
        from_table("Xt", part, sheet, "tensile_strength"),
        from_table("Xc", part, sheet, "compressive_strength"),
        Derived("F1", "1 / Xt - 1 / Xc", "1/MPa"),
        Derived("F11", "1 / (Xt * Xc)", "1/MPa^2"),
    ]
    if sheet.biaxial_strength is None:
        strengths.append(Derived("F12", "-F11 / 2", "1/MPa^2"))
    else:
        strengths += [
            from_table("Xb", part, sheet, "biaxial_strength"),
            Derived("F12", "(1 - 2 * F1 * Xb) / (2 * Xb^2) - F11", "1/MPa^2"),
        ]
    quadratic = f"F11 * ({xx}^2 + {yy}^2) + 2 * F12 * {xx} * {yy} + 2 * (F11 - F12) * {xy}^2"
    return common_formulas.tsai_wu(terms, strengths, f"F1 * ({xx} + {yy})", quadratic)


def _to_worst_ply(ply: Ply, stresses: FloatArray) -> tuple[FloatArray, float]:
    """Find the worst fibre angle in a laminate that is averaged over all directions.

    `stresses` are the laminate's three, and then any two that heat locks into the ply.

    Returns:
        The matrix [3, component] from those to the stresses in that ply's axes, and its angle in
        degrees from the laminate's first axis.
    """
    q11, q22, q12, q66 = ply.stiffness
    u1, u4 = ply.averaged
    ply_stiffness = np.array([[q11, q12, 0], [q12, q22, 0], [0, 0, q66]])
    laminate_stiffness = np.array([[u1, u4, 0], [u4, u1, 0], [0, 0, (u1 - u4) / 2]])
    matrices = np.zeros((len(_FIBRE_ANGLES), 3, len(stresses)))
    matrices[..., :3] = (
        ply_stiffness @ np.linalg.inv(laminate_stiffness) @ stress_rotation(_FIBRE_ANGLES)
    )
    matrices[:, :2, 3:] = np.eye(2, len(stresses) - 3)
    worst = criteria.TsaiWu.from_ply(ply).at((matrices @ stresses).T).argmax()
    return matrices[worst], float(_FIBRE_ANGLES[worst])


def _ply_formula(path: str, ply: Ply, kind: ModelKind, spot: Spot) -> Formula:
    """State Tsai-Wu's criterion in the axes of a ply, whose table is at the dotted `path`."""
    if kind.has_true_directions:
        to_ply_axes = np.eye(3)
        where = "" if spot.angle is None else f"in the {spot.angle:g}° ply of {path}"
    else:
        to_ply_axes, angle = _to_worst_ply(ply, spot.stresses)
        where = (
            f"in a ply of {path} at the worst angle, {angle:.1f}° from the radius, since the layup "
            "is averaged over all directions"
        )
    terms = [
        Component(symbol, what, dict(enumerate(weights)))
        for (symbol, what), weights in zip(_PLY_STRESSES, to_ply_axes.tolist(), strict=True)
    ]
    return common_formulas.tsai_wu(
        terms,
        strengths=[from_table(key, path, ply, key) for key in PLY_STRENGTHS],
        linear="sigma_1 * (1 / Xt - 1 / Xc) + sigma_2 * (1 / Yt - 1 / Yc)",
        quadratic=(
            "sigma_1^2 / (Xt * Xc) + sigma_2^2 / (Yt * Yc) "
            "- sigma_1 * sigma_2 / sqrt(Xt * Xc * Yt * Yc) + (tau_12 / S)^2"
        ),
        where=where,
    )
