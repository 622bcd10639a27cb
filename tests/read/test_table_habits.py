"""One table, written in seeded mixes of the habits that people have."""

import csv
import io
import random
import re

import openpyxl
import pytest
import xlsxwriter
import xlwt
from odf.opendocument import OpenDocumentSpreadsheet
from odf.table import CoveredTableCell, Table, TableCell, TableRow
from odf.text import P

import thomsen_fenicsx as tf
from tests.conftest import usually
from tests.read.helpers import read_loads

NAMES = ["Süd", "Süd", "B2", "C3", "C3"]
LOADS = {
    "Fx": [120.5, -80.25, 0.0, 2500.0, 31.0],
    "Fz": [1250.0, -640.5, 77.0, 900.0, -3100.0],
    "My": [4000.0, 0.0, -1500.0, 250.0, 12000.0],
}
RADII = [12.5, 12.5, None, 16.0, 16.0]
UNITS = {"F": {"N": 1, "kN": 1e3, "lbf": 4.4482216152605}, "M": {"N*mm": 1, "N.m": 1e3}}
SPELLINGS = {"Fx": ["FX", "shear", "Force X"], "Fz": ["fz", "Axial", "FORCE-Z"], "My": ["Moment Y"]}


def table(rng, is_workbook):
    """Its rows, and its merged cells as (top, bottom, column)."""
    columns = [("insert", "", list(NAMES))]
    for name, values in LOADS.items():
        unit, factor = rng.choice(list(UNITS[name[0]].items()))
        columns.append((rng.choice([name, *SPELLINGS[name]]), unit, [x / factor for x in values]))
    key, factor = rng.choice([("potting.radius", 1), ("Potting diameter", 2)])
    columns.append((key, "mm", [x and x * factor for x in RADII]))
    columns += [("case", "", [f"LC{i}" for i in range(5)])] * rng.randrange(2)
    rest = columns[1:]
    rng.shuffle(rest)
    names, units, cells = zip(columns[0], *rest, strict=True)
    style = rng.choice(["{} [{}]", "{} ({})", "{}_{}", "below", "below"])
    header = [[style.format(x, u) if u else x for x, u in zip(names, units, strict=True)]]
    if style == "below":
        header = [list(names), [u and rng.choice([u, f"[{u}]"]) for u in units]]
        header[:0] = [["", "Loads and sizes"]] * (is_workbook and rng.random() < 0.4)
    rows = [["Loads for the rear bulkhead, revision 3"], []][: rng.randrange(3)] + header
    body, merged = [list(x) for x in zip(*cells, strict=True)], []
    if is_workbook and rng.random() < 0.6:
        for column in (0, names.index(key)):
            merged.append((len(rows), len(rows) + 1, column))
            body[1][column] = None
    for extra in (["# spare bracket, not fitted"], [], *header[-2:][:1]):
        body[3:3] = [extra] * (rng.random() < 0.25)
    if rng.random() < 0.4:
        word, statistic = rng.choice([("Total", sum), ("Max", max), ("SUM:", sum)])
        is_load = [unit not in ("", "mm") for unit in units]
        body.append(
            [
                word,
                *(statistic(x) if y else None for x, y in zip(cells[1:], is_load[1:], strict=True)),
            ]
        )
    body += [[], ["Exported 2026-01-05 by the stress office"]] * (rng.random() < 0.3)
    return rows + body, merged


