"""Results never replace an input, lose a section, or pass for current when they are not."""

import json
import subprocess
from concurrent.futures import ThreadPoolExecutor

import pytest

import thomsen_fenicsx as tf
from tests.conftest import python_command, spawn, spawn_thomsen
from thomsen_fenicsx.runtime.parallel import without_launcher

LOADS = "name,Fz [N]\nA,500\n"


@pytest.mark.parametrize("name", ["margins.csv", "profiles.csv", "link"])
def test_an_input_is_never_replaced(thomsen, write_case, tmp_path, name):
    (tmp_path / "d").mkdir()
    table = tmp_path / "d" / name.replace("link", "margins.csv")
    table.write_text(LOADS)
    (tmp_path / "link.csv").symlink_to(table)
    given = "link.csv" if name == "link" else table
    run = thomsen("check", write_case(), "--loads", given, "--out", "d")
    assert (run.returncode, "would be replaced" in run.stderr) == (2, True)
    with pytest.raises(tf.InputError, match="would be replaced"):
        tf.write_report(tf.check_loads(tf.load_case(write_case()), given), "d", evidence=False)
    assert table.read_text() == LOADS


@pytest.mark.slow
def test_two_commands_at_once_and_then_a_changed_case(thomsen, write_case, tmp_path):
    (tmp_path / "loads.csv").write_text(LOADS)
    file, out = write_case(), tmp_path / "o"
    jobs = [
        ("stiffness", file),
        ("check", file, "--loads", tmp_path / "loads.csv", "--no-evidence"),
    ]
    with ThreadPoolExecutor() as pool:
        runs = list(pool.map(lambda job: spawn_thomsen(*job, "--out", out), jobs))
    assert [run.returncode for run in runs] == [0, 0]
    page = (out / "report.html").read_text()
    assert "pbush.bdf" in page
    assert "under the loads of loads.csv" in page

    (out / "mine.txt").write_text("mine")
    run = thomsen("solve", write_case(('"20 mm"', '"10 mm"')), "--out", out)
    assert "pbush.bdf" not in (out / "report.html").read_text()
    moved = {"margins.csv", "margins.json", "margins.xlsx", "pbush.bdf", "stiffness.json"}
    assert {x.name for x in (out / "superseded").iterdir()} == moved
    assert {x.name for x in out.iterdir()} & {*moved, "mine.txt"} == {"mine.txt"}
    assert "superseded" in run.stderr


@pytest.mark.slow
@pytest.mark.parametrize("flags", [("--json",), ()])
def test_a_full_standard_output_is_no_bug(write_case, flags):
    command = python_command("-m", "thomsen_fenicsx", "check", write_case(), *flags)
    with open("/dev/full", "w") as full:
        run = subprocess.run(
            command, stdout=full, stderr=subprocess.PIPE, text=True, env=without_launcher()
        )
    assert (run.returncode, "bug" in run.stderr) == (3, False)
    assert "The output could not be written" in run.stderr


_THREADS = """
from concurrent.futures import ThreadPoolExecutor
import thomsen_fenicsx as tf
from thomsen_fenicsx.verification.references import reference_case
cases = [reference_case(name) for name in ("example1", "example2", "nomex", "potted1")] * 2
with ThreadPoolExecutor(4) as pool:
    print(list(pool.map(lambda case: tf.solve(case, "2d").deflection, cases)))
print([tf.solve(case, "2d").deflection for case in cases])
"""


@pytest.mark.slow
def test_threads_get_the_serial_answers():
    run = spawn("-c", _THREADS)
    together, serial = map(json.loads, run.stdout.splitlines())
    assert together == pytest.approx(serial, rel=1e-9)
