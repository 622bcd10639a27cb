"""Warnings about what keeps a whole panel from expanding under a change of temperature."""

from __future__ import annotations

from collections.abc import Iterator

from thomsen_fenicsx.case.concerns import Concern
from thomsen_fenicsx.case.schema import Case
from thomsen_fenicsx.read.account import first_few

BRACKET_DOES_NOT_EXPAND = "bracket-expansion-missing"


def restraint_concerns(case: Case) -> Iterator[Concern]:
    """Warn of brackets and straight edges that are taken to keep their length under heat."""
    if case.is_round or not case.load.temperature_change:
        return
    if names := case.layout.brackets_without_expansion:
        listed = first_few(names).replace("{", "{{").replace("}", "}}")  # the text is formatted
        text = (
            f"The temperature changes, but {listed} has no expansion, and keeps its size. The "
            "forces between its feet may then be far too small or too large. Add expansion under "
            '[[brackets]], like "23e-6 /K".'
        )
        yield Concern(True, BRACKET_DOES_NOT_EXPAND, text)
    text = (
        "A supported straight edge keeps its length, so it restrains the panel's thermal "
        "expansion, even if it is simply supported. A frame that expands with the panel would not."
    )
    has_straight_support = any(not edge.turn for edge in case.supports.held_edges)
    yield Concern(has_straight_support, "edges-restrain-heat", text)
