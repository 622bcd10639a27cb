"""The evidence for one check: its balance, another mesh, and the second models."""

import json
import math

import pytest

import thomsen_fenicsx as tf
from tests.conftest import spawn
from thomsen_fenicsx.errors import SolverError
from thomsen_fenicsx.jobs.check import evidence_panel, evidence_round
from thomsen_fenicsx.jobs.check.evidence import governing_case, with_evidence
from thomsen_fenicsx.report.presenters.evidence import evidence_blocks, evidence_json

TABLES = {
    "panel": {"radius": 60},
    "top_face": {"material": "Aluminium 2024-T3", "thickness": 0.5},
    "core": {"material": "Divinycell H80", "thickness": 10},
    "insert": {"kind": "through", "radius": 6},
    "load": {"axial": 200},
    "design": {"safety_factor": 1.5},
    "model": {"theory": "extended", "refinement": 0.4, "degree": 4},
}
ROUND = tf.Case(**TABLES)
PANEL_TABLES = TABLES | {
    "panel": {"length": 90, "width": 80},
    "inserts": [{"name": "A", "x": 45, "y": 40}],
    "load": {},
    "model": {"refinement": 0.4, "degree": 3},
}
PANEL_LOADS = (
    "case,Fz [N],Fy [N],fitting factor\na,100,0,1\nb,90,20,2\nc,120,0,1\nd,5,0,1\ne,110,0,1\n"
)


def under(folder, case, text):
    (folder / "loads.csv").write_text(text)
    return tf.check_loads(case, folder / "loads.csv")


def by_title(check):
    return {comparison.title: comparison for comparison in check.evidence.comparisons}


def test_each_margin_is_that_of_a_check_by_that_mesh_or_model():
    check = with_evidence(tf.check(ROUND))
    expected = {
        "Finer mesh": tf.check(ROUND.with_values({"model.refinement": 0.6, "model.degree": 6})),
        "2D solid": tf.check(ROUND, "2d"),
        "1D Thomsen": tf.check(ROUND.with_values({"model.theory": "thomsen"})),
    }
    found = by_title(check)
    assert found.keys() == expected.keys()
    for title, other in expected.items():
        assert found[title].for_the_check.margin == pytest.approx(other.margin, rel=1e-6)
        assert found[title].reference.margin == pytest.approx(check.margin, rel=1e-6)
    assert check.evidence.balance.imbalance < 1e-8
    assert with_evidence(check) is check
    json.dumps(evidence_json(check), allow_nan=False)


def test_a_negative_margin_in_the_evidence_withholds_the_pass():
    case = tf.Case(**TABLES | {"model": {"theory": "extended"}})
    factors = [1 + tf.check(case, model).margin for model in ("1d", "2d")]
    assert factors[1] < factors[0]
    check = tf.check(case.with_values({"design.factors.between": sum(factors) / 2}))
    assert "evidence-negative" not in [warning.code for warning in check.warnings]
    doubted = with_evidence(check)
    assert (check.status, doubted.status) == ("passes", "inconclusive")
    assert any(w.code == "evidence-negative" and "2D solid" in w for w in doubted.warnings)


def test_thomsens_theory_does_not_overrule_two_fuller_models():
    case = ROUND.with_values({"top_face.thickness": 2, "model.refinement": 1, "model.degree": 8})
    by_thomsen = tf.check(case.with_values({"model.theory": "thomsen"}), cross_check=False)
    check = tf.check(case.with_values({"design.factors.more": 1.01 * (1 + by_thomsen.margin)}))
    check = with_evidence(check)
    *fuller, thomsen = check.evidence.comparisons
    assert thomsen.other.margin < 0 < min(each.other.margin for each in fuller)
    assert "evidence-negative" not in [warning.code for warning in check.warnings]


