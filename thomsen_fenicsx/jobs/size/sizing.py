"""The public call `size`: the least value of one key that leaves no negative margin."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Unpack

from thomsen_fenicsx.case.schema import Case, require_case
from thomsen_fenicsx.errors import InputError
from thomsen_fenicsx.jobs.check.load_file import File, require_no_table, whole_table
from thomsen_fenicsx.jobs.size.choices import Choices, Value, choices_for
from thomsen_fenicsx.jobs.size.insert_list import size_each, table_inserts, total_mass
from thomsen_fenicsx.jobs.size.outcome import Sizing as Sizing
from thomsen_fenicsx.jobs.size.parts import LibraryParts, names_a_part
from thomsen_fenicsx.jobs.size.requirement import Requirement
from thomsen_fenicsx.jobs.size.search import Search
from thomsen_fenicsx.jobs.size.trials import Trials
from thomsen_fenicsx.model_kinds import EXTENDED, choose_model
from thomsen_fenicsx.read.loads.load_table import Reading


def size(
    case: Case,
    key: str,
    low: Value | None = None,
    high: Value | None = None,
    model: str = "1d",
    *,
    cross_check: bool = True,
    sizes: str | Sequence[Value] | None = None,
    loads: File | None = None,
    each: bool = False,
    **reading: Unpack[Reading],
) -> Sizing:
    """Find the least value of one key that leaves no negative margin.

    Args:
        case: A case with strengths, and with loads unless `loads` is given.
        key: A numeric key such as "potting.radius"; or "core.material" or "core_patch.material",
            for the lightest core in the library that passes; or "insert.part", for the lightest
            part. In a whole panel, one insert's is such as "inserts.A.potting.radius".
        low, high: The range to search, in N, mm and MPa or with a unit. By default a ring's radius
            takes all the room that it has, and other keys a twentieth to twenty times their value.
            In a whole panel, a value or a ring's width goes from a sixth to six times its own.
        model: "1d" for the case's own theory, or "2d".
        cross_check: Under Thomsen's theory, also size by the extended one.
        sizes: Standard values to choose from, in place of a range: [10, 12.5], or "3/8, 1/2 in".
            For "insert.part", they are the part numbers to try.
        loads: A table of loads, every row of which must pass.
        each: Also size each insert of that table by itself.
        reading: How to read that table: `axis`, `units` and the others that `check_loads` takes.

    Returns:
        A `Sizing`. Take its `recommended`: `value` is one theory's alone.

    With true directions, the averaged model only guides the search: the answer is a true one.
    Under MPI, every rank must make this call.

    Example:
        >>> sizing = tf.size(tf.load_case("panel.toml"), "potting.radius", high="30 mm")
        >>> print(sizing.recommended, sizing.verdict)
    """
    require_case(case)
    choices = _choices(case, str(key), low, high, sizes)
    option = choose_model(case, model).option
    if loads is None:
        require_no_table({**reading, "each": each})  # refuses the options that need one
    if each and not case.is_round:
        remedy = "Neighbours affect each other. Size one, as in --vary inserts.A.potting.radius."
        raise InputError("is for round panels only", remedy, "--each")

    load_table = None if loads is None else whole_table(case, loads, reading)
    requirement = Requirement.for_key(case, choices.key, option, load_table)
    # A round case's table lists separate inserts. A whole panel's mass counts all its own.
    inserts = table_inserts(load_table) if load_table and case.is_round else []
    sizing, search = _size_by_all_theories(choices, requirement, cross_check)
    if not inserts:
        return sizing
    mass_of_all = total_mass(choices, inserts, [sizing.recommended] * len(inserts))
    size_by_insert = (
        size_each(choices, requirement, inserts, search.choose, cross_check) if each else None
    )
    return replace(sizing, total_added_mass=mass_of_all, each=size_by_insert)


def _choices(
    case: Case, key: str, low: Value | None, high: Value | None, sizes: str | Sequence[Value] | None
) -> Choices:
    """Give what the sizing chooses among: the library's parts, or the values of any other key."""
    if not names_a_part(key):
        return choices_for(case, key, low, high, sizes)
    if low is not None or high is not None:
        raise InputError(
            "is for numbers, not parts", "List the parts with --sizes.", "--min, --max"
        )
    return LibraryParts(case, key, sizes)


def _size_by_all_theories(
    choices: Choices, requirement: Requirement, cross_check: bool
) -> tuple[Sizing, Search]:
    """Size by the case's own theory; and if its check needs confirming, by the extended one too.

    Returns:
        The sizing, whose recommendation passes by both theories, and the search that made that
        recommendation, which knows the margins of the values that it tried.
    """
    own_theory = Trials(choices, requirement, settings={})
    search = Search(choices, requirement, [own_theory])
    sizing = search.run(cross_check)
    cross_check_failed = any(warning.code == "cross-check-failed" for warning in sizing.warnings)
    # Only a check by Thomsen's theory has a cross-check, or warns that one failed.
    needs_confirming = sizing.check.cross_check is not None or cross_check_failed
    if not needs_confirming:
        return sizing, search

    extended_theory = Trials(choices, requirement, EXTENDED.settings)
    by_extended = Search(choices, requirement, [extended_theory]).run(cross_check=False)
    search = Search(choices, requirement, [own_theory, extended_theory])
    by_both = search.run(cross_check=True)
    new_notes = [
        note.within("By both theories") for note in by_both.notes if note not in sizing.notes
    ]
    confirmed = replace(
        sizing,
        recommended=by_both.recommended,
        safe_from=by_both.safe_from,
        verdict=by_both.verdict,
        status=by_both.status,
        notes=(*sizing.notes, *new_notes),
        cross_check=by_extended,
    )
    return confirmed, search
