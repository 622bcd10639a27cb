"""Running under mpirun: rank 0 speaks and writes, and no rank fails alone."""

from __future__ import annotations

import collections
import functools
import itertools
import os
import sys
import time
from collections.abc import Callable, Generator, Iterator, Sequence
from types import TracebackType
from typing import TYPE_CHECKING

from thomsen_fenicsx.errors import InstallationError
from thomsen_fenicsx.runtime.stack import PARTS, needs, start_petsc

if TYPE_CHECKING:  # MPI is not imported, and so not started, until something is solved
    from mpi4py import MPI

type Comm = MPI.Intracomm

_MPIRUN_SIZE_VARIABLES = ("PMI_SIZE", "OMPI_COMM_WORLD_SIZE")
_SRUN_SIZE_VARIABLE = (
    "SLURM_STEP_NUM_TASKS"  # unlike SLURM_NTASKS, not set for a batch script itself
)
_JOB_TAG = 7  # of the messages that share work out
_JOBS_AHEAD = 3  # how many a rank holds
_serial_numbers = itertools.count()
_BARRIER_SECONDS = 5.0  # seconds for the other ranks to reach the same error


def _srun_tasks() -> str:
    """Give the number of copies of this command that srun started, as Slurm writes it."""
    # mpirun starts its own daemons through srun, and the ranks inherit their count.
    by_mpirun = any(name in os.environ for name in _MPIRUN_SIZE_VARIABLES)
    # In `srun --pty bash`, only task 0 reads what is typed.
    is_interactive = "SLURM_PTY_PORT" in os.environ and os.environ.get("SLURM_PROCID") == "0"
    return "1" if by_mpirun or is_interactive else os.environ.get(_SRUN_SIZE_VARIABLE, "1")


@functools.cache
def world() -> Comm:
    """Start MPI and give all its ranks, or refuse a launcher whose ranks could not meet."""
    with needs("mpi"):  # turns a failure into advice on installing it
        from mpi4py import MPI

    comm = MPI.COMM_WORLD
    mpirun_started_several = any(
        os.environ.get(name, "1") != "1" for name in _MPIRUN_SIZE_VARIABLES
    )
    if comm.size == 1 and mpirun_started_several:
        _, remedy = PARTS["mpi"]
        raise InstallationError("This mpirun belongs to another MPI library", remedy)
    if comm.size == 1 and _srun_tasks() != "1":
        raise InstallationError(
            f"srun started {_srun_tasks()} tasks that MPI cannot join, so each would do the whole "
            "job and write the same files",
            "Use srun --mpi=pmi2, or the mpirun of this Python environment. If the tasks are "
            f"separate jobs, start each with: env -u {_SRUN_SIZE_VARIABLE}",
        )
    if comm.size > 1:
        _error_communicator()  # made and cached now, while all ranks can still take part
        _abort_on_uncaught_errors()
        # Later, one rank alone may be the first to need PETSc: for a study's report, say, or for a
        # sample that the kernel declines. Starting it then would collide with the others' messages.
        start_petsc()
    return comm


@functools.cache
def _identity_key() -> int:
    """Make the key of the attribute under which a communicator carries its `identity`."""
    from mpi4py import MPI

    return int(MPI.Comm.Create_keyval())


def identity(comm: Comm) -> int:
    """Give a communicator's serial number, to key caches by. It gets one at the first call.

    MPI reuses the handle of a freed communicator, but this number is never reused.
    """
    number = comm.Get_attr(_identity_key())
    if number is None:
        number = next(_serial_numbers)
        comm.Set_attr(_identity_key(), number)
    return number


def alone() -> Comm:
    """Give the communicator of this rank by itself."""
    world()  # starts MPI
    from mpi4py import MPI

    return MPI.COMM_SELF


@functools.cache
def _error_communicator() -> Comm:
    """Make a communicator on which ranks meet after an error, clear of any half-done exchange."""
    from mpi4py import MPI

    return MPI.COMM_WORLD.Dup()


def _abort_on_uncaught_errors() -> None:
    """Make an uncaught exception on one rank end all ranks, which would otherwise wait for it."""
    print_error = sys.excepthook

    def hook(kind: type[BaseException], error: BaseException, trace: TracebackType | None) -> None:
        print_error(kind, error, trace)
        abort(1)

    sys.excepthook = hook


def abort(status: int) -> None:
    """End every rank at once, with this exit status."""
    sys.stderr.flush()
    time.sleep(0.2)  # lets the launcher pass the message on before it kills the ranks
    world().Abort(status)


def _is_serial() -> bool:
    """Tell whether there is just one MPI rank, without starting MPI if no launcher started us."""
    by_mpirun = any(
        name in os.environ for name in (*_MPIRUN_SIZE_VARIABLES, "PMI_RANK", "PMIX_RANK")
    )
    may_have_ranks = by_mpirun or _srun_tasks() != "1" or "mpi4py.MPI" in sys.modules
    return not may_have_ranks or world().size == 1


def is_rank_zero() -> bool:
    """Tell whether this is rank 0, which prints and writes."""
    return _is_serial() or world().rank == 0


