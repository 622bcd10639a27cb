"""The buckling of whole panels, against closed forms, a Navier series and CalculiX."""

import json
from dataclasses import replace

import numpy as np
import pytest
from scipy import linalg

import thomsen_fenicsx as tf
from tests.conftest import DATA, spawn_thomsen
from thomsen_fenicsx.models.panel.buckling.geometric_stiffness import (
    GeometricStiffness,
    StressState,
)
from thomsen_fenicsx.models.panel.buckling.load_factors import (
    LoadWeights,
    StressedPanel,
    _worst_row,
)
from thomsen_fenicsx.models.panel.buckling.panel_points import PanelPoints
from thomsen_fenicsx.models.panel.buckling.search import ModeSearch, finish
from thomsen_fenicsx.models.panel.loads import PanelLoads
from thomsen_fenicsx.models.solving import panel_statics
from thomsen_fenicsx.runtime import parallel

STRUT = DATA / "structures/strut.toml"
E, FACE, CORE, EXPANSION = 70_000.0, 0.5, 10.0, 2e-5
LEVER = CORE + FACE
BENDING = E * FACE * LEVER**2 / 2  # per width, with no Poisson's ratio
FACES_BENDING = E * FACE**3 / 6
CANTILEVER = {"edge": "free", "edge_x_min": "clamped"}
BOTH_ENDS = CANTILEVER | {"edge_x_max": "clamped"}


def panel(length, width, edges, G=40.0, **tables):
    """A sandwich with no Poisson's ratio, whose core has next to no stiffness in its plane."""
    face = {"E": E, "nu": 0.0, "thickness": FACE, "expansion": EXPANSION, "density": 2700.0}
    core = {"kind": "honeycomb", "E": 300.0, "G": G, "expansion": 0.0, "density": 50.0}
    if "inserts" in tables:
        tables["insert"] = {"kind": "through", "radius": 6.0, "expansion": EXPANSION}
    return tf.Case(
        panel={"length": length, "width": width, **edges},
        top_face=face,
        core=core | {"thickness": CORE},
        **tables,
    )


def wave_stiffness(wavenumber, G=40.0):
    """The force per width at which a sandwich column buckles into a sine of this wavenumber."""
    in_shear = G * LEVER**2 / CORE
    return 1 / (1 / (BENDING * wavenumber**2) + 1 / in_shear) + FACES_BENDING * wavenumber**2


def critical_heat(length, G=40.0):
    return wave_stiffness(2 * np.pi / length, G) / (2 * E * FACE * EXPANSION)


def test_the_strut_of_calculix():
    """CalculiX's is a little higher, since its rigid insert has no geometric stiffness."""
    reference = json.loads((DATA / "structures/values.json").read_text())["strut"]["buckling"]
    factors = tf.buckling(tf.load_case(STRUT)).load_factors
    assert 0.97 * reference < factors[0] < reference
    assert len(factors) == 3
    assert (np.diff(factors) > 0).all()


@pytest.mark.parametrize(("length", "G"), [(800.0, 40.0), (300.0, 2.0)], ids=["Euler", "crimping"])
def test_a_hot_clamped_strip(length, G):
    case = panel(length, 80.0, BOTH_ENDS, G, load={"temperature_change": 10.0})
    (factor,) = tf.buckling(case, count=1).load_factors
    assert 10 * factor == pytest.approx(critical_heat(length, G), rel=0.01)


@pytest.mark.slow
def test_a_strip_that_is_thicker_than_wide_buckles_in_its_plane():
    length, width = 160.0, 8.0
    case = panel(length, width, BOTH_ENDS, G=400.0, load={"temperature_change": 1.0})
    euler = (2 * np.pi / length) ** 2 * width**2 / 12
    strain = 1 / (1 / euler + 2 * 6 / 5)  # with the faces' shear, whose modulus is E / 2
    assert tf.buckling(case, 1).load_factors[0] == pytest.approx(strain / EXPANSION, rel=0.015)


@pytest.mark.slow
def test_a_column_under_its_own_weight():
    length = 3000.0
    weight = (2 * FACE * 2700 + CORE * 50) * 1e-9 * 9.80665  # in N/mm^2
    greenhill = 7.837 * BENDING / length**3
    case = panel(length, 200.0, CANTILEVER, G=400.0, load={"g_x": -1.0})
    assert tf.buckling(case, 1).load_factors[0] == pytest.approx(greenhill / weight, rel=0.005)


def navier_factor(length, width, N_xx, N_xy):
    """The lowest buckling factor of a simply supported sandwich plate, by a double sine series."""
    m, n = (order.ravel() for order in np.mgrid[1:25, 1:13])
    wavenumbers = np.pi * np.hypot(m / length, n / width)
    stiffness = wave_stiffness(wavenumbers) * wavenumbers**2 * length * width / 4

    def coupling(i):
        is_odd = (i[:, None] + i) % 2 == 1
        return is_odd * np.outer(i, i) / np.where(is_odd, i[:, None] ** 2 - i**2, 1)

    softening = np.diag(-N_xx * (np.pi * m / length) ** 2 * length * width / 4)
    softening += 8 * N_xy * coupling(m) * coupling(n)
    return 1 / linalg.eigvalsh(softening, np.diag(stiffness))[-1]


