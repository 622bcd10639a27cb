"""Solvers' files, laid out as docs/reference/load-tables.md says that each was found to be."""

import numpy as np
import pytest

import thomsen_fenicsx as tf
from tests.conftest import DATA, ROOT
from tests.read.helpers import read_loads
from thomsen_fenicsx.read.loads.nastran import output

HOW = {"axis": "z", "units": "mm-N-MPa"}
SIX = ("Fx", "Fy", "Fz", "Mx", "My", "Mz")
VALUES = np.round(np.random.default_rng(1).normal(size=(2, 3, 6)) * 500, 2)
VALUES[0, 1, 2:4] = 0
ELEMENTS, SUBCASES = (1, 10, 30000001), (1, 20)
BUSH = "F O R C E S   I N   B U S H   E L E M E N T S        ( C B U S H )"
FAST = "F O R C E S   I N   F A S T E N E R   E L E M E N T S   ( C F A S T )"
COLUMNS = "FORCE-X       FORCE-Y       FORCE-Z      MOMENT-X      MOMENT-Y      MOMENT-Z"


def fields(values, width=14):
    return "".join(f"{x:{width}.6E}" if x else "  0.0".ljust(width) for x in values)


def page(subcase, title, rows, first="ELEMENT-ID", above="", below=""):
    top = "1    BOX, SUBCASE 99   JULY  1, 2026  MSC Nastran  6/1/24   PAGE    12\n     2 1.5G UP\n"
    label = f"0     FATIGUE CYCLES = 1000{'':80}SUBCASE {subcase}\n" if subcase else "0\n"
    return f"{top}{label}{above} \n{'':30}{title}\n{below} \n      {first}     {COLUMNS}\n{rows}"


def rows_of(elements, values, mark="0", width=14):
    return "".join(
        f"{mark}{x:20}  {fields(y, width)}\n" for x, y in zip(elements, values, strict=True)
    )


OTHER = f"""0                                      MAXIMUM  DISPLACEMENTS
  SUBCASE/
  DAREA ID       T1             T2             T3             R1             R2             R3
0        1  {fields(range(1, 7))}
""" + page(1, "S T R E S S E S   I N   B U S H   E L E M E N T S", rows_of([7], [range(6)]))


def printed(title=BUSH, **style):
    pages = (
        page(subcase, title, rows_of(ELEMENTS[part], values[part], **style))
        for subcase, values in zip(SUBCASES, VALUES, strict=True)
        for part in (slice(2), slice(2, 3))
    )
    return OTHER + "".join(pages) + OTHER + "1      * * * END OF JOB * * *\n"


def by_element():
    return "".join(
        page(0, BUSH, rows_of(SUBCASES, VALUES[:, i]), "SUBCASE", f"      ELEMENT-ID = {x}\n")
        for i, x in enumerate(ELEMENTS)
    )


def mystran():
    return " MYSTRAN Version 15.2\n" + "".join(
        f""" OUTPUT FOR SUBCASE {subcase:8}

        E L E M E N T   E N G I N E E R I N G   F O R C E S
             F O R   E L E M E N T   T Y P E   B U S H
   Element      Force         Force         Force        Moment        Moment        Moment
      ID         XE            YE            ZE            XE            YE            ZE
{rows_of(ELEMENTS, values, " ")}          ------------- -------------
  MAX* :  {fields(values.max(0))}
  *for output set
"""
        for subcase, values in zip(SUBCASES, VALUES, strict=True)
    )


def optistruct():
    return "ITER 0 2\n" + "".join(
        f"{subcase + 40:4}  3  1.000000  LOAD:  7(LOAD)  {subcase}\n"  # the label is last
        " BUSH  #         F-X         F-Y         F-Z         M-X         M-Y        M-Z\n"
        f"{rows_of(ELEMENTS, values, ' ')} ROD  #   FORCE-A  FORCE-B\n   5  1.0E+00  1.0E+00\n"
        for subcase, values in zip(SUBCASES, VALUES, strict=True)
    )


def punched(kind="102  BUSH", what="FORCES", form="$REAL OUTPUT", values=VALUES):
    lines = []
    for subcase, own in zip(SUBCASES, values, strict=False):
        lines += ["$TITLE   = RMS PHASE", "$LABEL   =", f"$ELEMENT {what}", *form.split("\n")]
        lines += [f"$SUBCASE ID = {subcase:11}", f"$ELEMENT TYPE =         {kind}"]
        for element, row in zip(ELEMENTS, own, strict=False):
            for i in range(0, len(row), 3):
                start = "-CONT-" if i else f"{element:10}"
                lines.append(f"{start:18}" + "".join(f"{x:18.6E}" for x in row[i : i + 3]))
    return "".join(f"{x:72}{i:8}\n" for i, x in enumerate(lines, start=1))


