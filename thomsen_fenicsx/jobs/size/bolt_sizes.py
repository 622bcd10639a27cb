"""The threads that a sizing of `bolt.size` chooses among."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from thomsen_fenicsx.case import keys
from thomsen_fenicsx.case.bolt_data import Thread, find_thread
from thomsen_fenicsx.case.schema import Case
from thomsen_fenicsx.errors import Caution, InputError

type Name = float | str  # of a thread. A number is refused


def _threads(names: Sequence[Name], flag: str) -> list[Thread]:
    """Look threads up by name, and blame a command's `flag` for one that is not known."""
    try:
        return [find_thread(name) for name in names]
    except InputError as error:
        raise InputError(error.cause, error.remedy, flag) from None


def thread_names(
    case: Case, key: str, low: Name | None, high: Name | None, sizes: str | Sequence[Name] | None
) -> list[str]:
    """Name the threads to try for a `key` such as "bolt.size", the least stress area first.

    They are the listed `sizes`, or else the series of the case's own size, from `low` to `high`.
    """
    own_size = keys.value_of(case, key)
    if own_size is None:
        raise InputError("is not in the case", 'Add a first size under [bolt], like "M5".', key)
    strength_key = key.removesuffix("size") + "tensile_strength"
    if keys.value_of(case, strength_key) is None:  # without which the thinnest would always pass
        raise InputError("is missing", "Add it, or name a property_class.", strength_key)
    if sizes is None:
        threads = find_thread(own_size).series()
    else:
        listed = sizes.replace(";", ",").split(",") if isinstance(sizes, str) else sizes
        threads = _threads([name for name in listed if str(name).strip()], "--sizes")
    if low is not None:
        (least,) = _threads([low], "--min")
        threads = [thread for thread in threads if thread.diameter >= least.diameter]
    if high is not None:
        (largest,) = _threads([high], "--max")
        threads = [thread for thread in threads if thread.diameter <= largest.diameter]
    if not threads:
        raise InputError("has no size to try", "Check --sizes, --min and --max.", key)
    return [thread.name for thread in sorted(set(threads), key=lambda thread: thread.stress_area)]


def tightening_notes(case: Case, key: str) -> Iterator[Caution]:
    """Warn that a tightening torque stays as it is, whatever the size of its bolt."""
    if keys.value_of(case, key.removesuffix("size") + "tightening_torque") is not None:
        text = "Every size was tightened with the same torque, so a thinner bolt has more preload."
        yield Caution("size-same-torque", text)
