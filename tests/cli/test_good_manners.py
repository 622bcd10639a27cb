"""A job ends on Ctrl-C, prints before it draws, and shares its process with gmsh and matplotlib."""

import signal
import subprocess
import time
import warnings

import gmsh
import pytest

import thomsen_fenicsx as tf
from tests.conftest import python_command, spawn
from thomsen_fenicsx.models.panel.meshing.sizes import SizeField
from thomsen_fenicsx.report.figures import fonts, style
from thomsen_fenicsx.report.figures.plan import plan_figure
from thomsen_fenicsx.runtime.parallel import without_launcher
from thomsen_fenicsx.verification.references import reference_case


def small_panel(name="A"):
    return tf.Case(
        panel={"length": 90, "width": 60},
        top_face={"material": "Aluminium 6061-T6", "thickness": 0.5},
        core={"material": "Divinycell H100", "thickness": 10},
        insert={"kind": "through", "radius": 5},
        inserts=[{"name": name, "x": 30, "y": 30, "Fz": 200}],
        model={"refinement": 0.5},
    )


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_ends_a_command_inside_a_call_that_never_returns_to_python(write_case, number):
    """Like PETSc's, this call holds the interpreter's lock and takes no notice of signals."""
    code = """
import itertools
import thomsen_fenicsx as tf
def check(*_, **__):
    print("solving", flush=True)
    sum(itertools.repeat(0))
tf.check = check
import thomsen_fenicsx.__main__
"""
    command = python_command("-c", code, "check", write_case())
    with subprocess.Popen(command, env=without_launcher(), stdout=subprocess.PIPE) as child:
        try:
            assert child.stdout.readline() == b"solving\n"
            time.sleep(0.3)
            child.send_signal(number)
            assert child.wait(10) == 128 + number
        finally:
            child.kill()


def test_ctrl_c_is_not_lost_in_gmshs_callback(monkeypatch):
    size = SizeField.at

    def interrupted(field, points):
        if gmsh.isInitialized():
            signal.raise_signal(signal.SIGINT)
        return size(field, points)

    monkeypatch.setattr(SizeField, "at", interrupted)
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            tf.solve(small_panel())
    finally:
        signal.signal(signal.SIGINT, previous)
    assert not gmsh.isInitialized()


@pytest.mark.slow
@pytest.mark.parametrize(("flags", "printed"), [((), "core_shear"), (("--json",), '"margin"')])
def test_margins_are_printed_before_anything_is_drawn(write_case, tmp_path, flags, printed):
    code = """
import os
import thomsen_fenicsx as tf
tf.write_report = lambda *_, **__: os._exit(9)
import thomsen_fenicsx.__main__
"""
    run = spawn(
        "-c", code, "check", write_case(), "--out", tmp_path / "results", "--no-evidence", *flags
    )
    assert (run.returncode, printed in run.stdout) == (9, True)


@pytest.mark.slow
@pytest.mark.parametrize("model", ["panel", "2d"])
def test_a_callers_gmsh_session_neither_acts_nor_changes(model):
    def deflection(scale):
        """Scaling the load makes another case, which no earlier answer can serve."""
        if model == "panel":
            return tf.solve(small_panel().with_values({"inserts.A.Fz": 200 * scale})).deflection
        return tf.solve(reference_case("nomex").with_values({"load.axial": scale}), "2d").deflection

    options = {
        "Mesh.RecombineAll": 1,
        "Mesh.ElementOrder": 2,
        "Mesh.MeshSizeMax": 0.1 + 0.2,
        "Mesh.FirstNodeTag": 100,
        "General.Terminal": 1,
    }
    gmsh.initialize(readConfigFiles=False, interruptible=False)
    try:
        gmsh.model.add("mine")
        gmsh.model.geo.addPoint(0, 0, 0)
        gmsh.model.geo.synchronize()
        for name, value in options.items():
            gmsh.option.setNumber(name, value)
        beside_session = deflection(2)
        assert {name: gmsh.option.getNumber(name) for name in options} == options
        assert (gmsh.model.getCurrent(), gmsh.model.getEntities()) == ("mine", [(0, 1)])
    finally:
        gmsh.finalize()
    assert beside_session == pytest.approx(2 * deflection(1), rel=1e-9)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["支架甲", "ブラケット", "कोष्ठक"])
def test_a_name_in_any_script_is_legible_and_gives_no_warning(name, tmp_path):
    with warnings.catch_warnings():
        warnings.simplefilter("error", UserWarning)
        figure = plan_figure(small_panel(name))
        labels = [text.get_text() for text in figure.axes[0].texts]
        figure.suptitle(name)  # as the name of a test's file may stand in a legend
        style.save_for_print(figure, tmp_path / "plan")
    assert labels == [name if fonts.can_be_drawn(name) else "#1"]
