"""Named materials: the built-in ones, and those in a user's own file."""

from __future__ import annotations

import contextlib
import functools
from collections.abc import Iterator, Mapping, Sequence
from contextvars import ContextVar
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Protocol

from thomsen_fenicsx.errors import InputError, pick, shown
from thomsen_fenicsx.material import grades, library_files
from thomsen_fenicsx.read.header import take_header
from thomsen_fenicsx.read.text import read_toml

USES = ("core", "potting", "sheet", "ply")
_MOST_LISTED = 30  # names in one message
_LONGEST_NAME = 100  # characters; the rest of a longer name is not searched for
_BUILT_IN = Path(__file__).with_name("materials.toml")
_user_file: ContextVar[str | None] = ContextVar("library", default=None)
# A user's file, with the materials that it had when it was read.
_held: ContextVar[tuple[Path, Mapping[str, Entry]] | None] = ContextVar("held", default=None)


class MaterialTable(Protocol):
    """A kind of table of a case, which knows the keys and the units of a material's values."""

    def material_value(self, key: str, value: object, system: str | None) -> object:
        """Convert one value to N, mm and MPa, or refuse its key."""


@dataclass(frozen=True, kw_only=True)
class Entry:
    """One material of a library, with its values still as they are written.

    Attributes:
        use: One of `USES`.
        source: Where its values come from.
        basis: What those of `typical` are: "typical", "minimum", "A", "B" or "tested".
        typical, minimum: Values by key. On a minimum basis, those of `minimum` replace the others.
        system: The units of the values that are bare numbers.
        aliases: Other names for the very same material.
        keywords: Words that may go with its name, such as its maker's.
    """

    name: str
    use: str
    source: str
    typical: Mapping[str, object]
    minimum: Mapping[str, object]
    system: str | None
    file: Path
    aliases: tuple[str, ...] = ()
    keywords: str = ""
    basis: str = "typical"

    def is_called(self, name: str) -> bool:
        """Say whether a name is a way to spell this material, with its grade in full."""
        return grades.matches(name, (self.name, *self.aliases), self.keywords)

    def is_mentioned(self, words: str) -> bool:
        """Say whether a search for these words should list this material."""
        return grades.mentions(words, (self.name, *self.aliases), f"{self.keywords} {self.use}")

    def values(self, basis: str, table: MaterialTable) -> dict[str, Any]:
        """Give the values on a "typical" or a "minimum" basis, by key, in N, mm and MPa.

        `table` is the kind of table that will take them, and refuses keys that it does not have.
        """
        written = {**self.typical, **self.minimum} if basis == "minimum" else self.typical
        values = {}
        for key, value in written.items():
            try:
                values[key] = table.material_value(key, value, self.system)
            except InputError as error:
                raise error.located(key=f"{shown(self.name)}.{key}", file=self.file) from None
        return values


def spelling(name: str) -> str:
    """Reduce a name to the form in which names are compared: small letters, and no spaces."""
    return "".join(name.lower().replace("aluminum", "aluminium").split())


def _read_entry(name: str, written: object, system: str | None, file: Path) -> Entry:
    """Build one material from its table in a library file. Its values are checked only on use.

    `written` is that table as TOML gave it, and `system` is the file's system of units.
    """
    if not isinstance(written, dict) or not isinstance(written.get("minimum", {}), dict):
        raise InputError("must be a table of values", 'Start each material with ["its name"].')
    values = dict(written)
    if "use" not in values:
        remedy = f"Add one of: {', '.join(USES)}, insert. A name with a dot needs quotes."
        raise InputError("has no `use`", remedy)
    use = pick(values.pop("use"), USES)  # raises if it is none of them
    source = str(values.pop("source", f"{file.name}, which names no source."))
    basis = pick(values.pop("basis", "typical"), ("typical", "minimum", "A", "B", "tested"))
    minimum = values.pop("minimum", {})
    aliases = values.pop("aliases", [])
    keywords = values.pop("keywords", "")
    are_aliases_text = isinstance(aliases, list) and all(isinstance(name, str) for name in aliases)
    if not (are_aliases_text and isinstance(keywords, str)):
        raise InputError("has aliases or keywords that are not text", 'Write aliases = ["a name"].')
    return Entry(
        name=name,
        use=use,
        source=source,
        basis=basis,
        typical=values,
        minimum=minimum,
        system=system,
        file=file,
        aliases=tuple(aliases),
        keywords=keywords,
    )


@functools.lru_cache(maxsize=8)
def _read_file(file: Path, _version: object = None) -> dict[str, Entry]:
    """Read a library file's materials by their `spelling`. A new `_version` has it read again.

    `spelling` drops capitals and spaces from a name. `_version` only serves as a key of the cache.
    """
    if library_files.is_table(file):  # which holds only parts
        return {}
    document = read_toml(file)
    if library_files.linked_table(file, document):
        del document[library_files.TABLE_OF_PARTS]
    try:
        system = take_header(document)  # removes `format` and `units`, and gives those units
    except InputError as error:
        raise error.located(file=file) from None
    materials: dict[str, Entry] = {}
    for name, written in document.items():
        if library_files.is_a_part(written):
            continue
        try:
            if spelling(name) in materials:
                raise InputError("differs from another name only in case or spaces", "Rename one.")
            materials[spelling(name)] = _read_entry(name, written, system, file)
        except InputError as error:
            raise error.located(key=shown(name), file=file) from None
    return materials


