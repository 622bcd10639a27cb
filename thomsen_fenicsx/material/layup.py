"""Stacking sequences such as "[0/45/-45/90]s". Every character counts, or the layup is refused."""

from __future__ import annotations

import functools
import re
from typing import NamedTuple

from thomsen_fenicsx.errors import InputError, shown

MAX_PLIES, _MAX_LENGTH = 1000, 500
_HOW = 'Write it like "[0/±45/90_2]s", "[(0/90)_2/45]2s" or "[45f/0u_2/0f]".'
_COUNT_OR_ANGLE = "Put _ before a count, or / before an angle."
_TYPOGRAPHY = str.maketrans("₀₁₂₃₄₅₆₇₈₉ₛₜ\u2212\u2013\u00a0", "0123456789st-- ")
_CLOSERS = {"(": ")", "[": "]", "{": "}"}
_SIGNS = {"±": (1, -1), "∓": (-1, 1), "-": (-1,), "+": (1,), "": (1,)}
_BAR = "\u0304\u0305"
PLY_NAME = "[a-z][a-z0-9]*"
_ANGLE = re.compile(
    rf"(?P<sign>[±∓]\s*|[-+]?)(?P<angle>(?:\d[{_BAR}]?)+(?:\.\d+)?)(?:\s*(?:[°º]|deg))?"
)
_LETTERS = re.compile(r"(?!x\d)[a-z]+")
_NAME_WITH_DIGITS = re.compile(r"(?!x\d)[a-z]+[0-9][a-z0-9]*")
_AFTER_NAME = re.compile(r"(?:(?:_|\s*[x\u00d7*])(?P<count>\d{1,4}))?(?P<centre>\\)?")
_LOST_COUNT = r"([2-9]|[1-9]\d|x\d+)"  # what is left of a count whose subscript was flattened
_SUFFIX = re.compile(r"_?(?:\s+(?=\d*[st](?![a-z])))?(\d{0,4})(?:([st])_?(\d{0,4}))?")
_COUNT = re.compile(r"[2-9](?![\d.°º])")
_SEPARATOR = re.compile(r"\s*([/,;])\s*|\s+|(?<=[)\]}\d])(?=[(\[{])")


class Lamina(NamedTuple):
    angle: float  # in degrees
    material: str = ""  # its name under `plies`, or "" for the face's `ply`
    is_centre: bool = False  # on the plane of symmetry, so that it is not mirrored


class Layup(NamedTuple):
    plies: tuple[Lamina, ...]  # from the outer surface inwards
    pairs: tuple[tuple[str, str], ...]  # what may mean one woven ply, and its material


def require_ply_name(name: str) -> None:
    """Refuse a name under `plies` that no layup could spell."""
    if not re.fullmatch(PLY_NAME, name):
        remedy = "Use small letters and digits, and start with a letter."
        raise InputError(f"{shown(name)} is no name for a ply", remedy, "plies")
    if re.match(r"x\d", name):
        cause = f"{shown(name)} is no name for a ply, since after an angle it is a count"
        raise InputError(cause, "Start it with another letter.", "plies")


def _limited(plies: list[Lamina], times: int = 1) -> list[Lamina]:
    if not 0 < len(plies) * times <= MAX_PLIES:
        raise InputError(f"must have from 1 to {MAX_PLIES} plies")
    return plies * times


def _angle(digits: str) -> float:
    """Pasted from a document, 0 with the subscript 2 becomes 02."""
    angle, whole = float(digits), digits.isdecimal()
    if (
        whole
        and len(digits) > 1
        and (digits[0] == "0" or angle > 180 or (angle > 90 and angle % 5))
    ):
        cut = 1 if digits[0] == "0" else 2
        meant = f"{digits[:cut]}_{digits[cut:]}"
        remedy = f"If it is a ply of {digits[:cut]}° with a lost subscript, write {meant}."
        raise InputError(
            f"{shown(digits)} is no usual ply angle", remedy if digits[cut:].strip("0") else ""
        )
    if angle > 180:
        raise InputError(f"{shown(digits)} is past 180 degrees")
    return angle


