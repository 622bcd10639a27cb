"""How a whole panel is read: the rays of each insert, their windows, and the search among them."""

import numpy as np
import pytest

import thomsen_fenicsx as tf
from thomsen_fenicsx.jobs.check.panel_batches import _shared_basis
from thomsen_fenicsx.models.panel.loads import PanelLoads
from thomsen_fenicsx.models.panel.plan.cross_lines import Lines
from thomsen_fenicsx.models.panel.plan.landmarks import Landmarks
from thomsen_fenicsx.models.panel.plan.ray_directions import FarFans
from thomsen_fenicsx.models.panel.plan.rays import PanelRays
from thomsen_fenicsx.models.panel.plan.stacks import Stacks
from thomsen_fenicsx.models.solving import panel_statics
from thomsen_fenicsx.runtime import parallel
from thomsen_fenicsx.strength.readers.panel import PanelReader, readers_in_turn
from thomsen_fenicsx.strength.readers.rays import PanelSamplers
from thomsen_fenicsx.strength.readers.stations import point_stations, window_stations
from thomsen_fenicsx.strength.rows.panel import PanelRows, largest_deflections

SIDE = 0.5  # of a window: a twentieth of the core's thickness
JOINT = {
    "top_face": {"E": 70000, "nu": 0.3, "thickness": 0.3, "strength": 300},
    "core": {"material": "5052 1/8-3.1", "thickness": 10},
    "potting": {"E": 2500, "nu": 0.35, "radius": 8, "strength": 20},
    "insert": {"kind": "through", "radius": 5},
    "model": {"refinement": 0.4, "degree": 4},
}
# Two inserts that share a disc, and a puck of two that stays in the far field.
CANTILEVER = JOINT | {
    "panel": {"length": 190, "width": 90, "edge": "free", "edge_x_min": "clamped"},
    "inserts": [{"x": x, "y": y} for x, y in ((40, 45), (95, 45), (150, 38), (150, 52))],
}


@pytest.fixture(scope="module")
def solution():
    """The cantilever under three seeded sets of all six loads on every insert."""
    case = tf.Case.read(CANTILEVER)
    on_inserts = np.random.default_rng(1).normal(size=(3, 4, 6)) * np.repeat([100, 500], 3)
    vectors = np.hstack([on_inserts.reshape(3, -1), np.zeros((3, 2))])
    with panel_statics(case, for_margins=True, comm=parallel.alone()) as statics:
        solved = statics.solve(PanelLoads.from_vectors(case, vectors.T))
    assert list(solved.discs) == [0, 1]
    return solved


def rays_of(solution, insert):
    panel_rays = PanelRays(solution.stacks, solution.rims, solution.far.mesh)
    yield panel_rays.in_far_field(insert)
    if disc := solution.discs.get(insert):
        yield panel_rays.in_disc(disc.mesh, disc.rim)


def test_rays_end_where_another_potting_is_nearer_however_many_inserts_lie_between():
    """A tight cluster fills the first lists of neighbours, and hides the far inserts."""
    random = np.random.default_rng(2)
    cluster = [(50 + 30 * i, 50 + 30 * j) for i in range(7) for j in range(7)]
    inserts = [
        {"x": x, "y": y, "potting": {"radius": int(random.integers(6, 14))}}
        for x, y in [*cluster, (1500, 100), (200, 900)]
    ]
    stacks = Stacks(
        tf.Case.read(JOINT | {"panel": {"length": 2000, "width": 1000}, "inserts": inserts})
    )
    fans = FarFans(stacks, Landmarks(stacks.case), rims={}, overlap=0.0)
    no_lines = Lines(np.zeros(0, complex), np.zeros(0, complex), np.zeros(0))
    for insert in range(len(inserts)):
        fan = fans.of_share(insert, no_lines)
        ends = fan.centre + fan.lengths * np.exp(1j * fan.angles)
        to_pottings = abs(ends[:, None] - stacks.centres) - stacks.potting_radii
        lead = np.delete(to_pottings, insert, axis=1).min(axis=1) - to_pottings[:, insert]
        depths = stacks.case.layout.boundary.depth(ends)
        assert lead[depths > 1e-8] == pytest.approx(0, abs=1e-8)
        assert (lead > -1e-8).all()
        assert (depths > -1e-8).all()


@pytest.mark.slow
@pytest.mark.parametrize("insert", [0, 1])
def test_a_discs_rays_and_the_far_fields_meet_at_the_rim(solution, insert):
    far, in_disc = rays_of(solution, insert)
    for ray in range(36):  # the even steps, which both have
        bounds = np.hstack(
            [rays.stretches.bounds[:, rays.stretches.ray == ray] for rays in (in_disc, far)]
        )
        assert bounds[0, :2] == pytest.approx([5, 8])
        assert bounds[0, 1:] == pytest.approx(bounds[1, :-1])
        end = far.fan.points(ray, bounds[1, -1])
        is_at_edge = abs(solution.case.layout.boundary.depth(end)) < 1e-8
        assert is_at_edge or bounds[1, -1] == pytest.approx(far.fan.lengths[ray])


