"""What the words in the headings of a table of coupons mean.

The words here are in lower case, with no accents. They are English, German, French, Spanish and
Italian.
"""

from __future__ import annotations

import re
import unicodedata

from thomsen_fenicsx.read.measured.channel_names import (
    DEFLECTIONS,
    LOAD,
    SPECIMEN_WORDS,
    names_a_specimen,
    names_a_time,
    usual_meaning,
)

_HIGHEST = (
    r"peaks?|[fpmt]?max(imum|imal[e]?|im[ao])?|massim[ao]|[fp]?ult(imate)?|failure|f[mu]|pu"
    r"|(hochst|maximal|spitzen)(kraft|last)"
)
_STRENGTH = (
    r"loads?|forces?|strengths?|stress|torque|moment|break(ing)?|rupture|capacity|pull(out)?"
    r"|push(out)?|shear|\w*(kraft|last|festigkeit|moment)|charge|effort|fuerza|carga|forza|carico"
)
_QUALIFIER = r"out|in|at|of|to|a|de|la|tensile|compressive|axial|test(ed)?|measured|value|insert"
_OTHER_QUANTITY = (
    r"thick(ness)?|width|length|height|depth|diameter|dia|radius|area|mass|weight|density|speed"
    r"|rate|date|time|modulus|stiffness|energy|strain|humidity|preload|travel|displacement"
    r"|extension|deflection|elongation|stroke|rank|cell|predicted|prediction|required|requirement"
    r"|mode|type|code|location|position|dicke|breite|durchmesser|datum|\w*weg|\w*dehnung|epaisseur"
    r"|range|setpoint"
)
_IDENTIFIER = rf"({SPECIMEN_WORDS})s?|id|no|nr|num|number|nummer|n|sn|serial|index|name|run|test"
_GROUP = (
    r"batch(es)?|lots?|conditions?|environment|env|temp(erature?|eratur[ae])?|group|series?"
    r"|panel|charge|los|gruppe|zustand|lote|lotto|config(uration)?"
)
_FAILURE = r"fail(ure|ed)?|fracture|rupture|versagen\w*|bruch\w*|fallo|rottura"
# How a coupon broke, which need not be how it was loaded: "at shear failure", "core shear"
_HOW_IT_BROKE = re.compile(r"\b(at|bei)\b.*|\b(core|face|bond|potting) \w+")
# By the key of [insert.allowable]
_DIRECTIONS = {
    "torque": "torque|torsion|drehmoment",
    "moment": "moment|bending|biegemoment",
    "shear": r"shear|scher\w*|querkraft|cisaillement",
    "push": r"push\w*|compressi\w+|druck\w*",
    "pull": r"pull\w*|tensi(on|le)|(aus)?zug\w*|traction|arrachement",
}


def words_in(name: str) -> list[str]:
    """Split a name such as "MaxLoad_2" into its words, with no accents or digits."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name)
    letters = unicodedata.normalize("NFKD", spaced.lower())
    plain = "".join(letter for letter in letters if not unicodedata.combining(letter))
    return re.findall(r"[^\W\d_]+", plain)


def _has_word(name: str, pattern: str) -> bool:
    """Tell whether any word of a name matches a pattern."""
    return any(re.fullmatch(pattern, word) for word in words_in(name))


def _has_only_words(name: str, pattern: str) -> bool:
    """Tell whether all the words of a name match a pattern."""
    return all(re.fullmatch(pattern, word) for word in words_in(name))


def names_the_highest(name: str) -> bool:
    """Tell whether a name has a word such as "peak", "maximum" or "failure"."""
    return _has_word(name, _HIGHEST)


def names_a_strength(name: str) -> bool:
    """Tell whether a name has a word for a load, a strength or a peak."""
    return _has_word(name, f"{_HIGHEST}|{_STRENGTH}") or usual_meaning(name) is LOAD


def names_only_a_strength(name: str) -> bool:
    """Tell whether a name is like "Peak load", with no further word that a title would have."""
    is_plain = _has_only_words(name, f"{_HIGHEST}|{_STRENGTH}|{_QUALIFIER}|[fp]")
    return is_plain and names_a_strength(name)


def names_another_quantity(name: str) -> bool:
    """Tell whether a name is that of something that no peak is, such as "Travel at peak"."""
    return _has_word(name, _OTHER_QUANTITY) or names_progress(name)


def names_progress(name: str) -> bool:
    """Tell whether a name is that of a time or a travel, which grow along a curve."""
    return names_a_time(name) or usual_meaning(name) in DEFLECTIONS


def names_coupons(name: str) -> bool:
    """Tell whether a name, such as "Specimen no.", says that its column identifies the coupons."""
    return bool(name) and (names_a_specimen(name) or _has_only_words(name, _IDENTIFIER))


def names_groups(name: str) -> bool:
    """Tell whether a name is that of a column of batches or conditions."""
    return _has_word(name, _GROUP)


def names_failure_modes(name: str) -> bool:
    """Tell whether a column of words, such as "Failure mode", says how each coupon broke."""
    return _has_word(name, _FAILURE)


def names_units(name: str) -> bool:
    """Tell whether a name is that of a column which holds each row's unit."""
    return _has_word(name, "units?|einheit|unite|unidad|unita")


def direction_in(name: str) -> str | None:
    """Return the one load that a heading names: "pull", "push", "shear", "moment" or "torque"."""
    of_the_load = _HOW_IT_BROKE.sub("", " ".join(words_in(name)))
    named = [key for key, words in _DIRECTIONS.items() if _has_word(of_the_load, words)]
    if "torque" in named:  # which is also called a torsion moment
        return "torque"
    return named[0] if len(named) == 1 else None
