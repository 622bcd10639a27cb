"""Thread sizes and property classes by name, and the defaults of a bolt's check.

Every figure is second-hand, from the source that is named beside it. BAT is GitHub's misams/BAT,
which follows ECSS-E-HB-32-23A. NASA's documents were read as GitHub's tpw809/ranf_thread_fast and
edp8489/gobolt transcribe them. docs/theory/bolt.md says how each figure was checked.
"""

from __future__ import annotations

import contextlib
import math
import re
from typing import NamedTuple

from thomsen_fenicsx.errors import InputError, shown

# NASA-STD-5020B, table 3: for a torque wrench on a bolt with no lubricant.
DEFAULT_SCATTER = 0.35
# NSTS 08307A, 3.6, and BAT: the share of the greatest preload that is lost as surfaces bed in.
DEFAULT_RELAXATION = 0.05
# Von Mises' ratio of the strengths in shear and in tension, as NASA TM-106943 uses it for yield.
SHEAR_OVER_TENSILE = 0.577
# NASA-STD-5020B, TFSR 14: the most that it allows without tests, unless the metal is bare.
CAUTIOUS_FRICTION = 0.1
# A judgement, in MPa: the yield strength that the class 4.6 of mild steel spells, 0.6 of 400 MPa.
CAUTIOUS_STRENGTH = 240.0
# The narrowest socket head in BAT's tables, over the nominal diameter.
HEAD_OVER_DIAMETER = 1.5

_INCH = 25.4  # mm
_FINEST_PITCH = 0.2  # mm
# The coarse pitch by the nominal diameter, in mm. From BAT's table of ISO 4762.
_METRIC: dict[float, float] = {
    2: 0.4, 2.5: 0.45, 3: 0.5, 4: 0.7, 5: 0.8, 6: 1.0, 8: 1.25, 10: 1.5,
    12: 1.75, 14: 2.0, 16: 2.0, 18: 2.5, 20: 2.5, 22: 2.5, 24: 3.0,
}  # fmt: skip


class _UnifiedSize(NamedTuple):
    """A nominal diameter in inches, with the threads per inch of its UNC and its UNF series."""

    diameter: float
    coarse: int
    fine: int


_UNIFIED = {  # from BAT's tables of ASME B18.3
    "#2": _UnifiedSize(0.086, 56, 64),
    "#4": _UnifiedSize(0.112, 40, 48),
    "#6": _UnifiedSize(0.138, 32, 40),
    "#8": _UnifiedSize(0.164, 32, 36),
    "#10": _UnifiedSize(0.190, 24, 32),
    "#12": _UnifiedSize(0.216, 24, 28),
    "1/4": _UnifiedSize(1 / 4, 20, 28),
    "5/16": _UnifiedSize(5 / 16, 18, 24),
    "3/8": _UnifiedSize(3 / 8, 16, 24),
    "7/16": _UnifiedSize(7 / 16, 14, 20),
    "1/2": _UnifiedSize(1 / 2, 13, 20),
    "9/16": _UnifiedSize(9 / 16, 12, 18),
    "5/8": _UnifiedSize(5 / 8, 11, 18),
    "3/4": _UnifiedSize(3 / 4, 10, 16),
}
_NUMBER = r"\d{1,2}(?:\.\d{1,3})?"
_METRIC_NAME = re.compile(rf"M(?P<diameter>{_NUMBER})(?:[X\u00d7](?P<pitch>{_NUMBER}))?")
_UNIFIED_NAME = re.compile(
    r'(?:(?:#|NO\.?)?(?P<number>\d{1,2})|(?P<fraction>\d/\d{1,2})"?)'
    r"-(?P<count>\d{2})(?P<series>UN[CF])?"
)
# What a catalogue adds to a thread's name: a length, or a class of fit, as in "M5x12" or "M5-6H".
_AFTER_A_NAME = re.compile(r"\s*[X\u00d7]\s*[\d./]+\s*(MM|IN)?$|[-\s]+\d[A-H](\d[A-H])?$")
_EXAMPLES = 'Write it like "M5", "M8x1", "#10-32" or "1/4-28 UNF", with no length.'


class Thread(NamedTuple):
    """A screw thread, with its nominal `diameter` and its `pitch` in mm."""

    name: str
    diameter: float
    pitch: float
    is_metric: bool

    @property
    def stress_area(self) -> float:
        """The area in mm^2 that carries tension.

        A metric thread's has the mean of the pitch and the minor diameter, as in BAT's tables. A
        unified thread's is equation 4 of NASA TM-106943.
        """
        pitches_lost = 0.9382 if self.is_metric else 0.9743
        return math.pi / 4 * (self.diameter - pitches_lost * self.pitch) ** 2

    @property
    def minor_area(self) -> float:
        """The area in mm^2 at the thread's root, which carries shear.

        A metric thread's is as in BAT's tables, and a unified thread's as on tribology-abc.com.
        """
        pitches_lost = 1.2269 if self.is_metric else 1.299
        return math.pi / 4 * (self.diameter - pitches_lost * self.pitch) ** 2

    @property
    def shank_area(self) -> float:
        """The area in mm^2 of the nominal diameter."""
        return math.pi / 4 * self.diameter**2

    def series(self) -> list[Thread]:
        """List the threads of the same series, thinnest first: UNC, UNF, or metric coarse.

        A metric fine thread belongs to no one series, and stands among the coarse ones.
        """
        if self.is_metric:
            threads = {_metric(diameter, pitch) for diameter, pitch in _METRIC.items()}
        else:
            is_fine = self.name.endswith("UNF")
            threads = {
                _unified(name, size.fine if is_fine else size.coarse)
                for name, size in _UNIFIED.items()
            }
        return sorted(threads | {self}, key=lambda thread: thread.stress_area)


