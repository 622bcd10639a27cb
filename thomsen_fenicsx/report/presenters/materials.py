"""Materials from the library, as tables."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from thomsen_fenicsx.report.tables import Block, ReportTable, display

if TYPE_CHECKING:
    from thomsen_fenicsx.jobs.materials import MaterialListing

_MOST_IN_DETAIL = 2
# For each column of the overview, the keys that may fill it. The first that a material has does.
_OVERVIEW_COLUMNS = {
    "density [kg/m^3]": ("density",),
    "E [MPa]": ("E", "E1"),
    "strength [MPa]": (
        "shear_strength",
        "shear_strength_W",
        "strength",
        "compressive_strength",
        "Xc",
    ),
}
# For each column of the list of parts, its key and the factor to its unit.
_PART_COLUMNS = {
    "diameter [mm]": ("radius", 2.0),
    "length [mm]": ("length", 1.0),
    "mass [g]": ("mass", 1000.0),
    "pull [N]": ("allowable.pull", 1.0),
    "shear [N]": ("allowable.shear", 1.0),
}
_OVERVIEW_NOTE = (
    "A core's strength is in shear, in its weaker direction. Starting values, not design "
    "allowables. Search for one name to see all its values."
)


def _detail_table(material: MaterialListing) -> ReportTable:
    """Tabulate all of one material's typical and minimum values, with its source below."""
    typical = material["typical"]
    minimum = material["minimum"]
    rows = [
        (key, display(typical.get(key)), display(minimum.get(key)), material["units"].get(key))
        for key in dict.fromkeys([*typical, *minimum])
    ]
    title = f"{material['name']} ({material['use']})"
    return ReportTable(title, ("key", "typical", "minimum", "unit"), rows, material["source"])


def _first_typical_value(material: MaterialListing, keys: Sequence[str]) -> float | None:
    """Give the typical value of the first of these keys that a material has, to three digits."""
    for key in keys:
        if key in material["typical"]:
            return float(f"{material['typical'][key]:.3g}")
    return None


def _overview_table(materials: Sequence[MaterialListing]) -> ReportTable:
    """Tabulate each material's use, density, modulus and strength on one line."""
    rows = []
    for material in materials:
        values = [_first_typical_value(material, keys) for keys in _OVERVIEW_COLUMNS.values()]
        rows.append((material["name"], material["use"], *values))
    return ReportTable("Materials", ("name", "use", *_OVERVIEW_COLUMNS), rows, _OVERVIEW_NOTE)


def _parts_table(parts: Sequence[MaterialListing]) -> ReportTable:
    """Tabulate each insert's kind, size, mass and tested values on one line."""
    columns = {
        heading: (key, scale)
        for heading, (key, scale) in _PART_COLUMNS.items()
        if any(key in part["typical"] for part in parts)
    }
    rows = []
    for part in parts:
        values = part["typical"]
        numbers = [
            float(f"{float(values[key]) * scale:.4g}") if key in values else None
            for key, scale in columns.values()
        ]
        rows.append((part["name"], str(values["kind"]), *numbers))
    note = "The loads are tested values. Search for one part to see all its values."
    return ReportTable("Parts", ("part", "kind", *columns), rows, note)


def material_tables(materials: Sequence[MaterialListing]) -> list[Block]:
    """Show one or two materials in full, or more of them in an overview."""
    if not materials:
        return ["No material matches. Run it with no words to list them all."]
    if len(materials) <= _MOST_IN_DETAIL:
        return [_detail_table(material) for material in materials]
    parts = [listing for listing in materials if listing["use"] == "insert"]
    others = [listing for listing in materials if listing["use"] != "insert"]
    tables: list[Block] = [_overview_table(others)] if others else []
    return [*tables, _parts_table(parts)] if parts else tables
