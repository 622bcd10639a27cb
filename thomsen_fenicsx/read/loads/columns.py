"""What the columns of a load table mean, and which of the others cannot be passed over."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping
from dataclasses import replace

from thomsen_fenicsx import units
from thomsen_fenicsx.errors import InputError, shown, suggestion
from thomsen_fenicsx.read.loads import bar_ends, frames
from thomsen_fenicsx.read.loads.acting_labels import position_axis
from thomsen_fenicsx.read.loads.roles import (
    AT_ENDS,
    DIRECTION,
    FORCES,
    LINK,
    MOMENTS,
    NAMED,
    ON_FACES,
    STAND_OFF,
)
from thomsen_fenicsx.read.table.grid import is_numeric
from thomsen_fenicsx.read.table.header import Meaning, is_unit, spelling, split_heading
from thomsen_fenicsx.read.table.sheet import Column, Sheet

Keys = Mapping[str, units.Quantity | None]  # of a case, each with its kind of number if it is one
INSERT, COUNT, CASE, LABEL = "insert", "count", "case", "label"
FACTOR, AXIS = "factor", "axis"  # these act, and are shown as labels too
_AS_LABELS = (INSERT, COUNT, CASE, LABEL, FACTOR, AXIS)
_USUAL_FACTOR = re.compile(
    r"(fitting|casting|bearing|model(l?ing)?|project|qualification|acceptance|(model )?uncertainty"
    r"|(local )?design|local|dynamic|test) factor( \w{1,4})?|k ?(ld|m|p|q)|muf"
)
_FACTOR_LIKE = re.compile(
    r"(?!.*\breserve\b).*(fa[ck]tor|facteur|multipl|\bscale\b|knock ?down|coeffi|amplif"
    r"|\b(s ?f|f ?o? ?s[uy]?|f ?f|k ?d ?f?|d ?a ?f|gamma|[udl]?lf|safety)\b"
    r"|beiwert|sicherheit).*|(k|j|\u03b3) ?(\w?|fit|dyn|ult)"
)
_FIXED_LOAD_LIKE = re.compile(
    r".*(pre ?(load|tension|stress)|clamp|vorspann|\btemp|thermal|\b(d|delta) ?t\b).*|f ?v"
)
_DEGREES = ("°C", "°F", "degC", "degF")
_USUAL_AXIS = re.compile(
    r"(axial|insert|bolt|fastener|pull|normal) (dir|direction|axis)|axis|(panel )?normal"
)
_AXIS_LIKE = re.compile(r".*(\bdir|axis|axial|normal|orient|achse|\baxe\b|richtung|out of plane).*")

_SOLVER = (
    r"(?P<solver>c?bush(ing)?|c?fast(ener)?|spring|connector|.*joint(probe)?\d*|.*(?<=\d)c?bush)?"
)
_COMPONENT = re.compile(
    rf"\d*{_SOLVER}(total|element)?(?:(?P<a>[xyz])(?P<kind>force|moment)"
    r"|(?P<kind2>forces?|loads?|f|moments?|torques?|m)(?P<b>[xyz123])e?)"
    r"|(?P<abaqus>(ct[fm])?ct)(?P<kind3>[fm])(?P<c>[123])(@.*)?"
)
_OF_PROBE = re.compile(r"(?i).*\((axial force|torque|(shear force|moment) at [ij])\)")
_RESULTANT = re.compile(r".*(resultant|magnitude|(force|moment)total|total(force|moment)|^total)")
_LOAD_LIKE = re.compile(
    r"[fmtrpnqvs] ?(?!ty$)([xyzrt123]{1,2}|res|ax)( .*)?|[fmpqtv]|loads?"
    r"|(r|c[ter])[fm][123xyz]|lateral|radial|in.?plane"
    r"|(?!.*\b(id|name|case|no|type)\b).*(force|moment|torque|torsion|shear|axial|pull|push|tension|compress|bend|pressure|traction).*"
)
_NAMING = re.compile(
    r"id\b|\b(no|name|(sub|load)?case|lc|insert|node|grid|elem(ent)?|row|set|step|steps|time|frame|block|qty|quantity|count|connector)\b"
)
_TO_NAME = 'Say what it is, as in --column "{}=Fx" or =My; or give "{}=label" if it is a note.'


def _component(name: str) -> str | None:
    if probe := _OF_PROBE.fullmatch(name):
        return probe[1]
    if not (found := _COMPONENT.fullmatch(spelling(name))):
        return None
    kind, axis = (
        found["kind"] or found["kind2"] or found["kind3"],
        found["a"] or found["b"] or found["c"],
    )
    return f"{'F' if kind[0] in 'fl' else 'M'}{'xyz'[int(axis) - 1] if axis.isdigit() else axis}"


def is_a_solvers(name: str) -> bool:
    """Whether it is a component as only a solver names it, along axes of the solver's choosing."""
    found = _COMPONENT.fullmatch(spelling(name))
    return bool(found and (found["solver"] or found["abaqus"] or (found["b"] or "").isdigit()))


