"""The columns of a load table whose names are unknown, screened for any that were meant to act.

A load, a factor or an axis that is kept as a mere label could give a false pass. So a column that
looks like one is refused, until the user says what it is.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Collection, Sequence
from dataclasses import replace

from thomsen_fenicsx.errors import InputError, suggestion
from thomsen_fenicsx.read.account import Account
from thomsen_fenicsx.read.loads import frames
from thomsen_fenicsx.read.loads.acting_labels import is_a_coordinate
from thomsen_fenicsx.read.loads.resultants import RESULTANT
from thomsen_fenicsx.read.loads.roles import AXIS, FACTOR, FORCES, MOMENTS
from thomsen_fenicsx.read.loads.stated_units import LENGTH_PER_SECOND_SQUARED
from thomsen_fenicsx.read.loads.vocabulary import LoadVocabulary, name_words
from thomsen_fenicsx.read.table.grid import is_numeric
from thomsen_fenicsx.read.table.header import is_unit, normalise_name
from thomsen_fenicsx.read.table.sheet import Column, DataSheet

_MOST_LOOKED_UP = 1000  # of a column's texts, in the library of materials
_DEGREES = ("°C", "°F", "degC", "degF")

# These patterns are for a column's `name_words`.
_LOOKS_LIKE_A_FACTOR = re.compile(
    r"(?!.*\breserve\b)"  # a reserve factor is a result
    r".*(fa[ck]tor|facteur|multipl|\bscale\b|knock ?down|coeffi|amplif"
    r"|\b(s ?f|f ?o? ?s[uy]?|f ?f|k ?d ?f?|d ?a ?f|gamma|[udl]?lf|safety)\b"  # "SF", "FoSu", "KDF"
    r"|beiwert|sicherheit).*"
    r"|(k|j|\u03b3) ?(\w?|fit|dyn|ult)"  # symbols, such as "k", "j ult" or a Greek gamma
)
# "Bolt pretension", "Temp", "delta T", or the German "Fv"
_LOOKS_LIKE_PRELOAD_OR_HEAT = re.compile(
    r".*(pre ?(load|tension|stress)|clamp|vorspann|\btemp|thermal|\b(d|delta) ?t\b).*|f ?v"
)
# "Accel X", "az", "Nz", "g level" or "Gx limit"
_LOOKS_LIKE_AN_ACCELERATION = re.compile(
    r".*(\bacc(el.*)?\b|beschleunig|gravit|\bqsl\b|\bg\b|\b[agn] ?[xyz]\b).*"
)
_NAMES_A_MASS = re.compile(r"mass|weight")  # whose "g" is a gram
# "Orientation" or "Load dir"
_LOOKS_LIKE_AN_AXIS = re.compile(
    r".*(\bdir|axis|axial|normal|orient|achse|\baxe\b|richtung|out of plane).*"
)

# For a normalised name: "Resultant", "CTF.Magnitude" or "Total Force"
_NAMES_A_RESULTANT = re.compile(
    r".*(resultant|magnitude|(force|moment)total|total(force|moment)|^total)"
)
# These patterns are for a name or a header in lower case.
_NAMES_A_MOMENT = re.compile(r"mom|torque|ctm|^m\b")
_LOOKS_LIKE_A_LOAD = re.compile(
    r"[fmtrpnqvs] ?(?!ty$)([xyzrt123]{1,2}|res|ax)( .*)?"  # "Qx", "Fxy" or "F res", but not "Qty"
    r"|[fmpqtv]|loads?"
    r"|(r|c[ter])[fm][123xyz]"  # Abaqus's "RF1" or "CEF3"
    r"|lateral|radial|in.?plane"
    r"|(?!.*\b(id|name|case|no|type)\b)"  # "Rod pull", but not "Force ID"
    r".*(force|moment|torque|torsion|shear|axial|pull|push|tension|compress|bend|pressure|traction).*"
)
# Part of "Element ID" or "Subcase", whose numbers plainly only name or count something
_NAMES_AN_IDENTIFIER = re.compile(
    r"id\b|\b(no|name|(sub|load)?case|lc|insert|node|grid|elem(ent)?|row|set|step|steps|time|frame"
    r"|block|qty|quantity|count|connector)\b"
)
_NUMBER_JOINED_TO_UNIT = re.compile(r"[-+\d.,]+(?P<unit>k?N|lbf|N.?m+)")  # "2.5kN"


def _is_a_resultant(column: Column, roles: Collection[str]) -> bool:
    """Tell whether a column is named as the size of a vector whose components are among `roles`.

    `roles` are the loads that the table's other columns give, such as "Fx".
    """
    components = MOMENTS if _NAMES_A_MOMENT.search(column.name.lower()) else FORCES
    is_named_so = bool(_NAMES_A_RESULTANT.fullmatch(normalise_name(column.name)))
    return is_named_so and all(component in roles for component in components)


def _states_a_unit(column: Column, numeric_texts: Sequence[str]) -> bool:
    """Tell whether a unit stands in a column's header, or after any of its numbers."""
    candidates = {column.unit}
    header_words = re.split(r"[\s_]", column.header)
    if len(header_words) > 1:
        candidates.add(header_words[-1])
    for text in numeric_texts:
        words = text.split()
        if len(words) == 2:
            candidates.add(words[-1])
        if joined := _NUMBER_JOINED_TO_UNIT.fullmatch(text):
            candidates.add(joined["unit"])
    return any(map(is_unit, candidates))


