"""Stacking sequences such as "[0/45/-45/90]s". Every character counts, or the layup is refused."""

from __future__ import annotations

import functools
import re
from collections.abc import Collection, Sequence
from typing import NamedTuple

from thomsen_fenicsx.errors import InputError, shown

MAX_PLIES = 1000
PLY_NAME = "[a-z][a-z0-9]*"
_MAX_LENGTH = 500  # characters
_SYNTAX_HINT = 'Write it like "[0/±45/90_2]s", "[(0/90)_2/45]2s" or "[45f/0u_2/0f]".'
_COUNT_OR_ANGLE_REMEDY = "Put _ before a count, or / before an angle."
_USUAL_ANGLES = ("15", "30", "45", "60", "75", "90")
_TYPOGRAPHY = str.maketrans("₀₁₂₃₄₅₆₇₈₉ₛₜ\u2212\u2013\u00a0", "0123456789st-- ")
_CLOSER_BY_OPENER = {"(": ")", "[": "]", "{": "}"}
_SIGNS = {"±": (1, -1), "∓": (-1, 1), "-": (-1,), "+": (1,), "": (1,)}
_OVERBARS = "\u0304\u0305"  # over an angle, either marks the ply on the plane of symmetry
_SPACES = re.compile(r"\s*")
_ANGLE = re.compile(
    rf"(?P<sign>[±∓]\s*|[-+]?)(?P<angle>(?:\d[{_OVERBARS}]?)+(?:\.\d+)?)(?:\s*(?:[°º]|deg))?"
)
_LETTERS = re.compile(r"(?!x\d)[a-z]+")
_NAME_WITH_DIGITS = re.compile(r"(?!x\d)[a-z]+[0-9][a-z0-9]*")
_AFTER_NAME = re.compile(r"(?:(?:_|\s*[x\u00d7*])(?P<count>\d{1,4}))?(?P<centre>\\)?")
_COUNT_PATTERN = r"([2-9]|[1-9]\d|x\d+)"  # what is left of a count whose subscript was flattened
# What follows a closing bracket, as in "]2s3": a count, s (symmetric) or t (total), and a count.
_SUFFIX = re.compile(
    r"_?(?:\s+(?=\d*[st](?![a-z])))?"
    r"(?P<count_before>\d{0,4})(?:(?P<letter>[st])_?(?P<count_after>\d{0,4}))?"
)
_LONE_DIGIT = re.compile(r"[2-9](?![\d.°º])")
_SEPARATOR = re.compile(r"\s*(?P<mark>[/,;])\s*|\s+|(?<=[)\]}\d])(?=[(\[{])")


class Lamina(NamedTuple):
    """One ply of a layup."""

    angle: float  # in degrees
    material: str = ""  # its name under `plies`, or "" for the face's `ply`
    is_centre: bool = False  # on the plane of symmetry, so that it is not mirrored


class CrossedPair(NamedTuple):
    """Two plies at right angles, such as ±45, by which a user may mean one woven ply."""

    text: str
    material: str


class Layup(NamedTuple):
    """A stacking sequence, with its groups, counts and symmetry written out."""

    plies: tuple[Lamina, ...]  # from the outer surface inwards
    pairs: tuple[CrossedPair, ...]


def require_ply_name(name: str) -> None:
    """Refuse a name under `plies` that no layup could spell."""
    if not re.fullmatch(PLY_NAME, name):
        remedy = "Use small letters and digits, and start with a letter."
        raise InputError(f"{shown(name)} is no name for a ply", remedy, "plies")
    if re.match(r"x\d", name):
        cause = f"{shown(name)} is no name for a ply, since after an angle it is a count"
        raise InputError(cause, "Start it with another letter.", "plies")


def require_same_names(used: Sequence[str], defined: Collection[str]) -> None:
    """Refuse a layup that uses a ply which the face does not define, or leaves one unused.

    `used` has the material's name of each ply in the layup. The name of a bare angle is "".
    """
    faults = [_undefined_ply_fault(name) for name in dict.fromkeys(used) if name not in defined]
    if not faults:  # or else an unused ply is most likely the one whose name was misspelt
        remedy = 'Use it there, as in "45f", or remove it.'
        faults = [
            InputError("is not in the layup", remedy, f"plies.{name}" if name else "ply")
            for name in defined
            if name not in used
        ]
    if faults:
        raise InputError.of_all(faults)