class LoadColumns:
    """The vocabulary of a load table, with the user's own names for some columns."""

    def __init__(
        self, keys: Keys, given: Mapping[str, str], is_material: Callable[[str], bool]
    ) -> None:
        self._is_material = is_material
        self._keys, self._known = keys, dict[str, Meaning]()
        for key, quantity in keys.items():
            if key not in ("title", "library"):
                self._add(Meaning(key, quantity.dimension if quantity else None), key)
            if key.endswith("radius"):
                self._add(Meaning(key := re.sub("radius$", "diameter", key), units.LENGTH), key)
        self._add(self._known["designsafetyfactor"], "safety factor", "factor of safety", "fos")
        for name in (*NAMED, *ON_FACES):
            quantity = keys[f"load.{name}"]
            self._add(
                Meaning(name, quantity.dimension if quantity else None, True), name, f"load.{name}"
            )
        for name in (*FORCES, *MOMENTS):
            self._add(Meaning(name, units.FORCE if name in FORCES else units.MOMENT, True), name)
        self._add(self._known["axial"], "axial force", "axial load")
        self._add(self._known["shear"], "shear force", "shear load")
        for name in ("shear", "moment"):
            self._add(self._known[name], f"comb {name}", f"combined {name}")
        for role in bar_ends.END_MOMENTS:
            self._add(Meaning(role, units.MOMENT, True), role, *bar_ends.OTHER_NAMES[role])
        for name, component in AT_ENDS.items():
            self._add(self._known[spelling(component)]._replace(role=name), name)
        self._add(Meaning(LINK, units.FORCE, True), LINK, "link")
        for name in DIRECTION:
            self._add(Meaning(name, units.NUMBER, True), name, f"direction {name[-1]}")
        for name in ("preload", "temperature_change"):
            self._add(self._known[spelling(f"load.{name}")], name)
        self._add(Meaning(STAND_OFF, units.LENGTH), STAND_OFF)
        self._given = {
            spelling(split_heading(header, self._usual)[0]): self._target(header, meaning)
            for header, meaning in given.items()
        }
        self._written = dict(zip(self._given, given, strict=False))

    def _add(self, meaning: Meaning, *names: str) -> None:
        self._known |= dict.fromkeys(map(spelling, names), meaning)

    def _usual(self, name: str) -> Meaning | None:
        if name.lstrip().startswith(
            ("-", "\u2212")
        ):  # a sign must not be lost with the punctuation
            return None
        return self._known.get(spelling(_component(name) or name))

    def _target(self, header: str, text: str) -> tuple[Meaning, str]:
        name, unit = split_heading(text.strip(), self._usual)
        if name.lower() in (*_AS_LABELS, "ignore"):
            return Meaning(name.lower().replace("ignore", LABEL), None), ""
        if meaning := self._usual(name):
            return meaning, unit
        choices = [*FORCES, *MOMENTS, *_AS_LABELS, *(x.role for x in self._known.values())]
        cause = f"{shown(header)} cannot be {shown(text)}, which is no load and no key of a case"
        raise InputError(cause, suggestion(name, choices), "--column")

    def __call__(self, name: str) -> Meaning | None:
        meaning = self._given[spelling(name)][0] if self.is_given(name) else self._usual(name)
        return None if meaning and meaning.role in _AS_LABELS else meaning

    def is_given(self, name: str) -> bool:
        return spelling(name) in self._given

    def given_role(self, column: Column) -> str | None:
        return self._given[spelling(column.name)][0].role if self.is_given(column.name) else None

    def acting_labels(self, sheet: Sheet, role: str) -> list[Column]:
        """The columns of factors, or of axes: by the user's word, or else by their usual names."""
        usual = {FACTOR: _USUAL_FACTOR, AXIS: _USUAL_AXIS}[role]
        return [
            column
            for column in sheet.columns
            if not column.meaning
            and any(column.texts)
            and (self.given_role(column) or (usual.fullmatch(_words(column)) and role)) == role
        ]

    def _require_no_hidden_effect(self, column: Column, texts: set[str]) -> None:
        """A factor, an axis or a fixed load under an unknown name is never kept as a label."""
        words, as_label = _words(column), f'or "{column.name}=label" if it is a note.'
        has_numbers = any(map(is_numeric, texts))
        if has_numbers and _FACTOR_LIKE.fullmatch(words):
            remedy = f'Give --column "{column.name}=factor" if it multiplies the safety factor, '
            remedy += f'"{column.name}=safety factor" if it replaces it, {as_label}'
            raise InputError("looks like a factor", remedy, column.place)
        if has_numbers and (_FIXED_LOAD_LIKE.fullmatch(words) or column.unit in _DEGREES):
            remedy = (
                f'Give --column "{column.name}=preload" or "{column.name}=temperature change", '
            )
            raise InputError(
                "looks like a preload or a temperature", remedy + as_label, column.place
            )
        has_axes = any(frames.spelt_axis(text) in frames.TURNS for text in texts)
        if has_axes and _AXIS_LIKE.fullmatch(words):
            remedy = f'Give --column "{column.name}=axis" if it is the one that points out through '
            raise InputError("names axes", f"{remedy}the top face, {as_label}", column.place)

    def _as_given(self, column: Column) -> Column:
        _, unit = self._given[spelling(column.name)]
        if unit and column.unit and unit != column.unit:
            cause = f"has the unit {shown(column.unit)}, and --column gives {shown(unit)}"
            raise InputError(cause, "Keep one.", column.place)
        return replace(column, unit=column.unit or unit)

    def _might_act(self, column: Column, texts: set[str]) -> bool:
        """By its name, or by a unit in its header or in any of its cells."""
        name, tables = column.name.lower(), {key.split(".")[0] for key in self._keys}
        if "." in name and name.split(".")[0] in tables:
            return True
        numbers = [text for text in texts if is_numeric(text)]
        if not numbers or position_axis(column):
            return False
        endings = {column.unit, *re.split(r"[\s_]", column.header)[1:][-1:]}
        endings |= {words[1] for words in map(str.split, numbers) if len(words) == 2}
        endings |= {
            x[1] for x in map(re.compile(r"[-+\d.,]+(k?N|lbf|N.?m+)").fullmatch, numbers) if x
        }
        plain = re.sub(r"^insert\b", "", re.sub("[_\u2212-]", " ", name)).strip()
        return any(map(is_unit, endings)) or bool(_LOAD_LIKE.fullmatch(plain))

    def _refusal(self, column: Column) -> InputError:
        remedy = _TO_NAME.format(column.name, column.name)
        if "." in column.name:
            dotted = [x.role for x in self._known.values() if "." in x.role]
            remedy = f"{suggestion(column.name, dotted)} {remedy}"
        cause = "looks like a load or a case value, but is not one that is supported"
        return InputError(cause, remedy, column.place)

    def _as_materials(self, column: Column, texts: set[str], sheet: Sheet) -> Column:
        """A column of library materials that is named after a part is that part's material."""
        is_core = column.name.lower() == "core" and not all(map(is_numeric, texts))
        if not is_core and not any(
            self._is_material(x) for x in sorted(texts)[:1000] if not is_numeric(x) or " " in x
        ):
            return column
        meaning = self._known.get(spelling(f"{column.name}.material"))
        if meaning and meaning.role != "insert.material":
            return replace(column, meaning=meaning)
        remedy = f'To use them: --column "{column.name}=core.material".'
        text = f"The {column.place} names materials, but is only a label. {remedy}"
        sheet.account.warn("columns-not-used", text)
        return column

    def judged(self, sheet: Sheet) -> Sheet:
        """Less the resultants. Any other column that might have been meant to act is refused."""
        for key in self._given.keys() - {spelling(x.name) for x in sheet.columns}:
            remedy = suggestion(self._written[key], [x.name for x in sheet.columns if x.name])
            raise InputError(f"has no column {shown(self._written[key])}", remedy, "--column")
        roles, columns, idle = (
            {x.meaning.role for x in sheet.columns if x.meaning},
            list[Column](),
            [],
        )
        acting = [*self.acting_labels(sheet, FACTOR), *self.acting_labels(sheet, AXIS)]
        for column in sheet.columns:
            texts = set() if column.meaning else set(column.texts) - {""}
            vector = MOMENTS if re.search(r"mom|torque|ctm|^m\b", column.name.lower()) else FORCES
            if self.is_given(column.name):
                column = self._as_given(column)
            elif column in acting:
                pass
            elif texts and _RESULTANT.fullmatch(spelling(column.name)) and roles >= set(vector):
                sheet.account.leave_out(column.place, "the resultant of other columns")
                continue
            elif self._might_act(column, texts) and not column.meaning:
                if "." not in column.name:
                    self._require_no_hidden_effect(column, texts)
                raise self._refusal(column)
            elif texts:
                self._require_no_hidden_effect(column, texts)
                column = self._as_materials(column, texts, sheet)
                is_named = position_axis(column) or _NAMING.search(
                    column.header.lower().replace("_", " ")
                )
                if not (is_named or column.meaning) and any(map(is_numeric, texts)):
                    if column.header:
                        idle.append(column.header)
                    elif any(x.meaning for x in columns):  # a leading one is an index
                        cause = f"holds numbers, and follows {columns[-1].place}"
                        raise InputError(cause, "Give it a header of its own.", column.place)
            columns.append(column)
        if idle:
            text = (
                f"These columns are only labels, and their numbers do not act: {', '.join(idle)}."
            )
            sheet.account.warn("columns-not-used", text)
        return replace(sheet, columns=columns)


def _words(column: Column) -> str:
    """A column's name in small letters, with one space between its words."""
    spaced = re.sub("(?<=[a-z])(?=[A-Z][a-z])", " ", column.name).replace("\u0394", "delta ")
    return " ".join(re.findall(r"[^\W_]+", spaced.lower()))


def one_for_each_role(sheet: Sheet) -> dict[str, Column]:
    found: dict[str, Column] = {}
    for column in sheet.columns:
        role = column.meaning and re.sub("diameter$", "radius", column.meaning.role)
        if role and found.setdefault(role, column) is not column:
            raise InputError(f"sets the same as {found[role].place}", "Keep one.", column.place)
    return found
