"""Reading a user's own .geo or .msh file."""

from __future__ import annotations

import json
import pickle
import subprocess
import sys
import tempfile
from pathlib import Path

from thomsen_fenicsx.case.schema import Case
from thomsen_fenicsx.errors import InputError, ThomsenError
from thomsen_fenicsx.models.axisymmetric.section_mesh import SectionMesh
from thomsen_fenicsx.read.text import read_bytes
from thomsen_fenicsx.runtime.parallel import for_a_child

MAX_BYTES = 100_000_000
MAX_SECONDS = 30
_MESHER = "thomsen_fenicsx.models.axisymmetric.gmsh_model"


def parameters(case: Case) -> dict[str, float]:
    """Give the case's dimensions in mm, which a .geo file can pick up with DefineConstant."""
    return {
        "insert_radius": case.insert.radius,
        "insert_length": case.insert.length or 0.0,
        "potting_radius": case.potting_radius,
        "panel_radius": case.panel.radius,
        "core_thickness": case.core.thickness,
        "top_thickness": case.top_face.thickness,
        "bottom_thickness": case.bottom_face.thickness,
        "refinement": case.model.refinement,
    }


def read(path: Path, case: Case) -> SectionMesh:
    """Give the mesh in a .msh file, or mesh a .geo file with the case's dimensions.

    gmsh runs in a child process, since it can loop for ever or crash on a faulty file.

    Raises:
        InputError: If the file is not a section that gmsh can mesh in time.
    """
    read_bytes(path, MAX_BYTES)  # which refuses what cannot be read, and records the checksum
    if path.suffix.lower() not in (".geo", ".msh"):
        raise InputError("is not a gmsh file", "Give a .geo or .msh file.")
    with tempfile.TemporaryDirectory() as folder:
        answer_file = Path(folder, "mesh")
        arguments = [str(path.resolve()), json.dumps(parameters(case)), str(answer_file)]
        try:
            subprocess.run(
                [sys.executable, "-P", "-m", _MESHER, *arguments],
                env=for_a_child(),
                stdin=subprocess.DEVNULL,
                capture_output=True,
                timeout=MAX_SECONDS,
                check=False,
            )
        except subprocess.TimeoutExpired:
            cause = f"gmsh had not meshed it within the limit of {MAX_SECONDS} s"
            remedy = "Coarsen it, or mesh it in gmsh and give the .msh file."
            raise InputError(cause, remedy) from None
        if not answer_file.exists():
            raise InputError("gmsh stopped while reading it", "Open it in gmsh to find the fault.")
        outcome: SectionMesh | ThomsenError = pickle.loads(answer_file.read_bytes())
    if isinstance(outcome, ThomsenError):
        raise outcome
    return outcome