def _undefined_ply_fault(name: str) -> InputError:
    """Word the fault of a layup whose plies of this name, or of no name, have no material."""
    if not name:
        cause = "has plies with no letter, and no material for them"
        return InputError(cause, "Add a ply for them.", "layup")
    remedy = f"Add plies.{name} = {{ material = ... }}."
    if name == "s":
        remedy = 'For symmetry, use brackets: "[0/90]s".'
    return InputError(f"has plies of {shown(name)}, and no material for them", remedy, "layup")


def _repeat_within_limit(plies: list[Lamina], times: int = 1) -> list[Lamina]:
    """Repeat a list of plies. Refuse the layup if that gives none, or more than the limit."""
    if not 0 < len(plies) * times <= MAX_PLIES:
        raise InputError(f"must have from 1 to {MAX_PLIES} plies")
    return plies * times


def _mirror(plies: list[Lamina]) -> list[Lamina]:
    """Follow plies with their mirror image. A last ply marked as the centre appears only once."""
    first_half = plies[:-1] if plies[-1].is_centre else plies
    return first_half + [ply._replace(is_centre=False) for ply in reversed(plies)]


def _read_angle(digits: str) -> float:
    """Read an angle in degrees, and refuse one that looks like an angle with a count stuck to it.

    Pasted from a document, 0 with the subscript 2 becomes 02, and 45 with it becomes 452.
    """
    angle = float(digits)
    has_leading_zero = digits[0] == "0"
    is_unusual = has_leading_zero or angle > 180 or (angle > 90 and angle % 5 != 0)
    if digits.isdecimal() and len(digits) > 1 and is_unusual:
        angle_length = 1 if has_leading_zero else 2
        meant_angle = digits[:angle_length]
        count = digits[angle_length:]
        remedy = ""
        if count.strip("0"):
            meant = f"{meant_angle}_{count}"
            remedy = f"If it is a ply of {meant_angle}° with a lost subscript, write {meant}."
        raise InputError(f"{shown(digits)} is no usual ply angle", remedy)
    if angle > 180:
        raise InputError(f"{shown(digits)} is past 180 degrees")
    return angle


