"""Outlines and parts with a shape: their exact geometry, their keys, and what is refused."""

import math
import pickle

import numpy as np
import pytest
import shapely

import thomsen_fenicsx as tf
from thomsen_fenicsx.case import keys
from thomsen_fenicsx.case.advice import layout_advice
from thomsen_fenicsx.case.concerns import as_warnings
from thomsen_fenicsx.case.shapes import Loop

SANDWICH = {
    "top_face": {"material": "Aluminium 6061-T6", "thickness": 0.5},
    "core": {"material": "Divinycell H80", "thickness": 20},
}
PANEL = SANDWICH | {
    "panel": {"outline": [[0, 0], [400, 0], [400, 150], [250, 300], [0, 300]]},
    "insert": {"kind": "through", "radius": 7},
    "inserts": [{"name": "A", "x": 100, "y": 100}],
}
BLOCK = {"E": 17000, "nu": 0.2}
SHEET = {"material": "Aluminium 6061-T6", "thickness": 3, "face": "bottom"}
BOLTED = {
    "insert": {"kind": "through", "radius": 4, "joint": "bolted"},
    "bolt": {"top_washer_radius": 9, "bottom_washer_radius": 12},
}


def disc(x, y, radius=20, **more):
    return {"x": x, "y": y, "radius": radius, **more}


def box(x, y, length=40, width=40, **more):
    return {"x": x, "y": y, "length": length, "width": width, **more}


def outline(*corners, **more):
    return {"panel": {"outline": corners, **more}}


def test_a_rounded_rectangle_has_the_area_and_the_bounds_of_geometry():
    loop = Loop.rectangle(30 + 40j, length=80, width=36, corner_radius=15, angle=math.pi / 6)
    assert loop.area == pytest.approx(80 * 36 - (4 - math.pi) * 15**2)
    assert loop.centroid == pytest.approx(30 + 40j)
    assert loop.bounds.x_max == pytest.approx(30 + 25 * math.sqrt(3) / 2 + 3 / 2 + 15)
    assert loop.corner_angles == pytest.approx([math.pi] * 8)
    slot = Loop.rectangle(0j, length=80, width=36, corner_radius=18, angle=0)
    assert slot.perimeter == pytest.approx(2 * 44 + 36 * math.pi)


def test_half_a_disc_has_its_centroid_at_4r_over_3_pi():
    assert Loop((10, -10), (math.pi, 0.0)).centroid == pytest.approx(40j / (3 * math.pi))


def test_depth_is_the_signed_distance_also_on_a_chord_and_beside_a_hollow_arc():
    assert Loop.circle(0j, 10).depth([0, 4, -25]) == pytest.approx([10, 6, -15])
    loop = Loop((0j, 100, 100 + 60j, 60j), (-1.2, 4.5, 0.0, 0.7))
    fine = loop.polyline(step=2e-3)
    polygon = shapely.Polygon(np.transpose([fine.real, fine.imag]))
    x, y = np.random.default_rng(0).uniform(-40, 190, (2, 300))
    sign = np.where(shapely.contains_xy(polygon, x, y), 1, -1)
    expected = sign * shapely.distance(polygon.exterior, shapely.points(x, y))
    assert loop.depth(x + 1j * y) == pytest.approx(expected, abs=1e-4)
    assert loop.area == pytest.approx(polygon.area, rel=1e-5)
    assert loop.centroid == pytest.approx(complex(*polygon.centroid.coords[0]), abs=1e-3)


@pytest.mark.parametrize("mirror", [1, -1], ids=["anticlockwise", "clockwise"])
def test_sides_are_counted_as_the_user_wrote_them(mirror):
    corners = [[0, 0], [400, 0, mirror * 90], [400, mirror * 300], [0, mirror * 300], [0, 0]]
    sides = ["free", "Clamped", "free", "simply supported"]
    case = tf.Case(**SANDWICH | outline(*corners, sides=sides))
    edges = {edge.name: edge for edge in case.supports.edges}
    assert [edges[f"side {number}"].condition[0] for number in (1, 2, 3, 4)] == list("fcfs")
    assert {edges["side 2"].start, edges["side 2"].end} == {400, 400 + mirror * 300j}
    assert case.layout.boundary.area == pytest.approx(400 * 300 + 45000 * (math.pi / 4 - 0.5))
    assert [edge.side for edge in case.supports.edges] == list(case.layout.boundary.sides)


def test_corners_take_units_and_an_angle_is_in_degrees_in_every_system():
    tables = SANDWICH | outline([0, 0], [10, 0], ["254 mm", 10], [0, 10])
    tables |= {"cutouts": [box(5, 5, 4, 1, angle=90), box(8, 5, 4, 1, angle="1.5707963 rad")]}
    case = tf.Case.read(tables | {"core": SANDWICH["core"] | {"thickness": 1}}, "in-lbf-psi")
    assert case.layout.boundary.area == pytest.approx(254**2)
    assert [cutout.loop.bounds.y_max for cutout in case.cutouts] == pytest.approx([177.8] * 2)