def as_text(rng):
    rows, _ = table(rng, False)
    delimiter = rng.choice([",", ";", "\t", "|", "   "])
    style = rng.choice(["plain", "plain", "E", "D", "short", "comma"])

    def written(x):
        if not isinstance(x, float):
            return x or ""
        plain, exponent = f"{x:.10g}", f"{x:.9E}"
        forms = {"plain": plain, "comma": plain.replace(".", ","), "E": exponent}
        return (forms | {"D": exponent.replace("E", "D"), "short": exponent.replace("E", "")})[
            style
        ]

    text, ending = io.StringIO(), rng.choice(["\n", "\r\n"])
    cells = [[written(x) for x in row] for row in rows]
    if delimiter == "   ":
        text.write("".join(delimiter.join(row) + ending for row in cells))
    else:
        csv.writer(text, delimiter=delimiter, lineterminator=ending).writerows(cells)
    return text.getvalue().encode(rng.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"]))


def places(rows):
    return [
        (i, j, x) for i, row in enumerate(rows) for j, x in enumerate(row) if x not in (None, "")
    ]


def xlsx_with_results(rows, merged, rng, data):
    with xlsxwriter.Workbook(data) as book:
        book.calc_on_load = rng.random() < 0.2
        if rng.random() < 0.5:
            book.add_worksheet("Notes").write(0, 0, "Fz is the pull-out load")
        sheet = book.add_worksheet()
        for top, bottom, column in merged:
            sheet.merge_range(top, column, bottom, column, "")
        for i, j, x in places(rows):
            kind = rng.random() if isinstance(x, float) else 1
            if kind < 0.1:
                sheet.write_formula(i, j, f"={x}*1", None, x)
            elif kind < 0.15:
                sheet.write_array_formula(i, j, i, j, f"{{=SUM({x})}}", None, x)
            else:
                sheet.write(i, j, x)
        sheet.write_comment(1, 1, "From run 7: 9000 N")


def xlsx_without_results(rows, merged, rng, data):
    book = openpyxl.Workbook()
    for i, j, x in places(rows):
        is_formula = isinstance(x, float) and rng.random() < 0.02
        book.active.cell(i + 1, j + 1, f"={x}*1" if is_formula else x)
    for top, bottom, column in merged:
        book.active.merge_cells(None, top + 1, column + 1, bottom + 1, column + 1)
    book.save(data)


def xls(rows, merged, rng, data):
    book = xlwt.Workbook()
    sheet = book.add_sheet("Loads", cell_overwrite_ok=True)
    for top, bottom, column in merged:
        sheet.write_merge(top, bottom, column, column)
    for place in places(rows):
        sheet.write(*place)
    book.save(data)


def ods(rows, merged, rng, data):
    book, sheet = OpenDocumentSpreadsheet(), Table(name="Loads")
    for i, row in enumerate(rows):
        sheet.addElement(line := TableRow())
        for j, x in enumerate(row or [None]):
            keys = {"numberrowsspanned": 2} if (i, i + 1, j) in merged else {}
            if isinstance(x, float):
                keys |= {"valuetype": "float", "value": x}
            elif x:
                keys["valuetype"] = "string"
            cell = CoveredTableCell() if (i - 1, i, j) in merged else TableCell(**keys)
            if "valuetype" in keys:
                cell.addElement(P(text=str(x)))
            line.addElement(cell)
    book.spreadsheet.addElement(sheet)
    book.write(data)


def content(seed):
    rng = random.Random(seed)
    if not (write := rng.choice([None] * 4 + [xlsx_with_results, xlsx_without_results, xls, ods])):
        return as_text(rng)
    write(*table(rng, True), rng, data := io.BytesIO())
    return data.getvalue()


@pytest.mark.slow
def test_no_mix_of_habits_is_silently_misread(tmp_path):
    """Reading it differently, even with a warning, would be allowed; but none is."""
    refused, count = [], usually(120, 400)
    for seed in range(count):
        (tmp_path / "t").write_bytes(content(seed))
        try:
            found = read_loads(tmp_path / "t", tf.Case.dotted_keys())
        except tf.InputError as error:
            refused.append((seed, str(error)))
            continue
        loads = {name: x.tolist() for name, x in found.loads.items()}
        assert loads == {name: pytest.approx(x, rel=1e-8) for name, x in LOADS.items()}, seed
        assert found.overrides == {"potting.radius": RADII}, seed
        assert found.labels["insert"] == NAMES, seed
    assert [x for x in refused if not re.search(r"\brow \d", x[1])] == []
    # Between spaces an empty cell cannot be placed, and a formula may have no result.
    assert [x for x in refused if not re.search("between spaces|never computed", x[1])] == []
    assert len(refused) < count / 4
