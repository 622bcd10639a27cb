"""Compiled code is reused only where it would come out the same."""

import os
import platform
import shutil

import pytest

from tests.conftest import spawn
from thomsen_fenicsx.runtime import toolchain
from thomsen_fenicsx.runtime.cache import cached

GCC, CLANG = "#define __GNUC__ 12", "#define __GNUC__ 4\n#define __clang__ 1"
SOLVE = """
import logging, pathlib, sys
import thomsen_fenicsx as tf
from thomsen_fenicsx.runtime import toolchain
from thomsen_fenicsx.verification.references import reference_case
logging.basicConfig()
logging.getLogger("thomsen_fenicsx").setLevel(logging.INFO)
toolchain._CPUINFO = pathlib.Path(sys.argv[1])
case = reference_case("nomex")
print(tf.solve(case).deflection, tf.evaluate(case, {})["deflection"].item())
"""


def write_program(path, text):
    path.write_text(f"#!/bin/sh\n{text}\n")
    path.chmod(0o755)


@pytest.fixture
def compiles(tmp_path, monkeypatch):
    """Whether a new run builds anew, with a mock processor and a mock compiler."""
    monkeypatch.setenv("THOMSEN_CACHE", str(tmp_path / "cache"))
    monkeypatch.setenv("CC", str(tmp_path / "gcc"))
    monkeypatch.setenv("CFLAGS", "")
    monkeypatch.delenv("CPPFLAGS", raising=False)
    monkeypatch.setattr(toolchain, "_CPUINFO", tmp_path / "cpuinfo")

    def run(processor="sse2 avx512f", macros=GCC, native=False, clock=2000):
        (tmp_path / "cpuinfo").write_text(f"cpu MHz\t: {clock}\nflags\t: {processor}\n\n")
        write_program(tmp_path / "gcc", f"echo '{macros}'" if macros else "exit 127")
        toolchain._ask_for_macros.cache_clear()
        return cached("code", lambda _: False, lambda _: True, "", native=native)

    return run


def test_portable_code_serves_another_processor(compiles):
    assert compiles()
    assert not compiles("sse2")


@pytest.mark.parametrize(
    ("flags", "keys"),
    [("", {"native": True}), ("-march=native", {}), ("", {"macros": "#define __AVX__ 1"})],
    ids=["the kernel", "CFLAGS", "a wrapper"],
)
def test_tuned_code_serves_only_its_own_processor(compiles, monkeypatch, flags, keys):
    monkeypatch.setenv("CFLAGS", flags)
    assert compiles(**keys)
    assert compiles("sse2", **keys)
    assert not compiles(clock=3000, **keys)


@pytest.mark.parametrize("name", ["CC", "CFLAGS", "CPPFLAGS", "LDFLAGS", "LDSHARED"])
def test_other_flags_compile_anew(compiles, monkeypatch, name):
    assert compiles()
    monkeypatch.setenv(name, os.environ.get(name, "") + " -mfma")
    assert compiles()
    assert not compiles()


def test_another_compiler_of_the_same_name_compiles_anew(compiles):
    assert compiles()
    assert toolchain.if_gcc("-flag") == ("-flag",)
    assert compiles(macros=CLANG)
    assert toolchain.if_gcc("-flag") == ()


def test_a_node_without_a_compiler_takes_only_portable_code(compiles):
    assert compiles(macros="#define __AVX__ 1")
    assert compiles("sse2", macros="")


def solve_and_evaluate(folder, processor="sse2", **variables):
    (folder / "cpuinfo").write_text(f"flags\t: {processor}\n")
    run = spawn("-c", SOLVE, folder / "cpuinfo", THOMSEN_CACHE=folder / "cache", **variables)
    assert run.returncode == 0, run.stderr
    solved, evaluated = map(float, run.stdout.split())
    assert solved == pytest.approx(0.1827313, rel=1e-5)
    assert evaluated == pytest.approx(0.1827313, rel=1e-3)
    return [line for line in run.stderr.splitlines() if "Compiling" in line]


@pytest.mark.slow
@pytest.mark.skipif(platform.machine() != "x86_64", reason="needs x86-64")
def test_a_real_cache_moved_to_other_machines(tmp_path):
    write_program(tmp_path / "compiler", 'exec cc "$@"')
    variables = {"CC": tmp_path / "compiler", "CFLAGS": ""}
    assert len(solve_and_evaluate(tmp_path, **variables)) == 2
    (again,) = solve_and_evaluate(tmp_path, "sse2 avx512f", **variables)
    assert "the axial kernel" in again
    (tmp_path / "compiler").unlink()
    assert solve_and_evaluate(tmp_path, **variables) == []


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("clang"), reason="needs clang")
def test_a_gcc_that_is_clang(tmp_path):
    strict = "-Werror=ignored-optimization-argument"
    write_program(tmp_path / "gcc", f'echo "$@" >>{tmp_path}/log; exec clang {strict} "$@"')
    assert len(solve_and_evaluate(tmp_path, CC=tmp_path / "gcc")) == 2
    assert "-fexpensive" not in (tmp_path / "log").read_text()
