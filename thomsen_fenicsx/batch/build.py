"""The batch kernels, compiled when they are first needed."""

from __future__ import annotations

import functools
from pathlib import Path

from thomsen_fenicsx.batch.cell import cell_of
from thomsen_fenicsx.batch.criteria import criteria_source
from thomsen_fenicsx.batch.generate import Generator
from thomsen_fenicsx.models.thomsen.variant import Variant
from thomsen_fenicsx.runtime.interface import Interface
from thomsen_fenicsx.runtime.native import Kernel

_HERE = Path(__file__).parent
AXIAL_JOB = Interface(_HERE / "job.h")
GENERAL_JOB = Interface(_HERE / "general/job.h")


@functools.cache
def axial_kernel(variant: Variant) -> Kernel:
    """The kernel for one variant of Thomsen's theory under axial loads."""
    sources = [*_HERE.glob("*.py"), *(_HERE.parent / "models/thomsen").glob("*.py")]
    sources += [_HERE.parent / "section/harmonics.py", _HERE.parent / "strength/criteria.py"]
    return Kernel(
        "the axial kernel",
        _HERE / "driver.c",
        AXIAL_JOB,
        "solve",
        generated=lambda: Generator(cell_of(variant)).source(),
        identity=([path.read_bytes() for path in sorted(sources)], variant.faces, variant.core),
    )


@functools.cache
def general_kernel() -> Kernel:
    """The kernel for either theory under any load."""
    criteria = criteria_source()
    return Kernel(
        "the general kernel",
        _HERE / "general/driver.c",
        GENERAL_JOB,
        "solve",
        generated=lambda: criteria,
        identity=criteria,
    )
