"""Every value of a material that a check used, with its basis and its source."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from thomsen_fenicsx.case import specimen
from thomsen_fenicsx.case.bolt import Bolt
from thomsen_fenicsx.case.bolt_data import PropertyClass
from thomsen_fenicsx.case.fills import Fill
from thomsen_fenicsx.case.hardware import Insert
from thomsen_fenicsx.case.material import GEOMETRY_KEYS, Material, is_own_basis
from thomsen_fenicsx.case.ply import PLY_STRENGTHS, Ply
from thomsen_fenicsx.case.sheets import Face
from thomsen_fenicsx.case.table import CaseTable
from thomsen_fenicsx.jobs.check.outcome import Check
from thomsen_fenicsx.material import insert_parts, library
from thomsen_fenicsx.report.page.inputs import assignment
from thomsen_fenicsx.report.page.note.parts import BOLT_VALUES, Part, parts_of
from thomsen_fenicsx.report.sections import Section
from thomsen_fenicsx.report.tables import ReportTable, Row

_BASIS_IN_WORDS = {"A": "A-basis", "B": "B-basis"}
_NO_SOURCE = "The case gives no source."
_SOURCE_OF_CLASSES = "The table of materials in GitHub's misams/BAT, at room temperature."
_SOURCES_OF_BOLT_DEFAULTS = {
    "shear_strength": "Von Mises' ratio to the tensile strength.",
    "nut_factor": "A usual value for dry steel.",
    "preload_scatter": "For a dry bolt: NASA-STD-5020B, table 3, as public codes transcribe it.",
    "relaxation": "For bedding in, with no creep: NSTS 08307A, as public codes transcribe it.",
}
_FROM_L_AND_W = (
    "From the values along L and W: {}. Under true directions the model keeps L and W apart, and "
    "only formulas such as that of wrinkling take this one value."
)
_RULES = {
    "mixed": "the mean of the moduli, and the lower of the strengths",
    "mean": "their mean",
    "geometric-mean": "their geometric mean",
    "weakest": "the lower one",
}
_ONLY_ALONG_A_CURVE = ("elongation", "rupture_shear_strain", "rupture_tensile_strain")
_NOTE = (
    "A typical value is no design allowable. The basis and the source of a value in the case or in "
    "your own library are as stated there, and are not verified. A core's or a potting's E acts "
    "through the thickness, and its G in transverse shear. L is a honeycomb's ribbon direction."
)


class Provenance(NamedTuple):
    """What kind of value a number is, such as "typical" or "B-basis", and where it comes from."""

    basis: str
    source: str

    @property
    def has_source(self) -> bool:
        """Whether the case or its library says where the value comes from."""
        return not self.source.startswith(_NO_SOURCE) and "names no source" not in self.source


class MaterialValue(NamedTuple):
    """One value of one part, in N, mm and MPa."""

    part: str
    material: str
    key: str
    value: float | str
    unit: str
    provenance: Provenance

    @property
    def is_strength(self) -> bool:
        """Whether margins are taken against it, as they are not against a modulus."""
        return "strength" in self.key or self.key in PLY_STRENGTHS or self.unit.startswith("N")


def _as_stated(table: CaseTable) -> Provenance:
    """Give the provenance that a table states for the values which it gives itself."""
    basis = getattr(table, "basis", None)
    # Beside a library's material, "typical" and "minimum" only choose among the library's values.
    chooses = bool(getattr(table, "material", None)) and not is_own_basis(basis)
    is_stated = "basis" in table.model_fields_set and not chooses
    return Provenance(
        _BASIS_IN_WORDS.get(str(basis), str(basis)) if is_stated else "given in the case",
        getattr(table, "source", None) or _NO_SOURCE,
    )


def _from_part(part: Part) -> dict[str, Provenance]:
    """Give the provenance of each key that an insert's part number puts into one of its tables."""
    number = part.joint.insert.part
    if number is None or part.table not in (part.joint.insert, part.joint.potting):
        return {}
    found = insert_parts.find(number)
    keys = found.insert if part.table is part.joint.insert else found.potting
    source = found.source or f"{found.file.name}, which names no source."
    return dict.fromkeys(keys, Provenance("given with the part", source))


def _provenance(
    table: Material, key: str, entry: library.Entry | None, from_part: Mapping[str, Provenance]
) -> Provenance:
    """Say whether a value is the table's own, its part's or its library `entry`'s, or derived."""
    if key in table.model_fields_set:
        return _as_stated(table)
    if key in from_part:
        return from_part[key]
    if isinstance(table, Face) and table.layup:
        return Provenance("derived", "From the plies, averaged over all directions.")
    if isinstance(table, Fill) and any(getattr(table, f"{key}_{way}", None) for way in "LW"):
        return Provenance("derived", _FROM_L_AND_W.format(_RULES[table.direction_rule]))
    if entry is not None and table.basis != "typical" and key in entry.minimum:
        return Provenance("minimum", entry.source)
    if entry is not None and key in entry.typical:
        return Provenance(_BASIS_IN_WORDS.get(entry.basis, entry.basis), entry.source)
    return Provenance("default", "Neither the case nor a library gives it.")


def _is_used(check: Check, table: CaseTable, key: str) -> bool:
    """Say whether a value bears on a check's margins. One that does not would mislead."""
    case = check.case
    if isinstance(table, Insert) and not table.is_elastic:
        return key.startswith("bond_")
    if key == "shear_strength" and isinstance(table, Fill) and check.directions == "true":
        return table.shear_strength_L is None or table.shear_strength_W is None
    if key in _ONLY_ALONG_A_CURVE:
        return check.ultimate is not None
    if "expansion" in key:
        has_column = check.table is not None and "load.temperature_change" in check.table.overrides
        return has_column or bool(case.load.temperature_change)
    if key == "density":
        return check.mass.total is not None
    return True


