"""A material's name as makers and users spell it. A number is never changed to make a match."""

from __future__ import annotations

import difflib
import functools
import re
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction

Tokens = tuple[str, ...]
_TOKEN = re.compile(r"\d+/\d+|\d*\.\d+|\d+|[^\W\d_]+")
_HONEYCOMB = re.compile(r"(.*?) ?(\d+/[1-9]\d*)-(\d+\.\d+)")
_SAME = {"aluminum": "aluminium", "al": "aluminium", "alu": "aluminium", "aa": "aluminium"}
_FILLERS = {"in", "mm", "pcf", "kg", "foam", "honeycomb", "core", "alloy", "grade", "sheet"}
# Product lines of aramid paper honeycomb, whose names do not say so.
_ARAMID_LINES = {"pn", "eca", "ahn", "anc"}
_KG_PER_PCF = 16.0185
_GRADE_LETTERS = 4  # a word no longer than this is part of the grade, like the H of H80


@functools.lru_cache(maxsize=2048)
def tokens(name: str) -> Tokens:
    """Its words and numbers, less fillers and a foil's gauge, which the density implies."""
    text = re.sub(r"kg/m(\^?3|³)|lb/ft(\^?3|³)", " ", name.lower())
    found = _TOKEN.findall(re.sub(r"(?<=\d),(?=\d)", ".", re.sub(r"(?<=[a-z])\.(?=\d)", " ", text)))
    plain = (f"{float(x):g}" if "." in x else _SAME.get(x, x) for x in found)
    return tuple(x for x in plain if x not in _FILLERS and not x.startswith("0.00"))


def _is_number(token: str) -> bool:
    return token[0].isdigit()


def designations(name: str) -> Iterator[str]:
    """A honeycomb's cell and density, in inches and pcf, are also given in mm and kg/m^3."""
    yield name
    if found := _HONEYCOMB.fullmatch(name):
        family, inches, density = found[1], float(Fraction(found[2])), float(found[3])
        yield f"{family} {inches:g}-{density}"
        for cell in dict.fromkeys(round(25.4 * inches + 1e-9, digits) for digits in (2, 1, 0)):
            yield f"{family} {cell:g}-{round(_KG_PER_PCF * density)}"


def matches(query: str, names: Iterable[str], keywords: str) -> bool:
    """It must hold all of a name's grade, and no other word than the name's and the keywords."""
    asked, extra = tokens(query), set(tokens(keywords))
    for name, own in [(each, tokens(x)) for each in names for x in designations(each)]:
        has_grade = any(map(_is_number, own)) and not _HONEYCOMB.fullmatch(name)
        needed = [x for x in own if _is_number(x) or len(x) <= _GRADE_LETTERS or not has_grade]
        rest = list(asked)
        try:
            for token in needed:
                rest.remove(token)
        except ValueError:
            continue
        if all(x in extra or (x in own and not _is_number(x)) for x in rest):
            return True
    return False


def mentions(query: str, names: Iterable[str], keywords: str) -> bool:
    """Whether each of its words begins one of these, and each of its numbers is among them."""
    extra = tokens(keywords)
    return any(
        all(
            x in own or (not _is_number(x) and len(x) > 2 and any(y.startswith(x) for y in own))
            for x in tokens(query)
        )
        for own in (tokens(x) + extra for name in names for x in designations(name))
    )


def _states_density(query: str, pcf: float) -> bool:
    """Whether a honeycomb's name has this density, in pcf or else in kg/m^3."""
    # A digit that touches a letter, as in PN2, is part of the product's name.
    numbers = re.findall(r"(?<![\w./])\d+(?:\.\d+)?(?![\d./])", query.replace(",", "."))
    metric = [int(number) for number in numbers if number.isdecimal() and 24 < int(number) < 200]
    if metric and not re.search(r"\d/\d", query):
        return round(_KG_PER_PCF * pcf) in metric
    return any("." in number and float(number) == pcf for number in numbers)


def like_honeycombs(query: str, names: Iterable[str]) -> list[str]:
    """Those of `names` with the query's alloy or paper and its density, in whatever order.

    If some of them also have its cell size, only those are given.
    """
    asked = set(tokens(query))
    if asked & _ARAMID_LINES:
        asked.add("aramid")
    same_density = []
    same_cell = []
    for name in names:
        grade = _HONEYCOMB.fullmatch(name)
        if not grade or not asked.issuperset(tokens(grade[1])):
            continue
        if _states_density(query, float(grade[3])):
            same_density.append(name)
            if any(tokens(spelled)[-2] in asked for spelled in designations(name)):
                same_cell.append(name)
    return same_cell or same_density


def respelt(query: str, words: Sequence[str]) -> str:
    """With each long word replaced by the known one that it may be a slip for."""
    return " ".join(
        x
        if _is_number(x) or len(x) <= _GRADE_LETTERS
        else next(iter(difflib.get_close_matches(x, words, 1, 0.8)), x)
        for x in tokens(query)
    )
