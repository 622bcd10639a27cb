"""All of a case's faults come in one run, and one slip gives one message."""

import copy
import itertools
import pickle

import pytest

import thomsen_fenicsx as tf

ROUND = {
    "panel": {"radius": 70},
    "top_face": {"material": "Aluminium 6061-T6", "thickness": 0.5},
    "core": {"material": "Divinycell H80", "thickness": 20},
    "potting": {"material": "Loctite EA 9394", "radius": 14},
    "insert": {"kind": "potted", "material": "Aluminium 7075-T6", "radius": 7, "length": 12},
    "load": {"axial": 1000},
}
WHOLE = ROUND | {
    "panel": {"length": 400, "width": 300},
    "load": {},
    "inserts": [{"name": name, "x": 60 * n, "y": 80} for n, name in enumerate("ABCDE", start=1)],
    "brackets": [{"name": "box", "x": 90, "y": 80, "inserts": ["A", "B"]}],
}
# Each slip is a path, its new value or None to remove it, and the one key to be blamed.
ANY_SLIPS = [
    ("top_face.thickness", "0.5 kg", "top_face.thickness"),
    ("top_face.material", "Unobtainium", "top_face.material"),
    ("top_face.nu", 0.7, "top_face.nu"),
    ("core.material", "Divinycell H81", "core.material"),
    ("core.basis", "lowest", "core.basis"),
    ("core.thickness", None, "core.thickness"),
    ("core.colour", "red", "core.colour"),
    ("potting.radius", 5, "potting.radius"),
    ("potting.G", "1 m", "potting.G"),
    ("insert.length", None, "insert.length"),
    ("insert.joint", "rigid", "insert.joint"),
    ("model.degree", 99, "model.degree"),
    ("design.safety_factor", -1, "design.safety_factor"),
    ("titel", "A panel", "titel"),
]
ROUND_SLIPS = [
    ("panel.radius", "70 N", "panel.radius"),
    ("panel.edge", "free", "panel.edge"),
    ("load.axial", "1 mm", "load.axial"),
    ("top_doubler", ROUND["top_face"] | {"radius": 5}, "top_doubler.radius"),
]
WHOLE_SLIPS = [
    ("inserts.0.x", None, "inserts.A.x"),
    ("inserts.0.Fz", "1 mm", "inserts.A.Fz"),
    ("inserts.1.y", 299, "inserts.B"),
    ("inserts.2.insert", {"radius": "7 N"}, "inserts.C.insert.radius"),
    ("inserts.2.potting", {"depth": "7 N"}, "inserts.C.potting.depth"),
    ("inserts.4.x", 245, "inserts.E"),
    ("brackets.0.inserts", ["A", "Z"], "brackets.box.inserts"),
    ("brackets.0.height", "high", "brackets.box.height"),
    ("load.axial", 100, "load.axial"),
    ("load.traction_top", 50, "load.traction_top"),
]


def with_slips(sound, *slips):
    tables = copy.deepcopy(sound)
    for path, value, *_ in slips:
        *steps, key = path.split(".")
        table = tables
        for step in steps:
            table = table[int(step)] if step.isdigit() else table.setdefault(step, {})
        if value is None:
            del table[key]
        else:
            table[key] = value
    return tables


def blamed(tables):
    with pytest.raises(tf.InputError) as refusal:
        tf.Case(**tables)
    return sorted(fault.key for fault in refusal.value.faults)


@pytest.mark.slow
@pytest.mark.parametrize(("sound", "own_slips"), [(ROUND, ROUND_SLIPS), (WHOLE, WHOLE_SLIPS)])
def test_each_slip_and_each_pair_of_slips_is_blamed_exactly(sound, own_slips):
    slips = ANY_SLIPS + own_slips
    wrong = []
    for chosen in itertools.chain(zip(slips), itertools.combinations(slips, 2)):
        expected = sorted(key for *_, key in chosen)
        if (keys := blamed(with_slips(sound, *chosen))) != expected:
            wrong.append((expected, keys))
    assert wrong == []


