"""What a presenter offers: one job's answer as JSON, as printed tables and in the report."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, ClassVar, Protocol

if TYPE_CHECKING:
    from thomsen_fenicsx.case.schema import Case
    from thomsen_fenicsx.errors import Caution
    from thomsen_fenicsx.report.page import Section
    from thomsen_fenicsx.report.tables import Table


class Answer(Protocol):
    """What any job returns."""

    @property
    def warnings(self) -> Sequence[Caution]:
        """The job's warnings, each a sentence with a `code`."""


class Presenter[Shown: Answer](ABC):
    """Shows one answer of a job. Each type of answer has a subclass.

    The module that defines a subclass names it `PRESENTER`, and is listed in `presenting.py`.

    Attributes:
        answer_type: The class of the answers that the subclass shows.
        answer: What the job returned.
        at: The radii in mm at which the user asked for values. Only a solution lists any.
    """

    answer_type: ClassVar[type]

    def __init__(self, answer: Shown, at: Sequence[float] = ()) -> None:
        self.answer = answer
        self.at = at

    @property
    @abstractmethod
    def name(self) -> str:
        """The stem of the JSON file in the output folder, such as "check" for check.json."""

    @property
    @abstractmethod
    def case(self) -> Case:
        """The case that the job was given."""

    @abstractmethod
    def as_json(self) -> Mapping[str, object]:
        """Give the job's own keys of the JSON, as plain data in N, mm, MPa and rad."""

    @abstractmethod
    def tables(self) -> Sequence[Table | str]:
        """Give the tables and sentences that the command prints, in their order."""

    def section(self, folder: Path) -> Section | None:
        """Write the job's own files into `folder`, and give its section of the report.

        A solution has no section, because every report shows the case's solution anyway.
        """
        return None
