"""The batch kernels, compiled when they are first needed."""

from __future__ import annotations

import ctypes
import functools
from collections.abc import Callable
from pathlib import Path

from thomsen_fenicsx.batch.cell import cell_of
from thomsen_fenicsx.batch.criteria import criteria_source
from thomsen_fenicsx.batch.generate import Generator
from thomsen_fenicsx.plate.variant import Variant
from thomsen_fenicsx.runtime import native

_HERE = Path(__file__).parent


def _compiled(
    driver: Path, generated: Callable[[], str], identity: object, name: str
) -> ctypes.CDLL:
    sources = [driver, _HERE / "vectors.h", *driver.parent.glob("*.h")]
    return native.compiled(sources, name, generated, identity)


@functools.cache
def library(variant: Variant) -> ctypes.CDLL:
    sources = [*_HERE.glob("*.py"), *(_HERE.parent / "plate").glob("*.py")]
    sources += [_HERE.parent / "geometry/harmonics.py", _HERE.parent / "strength/criteria.py"]
    identity = ([path.read_bytes() for path in sorted(sources)], variant.faces, variant.core)
    return _compiled(
        _HERE / "driver.c",
        lambda: Generator(cell_of(variant)).source(),
        identity,
        "the axial kernel",
    )


@functools.cache
def general_library() -> ctypes.CDLL:
    source = criteria_source()
    return _compiled(_HERE / "general/driver.c", lambda: source, source, "the general kernel")
