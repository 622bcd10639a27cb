"""A user's own tests beside the curve. These are CalculiX's, with a rig's faults added."""

import json

import numpy as np
import openpyxl
import pytest

import thomsen_fenicsx as tf
from tests.conftest import DATA
from thomsen_fenicsx.read.measured.curves import read_tests

CALCULIX = json.loads((DATA / "curves/for-fitting.json").read_text())
FILE = DATA / "curves/foam-elastic-faces.toml"
TRUE = {"core.shear_strength": 0.8}
TRAVEL, LOAD = np.arange(12) / 8, np.arange(12) * 250.0


def panel(**values):
    return tf.load_case(FILE).with_values(values)


def measured(path, seed=0, slack=0.3, compliance=0.0, to=3.0, cycle=False, offset=0, drop=0.65):
    """With a toe, noise of 1 % of the peak, and a rupture at the end."""
    deflection = np.linspace(0, to, 600)
    load = np.interp(deflection, CALCULIX["deflection"], CALCULIX["load"])
    if cycle:  # after a hold, in which the load relaxes
        load[200:215] *= 0.85
        deflection[200:215] = deflection[200]
        back = np.sin(np.linspace(0, np.pi, 200)) * 0.8 * load[300]
        deflection = np.insert(deflection, 300, deflection[300] - back / 2400)
        load = np.insert(load, 300, load[300] - back)
    travel = deflection + slack * (1 - 0.4 * np.exp(-load / 80)) + compliance * load
    travel = np.r_[np.linspace(0, travel[0], 40), travel, travel[-1] + np.linspace(0, 1, 100)]
    load = np.r_[np.zeros(40), load, np.full(100, drop * load[-1])] + offset
    load += np.random.default_rng(seed).normal(0, 0.01 * load.max(), len(load))
    np.savetxt(
        path, np.c_[travel, load], "%.4f", ",", header="Extension [mm],Load [N]", comments=""
    )
    return path


def rows(form, travel=TRAVEL, load=LOAD):
    return "".join(
        form.format(x=x, p=p, t=i) + "\n" for i, (x, p) in enumerate(zip(travel, load, strict=True))
    )


EXPORTS = {
    "a header block, and a row of units": (
        'Results Table 1\n,Maximum Load,Rate\n,(N),(mm/min)\n1,"2750.0","2.0"\n\n'
        "Time,Extension,Load\n(s),(mm),(N)\n" + rows('"{t}","{x:.4f}","{p:.2f}"'),
        {},
    ),
    "decimal commas, compression negative": (
        "Probe;A1\nVorkraft;5;N\n\nZeit;Standardweg;Standardkraft\ns;mm;kN\n"
        + rows("{t};{x:.4f};{p:.4f}", -100 - TRAVEL, -LOAD / 1e3).replace(".", ","),
        {},
    ),
    "tabs, in inches": (
        "Data Acquisition: Timed\nTime\tAxial Force\tAxial Displacement\nSec\tlbf\tin\n"
        + rows("{t}\t{p:.6f}\t{x:.8f}", TRAVEL / 25.4, LOAD / 4.448222),
        {},
    ),
    "a gauge beside the crosshead": (
        "Crosshead [mm],Force [N],LVDT [mm],Elongation [%]\n" + rows("{t},{p},{x:.4f},{t}"),
        {},
    ),
    "an unplugged gauge": (
        "Load (N),Crosshead (mm),Extensometer (mm)\n" + rows("{p},{x:.4f},0"),
        {},
    ),
    "a strain in mm, and pounds": (
        "Strain;Load\nmm;lbs\n" + rows("{x:.4f};{p:.6f}", load=LOAD / 4.448222),
        {},
    ),
    "a long block, and results under the same names": (
        "Note,none\n" * 80
        + ',Label,Force,Displacement\n,,(kN),(mm)\n"1","7","2.7","1.4"\n\n'
        + ",Time,Displacement,Force\n,(s),(mm),(N)\n"
        + rows(",{t},{x:.4f},{p}"),
        {},
    ),
    "blocks of one test": (
        "".join(
            "\nData Acquisition\t\t\tTime:\t12.3\tSec\nAxial Displacement\tAxial Force\nmm\tN\n"
            + rows("{x:.4f}\t{p}", TRAVEL[part], LOAD[part])
            for part in (slice(9), slice(9, None))
        ),
        {},
    ),
    "channels with no units": (
        "Ch 1,Ch 2,Position\n" + rows("{p},{x:.4f},{t}"),
        {"columns": ["Ch 1=load", "Ch 2=deflection"], "units": "mm-N-MPa"},
    ),
}


