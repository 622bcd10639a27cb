"""One failure mode: where it is looked for, and by which criterion."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

from thomsen_fenicsx.case.laminate import Ply
from thomsen_fenicsx.case.schema import Load
from thomsen_fenicsx.section.rings import SHEETS
from thomsen_fenicsx.strength.criteria import Criterion

CORES = ("core", "core_patch")
FILLS = (*CORES, "potting")
THROUGH, MIDDLE, SURFACES = (0.0, 0.5, 1.0), (0.5,), (0.0, 1.0)


class Nominal(NamedTuple):
    """A mode that follows from statics. Its force stands in the place of sigma_rz."""

    r: Any
    z: Any
    force: Callable[[Load], tuple[Any, Any]]  # all round, and the amplitude of cos(theta)


@dataclass(frozen=True)
class Mode:
    name: str
    part: str
    levels: tuple[float, ...]  # shares of the part's thickness, where there are no windows
    criterion: Criterion | None  # None without the keys that it `lacks`
    lacks: str = ""
    bands: tuple[tuple[Any, Any], ...] = ((0.0, 1.0),)  # the shares of a sheet that it concerns
    resting_on: str = ""  # only where the part lies on this one
    on_mid_plane: bool = False  # the pointwise shear there counts, beside the windows
    implied_by: Mode | None = None  # it has failed wherever this one has
    bonded_to: tuple[str, ...] = ()  # it is looked for in these parts, where they touch its own
    nominal: Nominal | None = None
    flange_from: Any = None  # beyond this radius, its part is read as sheets are
    material: str = ""  # the letters of a ply's material, in its layup
    ply: Ply | None = None  # that material
    locked_in: tuple[Any, ...] = ()  # a ply's own stresses, per K

    @property
    def is_of_a_sheet(self) -> bool:
        return not self.bonded_to and (self.part in SHEETS or self.flange_from is not None)

    @property
    def needs_a_solid(self) -> bool:
        """Thomsen's theory has no stress along the radius in the potting, or in the insert."""
        return bool(self.bonded_to) or (self.part == "insert" and not self.nominal)

    def at(self, stresses: Any) -> Any:
        assert self.criterion is not None
        return self.criterion.at(stresses)


def lacking(prefix: str, table: Any, *keys: str) -> str:
    missing = (key for key in dict.fromkeys(keys) if getattr(table, key) is None)
    return " and ".join(f"{prefix}.{key}" for key in missing)