FAULTS = [
    (
        outline([0, 0], [400, 300], [400, 0], [0, 300]),
        "panel.outline",
        "sides 1 and 3 meet at (200,",
    ),
    (outline([0, 0], [400, 0]), "panel.outline", "is open"),
    (outline([0, 0], [200, 0], [400, 0]), "panel.outline", "crosses or touches itself"),
    (outline([0, 0], [400, 0], [400, 0], [0, 300]), "panel.outline", "corners 2 and 3"),
    (outline([0, 0], [400, 0], [400, 300], [200, 0], [0, 300]), "panel.outline", "touches"),
    (outline([0, 0, -170], [400, 0], [0, 300]), "panel.outline", "crosses"),
    (outline([0, 0], [4000, 0], [0, 120]), "panel.outline", "sliver"),
    (outline([0, 0], [400, "1 N"], [0, 300]), "panel.outline", "corner 2"),
    (outline([0, 0], [400, math.nan], [0, 300]), "panel.outline", "corner 2"),
    (outline(0, 0, 400, 0), "panel.outline", "not a pair"),
    (outline(*[[n, n * n / 9] for n in range(2001)]), "panel.outline", "limit of 2,000"),
    (outline([0, 0], [400, 0], [0, 300], sides=["clamped"]), "panel.sides", "has 3 sides"),
    (outline([0, 0], [400, 0], [0, 300], sides="clamped"), "panel.sides", "must be a list"),
    (outline([0, 0], [400, 0], [0, 300], sides=["free", "x", "free"]), "panel.sides", "side 2"),
    (outline([0, 0], [400, 0], [0, 300], length=400), "panel.length", "beside outline"),
    (outline([0, 0], [400, 0], [0, 300], outline_layers="A"), "panel.outline_layers", "DXF"),
    (outline([0, 0], [200, 0], [0, 200]), "inserts.A", "edge"),
    ({"cutouts": [disc(380, 280)]}, "cutouts.cutout 1", "outside the panel"),
    ({"cutouts": [disc(200, 20)]}, "cutouts.cutout 1", "(200, 0)"),
    ({"cutouts": [disc(200, 50), disc(240, 50, name="B")]}, "cutouts.B", "'cutout 1'"),
    ({"cutouts": [disc(200, 50), disc(200, 50, 5)]}, "cutouts.cutout 2", "overlaps"),
    ({"cutouts": [disc(100, 105, name="hatch")]}, "inserts.A", "lies in the cut-out 'hatch'"),
    ({"cutouts": [disc(125, 100)]}, "inserts.A", "crosses or touches the cut-out"),
    ({"cutouts": [disc(130, 100)]} | BOLTED, "inserts.A", "bottom washer"),
    ({"cutouts": [disc(200, 50, name="A")]}, "cutouts", "two parts are called 'A'"),
    ({"cutouts": [disc(200, 50, 0.01)]}, "cutouts.cutout 1.radius", "too small"),
    ({"cutouts": [disc(200, 50, width=9)]}, "cutouts.cutout 1.width", "beside radius"),
    ({"cutouts": [{"x": 200, "radius": 9}]}, "cutouts.cutout 1.y", "is missing"),
    ({"cutouts": [box(200, 50, corner_radius=21)]}, "cutouts.cutout 1.corner_radius", "half"),
    ({"cutouts": [box(200, 50, angle="5 %")]}, "cutouts.cutout 1.angle", "unit of angle"),
    ({"cutouts": [disc(200, 50)] * 201}, "cutouts", "limit of 200"),
    ({"pressures": [box(390, 50, pressure=1)]}, "pressures.pressure 1", "reaches outside"),
    ({"pressures": [box(200, 50)]}, "pressures.pressure 1.pressure", "is missing"),
    (
        {"pressures": [disc(200, 50, 9, pressure=1)], "cutouts": [disc(200, 50)]},
        "pressures.pressure 1",
        "wholly in the cut-out",
    ),
    ({"hard_points": [box(120, 100) | BLOCK]}, "inserts.A", "edge of the hard point"),
    (
        {"hard_points": [box(200, 50) | BLOCK, box(239, 50) | BLOCK]},
        "hard_points.hard point 2",
        "overlaps",
    ),
    ({"plates": [box(900, 50) | SHEET]}, "plates.plate 1", "outside the panel"),
    ({"plates": [box(200, 50) | SHEET, box(240, 50) | SHEET]}, "plates.plate 2", "overlaps"),
    ({"plates": [box(110, 100) | SHEET]} | BOLTED, "inserts.A", "radius of 12 mm"),
    ({"plates": [box(200, 50, bonded=False) | SHEET]} | BOLTED, "plates.plate 1.bonded", "no bolt"),
    (
        {
            "plates": [box(140, 100) | SHEET],
            "bottom_doubler": {"material": "Aluminium 6061-T6", "thickness": 1, "radius": 25},
        },
        "plates.plate 1",
        "doubler",
    ),
    ({"inserts": [], "load": {"preload": 500}}, "load.preload", "bolted"),
]