@pytest.mark.slow
def test_averaged_models_are_compared_with_averaged_directions():
    honeycomb = {"kind": "honeycomb", "E": 200, "G_L": 60, "G_W": 30, "thickness": 10}
    strengths = {"shear_strength_L": 1.5, "shear_strength_W": 0.8}
    case = tf.Case(**TABLES | {"core": honeycomb | strengths})
    check = with_evidence(tf.check(case))
    averaged = tf.check(case.with_values({"model.directions": "averaged"}))
    in_2d = tf.check(case, "2d")
    solid = by_title(check)["2D solid"]
    assert abs(check.margin - averaged.margin) > 0.02  # so that neither passes for the other
    assert solid.reference.margin == pytest.approx(averaged.margin, rel=1e-6)
    carried_over = min(
        mode.load_factor * in_2d.modes[name].load_factor / averaged.modes[name].load_factor
        for name, mode in check.modes.items()
        if math.isfinite(mode.load_factor)
    )
    assert solid.for_the_check.margin == pytest.approx(carried_over / 1.5 - 1, rel=1e-6)


def test_a_table_gives_the_evidence_of_its_governing_row(tmp_path):
    text = "Fz [N],Fy [N],insert.radius [mm],KLD\n300,0,,1\n250,100,4,1.2\n10,0,,1\n"
    check = under(tmp_path, ROUND, text)
    finer = with_evidence(check).evidence.finer_mesh
    assert finer.reference.margin == pytest.approx(check.least.margin)
    assert finer.other.where.endswith("in row 3")
    assert tf.check(governing_case(check)).margin == pytest.approx(check.least.margin, rel=1e-3)


def test_a_mode_from_statics_gives_way_to_those_from_stresses():
    check = with_evidence(tf.check(ROUND.with_values({"top_face.punch_strength": 5})))
    assert check.governing == "top_punch_through"
    assert check.evidence.finer_mesh.reference.margin == pytest.approx(tf.check(ROUND).margin)
    assert "follows from statics" in check.evidence.scope


def test_what_cannot_be_worked_out_is_reported(monkeypatch):
    solve = evidence_round.RoundProblem.solve

    def only_in_1d(problem, changes, option, mesh=None):
        if option == "2d":
            raise SolverError("The matrix is singular")
        return solve(problem, changes, option, mesh)

    monkeypatch.setattr(evidence_round.RoundProblem, "solve", only_in_1d)
    check = with_evidence(tf.check(ROUND))
    assert any(w.code == "evidence-missing" and "singular" in w for w in check.warnings)
    assert "singular" in str(evidence_blocks(check))


@pytest.mark.slow
def test_a_whole_panel_takes_a_coarser_mesh_if_memory_is_short(tmp_path, monkeypatch):
    check = under(tmp_path, tf.Case(**PANEL_TABLES), PANEL_LOADS)
    check_panel = evidence_panel.check_panel

    def with_little_memory(case, *arguments, **options):
        if case.model.refinement > 0.4:
            raise MemoryError
        return check_panel(case, *arguments, **options)

    monkeypatch.setattr(evidence_panel, "check_panel", with_little_memory)
    evidence = with_evidence(check).evidence
    assert "(b; c; e)" in evidence.scope
    assert evidence.finer_mesh.title == "Coarser mesh"
    assert "out of memory" in evidence.finer_mesh.remarks
    assert 0 < abs(evidence.finer_mesh.change) < 0.2
    assert evidence.balance.imbalance < 1e-6
    (round_model,) = evidence.second_models
    assert abs(round_model.change) < 0.1
    assert tf.check(governing_case(check)).margin == pytest.approx(check.margin, rel=1e-6)


@pytest.mark.slow
def test_it_is_the_same_on_all_ranks_and_on_one_alone():
    script = f"""
import thomsen_fenicsx as tf
from mpi4py import MPI
from thomsen_fenicsx.jobs.check.evidence import with_evidence
check = tf.check(tf.Case(**{TABLES}))
answers = [with_evidence(check)]
if MPI.COMM_WORLD.rank == 0:
    answers.append(with_evidence(check, alone=True))
    print([[each.other.margin for each in answer.evidence.comparisons] for answer in answers])
"""
    together, alone = json.loads(spawn("-c", script, ranks=2).stdout)
    assert together == pytest.approx(alone, rel=1e-6)
