import base64
import csv
import errno
import io
import signal
import subprocess
import time
from html.parser import HTMLParser

import pytest
from PIL import Image

from tests.conftest import python_command, spawn
from thomsen_fenicsx.errors import OutputError
from thomsen_fenicsx.report import tables
from thomsen_fenicsx.report.figures.sketch import section_figure
from thomsen_fenicsx.runtime import files
from thomsen_fenicsx.runtime.parallel import without_launcher
from thomsen_fenicsx.verification.references import case_file, reference_case

HOSTILE = "<script>alert(1)</script><!--end compare--> {{ 7*7 }} $x^$"


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.links, self.text = set(), [], ""
        self.feed(path.read_text())

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.links += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, data):
        self.text += data.replace("\u00a0", " ")


@pytest.mark.slow
def test_the_report_is_whole_and_keeps_text_as_text(thomsen, write_case, tmp_path, request):
    case = write_case(
        ("Through insert in an aluminium honeycomb panel", HOSTILE),
        ('"1 kN"', '"-40 kN"'),
        ('"7 mm"', '"0.7 cm"'),
    )
    assert thomsen("compare", case, "--out", "o").returncode == 0
    deflection = thomsen("solve", case, "--out", "o", "--json").json["deflection"]
    page = Page(tmp_path / "o/report.html")
    for words in (
        HOSTILE,
        "radius = 7 mm",
        f"{deflection:.5g}",
        "linear theory",
        "Kirchhoff",
        "dolfinx 0.11",
        "Comparison of the models",
    ):
        assert words in page.text
    assert "script" not in page.tags
    assert [link.split(";")[0] for link in page.links] == [
        f"data:image/{x}" for x in ("svg+xml", "svg+xml", "png", "svg+xml", "png")
    ]
    picture = Image.open(io.BytesIO(base64.b64decode(page.links[-1].split(",")[1])))
    assert len(picture.getcolors(2**24)) > 500

    request.getfixturevalue("reports_without_pictures")
    thomsen("solve", write_case(), "--out", "o")
    assert "Comparison of the models" not in Page(tmp_path / "o/report.html").text


def test_the_sketch_is_to_scale():
    (axes,) = section_figure(reference_case("potted1")).axes
    boxes = [(*x.get_xy(), x.get_width(), x.get_height()) for x in axes.patches]
    assert axes.get_aspect() == 1
    for expected in ((0, 1.2, 7, 9), (7, -10, 3, 20), (10, 10, 50, 0.2)):
        assert pytest.approx(expected) in boxes


def test_text_in_a_csv_cell_is_never_a_formula(tmp_path):
    tables.write_csv(tmp_path / "t.csv", ["=head"], [["=1+1", "@x", " -2+3", "+a", 'a,"b"', -2.5]])
    assert list(csv.reader((tmp_path / "t.csv").open())) == [
        ["'=head"],
        ["'=1+1", "'@x", "' -2+3", "'+a", 'a,"b"', "-2.5"],
    ]


@pytest.mark.parametrize(
    ("mishap", "raised"),
    [
        (OSError(errno.ENOSPC, "No space left on device"), OutputError),
        (KeyboardInterrupt(), KeyboardInterrupt),
    ],
)
def test_a_failed_write_leaves_earlier_results_whole(tmp_path, mishap, raised):
    def write():
        with files.staged(tmp_path) as scratch:
            (scratch / "a.csv").write_text("new")
            raise mishap

    (tmp_path / "a.csv").write_text("old")
    with pytest.raises(raised):
        write()
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"a.csv": "old"}


@pytest.mark.slow
def test_a_disk_that_fills_during_the_vtu_file_is_a_clear_error(tmp_path):
    (tmp_path / "panel.vtu").write_text("old")
    code = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (700_000,) * 2)"
    run = spawn(
        "-c",
        f"import thomsen_fenicsx.fem; {code}; import thomsen_fenicsx.__main__",
        "solve",
        case_file("nomex"),
        "--out",
        tmp_path,
    )
    assert (run.returncode, "Earlier results are untouched" in run.stderr) == (3, True), run.stderr
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"panel.vtu": "old"}


def test_ctrl_c_ends_a_run_even_if_a_library_swallows_it():
    code = """
import contextlib, signal, time
from thomsen_fenicsx.cli import main
def run():
    with contextlib.suppress(BaseException):
        signal.raise_signal(signal.SIGINT)
    time.sleep(30)
    print("went on", flush=True)
main._run_command = run
main.main()
"""
    run = spawn("-c", code)
    assert (run.returncode, run.stdout, run.stderr) == (130, "", "")


@pytest.mark.slow
def test_ctrl_c_ends_quietly_and_changes_nothing(tmp_path):
    (tmp_path / "profiles.csv").write_text("old")
    command = python_command(
        "-m", "thomsen_fenicsx", "solve", case_file("nomex"), "--out", tmp_path
    )
    child = subprocess.Popen(command, env=without_launcher(), stderr=subprocess.PIPE, text=True)
    while child.poll() is None and not list(tmp_path.glob(".unfinished-*/profiles.csv")):
        time.sleep(0.01)
    child.send_signal(signal.SIGINT)
    errors = [
        line
        for line in child.communicate(timeout=60)[1].splitlines()
        if not line.startswith("Compiling")
    ]
    assert (child.returncode, errors) == (130, [])
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"profiles.csv": "old"}
