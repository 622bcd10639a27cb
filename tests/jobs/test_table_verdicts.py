"""No row and no column of a load table is passed over on the way to a pass."""

import openpyxl
import pytest

import thomsen_fenicsx as tf
from tests.conftest import DATA, ROOT
from tests.read.helpers import read_loads
from thomsen_fenicsx.case.keys import all_keys
from thomsen_fenicsx.read.loads.load_cases import load_case_names
from thomsen_fenicsx.read.loads.nastran import output

FILES = DATA / "verdicts"
POTTED, SATELLITE = (tf.load_case(FILES / f"{name}.toml") for name in ("potted", "satellite"))
# What a column means does not hang on true directions, which take several times as long.
AVERAGED = POTTED.with_values({"model.directions": "averaged"})
PAD_EYE = tf.load_case(ROOT / "examples/boat-backing-plate.toml")
UNITS = {"units": "mm-N-MPa"}


@pytest.fixture
def check(tmp_path):
    def run(text, case=AVERAGED, **reading):
        (tmp_path / "loads.csv").write_text(text)
        return tf.check_loads(case, tmp_path / "loads.csv", **reading)

    return run


def margin_under(case, **loads):
    zeroed = dict.fromkeys(case.load.growing, 0) | loads
    return tf.check(case.with_values({f"load.{name}": x for name, x in zeroed.items()})).margin


@pytest.mark.parametrize("word", ["total", "Sum", "TOTAL:"])
@pytest.mark.parametrize("header", ["case", "Lastfall", "description"])
def test_a_load_case_may_be_called_a_total(check, header, word):
    coupon = tf.load_case(FILES / "coupon.toml")
    text = (FILES / "total-round.csv").read_text().replace("total", word).replace("case", header)
    answer = check(text, coupon)
    assert (answer.status, answer.margin.min()) == ("fails", pytest.approx(-0.14, abs=0.005))


def test_an_envelope_of_load_cases_is_a_load(check):
    answer = check("case,Fx [N],Fz [N]\na,0,660\nb,700,0\nEnvelope,700,660\n")
    assert answer.margin[2] == pytest.approx(margin_under(AVERAGED, shear=700, axial=660), abs=1e-3)


@pytest.mark.slow
def test_a_brackets_total_is_a_load_case():
    case = tf.load_case(ROOT / "examples/equipment-box.toml")
    answer = tf.check_loads(case, FILES / "total-bracket.csv")
    # The margin is that of a finer mesh, with 20 sectors round each insert and none condensed.
    assert (answer.status, answer.margin) == ("fails", pytest.approx(-0.169, abs=0.01))


@pytest.mark.slow
@pytest.mark.parametrize("last", ["Total,{}", ",{}", "// spare,{}", "# old one,{}"])
def test_a_row_that_is_left_out_and_would_fail_leaves_no_pass(check, last):
    for each, status in ((400, "inconclusive"), (200, "passes")):
        answer = check(f"insert,Fz [N]\nA,{each}\nB,{each}\n{last.format(2 * each)}\n")
        assert (len(answer.margin), answer.status) == (2, status)


@pytest.mark.slow
def test_an_insert_of_a_whole_panel_may_be_called_max(check):
    tables = tf.load_case(FILES / "two-inserts.toml").given() | {"model": {"refinement": 0.5}}
    tables["inserts"][1]["name"] = "Max"
    tables["inserts"] = [*tables["inserts"], {"name": "C", "x": 120, "y": 60}]
    answer = check("insert,Fz [N]\nA,100\nC,300\nMax,300\n", tf.Case(**tables))
    assert answer.inserts["Max"].load[2] == pytest.approx(300)