def _metric(diameter: float, pitch: float) -> Thread:
    """Make a metric thread. Its name has its pitch only if that is not the coarse one."""
    suffix = "" if pitch == _METRIC[diameter] else f"x{pitch:g}"
    return Thread(f"M{diameter:g}{suffix}", float(diameter), pitch, is_metric=True)


def _unified(size_name: str, threads_per_inch: int) -> Thread:
    """Make a unified thread of a size such as "#10" or "1/4"."""
    size = _UNIFIED[size_name]
    series = "UNC" if threads_per_inch == size.coarse else "UNF"
    name = f"{size_name}-{threads_per_inch} {series}"
    return Thread(name, size.diameter * _INCH, _INCH / threads_per_inch, is_metric=False)


def find_thread(name: object) -> Thread:
    """Give the thread of a name such as "M5", "M8x1", "#10-32" or "1/4-28 UNF", or refuse it."""
    spelling = "".join(str(name).upper().split())
    if metric := _METRIC_NAME.fullmatch(spelling):
        diameter = float(metric["diameter"])
        if diameter not in _METRIC:
            known = ", ".join(f"M{each:g}" for each in _METRIC)
            raise InputError(f"{shown(name)} is not a known size", f"Take one of {known}.", "size")
        coarse_pitch = _METRIC[diameter]
        pitch = float(metric["pitch"] or coarse_pitch)
        if not _FINEST_PITCH <= pitch <= coarse_pitch:  # as when "M5x12" gives a length
            cause = f"{shown(name)} has a pitch outside {_FINEST_PITCH:g} to {coarse_pitch:g} mm"
            raise InputError(cause, _EXAMPLES, "size")
        return _metric(diameter, pitch)
    unified = _UNIFIED_NAME.fullmatch(spelling)
    if unified is None:
        raise InputError(f"{shown(name)} is not the name of a thread", _EXAMPLES, "size")
    size_name = unified["fraction"] or f"#{unified['number']}"
    if size_name not in _UNIFIED:
        remedy = f"Take one of {', '.join(_UNIFIED)}."
        raise InputError(f"{shown(name)} is not a known size", remedy, "size")
    size = _UNIFIED[size_name]
    threads = {count: _unified(size_name, count) for count in (size.coarse, size.fine)}
    thread = threads.get(int(unified["count"]))
    if thread is None or not thread.name.endswith(unified["series"] or ""):
        remedy = f"Write {' or '.join(each.name for each in threads.values())}."
        raise InputError(f"{shown(name)} is not a UNC or a UNF thread", remedy, "size")
    return thread


def thread_named_in(text: str) -> Thread | None:
    """Give the thread of a catalogue's text, such as "M5x0.8-6H" or "M5x12", or None if unknown."""
    name = text.strip().upper().replace("UNJ", "UN").replace("MJ", "M")
    for spelling in (name, _AFTER_A_NAME.sub("", name)):
        with contextlib.suppress(InputError):
            return find_thread(spelling)
    return None


class PropertyClass(NamedTuple):
    """What a class gives the keys of these names: MPa, and per K. They hold at room temperature."""

    tensile_strength: float
    yield_strength: float
    E: float
    expansion: float


PROPERTY_CLASSES = {  # from BAT's table of materials
    "8.8": PropertyClass(800.0, 640.0, 210e3, 10.5e-6),
    "10.9": PropertyClass(1000.0, 900.0, 210e3, 10.5e-6),
    "12.9": PropertyClass(1200.0, 1080.0, 210e3, 10.5e-6),
    "A2-70": PropertyClass(700.0, 450.0, 200e3, 15.1e-6),
    "A4-80": PropertyClass(800.0, 600.0, 200e3, 15.1e-6),
    "A286": PropertyClass(896.0, 586.0, 200.6e3, 16.1e-6),
}


def find_property_class(name: object) -> PropertyClass:
    """Give the figures of a property class such as "8.8" or "A2-70", or refuse its name."""
    spelling = str(name).strip().upper()
    if spelling not in PROPERTY_CLASSES:
        remedy = (
            f"Take one of {', '.join(PROPERTY_CLASSES)}; or give tensile_strength and "
            "yield_strength in its place."
        )
        raise InputError(f"{shown(name)} is not a known class", remedy, "property_class")
    return PROPERTY_CLASSES[spelling]
