"""Warnings about what an insert's tested values do not know. Numbers may be arrays of samples."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from thomsen_fenicsx.arrays import Truth
from thomsen_fenicsx.case import specimen
from thomsen_fenicsx.case.allowable import InsertAllowable
from thomsen_fenicsx.case.concerns import Concern
from thomsen_fenicsx.case.joint import Joint
from thomsen_fenicsx.errors import shown
from thomsen_fenicsx.material import library
from thomsen_fenicsx.strength.mode import as_literal
from thomsen_fenicsx.strength.modes.tested import INSERT_ALLOWABLE
from thomsen_fenicsx.strength.rows.interface import Rows

# Codes of warnings.
TESTED_VALUE_HELD = "tested-value-held"
TESTED_KNOCKED_DOWN = "tested-value-knocked-down"
ONLY_TESTED = "only-tested-values"
ULTIMATE_PAST_TESTS = "ultimate-exceeds-tests"

_OF_THE_SANDWICH = ("core.", "top_face.", "bottom_face.")


def tested_concerns(rows: Rows) -> Iterator[Concern]:
    """Yield the warnings about the tested values of the rows' insert, if it has any."""
    joint = rows.modes.joint
    tested = joint.insert.tested
    if tested is None:
        return
    yield _held(joint, tested)
    names_its_panel = any(key.startswith(_OF_THE_SANDWICH) for key in tested.specimen)
    text = (
        f"The library does not say in which panel the part {as_literal(shown(joint.insert.part))} "
        "was tested, so its tested values may not hold in this one. Give the part its tested_in."
    )
    yield Concern(bool(tested.keys_from_part) and not names_its_panel, "tested-panel-unknown", text)
    text = (
        f"A tested value does not know of edges and neighbours, so {INSERT_ALLOWABLE} is the same "
        "wherever the insert lies. A pass needs that margin to hold with the insert's knock-down "
        "too, where there is one."
    )
    yield Concern(not rows.case.is_round, "tested-value-alone", text)
    by_analysis = [mode for mode in rows.modes.checked if not mode.is_nominal]
    text = (
        "The case has tested values, but no strengths. A test does not cover this panel's span and "
        "supports, its pressure, heat or preload. Give the core and the faces their strengths."
    )
    yield Concern(not any(mode.shows_strength for mode in by_analysis), ONLY_TESTED, text)
    if (ultimate_factor := rows.case.design.total_ultimate_factor) is not None:
        yield _past_tests_at_ultimate(rows, ultimate_factor)


def _held(joint: Joint, tested: InsertAllowable) -> Concern:
    """Warn where the joint or its panel differs from the one in which the values were found."""
    applies: Truth = False
    differences = []
    with library.including(joint.library):
        for key, value in tested.specimen.items():
            differs = specimen.differs(joint, key, value)
            if np.any(differs):
                applies = applies | differs
                differences.append(specimen.in_words(key, value))
    text = (
        f"The tested values are held as given, though they were found with "
        f"{as_literal(', '.join(differences))}, and this joint differs. So the margin in "
        f"{INSERT_ALLOWABLE} may be wrong either way. Test this joint, or set "
        "insert.allowable.applies = false."
    )
    return Concern(applies, TESTED_VALUE_HELD, text)


def _past_tests_at_ultimate(rows: Rows, ultimate_factor: float) -> Concern:
    """Warn where the ultimate loads exceed the tested values, which a curve does not watch."""
    modes = [mode for mode in rows.modes.checked if mode.name == INSERT_ALLOWABLE]
    usage = rows.worst(modes).utilisation * ultimate_factor
    text = (
        "The ultimate loads are {:.3g} times what the tested values allow. The ultimate margin "
        "comes from a curve, which does not watch them."
    )
    return Concern(usage > 1, ULTIMATE_PAST_TESTS, text, (usage,))
