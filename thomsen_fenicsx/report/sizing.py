"""A sizing, as JSON, as tables and as a section of the report."""

from __future__ import annotations

from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Any, cast

from thomsen_fenicsx.jobs.size.insert_list import InsertList
from thomsen_fenicsx.jobs.size.sizing import Sizing
from thomsen_fenicsx.report.page import Picture, Section
from thomsen_fenicsx.report.reading import table_json, table_tables
from thomsen_fenicsx.report.summary import MODEL_NAMES
from thomsen_fenicsx.report.tables import Table, display, write_csv
from thomsen_fenicsx.report.wording import (
    finite,
    judgement,
    not_checked,
    with_unit,
)
from thomsen_fenicsx.strength.verdict import rounded_down

if TYPE_CHECKING:
    from thomsen_fenicsx.jobs.check.panel import PanelCheck

NAME = "size"


def _size(found: Sizing) -> dict[str, Any]:
    own = {"model": found.model, "value": found.value, "margin": finite(found.margin)}
    return own | {"governing": found.governing, "added_mass_kg": found.added_mass}


def as_json(found: Sizing) -> dict[str, Any]:
    return (
        {
            "key": found.key,
            **_size(found),
            "recommended": found.recommended,
            "safe_from": found.safe_from,
            "status": found.status,
            "verdict": found.verdict,
            "not_checked": dict(found.check.not_checked),
            "cross_check": found.cross_check and _size(found.cross_check),
        }
        | _of_table(found)
        | _of_whole_panel(found)
    )


def _of_whole_panel(found: Sizing) -> dict[str, Any]:
    if found.model != "panel":
        return {}
    from thomsen_fenicsx.report.panel.margins import inserts_json

    return {"inserts": inserts_json(cast("PanelCheck", found.check))}


def _at_inserts(found: Sizing) -> list[Table]:
    if found.model != "panel":
        return []
    from thomsen_fenicsx.report.panel.margins import by_feet, inserts_table

    return by_feet(cast("PanelCheck", found.check), inserts_table)


def _of_table(found: Sizing) -> dict[str, Any]:
    if not found.table:
        return {}
    content = {"total_added_mass_kg": found.total_added_mass, "table": table_json(found.table)}
    if each := found.each:
        inserts = {
            name: {
                "added_mass_kg" if key == "added_mass" else key: finite(value)
                for key, value in asdict(x).items()
            }
            for name, x in each.inserts.items()
        }
        content["each"] = judgement(each.check) | {
            "verdict": each.verdict,
            "total_added_mass_kg": each.total_added_mass,
            "inserts": inserts,
        }
    return content


def _grams(mass: float | None) -> float | None:
    return None if mass is None else float(f"{1000 * mass:.4g}")


def _list(each: InsertList, key: str) -> Table:
    header = ("insert", "count", with_unit(key), "margin", "governing", "in row", "added mass [g]")
    rows = [
        (
            name,
            x.count,
            "nothing passes" if x.value is None else x.value,
            rounded_down(x.margin),
            x.governing,
            x.row,
            _grams(x.added_mass),
        )
        for name, x in each.inserts.items()
    ]
    total = _grams(each.total_added_mass)
    return Table(
        "A size for each insert",
        header,
        rows,
        "" if total is None else f"Together they add {total:+g} g.",
    )


def _least(found: Sizing) -> list[Table]:
    if not (sizes := [x for x in (found, found.cross_check) if x and x.value is not None]):
        return []
    rows = [
        (with_unit(found.key), *(display(x.value) for x in sizes)),
        ("margin", *(f"{x.margin:+.4f}" for x in sizes)),
        ("governing", *(x.governing for x in sizes)),
    ]
    notes = []
    if found.safe_from not in (None, found.recommended):
        notes.append(f"Larger values fail again, until from {found.safe_from:.5g} all pass.")
    if all(x.added_mass is not None for x in sizes):
        rows.append(("added mass [g]", *(f"{1000 * (x.added_mass or 0):+.4g}" for x in sizes)))
        notes.append("The added mass is over the case as given, within the panel's edge.")
    header = ("quantity", *(MODEL_NAMES[x.model] for x in sizes))
    if (total := _grams(found.total_added_mass)) is not None:
        notes.append(f"At the recommended value, all the inserts together add {total:+g} g.")
    title = f"The least that passes{' every row' if found.table else ''}"
    if found.status == "inconclusive":
        title = "The least with no negative margin"
    return [Table(title, header, rows, " ".join(notes))]


def tables(found: Sizing) -> list[Table | str]:
    has_brackets = found.model == "panel" and bool(cast("PanelCheck", found.check).case.brackets)
    return [
        *(table_tables(found.table, has_brackets) if found.table else ()),
        *_at_inserts(found),
        *_least(found),
        *([_list(found.each, found.key)] if found.each else ()),
        *not_checked(found.check.not_checked),
        (found.each or found).verdict,
    ]


def section(found: Sizing, folder: Path) -> Section:
    from thomsen_fenicsx.report.design_figures import sizing_figure

    picture = Picture.of_figure(sizing_figure(found), "The margins that the search met.")
    if found.each:
        listed = _list(found.each, found.key)
        write_csv(folder / "sizes.csv", listed.header, listed.rows)
    *shown, ending = tables(found)
    return Section(f"Sizing of {found.key}", [ending, *shown, picture], "size", found.warnings)
