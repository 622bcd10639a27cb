"""The axial kernel, compiled when it is first needed."""

from __future__ import annotations

import functools
import hashlib
from pathlib import Path

from thomsen_fenicsx.batch.axial.cell import axial_cell
from thomsen_fenicsx.batch.axial.generate import CellCode
from thomsen_fenicsx.batch.criteria import CriteriaTable
from thomsen_fenicsx.batch.headers import AXIAL_JOB
from thomsen_fenicsx.runtime.cache import cached
from thomsen_fenicsx.runtime.native import Kernel

_FOLDER = Path(__file__).parent
_PACKAGE = _FOLDER.parents[1]
_CELL_CODE = "cell.h"


def source_digest(package: Path) -> str:
    """Give a checksum of every Python file in a package, however deep."""
    digest = hashlib.sha256()
    for path in sorted(package.rglob("*.py")):
        digest.update(path.read_bytes())
    return digest.hexdigest()


def _axial_cell_source() -> str:
    """Give the C code of the axial kernel's cell, from the cache if it is there.

    Expanding the functional is too slow to repeat in every run. The code is stored under a checksum
    of the whole package, so that no source which decides it can be missed. The kernel itself is
    stored under its code, so an edit that leaves the code the same compiles nothing.
    """

    def load(folder: Path) -> str:
        return (folder / _CELL_CODE).read_text()

    def write(folder: Path) -> str:
        (folder / _CELL_CODE).write_text(CellCode(axial_cell()).source())
        return load(folder)

    cache_key = (_CELL_CODE, source_digest(_PACKAGE))
    return cached(cache_key, load, write, announce="")  # with no message to the user


@functools.cache
def axial_kernel(criteria: CriteriaTable) -> Kernel:
    """Give the kernel for Thomsen's theory under axial loads, with these criteria."""
    return Kernel(
        name="the axial kernel",
        source=_FOLDER / "driver.c",
        interface=AXIAL_JOB,
        function="solve",
        generated=lambda: _axial_cell_source() + criteria.source(),
    )
