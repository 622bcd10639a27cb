"""One failure mode, with all that any model, job or report needs to know about it.

The modes themselves are built in `modes/`. Numbers may be arrays of samples.
"""

from __future__ import annotations

import enum
import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import NamedTuple

from thomsen_fenicsx.arrays import FloatArray, Number
from thomsen_fenicsx.strength.criteria import FailureCriterion
from thomsen_fenicsx.strength.formula import Formula, Spot
from thomsen_fenicsx.strength.probes import (
    FaceMembrane,
    MidPlaneShear,
    NominalForce,
    Probe,
    SheetSurfaces,
    SolidWindows,
    needs_solid_layers,
)

CORES = ("core", "core_patch")
FILLS = (*CORES, "potting")
SCREEN_REACHED = "screen-reached"


class Allowable(NamedTuple):
    """The one value that a mode's acting stress, force or torque is held against.

    The utilisation is the acting `quantity` over `value`. Where a criterion weighs several
    stresses against several strengths, no single number has that meaning, and `value` is NaN. It is
    NaN too where the case lacks the strength.

    Attributes:
        quantity: What acts, such as "transverse shear stress".
        value: The strength, critical stress or capacity, as a positive number.
        unit: "MPa", "N" or "N mm".
    """

    quantity: str
    value: Number = math.nan
    unit: str = "MPa"

    @classmethod
    def if_known(cls, quantity: str, value: Number | None, unit: str = "MPa") -> Allowable:
        """Make an allowable from a value that the case may lack."""
        return cls(quantity, math.nan if value is None else value, unit)


class OnCurve(enum.Enum):
    """What a mode means along a load-deflection curve, where parts may yield."""

    RUPTURE = enum.auto()  # reaching its criterion is a rupture
    YIELD_OR_RUPTURE = enum.auto()  # a metal part yields there, and any other part ruptures
    NOT_WATCHED = enum.auto()  # the curve has limits of its own for it, or none


class Screen(NamedTuple):
    """A stand-in for a mode that cannot be checked: the same stress, against a cautious strength.

    A screen gives no margin. If the factored loads reach it, the verdict is inconclusive.

    Attributes:
        mode: What is searched. It has a name of its own, and the cautious criterion.
        strength: The cautious value in MPa. Times the utilisation, it is the stress that is quoted.
        code: That of the warning which is raised when the screen is reached.
        text: That warning, with a format field for the stress and then one for the strength.
        also_if_failing: Whether it warns even in a row that has a negative margin.
    """

    mode: Mode
    strength: Number
    code: str
    text: str
    also_if_failing: bool = False


@dataclass(frozen=True, eq=False, kw_only=True)
class Mode:
    """One way in which a joint can fail.

    Attributes:
        name: The key under which results list it.
        description: What fails and how, in a few words.
        part: The table of the case that it concerns, such as "core" or "top_face".
        probes: Where its stresses are read. All must give the same components.
        criterion: Gives the utilisation from those stresses. None if the mode `lacks` something.
        allowable: What a table of margins shows it to be held against.
        formula: Given the failing point, states the criterion in symbols, for a stress note.
            Without it, a note traces the criterion's arithmetic, whose numbers have no names.
        lacks: What the user must give for it to be checked, such as "core.shear_strength"; or "".
        screens: Given this mode, builds the screens that cover what it leaves unchecked. It is
            called only if a verdict needs them.
        implied_by: A simpler mode, whose failure is a failure in this one too.
        warns_if_not_checked: False for a strength that few cases have. Its lack then warns only
            if its screen is reached.
        shows_strength: False if it needs only moduli or a metal's name, and says nothing of whether
            the joint holds. A case whose checked modes are all such counts as having no strengths.
        on_curve: What it means along a load-deflection curve.
    """

    name: str
    description: str
    part: str
    probes: tuple[Probe, ...]
    criterion: FailureCriterion | None
    allowable: Allowable
    formula: Callable[[Spot], Formula] | None = None
    lacks: str = ""
    screens: Callable[[Mode], Iterable[Screen]] | None = None
    implied_by: Mode | None = None
    warns_if_not_checked: bool = True
    shows_strength: bool = True
    on_curve: OnCurve = OnCurve.RUPTURE

    def __post_init__(self) -> None:
        """Refuse a mode for which some model would read no stress, which would look like a pass.

        A probe is a place at which stresses are read. Thomsen's theory skips a `MidPlaneShear`.
        """
        probe_types = {type(probe) for probe in self.probes}
        if not probe_types:
            raise ValueError(f"The mode {self.name} has no probe.")
        if MidPlaneShear in probe_types and SolidWindows not in probe_types:
            raise ValueError(f"The mode {self.name} needs SolidWindows beside its MidPlaneShear.")

    @property
    def is_nominal(self) -> bool:
        """Whether it follows from statics alone."""
        return all(isinstance(probe, NominalForce) for probe in self.probes)

    @property
    def is_of_a_sheet(self) -> bool:
        """Whether it reads the three in-plane stresses of a sheet, and not the six of a solid."""
        return all(isinstance(probe, SheetSurfaces | FaceMembrane) for probe in self.probes)

    @property
    def is_of_plies(self) -> bool:
        """Whether it reads the plies of a laminate."""
        return any(isinstance(probe, SheetSurfaces) and probe.plies for probe in self.probes)

    @property
    def needs_solid_layers(self) -> bool:
        """Whether Thomsen's theory lacks the stresses that it reads."""
        return any(map(needs_solid_layers, self.probes))

    def at(self, stresses: FloatArray) -> FloatArray:
        """Give the utilisation [...] of stresses [component, ...] that its probes have read."""
        assert self.criterion is not None
        return self.criterion.at(stresses)

    def screened(self, criterion: FailureCriterion, strength: Number, within: str = "") -> Screen:
        """Make a screen: a copy of this mode with cautious strengths, which only warns if reached.

        Args:
            criterion: The mode's kind of criterion, with cautious strengths.
            strength: The one of those strengths that the warning quotes, in MPa.
            within: A part's name, which tells apart several screens of one mode.
        """
        name = f"{self.name}, screened in {within}" if within else f"{self.name}, screened"
        text = (
            f"{as_literal(self.name)} may fail first: its stress under the factored loads is about "
            "{:.3g} MPa, and a cautious strength is {:.3g} MPa. "
            f"Give {as_literal(self.lacks)}."
        )
        cautious_mode = replace(
            self, name=name, criterion=criterion, formula=None, screens=None, implied_by=None
        )
        return Screen(cautious_mode, strength, SCREEN_REACHED, text)


def as_literal(text: str) -> str:
    """Double the braces in a user's words, so that they can stand in the text of a `Concern`."""
    return text.replace("{", "{{").replace("}", "}}")


def mode_name(part: str, suffix: str = "") -> str:
    """Name a part's mode, such as "core_shear", or "plate_bond[deck]" for "plates.deck"."""
    table, _, name = part.partition(".")
    return f"{table.removesuffix('s')}{suffix}[{name}]" if name else f"{part}{suffix}"


def in_words(part: str) -> str:
    """Give a part as a description has it, such as "top face", or "plate" for "plates.deck"."""
    table, _, name = part.partition(".")
    return (table.removesuffix("s") if name else table).replace("_", " ")


def missing_keys(path: str, table: object, *keys: str) -> str:
    """Name those of a table's keys that have no value, as in "core.E and core.G"; or give ""."""
    missing = (key for key in dict.fromkeys(keys) if getattr(table, key) is None)
    return " and ".join(f"{path}.{key}" for key in missing)
