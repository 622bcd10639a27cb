"""Trying each part of the stack, in a process of its own, since a broken one may crash."""

from __future__ import annotations

import contextlib
import logging
import os
import shutil
import signal
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

from thomsen_fenicsx.report.tables import Table
from thomsen_fenicsx.runtime import parallel
from thomsen_fenicsx.runtime.cache import cache_folder
from thomsen_fenicsx.runtime.stack import PARTS

_SECONDS = 180
_START = """
import math, sys
import thomsen_fenicsx as tf
from thomsen_fenicsx.verification.checks import reference_case, reference_values
sys.excepthook = lambda kind, error, _: print(getattr(error, "cause", error), file=sys.stderr)
case, known = reference_case("nomex"), reference_values()["nomex"]
def solve(model="1d", source="thomsen"):
    result = tf.solve(case, model)
    expected = known[source]["deflection"]
    assert math.isclose(result.deflection, expected, rel_tol=2e-3), "the answer is wrong"
    return result
"""
_VERSIONS = """
import importlib.metadata
import thomsen_fenicsx.fem
from thomsen_fenicsx.report.method import versions
from mpi4py import MPI
print(", ".join(f"{name} {number}" for name, number in versions().items()), end=", ")
print(" ".join(MPI.Get_library_version().splitlines()[0].split()))
if list(importlib.metadata.distributions(name="dolfinx-solver-real")):
    print("DOLFINx comes from the community wheel dolfinx-solver-real, and not from upstream.")
"""
_COMPILE = """
from thomsen_fenicsx.batch.build import general_kernel
solve()
sampled = tf.evaluate(case.with_values({"model.theory": "extended"}), {})["deflection"]
assert math.isclose(sampled, known["solid_2d"]["deflection"], rel_tol=0.02), "the kernel is wrong"
kernel = general_kernel()
print(f"The kernels take the {kernel.vector_path} path, with {kernel.lanes} samples in a vector.")
"""
_TWO_RANKS = """
from thomsen_fenicsx.runtime.parallel import world
assert world().size == 2, "the ranks do not see each other"
solve()
"""
_PICTURE = """
from thomsen_fenicsx.report.scene import pixels
assert len(pixels([solve()]).getcolors(2**24)) > 50, "the picture is blank"
"""


@dataclass(frozen=True)
class Finding:
    check: str
    ok: bool
    detail: str
    remedy: str


def _try(
    name: str, part: str, code: str, launcher: tuple[str, ...] = (), **variables: str
) -> Finding:
    logging.getLogger("thomsen_fenicsx").info("Trying %s...", name)
    command = [*launcher, sys.executable, "-P", "-c", _START + code]
    environment = parallel.without_launcher() | variables
    try:
        with subprocess.Popen(
            command,
            env=environment,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
            errors="replace",
            start_new_session=True,
        ) as child:
            try:
                output, errors = child.communicate(timeout=_SECONDS)
            finally:
                with contextlib.suppress(ProcessLookupError):
                    os.killpg(child.pid, signal.SIGKILL)
    except (OSError, subprocess.TimeoutExpired) as error:
        return Finding(name, False, getattr(error, "strerror", "no answer in time"), PARTS[part][1])
    if child.returncode == 0:
        return Finding(name, True, output.strip(), "")
    last = errors.strip().splitlines()[-1:] or [f"it stopped with status {child.returncode}"]
    return Finding(name, False, last[0][:300], PARTS[part][1])


def doctor() -> list[Finding]:
    """Try the installation: DOLFINx, a compile, two MPI ranks, gmsh and a picture.

    The compile's `detail` names the vector instructions that the kernels use, such as AVX2.

    Returns:
        For each `check`, whether it is `ok`, a `detail` and, if it failed, a `remedy`.

    Example:
        >>> print([x.remedy for x in tf.doctor() if not x.ok])
    """
    found = [_try("DOLFINx", "dolfinx", _VERSIONS)]
    if not found[0].ok:
        return found
    with tempfile.TemporaryDirectory() as empty:
        found.append(_try("a compile", "compiler", _COMPILE, THOMSEN_CACHE=empty))
    beside = os.pathsep.join([str(Path(sys.executable).parent), os.environ.get("PATH", "")])
    mpirun = shutil.which("mpirun", path=beside) or "mpirun"
    found.append(_try("two ranks", "mpi", _TWO_RANKS, (mpirun, "-n", "2")))
    found.append(_try("gmsh", "gmsh", "solve('2d', 'solid_2d')"))
    found.append(_try("a picture", "opengl", _PICTURE))
    # Without a compiler nothing can be solved, and no other cure would help.
    cause, cure = PARTS["compiler"]
    return [
        Finding(x.check, x.ok, x.detail, cure) if x.detail.startswith(cause) else x for x in found
    ]


def tables(found: list[Finding]) -> list[Table | str]:
    rows = [(x.check, "ok" if x.ok else "FAILED") for x in found]
    failures = [f"{x.check}: {x.detail}. {x.remedy}" for x in found if not x.ok]
    details = [x.detail for x in found if x.ok and x.detail]
    stack = [*details, f"Compiled code is kept in {cache_folder()}.", ""]
    return [*(stack if found[0].ok else ()), Table("Checks", ("check", "result"), rows), *failures]