@pytest.mark.parametrize("name", EXPORTS)
def test_exports_are_read(name, tmp_path):
    text, reading = EXPORTS[name]
    (tmp_path / "a.csv").write_text(text)
    (found,) = read_tests(tmp_path / "a.csv", **reading)
    assert found.travel == pytest.approx(TRAVEL, abs=1e-5)
    assert found.load == pytest.approx(LOAD, abs=1e-2)


def test_specimens_may_stand_one_below_another(tmp_path):
    blocks = (
        f"{i},Extension,Load\n,(mm),(N)\n" + rows(",{x:.4f},{p}", load=i * LOAD) for i in (1, 2)
    )
    (tmp_path / "a.csv").write_text("\n".join(blocks))
    assert [x.load[-1] for x in read_tests(tmp_path / "a.csv")] == [2750, 5500]


def test_specimens_side_by_side_may_differ_in_length(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Specimen 1", None, "Specimen 2", None])
    book.active.append(["Stroke [mm]", "Force [N]"] * 2)
    for x, p in zip(TRAVEL.tolist(), LOAD.tolist(), strict=True):
        book.active.append([x, p, *((x, 2 * p) if p < 2400 else ())])
    book.save(tmp_path / "a.xlsx")
    first, second = read_tests(tmp_path / "a.xlsx")
    assert (first.load.tolist(), second.load.tolist()) == (LOAD.tolist(), (2 * LOAD[:10]).tolist())


@pytest.mark.parametrize(
    ("text", "named"),
    [
        ("Travel,Load\n" + rows("{x},{p}"), "has no unit"),
        ("Time [s],Load [N]\n" + rows("{x},{p}"), "no column for the deflection"),
        ("Travel [mm],Load [kg]\n" + rows("{x},{p}"), "not a unit of force"),
        ("Travel [mm],Load [N]\n" + rows("{x},{p}") + "2,lots\n", "row 14"),
        ("Travel [mm],Load [N]\n" + rows("{x},5"), "does not rise"),
        ("Travel [mm],Load [N]\n0,0\n1,5\n", "fewer than 5"),
        ("a,b\n" + rows("{x},{p}"), "--column"),
    ],
)
def test_a_bad_export_is_refused_with_its_cause(text, named, tmp_path):
    (tmp_path / "a.csv").write_text(text)
    with pytest.raises(tf.InputError, match=named) as error:
        tf.curve(panel(), tests=tmp_path / "a.csv")
    assert "a.csv" in str(error.value)


@pytest.mark.parametrize("given", [None, "0.1 mm/kN"])
def test_slack_and_the_rigs_compliance_are_taken_out(given, tmp_path):
    file = measured(tmp_path / "a.csv", slack=0.5, compliance=1e-4)
    found = tf.curve(panel(**TRUE), tests=[file], compliance=given)
    (test,) = found.tests
    assert test.slack == pytest.approx(0.5, abs=0.03)
    assert test.compliance == pytest.approx(1e-4, abs=3e-5)
    assert test.misfit < 0.02
    assert found.deflection[-1] == pytest.approx(3, abs=0.15)
    assert ("compliance-estimated" in {x.code for x in found.warnings}) == (given is None)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("strength", "is_foreseen"), [(64, True), (70, True), (78, False), (200, False)]
)
def test_a_break_that_the_case_does_not_foresee_is_named(strength, is_foreseen, tmp_path):
    case = panel(**TRUE, **{"top_face.punch_strength": strength})  # 44 N for each MPa
    found = tf.curve(case, tests=measured(tmp_path / "a.csv", to=2))  # it breaks at 2.9 kN
    assert ("test-breaks-earlier" in {x.code for x in found.warnings}) != is_foreseen