def flat(separator, names, lead=("Element ID", "Case")):
    rows = [[*lead, *names]]
    rows += [
        [x, s, *y]
        for s, own in zip(SUBCASES, VALUES, strict=True)
        for x, y in zip(ELEMENTS, own, strict=False)
    ]
    return "".join(separator.join(map(str, row)) + "\n" for row in rows)


def abaqus():
    names = [f"CT{x}.CT{x}{i}" for x in "FM" for i in "123"]

    def line(first, cells):
        return f"{first:>16}" + "".join(f"{x:>16}" for x in cells) + "\n"

    return "".join(
        f"{'*' * 80}\nField Output Report, written Thu Feb  6 13:02:48 2020\n\nSource 1\n"
        f"---------\n\n   ODB: C:/temp/box.odb\n   Step: Step-{subcase}\n"
        "   Frame: Increment      1: Step Time =    1.000\n\n"
        'Loc 1 : Whole element values from source 1\n\nOutput sorted by column "Element Label".\n\n'
        "Field Output reported at whole elements for part: ASSEMBLY\n\n"
        + line("Element Label", names)
        + line("", ["@Loc 1"] * 6)
        + f"{'-' * 113}\n"
        + "".join(map(line, ELEMENTS, own))
        + "\n\n"
        + line("Minimum", own.min(0))
        + line("At Element", np.take(ELEMENTS, own.argmin(0)))
        + line("Maximum", own.max(0))
        + line("At Element", np.take(ELEMENTS, own.argmax(0)))
        + line("Total", own.sum(0).round(2))
        + "\n\n"
        for subcase, own in zip(SUBCASES, VALUES, strict=True)
    )


NASTRAN = {
    "msc": printed(),
    "no carriage control": printed(mark=" "),
    "touching": printed(width=13),
    "fastener": printed(FAST),
    "sort2": by_element(),
    "mystran": mystran(),
    "optistruct": optistruct(),
    "punch": punched(what="STRESSES") + punched() + punched("34  BAR"),
    "punch of fasteners": punched("126  FASTP"),
}
TABLES = {
    "femap": flat(",", [f"3774..Bush {x} {kind}" for kind in ("Force", "Moment") for x in "XYZ"]),
    "abaqus csv": flat(", ", [f"CT{x}-CT{x}{i}" for x in "FM" for i in "123"]),
    "abaqus report": abaqus(),
    "ansys joint": flat(
        "\t",
        [
            f"Joint Probe (Total {k} {x}) [{u}]"
            for k, u in (("Force", "N"), ("Moment", "N·mm"))
            for x in "XYZ"
        ],
        ("", "Time [s]"),
    ),
}


@pytest.fixture
def read(tmp_path):
    def run(text, encoding="utf-8", name="out.txt", **how):
        (tmp_path / name).write_bytes(text.encode(encoding))
        return read_loads(tmp_path / name, tf.Case.dotted_keys(), how or HOW)

    return run


def matrix(table):
    return np.transpose([table.loads.get(x, 0 * table.loads["Fz"]) for x in SIX])


@pytest.mark.parametrize("name", NASTRAN)
@pytest.mark.parametrize(("encoding", "ending"), [("utf-8", "\n"), ("utf-16", "\r\n")])
def test_each_force_has_its_element_and_subcase(read, name, encoding, ending):
    table = read(NASTRAN[name].replace("\n", ending), encoding)
    labels = zip(table.labels["subcase"], table.labels["element"], strict=True)
    assert sorted(zip(labels, matrix(table).tolist(), strict=True)) == sorted(
        ((str(s), str(x)), y.tolist())
        for s, own in zip(SUBCASES, VALUES, strict=True)
        for x, y in zip(ELEMENTS, own, strict=True)
    )
    assert not table.account.warnings


@pytest.mark.parametrize("name", TABLES)
def test_exported_tables(read, name):
    assert matrix(read(TABLES[name])) == pytest.approx(VALUES.reshape(-1, 6))


@pytest.mark.parametrize("name", [*NASTRAN, *TABLES])
def test_the_axis_is_never_guessed(read, name):
    with pytest.raises(tf.InputError, match="--axis"):
        read((NASTRAN | TABLES)[name], units="mm-N-MPa")