def _looks_like_load_or_key(
    column: Column, texts: Collection[str], vocabulary: LoadVocabulary
) -> bool:
    """Tell whether an unknown column looks like a load or a key of a case, by its name or a unit.

    `texts` are its distinct cells. A name like "core.x" looks like a key, whatever they hold.
    """
    name = column.name.lower()
    case_table, dot, _ = name.partition(".")
    if dot and case_table in vocabulary.case_tables:
        return True
    numeric_texts = [text for text in texts if is_numeric(text)]
    if not numeric_texts or is_a_coordinate(column):
        return False
    spaced_name = re.sub("[_\u2212-]", " ", name)
    bare_name = re.sub(r"^insert\b", "", spaced_name).strip()
    return _states_a_unit(column, numeric_texts) or bool(_LOOKS_LIKE_A_LOAD.fullmatch(bare_name))


def _unsupported_column_error(column: Column, vocabulary: LoadVocabulary) -> InputError:
    """Return the refusal of a column that looks like a load or a key of a case, but is unknown."""
    remedy = (
        f'Say what it is, as in --column "{column.name}=Fx" or =My; '
        f'or give "{column.name}=label" if it is a note.'
    )
    if "." in column.name:
        remedy = f"{suggestion(column.name, vocabulary.case_keys)} {remedy}"
    cause = "looks like a load or a case value, but is not one that is supported"
    return InputError(cause, remedy, column.place)


def _refuse_factor_preload_or_axis(column: Column, texts: Collection[str]) -> None:
    """Refuse a column that looks like a factor, a preload, a temperature or an axis.

    Its name is unknown, so it would be ignored, which could give a false pass. `texts` are its
    distinct cells.
    """
    words = name_words(column)
    as_label = f'or "{column.name}=label" if it is a note.'
    has_numbers = any(map(is_numeric, texts))
    if has_numbers and _LOOKS_LIKE_A_FACTOR.fullmatch(words):
        remedy = (
            f'Give --column "{column.name}=factor" if it multiplies the safety factor, '
            f'"{column.name}=safety factor" if it replaces it, {as_label}'
        )
        raise InputError("looks like a factor", remedy, column.place)
    if has_numbers and (_LOOKS_LIKE_PRELOAD_OR_HEAT.fullmatch(words) or column.unit in _DEGREES):
        remedy = (
            f'Give --column "{column.name}=preload" or "{column.name}=temperature change", '
            f"{as_label}"
        )
        raise InputError("looks like a preload or a temperature", remedy, column.place)
    has_axes = any(frames.normalise_axis(text) in frames.ROTATIONS for text in texts)
    if has_axes and _LOOKS_LIKE_AN_AXIS.fullmatch(words):
        remedy = (
            f'Give --column "{column.name}=axis" if it is the one that points out through '
            f"the top face, {as_label}"
        )
        raise InputError("names axes", remedy, column.place)


def _names_materials(
    column: Column, texts: Collection[str], is_material: Callable[[str], bool]
) -> bool:
    """Tell whether a column is "Core" and holds words, or names any material of the library.

    `texts` are its distinct cells. One that starts as a number is looked up only if it has a space,
    as the honeycomb "5052 1/8-3.1" does.
    """
    if column.name.lower() == "core" and not all(map(is_numeric, texts)):
        return True
    sample = sorted(texts)[:_MOST_LOOKED_UP]
    return any(is_material(text) for text in sample if not is_numeric(text) or " " in text)


