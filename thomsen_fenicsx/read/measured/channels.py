"""What the columns of a test machine's export mean."""

from __future__ import annotations

import contextlib
import functools
import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import replace

from thomsen_fenicsx.errors import InputError, pick, shown, suggestion
from thomsen_fenicsx.read.table.header import Meaning, is_unit, spelling
from thomsen_fenicsx.read.table.layout import listing
from thomsen_fenicsx.read.table.sheet import Column, Sheet
from thomsen_fenicsx.read.text import FALLBACK
from thomsen_fenicsx.units import FORCE, LENGTH, dimension_of

LOAD = Meaning("load", FORCE, True)
GAUGE = Meaning("deflection", LENGTH, True)  # read on the specimen
TRAVEL = Meaning("travel", LENGTH, True)  # of the crosshead
ABSOLUTE_TRAVEL = Meaning("absolute travel", LENGTH, True)  # from the machine's own datum
DEFLECTIONS = (GAUGE, TRAVEL, ABSOLUTE_TRAVEL)  # the best first
REMEDY = 'Name the load and the travel with --column, as in "Ch 1=load" and "Ch 2=deflection".'

# All names are in lower case, with no accents, spaces or punctuation. Their languages are
# English, German, French, Spanish, Italian, Portuguese, Dutch, Polish and Czech.
_QUALIFIER = (
    "(axiale?|assiale|standard|estandar|padrao|standardow[ae]|standardni|normale?"
    "|compressi(ve|on|one)|compresion|tensile|tension|traction|traccion|trazione|zug|druck"
    "|flexur(e|al)|flexion|flessione|biege|pull(out)?|insert|test|pruf|essai|ensayo|prova"
    "|primary|primaire|primari[ao]|primare?|principale?|measurement|mesure|medida|medicion|misura"
    "|messung|frame|machine|maschinen|actuator|ram|piston|kolben|verin|actuador|attuatore"
    r"|crosshead|traversen?|traversa|cruceta|travesano|ch(annel)?\d+"
    "|de|du|la|del|della|di|da|a|en)"
)
_NOUNS = {
    LOAD: "load(cell)?|force|kraft|last|belastung|charge|effort|fuerza|carga|forza|carico|forca"
    "|kracht|belasting|sila|obciazenie|zatizeni",
    GAUGE: "deflection|deflectometer|lvdt|extensometer|durchbiegung|fleche|extensometre|flecha"
    "|deflexion|extensometro|freccia|deflessione|estensimetro|doorbuiging|ugiecie|pruhyb",
    TRAVEL: "extension|displacement|disp|position|travel|stroke|crosshead|deformation|elongation"
    "|strain|(verfahr)?weg|verformung|dehnung|verschiebung|verlangerung|langenanderung|traverse"
    "|course|deplacement|allongement|desplazamiento|recorrido|carrera|alargamiento|posicion"
    "|deformacion|spostamento|corsa|estensione|allungamento|posizione|deformazione|traversa"
    "|deslocamento|extensao|verplaatsing|przemieszczenie|wydluzenie|droga|posunuti|draha",
}
# A symbol takes fewer qualifiers than a noun, since it would turn up inside other words.
_SYMBOLS = {LOAD: "p|fz?", GAUGE: "w", TRAVEL: "disp"}
_PATTERNS = {
    meaning: re.compile(
        rf"({_QUALIFIER}{{0,4}}({nouns}){_QUALIFIER}{{0,4}}"
        rf"|(axial|standard|pull(out)?|insert|test)?({_SYMBOLS[meaning]}))\d*"
    )
    for meaning, nouns in _NOUNS.items()
}
_ABSOLUTE = re.compile("absolu(t[eao]?|e)?|assolut[ao]")
_SOURCE = re.compile(r"\([^()]*[:|][^()]*\)")  # as in Instron's "Load(Linear:Load)"
_STRAIN = re.compile("strain|dehnung|deformacion|deformazione")
_TIME = re.compile(
    r"(running|elapsed|total|test|pruf|versuchs)?(time|zeit|temps|tiempo|tempo|tijd|czas|cas|t)"
    rf"{_QUALIFIER}{{0,2}}(dessai)?(s|sec|min)?\d*"
)
SPECIMEN_WORDS = (
    "specimen|sample|coupon|probe|prufling|prufkorper|eprouvette|echantillon|probeta|muestra"
    "|provino|campione|proefstuk|probka|vzorek"
)
_NAMING = (
    "(id|no|nr|n°|number|nummer|numero|name|nom|nombre|nome|label|bezeichnung|kennung|#|de|del)"
)
_SPECIMEN = re.compile(rf"{_NAMING}*({SPECIMEN_WORDS}|test|versuch|essai|ensayo)n?{_NAMING}*")
_ENDINGS = (  # that may be a unit
    re.compile(r"(.+?)\s*[\[({]([^\[({]*)[\])}]\s*"),
    re.compile(r"(.+?)(?:\s+in)?[\s_/,]+([^\s_/,]+)"),
)
_CHOICES = ("load", "deflection", "specimen", "ignore")


class UnknownColumnsError(InputError):
    """A table lacks a column that is known as the load, or one that is known as the travel."""


def plain(name: str) -> str:
    """Return a name in lower case, with no accents, spaces or punctuation."""
    letters = unicodedata.normalize("NFKD", spelling(name).replace("ł", "l"))
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


