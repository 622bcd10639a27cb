"""Numbers as people write them: with grouped digits, decimal commas, or fractions of an inch."""

from __future__ import annotations

import re

from thomsen_fenicsx.errors import InputError, shown
from thomsen_fenicsx.units.dimensions import LENGTH, Dimension

LONGEST_QUANTITY = 80  # characters
# A table for `str.translate`, from what word processors write to what keyboards do.
PLAIN_CHARACTERS = str.maketrans(
    {
        "²": "^2",
        "³": "^3",
        "·": "*",
        "⋅": "*",
        "\u2212": "-",  # minus sign
        "\u2013": "-",  # en dash
        "\u03bc": "µ",  # Greek mu, to the micro sign
        "\u2019": "'",  # curly apostrophe
    }
)
_SPELT_OUT_FRACTIONS = str.maketrans(
    {"¼": " 1/4", "½": " 1/2", "¾": " 3/4", "⅛": " 1/8", "⅜": " 3/8", "⅝": " 5/8", "⅞": " 7/8"}
    | {"\u2044": "/"}  # fraction slash
)
_INCH_DENOMINATORS = (2, 4, 8, 16, 32, 64, 128)

_EXPONENT = r"[eE][-+]?\d+"
# "-1 000,5e3"
_NUMBER = re.compile(
    rf"(?P<sign>[-+]?)(?P<digits>[\d.,' ]+?)\s*(?P<exponent>{_EXPONENT})?", re.ASCII
)
# "1,000", which is one or a thousand
_AMBIGUOUS_COMMA = re.compile(r"[1-9]\d{0,2},\d{3}")
# "1,500" in "1,500e3"
_MANTISSA = re.compile(r"\d*[.,]\d+")
# By decimal mark: "1,000.5" or "1'000.5", and "1.000,5" or "1 000,5"
_DIGITS_WITH_MARK = {
    ".": re.compile(r"(?P<whole>\d*|[1-9]\d{0,2}(?:[ ',]\d{3})+)(?:\.(?P<fraction>\d*))?"),
    ",": re.compile(r"(?P<whole>\d*|[1-9]\d{0,2}(?:[ '.]\d{3})+)(?:,(?P<fraction>\d*))?"),
}
# "7.15e4 N/mm^2", or ".5"
_QUANTITY = re.compile(
    rf"(?P<number>[-+]?(?:\d[\d.,' ]*|[.,]\d+)(?:{_EXPONENT})?)\s*(?P<unit>.*)", re.ASCII
)
# "3/8", "1 3/8" or "1-3/8", at the start of a text
_FRACTION = re.compile(
    r"^ ?(?:(?P<whole>\d{1,4})[ -]+)?(?P<numerator>\d{1,3})/(?P<denominator>\d{1,3})(?![\d.,/])"
)
# A straight or curly quote, a double prime or two apostrophes, at the end of a text
_INCH_MARK = re.compile("(\"|\u2033|\u201d|'')$")


def parse_number(text: str, decimal: str | None = None) -> float:
    """Read a number such as "0.5", "0,5", "1 000" or "1,000.5".

    `decimal` is the decimal mark in use, "." or ",", where that is known. Without it, "1,000" is
    refused as ambiguous.
    """
    match = _NUMBER.fullmatch(text.strip().replace("\u2212", "-"))
    if not match:
        raise _not_a_number(text)
    sign, digits, exponent = match.groups(default="")
    if decimal is None and not exponent and _AMBIGUOUS_COMMA.fullmatch(digits):
        whole, fraction = digits.split(",")
        raise InputError(
            f"{shown(text.strip())} is ambiguous: the comma may mark thousands or decimals",
            f"Write {sign}{whole}{fraction} or {sign}{whole}.{fraction}.",
        )
    if exponent and _MANTISSA.fullmatch(digits):  # a mantissa is never grouped
        return float(sign + digits.replace(",", ".") + exponent)
    likeliest_first = (",", ".") if decimal == "," else (".", ",")
    for mark in likeliest_first:
        split_digits = _DIGITS_WITH_MARK[mark].fullmatch(digits)
        if split_digits and (split_digits["whole"] or split_digits["fraction"]):
            whole = re.sub(r"\D", "", split_digits["whole"])
            return float(f"{sign}0{whole}.{split_digits['fraction'] or 0}{exponent}")
    raise _not_a_number(text)


def _not_a_number(text: str) -> InputError:
    """Return the refusal of a text that cannot be read as a number."""
    return InputError(f"{shown(text)} is not a number", "Write a finite number, such as 12.5.")


def _fraction_as_decimal(fraction: re.Match[str]) -> str:
    """Turn "1 3/8" into "1.3750000". Refuse a fraction that no inch rule shows, such as 1/3."""
    whole = int(fraction["whole"] or 0)
    numerator = int(fraction["numerator"])
    denominator = int(fraction["denominator"])
    is_improper = fraction["whole"] and numerator >= denominator
    if denominator not in _INCH_DENOMINATORS or is_improper:
        cause = f"{shown(fraction.group())} is not a fraction of an inch"
        raise InputError(cause, 'Write it like "1 3/8 in".')
    return f"{whole + numerator / denominator:.7f}"


def split_quantity(value: str, dimension: Dimension) -> tuple[str, str]:
    """Split a text such as "7mm" into its number and its unit. The unit may be empty.

    A length may be a fraction, and may end in an inch mark.
    """
    text = " ".join(value.translate(PLAIN_CHARACTERS).split())
    if dimension is LENGTH:
        text = _INCH_MARK.sub(" in", text.translate(_SPELT_OUT_FRACTIONS))
        text = _FRACTION.sub(_fraction_as_decimal, text)
    match = _QUANTITY.fullmatch(text) if len(text) <= LONGEST_QUANTITY else None
    if not match:
        raise InputError(f"{shown(value)} is not a finite number", dimension.example)
    return match["number"], match["unit"]