class _Parser:
    """Reads a layup from left to right. A sequence holds items, and an item is a ply or a group.

    Args:
        text: The layup, in small letters and plain typography.
        names: Those of the plies that the face defines.

    Attributes:
        separators: The marks that were met between items. A space counts as one.
        pairs: What was met that may mean one woven ply.
    """

    def __init__(self, text: str, names: frozenset[str]) -> None:
        """Start at the left of a layup such as "[0/45f]s". `names` are its materials, like "f"."""
        self._text = text
        self._material_names = names
        self._position = 0
        self._last_item_was_group = False
        self.separators: set[str] = set()
        self.pairs: list[CrossedPair] = []

    def _consume(self, pattern: re.Pattern[str]) -> re.Match[str] | None:
        """Match a pattern at the current position, and move past the match if there is one."""
        match = pattern.match(self._text, self._position)
        if match:
            self._position = match.end()
        return match

    def _consume_closer(self, closer: str) -> bool:
        """Move past a closing bracket if it comes next. The closer "" is the end of the text."""
        rest = self._text[self._position :].lstrip()
        is_closed = rest.startswith(closer) if closer else not rest
        if is_closed:
            self._position = len(self._text) - len(rest) + len(closer)
        return is_closed

    def _syntax_error(self) -> InputError:
        """Word the fault of a layup that cannot be read from the current position on."""
        rest = self._text[self._position :]
        if re.match(r"[a-z]*core", rest):
            return InputError("holds the core", "Give one face's plies only; the core is [core].")
        return InputError(f"cannot be read from {shown(rest)} on" if rest else "ends too soon")

    def read_sequence(self, closer: str) -> list[Lamina]:
        """Read items and their separators up to a closing bracket, or to the end if that is "".

        An item of a layup is one angle, such as "±45_2", or a group in brackets. The plies that
        they stand for are returned in order.
        """
        self._consume(_SPACES)
        plies = self._read_item()
        while not self._consume_closer(closer):
            separator = self._consume(_SEPARATOR)
            if not separator:
                raise self._syntax_error()
            if self._consume_closer(closer):
                break
            self._note_separator(separator)
            plies = _repeat_within_limit(plies + self._read_item(), times=1)
        return plies

    def _note_separator(self, separator: re.Match[str]) -> None:
        """Note the separator just read, and refuse one beside which a number may be a count.

        In a layup, the 2 of "45 2" or of "2(0/90)" might be an angle or a number of plies. A space
        before a bracket does not count as a separator.
        """
        if separator["mark"]:
            self.separators.add(separator["mark"])
        elif separator[0].isspace():
            opens_a_group = self._text[self._position] in _CLOSER_BY_OPENER
            if not opens_a_group:
                self.separators.add(" ")
            if digit := _LONE_DIGIT.match(self._text, self._position):
                cause = f"{shown(digit[0])} after a space may be a count or an angle"
                raise InputError(cause, _COUNT_OR_ANGLE_REMEDY)
        elif self._text[self._position - 1].isdigit() and not self._last_item_was_group:
            # The separator is empty: an opening bracket follows at once.
            cause = f"in {shown(self._text)}, a number touches a bracket, and may be a count"
            raise InputError(cause, _COUNT_OR_ANGLE_REMEDY)

    def _read_item(self) -> list[Lamina]:
        """Read a group in brackets, or else one angle, and give the plies that it stands for."""
        next_character = self._text[self._position : self._position + 1]
        closer = _CLOSER_BY_OPENER.get(next_character)  # None unless that is an opening bracket
        plies = self._read_group(closer) if closer else self._read_plies_of_one_angle()
        self._last_item_was_group = closer is not None
        return plies

    def _read_plies_of_one_angle(self) -> list[Lamina]:
        """Read a sign, an angle, a material's name and a count, as in "±45f_2".

        A bar over the angle, or a backslash after it, marks the centre ply of a symmetric layup. A
        ±45 is also noted in `pairs`, since a user may mean one woven ply by it.
        """
        start = self._position
        angle_match = self._consume(_ANGLE)
        if not angle_match:
            raise self._syntax_error()
        digits = re.sub(f"[{_OVERBARS}]", "", angle_match["angle"])
        angle = _read_angle(digits)
        signs = _SIGNS[angle_match["sign"].strip()]
        material = self._read_material()
        ending_match = self._consume(_AFTER_NAME)
        assert ending_match  # the pattern also matches nothing
        is_plus_minus = len(signs) == 2
        if is_plus_minus and angle == 45:
            self.pairs.append(CrossedPair(self._text[start : self._position], material))
        has_bar = digits != angle_match["angle"]
        is_centre = has_bar or bool(ending_match["centre"])
        plies = [Lamina(sign * angle, material, is_centre) for sign in signs]
        return _repeat_within_limit(plies, int(ending_match["count"] or 1))

    def _read_material(self) -> str:
        """Read the name of a ply's material after its angle, as the "f" of "45f", or else give "".

        Digits, as in "45t7", belong to the name only if the face defines such a ply. An ending like
        "x2" may be a count of plies, and is then left to be read next.
        """
        if name_match := _NAME_WITH_DIGITS.match(self._text, self._position):
            without_count = re.sub(r"(?<=\d)x\d+$", "", name_match[0])
            for name in (name_match[0], without_count):
                if name in self._material_names:
                    self._refuse_ambiguous_name(name)
                    self._position += len(name)
                    return name
            defines_names_with_digits = any(map(_NAME_WITH_DIGITS.fullmatch, self._material_names))
            if defines_names_with_digits:
                cause = f"has plies of {shown(name_match[0])}, and no material for them"
                remedy = (
                    f"Add plies.{name_match[0]} = {{ material = ... }}, or put _ before a count."
                )
                raise InputError(cause, remedy)
        letters = self._consume(_LETTERS)
        return letters[0] if letters else ""

    def _refuse_ambiguous_name(self, name: str) -> None:
        """Refuse a name that may be another's with a count: "45t7" may be seven plies of t."""
        for shorter in sorted(filter(None, self._material_names)):
            if re.fullmatch(re.escape(shorter) + _COUNT_PATTERN, name):
                cause = f"{shown(name)} may be that ply, or a count of plies of {shown(shorter)}"
                raise InputError(cause, "Rename one of the two plies.")

    def _read_group(self, closer: str) -> list[Lamina]:
        """Read plies in brackets, up to `closer`. Repeat and mirror them by a suffix like "2s".

        An inner group such as "(0/90)" is also noted in `pairs`, since it may mean one woven ply.
        """
        start = self._position
        self._position += 1
        plies = self.read_sequence(closer)
        is_crossed = len(plies) == 2 and abs(plies[0].angle - plies[1].angle) == 90
        is_outer_bracket = start == 0 and closer != ")"
        if is_crossed and not is_outer_bracket:
            self.pairs.append(CrossedPair(self._text[start : self._position], plies[0].material))
        suffix = self._read_suffix(start, plies)
        plies = _repeat_within_limit(plies, int(suffix["count_before"] or 1))
        if suffix["letter"] == "s":
            plies = _repeat_within_limit(_mirror(plies), int(suffix["count_after"] or 1))
        return plies

    def _read_suffix(self, group_start: int, plies: list[Lamina]) -> re.Match[str]:
        """Read what follows the bracket of a group of plies, and refuse it if it is ambiguous.

        The suffix is like the "2s" of "[0/90]2s": a count, s for symmetric or t for total, and a
        count. `group_start` is the index of the opening bracket, for a message.
        """
        group_end = self._position
        suffix = self._consume(_SUFFIX)
        assert suffix  # the pattern also matches nothing
        suffix_text = suffix[0]
        if suffix_text.endswith("_") or (suffix["letter"] == "t" and suffix["count_after"]):
            self._position = group_end
            raise self._syntax_error()
        has_unnamed_plies = not all(ply.material for ply in plies)
        if suffix["count_after"] and suffix_text in self._material_names and has_unnamed_plies:
            cause = f"{shown(suffix_text)} after a bracket may be a ply's name, or mirror the plies"
            raise InputError(cause, "Put the name after each angle, or rename that ply.")
        if suffix_text in _USUAL_ANGLES:
            group = shown(self._text[group_start : self._position])
            cause = f"in {group}, the last number may be a count or an angle"
            raise InputError(cause, _COUNT_OR_ANGLE_REMEDY)
        return suffix


