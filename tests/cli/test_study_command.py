import csv
import re
import subprocess
import time

import numpy as np
import pyarrow.parquet
import pytest
from scipy import stats

import thomsen_fenicsx as tf
from tests.conftest import ROOT, python_command, spawn, spawn_thomsen
from thomsen_fenicsx.runtime.parallel import without_launcher

NOMEX = ROOT / "examples/nomex-study.toml"
VARY = """
[study]
samples = 20000
seed = 1
[study.vary]
"core.G" = { distribution = "normal", cov = 0.10 }
potting.radius = { distribution = "uniform", low = "6 mm", high = "1.1 cm" }
"""


def test_the_table_and_the_statistics_with_impossible_draws(thomsen, write_case, tmp_path):
    run = thomsen("study", write_case(add=VARY), "--table", "t.csv", "--json", "--samples", 4000)
    header, *rows = csv.reader((tmp_path / "t.csv").open())
    assert header == [
        "core.G [MPa]",
        "potting.radius [mm]",
        "deflection [mm]",
        "core_shear_peak [MPa]",
        "failure_load [N]",
    ]
    G, radius, deflection, shear, load = np.array(rows, dtype=float).T
    assert (len(rows), run.json["samples"], run.json["impossible"]) == (
        4000,
        4000,
        (radius <= 7).sum(),
    )
    assert np.isnan(load).tolist() == (radius <= 7).tolist()
    assert "samples are impossible" in run.stderr
    last = np.flatnonzero(radius > 7)[-1]
    exact = tf.check(
        tf.load_case(tmp_path / "panel.toml").with_values(
            {"core.G": G[last], "potting.radius": radius[last]}
        )
    )
    assert (deflection[last], shear[last], load[last]) == pytest.approx(
        (exact.result.deflection, exact.result.core_shear_peak, exact.failure_load), rel=1e-3
    )
    found = run.json["outputs"]["failure_load"]
    assert (found["mean"], found["std"], found["quantiles"]["0.05"]) == pytest.approx(
        (np.nanmean(load), np.nanstd(load, ddof=1), np.nanquantile(load, 0.05))
    )
    assert sorted(path.name for path in tmp_path.iterdir()) == ["panel.toml", "t.csv"]


@pytest.mark.slow
@pytest.mark.usefixtures("reports_without_pictures")
def test_a_scattering_strength_has_a_known_probability_and_fills_the_report(
    thomsen, write_case, tmp_path
):
    vary = (
        '[study.vary]\n"core.shear_strength" = '
        '{ distribution = "normal", cov = 0.2, low = "0.1 MPa" }\n"potting.E" = '
        '{ distribution = "normal", cov = 0.001 }'
    )
    answer = thomsen(
        "study", write_case(add=vary), "--samples", 50000, "--form", "--json", "--out", "o"
    ).json
    exact = stats.norm(1.2, 0.24).cdf(0.78068)
    assert answer["failure_probability"]["low"] < exact < answer["failure_probability"]["high"]
    assert answer["form"]["core_shear"]["probability"] == pytest.approx(exact, rel=5e-3)
    assert answer["sobol_indices"]["failure_load"]["core.shear_strength"]["total"][
        "value"
    ] == pytest.approx(1, abs=0.01)
    assert answer["tolerance_bounds"]["0.1"] == pytest.approx(
        stats.norm(1.2, 0.24).ppf(0.1) / 0.78068e-3, rel=0.01
    )
    page = (tmp_path / "o/report.html").read_text()
    assert all(
        words in page
        for words in ("How the outputs scatter", "probability of failure against", "Sobol indices")
    )


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ('"potting.radius" = ["10 mm", "30 mm"]', "in-plane stiffness"),
        (
            '"core.shear_strength" = { distribution = "normal", mean = "1.2 GPa", cov = 0.1 }',
            "factor of 1,000",
        ),
    ],
)
def test_a_study_warns_of_its_samples_too(thomsen, write_case, line, words):
    warnings = thomsen("study", write_case(add=f"[study.vary]\n{line}"), "--json").json["warnings"]
    assert sum(x.startswith("In some samples") and words in x for x in warnings) == 1


