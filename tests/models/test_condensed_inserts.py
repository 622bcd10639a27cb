"""Condensed inserts, against the full mesh and against closed forms."""

import dataclasses
import itertools
import math

import numpy as np
import pytest
from dolfinx.mesh import exterior_facet_indices

import thomsen_fenicsx as tf
from thomsen_fenicsx.models.panel import condensation
from thomsen_fenicsx.models.panel.loads import PanelLoads
from thomsen_fenicsx.models.panel.meshing import mesh_panel
from thomsen_fenicsx.models.panel.plan.resolution import Resolution
from thomsen_fenicsx.models.panel.plan.rims import choose_rims
from thomsen_fenicsx.models.panel.plan.stacks import Stacks
from thomsen_fenicsx.models.panel.plan.thickness import Thickness
from thomsen_fenicsx.models.panel.statics import Statics
from thomsen_fenicsx.models.panel.structure import build_structure
from thomsen_fenicsx.results.panel import PanelResult
from thomsen_fenicsx.runtime import parallel

POTTED = {"kind": "potted", "length": 6, "material": "Aluminium 7075-T6"}
PLAIN = {
    "panel": {"length": 170, "width": 90, "edge_y_min": "free"},
    "top_face": {"material": "Aluminium 2024-T3", "thickness": 0.3},
    "core": {"material": "Divinycell H80", "thickness": 10},
    "potting": {"material": "Loctite EA 9394", "radius": 8},
    "insert": {"kind": "through", "radius": 5},
    "inserts": [{"x": 40, "y": 45, "Fx": 300, "Fz": 200, "Mx": 900, "Mz": 700}],
    "load": {"pressure_top": 0.01},
    "model": {"degree": 4},
}
SLANTED = {"top_face": {"layup": "[0/30]", "ply": {"material": "IM7/8552"}}}
# A and B share a disc, C has a narrow one, and D is too near to the edge for any.
MIXED = PLAIN | {
    "inserts": [
        {"name": "A", "x": 40, "y": 45, "Fx": 300, "Mz": 700},
        {"name": "B", "x": 95, "y": 55},
        {"name": "C", "x": 140, "y": 20, "Fz": -150, "My": 500},
        {"name": "D", "x": 80, "y": 9, "Fz": 100, "insert": POTTED},
    ],
    "brackets": [{"inserts": ["B", "D"], "x": 90, "y": 30, "height": 20, "Fy": 200, "Fz": 300}],
}


def solved(tables, is_condensed=True):
    case = tf.Case(**tables)
    resolution = dataclasses.replace(
        Resolution.for_case(case, for_margins=False),
        pieces_per_circle=8,
        least_uses_of_disc=1 if is_condensed else math.inf,
    )
    with Statics(build_structure(case, resolution, parallel.alone())) as statics:
        return PanelResult(case, statics.solve(PanelLoads.from_load_cases([case.load_case])))


@pytest.fixture(scope="module")
def mixed():
    return solved(MIXED)


@pytest.mark.slow
def test_condensed_inserts_among_others_behave_as_in_the_full_mesh(mixed):
    discs = mixed.solution.discs
    assert (sorted(discs), discs[0] is discs[1], discs[1] is discs[2]) == ([0, 1, 2], True, False)
    full = solved(MIXED, is_condensed=False)
    for name, insert in full.inserts.items():
        for quantity, lever in (("motion", 10), ("load", 0.1)):
            scales = np.repeat([1, lever], 3)
            expected = getattr(insert, quantity) * scales
            found = getattr(mixed.inserts[name], quantity) * scales
            assert found == pytest.approx(expected, abs=0.005 * abs(expected).max())
        assert mixed.inserts[name].core_shear_peak == pytest.approx(insert.core_shear_peak, 0.04)
    assert mixed.deflection == pytest.approx(full.deflection, rel=0.005)
    assert mixed.reactions == pytest.approx(full.reactions, rel=1e-6, abs=1e-4)

    # The rim lies between the last two of these circles.
    points = 95 + 55j + np.outer([10, 16, 24], np.exp(1j * np.arange(7)))
    for z, components in ((0.0, slice(4, 6)), (5.15, slice(0, 2))):
        expected = full.stress(points.real, points.imag, z)[components]
        found = mixed.stress(points.real, points.imag, z)[components]
        assert found == pytest.approx(expected, abs=0.04 * abs(expected).max())
    with pytest.raises(tf.InputError, match="in a rigid insert"):
        mixed.stress([20, 95], [20, 55], 0)


@pytest.mark.slow
def test_the_exported_mesh_has_no_seam_at_a_rim_and_holds_the_displacements(mixed):
    fields = mixed.to_dolfinx()
    assert len(fields.facet_tags.values) == len(exterior_facet_indices(fields.mesh.topology))
    assert fields.facet_tags.values.min() > 0
    assert [name for name in fields.tags if "bore" in name] == ["bore A", "bore B", "bore C"]
    x, y, _ = fields.spaces["u_top"].tabulate_dof_coordinates().T
    is_clear = np.min([np.hypot(x - at["x"], y - at["y"]) for at in MIXED["inserts"]], 0) > 5.01
    # The second level in the core is the foot of the potted insert, which the discs do not have.
    for name, z in (("u_top", 5.3), ("u_2", -0.7)):
        exported = fields.functions[name].x.array.reshape(-1, 3)[is_clear].T
        expected = mixed.displacement(x[is_clear], y[is_clear], z)
        assert exported == pytest.approx(expected, abs=1e-3 * abs(expected).max())