@pytest.mark.slow
@pytest.mark.parametrize("insert", [0, 2])
def test_windows_and_corner_fits_are_exact_for_a_straight_line(solution, insert):
    for rays in rays_of(solution, insert):
        line = 3 + (rays.points - rays.fan.centre).real
        windows = window_stations(rays, np.ones(len(rays.stacks), dtype=bool), np.inf, SIDE)
        points = point_stations(rays, np.ones(len(rays.along), dtype=bool), fit_length=0.3)
        for stations in (windows, points):
            expected = 3 + stations.offset.real
            assert stations.weights @ line == pytest.approx(expected, abs=1e-4)
    # The last rays hold the potting's edge, and a window lies flush with either side of it.
    along_x = windows.offset[windows.heading == 0].real
    for centre in (8 - SIDE / 2, 8 + SIDE / 2):
        assert abs(along_x - centre).min() < 1e-6


@pytest.mark.slow
def test_the_search_misses_no_point_that_was_read(solution):
    weights = np.random.default_rng(3).normal(size=(8, 3))
    samplers = PanelSamplers(solution)
    for reader in readers_in_turn(solution, samplers.rays.bundles(), samplers):
        rows = PanelRows(reader, weights)
        alone = PanelReader(solution, reader.bundle.share)
        for mode in rows.modes.checked:
            if mode.implied_by is None:
                stresses = np.einsum("rl,lcp->crp", weights, alone.points(mode).stresses)
                assert rows.worst([mode]).utilisation == pytest.approx(
                    mode.at(stresses).max(axis=1)
                )


@pytest.mark.slow
def test_the_inserts_between_them_read_the_largest_shear_on_a_fine_grid(solution):
    x, y = np.meshgrid(np.linspace(2.5, 187.5, 149), np.linspace(2.5, 87.5, 69))
    is_core = (abs((x + 1j * y)[..., None] - solution.stacks.centres) > 8).all(axis=-1)
    *_, yz, zx = solution.at_points(x[is_core], y[is_core], 0 * x[is_core]).stress
    core = solution.case.core
    on_grid = np.hypot(zx / core.shear_strength_L, yz / core.shear_strength_W).max()
    utilisations = []
    for insert in range(4):
        rows = PanelRows(PanelReader(solution, insert), np.eye(3)[:1])
        shear = [mode for mode in rows.modes.checked if mode.name == "core_shear"]
        utilisations.append(rows.worst(shear).utilisation[0])
    assert 0.99 * on_grid < max(utilisations) < 1.25 * on_grid


@pytest.mark.slow
def test_the_largest_deflection_is_found_in_the_discs_too(solution):
    weights = np.random.default_rng(4).normal(size=(5, 2))
    everywhere = abs(solution.deflections[:, 1:] @ weights.T).max(axis=0)
    assert largest_deflections(solution, weights, slice(1, 3)) == pytest.approx(everywhere)


def test_combinations_of_three_accelerations_need_three_solves():
    case = tf.Case.read(CANTILEVER)
    along_axes = np.random.default_rng(5).normal(size=(3, 26)) * np.logspace(-3, 4, 26)
    signs = np.array([[x, y, z] for x in (1, -1) for y in (1, -1) for z in (1, -1)])
    rows = np.vstack([signs, [[0, 0, 0], [1e-9, 0, 0]]]) @ along_axes
    basis = _shared_basis(case, rows)
    assert len(basis.vectors) == 3
    assert basis.weights @ basis.vectors == pytest.approx(rows, rel=1e-9, abs=0)

    rows[0, 0] *= 1 + 1e-6  # the smallest load, and so the easiest to lose
    basis = _shared_basis(case, rows)
    assert basis.weights @ basis.vectors == pytest.approx(rows, rel=1e-8, abs=0)


def test_a_push_on_a_bolt_is_never_made_from_a_pull():
    bolted = {"kind": "through", "joint": "bolted", "radius": 5, "bore_radius": 3}
    tables = CANTILEVER | {"insert": bolted | {"material": "Aluminium 7075-T6"}}
    rows = np.outer([3.0, -2.0, 1.0, -4.0], np.eye(26)[2])
    basis = _shared_basis(tf.Case.read(tables), rows)
    assert basis.weights @ basis.vectors == pytest.approx(rows)
    assert (basis.weights >= 0).all()

    bracket = {"inserts": ["1", "2", "3"], "x": 90, "y": 45}
    rows = np.outer([3.0, -2.0, 1.0, -4.0], np.eye(32)[26 + 3])
    assert _shared_basis(tf.Case.read(tables | {"brackets": [bracket]}), rows) is None
