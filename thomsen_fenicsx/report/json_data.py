"""The type of the plain data that --json prints."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

# Sequence and Mapping, unlike list and dict, let a `list[float]` pass where `Json` is expected.
type Json = bool | int | float | str | Sequence[Json] | Mapping[str, Json] | None
type JsonObject = dict[str, Json]
