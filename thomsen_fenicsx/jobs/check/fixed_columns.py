"""The change of temperature and the preloads of each load case, which a table's columns may set."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from thomsen_fenicsx.case.loads import Load
from thomsen_fenicsx.case.schema import Case
from thomsen_fenicsx.errors import Caution, InputError, shown
from thomsen_fenicsx.read.account import first_few
from thomsen_fenicsx.read.loads.load_table import LoadTable

_HEAT = "load.temperature_change"
_PRELOAD = "load.preload"
FIXED_KEYS = (_HEAT, _PRELOAD)


class FixedLoads(NamedTuple):
    """The loads of one load case that stay as they are while the others grow.

    Attributes:
        temperature_change: In K.
        preloads: In N, for each insert in the case's order. It is 0 where there is no bolt.
    """

    temperature_change: float
    preloads: tuple[float, ...]

    @classmethod
    def of(cls, case: Case) -> FixedLoads:
        """Give a case's own."""
        preloads = tuple(case.preloads.get(insert.name, 0.0) for insert in case.inserts)
        return cls(case.load.temperature_change, preloads)

    def on_insert(self, index: int) -> FixedLoads:
        """Give the same loads for a panel that has only the insert of this index."""
        return FixedLoads(self.temperature_change, (self.preloads[index],))

    @property
    def acts(self) -> bool:
        """Whether there is any such load."""
        return bool(self.temperature_change or any(self.preloads))


def _value_by_load_case(
    table: LoadTable, key: str, load_case_of_row: Sequence[int], default: float
) -> list[float]:
    """Give the value that a column sets in each load case, or `default` where its cells are empty.

    The rows of a load case may repeat the value or leave it empty. Two values are refused.
    """
    values: dict[int, float] = {}
    cells = table.overrides.get(key, ())
    for cell, load_case, row in zip(cells, load_case_of_row, table.row_numbers, strict=False):
        if cell is not None and values.setdefault(load_case, float(cell)) != float(cell):
            remedy = "Give it one value there, and repeat that or leave the other cells empty."
            if key == _PRELOAD:
                remedy += " A bolt's own preload belongs under [[inserts]]."
            place = f"row {row}, column {shown(key.removeprefix('load.'))}"
            raise InputError("differs within one load case", remedy, place)
    return [values.get(index, default) for index in range(max(load_case_of_row) + 1)]


def _bolts_by_source(case: Case) -> tuple[list[str], list[str]]:
    """Name the bolts that take the preload of [load], and those with their own or a torque."""
    following: list[str] = []
    own: list[str] = []
    for insert in case.inserts:
        joint = case.joints[insert.name]
        has_torque = joint.bolt is not None and joint.bolt.preload is not None
        if joint.has_bolt:
            (own if has_torque or insert.preload is not None else following).append(insert.name)
    return following, own


def read_fixed_loads(
    case: Case, table: LoadTable, load_case_of_row: Sequence[int]
) -> tuple[list[FixedLoads], Case]:
    """Give each load case's fixed loads, and the case under the largest of them.

    A column stands for the key under [load], so an insert's own preload still holds. That case has
    every warning that any load case needs. `load_case_of_row` is the index of each row's.

    Raises:
        InputError: If the case cannot take those loads, for lack of an expansion or of a bolt.
    """
    heats = _value_by_load_case(table, _HEAT, load_case_of_row, case.load.temperature_change)
    preloads = _value_by_load_case(table, _PRELOAD, load_case_of_row, case.load.preload)
    following, _ = _bolts_by_source(case)
    own = dict(zip(case.layout.insert_indices, FixedLoads.of(case).preloads, strict=True))
    by_preload = {
        preload: tuple((own | dict.fromkeys(following, preload)).values())
        for preload in set(preloads)
    }
    fixed = [
        FixedLoads(heat, by_preload[preload]) for heat, preload in zip(heats, preloads, strict=True)
    ]
    largest = {_HEAT: max(heats, key=abs), _PRELOAD: max(preloads)}
    changes = {key: value for key, value in largest.items() if key in table.overrides}
    try:
        Load(preload=min(preloads))  # which refuses a negative one
        return fixed, case.with_values(changes) if changes else case
    except InputError as error:
        columns = " and ".join(shown(key.removeprefix("load.")) for key in changes)
        cause = f"gives {columns}, which the case cannot take: {error.key}: {error.cause}"
        raise InputError(cause, error.remedy) from None


def warn_of_own_preloads(case: Case, table: LoadTable) -> Iterator[Caution]:
    """Warn of bolts that a table's column of preloads does not reach."""
    _, own = _bolts_by_source(case)
    if own and _PRELOAD in table.overrides:
        text = (
            f"The table's preload does not act on {first_few(own)}, since the case gives them a "
            "preload or a tightening torque of their own."
        )
        yield Caution("load-from-case", text)
