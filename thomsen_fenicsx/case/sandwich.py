"""The plain sandwich: two faces and a core, as they are away from any insert."""

from __future__ import annotations

from dataclasses import dataclass

from thomsen_fenicsx.case.fills import Core
from thomsen_fenicsx.case.sheets import Face


@dataclass(frozen=True, eq=False, kw_only=True)
class Sandwich:
    """Two faces on a core. Heights are in mm above the core's mid-plane.

    In a study, any number in it may be an array of samples.

    Attributes:
        is_bottom_face_given: False if the case leaves the bottom face out, so it equals the top.
    """

    top_face: Face
    core: Core
    bottom_face: Face
    is_bottom_face_given: bool

    @property
    def thickness(self) -> float:
        """The thickness of both faces and the core, in mm."""
        return self.top_face.thickness + self.core.thickness + self.bottom_face.thickness

    @property
    def top(self) -> float:
        """The height of the top surface, where loads act and motions are given."""
        return self.core.thickness / 2 + self.top_face.thickness

    @property
    def underside(self) -> float:
        """The height of the bottom surface, which is negative."""
        return -self.core.thickness / 2 - self.bottom_face.thickness