def test_a_sweep_and_then_its_own_table_as_samples(thomsen, write_case, tmp_path):
    sweep = (
        '[study.vary]\n"potting.width" = '
        '{ low = "1 mm", high = "5 mm", steps = 3 }\n"core.thickness" = ["10 mm", "1 in"]'
    )
    assert thomsen("study", write_case(add=sweep), "--table", "a.csv").returncode == 0
    first = np.loadtxt(tmp_path / "a.csv", delimiter=",", skiprows=1)
    assert first[:, :2].tolist() == [[w, h] for w in (1, 3, 5) for h in (10, 25.4)]
    assert (
        thomsen(
            "study", write_case(), "--from", "a.csv", "--table", "b.parquet", "--details"
        ).returncode
        == 0
    )
    second = pyarrow.parquet.read_table(tmp_path / "b.parquet").to_pydict()
    assert second["failure_load [N]"] == first[:, 4].tolist()
    assert set(second["governing"]) == {"core_shear"}


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"core.G"', '"core.GG"', "Did you mean 'core.G'"),
        ('"6 mm"', "6", r"study\.vary\.potting\.radius\.low: 6 has no unit"),
        ('"6 mm"', '"16 mm"', "not above low"),
        ('"1.1 cm"', '"6.5 mm"', "every sample is impossible"),
        (", cov = 0.10", "", "Give cov or std"),
        ("cov = 0.10", 'cov = 0.1, low = "3 GPa"', "almost none"),
        ('"core.G"', '"load.shear"', "mean is zero"),
        ("20000", "0", r"study\.samples"),
        ("20000", "1e12", r"study\.samples"),
        ("seed = 1", 'method = "grid"', "does not suit"),
        (
            "seed = 1",
            'correlation = [{ between = ["core.G", "core.E"], coefficient = 0.5 }]',
            "no distribution",
        ),
    ],
)
def test_a_faulty_study(thomsen, write_case, old, new, message):
    run = thomsen("study", write_case(add=VARY.replace(old, new)))
    assert (run.returncode, run.stdout) == (2, "")
    assert re.search(rf"panel\.toml: .*{message}", run.stderr), run.stderr


@pytest.mark.slow
@pytest.mark.parametrize("method", ["monte-carlo", "sobol"])
def test_any_number_of_ranks_gives_the_same_table(thomsen, tmp_path, method):
    (tmp_path / "n.toml").write_text(NOMEX.read_text().replace("seed = 1", f'method = "{method}"'))
    command = "study", "n.toml", "--samples", 70_000, "--json"  # five chunks, and the last is short
    alone = thomsen(*command, "--table", "1.csv")
    assert spawn_thomsen(*command, "--table", "3.csv", ranks=3, cwd=tmp_path).json == alone.json
    assert (tmp_path / "1.csv").read_bytes() == (tmp_path / "3.csv").read_bytes()


def test_ranks_share_the_jobs_and_an_error():
    code = """
import time
from thomsen_fenicsx.runtime import parallel
comm = parallel.world()
def task(i):
    time.sleep(0.02)
    return comm.rank if i < 99 else 1 / 0
done = dict(parallel.share_out(task, range(40), comm))
assert comm.rank or (len(done) == 40 and 14 < sum(done.values()) < 26), done
try:
    list(parallel.share_out(task, [99, *range(40)], comm))
except ZeroDivisionError:
    print("raised", flush=True)
"""
    run = spawn("-c", code, ranks=2)
    assert (run.returncode, run.stdout.count("raised")) == (0, 2), run.stderr


@pytest.mark.slow
def test_a_killed_study_resumes_to_the_same_table(thomsen, tmp_path):
    def arguments(name):
        return "study", NOMEX, "--samples", 250_000, "--table", tmp_path / name

    child = subprocess.Popen(
        python_command("-m", "thomsen_fenicsx", *arguments("resumed.csv")), env=without_launcher()
    )
    while (
        child.poll() is None and len(chunks := list(tmp_path.glob("*.checkpoint/[0-9]*.npz"))) < 4
    ):
        time.sleep(0.005)
    child.kill()
    assert (child.wait(), (tmp_path / "resumed.csv").exists()) == (-9, False)
    chunks[0].write_bytes(chunks[0].read_bytes()[:1000])

    resumed = spawn_thomsen(*arguments("resumed.csv"), ranks=2)
    assert (
        3 * 16384
        <= int(re.search(r"Resuming with ([\d,]+)", resumed.stderr)[1].replace(",", ""))
        < 250_000
    )
    whole = thomsen(*arguments("whole.csv"))
    assert "Resuming" not in whole.stderr
    assert resumed.stdout == whole.stdout
    assert (tmp_path / "resumed.csv").read_bytes() == (tmp_path / "whole.csv").read_bytes()
