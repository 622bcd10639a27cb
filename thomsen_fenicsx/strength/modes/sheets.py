"""The modes in which a face or a doubler breaks or yields in its own plane."""

from __future__ import annotations

import functools
from collections.abc import Iterator

from thomsen_fenicsx.case.joint import Joint
from thomsen_fenicsx.case.ply import PLY_STRENGTHS, Ply
from thomsen_fenicsx.case.sheets import Face, Isotropic
from thomsen_fenicsx.material.laminate import Laminate
from thomsen_fenicsx.model_kinds import ModelKind
from thomsen_fenicsx.section.rings import SHEETS
from thomsen_fenicsx.strength import criteria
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
    else:
        tension, compression = sheet.tensile_strength, sheet.compressive_strength
        lacks = missing_keys(part, sheet, "tensile_strength", "compressive_strength")
        allowable = Allowable("in-plane stresses, by Tsai-Wu")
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
