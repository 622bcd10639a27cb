"""Reading a case from its file, and writing a file to start from."""

from __future__ import annotations

import os
import shutil
from pathlib import Path

from thomsen_fenicsx.case.key_names import SHAPED_LISTS
from thomsen_fenicsx.case.schema import Case, keys_of_case, record_case_file
from thomsen_fenicsx.case.unknown import ALREADY_REPORTED, UNKNOWN
from thomsen_fenicsx.errors import InputError, pick
from thomsen_fenicsx.read.header import take_header
from thomsen_fenicsx.read.text import read_toml
from thomsen_fenicsx.runtime.files import staged_file

JOBS = ("through", "potted", "spool", "bolt", "pull-out")


def _path_beside(file: Path, name: str) -> str:
    """Give the absolute path of a file that a case file names, also with Windows' backslashes."""
    if not (file.parent / name).is_file():
        name = name.replace("\\", "/")
    return os.path.abspath(file.parent / name)


def _locate_drawings(document: dict[str, object], file: Path) -> None:
    """Replace the name of each DXF file in a parsed case file by its absolute path."""
    tables = [document.get("panel")]
    for list_name in SHAPED_LISTS:
        if isinstance(entries := document.get(list_name), list):
            tables += entries
    for table in tables:
        if isinstance(table, dict) and isinstance(table.get("outline"), str):
            table["outline"] = _path_beside(file, table["outline"])


def _put_inserts_from_file(
    document: dict[str, object], inserts_file: str, system: str | None
) -> list[InputError]:
    """Put the inserts of a CSV file or a workbook into a parsed case file, or list its faults.

    `document` is the parsed case file, and is changed in place. `system` is the system of units for
    bare numbers.
    """
    from thomsen_fenicsx.read.inserts import read_inserts

    document["inserts_file"] = inserts_file
    try:
        insert_list = read_inserts(Path(inserts_file), keys_of_case(is_round=False), system)
    except InputError as error:
        document["inserts"] = UNKNOWN  # marks them unreadable, so the rest can still be checked
        return list(error.faults)
    document["inserts"] = insert_list.inserts
    if insert_list.unused_columns:
        document["inserts_unused_columns"] = insert_list.unused_columns
    return []


def _read_case(document: dict[str, object], file: Path, system: str | None) -> Case:
    """Build the case, with its file of inserts if it names one, or raise the faults of both.

    `document` is the parsed TOML of `file`, and `system` is the system of units for bare numbers.
    """
    faults: list[InputError] = []
    inserts = document.get("inserts")
    if isinstance(inserts, str):  # a file's name, in place of a list
        faults += _put_inserts_from_file(document, _path_beside(file, inserts), system)
    try:
        return Case.read(document, system)
    except InputError as error:
        faults += (fault for fault in error.faults if fault.cause != ALREADY_REPORTED)
    if any(fault.key.rpartition(".")[2].lower() in ("unit", "units") for fault in faults):
        # A misspelt or misplaced `units` leaves every bare number without its unit.
        faults = [fault for fault in faults if "has no unit" not in fault.cause]
    raise InputError.of_all(faults)


def load_case(path: str | os.PathLike[str]) -> Case:
    """Read and validate a case file.

    Args:
        path: A TOML file, whose values carry their units. docs/reference/case-files.md lists the
            keys.

    Returns:
        A frozen `Case`, in N, mm and MPa.

    Raises:
        InputError: It names the file, the key and a remedy, for each of its `faults`.

    Example:
        >>> case = tf.load_case("panel.toml")
        >>> thicker = case.with_values({"core.thickness": "1 in"})
    """
    file = Path(path)
    document = read_toml(file)
    try:
        unit_system = take_header(document)  # removes `format` and `units`, and gives those units
        if isinstance(document.get("library"), str):
            document["library"] = _path_beside(file, document["library"])
        _locate_drawings(document, file)
        case = _read_case(document, file, unit_system)
    except InputError as error:
        raise error.located(file=file) from None
    record_case_file(case, os.path.abspath(file), unit_system)
    return case


def write_template(
    path: str | os.PathLike[str] = "panel.toml", *, job: str = "through", force: bool = False
) -> None:
    """Write a commented case to start from.

    Args:
        path: Where to write it.
        job: "through" for a rigid insert, or "potted", "spool", "bolt" or "pull-out".
        force: Replace the file if it exists. Otherwise that is an `InputError`.

    Example:
        >>> tf.write_template("panel.toml")
    """
    try:
        job = pick(job, JOBS)  # in any letter case; raises if it is none of them
    except InputError as error:
        raise error.located(key="--job") from None
    file = Path(path)
    if (file.exists() and not force) or not file.name:
        raise InputError("already exists", "Choose another name, or pass --force.", file=str(file))
    with staged_file(file) as scratch_file:
        shutil.copyfile(Path(__file__).with_name("templates") / f"{job}.toml", scratch_file)