def _as_material_column(column: Column, vocabulary: LoadVocabulary, account: Account) -> Column:
    """Let a column of materials headed "Core", say, set "core.material" row by row.

    If its name is no such part of a case, it comes back unchanged, with a warning in `account`.
    """
    meaning = vocabulary.material_meaning(column.name)
    if meaning and meaning.role != "insert.material":  # a column "Insert" names the inserts
        return replace(column, meaning=meaning)
    remedy = f'To use them: --column "{column.name}=core.material".'
    text = f"The {column.place} names materials, but is only a label. {remedy}"
    account.warn("columns-not-used", text)
    return column


def _has_unexplained_numbers(column: Column, texts: Collection[str]) -> bool:
    """Tell whether an unknown column holds numbers that are neither coordinates nor identifiers.

    `texts` are its distinct cells.
    """
    if column.meaning or is_a_coordinate(column):
        return False
    if _NAMES_AN_IDENTIFIER.search(column.header.lower().replace("_", " ")):
        return False
    return any(map(is_numeric, texts))


def refuse_unknown_accelerations(sheet: DataSheet, vocabulary: LoadVocabulary) -> None:
    """Refuse a column of numbers that looks like an acceleration, but is not g_x, g_y or g_z.

    Its sign is in doubt: a vehicle's acceleration is opposite to the force on what it carries.
    """
    for column in sheet.label_columns:
        is_known = vocabulary.given_role(column) or vocabulary.as_factor(column).is_key
        if is_known or not any(map(is_numeric, column.texts)):
            continue
        words = name_words(column)
        has_its_unit = LENGTH_PER_SECOND_SQUARED.search(column.header) or (
            column.unit.lower() == "g" and not _NAMES_A_MASS.search(words)
        )
        if has_its_unit or _LOOKS_LIKE_AN_ACCELERATION.fullmatch(words):
            remedy = (
                f'Give --column "{column.name}=g_z [g]", with its own axis and unit, if it points '
                f'along the force on the masses; or "{column.name}=label" if it is a note.'
            )
            raise InputError("looks like an acceleration", remedy, column.place)


def screen_columns(
    sheet: DataSheet, vocabulary: LoadVocabulary, is_material: Callable[[str], bool]
) -> DataSheet:
    """Check a load table's columns of unknown name, so that none that matters is ignored.

    One that looks like a load, a factor, an axis or a key of a case is refused. A resultant of
    other columns is dropped. A column of materials headed "Core", say, sets that part's material.
    Other numbers get a warning. `is_material` says whether a text names a material of the library.
    """
    vocabulary.require_given_columns(sheet)
    roles = {column.role for column in sheet.columns if column.role}
    factors_and_axes = [
        *vocabulary.factor_or_axis_columns(sheet, FACTOR),
        *vocabulary.factor_or_axis_columns(sheet, AXIS),
    ]
    kept_columns: list[Column] = []
    unused_headers = []
    for column in sheet.columns:
        if vocabulary.given_role(column):  # the user has said what it is, with --column
            kept_columns.append(vocabulary.with_given_unit(column))
            continue
        is_known = column.meaning or column in factors_and_axes
        if is_known:
            kept_columns.append(column)
            continue
        texts = set(column.texts) - {""}
        if texts and _is_a_resultant(column, roles):
            sheet.account.leave_out(column.place, RESULTANT)
            continue
        looks_like_load_or_key = _looks_like_load_or_key(column, texts, vocabulary)
        if looks_like_load_or_key and "." in column.name:  # most likely a misspelt key
            raise _unsupported_column_error(column, vocabulary)
        _refuse_factor_preload_or_axis(column, texts)
        if looks_like_load_or_key:
            raise _unsupported_column_error(column, vocabulary)
        if _names_materials(column, texts, is_material):
            column = _as_material_column(column, vocabulary, sheet.account)
        if _has_unexplained_numbers(column, texts):
            if column.header:
                unused_headers.append(column.header)
            elif any(earlier.meaning for earlier in kept_columns):  # a leading one is an index
                cause = f"holds numbers, and follows {kept_columns[-1].place}"
                raise InputError(cause, "Give it a header of its own.", column.place)
        kept_columns.append(column)
    if unused_headers:
        listed = ", ".join(unused_headers)
        text = f"These columns are only labels, and their numbers do not act: {listed}."
        sheet.account.warn("columns-not-used", text)
    return replace(sheet, columns=kept_columns)
