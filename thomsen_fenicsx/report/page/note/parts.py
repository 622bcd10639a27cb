"""The pieces of material in a case, each once, under the names that a note calls them by."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from thomsen_fenicsx.case.joint import Joint
from thomsen_fenicsx.case.layout import OWN_TABLES
from thomsen_fenicsx.case.schema import Case
from thomsen_fenicsx.case.table import CaseTable

# The keys of [bolt] that are listed with the materials. Its others are listed as dimensions.
BOLT_VALUES = (
    *("tensile_strength", "yield_strength", "shear_strength", "E", "expansion"),
    *("nut_factor", "preload_scatter", "relaxation", "stiffness_ratio", "friction"),
    "fitting_expansion",
)
_MOST_NAMES = 12  # of the inserts that share a table


class Part(NamedTuple):
    """A table of the case, with its label such as "potting of A, B", and a joint that has it."""

    label: str
    table: CaseTable
    joint: Joint


def listed(names: Sequence[str]) -> str:
    """List some names. Of very many, list the first and count the rest."""
    rest = len(names) - _MOST_NAMES
    return ", ".join(names[:_MOST_NAMES]) + (f" and {rest:,} more" if rest > 0 else "")


def _parts_of_joints(case: Case, table_name: str) -> Iterator[Part]:
    """Yield each distinct [insert], [potting] or [bolt], named by its inserts if some lack it."""
    groups: list[tuple[Joint, list[str]]] = []
    for insert_name, joint in case.joints.items():
        if (table := getattr(joint, table_name)) is None:
            continue
        alike = (names for first, names in groups if getattr(first, table_name) == table)
        if (names := next(alike, None)) is None:
            groups.append((joint, [insert_name]))
        else:
            names.append(insert_name)
    for joint, names in groups:
        is_shared = len(names) == len(case.joints)
        label = table_name if is_shared else f"{table_name} of {listed(names)}"
        yield Part(label, getattr(joint, table_name), joint)


def parts_of(case: Case) -> list[Part]:
    """List the sandwich's layers, the parts of each joint, and a whole panel's shaped parts."""
    default = case.joint
    parts = []
    for name, table in default.given_parts.items():
        is_both_faces = name == "top_face" and not case.sandwich.is_bottom_face_given
        if name not in OWN_TABLES:
            parts.append(
                Part("top_face and bottom_face" if is_both_faces else name, table, default)
            )
    for name in OWN_TABLES:
        parts += _parts_of_joints(case, name)
    parts += [Part(f"hard_points.{part.name}", part, default) for part in case.hard_points]
    parts += [Part(f"plates.{part.name}", part, default) for part in case.plates]
    return parts