def test_a_fastener_that_is_listed_as_a_bar(read):
    """A cantilever from end A, 20 long, with (5, 100, 30) at its tip and a torque of 7."""
    bar = [2000, 600, 0, 0, 100, 30, 5, 7]
    header = "BEND-MOMENT END-A     BEND-MOMENT END-B    - SHEAR -     AXIAL\n   ID.  PLANE 1"
    at_root = [5, 100, 30, *(np.cross([20, 0, 0], [5, 100, 30]) + np.array([7, 0, 0]))]
    for text in (
        page(1, FAST, rows_of([1], [bar])).replace(COLUMNS, header),
        punched("119  FAST", values=[[bar]]),
    ):
        assert matrix(read(text)).tolist() == [at_root, [5, 100, 30, 7, 0, 0]]


def test_a_beam_probe_gives_its_worse_end(read):
    names = (
        "Axial Force",
        "Torque",
        "Shear Force At I",
        "Shear Force At J",
        "Moment At I",
        "Moment At J",
    )
    units = ("N", "N·m", "N", "N", "N·m", "N·m")
    header = "\t".join(f"Bolt 1 ({x}) [{unit}]" for x, unit in zip(names, units, strict=True))
    table = read(f"\tTime [s]\t{header}\n1\t1.\t-900\t2\t50\t60\t4\t3\n", "cp1252", reverse=False)
    assert matrix(table).tolist() == [[60, 0, -900, 0, 4000, 2000]]
    assert "export-assumed" in [x.code for x in table.account.warnings]


def test_connectors_of_several_rows(read):
    one = (DATA / "tables/one-row-per-force.csv").read_text()
    second = one.split("\n", 1)[1].replace("bolt 1", "bolt 2").replace("(N)", "(lb)")
    table = read(one + second)
    assert table.labels == {"Connector": ["bolt 1", "bolt 2"]}
    assert table.loads["Fz"] == pytest.approx([900, 4003.4])
    assert read(one + second.replace("(lb)", "(lbs)")).loads["Fz"] == pytest.approx([900, 4003.4])
    with pytest.raises(tf.InputError, match=r"row 3: .*not along x"):
        read(one, axis="x")
    with pytest.raises(tf.InputError, match=r"row 6: .*lacks"):
        read(one + second.replace("Axial Force (lb),0,0,900,900,bolt 2\n", ""))


ONE = rows_of([1], [range(1, 7)])
MODE = page(2, BUSH, ONE, above="      EIGENVALUE =  4.5E+00\n")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (" N A S T R A N\n" + OTHER, "only stresses.*FORCE = ALL"),
        (punched(what="STRAINS"), "only stresses"),
        (punched("34  BAR"), "other kinds of element"),
        (page(1, f"C O M P L E X   {BUSH}", ONE), "complex output.*as a table"),
        (punched(form="$REAL-IMAGINARY OUTPUT"), "complex output"),
        (MODE, "mode shapes"),
        (optistruct().replace("LOAD:", "FREQ:"), "mode shapes"),
        (page(1, BUSH, ONE) + page(1, BUSH, ""), "not a whole row"),
        (punched(form="$REAL OUTPUT\n$EIGENVALUE = 1.0E+03  MODE = 1"), "mode shapes"),
        (page(1, BUSH, ONE, below="   ( ROOT MEAN SQUARE )\n"), "random response"),
        (punched(what="FORCES - PSDF"), "random response"),
        (page(1, BUSH, ONE)[:-2], "line 8: .*not a whole row"),
        (page(1, BUSH, ONE[:-15] + "\n"), "not a whole row"),
        (page(1, BUSH, ONE.replace("1.000000E+00", "************")), "not a whole row"),
        (page(1, BUSH, ONE.replace("2.000000E+00", "NaN")), "not a whole row"),
        (punched()[:-81], "not a whole row"),
        (page(1, BUSH, ONE).replace("FORCE-X ", "AXIAL "), "header that is not known"),
        (" N A S T R A N\n *** USER FATAL MESSAGE 9050\n", "fatal error in line 2"),
        ("\4\0\0\0\3\0\0\0\4\0\0\0", r"\.op2.*FORCE\(PRINT\)"),
    ],
    ids=range(19),
)
def test_what_holds_no_loads_says_what_to_export(read, text, message):
    with pytest.raises(tf.InputError, match=message):
        read(text)


