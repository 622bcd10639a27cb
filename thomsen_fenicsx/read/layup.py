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
_PLY = re.compile(
    rf"(?P<sign>[±∓]\s*|[-+]?)(?P<angle>(?:\d[{_BAR}]?)+(?:\.\d+)?)(?:\s*(?:[°º]|deg))?"
    r"(?P<material>(?!x\d)[a-z]+)?(?:(?:_|\s*[x\u00d7*])(?P<count>\d{1,4}))?(?P<centre>\\)?"
)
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
    def __init__(self, text: str) -> None:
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
        if not (ply := self._take(_PLY)):
            raise self._stuck()
        digits = re.sub(f"[{_BAR}]", "", ply["angle"])
        angle, signs, material = _angle(digits), _SIGNS[ply["sign"].strip()], ply["material"] or ""
        if len(signs) == 2 and angle == 45:
            self.pairs.append((ply[0], material))
        is_centre = bool(ply["centre"]) or digits != ply["angle"]
        plies = [Lamina(sign * angle, material, is_centre) for sign in signs]
        return _limited(plies, int(ply["count"] or 1))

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
def read_layup(layup: str) -> Layup:
    try:
        if len(layup) > _MAX_LENGTH:
            raise InputError(f"is longer than {_MAX_LENGTH} characters")
        parser = _Parser(_plain(layup).strip())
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
