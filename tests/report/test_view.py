"""What is drawn: read back from the scene, the pixels and the files."""

import os
import shutil
import subprocess
import sys
import time
import types

import matplotlib
import numpy as np
import pytest
import pyvista as pv
from PIL import Image

import thomsen_fenicsx as tf
from tests.conftest import python_command, spawn_thomsen
from thomsen_fenicsx.report.colours import PART_COLOURS
from thomsen_fenicsx.report.viewer.round_grid import SectionGrid, write_vtu
from thomsen_fenicsx.report.viewer.round_scene import round_scene
from thomsen_fenicsx.runtime.parallel import without_launcher
from thomsen_fenicsx.verification.references import case_file, reference_case, solved


def share_of(image, colour, within=12):
    pixels = np.asarray(image.convert("RGB"), dtype=int)
    return (
        abs(pixels - 255 * np.array(matplotlib.colors.to_rgb(colour))).max(axis=-1) < within
    ).mean()


def test_both_models_stand_on_one_labelled_scale():
    built = round_scene(
        [solved("example2", x) for x in ("thomsen", "2d")], "w", "both", 4, off_screen=True
    )
    views = built.plotter.renderers[:4]
    fields = [view.actors["field"].mapper for view in views]
    assert all(x.scalar_range == pytest.approx((-1.362, 0), abs=1e-3) for x in fields)
    captions = [view.actors["caption"].GetText(2) for view in views[:2]]
    assert captions == ["1D Thomsen, deformation x 4", "2D solid, deformation x 4"]
    assert built.plotter.renderers[4].actors["caption"].GetText(7) == "u_z [mm]"
    for mapper, deflection in zip(fields[2:], (-1.362, -1.1996), strict=True):
        x, _, z = mapper.dataset.points.T
        assert (z[x < 10.001].max() - 6) / 4 == pytest.approx(deflection, rel=1e-3)
    x, y, _ = fields[0].dataset.points.T
    assert not ((x > 1e-3) & (y < -1e-3)).any()
    assert (x.min(), y.max()) == pytest.approx((-150, 150), rel=1e-2)
    built.plotter.close()


def test_the_colours_on_screen_are_the_field():
    built = round_scene([solved("example1", "thomsen")], "shear", "section", 0, off_screen=True)
    image = built.plotter.screenshot(return_img=True)
    view = built.plotter.renderers[0]
    for r, tau in ((12.0, 0.65355), (50.0, 0.1576)):
        view.SetWorldPoint(r, 0, 4, 1)
        view.WorldToDisplay()
        x, y, _ = view.GetDisplayPoint()
        expected = matplotlib.colormaps["YlOrRd"](tau / built.colouring.limits[1], bytes=True)[:3]
        assert image[-int(y), int(x)].tolist() == pytest.approx(list(map(int, expected)), abs=8)
    built.plotter.close()


@pytest.mark.slow
def test_a_screenshot_with_no_display_tells_the_parts_apart(tmp_path):
    run = spawn_thomsen(
        "view",
        case_file("potted1"),
        "--field",
        "part",
        "--show",
        "section",
        "--screenshot",
        tmp_path / "a.png",
        DISPLAY="",
    )
    assert (run.returncode, run.stderr.count("\n")) == (0, 1), run.stderr
    image = Image.open(tmp_path / "a.png").crop((0, 0, 1000, 560))
    core, potting, insert = (
        share_of(image, PART_COLOURS[x], 4) for x in ("core", "potting", "insert")
    )
    assert (potting / core, insert / core) == pytest.approx((138.4 / 1000, 63 / 1000), rel=0.15)


def test_a_combined_load_is_drawn_lopsided():
    result = tf.solve(reference_case("example1-rigid-clamped").with_values({"load.moment": 2e4}))
    panel = SectionGrid.from_result(result).revolved(0, 2 * np.pi, 24)
    right, left = (panel["u_z [mm]"][panel.find_closest_point((x, 0, 10.2))] for x in (7, -7))
    assert (left - right) / 14 == pytest.approx(result.tilt, rel=1e-4)


@pytest.mark.parametrize("model", ["thomsen", "2d"])
def test_the_vtu_files_hold_the_panel(tmp_path, model):
    write_vtu(solved("example1", model), tmp_path)
    section, panel = (pv.read(tmp_path / f"{name}.vtu") for name in ("section", "panel"))
    assert section.area == pytest.approx(53 * 20.4)
    volumes = panel.compute_cell_sizes()["Volume"]
    assert volumes.min() > 0
    assert volumes.sum() == pytest.approx(np.pi * (60**2 - 7**2) * 20.4, rel=0.015)
    probe = pv.PolyData([[35.0, 0, 0]]).sample(panel)
    assert probe["sigma_rz [MPa]"][0] == pytest.approx(
        {"thomsen": 0.2251, "2d": 0.2323}[model], rel=0.01
    )


