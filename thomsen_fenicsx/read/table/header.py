"""Finding a table's header, which may take several rows, and each column's name and unit."""

from __future__ import annotations

import itertools
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from thomsen_fenicsx import units
from thomsen_fenicsx.read.table.grid import Row, is_numeric, text_of

MOST_TITLE_ROWS, _MOST_ROWS, _LONGEST = 50, 3, 200
_BRACKETED = re.compile(r"(.*?)\s*[\[({]([^\[({]*)[\])}]\s*")
_PLAIN_NUMBER = re.compile(r"[-+\u2212]?[\d.,]+([eEdD]?[-+]?\d+)?( \w+)?")


class Meaning(NamedTuple):
    role: str
    dimension: units.Dimension | None  # None for text
    is_essential: bool = False  # every row of the table has a number in it


Vocabulary = Callable[[str], Meaning | None]


class Heading(NamedTuple):
    text: str  # as written
    name: str
    unit: str
    meaning: Meaning | None
    other_unit: str = ""  # one that contradicts `unit`


def spelling(name: str) -> str:
    """What is left of a column's name, once case and punctuation are set aside."""
    return re.sub(r"[\s._:()-]", "", name.lower())


def is_unit(text: str) -> bool:
    return bool(text) and units.dimension_of(text) is not None


def split_heading(text: str, known: Vocabulary) -> tuple[str, str]:
    """The name and unit in "Fz [kN]", "Fz (kN)", "Fz_kN", "Fz / kN" or "Forces in kN"."""
    if known(text := text.lstrip("#' ")):
        return text, ""
    if found := _BRACKETED.fullmatch(text):
        return found[1], "" if found[2].strip() in ("-", "1") else found[2].strip()
    for gap in reversed(list(re.finditer(r"\s+in\s+|[\s_/,]+", text))):
        name, unit = text[: gap.start()], text[gap.end() :]
        if (known(name) or "in" in gap[0] or "," in gap[0]) and is_unit(unit):
            return name, unit
    return text, ""


def _split_below(text: str, known: Vocabulary) -> tuple[str, str]:
    bare = text.strip("[]() ").removeprefix("in ")
    if bare == "-" or (not known(text) and is_unit(bare)):
        return "", bare.strip("-")
    return split_heading(text, known)


def _heading(
    own: Sequence[str], groups: Sequence[str], known: Vocabulary, is_titled: bool
) -> Heading:
    """`own` are the column's cells, downwards. In `groups`, a blank has the text to its left."""

    def parts(texts: Sequence[str]) -> list[tuple[str, str]]:
        return [split_heading(texts[0], known), *(_split_below(x, known) for x in texts[1:])]

    mine, inherited = parts(own), parts(groups)
    text, name = " ".join(dict.fromkeys(filter(None, own))), ""
    if names := [x for x, _ in mine if x]:
        if is_titled and len(names) > 1 and not known(" ".join(names)):
            text = " ".join(dict.fromkeys(filter(None, own[1:])))
        name, all_names = names[-1], list(dict.fromkeys(x for x, _ in inherited if x))
        above = all_names[: all_names.index(name)] if name in all_names else []
        joined = (" ".join([*above[i:], name]) for i in reversed(range(len(above) + 1)))
        name = next((x for x in joined if known(x)), name)
    meaning, stated = known(name), [unit for _, unit in reversed(mine) if unit]
    if not (meaning and meaning.dimension):
        return Heading(text, name, next(iter(stated), ""), meaning)
    # What the column says itself is kept even if it is wrong, so that it is refused.
    inherited = [(x, re.sub(r"\blbs?\b", "lbf", unit)) for x, unit in inherited]
    beside = [x for _, x in reversed(inherited) if units.dimension_of(x) is meaning.dimension]
    nearest = [unit for each, unit in reversed(mine) if unit and each in ("", names[-1])]
    unit = next(iter(nearest + beside), "")
    others = (x for x in stated if x in beside and x.lower() != unit.lower())
    return Heading(text, name, unit, meaning, next(others, ""))


@dataclass(frozen=True)
class Header:
    start: int  # indices of rows
    stop: int
    headings: Sequence[Heading]
    is_over_numbers: bool

    @property
    def essential(self) -> list[int]:
        return [i for i, x in enumerate(self.headings) if x.meaning and x.meaning.is_essential]

    @property
    def merit(self) -> tuple[int, ...]:
        """Names with a unit count for more, so that a title such as "Axial" is no header."""
        score = sum(1 + is_unit(x.unit) for x in self.headings if x.meaning)
        return score, self.is_over_numbers, self.start - self.stop, len(self.headings), -self.start


def _or_before(before: str, text: str) -> str:
    return text or before


def _candidates(rows: Sequence[Row], known: Vocabulary) -> Iterator[Header]:
    texts = [[text_of(x)[:_LONGEST] for x in cells] for _, cells in rows[: MOST_TITLE_ROWS + 5]]
    for start, depth in itertools.product(range(MOST_TITLE_ROWS), range(1, _MOST_ROWS + 1)):
        levels = texts[start : start + depth]
        if len(levels) < depth or not (any(levels[0]) and any(levels[-1])):
            continue
        if depth > 1 and any(map(_PLAIN_NUMBER.fullmatch, itertools.chain(*levels))):
            continue
        if depth > 1 and any(re.fullmatch(r"@.*|[-=_]{3,}", x) for x in itertools.chain(*levels)):
            continue
        is_titled = depth > 1 and not any(levels[0][1:])
        width = max(i + 1 for level in levels for i, x in enumerate(level) if x)
        levels = [(level + [""] * width)[:width] for level in levels]
        groups = [list(itertools.accumulate(x, _or_before)) for x in levels[:-1]]
        columns = zip(zip(*levels, strict=True), zip(*groups, levels[-1], strict=True), strict=True)
        headings = [_heading(own, group, known, is_titled) for own, group in columns]
        below = next((x for x in texts[start + depth :] if any(x)), [])
        numbers = (is_numeric(x) for h, x in zip(headings, below, strict=False) if h.meaning)
        if (header := Header(start, start + depth, headings, any(numbers))).essential:
            yield header


def find_header(rows: Sequence[Row], known: Vocabulary) -> Header | None:
    """The rows near the top with the most names that are known."""
    return max(_candidates(rows, known), key=lambda header: header.merit, default=None)