@pytest.fixture(scope="module")
def supported_plate():
    """A plate of 1500 by 600 mm, under the two loads N_xx = 1 N/mm and N_xy = 1 N/mm.

    No case can put those on its edges, so their displacements are written down.
    """
    case = panel(1500.0, 600.0, {"edge": "simply-supported"})
    with panel_statics(case, for_margins=True, comm=parallel.alone()) as statics:
        at_rest = statics.shapes(np.zeros((statics.coordinates.size, 2)))
        nodes = at_rest.far.mesh.nodes
        along_x = at_rest.far.thickness.rigid_motions(nodes)[..., 0].reshape(len(nodes), -1, 1)
        u_x = np.column_stack([nodes.real, 2 * nodes.imag]) / (2 * E * FACE)
        solution = replace(at_rest, far=replace(at_rest.far, values=along_x * u_x[:, None]))
        yield StressedPanel(PanelPoints(statics), solution)


@pytest.mark.parametrize("forces", [(-1.0, 0.0), (0.0, 1.0), (1.0, -2.0)])
def test_a_supported_plate_in_compression_and_shear(supported_plate, forces):
    weights = LoadWeights(np.array([forces]), np.zeros((1, 2)))
    (factor,), _ = supported_plate.modes(weights, count=1, pin_by_default=False)
    assert factor == pytest.approx(navier_factor(1500, 600, *forces), rel=0.02)


def test_many_rows_are_converged_wherever_they_matter(supported_plate):
    angles = np.linspace(0.5, 1.5, 12) * np.pi
    sizes = np.where(np.arange(12) % 4, 1.0, 60.0)
    rows = sizes[:, None] * np.column_stack([np.cos(angles), np.sin(angles)])
    exact_below = np.full(12, 6.0)
    weights = LoadWeights(rows, 0 * rows)
    found = supported_plate.lowest(weights, exact_below, np.zeros(12, dtype=bool)).load_factors
    expected = np.array([navier_factor(1500, 600, *row) for row in rows])
    is_near = expected < exact_below
    assert is_near.sum() == 3
    assert found[is_near] == pytest.approx(expected[is_near], rel=0.02)
    assert (found[~is_near] > 0.98 * expected[~is_near]).all()
    assert np.isfinite(found).all()


def test_a_row_that_would_buckle_only_beyond_any_real_strain_does_not_hide_one_that_buckles():
    inverse_factors = np.array([1 / 80, 1 / 110, 1 / 300])
    assert _worst_row(inverse_factors, floors=np.array([1 / 50, 1 / 150, 1 / 900])) == 1
    assert _worst_row(inverse_factors, floors=np.array([1 / 50, 1 / 100, 1 / 100])) == 1


def test_fixed_loads_use_up_their_share_of_the_buckling_load(supported_plate):
    critical = navier_factor(1500, 600, -1.0, 0.0)
    shares = np.array([-1.0, 0.5, 0.9, 1.1])
    weights = LoadWeights(np.tile([-1.0, 0.0], (4, 1)), np.outer(shares, [-critical, 0.0]))
    rigid = np.zeros(4, dtype=bool)
    at_rest, _ = supported_plate.at_rest(weights.fixed, rigid)
    assert 1 / at_rest == pytest.approx(shares.clip(0), rel=0.01)
    found, _ = supported_plate.lowest(weights.of_rows(shares < 1), np.full(3, np.inf), rigid[:3])
    assert found == pytest.approx(critical * (1 - shares[:3]), abs=0.01 * critical)


def test_the_search_finds_a_local_mode_just_below_a_global_one():
    """One stiff point among 3,000 buckles 3 % before a soft one, which any smooth start favours."""
    flexibility = np.tile(np.r_[1.0, np.geomspace(1e-2, 1e-8, 2999)], 3)
    inverse_factors = np.r_[1.0, np.linspace(-3, 0.9, 2998), 1.03]
    terms = np.zeros((4, 3000))
    terms[0] = -inverse_factors / flexibility[:3000]
    search = ModeSearch(StressState(GeometricStiffness(terms)), floor=0.0)
    finish([search], lambda moments: moments * flexibility)
    assert search.largest == pytest.approx(1.03, rel=1e-3)


def post(**keys):
    """A cantilever with a bracket 60 mm high, on one insert."""
    place = {"x": 260.0, "y": 40.0}
    bracket = {"name": "post", "inserts": ["A"], "height": 60.0, **place, **keys}
    return panel(300.0, 80.0, CANTILEVER, inserts=[{"name": "A", **place}], brackets=[bracket])


