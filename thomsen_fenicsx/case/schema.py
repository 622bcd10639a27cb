"""The case: the tables of a case file, and the parts that they compose."""

from __future__ import annotations

import contextlib
import dataclasses
import functools
from collections.abc import Collection, Iterable, Iterator, Mapping
from typing import Annotated, Any, Self

import pydantic
from pydantic import Field, PrivateAttr

from thomsen_fenicsx.case import masses, top_level
from thomsen_fenicsx.case.bolt import Bolt
from thomsen_fenicsx.case.changes import given_with_changes
from thomsen_fenicsx.case.fills import Core, CorePatch, Potting
from thomsen_fenicsx.case.hardware import Insert, SupportRing
from thomsen_fenicsx.case.joint import Joint
from thomsen_fenicsx.case.joint_variants import Variant, build_joints
from thomsen_fenicsx.case.key_names import LISTS, find_quantity
from thomsen_fenicsx.case.layout import CENTRE_INSERT, Bracket, Layout, Placed
from thomsen_fenicsx.case.loads import Load, LoadCase, PointMass
from thomsen_fenicsx.case.material import Material
from thomsen_fenicsx.case.note import Note
from thomsen_fenicsx.case.origin import Origin
from thomsen_fenicsx.case.outline import Outline, Panel
from thomsen_fenicsx.case.own_loads import growing_loads, preloads_by_insert
from thomsen_fenicsx.case.panel_rules import panel_faults, panel_rules
from thomsen_fenicsx.case.parts import Cutout, HardPoint, Plate, PressurePatch
from thomsen_fenicsx.case.ply import Ply
from thomsen_fenicsx.case.round_only import KEYS_OF_MASS, faults_of_mass_in_round_case
from thomsen_fenicsx.case.round_rules import round_rules
from thomsen_fenicsx.case.rules import Rule
from thomsen_fenicsx.case.sandwich import Sandwich
from thomsen_fenicsx.case.settings import Design, Model
from thomsen_fenicsx.case.sheets import Doubler, Face
from thomsen_fenicsx.case.study import Study, variables_in_internal_units
from thomsen_fenicsx.case.supports import Supports, list_edges, list_held
from thomsen_fenicsx.case.table import CaseTable, cached_on_table
from thomsen_fenicsx.case.table_schema import list_dotted_keys
from thomsen_fenicsx.case.theory import BeyondThomsen, first_beyond_thomsen, round_theory
from thomsen_fenicsx.case.unknown import are_readable
from thomsen_fenicsx.errors import InputError
from thomsen_fenicsx.material import insert_parts, library
from thomsen_fenicsx.material.laminate import Laminate
from thomsen_fenicsx.units import Quantity

# A panel with no insert still has a default `joint`, through which its sandwich and its settings
# are read. This stands in that joint, and is never placed, listed or stored.
_NO_INSERT = {"kind": "through", "radius": 1.0}


