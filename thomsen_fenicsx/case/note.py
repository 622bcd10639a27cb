"""The table in which a case's author says what only they know, for the stress note."""

from __future__ import annotations

from typing import Annotated

from pydantic import BeforeValidator, Field

from thomsen_fenicsx.case.table import CaseTable


def _whole_number_as_text(value: object) -> object:
    """Let a bare whole number, as in `issue = 2`, stand for its digits."""
    return str(value) if type(value) is int else value


_Line = Annotated[str, Field(max_length=200), BeforeValidator(_whole_number_as_text)]
_Paragraphs = Annotated[str, Field(max_length=5000)]


class Note(CaseTable):
    """Text that the stress note prints as it stands. It changes no result.

    Args:
        number, issue, author: Of the note, as a document.
        references: The drawings, specifications and reports that it rests on.
        loads: The source of the loads and the factors, and their level, such as limit loads.
        remarks: Anything else that a reviewer should read first.
    """

    number: _Line | None = None
    issue: _Line | None = None
    author: _Line | None = None
    references: _Paragraphs | None = None
    loads: _Paragraphs | None = None
    remarks: _Paragraphs | None = None
