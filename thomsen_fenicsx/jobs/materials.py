"""Searching the material library."""

from __future__ import annotations

import os
from pathlib import Path
from typing import Any

from thomsen_fenicsx.case.laminate import Ply
from thomsen_fenicsx.case.parts import Face, Potting
from thomsen_fenicsx.material.grades import tokens
from thomsen_fenicsx.material.library import Entry, entries, spelling


def _describe(entry: Any) -> dict[str, Any]:
    table: Any = {"ply": Ply, "sheet": Face}.get(entry.use, Potting)
    typical, minimum = (entry.values(basis, table) for basis in ("typical", "minimum"))
    units = {key: quantity.dimension.unit for key in minimum if (quantity := table.quantity(key))}
    own = {key: minimum[key] for key in entry.minimum}
    return {
        "name": entry.name,
        "use": entry.use,
        "source": entry.source,
        "typical": typical,
        "minimum": own,
        "units": units,
    }


def materials(*words: str, library: str | os.PathLike[str] | None = None) -> list[dict[str, Any]]:
    """List or search the material library.

    Args:
        words: Only materials that match every one of these. With none, all of them.
        library: A file of your own materials, to search too.

    Returns:
        A `dict` for each, with its `name`, `use` and `source`, its `typical` and `minimum` values
        in N, mm, MPa and kg/m^3, and the `units` of those.

    Example:
        >>> print([entry["name"] for entry in tf.materials("divinycell")])
    """
    wanted, known = " ".join(words), entries(None if library is None else Path(library)).values()
    named = [x for x in known if spelling(x.name) == spelling(wanted)]
    named = named or [x for x in known if wanted and x.is_called(wanted)]

    def is_in_text(x: Entry) -> bool:
        text = f"{x.name} {x.use} {x.keywords} {x.source.split(',')[0]}".lower()
        return all(spelling(word) in text for word in wanted.split())

    found = (x for x in known if is_in_text(x) or (tokens(wanted) and x.is_mentioned(wanted)))
    return list(map(_describe, named or found))