class Case(CaseTable):
    """Everything that a solve needs. It is frozen: `with_values` gives a changed copy.

    Each table is a `dict`, or the class of its name. Plain floats are N, mm and MPa, and strings
    carry a unit. docs/reference/case-files.md lists every key.

    The tables compose the parts of the case: a `sandwich`, the `joints` in it, their `layout`, the
    `supports` and a `load_case`. A round case is one joint at the centre of a round outline. A
    case with a list of inserts, or with a length and a width, is a whole panel.

    Args:
        panel, top_face, core, insert: These are required, but a whole panel may have no insert.
        bottom_face: Left out, it equals the top one.
        potting, core_patch, top_doubler, bottom_doubler: Rings round the insert.
        bolt, support_ring: A bolt with its washers or a screw, and a test fixture.
        load, model, design, study: What acts, and what to do with it.
        library: A file of your own materials and parts.
        note: The author's own text for the stress note.
        inserts, brackets, cutouts, hard_points, plates, pressures: Lists, for a whole panel.
            docs/reference/whole-panels.md describes them.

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
    library: str | None = None
    # A whole panel has an `Outline` here. Code that takes any case reads `layout` and `supports`.
    panel: Annotated[Panel, top_level.READ_EITHER_PANEL, top_level.DUMP_EITHER_PANEL]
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
    note: Note | None = None
    inserts: tuple[Placed, ...] = ()
    brackets: tuple[Bracket, ...] = ()
    cutouts: tuple[Cutout, ...] = ()
    hard_points: tuple[HardPoint, ...] = ()
    plates: tuple[Plate, ...] = ()
    pressures: tuple[PressurePatch, ...] = ()
    inserts_file: str | None = None  # the table that they were read from, which is never replaced
    inserts_unused_columns: tuple[str, ...] = ()  # of that table, which a warning names

    # The own tables of each insert of a whole panel, which reading the case fills in.
    _variants: dict[str, Variant] = PrivateAttr(default_factory=dict)
    # That of a bolt with a size. It stays in the copies that hold only a part of the load.
    _nominal_preload: float = PrivateAttr(default=0.0)
    _origin: Origin = PrivateAttr(default_factory=Origin)

    # The parts.

    @property
    def is_round(self) -> bool:
        """Whether the case is one joint at the centre of a round panel, and not a whole panel."""
        panel: object = self.panel
        return type(panel) is not Outline and self.model_fields_set.isdisjoint(LISTS)

    @property
    @cached_on_table
    def sandwich(self) -> Sandwich:
        """The faces and the core."""
        return Sandwich(
            top_face=self.top_face,
            core=self.core,
            bottom_face=self.bottom_face,
            is_bottom_face_given="bottom_face" in self.model_fields_set,
        )

    @property
    @cached_on_table
    def joint(self) -> Joint:
        """The insert with its potting, doublers, bolt and sandwich, and the settings to solve it.

        In a panel of many inserts this is the default, which each insert's own keys may change.
        Such a panel always takes the extended theory.
        """
        return Joint(
            sandwich=self.sandwich,
            insert=self.insert,
            potting=self.potting,
            core_patch=self.core_patch,
            top_doubler=self.top_doubler,
            bottom_doubler=self.bottom_doubler,
            bolt=self.bolt,
            model=self.model if self.is_round else _with_extended_theory(self.model),
            design=self.design,
            library=self.library,
            preload=self._nominal_preload,
        )

    @property
    @cached_on_table
    def joints(self) -> Mapping[str, Joint]:
        """Each insert's joint by its name, in the layout's order. Alike inserts share one."""
        if self.is_round:
            return {CENTRE_INSERT: self.joint}
        return build_joints(self.joint, self._variants)

    @property
    def distinct_joints(self) -> tuple[Joint, ...]:
        """Each of the `joints` once, however many inserts share it."""
        return tuple(dict.fromkeys(self.joints.values()))

    @property
    @cached_on_table
    def layout(self) -> Layout:
        """The outline, and the positions of the inserts and the brackets.

        A round case lists no inserts, so it gets one at the origin, which carries its [load].
        """
        inserts = self.inserts
        if self.is_round:
            load = self.load.on_insert._asdict()
            inserts = (Placed.model_construct(name=CENTRE_INSERT, x=0.0, y=0.0, **load),)
        return Layout(
            outline=self.panel.shape,
            inserts=inserts,
            brackets=self.brackets,
            is_round=self.is_round,
            cutouts=self.cutouts,
            hard_points=self.hard_points,
            plates=self.plates,
            pressures=self.pressures,
        )

    @property
    @cached_on_table
    def supports(self) -> Supports:
        """The edges and how each is held, the support ring, and the supports at inserts."""
        return Supports(
            edges=list_edges(self.panel), ring=self.support_ring, at_inserts=list_held(self.inserts)
        )

    @property
    @cached_on_table
    def preloads(self) -> Mapping[str, float]:
        """The nominal preload in N of each bolt or screw that has one, by its insert's name.

        It is the insert's own, or else that of its bolt's torque, or else the one under [load].
        """
        return preloads_by_insert(self.layout, self.joints, self.load)

    @property
    def load_case(self) -> LoadCase:
        """The case's own loads, on every insert and bracket and on the faces."""
        return dataclasses.replace(
            growing_loads(self.layout, self.load),
            preloads=self.preloads,
            temperature_change=self.load.temperature_change,
            point_masses=self.point_masses,
        )

    @property
    @cached_on_table
    def point_masses(self) -> Mapping[str, PointMass]:
        """The mass of each insert and bracket that has one, by its name."""
        return masses.of_inserts(self.inserts, self.joints) | masses.of_brackets(self.brackets)

    @property
    def added_mass(self) -> float:
        """The mass in kg/m^2 that a whole panel carries all over, besides its materials'."""
        return getattr(self.panel, "added_mass", None) or 0.0

    @property
    def missing_densities(self) -> list[str]:
        """The keys of the densities that a whole panel lacks for its mass."""
        parts: dict[str, Material] = {"top_face": self.top_face, "core": self.core}
        if self.sandwich.is_bottom_face_given:
            parts["bottom_face"] = self.bottom_face
        parts |= {f"hard_points.{part.name}": part for part in self.hard_points}
        parts |= {f"plates.{part.name}": part for part in self.plates}
        of_joints = masses.parts_of_joints(self.inserts, self.joints)
        return masses.missing_densities([*parts.items(), *of_joints])

    # Short ways to what is often asked of the parts. Lengths are in mm.

    @property
    def thickness(self) -> float:
        """The sandwich's thickness, without doublers."""
        return self.sandwich.thickness

    @property
    def inner_radius(self) -> float:
        """The radius at which a round model starts: a through insert's bore, or 0."""
        return self.joint.inner_radius

    @property
    def potting_radius(self) -> float:
        """The outer radius of the `joint`'s potting, or its insert's if it has no potting."""
        return self.joint.potting_radius

    @property
    def washers(self) -> dict[str, float]:
        """The radius of each washer of a bolted `joint`, by side."""
        return self.joint.washers

    @property
    def insert_rise(self) -> float:
        """How far an insert stands above the top face: it is flush with a doubler."""
        return self.joint.insert_rise

    @property
    def laminates(self) -> dict[str, Laminate[Ply]]:
        """The laminate of each face and doubler that has a layup, by the name of its table."""
        return self.joint.laminates

    @property
    def span(self) -> float:
        """The radius at which a round panel is held, or half the diagonal of a whole panel.

        It is in mm. A round panel on a test's support ring is held at the middle of that ring.
        """
        if not self.is_round:
            return self.layout.outline.bounds.diagonal / 2
        ring = self.support_ring
        return ring.radius + ring.width / 2 if ring else self.panel.radius

    # The choice of a theory.

    @property
    def beyond_thomsen(self) -> BeyondThomsen | None:
        """The first feature that Thomsen's sandwich theory cannot model, with its key, or None."""
        return first_beyond_thomsen(self.joint, self.load)

    @property
    def theory(self) -> str:
        """The theory of the 1D model: "thomsen" or "extended".

        A round case that names none gets Thomsen's, unless it has a bolt, a bond to check, or
        something that Thomsen's theory cannot state, or asks for true directions. A whole panel
        gets the extended theory.
        """
        return round_theory(self.joint, self.load) if self.is_round else "extended"

    # Keys, and changed copies.

    @classmethod
    def dotted_keys(cls) -> dict[str, Quantity | None]:
        """Give every dotted key of a round case. A whole panel has others: see `known_keys`."""
        return keys_of_case(is_round=True)

    @classmethod
    def numeric_key(cls, key: str) -> Quantity:
        """Give the dimension and the limits of a numeric key of a round case, or refuse the key."""
        return find_quantity(key, keys_of_case(is_round=True))

    @property
    def known_keys(self) -> dict[str, Quantity | None]:
        """Every dotted key that this case may have, each with its quantity if it is a number."""
        return keys_of_case(is_round=self.is_round)

    def with_values(self, values: Mapping[str, object]) -> Self:
        """Give a validated copy with some values changed.

        Args:
            values: By dotted key, in N, mm and MPa or with a unit. Changing a `material` drops the
                values that were given for the old one.

        Example:
            >>> case.with_values({"core.G": 40.0, "potting.radius": "0.5 in"})
        """
        changed = self.read(given_with_changes(self, values, self.known_keys))
        has_new_outline = any(str(key).endswith(("outline", "outline_layers")) for key in values)
        changed._origin = changed._origin.copied_from(self._origin, has_new_outline)
        return changed

    @pydantic.model_serializer(mode="wrap")
    def _dump_own_keys(self, dump: pydantic.SerializerFunctionWrapHandler) -> dict[str, object]:
        """Serialise the case. A round, single-insert case omits the keys of a many-insert panel.

        Stored files recognise their case by this dump, so it must not gain keys.
        """
        dumped: dict[str, object] = dump(self)
        if self.note is None:
            dumped.pop("note", None)
        if self.is_round:
            for key in top_level.WHOLE_PANEL_KEYS:
                dumped.pop(key, None)
            for name, keys in KEYS_OF_MASS.items():
                if isinstance(table := dumped.get(name), dict):
                    dumped[name] = {key: value for key, value in table.items() if key not in keys}
        elif "insert" not in self.model_fields_set:
            dumped.pop("insert", None)
        return dumped

    # How the case is read. `TableSchema` describes these hooks.

    @classmethod
    def _accepted_keys(cls, written: Mapping[str, object]) -> Collection[str]:
        """Give the top-level keys of a whole panel, or those of a round case."""
        if top_level.describes_whole_panel(written):
            return cls.model_fields
        return [key for key in cls.model_fields if key not in top_level.WHOLE_PANEL_KEYS]

    @classmethod
    def _in_internal_units(
        cls, written: dict[str, Any], system: str | None, accepted_keys: Collection[str]
    ) -> dict[str, Any]:
        """Convert a study's variables to N, mm and MPa, and prepare a whole panel's tables.

        `written` is the top level of a case file, and `system` gives bare numbers their unit.
        Preparing a panel of many inserts names each insert and bracket, and marks [panel] as an
        outline.
        """
        converted = super()._in_internal_units(written, system, accepted_keys)
        is_round = "inserts" not in accepted_keys  # one insert at the centre of a circle
        study = converted.get("study")
        if isinstance(study, dict) and isinstance(study.get("vary"), dict):
            # Only the case knows the dimension of the key that a variable stands for.
            known_keys = keys_of_case(is_round=is_round)
            vary = variables_in_internal_units(study["vary"], known_keys, system)
            converted["study"] = study | {"vary": vary}
        return converted if is_round else top_level.prepare_whole_panel(converted, system)

    @classmethod
    @contextlib.contextmanager
    def _library_scope(cls, given: dict[str, Any]) -> Iterator[None]:
        """Look materials and the insert's part up in the case's library, while tables are built."""
        with library.including(given.get("library")), insert_parts.naming(given.get("insert")):
            yield

    @classmethod
    def _implied_values(cls, given: dict[str, Any]) -> dict[str, Any]:
        """Give the tables that may be left out.

        The bottom face then equals the top one, and the potting is that of the insert's part. A
        whole panel needs no [insert] if it has no inserts, or if each of them names its part.
        """
        implied = {"bottom_face": given["top_face"]} if "top_face" in given else {}
        if (part := insert_parts.named_part()) and part.potting:
            implied["potting"] = {}  # which fills itself
        if top_level.describes_whole_panel(given) and top_level.all_inserts_name_parts(given):
            implied["insert"] = _NO_INSERT
        return implied

    def model_post_init(self, _: object) -> None:
        """Fill in the preload that a bolt's torque gives, and the free edge of a support ring.

        A value that the user gave stays. The case is frozen, so this writes to its `__dict__`.
        """
        self._origin = Origin.of_named_files(self.__dict__)
        if self.bolt and self.bolt.preload is not None:
            self.__dict__["load"] = self.load.with_implied("preload", self.bolt.preload)
        if self.bolt and self.bolt.size is not None and self.is_round:
            self._nominal_preload = self.load.preload
        if self.support_ring and self.is_round:
            self.__dict__["panel"] = self.panel.with_implied("edge", "free")

    def _faults_between_tables(self) -> Iterable[InputError]:
        """Give the faults of a whole panel, or the keys of mass that a round case cannot take."""
        if self.is_round:
            return faults_of_mass_in_round_case(self.load, self.insert)
        return panel_faults(self, self._variants)  # which fills them

    def conditions(self) -> Iterable[Rule]:
        """Give the rules between the tables of the case."""
        if self.is_round:
            return round_rules(self.joint, self.panel, self.support_ring, self.load)
        return panel_rules(self)