def test_parts_that_expand_alike_grow_freely_across_a_rim():
    expansion, warming = 2e-5, 50.0
    alike = {"expansion": expansion}
    tables = PLAIN | {part: PLAIN[part] | alike for part in ("top_face", "core", "potting")}
    changes = {
        "insert": PLAIN["insert"] | {"material": "Aluminium 7075-T6"} | alike,
        "panel": {"radius": 70},  # whose simple support lets it grow
        "inserts": [{"x": 10, "y": 15}],
        "load": {"temperature_change": warming},
    }
    result = solved(tables | changes)
    assert result.solution.discs
    x = 10 + np.array([6.0, 9, 14, 30])
    assert abs(result.stress(x, 16, [[0], [5.15]])).max() < 1e-6 * 70000 * expansion * warming
    growth = np.diff(result.displacement(x, 16, 2)[0])
    # A quadratic cell follows a circle only nearly, which shifts its points a little.
    assert growth == pytest.approx(expansion * warming * np.diff(x), rel=1e-3)


@pytest.mark.slow
@pytest.mark.parametrize(("changes", "class_count"), [({}, 4), (SLANTED, 2)])
def test_solving_a_disc_by_classes_of_symmetry_changes_nothing(changes, class_count, monkeypatch):
    bolted = {"joint": "bolted", "bore_radius": 2.5, "material": "Aluminium 7075-T6"}
    tables = PLAIN | changes | {"insert": PLAIN["insert"] | bolted, "model": {"degree": 2}}
    find_projections = condensation.symmetry_projections
    counts = []

    def counted(*arguments):
        counts.append(len(projections := find_projections(*arguments)))
        return projections

    def summed(*arguments):
        return [sum(find_projections(*arguments))]

    motions = []
    for replacement in (counted, summed):
        monkeypatch.setattr(condensation, "_cache", {})
        monkeypatch.setattr(condensation, "symmetry_projections", replacement)
        motions.append(solved(tables).inserts["1"].motion)
    assert counts == [class_count]
    assert motions[0] == pytest.approx(motions[1], rel=1e-6, abs=1e-10)


def test_another_panel_reuses_a_disc_only_if_its_joint_is_equal():
    disc = solved(PLAIN).solution.discs[0]
    elsewhere = {"panel": {"radius": 70}, "inserts": [{"x": 9, "y": -4, "Fz": 1}]}
    assert solved(PLAIN | elsewhere).solution.discs[0] is disc
    softer = {"potting": PLAIN["potting"] | {"E": 900}}
    assert solved(PLAIN | softer).solution.discs[0] is not disc


@pytest.mark.parametrize("seed", range(2))
def test_rims_keep_clear_of_everything_and_the_far_field_fills_the_rest(seed):
    random = np.random.default_rng(seed)
    places = np.array([complex(x, y) for x in range(25, 200, 37) for y in range(25, 120, 37)])
    places += random.uniform(-12, 12, (len(places), 2)) @ [1, 1j]
    inserts = [{"x": place.real, "y": place.imag} for place in places.tolist()]
    case = tf.Case(**PLAIN | {"panel": {"length": 200, "width": 125}, "inserts": inserts})
    resolution = Resolution.for_case(case, for_margins=True)
    rims = choose_rims(Stacks(case), resolution)
    reaches = [rims.by_insert[i].radius if i in rims.by_insert else 8 for i in range(len(places))]
    others = [insert for insert in range(len(places)) if insert not in rims.by_insert]
    assert others
    assert len(set(rims.by_insert.values())) > 1
    for i, j in itertools.product(rims.by_insert, range(len(places))):
        assert i == j or abs(places[i] - places[j]) > reaches[i] + reaches[j]
    mesh = mesh_panel(Stacks(case, others), resolution, rims)
    holes = sum(rim.area for rim in rims.by_insert.values()) + len(others) * math.pi * 25
    assert mesh.patches.areas.sum() == pytest.approx(200 * 125 - holes)
    points = random.uniform(0, 1, (500, 2)) @ [200, 125j]
    is_in_bore = abs(points[:, None] - places[others]).min(axis=1) < 5
    is_in_far_field = mesh.locate(points)[0] >= 0
    assert (is_in_far_field == ((rims.insert_holding(points) < 0) & ~is_in_bore)).all()


def test_finer_functions_of_z_represent_coarser_ones_exactly():
    case = tf.Case(**MIXED | {"top_doubler": PLAIN["top_face"] | {"radius": 8.5}})
    resolution = Resolution.for_case(case, for_margins=False)
    coarse = Thickness(Stacks(case, inserts=[]), resolution)
    fine = coarse.containing(Stacks(case), [coarse])
    assert len(fine.levels) == len(coarse.levels) + 2
    z = np.linspace(-5.3, 5.3, 213)
    assert fine.shapes(z)[0] @ fine.transfer_from(coarse) == pytest.approx(coarse.shapes(z)[0])