@pytest.mark.slow
@pytest.mark.parametrize(
    ("start", "faults"),
    [
        (1.0, {}),
        (0.4, {"compliance": 1e-4, "seed": 1}),
        (2.5, {"cycle": True, "seed": 2}),
        (1.0, {"offset": 400, "seed": 3}),
        (1.0, {"drop": 0.92, "seed": 4}),
    ],
)
def test_a_fit_recovers_the_shear_strength(start, faults, tmp_path):
    case = panel(**{"core.shear_strength": start, "core.compressive_strength": 9})
    found = tf.curve(case, tests=measured(tmp_path / "a.csv", **faults), fit="core.shear_strength")
    fitted = found.fit.values["core.shear_strength"]
    assert fitted.value == pytest.approx(0.8, rel=0.03)
    assert 0.7 < fitted.low < 0.8 < fitted.high < 0.9
    assert (found.case.core.shear_strength, found.fit.warnings) == (fitted.value, ())


@pytest.mark.slow
def test_a_rounded_knee_is_not_taken_for_a_soft_rig(tmp_path):
    """Straight lines through five points of CalculiX's curve cut its knee by 3 %."""
    exact = json.loads((DATA / "curves/values.json").read_text())[FILE.stem]
    travel = np.linspace(0, 3.2, 200)
    load = np.interp(travel - 0.2, [0, *exact["deflection"]], [0, *exact["load"]])
    (tmp_path / "a.csv").write_text(
        "Travel [mm],Load [N]\n" + rows("{x:.4f},{p:.2f}", travel, load)
    )
    key = "core.shear_strength"
    found = tf.curve(panel(**{key: 0.7}), tests=tmp_path / "a.csv", fit=key)
    assert (found.fit.values[key].value, found.tests[0].compliance) == (pytest.approx(1, 0.03), 0)


@pytest.mark.slow
@pytest.mark.usefixtures("reports_without_pictures")
def test_a_fit_of_two_keys_finds_the_pottings_radius_too(thomsen, tmp_path):
    measured(tmp_path / "<b>$a$.csv")
    (tmp_path / "a.toml").write_text(FILE.read_text().replace("radius = 10.0", "radius = 12.0"))
    keys = ("--fit", "core.shear_strength", "--fit", "potting.radius", "--compliance", 0)
    run = thomsen("curve", "a.toml", "--test", "<b>$a$.csv", *keys, "--json", "--out", "out")
    values = run.json["fit"]["values"]
    for key, true in (("core.shear_strength", 0.8), ("potting.radius", 10)):
        assert 0.8 * true < values[key]["low"] < true < values[key]["high"] < 1.2 * true
    page = (tmp_path / "out/report.html").read_text()
    assert "&lt;b&gt;$a$.csv" in page
    assert "<b>$a$" not in page


@pytest.mark.slow
def test_it_says_what_the_data_cannot_tell(tmp_path):
    """A test that stays elastic has one slope, and no strength."""
    file = measured(tmp_path / "a.csv", to=0.4)

    def warnings(*keys):
        found = tf.curve(panel(), tests=file, fit=keys, compliance=0)
        return {x.code: x for x in found.fit.warnings}

    assert "core.E from potting.radius" in warnings("core.E", "potting.radius")["fit-keys-alike"]
    assert "fit-undetermined" in warnings("core.shear_strength")
    wrong = tf.curve(panel(), tests=measured(file), fit="potting.nu", compliance="0.4 mm/kN")
    assert "fit-poor" in {x.code for x in wrong.warnings}


@pytest.mark.parametrize(
    ("options", "named"),
    [
        ({"fit": "core.shear_strength", "tests": ()}, "needs a measured curve"),
        ({"fit": "core.shear_strenght"}, "Did you mean 'core.shear_strength'"),
        ({"fit": "core.tensile_strength"}, "no value to start"),
        ({"fit": ["potting.radius", "potting.width"]}, "fitted twice"),
        ({"compliance": "20 kN/mm"}, "0.05 mm/kN"),
        ({"compliance": 0.05}, "all the travel"),
        ({"fit": "model.refinement"}, "cannot be fitted"),
        ({"to": 0}, "to: is zero"),
    ],
)
def test_bad_options_are_refused(options, named, tmp_path):
    with pytest.raises(tf.InputError, match=named):
        tf.curve(panel(), **{"tests": measured(tmp_path / "a.csv")} | options)
