"""The declarations of the two kernels, as Python reads them from their C headers."""

from __future__ import annotations

from pathlib import Path

from thomsen_fenicsx.runtime.interface import Interface

_FOLDER = Path(__file__).parent
AXIAL_JOB = Interface(_FOLDER / "inputs.h", _FOLDER / "axial/job.h")
GENERAL_JOB = Interface(_FOLDER / "inputs.h", _FOLDER / "general/job.h")