@pytest.mark.parametrize(("tables", "key", "words"), FAULTS)
def test_bad_geometry_is_one_fault_that_names_the_part(tables, key, words):
    with pytest.raises(tf.InputError) as refusal:
        tf.Case(**PANEL | tables)
    (fault,) = refusal.value.faults
    assert fault.key == key
    assert words in fault.cause


def test_heat_needs_the_expansion_of_a_hard_point():
    tables = {name: table | {"expansion": 2e-5} for name, table in SANDWICH.items()}
    tables |= {"panel": PANEL["panel"], "load": {"temperature_change": 40}}
    with pytest.raises(tf.InputError, match=r"^hard_points.H.expansion: is missing"):
        tf.Case(**tables, hard_points=[box(200, 50, name="H") | BLOCK])


def test_parts_may_be_flush_or_touch_or_be_cut_where_that_has_a_meaning():
    case = tf.Case(
        **PANEL,
        potting={"material": "Loctite EA 9394", "radius": 14},
        cutouts=[disc(130, 100)],
        hard_points=[box(20, 20) | BLOCK, box(60, 20) | BLOCK],
        plates=[box(130, 100, 120, 90) | SHEET, box(130, 100, 120, 90) | SHEET | {"face": "top"}],
        pressures=[{"outline": PANEL["panel"]["outline"], "pressure": "5 kPa"}],
    )
    assert len(case.layout.shaped_parts) == 6
    assert pickle.loads(pickle.dumps(case)) == case == case.with_values({})


def test_with_values_reaches_a_part_by_its_name_or_its_number():
    laminate = {
        "layup": "[0/90]s",
        "ply": {"E1": 9e4, "E2": 8e3, "G12": 4e3, "nu12": 0.3, "thickness": 0.2},
    }
    case = tf.Case(
        **PANEL,
        hard_points=[box(200, 50, name="block", material="Loctite EA 9394", strength=9)],
        plates=[box(200, 150, corner_radius=5, face="top") | laminate],
    )
    changed = case.with_values(
        {
            "hard_points.block.material": "Aluminium 6061-T6",
            "hard_points.block.width": "1 in",
            "plates.1.diameter": 50,
            "plates.plate 1.ply.thickness": 0.5,
        }
    )
    (block,), (plate,) = changed.hard_points, changed.plates
    assert (block.E, block.strength) == (case.top_face.E, case.top_face.strength)
    assert (block.loop.area, plate.loop.area) == pytest.approx((40 * 25.4, math.pi * 25**2))
    assert (plate.thickness, keys.value_of(changed, "plates.1.ply.thickness")) == (2, 0.5)
    assert keys.unit_of("plates.1.ply.thickness") == "mm"
    with pytest.raises(tf.InputError, match="Did you mean 'block'"):
        case.with_values({"hard_points.blok.x": 1})


def test_a_panel_needs_no_insert_but_is_warned_of_tables_that_it_does_not_use():
    plain = tf.Case(**SANDWICH, panel={"length": 300, "width": 200})
    assert (plain.joints, as_warnings(layout_advice(plain))) == ({}, ())
    assert "insert" not in plain.model_dump()
    forgetful = tf.Case(**{name: table for name, table in PANEL.items() if name != "inserts"})
    assert [warning.code for warning in as_warnings(layout_advice(forgetful))] == ["no-inserts"]


def test_a_parts_material_gets_the_same_advice_as_any_other():
    case = tf.Case(**PANEL, plates=[box(200, 50, name="{a}", E=70) | SHEET])
    (warning,) = as_warnings(layout_advice(case))
    assert warning.startswith("plates.{a}.E is 70 MPa, outside the usual")


def test_with_values_reaches_one_spring_of_an_insert():
    insert = {"name": "A", "x": 100, "y": 100, "stiffness": {"ux": 5}}
    case = tf.Case(**PANEL | {"inserts": [insert]})
    changed = case.with_values({"inserts.A.stiffness.uz": "2 kN/mm"})
    assert changed.inserts[0].support_stiffness == (5, 0, 2000, 0, 0, 0)


def test_heat_needs_the_sandwichs_expansions_also_with_no_insert():
    with pytest.raises(tf.InputError) as refusal:
        tf.Case(**SANDWICH, panel=PANEL["panel"], load={"temperature_change": 40})
    lacking = {name for name in SANDWICH if getattr(tf.Case(**PANEL), name).expansion is None}
    assert {fault.key for fault in refusal.value.faults} == {
        f"{name}.expansion" for name in lacking
    }


def test_a_new_edge_replaces_the_list_of_sides():
    case = tf.Case(
        **SANDWICH | outline([0, 0], [90, 0], [0, 90], edge="free", sides=["clamped"] * 3)
    )
    changed = case.with_values({"panel.edge": "simply-supported"})
    assert {edge.condition for edge in changed.supports.edges} == {"simply-supported"}
