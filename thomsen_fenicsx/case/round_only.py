"""What a round case takes and a whole panel refuses, and the reverse."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

from thomsen_fenicsx.case.hardware import Insert
from thomsen_fenicsx.case.loads import ACCELERATIONS, Load
from thomsen_fenicsx.case.quantities import spelt_as_choice
from thomsen_fenicsx.case.settings import Design, Model
from thomsen_fenicsx.case.table import CaseTable
from thomsen_fenicsx.case.unknown import are_readable
from thomsen_fenicsx.errors import InputError

_ROUND_ONLY = "is for round panels only"
_USE_A_ROUND_CASE = "Check that insert in a round case, under the load that this one gives it."
_COMPONENT_OF_LOAD = {"axial": "Fz", "shear": "Fx", "moment": "My", "torque": "Mz"}
# By table: the keys that only a whole panel has, in tables that a round case has too.
KEYS_OF_MASS = {"load": ACCELERATIONS, "insert": ("mass",)}


def faults_of_mass_in_round_case(load: Load, insert: Insert) -> Iterator[InputError]:
    """Yield a fault for each acceleration or mass that a round case gives."""
    remedy = "Give the force under [load], or make it a whole panel by adding [[inserts]]."
    for name, table in (("load", load), ("insert", insert)):
        for key in KEYS_OF_MASS[name]:
            if are_readable(table) and key in table.model_fields_set:
                yield InputError("is for whole panels only", remedy, f"{name}.{key}")


def round_only_joint_fault(joint_type: object) -> InputError | None:
    """Give the fault of a value of insert.joint that a whole panel cannot take, or else None."""
    if spelt_as_choice(str(joint_type)) == "uniform-shear":
        remedy = 'Use "rigid" or "bolted".'
        return InputError(f'"{joint_type}" {_ROUND_ONLY}', remedy, "insert.joint")
    return None


def round_only_faults(
    *, load: Load, tables: Mapping[str, CaseTable | None], design: Design, model: Model
) -> Iterator[InputError]:
    """Yield a fault for each key of a whole panel that only a round case takes.

    A round case is one insert at the centre of a circular panel. A whole panel has any number of
    inserts, each with its own loads, so under [load] it takes only pressures, accelerations, a
    preload and a change of temperature. `tables` holds, by name, the tables that it must leave out.
    """
    for name, value in load:
        is_applied = are_readable(value) and bool(value)
        if not is_applied:
            continue
        if name in _COMPONENT_OF_LOAD:
            remedy = f"Give {_COMPONENT_OF_LOAD[name]} under [[inserts]] or [[brackets]]."
            yield InputError(_ROUND_ONLY, remedy, f"load.{name}")
        elif name.startswith("traction"):
            yield InputError(_ROUND_ONLY, _USE_A_ROUND_CASE, f"load.{name}")
    for name, table in tables.items():
        is_given = bool(table)
        if is_given:
            yield InputError(_ROUND_ONLY, _USE_A_ROUND_CASE, name)
    if design.ultimate_factor is not None:
        yield InputError(_ROUND_ONLY, _USE_A_ROUND_CASE, "design.ultimate_factor")
    if model.directions == "averaged":
        remedy = "Leave it out: whole panels keep the true directions."
        yield InputError(f"averaging {_ROUND_ONLY}", remedy, "model.directions")
    if "theory" in model.model_fields_set and model.theory != "extended":
        remedy = "Leave it out: whole panels take the extended one."
        yield InputError(f"Thomsen's theory {_ROUND_ONLY}", remedy, "model.theory")