def all_ranks_failed() -> bool:
    """After an error, tell whether all other MPI ranks reach this call too within a few seconds.

    If not, they did not fail, and may be waiting for this one.
    """
    if _is_serial():
        return True
    barrier = _error_communicator().Ibarrier()
    deadline = time.monotonic() + _BARRIER_SECONDS
    while not barrier.Test():
        if time.monotonic() > deadline:
            return False
        time.sleep(0.01)
    return True


def on_rank_zero[Answer](task: Callable[[], Answer], comm: Comm | None = None) -> Answer:
    """Run `task` on rank 0, and give every rank its answer or its error. All must call this."""
    is_alone = _is_serial() if comm is None else comm.size == 1
    if is_alone:
        return task()
    comm = world() if comm is None else comm
    answer = failure = None
    if comm.rank == 0:
        try:
            answer = task()
        except Exception as error:
            failure = error
    shared_answer, shared_failure = comm.bcast((answer, failure))
    if shared_failure is not None:
        raise failure or shared_failure  # rank 0's own has its traceback
    return shared_answer


def without_launcher() -> dict[str, str]:
    """Give the environment for a child process, which must not take itself for an MPI rank."""
    launcher_prefixes = ("PMI_", "PMIX_", "OMPI_", "HYDRA_", "MPI_LOCAL", _SRUN_SIZE_VARIABLE)
    return {
        name: value for name, value in os.environ.items() if not name.startswith(launcher_prefixes)
    }


def for_a_child() -> dict[str, str]:
    """Give `without_launcher`, for a Python that must import this package from where we did."""
    return without_launcher() | {"PYTHONPATH": os.pathsep.join(filter(None, sys.path))}


def _attempt[Job, Answer](
    task: Callable[[Job], Answer], job: Job
) -> tuple[Job, Answer | Exception]:
    """Run one job, and pair it with its answer or with the error that it raised."""
    try:
        return job, task(job)
    except Exception as error:
        return job, error


def _pending_requests(requests: list[MPI.Request]) -> list[MPI.Request]:
    """Keep those non-blocking sends that are still under way."""
    return [request for request in requests if not request.Test()]


def _work_for_rank_zero[Job, Answer](task: Callable[[Job], Answer], comm: Comm) -> None:
    """Run the jobs that rank 0 sends and return their answers, until it sends None."""
    from mpi4py import MPI

    sends: list[MPI.Request] = []
    while (job := comm.recv(source=0, tag=_JOB_TAG)) is not None:
        sends = _pending_requests(sends)
        sends.append(comm.isend(_attempt(task, job), 0, tag=_JOB_TAG))
    MPI.Request.Waitall(sends)


def _dispatch_jobs[Job, Answer](
    task: Callable[[Job], Answer], jobs: Sequence[Job], comm: Comm
) -> Generator[tuple[Job, Answer], None, Exception | None]:
    """On rank 0, hand jobs out between running some here, and yield each with its answer.

    A job's answer is `task(job)`. After an error no more are started. The first error is returned
    once all ranks are idle, and each has been sent None to stop it.
    """
    from mpi4py import MPI

    unstarted_jobs = collections.deque(jobs)
    jobs_out = collections.Counter[int]()  # by rank
    pending_sends: list[MPI.Request] = []
    status = MPI.Status()
    failure = None

    def has_answer() -> bool:
        # The first probe may only set MPI's progress going, and the second see its result.
        return comm.iprobe(tag=_JOB_TAG) or comm.iprobe(tag=_JOB_TAG)

    while unstarted_jobs or jobs_out.total():
        # Top up each rank's queue, a job at a time. Queues get shorter as the jobs run out, so that
        # all ranks finish together.
        for queue_length, rank in itertools.product(range(_JOBS_AHEAD), range(1, comm.size)):
            if jobs_out[rank] <= queue_length and len(unstarted_jobs) > max(
                1, queue_length * comm.size
            ):
                pending_sends.append(comm.isend(unstarted_jobs.popleft(), rank, tag=_JOB_TAG))
                jobs_out[rank] += 1
        finished = [_attempt(task, unstarted_jobs.popleft())] if unstarted_jobs else []
        # Collect the answers that have come. Wait for one only if this rank had no job to run.
        while jobs_out.total() and (not finished or has_answer()):
            finished.append(comm.recv(tag=_JOB_TAG, status=status))
            jobs_out[status.source] -= 1
        for job, answer in finished:
            if isinstance(answer, Exception):
                failure = failure or answer
                unstarted_jobs.clear()
            else:
                yield job, answer
        pending_sends = _pending_requests(pending_sends)
    pending_sends += [comm.isend(None, rank, tag=_JOB_TAG) for rank in range(1, comm.size)]
    MPI.Request.Waitall(pending_sends)
    return failure


def share_out[Job, Answer](
    task: Callable[[Job], Answer], jobs: Sequence[Job], comm: Comm
) -> Iterator[tuple[Job, Answer]]:
    """Run `task` on every job, and yield each job with its answer on rank 0. All must call this.

    Rank 0 works too. Each other rank is kept a few jobs ahead, so a slow rank delays nobody. An
    error in a job is raised on every rank.
    """
    failure = None
    if comm.rank == 0:
        failure = yield from _dispatch_jobs(task, jobs, comm)
    else:
        _work_for_rank_zero(task, comm)
    if shared_failure := comm.bcast(failure):
        raise failure or shared_failure
