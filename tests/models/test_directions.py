"""True directions in the round model: when they apply, their symmetries, and their harmonics."""

import copy
import pickle

import numpy as np
import pytest

import thomsen_fenicsx as tf
from tests.conftest import DATA, spawn_thomsen
from thomsen_fenicsx.model_kinds import DIRECTIONAL, EXTENDED, THOMSEN, choose_model
from thomsen_fenicsx.models.extended.directional import model
from thomsen_fenicsx.section.fourier import FourierBasis
from thomsen_fenicsx.strength.readers.directional import DirectionalReader
from thomsen_fenicsx.strength.rows.unit_loads import solve_rows

CROSS_PLY = tf.load_case(DATA / "laminates/cross-ply-pull.toml")  # on honeycomb
OFF_AXIS = tf.load_case(DATA / "laminates/off-axis-side-loads.toml")  # on foam
METAL = {"E": 70e3, "nu": 0.3, "thickness": 0.5, "strength": 300}


def changed(case, **tables):
    return tf.Case.read(case.given() | tables)


def codes(answer):
    return {warning.code for warning in answer.warnings}


def test_the_extended_theory_keeps_directions_unless_it_is_asked_not_to():
    assert choose_model(CROSS_PLY) is DIRECTIONAL
    assert choose_model(changed(CROSS_PLY, top_face=METAL)) is DIRECTIONAL
    assert choose_model(changed(OFF_AXIS, top_face=METAL)) is EXTENDED
    assert choose_model(CROSS_PLY.with_values({"model.directions": "Averaged"})) is EXTENDED
    with_rule = CROSS_PLY.with_values({"core.direction_rule": "mixed"})
    assert choose_model(with_rule) is EXTENDED
    assert choose_model(with_rule.with_values({"model.directions": True})) is DIRECTIONAL
    assert choose_model(changed(CROSS_PLY, model={})) is THOMSEN
    assert choose_model(changed(CROSS_PLY, model={"directions": "true"})) is DIRECTIONAL
    assert pickle.loads(pickle.dumps(DIRECTIONAL)) is copy.deepcopy(DIRECTIONAL) is DIRECTIONAL


def test_averaging_is_never_silent_and_leaves_a_doubt_only_where_nothing_settles_it():
    near_failure = CROSS_PLY.with_values({"load.axial": 1700})
    asked = tf.check(near_failure.with_values({"model.directions": "averaged"}))
    assert "layup-averaged" in codes(asked)
    assert asked.result.directions == "averaged"
    by_thomsen = tf.check(changed(near_failure, model={}))
    assert codes(by_thomsen) & {"directions-averaged", "layup-averaged"} == {"directions-averaged"}
    assert by_thomsen.cross_check.result.directions == "true"


@pytest.mark.parametrize("basis", [FourierBasis(5), FourierBasis(6, step=2), FourierBasis(7, 1, 2)])
def test_a_series_is_known_from_its_values_at_its_angles(basis):
    n, theta = basis.highest, np.array([0.3, 2.0, 5.1])
    values = np.sin(n * basis.angles + 1)
    assert basis.interpolation(theta) @ values == pytest.approx(np.sin(n * theta + 1))
    slopes = basis.at(theta) @ basis.derivative @ basis.from_values @ values
    assert slopes == pytest.approx(n * np.cos(n * theta + 1))


def test_a_laminated_plate_that_slides_has_no_plies_in_its_film():
    """Fabric whose shear modulus is that of an isotropic sheet has no directions in its plane."""
    ply = {"E1": 50e3, "E2": 50e3, "nu12": 0.25, "G12": 0.99 * 20e3, "thickness": 0.5}
    case = tf.Case(
        panel={"radius": 70},
        top_face={"material": "Aluminium 2024-T4", "thickness": 0.8},
        core={"material": "Divinycell H80", "thickness": 15},
        insert={"kind": "through", "joint": "bolted", "radius": 4},
        bolt={"top_washer_radius": 9, "bottom_washer_radius": 9},
        bottom_doubler={"layup": "[0/30]s", "ply": ply, "radius": 20, "bonded": False},
        load={"axial": 500},
        model={"theory": "extended"},
    )
    result = tf.solve(case)
    averaged = tf.solve(case.with_values({"model.directions": "averaged"}))
    assert result.solved_by is DIRECTIONAL
    assert result.deflection == pytest.approx(averaged.deflection, rel=1e-3)


def worst_of_each_mode(case, turn):
    phase = np.exp(1j * np.radians(turn))
    loads = {"axial": [300.0], "shear": [800 * phase], "moment": [4e3j * phase], "torque": [2e3]}
    rows = solve_rows(case, {key: np.array(loads[key]) for key in loads}, DIRECTIONAL).growing
    return {mode.name: rows.worst([mode]) for mode in rows.modes.checked}