@pytest.mark.slow
def test_the_panel_is_the_right_way_out_for_any_vtk(tmp_path):
    """VTK 9.4 and 9.7 give a wedge opposite volumes. A tetrahedron's is its triple product."""
    case = reference_case("potted1").with_values({"potting.depth": 15.0})
    write_vtu(tf.solve(case, "2d"), tmp_path)
    section, panel = (pv.read(tmp_path / f"{name}.vtu") for name in ("section", "panel"))
    assert section.bounds.x_min == pytest.approx(0)
    assert set(panel.celltypes) == {pv.CellType.TETRA}
    corners = panel.points[panel.cells_dict[pv.CellType.TETRA]]
    volumes = np.linalg.det(corners[:, 1:] - corners[:, :1]) / 6
    assert volumes.min() > 0
    # Pappus's theorem, for 24 flat sectors.
    moments = section.compute_cell_sizes()["Area"] * section.cell_centers().points[:, 0]
    expected = 24 * np.sin(2 * np.pi / 24) * np.bincount(section["part"], moments)
    assert np.bincount(panel["part"], volumes) == pytest.approx(expected)


def test_a_notebook_is_handed_the_picture(monkeypatch):
    shown = []
    ipython = types.SimpleNamespace(
        get_ipython=lambda: types.SimpleNamespace(kernel=1),
        display=types.SimpleNamespace(display=shown.append),
    )
    monkeypatch.setitem(sys.modules, "IPython", ipython)
    solved("example1", "thomsen").plot("part", view="section")
    assert share_of(shown[0], PART_COLOURS["core"]) > 0.1


@pytest.mark.slow
def test_without_a_display_the_message_names_the_screenshot():
    run = spawn_thomsen("view", case_file("nomex"), DISPLAY="")
    assert (run.returncode, run.stderr.count("\n"), "--screenshot" in run.stderr) == (3, 1, True)


@pytest.mark.slow
@pytest.mark.skipif(
    not (shutil.which("Xvfb") and shutil.which("xdotool")), reason="needs xvfb and xdotool"
)
def test_the_window_turns_under_the_mouse_and_closes():
    from PIL import ImageGrab

    server = subprocess.Popen(
        ["Xvfb", "-displayfd", "1", "-screen", "0", "1100x1000x24", "-noreset", "-nolisten", "tcp"],
        stdout=subprocess.PIPE,
        text=True,
    )
    display = ":" + server.stdout.readline().strip()
    environment = without_launcher() | {"DISPLAY": display}
    environment.pop("VTK_DEFAULT_OPENGL_WINDOW", None)
    viewer = subprocess.Popen(
        python_command("-m", "thomsen_fenicsx", "view", case_file("example1"), "--field", "part"),
        env=environment,
    )

    def screen_once(condition):
        for _ in range(200):
            if condition(image := ImageGrab.grab(xdisplay=display)):
                return image
            time.sleep(0.25)
        pytest.fail("the window did not show what was expected")

    def xdotool(words):
        subprocess.run(["xdotool", *words.split()], env=environment, check=True)

    try:
        before = np.asarray(screen_once(lambda image: share_of(image, PART_COLOURS["core"]) > 0.05))
        xdotool(
            "mousemove 500 250 sleep 0.5 mousedown 1 mousemove 620 300 sleep 0.3 mousemove "
            "700 330 mouseup 1"
        )
        screen_once(lambda image: (np.asarray(image) != before)[:500].mean() > 0.05)
        xdotool("key q")
        assert viewer.wait(30) == 0
    finally:
        for process in (viewer, server):
            process.terminate()
            process.wait()


@pytest.mark.slow
def test_a_solve_needs_neither_opengl_nor_gmsh(tmp_path):
    for module in ("vtkmodules", "gmsh"):
        (tmp_path / f"{module}.py").write_text(
            "raise OSError('libGL.so.1: cannot open shared object file')"
        )
    hidden = {"PYTHONPATH": os.fspath(tmp_path)}
    run = spawn_thomsen("solve", case_file("nomex"), "--json", "--out", tmp_path / "o", **hidden)
    assert run.json["deflection"] == pytest.approx(0.1827313, rel=1e-5)
    assert "This picture is missing" in (tmp_path / "o/report.html").read_text()
    for arguments in (("view", "--screenshot", tmp_path / "a.png"), ("compare",)):
        run = spawn_thomsen(*arguments, case_file("nomex"), **hidden)
        assert (run.returncode, run.stderr.count("\n"), "apt-get install" in run.stderr) == (
            3,
            1,
            True,
        )