def test_a_push_on_a_tall_bracket_topples_it():
    """It does when the push times its height is the stiffness of the insert against tilting."""
    tilted = tf.solve(post(Mx=1.0, My=1.0))
    lever = 60.0 + CORE / 2 + FACE
    expected = 1 / (100.0 * lever * max(tilted.inserts["A"].motion[3:5]))
    found = tf.buckling(post(Fz=-100.0), count=1)
    assert found.load_factors[0] == pytest.approx(expected, rel=0.01)
    (warning,) = found.warnings  # its one foot takes the moment, even if it may be pinned
    assert f"{found.load_factors[0]:.4g}" in warning


@pytest.mark.parametrize(("Fz", "topples"), [(-100.0, True), (100.0, False)])
def test_nothing_steadies_a_bracket_on_a_hinge_against_a_push(Fz, topples):
    found = tf.buckling(post(Fz=Fz, feet="pinned"), count=1)
    assert ("bracket-topples" in [warning.code for warning in found.warnings]) == topples


@pytest.mark.slow
def test_the_stresses_of_discs_bores_and_brackets_add_up_to_the_loads_times_their_places():
    """By virtual work, whatever heat and preload do. The only reaction is at x = 0."""
    inserts = [
        {"name": "A", "x": 100.0, "y": 40.0, "Fx": 300.0},
        {"name": "B", "x": 200.0, "y": 40.0},
    ]
    link = {"name": "link", "inserts": ["A", "B"], "x": 230.0, "y": 40.0, "Fx": -1000.0}
    case = panel(
        260.0,
        80.0,
        CANTILEVER,
        inserts=inserts,
        brackets=[link | {"expansion": 0.0}],
        load={"temperature_change": 50.0},
        model={"refinement": 0.5, "degree": 4},
    )
    with panel_statics(case, for_margins=True, comm=parallel.alone()) as statics:
        assert statics.discs
        solution = statics.solve(PanelLoads.from_load_cases([case.load_case]))
        terms = PanelPoints(statics).stiffness_terms(solution)
    assert terms[0].sum() == pytest.approx(300 * 100 - 1000 * 230, rel=0.002)


@pytest.mark.slow
def test_tension_and_bending_buckle_nothing():
    for load in ({"temperature_change": -50.0}, {"pressure_top": 0.01}):
        found = tf.buckling(panel(800.0, 80.0, BOTH_ENDS, load=load))
        assert not len(found.load_factors)
        assert "no-buckling" in [warning.code for warning in found.warnings]


def test_a_panel_that_heat_has_buckled_has_the_factor_zero():
    load = {"temperature_change": 1.05 * critical_heat(800.0), "pressure_top": 0.001}
    found = tf.buckling(panel(800.0, 80.0, BOTH_ENDS, load=load))
    assert found.load_factors.tolist() == [0.0]
    assert "buckled-at-rest" in [warning.code for warning in found.warnings]


@pytest.mark.parametrize("count", [0, 21, 1.5, True])
def test_a_bad_count_is_refused(count):
    with pytest.raises(tf.InputError, match="number of modes"):
        tf.buckling(tf.load_case(STRUT), count)


def test_a_panel_with_no_load_is_refused():
    with pytest.raises(tf.InputError, match="no load"):
        tf.buckling(panel(800.0, 80.0, BOTH_ENDS))


def test_turning_the_panel_changes_nothing():
    corners = np.array([0, 800, 800 + 80j, 80j]) * np.exp(0.7j) + (30 - 50j)
    tables = panel(800.0, 80.0, BOTH_ENDS, load={"temperature_change": 10.0}).given()
    outline = np.column_stack([corners.real, corners.imag]).tolist()
    tables["panel"] = {"outline": outline, "sides": ["free", "clamped"] * 2}
    (factor,) = tf.buckling(tf.Case(**tables), count=1).load_factors
    assert 10 * factor == pytest.approx(critical_heat(800.0), rel=0.002)


@pytest.mark.slow
def test_the_command_gives_the_same_on_two_ranks(thomsen):
    arguments = ("buckling", STRUT, "--count", 1, "--json")
    alone = thomsen(*arguments).json["load_factors"]
    assert spawn_thomsen(*arguments, ranks=2).json["load_factors"] == pytest.approx(alone, rel=1e-6)


@pytest.mark.slow
def test_a_panel_that_cannot_buckle_is_not_called_unloaded(thomsen, tmp_path):
    (tmp_path / "panel.toml").write_text(
        'units = "mm-N-MPa"\n'
        "panel = { length = 60, width = 60 }\n"
        "top_face = { E = 70e3, nu = 0.3, thickness = 1 }\n"
        'core = { kind = "isotropic", thickness = 10, E = 60, nu = 0.3, shear_strength = 1 }\n'
        "load = { pressure_top = 0.01 }\n"
        "model = { refinement = 0.3, degree = 2 }\n"
    )
    lines = thomsen("check", tmp_path / "panel.toml").stdout.splitlines()
    assert ["panel", "no", "buckling"] in [line.split() for line in lines]
