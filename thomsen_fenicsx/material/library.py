"""Named materials: the built-in ones, and those in a user's own file."""

from __future__ import annotations

import contextlib
import functools
from collections.abc import Iterator, Mapping, Sequence
from contextvars import ContextVar
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from thomsen_fenicsx.errors import InputError, pick, shown
from thomsen_fenicsx.material import grades
from thomsen_fenicsx.read.header import take_header
from thomsen_fenicsx.read.text import read_toml

USES = ("core", "potting", "sheet", "ply")
_MOST_LISTED = 30
_BUILT_IN = Path(__file__).with_name("materials.toml")
_own_file: ContextVar[str | None] = ContextVar("library", default=None)


@dataclass(frozen=True)
class Entry:
    """Values are still as written, with `system` for those that are bare numbers."""

    name: str
    use: str
    source: str
    typical: Mapping[str, Any]
    minimum: Mapping[str, Any]
    system: str | None
    file: Path
    aliases: tuple[str, ...] = ()  # other names for the very same material
    keywords: str = ""  # words that may go with its name, such as its maker's

    def is_called(self, name: str) -> bool:
        return grades.matches(name, (self.name, *self.aliases), self.keywords)

    def is_mentioned(self, words: str) -> bool:
        return grades.mentions(words, (self.name, *self.aliases), f"{self.keywords} {self.use}")

    def values(self, basis: str, table: Any) -> dict[str, Any]:
        """In internal units, checked against the keys of the `table` that will take them."""
        found = {}
        for key, value in {**self.typical, **(self.minimum if basis == "minimum" else {})}.items():
            try:
                found[key] = table.material_value(key, value, self.system)
            except InputError as error:
                raise error.located(key=f"{shown(self.name)}.{key}", file=self.file) from None
        return found


def spelling(name: str) -> str:
    return "".join(name.lower().replace("aluminum", "aluminium").split())


def _entry(name: str, keys: Any, system: str | None, file: Path) -> Entry:
    if not isinstance(keys, dict) or not isinstance(keys.get("minimum", {}), dict):
        raise InputError("must be a table of values", 'Start each material with ["its name"].')
    values = dict(keys)
    if "use" not in values:
        raise InputError(
            "has no `use`", f"Add one of: {', '.join(USES)}. A name with a dot needs quotes."
        )
    use, source = (
        pick(values.pop("use"), USES),
        str(values.pop("source", f"{file.name}, which names no source.")),
    )
    minimum = values.pop("minimum", {})
    aliases, keywords = values.pop("aliases", []), values.pop("keywords", "")
    if not (isinstance(aliases, list) and all(isinstance(x, str) for x in (*aliases, keywords))):
        raise InputError("has aliases or keywords that are not text", 'Write aliases = ["a name"].')
    return Entry(name, use, source, values, minimum, system, file, tuple(aliases), keywords)


@functools.lru_cache(maxsize=8)
def _read(file: Path, _version: object = None) -> dict[str, Entry]:
    document, entries, key = read_toml(file), {}, ""
    try:
        system = take_header(document)
        for name, keys in document.items():
            key = shown(name)
            if spelling(name) in entries:
                raise InputError("differs from another name only in case or spaces", "Rename one.")
            entries[spelling(name)] = _entry(name, keys, system, file)
    except InputError as error:
        raise error.located(key=key, file=file) from None
    return entries


def entries(own_file: str | Path | None = None) -> dict[str, Entry]:
    """A user's entry replaces a built-in one of the same name."""
    if own_file is None:
        return _read(_BUILT_IN)
    path = Path(own_file)
    version = (path.stat().st_mtime_ns, path.stat().st_size) if path.is_file() else None
    return _read(_BUILT_IN) | _read(path, version)


@contextlib.contextmanager
def including(own_file: object) -> Iterator[None]:
    """Names are also looked up in this file, while a case's tables are being built."""
    token = _own_file.set(own_file if isinstance(own_file, str) else None)
    try:
        yield
    finally:
        _own_file.reset(token)


def lookup(name: str, uses: tuple[str, ...] = USES) -> Entry | None:
    """The entry of that name, or else the only one that it is another spelling of."""
    known = entries(_own_file.get())
    if exact := known.get(spelling(name)):
        return exact
    called = [x for x in known.values() if x.is_called(name[:100])]
    called = [x for x in called if x.use in uses] or called
    return called[0] if len(called) == 1 else None


def _another_makers(name: str, candidates: Sequence[Entry]) -> str:
    """A hint at the honeycombs that are like one of a maker whom the library does not list."""
    by_name = {each: entry for entry in candidates for each in (entry.name, *entry.aliases)}
    alike = {by_name[each].name: by_name[each] for each in grades.like_honeycombs(name, by_name)}
    words = [word for word in grades.tokens(name) if word.isalpha()]
    if all(entry.is_mentioned(" ".join(words)) for entry in alike.values()):
        return ""  # nothing is alike, or the name is of the library's own maker
    return (
        f"The library has another maker's honeycomb of the same alloy or paper and density: "
        f"{' or '.join(map(shown, alike))}. Compare the cell size and the values with your "
        "datasheet before you name it, or give your own values."
    )


def _remedy(name: str, uses: tuple[str, ...]) -> str:
    """Another grade is never suggested alone, however alike its name."""
    fit = [x for x in entries(_own_file.get()).values() if x.use in uses]
    words = [word for x in fit for word in grades.tokens(f"{x.name} {x.keywords}")]
    if entry := lookup(mended := grades.respelt(name, words), uses):
        return f"Did you mean {shown(entry.name)}?"
    if hint := _another_makers(name, fit):
        return hint
    asked = mended.split()
    for count in range(len(asked), 0, -1):
        if family := [x.name for x in fit if x.is_mentioned(" ".join(asked[:count]))]:
            listed = f"{', '.join(family[:_MOST_LISTED])}{', ...' * (len(family) > _MOST_LISTED)}"
            return f"Of that kind it has only: {listed}. For another grade, give its values."
    return "Give its values, or name one that is."


def find(name: object, uses: tuple[str, ...]) -> Entry:
    if (entry := lookup(str(name), uses)) is None:
        remedy = f"{_remedy(str(name)[:100], uses)} See: thomsen materials"
        raise InputError(f"{shown(name)} is not in the library", remedy, "material")
    if entry.use not in uses:
        raise InputError(
            f"{shown(entry.name)} is a {entry.use} material",
            f"Choose one for use as {uses[0]}.",
            "material",
        )
    return entry
