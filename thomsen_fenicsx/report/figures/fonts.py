"""Fonts for a user's names, which may be in a script that matplotlib's own font lacks."""

from __future__ import annotations

import contextlib
import functools
import warnings
from collections.abc import Iterator

from matplotlib import font_manager
from matplotlib.figure import Figure
from matplotlib.text import Text

_REGULAR_WEIGHT = 400


def _font_has(font_file: str, character: str) -> bool:
    """Say whether the font in a file has a glyph for a character."""
    try:
        return bool(font_manager.get_font(font_file).get_char_index(ord(character)))
    except (OSError, RuntimeError):  # a font that was removed, or that FreeType cannot scale
        return False


@functools.cache
def _font_family_with(character: str) -> str | None:
    """Name an installed font that has this character, or give None if there is no such font."""
    for font in sorted(font_manager.fontManager.ttflist, key=lambda font: font.name):
        is_regular = font.style == "normal" and font.weight == _REGULAR_WEIGHT
        is_placeholder = "lastresort" in font.name.lower().replace(" ", "")  # it has only boxes
        if is_regular and not is_placeholder and _font_has(font.fname, character):
            return font.name
    return None


def _characters_not_in_default_font(text: str) -> list[str]:
    """List the characters of a text that matplotlib's default font lacks."""
    default_font = font_manager.findfont(font_manager.FontProperties())
    return [
        character
        for character in text
        if not (character.isascii() or _font_has(default_font, character))
    ]


def can_be_drawn(text: str) -> bool:
    """Say whether the installed fonts have all the characters of a text."""
    return all(map(_font_family_with, _characters_not_in_default_font(text)))


def add_fallback_fonts(figure: Figure) -> None:
    """Give each of the figure's texts the installed fonts that its characters need."""
    for label in figure.findobj(Text):
        fallback_families = filter(
            None, map(_font_family_with, _characters_not_in_default_font(label.get_text()))
        )
        label.set_fontfamily(list(dict.fromkeys([*label.get_fontfamily(), *fallback_families])))


@contextlib.contextmanager
def no_glyph_warnings() -> Iterator[None]:
    """Silence matplotlib's warnings about characters that no font has.

    Such a character is drawn as a box, and the report's tables still spell it.
    """
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", r"(?s)Glyph \d+ .*missing from")
        warnings.filterwarnings("ignore", "Matplotlib currently does not support .* natively")
        yield
