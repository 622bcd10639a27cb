"""How a whole panel's case takes bolts, preloads and heat, and what it refuses."""

import itertools

import numpy as np
import pytest

import thomsen_fenicsx as tf
from thomsen_fenicsx.case.lone import tables_of_lone_insert

METAL = {"E": 70000, "nu": 0.3}
TABLES = {
    "panel": {"length": 300, "width": 100},
    "top_face": METAL | {"thickness": 1},
    "core": {"material": "Divinycell H80", "thickness": 10},
    "insert": METAL | {"kind": "through", "joint": "bolted", "radius": 6, "bore_radius": 3},
    "bolt": {"top_washer_radius": 9},
}
PLATE = METAL | {"thickness": 2, "radius": 20, "bonded": False}
RIGID = {"insert": {"joint": "rigid"}}


def panel(*inserts, **tables):
    placed = [
        {"name": "ABCDE"[index], "x": 50 + 50 * index, "y": 50} | own_keys
        for index, own_keys in enumerate(inserts)
    ]
    return tf.Case(**TABLES | tables, inserts=placed)


def test_an_inserts_own_preload_or_torque_replaces_the_cases():
    torque = {"bolt": {"diameter": 5, "tightening_torque": "2 N*m"}}
    case = panel({}, {"preload": "1 kN"}, {"preload": 0}, torque, RIGID, load={"preload": 600})
    assert case.preloads == pytest.approx({"A": 600, "B": 1000, "D": 2000})
    assert case.with_values({"inserts.D.preload": 5}).preloads["D"] == 5
    by_torque = panel({}, {"bolt": {"nut_factor": 0.1}}, {"preload": 7}, **torque)
    assert by_torque.preloads == pytest.approx({"A": 2000, "B": 4000, "C": 7})


def test_only_the_bolted_inserts_of_a_mixed_panel_have_washers_and_loose_plates():
    potted = {"insert": {"kind": "potted", "length": 5}}
    case = panel({}, RIGID, potted, bottom_doubler=PLATE, load={"preload": 600})
    case = case.with_values({"inserts.A.bolt.bottom_washer_diameter": 16})
    assert [joint.washers for joint in case.joints.values()] == [{"top": 9, "bottom": 8}, {}, {}]
    assert [list(joint.doublers) for joint in case.joints.values()] == [["bottom"], [], []]
    for name, preloads in (("A", {"1": 600}), ("B", {}), ("C", {})):
        lone = tf.Case.read(tables_of_lone_insert(case, name, x=150, y=50))
        assert (lone.preloads, lone.joints["1"].washers) == (preloads, case.joints[name].washers)


@pytest.mark.parametrize(
    ("inserts", "tables", "key", "cause"),
    [
        ([RIGID], {}, "bolt", "bolted joints only"),
        ([RIGID], {"bolt": None, "load": {"preload": 5}}, "load.preload", "bolted joints only"),
        ([RIGID], {"bolt": None, "top_doubler": PLATE}, "top_doubler.bonded", "bolted joints only"),
        ([{}, RIGID | {"preload": 5}], {}, "inserts.B.preload", "bolted joints only"),
        ([{}, RIGID | {"bolt": {"radius": 2}}], {}, "inserts.B.bolt", "bolted joints only"),
        ([{"bolt": {"radius": 4}}], {}, "inserts.A.bolt.radius", "does not fit in the bore"),
        ([{"bolt": {"top_washer_radius": 2}}], {}, "inserts.A.bolt.top_washer_radius", "the bore"),
        ([{}], {"top_doubler": PLATE | {"radius": 8}}, "bolt.top_washer_radius", "reaches past"),
        ([{"y": 8}], {}, "inserts.A", "top washer crosses"),
        ([{"y": 15}], {"bottom_doubler": PLATE}, "inserts.A", "bottom plate crosses"),
        ([{}, {"x": 66}], {}, "inserts.B", "no room"),
        ([{}, RIGID | {"x": 72}], {"bottom_doubler": PLATE}, "inserts.B", "covers the other"),
        ([{"insert": {"joint": "uniform-shear"}}], {}, "inserts.A.insert.joint", "round panels"),
        ([{}], {"model": {"directions": "averaged"}}, "model.directions", "round panels"),
        (
            [{"preload": 5, "bolt": {"radius": 2, "tightening_torque": 9}}],
            {},
            "inserts.A.preload",
            "is given beside",
        ),
        (
            [{}],
            {"bolt": {"radius": 2, "tightening_torque": 9}, "load": {"preload": 5}},
            "load.preload",
            "is given beside",
        ),
    ],
)
def test_one_slip_gets_one_fault(inserts, tables, key, cause):
    with pytest.raises(tf.InputError, match=cause) as refusal:
        panel(*inserts, **tables)
    assert [fault.key for fault in refusal.value.faults] == [key]


def test_heat_needs_the_expansion_of_each_inserts_own_parts():
    hot = {part: TABLES[part] | {"expansion": 2e-5} for part in ("top_face", "core", "insert")}
    potting = {"potting": {"E": 2000, "nu": 0.3, "radius": 9}}
    with pytest.raises(tf.InputError) as refusal:
        panel({}, potting, **hot, load={"temperature_change": 10})
    assert [fault.key for fault in refusal.value.faults] == ["inserts.B.potting.expansion"]


def test_a_table_of_inserts_gives_preloads_and_washers(tmp_path):
    (tmp_path / "inserts.csv").write_text(
        "x [mm],y [mm],preload [kN],bolt.top_washer_diameter [mm],Bolt dia\n"
        "50,50,2,,99\n100,50,,20,99\n"
    )
    (tmp_path / "panel.toml").write_text(
        'units = "mm-N-MPa"\ninserts = "inserts.csv"\npanel = { length = 300, width = 100 }\n'
        "top_face = { E = 7e4, nu = 0.3, thickness = 1 }\n"
        'core = { material = "Divinycell H80", thickness = 10 }\n'
        'insert = { kind = "through", joint = "bolted", radius = 3 }\n'
        "bolt = { top_washer_radius = 8, bottom_washer_radius = 8 }\nload = { preload = 50 }\n"
    )
    case = tf.load_case(tmp_path / "panel.toml")
    assert case.preloads == {"1": 2000, "2": 50}
    assert [joint.washers["top"] for joint in case.joints.values()] == [8, 10]
    assert case.inserts_unused_columns == ("Bolt dia",)


def test_every_clash_among_many_inserts_is_found():
    places = np.random.default_rng(1).uniform(20, 1980, (400, 2))
    clashing = {
        f"inserts.{later + 1}"
        for earlier, later in itertools.combinations(range(len(places)), 2)
        if np.hypot(*(places[earlier] - places[later])) < 1.02 * 18
    }
    tables = TABLES | {"panel": {"length": 2000, "width": 2000}}
    with pytest.raises(tf.InputError) as refusal:
        tf.Case(**tables, inserts=[{"x": x, "y": y} for x, y in places.tolist()])
    assert {fault.key for fault in refusal.value.faults} == clashing
