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
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from thomsen_fenicsx.report.tables import Block, ReportTable
from thomsen_fenicsx.runtime import parallel
from thomsen_fenicsx.runtime.cache import cache_folder
from thomsen_fenicsx.runtime.stack import PARTS

_MOST_SECONDS = 180
# Each trial runs this preamble, and then one of the scripts below it.
_PREAMBLE = """
import math, sys
import thomsen_fenicsx as tf
from thomsen_fenicsx.verification.references import reference_case, reference_values
sys.excepthook = lambda kind, error, _: print(getattr(error, "cause", error), file=sys.stderr)
case = reference_case("nomex")
known = reference_values()["nomex"]
def solve(model="1d", source="thomsen"):
    result = tf.solve(case, model)
    expected = known[source]["deflection"]
    assert math.isclose(result.deflection, expected, rel_tol=2e-3), "the answer is wrong"
    return result
"""
_VERSIONS = """
import thomsen_fenicsx.fem
from thomsen_fenicsx.runtime.stack import is_community_wheel
from thomsen_fenicsx.report.page.method import software_versions
from mpi4py import MPI
print(software_versions(), end=", ")
print(" ".join(MPI.Get_library_version().splitlines()[0].split()))
if is_community_wheel():
    print("DOLFINx comes from the community wheel dolfinx-solver-real, and not from upstream.")
"""
_COMPILE = """
from thomsen_fenicsx.batch.general.kernel import general_kernel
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
_GMSH = """
solve("2d", "solid_2d")
"""
_PICTURE = """
from thomsen_fenicsx.report.viewer.round_scene import round_scene
from thomsen_fenicsx.report.viewer.window import render_image
image = render_image(round_scene([solve()]).plotter)
assert len(image.getcolors(2**24)) > 50, "the picture is blank"
"""


@dataclass(frozen=True)
class Finding:
    """How one trial of the installation went.

    Attributes:
        check: What was tried.
        ok: Whether it worked.
        detail: What the trial printed, or the last line of its error.
        remedy: What to do, if it failed.
    """

    check: str
    ok: bool
    detail: str
    remedy: str


def _run_and_kill_leftovers(
    command: Sequence[str], environment: Mapping[str, str]
) -> subprocess.CompletedProcess[str]:
    """Run a command within the time limit, and then kill whatever it started and left running."""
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
            output, errors = child.communicate(timeout=_MOST_SECONDS)
        finally:
            with contextlib.suppress(ProcessLookupError):
                os.killpg(child.pid, signal.SIGKILL)
    return subprocess.CompletedProcess(command, child.returncode, output, errors)


def _run_trial(
    trial_name: str,
    dependency: str,
    script: str,
    launcher: Sequence[str] = (),
    extra_environment: Mapping[str, str] | None = None,
) -> Finding:
    """Run a script in a new Python process, and say how it went.

    Args:
        trial_name: What to call the trial.
        dependency: The software whose remedy applies if the script fails, as a key of `PARTS`.
        script: Python code, which may use what the preamble defines.
        launcher: A command to start Python through, such as mpirun.
        extra_environment: Further environment variables.
    """
    logging.getLogger("thomsen_fenicsx").info("Trying %s...", trial_name)
    _cause, remedy = PARTS[dependency]
    command = [*launcher, sys.executable, "-P", "-c", _PREAMBLE + script]
    try:
        run = _run_and_kill_leftovers(
            command, {**parallel.without_launcher(), **(extra_environment or {})}
        )
    except OSError as error:
        return Finding(trial_name, ok=False, detail=str(error.strerror), remedy=remedy)
    except subprocess.TimeoutExpired:
        return Finding(trial_name, ok=False, detail="no answer in time", remedy=remedy)
    if run.returncode == 0:
        return Finding(trial_name, ok=True, detail=run.stdout.strip(), remedy="")
    error_lines = run.stderr.strip().splitlines() or [f"it stopped with status {run.returncode}"]
    return Finding(trial_name, ok=False, detail=error_lines[-1][:300], remedy=remedy)


def _find_mpirun() -> str:
    """Find mpirun, beside this Python if it is there, since that one matches its MPI library."""
    search_path = os.pathsep.join([str(Path(sys.executable).parent), os.environ.get("PATH", "")])
    return shutil.which("mpirun", path=search_path) or "mpirun"


def _with_compiler_remedy(finding: Finding) -> Finding:
    """Replace a trial's remedy by that for the compiler, if its error says that one is lacking."""
    cause, remedy = PARTS["compiler"]
    return replace(finding, remedy=remedy) if finding.detail.startswith(cause) else finding


def doctor() -> list[Finding]:
    """Try the installation: DOLFINx, a compile, two MPI ranks, gmsh and a picture.

    The compile's `detail` names the vector instructions that the kernels use, such as AVX2.

    Returns:
        For each `check`, whether it is `ok`, a `detail` and, if it failed, a `remedy`.

    Example:
        >>> print([finding.remedy for finding in tf.doctor() if not finding.ok])
    """
    dolfinx = _run_trial("DOLFINx", "dolfinx", _VERSIONS)
    if not dolfinx.ok:
        return [dolfinx]
    with tempfile.TemporaryDirectory() as empty_cache:
        variables = {"THOMSEN_CACHE": empty_cache}
        compilation = _run_trial("a compile", "compiler", _COMPILE, extra_environment=variables)
    findings = [
        dolfinx,
        compilation,
        _run_trial("two ranks", "mpi", _TWO_RANKS, launcher=(_find_mpirun(), "-n", "2")),
        _run_trial("gmsh", "gmsh", _GMSH),
        _run_trial("a picture", "opengl", _PICTURE),
    ]
    return [_with_compiler_remedy(finding) for finding in findings]


def finding_tables(findings: Sequence[Finding]) -> list[Block]:
    """Give what `thomsen doctor` prints: the stack, the trials' results, and the remedies."""
    blocks: list[Block] = []
    is_dolfinx_there = findings[0].ok  # that is always the first trial
    if is_dolfinx_there:
        blocks += [finding.detail for finding in findings if finding.ok and finding.detail]
        blocks += [f"Compiled code is kept in {cache_folder()}.", ""]
    rows = [(finding.check, "ok" if finding.ok else "FAILED") for finding in findings]
    blocks.append(ReportTable("Checks", ("check", "result"), rows))
    for finding in findings:
        if not finding.ok:
            blocks.append(f"{finding.check}: {finding.detail}. {finding.remedy}")
    return blocks
