"""Warnings about what the model of a joint leaves out. Numbers may be arrays of samples."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np

from thomsen_fenicsx.case.concerns import Concern
from thomsen_fenicsx.case.parts import BOND
from thomsen_fenicsx.case.schema import Case
from thomsen_fenicsx.results.validity import USE_EXTENDED
from thomsen_fenicsx.section.rings import SHEETS, SIDES

THOMSEN_PRELOAD, THOMSEN_BOND = "thomsen-preload", "thomsen-bond"


def _heat(case: Case) -> Iterator[Concern]:
    is_heated = case.load.temperature_change != 0
    text = (
        "The preload is held at its given value, but a real bolt's changes with the temperature. "
        "Give the preload that acts at this temperature."
    )
    yield Concern(is_heated & (case.load.preload > 0), "preload-with-heat", text)
    for part in (x for x in SHEETS if np.any(is_heated) and getattr(case, x)):
        laminate = getattr(case, part).laminate
        plies = laminate.materials.values() if laminate else ()
        is_unknown = sum(np.logical_not(x.is_woven) for x in plies if x.mean_expansion is None) > 0
        text = (
            f"{part}: the stress that heat locks in between its plies is not checked. Give each "
            "ply its expansion and expansion_across."
        )
        yield Concern(is_heated & is_unknown, "ply-heat-not-checked", text)


def _idle_strengths(case: Case) -> Iterator[Concern]:
    def given(part: str, *names: str) -> list[str]:
        return [f"{part}.{x}" for x in names if getattr(getattr(case, part), x, None) is not None]

    idle = given("insert", *BOND) if case.insert.is_hole else []
    for side in SIDES:
        idle += given(f"{side}_doubler", "bearing_strength", *BOND)
    text = f"No mode of this joint uses {', '.join(idle)}."
    yield Concern(bool(idle), "strength-not-used", text)
    for part in ("top_face", "bottom_face", *(() if case.insert.is_hole else ("insert",))):
        half = given(part, *BOND)
        if len(half) == 1 and half != ["insert.bond_shear_strength"]:  # which serves spin-out
            text = f"{half[0]} is not used, since a bond needs both {' and '.join(BOND)}."
            yield Concern(True, "bond-half-given", text)


def joint_concerns(case: Case, model: str, axial: Any) -> Iterator[Concern]:
    yield from _heat(case)
    yield from _idle_strengths(case)
    if ring := case.support_ring:
        text = (
            f"The load lifts the panel off the support ring on its {ring.face} face. The ring is "
            "taken to hold on, as it would only if it were clamped there."
        )
        yield Concern((axial < 0) if ring.face == "top" else (axial > 0), "ring-pulls", text)
    text = f"The sleeve carries the preload, and Thomsen's theory cannot check it. {USE_EXTENDED}"
    has_sleeve = model == "thomsen" and case.insert.bore_radius is not None
    yield Concern(has_sleeve & (case.load.preload > 0), THOMSEN_PRELOAD, text)
    bonded = (case.top_face, case.bottom_face, case.insert)
    has_bond = any(part.bond_tensile_strength is not None for part in bonded)
    text = f"A bond's strengths are given, and Thomsen's theory cannot check them. {USE_EXTENDED}"
    yield Concern(model == "thomsen" and has_bond, THOMSEN_BOND, text)
