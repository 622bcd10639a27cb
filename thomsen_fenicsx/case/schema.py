"""The case: a panel, its insert, the load and the model's settings."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Mapping
from contextlib import AbstractContextManager
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self, TypeGuard

import numpy as np
from pydantic import Field

from thomsen_fenicsx import units
from thomsen_fenicsx.case import hardware_rules, rules
from thomsen_fenicsx.case.fields import AnyCase, Coefficient, Force, Length, Moment, Table, Traction
from thomsen_fenicsx.case.hardware import Bolt, Insert, SupportRing
from thomsen_fenicsx.case.laminate import Laminate
from thomsen_fenicsx.case.parts import Core, CorePatch, Doubler, Face, Potting
from thomsen_fenicsx.case.study import Study, variables_in_internal_units
from thomsen_fenicsx.errors import InputError
from thomsen_fenicsx.material import library
from thomsen_fenicsx.units import Quantity

if TYPE_CHECKING:
    from thomsen_fenicsx.case.whole import PanelCase

FIXED = ("preload", "temperature_change")


class Panel(Table):
    """The round panel.

    Args:
        radius: From the insert's axis to the edge, in mm.
        edge: "simply-supported" or "clamped"; or "free", which a support ring implies.
    """

    radius: Length
    edge: Annotated[Literal["simply-supported", "clamped", "free"], AnyCase] = "simply-supported"


class Load(Table):
    """Loads on the insert, where its axis meets the top surface, and on the faces.

    Args:
        axial: In N. Positive pulls the insert out through the top face.
        shear: In N, along +x.
        moment, torque: In N mm, about +y and +z.
        pressure_top, pressure_bottom: In MPa. Positive pushes on the panel.
        traction_top, traction_bottom: In MPa. Positive is radially outwards.
        preload: In N, on both washers of a bolted joint.
        temperature_change: In K, from the state with no stress. It and the preload stay fixed
            while the other loads grow.
    """

    axial: Force = 0.0
    shear: Force = 0.0
    moment: Moment = 0.0
    torque: Moment = 0.0
    pressure_top: Traction = 0.0
    pressure_bottom: Traction = 0.0
    traction_top: Traction = 0.0
    traction_bottom: Traction = 0.0
    preload: Annotated[float, Quantity(units.FORCE, 0, 1e12)] = 0.0
    temperature_change: Annotated[float, Quantity(units.TEMPERATURE, -2e3, 2e3)] = 0.0

    @property
    def fixed(self) -> dict[str, float]:
        """Those of the loads that act, and do not grow."""
        return {name: x for name in FIXED if np.any(x := getattr(self, name))}

    @property
    def growing(self) -> dict[str, float]:
        return {name: x for name, x in self if name not in FIXED and np.any(x)}

    @property
    def on_faces(self) -> bool:
        return any(self.spread[:-1])

    @property
    def is_only_axial(self) -> bool:
        """Whether nothing else deflects the insert along its axis."""
        return not (any(self.spread) or self.preload)

    @property
    def has_side_loads(self) -> bool:
        return any((self.shear, self.moment, self.torque))

    @property
    def spread(self) -> tuple[float, ...]:
        """Those that act all over the panel."""
        on_faces = self.pressure_top, self.pressure_bottom, self.traction_top, self.traction_bottom
        return *on_faces, self.temperature_change


class Model(Table):
    """The 1D theory and the numerical settings.

    Args:
        theory: "extended", which margins should come from; or "thomsen", whose core has no
            in-plane stiffness.
        potted_step: What Thomsen's theory keeps continuous at a potted insert's rim.
        refinement: Multiplies every model's cell counts.
        degree: Of the extended theory's polynomials through the core; thin layers get less.
        averaging_length: The side of the windows that stresses are averaged over, in mm.
            By default, a twentieth of the core's thickness.
        large_deflection: In a load-deflection curve, False leaves only the yielding.
        step_refinement: Multiplies the number of a curve's steps.
    """

    theory: Annotated[Literal["thomsen", "extended"], AnyCase] = "thomsen"
    potted_step: Annotated[Literal["shear-stress", "shear-flow"], AnyCase] = "shear-stress"
    refinement: Annotated[float, Quantity(units.NUMBER, 0.1, 16)] = 1.0
    degree: Annotated[int, Field(ge=2, le=12, strict=True)] = 8
    averaging_length: Length | None = None
    large_deflection: Annotated[bool, Field(strict=True)] = True
    step_refinement: Annotated[float, Quantity(units.NUMBER, 0.25, 16)] = 1.0


class Design(Table):
    """What turns stresses into margins. docs/failure.md has the formulas.

    Args:
        safety_factor: margin = load factor / safety_factor - 1.
        ultimate_factor: With one, `check` also gives a margin on the first rupture.
        wrinkling_coefficient: k in k (E_f E_c G_c)^(1/3).
        honeycomb_wrinkling_coefficient: k in k (E_f E_c t/h)^(1/2), which honeycomb must also meet.
        dimpling_coefficient: k in k E_f/(1 - nu^2) (t/cell size)^2.
    """

    safety_factor: Coefficient = 1.0
    ultimate_factor: Coefficient | None = None
    wrinkling_coefficient: Coefficient = 0.5
    honeycomb_wrinkling_coefficient: Coefficient = 0.33
    dimpling_coefficient: Coefficient = 2.0


def is_whole(subject: object) -> TypeGuard[PanelCase]:
    """Whether it is the case of a whole panel, and not of one insert in a round one."""
    return isinstance(subject, Case) and "inserts" in type(subject).model_fields


def require_case(subject: object, round_job: str = "") -> None:
    """`round_job` names a job that cannot take a whole panel."""
    if round_job and is_whole(subject):
        raise InputError(
            f"{round_job} is for round panels only, and this case is a whole panel",
            "Use solve, check, size or view; or make a round case of one insert.",
        )
    if not isinstance(subject, Case):
        raise InputError(
            f"expected a Case, not {type(subject).__name__}", "Read a file with load_case."
        )


class Case(Table):
    """Everything that a solve needs. It is frozen: `with_values` gives a changed copy.

    Each table is a `dict`, or the class of its name. Plain floats are N, mm and MPa, and strings
    carry a unit. docs/case-files.md lists every key.

    Args:
        panel, top_face, core, insert: These are required.
        bottom_face: Left out, it equals the top one.
        potting, core_patch, top_doubler, bottom_doubler: Rings round the insert.
        bolt, support_ring: The washers of a bolted joint, and a test fixture.
        load, model, design, study: What acts, and what to do with it.
        library: A file of your own materials.
        inserts, brackets: Lists, for a whole panel. docs/panels.md describes them.

    Example:
        >>> case = tf.Case(
        ...     panel={"radius": 60},
        ...     top_face={"material": "Aluminium 2024-T4", "thickness": 0.5},
        ...     core={"material": "Divinycell H100", "thickness": "1 in"},
        ...     insert={"kind": "through", "radius": 7},
        ...     load={"axial": "1 kN"},
        ... )
    """

    title: Annotated[str, Field(max_length=500)] = ""
    library: str | None = None  # a file of your own materials
    panel: Panel
    top_face: Face
    bottom_face: Face = Field(default=None)  # type: ignore[assignment]  # always implied
    core: Core
    potting: Potting | None = None
    insert: Insert
    core_patch: CorePatch | None = None
    top_doubler: Doubler | None = None
    bottom_doubler: Doubler | None = None
    bolt: Bolt | None = None
    support_ring: SupportRing | None = None
    load: Load = Field(default_factory=Load)
    model: Model = Field(default_factory=Model)
    design: Design = Field(default_factory=Design)
    study: Study | None = None

    @classmethod
    def _kind(cls, given: Any) -> type[Table]:
        if not isinstance(given, dict):
            return cls
        outline = given["panel"] if isinstance(given.get("panel"), dict) else {}
        if not (given.keys() & {"inserts", "brackets"} or outline.keys() & {"length", "width"}):
            return cls
        from thomsen_fenicsx.case.whole import PanelCase

        return PanelCase

    @classmethod
    def _in_internal_units(cls, given: dict[str, Any], system: str | None) -> dict[str, Any]:
        converted = super()._in_internal_units(given, system)
        study = converted.get("study")
        if isinstance(study, dict) and isinstance(study.get("vary"), dict):
            # Only the case knows the dimension of the key that a variable stands for.
            converted["study"] = study | {
                "vary": variables_in_internal_units(study["vary"], cls.numeric_key, system)
            }
        return converted

    @classmethod
    def _scope(cls, given: dict[str, Any]) -> AbstractContextManager[None]:
        return library.including(given.get("library"))

    @classmethod
    def _implied(cls, given: dict[str, Any]) -> dict[str, Any]:
        return {"bottom_face": given["top_face"]} if "top_face" in given else {}

    def model_post_init(self, _: Any) -> None:
        """What one table implies for another. It does not count as given."""
        if self.bolt and self.bolt.preload is not None:
            self._imply("load", "preload", self.bolt.preload)
        if self.support_ring:
            self._imply("panel", "edge", "free")

    def _imply(self, name: str, key: str, value: Any) -> None:
        if key not in (table := self.__dict__[name]).model_fields_set:
            self.__dict__[name] = table.model_copy(update={key: value})
            self.__dict__[name].__pydantic_fields_set__.discard(key)

    def conditions(self) -> Iterable[rules.Rule]:
        return itertools.chain(rules.rules(self), hardware_rules.rules(self))

    @property
    def thickness(self) -> float:
        """The whole panel's, without doublers."""
        return self.top_face.thickness + self.core.thickness + self.bottom_face.thickness

    @property
    def inner_radius(self) -> float:
        """Where the model starts: at a through insert's bore, or on the axis."""
        if (insert := self.insert).kind == "potted":
            return 0.0
        return insert.stem_radius if insert.bore_radius is None else insert.bore_radius

    @property
    def span(self) -> float:
        """The radius at which the panel is held."""
        ring = self.support_ring
        return ring.radius + ring.width / 2 if ring else self.panel.radius

    @property
    def laminates(self) -> dict[str, Laminate]:
        """Of the faces and doublers that have a layup, by part."""
        faces = ((part, x) for part, x in self if isinstance(x, Face))
        return {part: x.laminate for part, x in faces if x.laminate}

    @property
    def washers(self) -> dict[str, float]:
        """Their radii, by side."""
        sides = ("top", "bottom") if self.insert.is_bolted else ()
        given = {side: getattr(self.bolt, f"{side}_washer_radius", None) for side in sides}
        return {side: self.insert.radius if x is None else x for side, x in given.items()}

    @property
    def potting_radius(self) -> float:
        """The potting's outer radius, or the insert's if there is no potting."""
        if self.potting is None:
            return self.insert.radius
        width: Any = self.potting.width
        return self.insert.radius + width if self.potting.radius is None else self.potting.radius

    @property
    def beyond_thomsen(self) -> tuple[str, str] | None:
        """A key that Thomsen's theory cannot state, and what it stands for."""
        if self.potting and self.potting.depth is not None:
            core_under = self.top_face.thickness + self.core.thickness - self.potting.depth
            if np.any(core_under >= 2 * rules.SAME_LENGTH * self.thickness):
                return "potting.depth", "partial potting"
        if self.insert.waist_radius is not None:
            return "insert.waist_radius", "a waisted insert"
        if np.count_nonzero(self.load.temperature_change):
            return "load.temperature_change", "a change of temperature"
        for name in ("top_doubler", "bottom_doubler"):
            if (doubler := getattr(self, name)) and not doubler.bonded:
                return f"{name}.bonded", "a plate that slides"
        return None

    @property
    def theory(self) -> str:
        """That of the 1D model. A case that names none gets Thomsen's, if that can state it."""
        if "theory" in self.model.model_fields_set:
            return self.model.theory
        bonds = (x.bond_shear_strength for x in (self.top_face, self.bottom_face, self.insert))
        is_joint = self.insert.is_bolted or any(x is not None for x in bonds)
        return "extended" if is_joint or self.beyond_thomsen else "thomsen"

    def solved_by(self, model: str) -> str:
        """ "thomsen", "extended" or "2d", for the model "1d" or "2d"."""
        return "2d" if model == "2d" else self.theory

    @property
    def insert_rise(self) -> float:
        """How far the insert stands above the top face: it is flush with a doubler."""
        return self.top_doubler.thickness if self.top_doubler else 0.0

    def with_values(self, values: Mapping[str, Any]) -> Self:
        """Give a validated copy with some values changed.

        Args:
            values: By dotted key, in N, mm and MPa or with a unit. Changing a `material` drops the
                values that were given for the old one.

        Example:
            >>> case.with_values({"core.G": 40.0, "potting.radius": "0.5 in"})
        """
        from thomsen_fenicsx.case.keys import changed

        return self.read(changed(self, values))