def _readings(name: str) -> list[str]:
    """Return the name, and what it would be if its file is in a neighbour of Windows-1252."""
    readings = [name]
    for encoding in () if name.isascii() else ("cp1250", "cp1251"):
        with contextlib.suppress(UnicodeError):
            readings.append(name.encode(FALLBACK).decode(encoding))
    return readings


@functools.lru_cache(maxsize=4096)
def _usual_meaning(name: str) -> Meaning | None:
    for reading in _readings(_SOURCE.sub("", name)):
        relative, absolute_count = _ABSOLUTE.subn("", plain(reading))
        if absolute_count and _PATTERNS[TRAVEL].fullmatch(relative):
            return ABSOLUTE_TRAVEL
        for meaning, pattern in _PATTERNS.items():
            if pattern.fullmatch(plain(reading)):
                return meaning
    return None


def _without_unit(header: str) -> str:
    """A name that kept its unit would match a whole header, whose unit would then be lost."""
    for ending in _ENDINGS:
        if parts := ending.fullmatch(header):
            name, unit = parts[1], parts[2].strip()
            # Most single letters are some unit, but "Gauge A" is a name.
            if is_unit(unit) and (len(unit) > 1 or unit in "Nm"):
                return name
    return header


class Channels:
    """The vocabulary of a test file, with the user's own names for some columns."""

    def __init__(self, given: Mapping[str, str]) -> None:
        try:
            self._roles = {
                _without_unit(name): pick(role, _CHOICES) for name, role in given.items()
            }
        except InputError as error:
            raise error.located(key="--column") from None
        self._by_spelling = {spelling(name): role for name, role in self._roles.items()}

    def _given_role(self, name: str) -> str | None:
        roles = (self._by_spelling.get(spelling(reading)) for reading in _readings(name))
        return next(filter(None, roles), None)

    def _is_given(self, meaning: Meaning) -> bool:
        return ("load" if meaning is LOAD else "deflection") in self._roles.values()

    def __call__(self, name: str) -> Meaning | None:
        if role := self._given_role(name):
            return {"load": LOAD, "deflection": GAUGE}.get(role)
        meaning = _usual_meaning(name)
        return None if meaning is None or self._is_given(meaning) else meaning

    def require_given(self, names: Sequence[str]) -> None:
        """Refuse a --column that names none of a file's columns."""
        readings = [reading for name in names for reading in _readings(_without_unit(name))]
        spellings = set(map(spelling, readings))
        for name in self._roles:
            if spelling(name) not in spellings:
                remedy = suggestion(name, filter(None, names))
                raise InputError(f"there is no column {shown(name)}", remedy, "--column")

    def columns_of(self, sheet: Sheet, meaning: Meaning) -> list[Column]:
        """Return the first column of a kind, and those of any specimens beside it.

        Such columns have the same name, or the same name with another number.
        """
        columns = [column for column in sheet.columns if column.meaning == meaning]
        if meaning is LOAD:  # pounds, beside a travel, can only be of force
            columns = [
                replace(column, unit=re.sub(r"(?i)^lbs?$", "lbf", column.unit))
                for column in columns
            ]
        if self._is_given(meaning):
            # "Strain (mm)" and "Strain (%)" have one name, but only the first is a length.
            with_unit = [column for column in columns if dimension_of(column.unit)]
            others = [column for column in columns if not column.unit]
            return columns if others or not with_unit else with_unit
        if meaning is not LOAD:
            columns = [column for column in columns if _is_a_length(column)]
        stems = [re.sub(r"\d+$", "", spelling(column.name)) for column in columns]
        return [column for column, stem in zip(columns, stems, strict=True) if stem == stems[0]]

    @property
    def are_specimens_given(self) -> bool:
        return "specimen" in self._roles.values()

    def specimen_column(self, sheet: Sheet) -> Column | None:
        """Return the column that says which specimen each row belongs to."""
        for column in sheet.columns:
            if self._given_role(column.name) == "specimen":
                return column
        named = [
            column for column in self._unclaimed(sheet) if _SPECIMEN.fullmatch(plain(column.name))
        ]
        # A "Sample" may count the readings, or may name the batch that holds all the specimens.
        repeated = [column for column in named if 2 * len(set(column.texts)) <= len(column.cells)]
        return max(repeated, key=lambda column: len(set(column.texts)), default=None)

    def time_columns(self, sheet: Sheet) -> list[Column]:
        return [column for column in self._unclaimed(sheet) if _TIME.fullmatch(plain(column.name))]

    def _unclaimed(self, sheet: Sheet) -> list[Column]:
        return [
            column
            for column in sheet.columns
            if not (column.meaning or self._given_role(column.name))
        ]

    def missing_from(self, names: Sequence[str]) -> InputError | None:
        """Return the refusal for a header that lacks a load or a deflection."""
        meanings = {self(_without_unit(name)) for name in names}
        lacking = [] if LOAD in meanings else ["the load"]
        if meanings.isdisjoint(DEFLECTIONS):
            lacking.append("the deflection")
        return no_column_for(" or ".join(lacking), names) if lacking else None


def no_column_for(quantity: str, names: Sequence[str]) -> InputError:
    return UnknownColumnsError(f"has no column for {quantity}{listing(names)}", REMEDY)


def _is_a_length(column: Column) -> bool:
    """A strain is a travel only if its unit says so."""
    if column.unit:
        return dimension_of(column.unit) is not None
    return not _STRAIN.search(plain(column.name))