@pytest.mark.slow
def test_turning_the_layup_and_the_load_together_only_turns_the_places():
    turned_case = OFF_AXIS.with_values({"top_face.layup": "[68/-22/23]"})
    turned = worst_of_each_mode(turned_case, 23)
    for name, worst in worst_of_each_mode(OFF_AXIS, 0).items():
        assert turned[name].utilisation == pytest.approx(worst.utilisation, rel=5e-5), name
        turn = np.degrees(turned[name].place[2] - worst.place[2]) % 360
        assert turn == pytest.approx(23, abs=0.5), name


def test_a_honeycomb_with_l_and_w_swapped_is_the_same_honeycomb_turned():
    case = changed(CROSS_PLY, top_face=METAL)
    swapped = {"G_L": 200, "G_W": 440, "shear_strength_L": 1.4, "shear_strength_W": 2.3}
    along_x = tf.check(case)
    along_y = tf.check(case.with_values({f"core.{key}": swapped[key] for key in swapped}))
    assert along_y.margin == pytest.approx(along_x.margin, rel=1e-4)
    assert along_y.result.at(15, np.pi / 2).tau == pytest.approx(along_x.result.at(15).tau)
    assert abs(along_x.result.at(15).tau) > 1.3 * abs(along_x.result.at(15, np.pi / 2).tau)


def test_the_shear_through_any_cylinder_adds_up_to_the_pull():
    result = tf.solve(CROSS_PLY)
    points, weights = np.polynomial.legendre.leggauss(12)
    theta = np.linspace(0, 2 * np.pi, 48, endpoint=False)[:, None]
    force = 0.0
    for low, high in [(-10.6, -10), (-10, 10), (10, 10.6)]:
        z = low + (high - low) * (points + 1) / 2
        shear = result.field("sigma_rz", 30, z, theta).mean(axis=0)
        force += 2 * np.pi * 30 * (high - low) / 2 * shear @ weights
    assert force == pytest.approx(-1000, rel=2e-3)


@pytest.mark.slow
def test_the_search_finds_what_a_fine_grid_of_angles_finds():
    random = np.random.default_rng(3)
    loads = {"axial": 300 * random.normal(size=5), "torque": 3e3 * random.normal(size=5)}
    loads["shear"] = 800 * (random.normal(size=5) + 1j * random.normal(size=5))
    rows = solve_rows(CROSS_PLY, loads, DIRECTIONAL).growing
    responses = [result.response for result in rows.results]
    reader = DirectionalReader([*responses, responses[-1].turned])
    weights = np.column_stack([rows.weights.real, loads["shear"].imag])
    to_grid = reader.around.interpolation(np.radians(np.arange(0, 360, 1.5)))
    for mode in rows.modes.checked:
        if mode.name in ("core_shear", "core_crushing", "top_face"):
            stresses = reader.points(mode).stresses
            on_grid = [
                mode.at(
                    np.tensordot(to_grid, np.tensordot(row, stresses, 1), 1).swapaxes(0, 1)
                ).max()
                for row in weights
            ]
            excess = rows.worst([mode]).utilisation / on_grid - 1
            assert ((excess > -2e-5) & (excess < 2e-3)).all(), mode.name


@pytest.mark.slow
def test_a_more_directional_face_gets_more_harmonics_and_too_few_withhold_the_pass(monkeypatch):
    def highest_order(case):
        return max(harmonic.n for harmonic in tf.solve(case).response.solutions)

    fibres_one_way = CROSS_PLY.with_values({"top_face.layup": "[0/0]s", "load.axial": 100})
    assert highest_order(changed(CROSS_PLY, top_face=METAL)) < highest_order(fibres_one_way)
    assert tf.check(fibres_one_way).status == "passes"
    monkeypatch.setattr(model, "HIGHEST_ORDER", 8)
    monkeypatch.setattr(model, "TRUNCATION_TOLERANCE", 0.005)
    check = tf.check(fibres_one_way)
    assert "too-few-harmonics" in codes(check)
    assert check.status == "inconclusive"


@pytest.mark.slow
def test_a_cold_laminate_gets_a_verdict_and_two_ranks_agree():
    file = DATA / "laminates/cold-laminate.toml"
    check = tf.check(tf.load_case(file))
    assert check.status == "passes"
    run = spawn_thomsen("check", file, "--json", ranks=2)
    assert run.json["margin"] == pytest.approx(check.margin, rel=1e-5)