def _plain_typography(layup: str) -> str:
    """Respell a layup in small letters, with subscripts as "_2" and paired signs as ± and ∓."""
    text = re.sub("[₀-₉]+", r"_\g<0>", layup.lower()).translate(_TYPOGRAPHY)
    text = re.sub(r"_\{(\w+)\}", r"_\1", text)
    # In "0/+45/-45" no sign stands alone, so these are never two plies.
    return text.replace("+/-", "±").replace("+-", "±").replace("-/+", "∓").replace("-+", "∓")


def _parse(layup: str, names: frozenset[str]) -> Layup:
    """Read a whole layup, and refuse mixed separators and a centre ply that is out of place.

    `names` are the ply materials that the face defines. Mixed separators are refused only where one
    might hide a count or a decimal comma, as in "0/45 12" or "0/22,5".
    """
    if len(layup) > _MAX_LENGTH:
        raise InputError(f"is longer than {_MAX_LENGTH} characters")
    parser = _Parser(_plain_typography(layup).strip(), names)
    plies = parser.read_sequence(closer="")
    may_hide_a_number = " " in parser.separators or re.search(r"\d,\d", layup)
    if len(parser.separators) > 1 and may_hide_a_number:
        marks = " and ".join(map(shown, sorted(parser.separators)))
        raise InputError(f"separates its plies by both {marks}")
    if any(ply.is_centre for ply in plies):
        raise InputError("marks a centre ply that is not the last of a symmetric group")
    return Layup(plies=tuple(plies), pairs=tuple(parser.pairs))


@functools.lru_cache(maxsize=64)
def read_layup(layup: str, names: frozenset[str] = frozenset()) -> Layup:
    """Read a layup's plies. `names` are those of the plies that its face defines."""
    try:
        return _parse(layup, names)
    except InputError as error:
        raise InputError(error.cause, error.remedy or _SYNTAX_HINT, "layup") from None


def ply_angles(layup: str) -> tuple[float, ...]:
    """Give the angle of each ply of a layup in degrees, from the outer surface inwards."""
    return tuple(ply.angle for ply in read_layup(layup).plies)
