"""Running a task in a gmsh session of its own.

gmsh has one session for each process, whose options, views and size callback all models share. So
while a caller has one open, the task runs in a child process, for which this module is the program.
"""

from __future__ import annotations

import contextlib
import pickle
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from types import ModuleType

from thomsen_fenicsx.errors import SolverError
from thomsen_fenicsx.runtime.parallel import for_a_child
from thomsen_fenicsx.runtime.stack import needs


def _import_gmsh() -> ModuleType:
    """Import gmsh, or say how to install it."""
    with needs("gmsh"):
        import gmsh

    return gmsh


@contextlib.contextmanager
def session() -> Iterator[ModuleType]:
    """Open a quiet session with gmsh's default options. No other may be open in this process."""
    gmsh = _import_gmsh()
    gmsh.initialize(readConfigFiles=False, interruptible=False)
    try:
        gmsh.option.setNumber("General.Terminal", 0)
        gmsh.model.add("thomsen-section")
        yield gmsh
    finally:
        gmsh.finalize()


def in_own_session[T](task: Callable[[ModuleType], T]) -> T:
    """Give `task(gmsh)`, and leave a caller's session alone. The task must be one that pickles."""
    if _import_gmsh().isInitialized():
        return _in_child_process(task)
    with session() as gmsh:
        return task(gmsh)


def _in_child_process[T](task: Callable[[ModuleType], T]) -> T:
    """Give `task(gmsh)` from a new Python process, or raise what the task raised there."""
    with tempfile.TemporaryDirectory() as folder:
        task_file = Path(folder, "task")
        answer_file = Path(folder, "answer")
        task_file.write_bytes(pickle.dumps(task))
        child = subprocess.run(
            [sys.executable, "-P", "-m", __name__, str(task_file), str(answer_file)],
            env=for_a_child(),
            stdin=subprocess.DEVNULL,
            capture_output=True,
            check=False,
        )
        if not answer_file.exists():
            raise SolverError(
                f"The process that runs gmsh stopped with status {child.returncode}",
                "Call gmsh.finalize() before solving, so that none is needed.",
            )
        answer: T | Exception = pickle.loads(answer_file.read_bytes())
    if isinstance(answer, Exception):
        raise answer
    return answer


if __name__ == "__main__":
    try:
        outcome = in_own_session(pickle.loads(Path(sys.argv[1]).read_bytes()))
    except Exception as failure:
        outcome = failure
    Path(sys.argv[2]).write_bytes(pickle.dumps(outcome))
