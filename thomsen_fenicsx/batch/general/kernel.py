"""The general kernel, compiled when it is first needed."""

from __future__ import annotations

import functools
from pathlib import Path

from thomsen_fenicsx.batch.criteria import CriteriaTable
from thomsen_fenicsx.batch.headers import GENERAL_JOB
from thomsen_fenicsx.runtime.native import Kernel


@functools.cache
def _general_kernel(criteria: CriteriaTable) -> Kernel:
    """Make the general kernel once for each table of criteria."""
    return Kernel(
        name="the general kernel",
        source=Path(__file__).with_name("driver.c"),
        interface=GENERAL_JOB,
        function="solve",
        generated=criteria.source,
    )


def general_kernel(criteria: CriteriaTable | None = None) -> Kernel:
    """Give the kernel for either theory under any load, by default with all defined criteria."""
    return _general_kernel(criteria or CriteriaTable.of_all_defined())
