"""A material's name as makers and users spell it. A number is never changed to make a match.

A token is one word or number of a name. A name's grade is what tells it from the other products of
its family: its numbers and its short words, like the H and the 80 of "Divinycell H80".
"""

from __future__ import annotations

import difflib
import functools
import re
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction

_TOKEN = re.compile(r"\d+/\d+|\d*\.\d+|\d+|[^\W\d_]+")
# A honeycomb's name, with its cell size in inches and its density in pcf: "5052 1/8-3.1".
_HONEYCOMB = re.compile(r"(?P<family>.*?) ?(?P<cell>\d+/[1-9]\d*)-(?P<density>\d+\.\d+)")
_SYNONYMS = {"aluminum": "aluminium", "al": "aluminium", "alu": "aluminium", "aa": "aluminium"}
_FILLERS = {"in", "mm", "pcf", "kg", "foam", "honeycomb", "core", "alloy", "grade", "sheet"}
# Product lines of aramid paper honeycomb, whose names do not say so.
_ARAMID_LINES = {"pn", "eca", "ahn", "anc"}
_KG_PER_PCF = 16.0185  # kg/m^3 in one pound per cubic foot
_MM_PER_INCH = 25.4
_GRADE_LETTERS = 4  # a word no longer than this is part of the grade


def _usual_spelling(token: str) -> str:
    """Spell a decimal number without trailing zeros, and a word as the library does."""
    return f"{float(token):g}" if "." in token else _SYNONYMS.get(token, token)


@functools.lru_cache(maxsize=2048)
def tokens(name: str) -> tuple[str, ...]:
    """Split a name into words and numbers, in small letters.

    Units and other fillers are left out. So is a foil's gauge, which the density implies.
    """
    text = re.sub(r"kg/m(\^?3|³)|lb/ft(\^?3|³)", " ", name.lower())
    text = re.sub(r"(?<=[a-z])\.(?=\d)", " ", text)  # a dot after a letter is no decimal point
    text = re.sub(r"(?<=\d),(?=\d)", ".", text)  # a comma between digits is one
    respelt = map(_usual_spelling, _TOKEN.findall(text))
    # A foil's gauge is a number like 0.001, in inches.
    return tuple(
        token for token in respelt if token not in _FILLERS and not token.startswith("0.00")
    )


def _is_number(token: str) -> bool:
    return token[0].isdigit()


def _is_number_or_short_word(token: str) -> bool:
    """Say whether a token is a number or a short word, which no match may change or leave out."""
    return _is_number(token) or len(token) <= _GRADE_LETTERS


def designations(name: str) -> Iterator[str]:
    """Yield a name, and for a honeycomb also its forms in decimal inches and in mm and kg/m^3.

    So "5052 1/8-3.1", a cell size in inches and a density in lb/ft^3 (pcf), also gives "5052
    0.125-3.1" and "5052 3.2-50".
    """
    yield name
    honeycomb_match = _HONEYCOMB.fullmatch(name)
    if honeycomb_match is None:
        return
    family = honeycomb_match["family"]
    inches = float(Fraction(honeycomb_match["cell"]))
    pcf = float(honeycomb_match["density"])
    yield f"{family} {inches:g}-{pcf}"
    # The 1e-9 makes a tie such as 3.175 round up.
    roundings = (round(_MM_PER_INCH * inches + 1e-9, digits) for digits in (2, 1, 0))
    for millimetres in dict.fromkeys(roundings):
        yield f"{family} {millimetres:g}-{round(_KG_PER_PCF * pcf)}"