class _Parser:
    def __init__(self, text: str, names: frozenset[str]) -> None:
        self._names = names
        self.text, self.at, self._after_group = text, 0, False
        self.separators, self.pairs = set[str](), list[tuple[str, str]]()

    def _take(self, pattern: re.Pattern[str]) -> re.Match[str] | None:
        if found := pattern.match(self.text, self.at):
            self.at = found.end()
        return found

    def _stuck(self) -> InputError:
        rest = self.text[self.at :]
        if re.match(r"[a-z]*core", rest):
            return InputError("holds the core", "Give one face's plies only; the core is [core].")
        return InputError(f"cannot be read from {shown(rest)} on" if rest else "ends too soon")

    def _ends(self, closer: str) -> bool:
        rest = self.text[self.at :].lstrip()
        if ends := rest.startswith(closer) if closer else not rest:
            self.at = len(self.text) - len(rest) + len(closer)
        return ends

    def sequence(self, closer: str) -> list[Lamina]:
        self._take(re.compile(r"\s*"))
        plies = self._item()
        while not self._ends(closer):
            if not (separator := self._take(_SEPARATOR)):
                raise self._stuck()
            if self._ends(closer):
                break
            if not separator[0] and self.text[self.at - 1].isdigit() and not self._after_group:
                cause = f"in {shown(self.text)}, a number touches a bracket, and may be a count"
                raise InputError(cause, _COUNT_OR_ANGLE)
            if separator[0] and not (separator[0].isspace() and self.text[self.at] in _CLOSERS):
                self.separators.add(separator[1] or " ")
            if separator[0].isspace() and (count := _COUNT.match(self.text, self.at)):
                cause = f"{shown(count[0])} after a space may be a count or an angle"
                raise InputError(cause, _COUNT_OR_ANGLE)
            plies = _limited(plies + self._item())
        return plies

    def _item(self) -> list[Lamina]:
        if closer := _CLOSERS.get(self.text[self.at : self.at + 1]):
            plies, self._after_group = self._group(closer), True
            return plies
        self._after_group = False
        start = self.at
        if not (ply := self._take(_ANGLE)):
            raise self._stuck()
        digits = re.sub(f"[{_BAR}]", "", ply["angle"])
        angle = _angle(digits)
        signs = _SIGNS[ply["sign"].strip()]
        material = self._material()
        ending = self._take(_AFTER_NAME)
        assert ending
        if len(signs) == 2 and angle == 45:
            self.pairs.append((self.text[start : self.at], material))
        is_centre = bool(ending["centre"]) or digits != ply["angle"]
        plies = [Lamina(sign * angle, material, is_centre) for sign in signs]
        return _limited(plies, int(ending["count"] or 1))

    def _material(self) -> str:
        """The name after an angle. Digits belong to it only if the face has a ply of that name."""
        if word := _NAME_WITH_DIGITS.match(self.text, self.at):
            for name in (word[0], re.sub(r"(?<=\d)x\d+$", "", word[0])):
                if name in self._names:
                    self._require_one_reading(name)
                    self.at += len(name)
                    return name
            if any(map(_NAME_WITH_DIGITS.fullmatch, self._names)):
                cause = f"has plies of {shown(word[0])}, and no material for them"
                remedy = f"Add plies.{word[0]} = {{ material = ... }}, or put _ before a count."
                raise InputError(cause, remedy)
        letters = self._take(_LETTERS)
        return letters[0] if letters else ""

    def _require_one_reading(self, name: str) -> None:
        """Beside a ply called t, "45t7" may be seven plies of t that lost their subscript."""
        for shorter in sorted(filter(None, self._names)):
            if re.fullmatch(re.escape(shorter) + _LOST_COUNT, name):
                cause = f"{shown(name)} may be that ply, or a count of plies of {shown(shorter)}"
                raise InputError(cause, "Rename one of the two plies.")

    def _group(self, closer: str) -> list[Lamina]:
        start, self.at = self.at, self.at + 1
        plies, end = self.sequence(closer), self.at
        if (
            len(plies) == 2
            and abs(plies[0].angle - plies[1].angle) == 90
            and (start or closer == ")")
        ):
            self.pairs.append((self.text[start:end], plies[0].material))
        suffix = self._take(_SUFFIX)
        assert suffix
        before, kind, after = suffix.groups("")
        if suffix[0].endswith("_") or (kind == "t" and after):
            self.at = end
            raise self._stuck()
        if after and suffix[0] in self._names and not all(ply.material for ply in plies):
            cause = f"{shown(suffix[0])} after a bracket may be a ply's name, or mirror the plies"
            raise InputError(cause, "Put the name after each angle, or rename that ply.")
        if suffix[0] in ("15", "30", "45", "60", "75", "90"):
            written = shown(self.text[start : self.at])
            cause = f"in {written}, the last number may be a count or an angle"
            raise InputError(cause, _COUNT_OR_ANGLE)
        plies = _limited(plies, int(before or 1))
        if kind == "s":
            half = plies[:-1] if plies[-1].is_centre else plies
            plies = _limited(
                half + [x._replace(is_centre=False) for x in plies[::-1]], int(after or 1)
            )
        return plies


def _plain(layup: str) -> str:
    text = re.sub("[₀-₉]+", r"_\g<0>", layup.lower()).translate(_TYPOGRAPHY)
    text = re.sub(r"_\{(\w+)\}", r"_\1", text)
    # In "0/+45/-45" no sign stands alone, so these are never two plies.
    return text.replace("+/-", "±").replace("+-", "±").replace("-/+", "∓").replace("-+", "∓")


@functools.lru_cache(maxsize=64)
def read_layup(layup: str, names: frozenset[str] = frozenset()) -> Layup:
    """Read a layup's plies. `names` are those of the plies that its face defines."""
    try:
        if len(layup) > _MAX_LENGTH:
            raise InputError(f"is longer than {_MAX_LENGTH} characters")
        parser = _Parser(_plain(layup).strip(), names)
        plies = parser.sequence("")
        if len(parser.separators) > 1 and (" " in parser.separators or re.search(r"\d,\d", layup)):
            marks = " and ".join(map(shown, sorted(parser.separators)))
            raise InputError(f"separates its plies by both {marks}")
        if any(x.is_centre for x in plies):
            raise InputError("marks a centre ply that is not the last of a symmetric group")
    except InputError as error:
        raise InputError(error.cause, error.remedy or _HOW, "layup") from None
    return Layup(tuple(plies), tuple(parser.pairs))


def ply_angles(layup: str) -> tuple[float, ...]:
    return tuple(x.angle for x in read_layup(layup).plies)