@pytest.mark.parametrize(
    ("slips", "keys"),
    [
        ([("core.thickness", None), ("core.thicknes", 20)], ["core.thicknes"]),
        ([("core.material", None), ("core.materail", "H80")], ["core.materail"]),
        ([("insert.radius", None), ("insert.diamter", 14)], ["insert.diamter"]),
        ([("core", None), ("cores", ROUND["core"])], ["cores"]),
        ([("insert.length", 25), ("potting.depth", 15)], ["insert.length"]),
        ([("insert.kind", "poted")], ["insert.kind"]),
        ([("library", "absent.toml")], [""]),
        (
            [("core", {"kind": "honeycomb", "thickness": 20, "E": 100, "G_L": "3 mm"})],
            ["core.G_L"],
        ),
        (
            [("top_face", {"layup": "[0f/45u/900f]", "plies": {"f": {"material": "?"}, "u": 3}})],
            ["top_face.layup", "top_face.plies.f.material", "top_face.plies.u"],
        ),
        (
            [("top_face", {"layup": "[0/90]s", "plys": {"material": "T300/5208"}})],
            ["top_face.plys"],
        ),
        (
            [("load.temperature_change", 50), ("insert.expansion", 2e-5)],
            ["potting.expansion", "top_face.expansion"],
        ),
    ],
)
def test_nothing_is_blamed_for_following_from_another_fault(slips, keys):
    assert blamed(with_slips(ROUND, *slips)) == keys


def test_a_shared_fault_is_told_once_and_an_inserts_own_under_its_name():
    slips = [
        ("potting.radius", 5),
        ("inserts.0.insert", {"length": 10}),
        ("inserts.1.insert", {"length": 25}),
        ("inserts.2.insert", {"radius": "1 N", "E": "1 mm"}),
    ]
    assert blamed(with_slips(WHOLE, *slips)) == [
        "inserts.B.insert.length",
        "inserts.C.insert.E",
        "inserts.C.insert.radius",
        "potting.radius",
    ]


def test_a_file_gets_a_line_for_each_fault_and_the_attributes_are_the_firsts(thomsen, write_case):
    file = write_case(('"310 MPa"', '"310 mm"'), ('"1 kN"', '"1 m"'), ('"7 mm"', '"70 mm"'))
    with pytest.raises(tf.InputError) as refusal:
        tf.load_case(file)
    error = pickle.loads(pickle.dumps(refusal.value))  # as it travels between MPI's ranks
    keys = ["core.E", "load.axial", "potting.radius"]
    assert [(fault.file, fault.key) for fault in error.faults] == [(str(file), key) for key in keys]
    assert (error.key, error.cause) == ("core.E", error.faults[0].cause)
    run = thomsen("check", file)
    assert run.returncode == 2
    assert [line.split(": ")[2] for line in run.stderr.splitlines()] == keys
    assert run.stderr.splitlines() == [f"error: {line}" for line in str(error).splitlines()]


def test_misspelt_units_are_not_blamed_on_each_bare_number(write_case):
    file = write_case(("title", 'unit = "mm-N-MPa"\ntitle'), ('"310 MPa"', "310"))
    with pytest.raises(tf.InputError) as refusal:
        tf.load_case(file)
    assert [fault.key for fault in refusal.value.faults] == ["unit"]


def test_a_misspelt_name_is_not_blamed_on_the_bracket_that_uses_it():
    slips = [("inserts.0.name", None), ("inserts.0.nme", "A")]
    assert blamed(with_slips(WHOLE, *slips)) == ["inserts.1.nme"]


def test_a_remedy_spells_a_nested_tables_heading_in_full():
    with pytest.raises(tf.InputError, match=r"Write \[study\.vary\] with"):
        tf.Case(**with_slips(ROUND, ("study.vary", 3)))