def _query_names_material(query: str, name: str, designation: str, keywords: str) -> bool:
    """Say whether what a user typed, `query`, names the library material called `name`.

    `designation` is one way to write that name. The query must hold its whole grade: its numbers
    and short words, as the H and 80 of "Divinycell H80". A honeycomb's name, or one with no number,
    must be there in full. Any further word must be of the name, or among its `keywords`.
    """
    name_tokens = tokens(designation)
    has_grade = any(map(_is_number, name_tokens)) and not _HONEYCOMB.fullmatch(name)
    required_tokens = filter(_is_number_or_short_word, name_tokens) if has_grade else name_tokens
    unmatched_tokens = list(tokens(query))
    for token in required_tokens:
        if token not in unmatched_tokens:
            return False
        unmatched_tokens.remove(token)
    words_of_name = [token for token in name_tokens if not _is_number(token)]
    return all(token in tokens(keywords) or token in words_of_name for token in unmatched_tokens)


def matches(query: str, names: Iterable[str], keywords: str) -> bool:
    """Say whether what a user typed, `query`, spells one of a material's `names`.

    It must hold the whole grade, such as "H80", and no word outside that name and the `keywords`.
    """
    return any(
        _query_names_material(query, name, designation, keywords)
        for name in names
        for designation in designations(name)
    )


def _equals_or_starts_any(token: str, known: Sequence[str]) -> bool:
    """Say whether a token is a known one, or a word of three letters or more that begins one."""
    if token in known:
        return True
    may_be_cut_short = not _is_number(token) and len(token) > 2
    return may_be_cut_short and any(word.startswith(token) for word in known)


def mentions(query: str, names: Iterable[str], keywords: str) -> bool:
    """Say whether a search for `query` should find the material with these names and keywords.

    Each word or number of the query must be in one form of a name, or in the keywords. A word may
    be cut short.
    """
    for name in names:
        for designation in designations(name):
            material_tokens = tokens(designation) + tokens(keywords)
            if all(_equals_or_starts_any(token, material_tokens) for token in tokens(query)):
                return True
    return False


def _states_density(query: str, pcf: float) -> bool:
    """Say whether the honeycomb name that a user typed states the density `pcf`, in lb/ft^3.

    A whole number from 25 to 199 is taken as kg/m^3, unless the cell size is a fraction of an inch.
    """
    # A digit that touches a letter, as in PN2, is part of the product's name.
    numbers = re.findall(r"(?<![\w./])\d+(?:\.\d+)?(?![\d./])", query.replace(",", "."))
    metric_densities = [
        int(number) for number in numbers if number.isdecimal() and 24 < int(number) < 200
    ]
    has_cell_in_inches = re.search(r"\d/\d", query)
    if metric_densities and not has_cell_in_inches:
        return round(_KG_PER_PCF * pcf) in metric_densities
    return any("." in number and float(number) == pcf for number in numbers)


def like_honeycombs(query: str, names: Iterable[str]) -> list[str]:
    """List those of `names` with the query's alloy or paper and its density, in whatever order.

    If some of them also have its cell size, only those are given. `query` is a honeycomb's name as
    a user typed it, and `names` are the library's, such as "5052 1/8-3.1": the family, the cell
    size in inches, and the density in lb/ft^3.
    """
    query_tokens = set(tokens(query))
    if query_tokens & _ARAMID_LINES:
        query_tokens.add("aramid")
    same_density = []
    same_cell = []
    for name in names:
        honeycomb_match = _HONEYCOMB.fullmatch(name)
        if honeycomb_match is None or not query_tokens.issuperset(
            tokens(honeycomb_match["family"])
        ):
            continue
        if not _states_density(query, float(honeycomb_match["density"])):
            continue
        same_density.append(name)
        for designation in designations(name):
            *_, cell_size, _density = tokens(designation)
            if cell_size in query_tokens:
                same_cell.append(name)
                break
    return same_cell or same_density


def correct_spelling(query: str, known_words: Sequence[str]) -> str:
    """Replace each long word of a query by the known word that it may be a slip for.

    The query is a material's name. Its numbers and short words, such as "H80", are never changed.
    """
    corrected = []
    for token in tokens(query):
        nearest = difflib.get_close_matches(token, known_words, n=1, cutoff=0.8)
        corrected.append(nearest[0] if nearest and not _is_number_or_short_word(token) else token)
    return " ".join(corrected)
