"""Workbooks, as another library reads them back."""

import math

import openpyxl

from thomsen_fenicsx.report.tables import ReportTable
from thomsen_fenicsx.report.workbook import write_workbook


def test_text_stays_text_and_numbers_keep_their_digits(tmp_path):
    names = ["=1+1", "{=A1}", "mailto:a", "007", "-x"]
    numbers = [1 / 3, 7, None, math.nan, math.inf]
    table = ReportTable("Margins", ["=name", "margin"], list(zip(names, numbers, strict=True)))
    write_workbook(tmp_path / "a.xlsx", [table])

    text, values = openpyxl.load_workbook(tmp_path / "a.xlsx")["Margins"].columns
    assert [cell.value for cell in text] == ["=name", *names]
    assert {(cell.data_type, cell.hyperlink) for cell in text} == {("s", None)}
    assert [cell.value for cell in values] == ["margin", 1 / 3, 7, None, None, "inf"]


def test_any_title_gives_a_sheet_of_its_own(tmp_path):
    titles = ["a/b [c]?", "x" * 40, "X" * 41, ""]
    write_workbook(tmp_path / "a.xlsx", [ReportTable(title, ["n"], []) for title in titles])

    names = openpyxl.load_workbook(tmp_path / "a.xlsx").sheetnames
    assert names == ["a b  c", "x" * 31, "X" * 29 + " 2", "Table"]
