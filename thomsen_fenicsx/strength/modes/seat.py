"""What an insert of a whole panel passes through beside its own joint: a hard point, and plates."""

from __future__ import annotations

from typing import NamedTuple

from thomsen_fenicsx.case.parts import HardPoint, Plate
from thomsen_fenicsx.case.schema import Case


def key_of(part: HardPoint | Plate) -> str:
    """Give the key by which the case knows a hard point or a plate, such as "plates.backing"."""
    return f"{'plates' if isinstance(part, Plate) else 'hard_points'}.{part.name}"


def fittings_of(case: Case) -> dict[str, HardPoint | Plate]:
    """Give a case's hard points and plates, by their keys."""
    parts: tuple[HardPoint | Plate, ...] = (*case.hard_points, *case.plates)
    return {key_of(part): part for part in parts}


class Seat(NamedTuple):
    """The `parts` that cover an insert's axis, and the `rooms` in mm from it to their borders."""

    parts: tuple[HardPoint | Plate, ...] = ()
    rooms: tuple[float, ...] = ()

    @property
    def hard_point(self) -> HardPoint | None:
        """The hard point that the insert lies in, if any."""
        return next((part for part in self.parts if isinstance(part, HardPoint)), None)

    def plate_on(self, side: str) -> Plate | None:
        """Give the plate on the "top" or the "bottom" face, if there is one."""
        plates = (part for part in self.parts if isinstance(part, Plate))
        return next((plate for plate in plates if plate.face == side), None)

    def room_in(self, part: HardPoint | Plate) -> float:
        """Give the radius in mm of the largest circle about the axis that lies in one part."""
        return next(room for each, room in zip(self.parts, self.rooms, strict=True) if each is part)
