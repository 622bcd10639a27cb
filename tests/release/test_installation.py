import os
import re
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from tests.conftest import spawn_thomsen
from thomsen_fenicsx.verification.references import case_file


def solve_with(cache):
    run = spawn_thomsen("solve", case_file("nomex"), "--json", THOMSEN_CACHE=cache)
    assert run.returncode == 0, run.stderr
    assert run.json["deflection"] == pytest.approx(0.1827313, rel=1e-5)
    return "Compiling" in run.stderr


@pytest.mark.slow
def test_two_first_runs_at_once_then_a_damaged_cache(tmp_path):
    with ThreadPoolExecutor() as pool:
        assert any(list(pool.map(solve_with, [tmp_path] * 2)))
    assert not solve_with(tmp_path)
    for library in tmp_path.rglob("*.so"):
        library.write_bytes(library.read_bytes()[:5000])
    assert solve_with(tmp_path)
    assert not solve_with(tmp_path)


@pytest.mark.slow
def test_a_cache_that_cannot_be_written(tmp_path):
    (tmp_path / "file").touch()
    assert solve_with(tmp_path / "file/cache")


def test_a_missing_compiler_is_named_with_its_cure(tmp_path):
    run = spawn_thomsen("solve", case_file("nomex"), THOMSEN_CACHE=tmp_path, CC="no-such-compiler")
    assert run.returncode == 3
    assert "apt-get install gcc" in run.stderr
    assert "Traceback" not in run.stderr


@pytest.mark.slow
def test_doctor_tries_each_part_and_names_the_cure(tmp_path):
    (tmp_path / "gmsh.py").write_text(
        "raise OSError('libGLU.so.1: cannot open shared object file')"
    )
    run = spawn_thomsen("doctor", "--json", PYTHONPATH=tmp_path)
    checks = {check["check"]: check for check in run.json["checks"]}
    assert run.returncode == 3
    assert {name: check["ok"] for name, check in checks.items()} == {
        "DOLFINx": True,
        "a compile": True,
        "two ranks": True,
        "gmsh": False,
        "a picture": True,
    }
    assert re.search(r"the (AVX-512|AVX2|AVX|SSE2|NEON) path", checks["a compile"]["detail"])
    assert "libGLU" in checks["gmsh"]["detail"]
    assert "libglu1-mesa" in checks["gmsh"]["remedy"]


def test_an_activated_environment_is_found_from_any_folder(tmp_path):
    activate = Path(sys.prefix, "bin/activate")
    if not activate.exists():
        pytest.skip("this environment was not made by scripts/setup")
    script = 'source "$1" && cd "$2" && command -v thomsen'
    found = subprocess.check_output(
        ["bash", "-c", script, "bash", activate, tmp_path], env={"PATH": os.defpath}, text=True
    )
    assert Path(found.strip()).samefile(activate.with_name("thomsen"))
