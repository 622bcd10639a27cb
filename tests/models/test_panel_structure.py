"""The parts of the whole-panel model: its outline, mesh tags, items and DOLFINx objects."""

import dataclasses

import numpy as np
import pytest
from numpy.polynomial.legendre import Legendre

import thomsen_fenicsx as tf
from thomsen_fenicsx.models.panel.constraints import HeldNodes
from thomsen_fenicsx.models.panel.items import EdgeSupport, Item, Sandwich
from thomsen_fenicsx.models.panel.loads import PanelLoads
from thomsen_fenicsx.models.panel.meshing import mesh_patches
from thomsen_fenicsx.models.panel.meshing.crossings import Circle, split_at_crossings
from thomsen_fenicsx.models.panel.plan.outline import Outline
from thomsen_fenicsx.models.panel.plan.resolution import Resolution
from thomsen_fenicsx.models.panel.plan.stacks import Stacks
from thomsen_fenicsx.models.panel.statics import Statics
from thomsen_fenicsx.models.panel.structure import build_structure
from thomsen_fenicsx.runtime import parallel
from validation import panel_mixes

TABLES = {
    "panel": {"length": 90, "width": 60, "edge_y_min": "free"},
    "top_face": {"material": "Aluminium 2024-T3", "thickness": 0.5},
    "core": {"material": "Divinycell H80", "thickness": 10},
    "potting": {"material": "Loctite EA 9394", "radius": 8},
    "insert": {"kind": "through", "radius": 5},
    "inserts": [{"name": "A", "x": 40, "y": 25, "Fx": 50, "Fz": 200}],
    "model": {"refinement": 0.5, "degree": 4},
}


@pytest.fixture(scope="module")
def case():
    return tf.Case(**TABLES)


@pytest.fixture(scope="module")
def structure(case):
    return build_structure(case, Resolution.for_case(case, for_margins=False), parallel.alone())


def deflection(structure, case):
    with Statics(structure) as statics:
        return statics.solve(PanelLoads.from_load_cases([case.load_case])).motions[0, 2, 0]


def test_the_items_stiffnesses_add_up(structure, case):
    doubled = dataclasses.replace(structure, items=(*structure.items, Sandwich()))
    assert deflection(doubled, case) == pytest.approx(deflection(structure, case) / 2, rel=1e-8)


def test_the_order_of_the_items_does_not_matter(structure, case):
    reversed_items = dataclasses.replace(structure, items=structure.items[::-1])
    assert deflection(reversed_items, case) == pytest.approx(deflection(structure, case), rel=1e-8)


def test_a_new_item_can_hold_the_panel(structure, case):
    class ClampAllEdges(Item):
        def constraints(self, space):
            for edge in space.mesh.edges:
                yield HeldNodes(edge.nodes, np.zeros(len(edge.nodes), complex))

    others = [item for item in structure.items if not isinstance(item, EdgeSupport)]
    clamped = dataclasses.replace(structure, items=(*others, ClampAllEdges()))
    expected = tf.solve(
        tf.Case(**TABLES | {"panel": {"length": 90, "width": 60, "edge": "clamped"}})
    )
    assert deflection(clamped, case) == pytest.approx(expected.inserts["A"].motion[2], rel=0.03)


def test_circles_are_cut_where_a_circle_or_an_edge_crosses_them(case):
    circles = [Circle(30 + 6j, 10.0), Circle(46 + 6j, 10.0)]
    arcs = split_at_crossings(circles, Outline.from_case(case))
    starts = [arc.ends[0] for arc in arcs if arc.centre == 30 + 6j]
    assert starts == pytest.approx([40 + 6j, 38 + 12j, 22 + 0j, 38 + 0j], abs=1e-9)


@pytest.mark.slow
@pytest.mark.parametrize("offset", [0.0, 3e-7, -3e-7, 1e-6, -1e-6])
def test_a_potting_may_cross_a_round_edge_where_its_own_circle_starts(offset):
    """OpenCASCADE moves a crossing that is very near to the angle 0 onto that angle."""
    changes = {"panel": {"radius": 50}, "inserts": [{"x": 32 + offset, "y": 30, "Fz": 1}]}
    assert panel_mixes.meshing_faults(tf.Case(**TABLES | changes)) == []


@pytest.mark.parametrize("seed", [9, 48, 93])
def test_turning_a_panel_whose_circles_cross_turns_its_patches(seed):
    def points_about_middle(case):
        stacks = Stacks(case)
        patches = mesh_patches(stacks, Resolution.for_case(case, for_margins=True))
        return patches.points - stacks.outline.middle

    case = panel_mixes.draw(seed)
    turned = points_about_middle(panel_mixes.turned(case))
    assert turned == pytest.approx(1j * points_about_middle(case), abs=1e-9)


@pytest.fixture(scope="module")
def result(case):
    return tf.solve(case)


def test_the_dolfinx_functions_hold_the_displacement_at_every_height(result):
    fields = result.to_dolfinx()
    x, y, _ = fields.spaces["u_top"].tabulate_dof_coordinates().T
    is_in_core = np.hypot(x - 40, y - 25) > 8.001

    def values(name):
        return fields.functions[name].x.array.reshape(-1, 3)[is_in_core].T

    def expected(z):
        return pytest.approx(result.displacement(x[is_in_core], y[is_in_core], z), abs=1e-7)

    assert values("u_top") == expected(5.5)
    assert values("u_bottom") == expected(-5.5)
    assert [fields.properties[name].x.array[0] for name in ("z_1", "z_2")] == [-5, 5]
    s = 0.4
    in_core = values("u_1") * (1 - s) / 2 + values("u_2") * (1 + s) / 2
    bubbles = [name for name in fields.functions if name.startswith("bubble_1_")]
    assert bubbles
    for degree, name in enumerate(bubbles, start=2):
        in_core += values(name) * (Legendre.basis(degree) - Legendre.basis(degree - 2))(s)
    assert in_core == expected(5 * s)


def test_the_dolfinx_mesh_is_tagged_by_stack_edge_and_bore(result):
    fields = result.to_dolfinx()
    mesh = fields.mesh

    def radii_and_heights(dimension, tags, name):
        from dolfinx.mesh import compute_midpoints

        x, y, _ = compute_midpoints(mesh, dimension, tags.find(fields.tags[name])).T
        assert len(x)
        return np.hypot(x - 40, y - 25), y

    (potting,) = (name for name in fields.tags if "bottom_face, potting, top_face" in name)
    radii, _ = radii_and_heights(2, fields.cell_tags, potting)
    assert radii.max() < 8
    radii, _ = radii_and_heights(1, fields.facet_tags, "bore A")
    assert radii.max() <= 5
    _, y = radii_and_heights(1, fields.facet_tags, "edge_y_max")
    assert y == pytest.approx(60)
    assert fields.facet_tags.values.min() > 0