def _unit(table: CaseTable, key: str) -> str:
    """Give the unit of a table's key, which is empty for a word or a plain number."""
    quantity = table.quantity(key)
    return quantity.dimension.unit if quantity else ""


def _values_of(
    check: Check, label: str, table: Material, from_part: Mapping[str, Provenance]
) -> Iterator[MaterialValue]:
    """Yield the values of one part's material, and then those of each of its plies."""
    entry = library.find(table.material, table.uses) if table.material else None
    name = entry.name if entry else ""
    for key, value in table:
        is_of_material = table.quantity(key) is not None and key not in GEOMETRY_KEYS
        is_of_ply = isinstance(table, Ply) and key == "thickness"
        is_kind_of_fill = isinstance(table, Fill) and key == "kind"
        is_listed = is_of_material or is_of_ply or is_kind_of_fill
        if is_listed and value is not None and _is_used(check, table, key):
            provenance = _provenance(table, key, entry, from_part)
            yield MaterialValue(label, name, key, value, _unit(table, key), provenance)
    if isinstance(table, Fill) and table.kind != "isotropic" and table.in_plane_E is None:
        provenance = Provenance("default", "It follows from E, for this kind of material.")
        yield MaterialValue(label, name, "in_plane_E", table.law.E_plane, "MPa", provenance)
    if isinstance(table, Face):
        if table.ply:
            yield from _values_of(check, f"{label}: ply", table.ply, {})
        for ply_name, ply in (table.plies or {}).items():
            yield from _values_of(check, f"{label}: ply {ply_name}", ply, {})


def _tested_values(label: str, insert: Insert) -> Iterator[MaterialValue]:
    """Yield the loads that an insert carried in tests, if it is held against any."""
    if (tested := insert.tested) is None:
        return
    basis = _BASIS_IN_WORDS.get(tested.basis or "", tested.basis) or "tested, basis not stated"
    source = tested.source or _NO_SOURCE
    known = {key: value for key, value in tested.specimen.items() if value is not None}
    if known:
        in_words = ", ".join(specimen.in_words(key, value) for key, value in known.items())
        source = f"{source.rstrip('.')}. The values are for {in_words}."
    for key, value in tested.values.items():
        unit = _unit(tested, key)
        yield MaterialValue(
            label, insert.part or "", f"allowable.{key}", value, unit, Provenance(basis, source)
        )


def _bolt_values(check: Check, label: str, bolt: Bolt) -> Iterator[MaterialValue]:
    """Yield a bolt's strengths, and the coefficients of its preload."""
    name = " ".join(filter(None, (bolt.size, bolt.property_class)))
    for key, value in bolt:
        is_unused = key == "nut_factor" and bolt.tightening_torque is None
        if key not in BOLT_VALUES or value is None or is_unused or not _is_used(check, bolt, key):
            continue
        provenance = _as_stated(bolt) if key in bolt.model_fields_set else _bolt_default(key)
        yield MaterialValue(label, name, key, value, _unit(bolt, key), provenance)


def _bolt_default(key: str) -> Provenance:
    """Say where a value of a bolt comes from that the case does not give."""
    if key in PropertyClass._fields:
        return Provenance("by property class", _SOURCE_OF_CLASSES)
    return Provenance("default", _SOURCES_OF_BOLT_DEFAULTS[key])


def material_values(check: Check) -> list[MaterialValue]:
    """List every value of a material that bears on a check, part by part."""
    values: list[MaterialValue] = []
    with library.including(check.case.library):  # also search the user's own file of materials
        for part in parts_of(check.case):
            if isinstance(part.table, Material):
                values += _values_of(check, part.label, part.table, _from_part(part))
            if isinstance(part.table, Insert):
                values += _tested_values(part.label, part.table)
            if isinstance(part.table, Bolt):
                values += _bolt_values(check, part.label, part.table)
    return values


def materials_sheet(values: list[MaterialValue]) -> ReportTable:
    """Tabulate the values for the workbook, one to a row."""
    header = ("part", "material", "key", "value", "unit", "basis", "source")
    rows = [
        (each.part, each.material, each.key, each.value, each.unit, *each.provenance)
        for each in values
    ]
    return ReportTable("Materials", header, rows, _NOTE)


def materials_section(check: Check, values: list[MaterialValue]) -> Section:
    """Give a row for each part's values that share a basis and a source."""
    groups: dict[tuple[str, str], dict[Provenance, list[str]]] = {}
    for each in values:
        by_provenance = groups.setdefault((each.part, each.material), {})
        text = assignment(each.key, each.value, each.unit)
        by_provenance.setdefault(each.provenance, []).append(text)
    rows: list[Row] = []
    numbers: dict[str, int] = {}  # of the sources
    for (part, material), by_provenance in groups.items():
        label = f"{part}: {material}" if material else part
        for provenance, texts in by_provenance.items():
            number = numbers.setdefault(provenance.source, len(numbers) + 1)
            rows.append((label, "; ".join(texts), provenance.basis, f"[{number}]"))
            label = ""
    note = _NOTE
    overrides = check.table.overrides if check.table else {}
    if changed := [key for key in overrides if not key.startswith(("load.", "design."))]:
        note += f" Rows of the table of loads set {', '.join(changed)} for themselves."
    table = ReportTable("Values used", ("part", "values", "basis", "source"), rows, note)
    sources = [(f"[{number}]", source) for source, number in numbers.items()]
    return Section(
        "Materials and allowables", [table, ReportTable("Sources", ("no.", "source"), sources)]
    )
