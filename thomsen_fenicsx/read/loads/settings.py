"""The user's options for reading a table of loads, checked and spelt in one way."""

from __future__ import annotations

from dataclasses import dataclass

from thomsen_fenicsx import units
from thomsen_fenicsx.errors import InputError, shown
from thomsen_fenicsx.read.loads import frames
from thomsen_fenicsx.read.loads.load_table import Reading
from thomsen_fenicsx.read.loads.vocabulary import LoadVocabulary
from thomsen_fenicsx.read.options import parse_column_option, parse_units_option
from thomsen_fenicsx.read.table.header import CaseKeys

_HEIGHT = units.Quantity(units.LENGTH, -1e6, 1e6)


@dataclass(frozen=True)
class Settings:
    """How to read one table of loads."""

    vocabulary: LoadVocabulary
    sheet_name: str | None
    encoding: str | None
    system: str | None  # of units, for bare numbers
    given_axis: str | None  # of the table, that points out through the top face
    end: str | None  # of the elements, at which the inserts lie: "a" or "b"
    reverse: bool  # whether the table lists reactions
    height: float  # mm above the top surface, at which the forces act
    material_angle: float | str | None  # as given: degrees from the insert's x to L, or "any"

    @property
    def axis(self) -> str:
        """The table's axis that points out through the top face: z, unless another is given."""
        return self.given_axis or "z"


def parse_settings(options: Reading, keys: CaseKeys, is_for_whole_panel: bool) -> Settings:
    """Check the user's options for a table of loads. A refusal names the option's flag.

    `keys` are the dotted keys of a case, which columns may set. The axis is the table's that points
    out through the top face. The end, "a" or "b", is that of the solver's two-node elements at
    which the inserts lie.
    """
    if unknown := options.keys() - Reading.__annotations__.keys():
        raise TypeError(f"unexpected keyword argument {shown(min(unknown))}")
    given_columns = parse_column_option(options.get("columns"))
    vocabulary = LoadVocabulary(keys, given_columns, has_accelerations=is_for_whole_panel)
    end = None if options.get("end") is None else frames.parse_end_option(options["end"])
    axis = None
    if options.get("axis") is not None:
        axis = frames.outward_axis(frames.parse_axis_option(options["axis"]), end)
    if end == "b" and options.get("reverse"):
        cause = "already reverses the forces, which are those on end A"
        raise InputError(cause, "Leave out --reverse.", "--end b")
    system = parse_units_option(options.get("units"))
    try:
        height = _HEIGHT.read(options.get("height") or 0.0)  # in mm, from a number or "5 mm"
    except InputError as error:
        raise error.located(key="--height") from None
    return Settings(
        vocabulary=vocabulary,
        sheet_name=options.get("sheet"),
        encoding=options.get("encoding"),
        system=system,
        given_axis=axis,
        end=end,
        reverse=end == "b" or bool(options.get("reverse")),
        height=height,
        material_angle=frames.parse_angle_option(options.get("material_angle")),
    )
