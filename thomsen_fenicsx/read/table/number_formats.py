"""Excel's codes for number formats, parsed for what they add to a number: words, or a scale."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import NamedTuple, Self

_DIGIT_PLACEHOLDERS = (  # "#,##0.0", "0.0E+00" or "# ?/8"
    r"\.?[0#?]"
    r"(?:[0#?.,]"
    r"|[eE][-+](?=[0#])"  # an exponent
    r"| +(?=[0#?])|/[\d#?]+)*"  # a fraction
)
_TOKEN = re.compile(
    r'"(?P<quoted>[^"]*)"'  # "kN"
    r"|\\(?P<escaped>.)"  # \N
    r"|\[\$(?P<currency>[^\]-]*)[^\]]*\]"  # [$kN-409]
    r"|(?P<layout>[_*].|\[[^\]]*\])"  # padding, a colour or a condition: _) or [Red]
    rf"|(?P<number>(?i:general)|{_DIGIT_PLACEHOLDERS})"
    r"|(?P<bare>.)"
)
# In "0.0,," and "0,.0", each comma divides the number by a thousand.
_SCALING_COMMAS = re.compile(r",+(?=\.|$)")
_LEADING_ZEROS = re.compile(r"0{2,}")  # a whole format, such as "000", which shows 7 as 007
_DECORATION = " \u00a0()[]+-\u2212\u00b1=:~$'"
_PART_OF_A_UNIT = re.compile(r'[\w%"\u2033]')  # a letter, a digit, a percent sign or an inch mark


class Section(NamedTuple):
    """The part of a format for one sign or size of number."""

    texts: tuple[str, ...]  # the words that stand before and after the number
    divisor: float  # the stored number over the one that is shown, by thousands
    is_percentage: bool


class NumberFormat(NamedTuple):
    """A format that adds a meaning to its cell."""

    code: str
    sections: tuple[Section, ...]  # only those that add something to a number
    around_text: tuple[str, str]  # what stands before and after a cell that holds text
    least_digits: int = 0  # to which it pads a whole number with zeros, or 0 if it does not


class FormattedNumber(float):
    """A stored number whose format adds a meaning to it."""

    number_format: NumberFormat

    def __new__(cls, value: float, number_format: NumberFormat) -> Self:
        number = super().__new__(cls, value)
        number.number_format = number_format
        return number

    def __reduce__(self) -> tuple[type[Self], tuple[float, NumberFormat]]:
        """Tell pickle how to rebuild the number with its format."""
        return type(self), (float(self), self.number_format)


def _literal_text(token: re.Match[str]) -> str:
    """Return the text that a token of a format code shows. Digits and layout show none."""
    return token["quoted"] or token["escaped"] or token["currency"] or token["bare"] or ""


def _tokens_by_section(code: str) -> list[list[re.Match[str]]]:
    """Split a format code into tokens, and those into sections at each unquoted semicolon."""
    sections: list[list[re.Match[str]]] = [[]]
    for token in _TOKEN.finditer(code):
        if token["bare"] == ";":
            sections.append([])
        else:
            sections[-1].append(token)
    return sections


def _parse_number_section(tokens: Sequence[re.Match[str]]) -> Section:
    """Return the words, the scale and the percent sign in one section of a format code.

    A section is the part of an Excel format for one sign of number. In `0.0, "kN"` the word is
    "kN", and the trailing comma divides by 1000.
    """
    pieces = [""]  # of text, before, between and after the digits
    divisor = 1.0
    for token in tokens:
        if digits := token["number"]:
            scaling_commas = "".join(_SCALING_COMMAS.findall(digits))
            divisor *= 1000.0 ** len(scaling_commas)
            pieces.append("")
        elif token["bare"] != "%":
            pieces[-1] += _literal_text(token)
    texts = (piece.strip(_DECORATION) for piece in pieces)
    return Section(
        texts=tuple(text for text in texts if _PART_OF_A_UNIT.search(text)),
        divisor=divisor,
        is_percentage=any(token["bare"] == "%" for token in tokens),
    )


def parse_format(code: str) -> NumberFormat | None:
    """Parse Excel's format code. Return None if the format only lays out the digits.

    Otherwise it adds words such as a unit, a scale or a percent sign, and only those are kept.
    Leading zeros are kept too, since they belong to a part number.
    """
    zeros = _LEADING_ZEROS.fullmatch(code.partition(";")[0])
    least_digits = len(zeros[0]) if zeros else 0
    sections = []
    before_text = after_text = ""
    for tokens in _tokens_by_section(code):
        if any(token["number"] for token in tokens):
            section = _parse_number_section(tokens)
            if section.texts or section.divisor != 1 or section.is_percentage:
                sections.append(section)
        elif any(token["bare"] == "@" for token in tokens):  # which stands for a cell's text
            before_text, _, after_text = "".join(map(_literal_text, tokens)).partition("@")
    if not (sections or least_digits or before_text.strip() or after_text.strip()):
        return None
    return NumberFormat(code, tuple(sections), (before_text, after_text), least_digits)


def with_format(value: object, number_format: NumberFormat) -> object:
    """Return text as its cell shows it, and a number with its format attached."""
    if isinstance(value, str) and value:
        before, after = number_format.around_text
        return before + value + after
    acts_on_numbers = number_format.sections or number_format.least_digits
    if isinstance(value, int | float) and not isinstance(value, bool) and acts_on_numbers:
        return FormattedNumber(value, number_format)
    return value