def origin_of(case: Case) -> Origin:
    """Give the files that a case was read from, and what its case file gave."""
    return case._origin


def record_case_file(case: Case, file: str, unit_system: str | None) -> None:
    """Note in a case that it has just been read from a file, which may name a system of units."""
    case._origin = case._origin.in_file(file, case.given(), unit_system)


def _with_extended_theory(model: Model) -> Model:
    """Copy the [model] table with the theory that a whole panel takes."""
    return model.model_copy(update={"theory": "extended"}) if are_readable(model) else model


@functools.cache
def keys_of_case(*, is_round: bool) -> dict[str, Quantity | None]:
    """List every dotted key of a round case or of a whole panel, with each number's quantity.

    A round case has one insert at the centre of a circle. A whole panel lists its inserts, and its
    [panel] is an `Outline`. A quantity is a dimension with limits, and None marks any other key.
    """
    keys: dict[str, Quantity | None] = {}
    for key, quantity in list_dotted_keys(Case).items():
        table_name, _, own_key = key.partition(".")
        if is_round and table_name in top_level.WHOLE_PANEL_KEYS:
            continue
        if is_round and own_key in KEYS_OF_MASS.get(table_name, ()):
            continue
        if not is_round and table_name == "panel":
            keys |= {f"panel.{name}": Outline.quantity(name) for name in Outline.model_fields}
        else:
            keys[key] = quantity
    return keys


def require_case(subject: object, round_job: str = "") -> None:
    """Refuse anything but a `Case`. With `round_job`, also refuse a panel of many inserts.

    `round_job` is the name, for the message, of a job that needs one insert in a circular panel.
    """
    if not isinstance(subject, Case):
        cause = f"expected a Case, not {type(subject).__name__}"
        raise InputError(cause, "Read a file with load_case.")
    if round_job and not subject.is_round:
        raise InputError(
            f"{round_job} is for round panels only, and this case is a whole panel",
            "Use solve, check, size or view; or make a round case of one insert.",
        )