def test_factors_multiply_the_safety_factor(check):
    text = (FILES / "factor-columns.csv").read_text()
    plain = 1 + margin_under(AVERAGED, shear=100, axial=600)
    assert 1 + check(text).margin[0] == pytest.approx(plain / (1.15 * 1.2), rel=1e-4)
    both = "Fx [N],Fz [N],safety factor,K_LD,Zuschlag\n100,600,2,1.2,1.1\n"
    answer = check(both, columns={"Zuschlag": "factor"})
    assert 1 + answer.margin[0] == pytest.approx(plain * 1.5 / (2 * 1.2 * 1.1), rel=1e-4)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("header", "cell", "meaning"),
    [
        ("load factor", "1.4", "factor"),
        ("knock-down", "1.4", "factor"),
        ("SF", "2.1", "safety factor"),
        ("Dir", "X", "axis"),
        ("Orientation", "-Y", "axis"),
    ],
)
def test_a_column_that_might_act_is_refused_with_a_remedy(check, header, cell, meaning):
    text = f"Fx [N],Fy [N],Fz [N],{header}\n500,-500,100,{cell}\n"
    with pytest.raises(tf.InputError, match=f'"{header}={meaning}"'):
        check(text)
    as_label = check(text, columns={header: "label"}).margin[0]
    assert check(text, columns={header: meaning}).margin[0] < as_label - 0.05


@pytest.mark.parametrize("header", ["bolt preload", "Pretension", "clamp force", "Temp", "dT"])
def test_a_fixed_load_under_another_name_is_refused(check, header):
    with pytest.raises(tf.InputError, match="--column"):
        check(f"Fz [N],{header}\n500,40\n", PAD_EYE)


@pytest.mark.parametrize("cell", ["", "0", "-1", "tbd"])
def test_a_factor_must_be_there_and_positive(check, cell):
    with pytest.raises(tf.InputError, match="row 3"):
        check(f"Fz [N],fitting factor\n100,1.15\n100,{cell}\n")


@pytest.mark.parametrize(
    ("name", "reading"), [("axis-per-row", {"axis": "z"}), ("axis-per-row-derived", {})]
)
def test_each_row_may_have_its_own_axis(name, reading):
    answer = tf.check_loads(SATELLITE, FILES / f"{name}.csv", **UNITS, **reading)
    assert answer.table.loads["Fz"].tolist() == [600, 1500, 1400]
    assert (answer.status, answer.margin.min()) == ("fails", pytest.approx(-0.12, abs=0.005))


def test_derived_columns_must_agree_with_the_axis(check):
    text = "Fx,Fy,Fz,Axial\n1500,60,90,1500\n"
    assert check(text, axis="x", **UNITS).table.loads["Fz"].tolist() == [1500]
    with pytest.raises(tf.InputError, match="give 90 about the axis z"):
        check(text, **UNITS)


@pytest.mark.parametrize("end", ["a", "b"])
def test_a_tension_is_a_pull_at_either_end(end):
    answer = tf.check_loads(PAD_EYE, FILES / "bush-at-gb.f06", axis="x", end=end, **UNITS)
    assert answer.table.loads["Fz"].tolist() == [2000]


def test_load_cases_1_1_and_1_10_are_two():
    case = tf.load_case(FILES / "two-inserts.toml").with_values({"model.refinement": 0.5})
    assert tf.check_loads(case, FILES / "load-case-1.10.csv").load_cases == ["1.1", "1.10"]


@pytest.mark.slow
def test_a_column_of_preloads_replaces_the_torque(check):
    tables = PAD_EYE.given()
    del tables["bolt"]["tightening_torque"]
    answer = check("case,Fz [N],preload [N]\nlow,1500,3000\nhigh,1500,14000\nown,1500,\n", PAD_EYE)
    for margin, preload in zip(answer.margin, (3000, 14_000, 5000), strict=True):
        tables["load"]["preload"] = preload
        assert margin == pytest.approx(tf.check(tf.Case(**tables)).margin, abs=1e-3)


def test_a_bar_has_a_row_for_each_end():
    averaged = SATELLITE.with_values({"model.directions": "averaged"})
    answer = tf.check_loads(averaged, FILES / "bar-ends.txt", **UNITS)
    assert list(answer.table.labels["end"]) == ["A", "B", "A", "B"]
    assert answer.margin[:2] == pytest.approx([-0.44, 0.37], abs=0.005)


def test_close_inserts_are_not_passed_as_if_each_were_alone(check):
    case, text = tf.load_case(FILES / "close-rows.toml"), (FILES / "close-rows.csv").read_text()
    for table in (
        text,
        text.replace("x [mm],y [mm]", "X_loc [mm],Y_loc [mm]"),
        text.replace("B,1", "B,2"),
    ):
        answer = check(table, case)
        assert (answer.margin.min() > 0, answer.status) == (True, "inconclusive")
        assert "44 mm" in " ".join(answer.warnings)
    assert check(text.replace("172", "400"), case).passes
    assert check(text.replace("650", "300"), case).passes