def test_mode_shapes_beside_static_forces_are_left_out(read):
    table = read(page(1, BUSH, ONE) + MODE + page(3, BUSH, ONE, above="      TIME =  2.0E-03\n"))
    assert table.labels["subcase"] == ["1", "3, at 0.002"]
    assert "mode shapes, whose scale is arbitrary: tables of subcase 2" in table.account.warnings[0]


@pytest.mark.slow
@pytest.mark.parametrize("theory", ["thomsen", "extended"])
def test_a_file_in_pieces_keeps_each_elements_worst_row(tmp_path, monkeypatch, theory):
    values = np.random.default_rng(2).normal(size=(12, 9, 6)) * [300, 300, 500, 2e3, 2e3, 2e3]
    pages = (page(i + 1, BUSH, rows_of(range(1, 10), x)) for i, x in enumerate(values))
    (file := tmp_path / "run.f06").write_text("".join(pages))
    case = tf.load_case(DATA / "tables/panel.toml")
    case = case.with_values({"model.theory": theory, "model.refinement": 0.5, "model.degree": 3})

    def worst():
        found = tf.check_loads(case, file, **HOW)
        elements = np.array(found.table.labels["element"], dtype=int)
        theories = [x for x in (found, found.cross_check) if x]
        return found, [x.margin[elements == i].min() for i in range(1, 10) for x in theories]

    whole, expected = worst()
    monkeypatch.setattr(output, "ROWS_AT_ONCE", 18)
    sifted, margins = worst()
    assert margins == pytest.approx(expected, abs=1e-4)
    assert (len(whole.margin), len(sifted.margin) <= 18) == (108, True)
    assert "All 108 rows were checked" in " ".join(sifted.warnings)


@pytest.mark.slow
def test_a_file_in_pieces_keeps_a_smaller_shear_in_a_worse_direction(tmp_path, monkeypatch):
    shears = [[1000, 0, 0, 0, 0, 0], [0, 0, 1, 0, 0, 0], [0, 0, 1, 0, 0, 0], [0, 950, 0, 0, 0, 0]]
    pages = (page(i + 1, BUSH, rows_of([1], [row])) for i, row in enumerate(shears))
    (file := tmp_path / "run.f06").write_text("".join(pages))
    case = tf.load_case(DATA / "laminates/off-axis-side-loads.toml").with_values(
        {"top_face.layup": "[0_3]", "model.refinement": 0.3, "model.degree": 3}
    )
    whole = tf.check_loads(case, file, material_angle=0, **HOW)
    assert whole.margin.argmin() == 3
    monkeypatch.setattr(output, "ROWS_AT_ONCE", 2)
    sifted = tf.check_loads(case, file, material_angle=0, **HOW)
    assert len(sifted.margin) < 4
    assert sifted.margin.min() == pytest.approx(whole.margin.min(), abs=1e-4)


@pytest.mark.slow
@pytest.mark.usefixtures("reports_without_pictures")
def test_from_a_nastran_file_to_a_list_of_sizes(thomsen, tmp_path):
    example, file = (ROOT / "examples" / x for x in ("satellite-panel.toml", "satellite-box.f06"))
    coarse = "[model]\nrefinement = 0.5\ndegree = 3\n"  # the sizing and the checks share it
    (case_file := tmp_path / "coarse.toml").write_text(
        example.read_text().replace("[model]\n", coarse)
    )
    flags = ("--loads", file, "--axis", "x", "--units", "mm-N-MPa", "--vary", "potting.radius")
    found = thomsen(
        "size", case_file, *flags, "--each", "--sizes", "10,12,14,17,20 mm", "--json", "--out", "o"
    ).json
    case, margins = tf.load_case(case_file), {}
    for radius in (10, 12, 14, 17, 20):
        own = case.with_values({"potting.radius": radius})
        checked = tf.check_loads(own, file, axis="x", units="mm-N-MPa")
        margins[radius] = checked.margin
    names = np.array(checked.table.labels["element"])
    least = {x: min(r for r in margins if margins[r][names == x].min() >= 0) for x in set(names)}
    assert {name: x["value"] for name, x in found["each"]["inserts"].items()} == least
    assert (found["value"], len(set(least.values())) > 2) == (max(least.values()), True)
    area = sum(np.pi * (r**2 - 14**2) for r in least.values())
    assert found["each"]["total_added_mass_kg"] == pytest.approx(
        area * 20e-9 * (700 - 72.083), 1e-4
    )
    assert len((tmp_path / "o/sizes.csv").read_text().splitlines()) == 1 + len(least)