def entries(own_file: str | Path | None = None) -> dict[str, Entry]:
    """Give all materials by their `spelling`. One in the user's file replaces a built-in one."""
    built_in = _read_file(_BUILT_IN)
    if own_file is None:
        return built_in
    return built_in | dict(own_entries(Path(own_file)))


def own_entries(file: Path) -> Mapping[str, Entry]:
    """Give the materials of a user's file by their `spelling`, or those that are held for it."""
    held = _held.get()
    if held is not None and held[0] == file:
        return held[1]
    return _read_file(file, library_files.version(file))


@contextlib.contextmanager
def holding(file: Path, materials: Mapping[str, Entry]) -> Iterator[None]:
    """Take these for a user's file's materials within this context, whatever the file has now."""
    token = _held.set((file, materials))
    try:
        yield
    finally:
        _held.reset(token)


@contextlib.contextmanager
def including(own_file: object) -> Iterator[None]:
    """Look names up in a user's own file too, within this context. Anything but text is no file."""
    token = _user_file.set(own_file if isinstance(own_file, str) else None)
    try:
        yield
    finally:
        _user_file.reset(token)


def included_file() -> str | None:
    """Give the user's own file that is being included, if there is one."""
    return _user_file.get()


def lookup(name: str, uses: tuple[str, ...] = USES) -> Entry | None:
    """Give the material of that name, or else the only one that the name is another spelling of.

    If the name spells several, those with one of the `uses` go first. `uses` are such as "core" or
    "ply". No match, or several, gives None.
    """
    materials = entries(_user_file.get())
    exact = materials.get(spelling(name))  # apart from capitals and spaces
    if exact is not None:
        return exact
    matches = [entry for entry in materials.values() if entry.is_called(name[:_LONGEST_NAME])]
    candidates = [entry for entry in matches if entry.use in uses] or matches
    return candidates[0] if len(candidates) == 1 else None


def _other_makers_hint(name: str, candidates: Sequence[Entry]) -> str:
    """Word a hint at library honeycombs with the alloy or paper and the density in `name`.

    `name` was not found among the `candidates`. The hint is "" unless it seems another maker's.
    """
    entry_by_name = {
        known_name: entry for entry in candidates for known_name in (entry.name, *entry.aliases)
    }
    similar = {
        entry_by_name[known_name].name: entry_by_name[known_name]
        for known_name in grades.like_honeycombs(name, entry_by_name)
    }
    words = [word for word in grades.tokens(name) if word.isalpha()]
    # `is_mentioned` looks in an entry's names and keywords, which include its maker's.
    if all(entry.is_mentioned(" ".join(words)) for entry in similar.values()):
        return ""  # nothing is alike, or the name is of the library's own maker
    return (
        f"The library has another maker's honeycomb of the same alloy or paper and density: "
        f"{' or '.join(map(shown, similar))}. Compare the cell size and the values with your "
        "datasheet before you name it, or give your own values."
    )


def _family_hint(name: str, candidates: Sequence[Entry]) -> str:
    """Word a list of the materials that share the longest start of a name, or "" if none does."""
    words = name.split()
    for word_count in range(len(words), 0, -1):
        leading_words = " ".join(words[:word_count])
        family = [entry.name for entry in candidates if entry.is_mentioned(leading_words)]
        if family:
            listed = ", ".join(family[:_MOST_LISTED])
            if len(family) > _MOST_LISTED:
                listed += ", ..."
            return f"Of that kind it has only: {listed}. For another grade, give its values."
    return ""


def _unknown_name_remedy(name: str, uses: tuple[str, ...]) -> str:
    """Word the remedy for a name that the library lacks.

    Another grade is never suggested alone, however alike its name. It is the material meant, if a
    word was only misspelt; or else like honeycombs, or the family's other grades. `uses`, such as
    "core", limit the materials that are considered.
    """
    candidates = [entry for entry in entries(_user_file.get()).values() if entry.use in uses]
    known_words = [
        word for entry in candidates for word in grades.tokens(f"{entry.name} {entry.keywords}")
    ]
    corrected = grades.correct_spelling(name, known_words)
    if (meant := lookup(corrected, uses)) is not None:
        return f"Did you mean {shown(meant.name)}?"
    hint = _other_makers_hint(name, candidates) or _family_hint(corrected, candidates)
    return hint or "Give its values, or name one that is."


def find(name: object, uses: tuple[str, ...]) -> Entry:
    """Give the material of that name, which must have one of the `uses`, or refuse the name."""
    entry = lookup(str(name), uses)
    if entry is None:
        remedy = f"{_unknown_name_remedy(str(name)[:_LONGEST_NAME], uses)} See: thomsen materials"
        raise InputError(f"{shown(name)} is not in the library", remedy, "material")
    if entry.use not in uses:
        cause = f"{shown(entry.name)} is a {entry.use} material"
        raise InputError(cause, f"Choose one for use as {uses[0]}.", "material")
    return entry