def test_a_long_file_keeps_the_row_that_reaches_a_screen(tmp_path, monkeypatch):
    """The pull has the least margin, but only the shear bears too hard on the face."""
    monkeypatch.setattr(output, "ROWS_AT_ONCE", 1)
    page = (FILES / "bush-at-gb.f06").read_text()
    forces = "2.000000E+03  0.0         "
    rows = ("1.300000E+03  0.0         ", "0.0           1.000000E+03", "1.000000E+02  0.0")
    pages = (page.replace(forces, x).replace("CASE 1", f"CASE {i}") for i, x in enumerate(rows, 1))
    (tmp_path / "long.f06").write_text("".join(pages))
    answer = tf.check_loads(SATELLITE, tmp_path / "long.f06", axis="x", **UNITS)
    assert (list(answer.table.labels["subcase"]), answer.status) == (["1", "2"], "inconclusive")


@pytest.mark.parametrize("name", ["k", "Kf", "K_fit", "j", "DLF", "Safety", "Sicherheitsbeiwert"])
def test_a_factor_under_a_short_name_is_refused(check, name):
    with pytest.raises(tf.InputError, match="looks like a factor"):
        check(f"insert,Fz [N],{name}\nA,600,1.5\n")


@pytest.mark.parametrize("name", ["Fv", "Vorspannung", "Pretension", "T [°C]"])
def test_a_fixed_load_under_another_name_is_refused_as_one(check, name):
    with pytest.raises(tf.InputError, match="looks like a preload or a temperature"):
        check(f"insert,Fz [N],{name}\nA,600,100\n")


@pytest.mark.parametrize(
    ("name", "axis"), [("Achse", "X"), ("Out-of-plane", "X"), ("Orientation", "Global X")]
)
def test_an_axis_under_another_name_is_refused(check, name, axis):
    text = f"insert,Fx [N],Fy [N],Fz [N],{name}\nA,900,0,0,{axis}\n"
    with pytest.raises(tf.InputError, match="names axes"):
        check(text)
    pulled = margin_under(AVERAGED, axial=900)
    assert check(text, columns={name: "axis"}).margin[0] == pytest.approx(pulled, abs=1e-3)


def test_a_column_of_ends_must_agree_with_the_flag(check):
    text = "insert,End,Fz [N]\nA,B,100\n"
    assert check(text).status == "inconclusive"
    assert check(text, end="b").passes
    assert check(text, columns={"End": "label"}).passes


def test_a_row_that_is_out_of_place_is_not_lost(check):
    table = "insert,Fx [N],Fz [N]\nA,0,400\n"
    assert check(f"B,0,900\n{table}").status == "inconclusive"
    assert check(f"B,0,300\n{table}").passes
    with pytest.raises(tf.InputError, match="row 3"):
        check(f"{table}B\t0\t900\n")


def test_another_sheet_of_loads_withholds_the_pass(tmp_path):
    book, file = openpyxl.Workbook(), tmp_path / "loads.xlsx"
    book.active.title = "Launch"
    for sheet, name in ((book.active, "Fz [N]"), (book.create_sheet("Crash"), "Pull-out [N]")):
        sheet.append(["insert", name])
        sheet.append(["A", 400])
    book.save(file)
    assert tf.check_loads(POTTED, file).status == "inconclusive"
    assert tf.check_loads(POTTED, file, sheet="Launch").passes


@pytest.mark.parametrize(
    "header", ["x [mm],y [mm],z [mm]", "x_mm,y_mm,z_mm", "Local X [mm],Local Y [mm],Local Z [mm]"]
)
def test_close_inserts_are_seen_despite_a_gap_in_their_positions(check, header):
    text = f"insert,{header},Fz [N]\nA,150,128,,650\nB,150,172,0,650\n"
    answer = check(text, tf.load_case(FILES / "close-rows.toml"))
    assert "inserts-close" in [warning.code for warning in answer.warnings]


def test_a_space_does_not_split_a_load_case():
    table = read_loads(FILES / "spaced-cases.csv", all_keys())
    assert load_case_names(table, ["A", "B"], ["A", "B"]) == ["LC1", "LC1"]
