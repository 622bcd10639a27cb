"""The round case whose allowables are found: the user's own, or one insert of a whole panel."""

from __future__ import annotations

from thomsen_fenicsx.case.lone import as_round_case, tables_in_a_disc
from thomsen_fenicsx.case.schema import Case
from thomsen_fenicsx.errors import InputError, shown, suggestion
from thomsen_fenicsx.read.account import first_few
from thomsen_fenicsx.strength.modes.fittings import seats_of_inserts

_FLAG = "--insert"
_CHECK_INSTEAD = "Find its margins with `thomsen check` on the whole panel."


def _one_of_each_kind(case: Case) -> list[str]:
    """Name the first insert of each joint and preload."""
    first_by_kind: dict[object, str] = {}
    for name, joint in case.joints.items():
        first_by_kind.setdefault((joint, case.preloads.get(name)), name)
    return list(first_by_kind.values())


def _require_an_insert(case: Case, name: str | None) -> str:
    """Give the name of a whole panel's insert. Refuse none, an unknown one, and one on a plate."""
    if not case.joints:
        raise InputError("the panel has no inserts", "Add one, or give a round case.")
    if name is None:
        kinds = [shown(each) for each in _one_of_each_kind(case)]
        cause = (
            "allowables are for a round case or for one insert alone, since in a whole panel an "
            "insert's strength depends on its neighbours, their loads and the edges"
        )
        remedy = (
            f"Name one with {_FLAG}, to take it alone in this sandwich. One of each kind is: "
            f"{first_few(kinds)}."
        )
        raise InputError(cause, remedy)
    name, names = str(name), list(case.joints)
    if name not in names:
        raise InputError(f"there is no insert {shown(name)}", suggestion(name, names), _FLAG)
    if seats_of_inserts(case)[names.index(name)].parts:
        cause = f"{shown(name)} lies in a hard point or on a plate, which a round case cannot have"
        raise InputError(cause, _CHECK_INSTEAD, _FLAG)
    return name


def round_case_of(case: Case, insert: str | None) -> Case:
    """Give a round case as it is, or the named insert of a whole panel alone in a disc.

    That insert keeps its joint and its preload, and the case's factors and change of temperature.
    """
    if case.is_round:
        if insert is not None:
            raise InputError("is for a whole panel", "Leave it out.", _FLAG)
        return case
    name = _require_an_insert(case, insert)
    preload = case.preloads.get(name, 0.0)
    alone = as_round_case(tables_in_a_disc(case, name, case.load.temperature_change, preload))
    if alone.potting and not case.joints[name].potting:
        cause = f"{shown(name)} goes without the potting of its part, as a round case cannot"
        raise InputError(cause, _CHECK_INSTEAD, _FLAG)
    return alone
