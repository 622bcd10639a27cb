import contextlib
import json
import os
import subprocess
import sys
from pathlib import Path

os.environ["OMP_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"
# Ranks outnumber the free cores here, so MPICH should sleep while it waits, and not spin.
os.environ["MPIR_CVAR_ENABLE_HEAVY_YIELD"] = os.environ["MPIR_CVAR_POLLS_BEFORE_YIELD"] = "1"

import pytest
from hypothesis import HealthCheck, settings

import thomsen_fenicsx.fem  # noqa: F401  (loads MPI, which DOLFINx needs first)
from thomsen_fenicsx.cli.main import main
from thomsen_fenicsx.runtime.parallel import without_launcher

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")

ROOT = Path(__file__).parents[1]
DATA = ROOT / "tests/data"
TEMPLATE = (DATA / "release-1.0/panel.toml").read_text()
MPIRUN = Path(sys.executable).with_name("mpirun")


def usually(few, exhaustively):
    """The seeds or counts of a usual run, or those of a run with EXHAUSTIVE=1."""
    return exhaustively if os.environ.get("EXHAUSTIVE") == "1" else few


class Run(subprocess.CompletedProcess):
    @property
    def json(self):
        return json.loads(self.stdout)


def python_command(*arguments, ranks=1):
    launcher = [str(MPIRUN) if MPIRUN.exists() else "mpirun", "-n", str(ranks)] if ranks > 1 else []
    return [*launcher, sys.executable, *map(str, arguments)]


def spawn(*arguments, ranks=1, cwd=None, **variables):
    """Python in a new process."""
    command = python_command(*arguments, ranks=ranks)
    environment = without_launcher() | {name: str(value) for name, value in variables.items()}
    done = subprocess.run(
        command,
        capture_output=True,
        text=True,
        cwd=cwd,
        env=environment,
        timeout=240,
        stdin=subprocess.DEVNULL,
    )
    return Run(command, done.returncode, done.stdout, done.stderr)


def spawn_thomsen(*arguments, **keys):
    return spawn("-m", "thomsen_fenicsx", *arguments, **keys)


@pytest.fixture
def thomsen(tmp_path, monkeypatch, capsys):
    """The command line, in this process and in an empty folder."""
    import logging
    import signal

    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(signal, "signal", lambda *_: signal.SIG_DFL)

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["thomsen", *map(str, arguments)])
        with pytest.raises(SystemExit) as ending:
            main()
        logging.getLogger("thomsen_fenicsx").handlers.clear()
        return Run(arguments, ending.value.code, *capsys.readouterr())

    return run


@pytest.fixture
def reports_without_pictures(monkeypatch):
    """Spare a test of a report's words and tables the seconds that its picture files take.

    The page still embeds each figure. The 3D picture and the .vtu, .png and .pdf files go, and so
    do the further solves of a check's evidence.
    """
    no_picture = contextlib.nullcontext(lambda: "This test draws no picture.")
    monkeypatch.setattr(
        "thomsen_fenicsx.report.page.folder.draw_in_background", lambda *_, **__: no_picture
    )
    monkeypatch.setattr("thomsen_fenicsx.report.figures.style.save", lambda *_: None)
    monkeypatch.setattr("thomsen_fenicsx.jobs.check.evidence.with_evidence", lambda check: check)


@pytest.fixture
def write_case(tmp_path):
    """A case under Thomsen's theory, with pieces of its text replaced and more added."""

    def write(*replacements, add="", name="panel.toml"):
        text = TEMPLATE
        for old, new in replacements:
            assert old in text
            text = text.replace(old, new, 1)
        (tmp_path / name).write_text(text + add, encoding="utf-8")
        return tmp_path / name

    return write
