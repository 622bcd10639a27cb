"""The verdict keeps to its rule, over seeded mixes of cases and tables."""

import copy

import numpy as np
import pytest

import thomsen_fenicsx as tf
from tests.conftest import usually
from validation import mixes, ordinary_joints

RANK = {"fails": 0, "inconclusive": 1, "passes": 2}
EVERY_SEED = range(12)


def status(case):
    return RANK[tf.check(case).status]


def scaled(case, factor):
    return case.with_values({f"load.{name}": factor * x for name, x in case.load.growing.items()})


def mixed(seed):
    """Any mix of features at the default mesh. A few have true directions, which take longer."""
    model = {"theory": "extended", "directions": "true" if seed in (4, 9) else "averaged"}
    tables = mixes.draw(seed)[0].given() | {"model": model}
    tables["load"] = {"axial": 300.0} | tables["load"]
    return tf.Case(**tables)


def with_every_strength(seed):
    """An ordinary joint whose strengths are all typed in, at usual sizes, and all can govern."""
    random, case = np.random.default_rng([seed, 21]), ordinary_joints.draw(seed)
    face, core, tables = case.top_face, case.core, case.given()

    def between(low, high):
        return float(random.uniform(low, high))

    tables["top_face"] = {"E": face.E, "nu": 0.33, "thickness": face.thickness / 2} | {
        "strength": face.strength,
        "bearing_strength": face.strength * between(1.2, 2),
        "punch_strength": face.strength * between(0.55, 0.8),
        "bond_shear_strength": between(4, 10),
        "bond_tensile_strength": between(4, 10),
    }
    tables["core"] = {"kind": core.kind, "E": core.E, "G": core.law.G, "thickness": core.thickness}
    tables["core"] |= {"shear_strength": core.shear_strength}
    tables["core"] |= {"compressive_strength": core.shear_strength * between(0.8, 3)}
    tables["core"] |= {"tensile_strength": tables["core"]["compressive_strength"] * between(1, 2)}
    potting = between(10, 50)
    tables["potting"] = {"E": 2500, "nu": 0.35, "radius": case.potting_radius, "strength": potting}
    if not case.insert.is_hole:
        tables["insert"] |= {"bond_shear_strength": potting * between(0.4, 0.6)}
        tables["insert"] |= {"bond_tensile_strength": potting * between(0.8, 1)}
    return tables


@pytest.mark.slow
@pytest.mark.parametrize("seed", usually([2, 5, 6, 10], EVERY_SEED))
def test_taking_away_a_strength_never_turns_a_failure_into_a_pass(seed):
    tables = with_every_strength(seed)
    sound = tf.Case(**tables)
    # Each mode in turn is brought just past failure, and then loses its strengths.
    first = sorted(tf.check(sound).modes.items(), key=lambda pair: pair[1].margin)[:2]
    for _, failure in first:
        tables["load"] = dict(scaled(sound, 1.01 * (1 + failure.margin)).load.growing)
        assert status(tf.Case(**tables)) == RANK["fails"]
        for part, table in tables.items():
            pairs = [[key for key in table if key.startswith("bond_")]]
            singles = [[key] for key in table if key.endswith("strength")]
            for keys in filter(None, pairs + singles):
                fewer = copy.deepcopy(tables)
                fewer[part] = {key: x for key, x in table.items() if key not in keys}
                assert status(tf.Case(**fewer)) < RANK["passes"], (part, keys)
        if failure.margin > 1.05 * first[0][1].margin:
            break


@pytest.mark.slow
@pytest.mark.parametrize("seed", usually([0, 2, 4, 6, 10], EVERY_SEED))
def test_larger_loads_and_a_tiny_extra_one_never_improve_the_verdict(seed):
    case = mixed(seed)
    check = tf.check(case)
    at_limit = max(1 + check.margin, 1e-3)
    cases = [scaled(case, at_limit * share) for share in (0.01, 0.3, 0.7, 0.95, 1.05)]
    ranks = [status(each) for each in cases]
    assert ranks == sorted(ranks, reverse=True)
    assert ranks[-1] == RANK["fails"]
    for each, rank in zip(cases[1::2], ranks[1::2], strict=True):
        for name in ("axial", "pressure_top"):
            nudged = each.with_values({f"load.{name}": getattr(each.load, name) + 1e-7})
            assert status(nudged) <= rank


NAMES = ["total", "Max", "sum", "Envelope", "mean", "// old", "step 3", "1.10", "", "min", "# a"]


@pytest.mark.slow
@pytest.mark.parametrize("seed", usually([9, 10, 11], EVERY_SEED))
def test_renaming_or_adding_a_row_never_turns_a_failure_into_a_pass(seed, tmp_path):
    random, case = np.random.default_rng([seed, 22]), ordinary_joints.draw(seed)
    case = tf.Case(**case.given() | {"load": {"axial": 100}})
    case = case.with_values({"model.directions": "averaged"})  # which is quicker
    limit = 100 * (1 + tf.check(case).margin)
    # The last row is the sum of the others, and it alone fails.
    pulls = [0.6 * limit, 0.5 * limit, 1.1 * limit]

    def rank(header, names, more=""):
        rows = "".join(f"{name},{pull:.6f}\n" for name, pull in zip(names, pulls, strict=True))
        (tmp_path / "loads.csv").write_text(f"{header},Fz [N]\n{rows}{more}")
        return RANK[tf.check_loads(case, tmp_path / "loads.csv").status]

    for header in ("case", "insert", "name"):
        assert rank(header, "abc") == RANK["fails"]
        for name in random.choice(NAMES, 3, replace=False):
            assert rank(header, ["a", "b", name]) < RANK["passes"], (header, name)
            assert rank(header, "abc", f"{name},{random.uniform(0, limit)}\n") == RANK["fails"]


@pytest.mark.slow
def test_ordinary_joints_pass_outright():
    passes = [tf.check(ordinary_joints.draw(seed)).passes for seed in range(usually(5, 20))]
    assert np.mean(passes) >= 0.9
