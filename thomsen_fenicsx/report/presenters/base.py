"""What every presenter offers."""

from __future__ import annotations

import os
from abc import ABC, abstractmethod
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, ClassVar, Protocol

from thomsen_fenicsx.errors import Caution
from thomsen_fenicsx.report.json_data import JsonObject
from thomsen_fenicsx.report.sections import Picture, Section, SectionItem
from thomsen_fenicsx.report.tables import Block
from thomsen_fenicsx.runtime import parallel

if TYPE_CHECKING:
    from thomsen_fenicsx.case.schema import Case
    from thomsen_fenicsx.model_kinds import MeshFile
    from thomsen_fenicsx.results.panel import PanelResult
    from thomsen_fenicsx.results.result import Result


class Answer(Protocol):
    """What any job returns."""

    @property
    def warnings(self) -> Sequence[Caution]:
        """Sentences for the user, each with a `code`."""


class AnswerPresenter[AnswerType: Answer](ABC):
    """Shows one job's answer. Each job has a subclass of `Presenter` or of `OwnPagePresenter`.

    Attributes:
        name: The stem of the job's JSON file in a report's folder.
        answer: What the job returned.
        radii: Where the user asked for the solution's values, in mm.
        draws_pictures: If False, a section has no picture, and loads no library that draws.
    """

    name: str
    draws_pictures = True

    def __init__(self, answer: AnswerType, radii: Sequence[float] = ()) -> None:
        self.answer = answer
        self.radii = radii

    @abstractmethod
    def as_json(self) -> JsonObject:
        """Give the job's own keys of the JSON object, in N, mm, MPa and rad."""

    @abstractmethod
    def tables(self) -> Sequence[Block]:
        """Give the tables and the lines of text that the job's command prints."""

    def input_files(self) -> Sequence[str | os.PathLike[str] | None]:
        """List the tables and test files that the job read, which a report must not replace."""
        return ()


class OwnPagePresenter[AnswerType: Answer](AnswerPresenter[AnswerType]):
    """Shows the answer of a job that needs no case, on a page of its own beside any report.html.

    Attributes:
        title: That of the page, whose file has the stem `name`.
    """

    title: ClassVar[str]

    @abstractmethod
    def sections(self, folder: Path) -> Sequence[Section]:
        """Write the job's workbook and figures to `folder`, and give the sections of its page."""


class Presenter[AnswerType: Answer](AnswerPresenter[AnswerType]):
    """Shows the answer of a job on a case, as a section of that case's report.html."""

    @property
    @abstractmethod
    def case(self) -> Case:
        """The case that the job was given."""

    @abstractmethod
    def section(self, folder: Path) -> Section | None:
        """Write the job's CSV files and figures to `folder`, and give the report's section."""

    @abstractmethod
    def solution(self) -> Result | PanelResult | None:
        """Give the case's solution under its own load, which the rest of the report shows.

        A whole panel that only vibrates may have none.
        """


class SolutionPresenter[ResultType: Result | PanelResult](Presenter[ResultType]):
    """Shows a solution. It gives the parts that every report has, whichever job wrote the report.

    Attributes:
        untitled: The report's title for a case that has none.
    """

    name = "solve"
    untitled: ClassVar[str]

    @property
    def case(self) -> Case:
        """The case that was solved."""
        return self.answer.case

    def solution(self) -> ResultType:
        """Give the answer itself."""
        return self.answer

    def section(self, folder: Path) -> None:
        """Give no section of its own, since every report shows the solution anyway."""
        return None

    @abstractmethod
    def geometry(self, folder: Path) -> Sequence[SectionItem]:
        """Give a drawing of the case to scale, with any tables of where its parts lie."""

    @abstractmethod
    def curves(self, folder: Path) -> Sequence[Picture]:
        """Draw the solution's curves, if it has any, and write their files to `folder`."""


def solve_for_report(case: Case, model: str, mesh: MeshFile = None) -> Result | PanelResult:
    """Solve a case for a job that has no solution at hand. `model` is "1d" or "2d".

    Only the rank that writes the report calls this, so the other MPI ranks take no part.
    """
    from thomsen_fenicsx.jobs.solve import solve

    return solve(case, model, mesh=mesh, comm=parallel.alone())


def balance_note(force_balance: float) -> str:
    """Say by what share of the loads the reactions miss them, as the end of a sentence."""
    return f"reactions balance the loads to {max(force_balance, 1e-16):.0e}."
