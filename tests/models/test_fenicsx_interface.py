"""What FEniCSx users get: a result's Functions, a model's weak form, and the two example scripts.

Many of these tests also run on two ranks, through `test_two_ranks_give_the_same`.
"""

import math
import re

import numpy as np
import pytest
import ufl
from dolfinx import fem
from dolfinx.fem.petsc import LinearProblem, NonlinearProblem

import thomsen_fenicsx as tf
from tests.conftest import ROOT, spawn
from thomsen_fenicsx.verification.references import reference_case

EXAMPLES = ROOT / "examples/fenicsx"
THROUGH = tf.load_case(EXAMPLES / "panel.toml")
POTTED = reference_case("potted1")
SIDE_LOADS = {"load.shear": 300.0, "load.moment": -2000.0, "load.torque": 5000.0}
PRESSURE = {"load.pressure_top": 0.01, "load.traction_bottom": 0.002}
EXPANSIONS = {"top_face": 2e-5, "bottom_face": 1e-5, "core": 4e-5, "potting": 6e-5, "insert": 1e-5}
HEAT = {"load.temperature_change": 50.0} | {f"{x}.expansion": y for x, y in EXPANSIONS.items()}
RING = {"panel.edge": "free", "support_ring.radius": 50.0, "support_ring.width": 5.0}
EXTENDED = {"model.theory": "extended", "model.degree": 2}
COARSE = {"model.refinement": 0.4}
DIRECT = {"ksp_type": "preonly", "pc_type": "lu", "pc_factor_mat_solver_type": "mumps"}
# The timeout is for a form that another test process is compiling.
QUICK = {"cffi_extra_compile_args": ["-O0"], "timeout": 200}


def integral(form):
    compiled = fem.form(form, jit_options=QUICK)
    return compiled.mesh.comm.allreduce(fem.assemble_scalar(compiled))


def solve_linear(problem):
    LinearProblem(
        problem.bilinear,
        problem.linear,
        u=problem.state,
        bcs=problem.bcs,
        petsc_options_prefix="test_",
        petsc_options=DIRECT,
        jit_options=QUICK,
    ).solve()
    return problem


def at_end(problem, name, end):
    return integral(problem.unknowns[name] * problem.ds(problem.surfaces[end]))


def nodes_and_values(function):
    """This rank's nodes as (r, z), and a Function's values there."""
    r, z, _ = function.function_space.tabulate_dof_coordinates().T
    return np.maximum(r, 0.0), z, function.x.array


def assert_close(values, expected, tolerance):
    assert values == pytest.approx(expected, abs=tolerance * abs(expected).max())


# A result's Functions

ONLY = {
    "axial": PRESSURE,
    "lateral": {"load.axial": 0.0, "load.shear": 300.0, "load.moment": -2000.0},
    "torsion": {"load.axial": 0.0, "load.torque": 5000.0},
}
COMPONENTS = {"axial": {"u_r", "u_z"}, "lateral": {"u_r", "u_z", "u_theta"}, "torsion": {"u_theta"}}


def angle(harmonic, is_hoop):
    """The angle at which a result has the amplitude of a harmonic."""
    return math.pi / 2 if harmonic == "lateral" and is_hoop else 0.0


@pytest.mark.slow
@pytest.mark.parametrize("harmonic", ONLY)
@pytest.mark.parametrize("case", [THROUGH, reference_case("potted1-shear-flow")])
def test_thomsens_functions_are_the_results_profiles(case, harmonic):
    result = tf.solve(case.with_values(ONLY[harmonic]))
    fields = result.to_dolfinx(harmonic)
    assert len(fields.functions) == {"axial": 5, "lateral": 8, "torsion": 3}[harmonic]
    for name, function in fields.functions.items():
        inside_cells = fields.spaces[name].dofmap.list[:, 2:]  # tau may jump at their ends
        r, _, values = nodes_and_values(function)
        theta = angle(harmonic, name.startswith(("v_", "tau_theta")))
        expected = getattr(result.at(r[inside_cells].ravel(), theta), name)
        assert_close(values[inside_cells].ravel(), expected, 1e-9)
    dx = ufl.dx(fields.mesh, subdomain_data=fields.cell_tags)
    outermost = dx(max(fields.tags.values()))
    mean_c = integral(fields.properties["c"] * outermost) / integral(1 * outermost)
    assert mean_c == pytest.approx(case.core.thickness / 2)


@pytest.mark.slow
@pytest.mark.parametrize("harmonic", ONLY)
@pytest.mark.parametrize("case", [THROUGH, POTTED])
def test_the_extended_functions_are_the_surfaces_displacements(case, harmonic):
    result = tf.solve(case.with_values(ONLY[harmonic] | {"model.theory": "extended"}))
    fields = result.to_dolfinx(harmonic)
    z = fields.properties["z_surface1"].x.array[0]
    assert z == pytest.approx(-case.core.thickness / 2)
    for component in COMPONENTS[harmonic]:
        r, _, values = nodes_and_values(fields.functions[f"{component}_surface1"])
        expected = result.field(component, r, z, angle(harmonic, component == "u_theta"))
        assert_close(values, expected, 1e-6)


@pytest.mark.slow
@pytest.mark.parametrize("harmonic", ONLY)
@pytest.mark.parametrize("case", [THROUGH, POTTED])
def test_the_2d_functions_are_the_results_displacements(case, harmonic):
    result = tf.solve(case.with_values(ONLY[harmonic] | COARSE), "2d")
    fields = result.to_dolfinx(harmonic)
    assert set(fields.functions) == COMPONENTS[harmonic]
    for component, function in fields.functions.items():
        r, z, values = nodes_and_values(function)
        expected = result.field(component, r, z, angle(harmonic, component == "u_theta"))
        assert_close(values, expected, 1e-6)
    core = ufl.dx(fields.mesh, subdomain_data=fields.cell_tags)(fields.tags["core"])
    area = (case.panel.radius - case.potting_radius) * case.core.thickness
    assert integral(fields.properties["G"] * core) == pytest.approx(case.core.G * area)


@pytest.mark.slow
def test_on_a_support_ring_the_functions_differ_from_the_result_by_a_rigid_motion():
    result = tf.solve(THROUGH.with_values(RING))
    r, _, w = nodes_and_values(result.to_dolfinx().functions["w_bottom"])
    assert np.ptp(w - result.at(r).w_bottom) < 1e-9
    assert abs(w[r == THROUGH.panel.radius]).max(initial=0.0) < 1e-12


# A model's weak form

PROBLEMS = {
    "thomsen-rigid": (THROUGH, "1d", "axial", PRESSURE),
    "thomsen-rigid-lateral": (THROUGH, "1d", "lateral", SIDE_LOADS),
    "thomsen-rigid-torsion": (THROUGH, "1d", "torsion", SIDE_LOADS),
    "thomsen-ring": (THROUGH, "1d", "axial", RING),
    "thomsen-uniform-shear": (reference_case("example1"), "1d", "axial", PRESSURE),
    "thomsen-potted": (POTTED, "1d", "axial", PRESSURE),
    "thomsen-potted-lateral": (POTTED, "1d", "lateral", SIDE_LOADS),
    "extended-rigid-heated": (THROUGH, "1d", "axial", EXTENDED | HEAT | PRESSURE),
    "extended-uniform-shear": (reference_case("example1"), "1d", "axial", EXTENDED),
    "extended-potted-torsion": (POTTED, "1d", "torsion", EXTENDED | SIDE_LOADS),
    "2d-rigid-heated": (THROUGH, "2d", "axial", COARSE | HEAT | PRESSURE),
    "2d-rigid-lateral": (THROUGH, "2d", "lateral", COARSE | SIDE_LOADS),
    "2d-uniform-shear": (reference_case("example1"), "2d", "axial", COARSE),
    "2d-potted": (POTTED, "2d", "axial", COARSE | PRESSURE),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", PROBLEMS)
def test_plain_dolfinx_solves_the_weak_form_to_what_solve_gives(name):
    case, model, harmonic, values = PROBLEMS[name]
    case = case.with_values(values)
    problem = solve_linear(tf.weak_form(case, model, harmonic))
    expected = tf.solve(case, model).to_dolfinx(harmonic).functions
    assert {x for x in problem.unknowns if not x.startswith("insert_")} == set(expected)
    # The two have meshes of their own, which are alike. One expression serves all the fields.
    points = np.array([[0.3]] if model == "1d" else [[0.3, 0.2]])
    fields = ufl.as_vector([problem.unknowns[field] for field in expected])
    cells = np.arange(len(problem.mesh.topology.original_cell_index), dtype=np.int32)
    solved = fem.Expression(fields, points, jit_options=QUICK).eval(problem.mesh, cells)[:, 0]
    for column, function in zip(solved.T, expected.values(), strict=True):
        space = function.function_space
        shapes = space.element.basix_element.tabulate(0, points)[0, 0, :, 0]
        reference = function.x.array[space.dofmap.list] @ shapes
        largest = space.mesh.comm.allreduce(abs(reference).max(), max)
        assert column == pytest.approx(reference, abs=1e-5 * largest + 1e-12)


@pytest.mark.slow
def test_a_rigid_inserts_motions_are_unknowns():
    case = THROUGH.with_values(SIDE_LOADS)
    result = tf.solve(case)
    problem = solve_linear(tf.weak_form(case, harmonic="lateral"))
    motions = [at_end(problem, f"insert_{name}", "inner") for name in ("sway", "tilt")]
    assert motions == pytest.approx([result.sway, result.tilt], rel=1e-6)


@pytest.mark.slow
def test_a_spring_on_the_insert_works_in_parallel_with_the_panel():
    problem = tf.weak_form(THROUGH)
    spring = 3000 * problem.unknowns["insert_lift"] ** 2 / 2 * problem.ds(problem.surfaces["inner"])
    deflection = at_end(solve_linear(problem.with_term(spring)), "w_top", "inner")
    assert deflection == pytest.approx(-1000 / (tf.solve(THROUGH).stiffness + 3000), rel=1e-6)


@pytest.mark.slow
def test_far_from_its_edge_a_panel_sinks_into_a_foundation_by_p_over_k():
    case = POTTED.with_values({"load.axial": 0.0, "load.pressure_bottom": 0.2, "panel.radius": 900})
    problem = tf.weak_form(case)
    foundation = 0.5 * problem.unknowns["w_bottom"] ** 2 / 2 * problem.weight * problem.dx
    sinking = at_end(solve_linear(problem.with_term(foundation)), "w_bottom", "inner")
    assert sinking == pytest.approx(0.2 / 0.5, rel=1e-5)


@pytest.mark.slow
def test_a_term_on_one_surface_of_the_2d_model_is_that_load():
    case = POTTED.with_values(COARSE)
    problem = tf.weak_form(case, "2d")
    u_z = problem.unknowns["u_z"]
    underside = problem.ds(problem.surfaces["bottom_surface"])
    solve_linear(problem.with_term(-0.05 * u_z * problem.weight * underside))
    fields = tf.solve(case.with_values({"load.pressure_bottom": 0.05}), "2d").to_dolfinx()
    in_core = ufl.dx(fields.mesh, subdomain_data=fields.cell_tags)(fields.tags["core"])
    assert integral(u_z * problem.dx(problem.tags["core"])) == pytest.approx(
        integral(fields.functions["u_z"] * in_core), rel=1e-6
    )


@pytest.mark.slow
def test_a_nonlinear_term_has_no_bilinear_form_but_newtons_method_solves_it():
    problem = tf.weak_form(THROUGH)
    lift = problem.unknowns["insert_lift"]
    problem = problem.with_term(1e5 * lift**4 / 4 * problem.ds(problem.surfaces["inner"]))
    with pytest.raises(tf.InputError, match="not quadratic"):
        solve_linear(problem)
    NonlinearProblem(
        problem.residual,
        problem.state,
        J=problem.jacobian,
        bcs=problem.bcs,
        petsc_options_prefix="newton_",
        petsc_options=DIRECT | {"snes_error_if_not_converged": True},
        jit_options=QUICK,
    ).solve()
    w = at_end(problem, "w_top", "inner")
    assert tf.solve(THROUGH).stiffness * w + 1e5 * w**3 == pytest.approx(-1000, rel=1e-6)


@pytest.mark.slow
def test_a_term_that_is_not_an_energy_of_the_problem_is_refused():
    problem, other = tf.weak_form(THROUGH), tf.weak_form(THROUGH)
    w = problem.unknowns["w_top"]
    for term, message in [
        (w**2, "must be an integral"),
        (w * ufl.TestFunction(problem.space)[0] * problem.dx, "no test or trial function"),
        (other.unknowns["w_top"] ** 2 * other.dx, "none of this problem's unknowns"),
        (w**2 * ufl.ds(0, domain=problem.mesh), "own dx or ds"),
    ]:
        with pytest.raises(tf.InputError, match=message):
            problem.with_term(term)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("case", "arguments", "message"),
    [
        (tf.load_case(ROOT / "examples/equipment-box.toml"), {}, "round panels only"),
        (THROUGH, {"harmonic": "laterl"}, "harmonic.*lateral"),
        (THROUGH, {"model": "3d"}, "model"),
        (reference_case("example1"), {"harmonic": "torsion"}, "axial load only"),
        (THROUGH.with_values(HEAT), {}, "cannot state a change of temperature"),
        ("panel.toml", {}, "expected a Case"),
    ],
)
def test_what_a_model_cannot_state_is_refused(case, arguments, message):
    with pytest.raises(tf.InputError, match=message):
        tf.weak_form(case, **arguments)


# The example scripts, and MPI


def run_example(name, folder):
    """Give the words of each line that a script prints on one rank, and then on two."""
    for ranks in (1, 2):
        run = spawn(EXAMPLES / name, ranks=ranks, cwd=folder, PYTHONPATH=ROOT)
        assert run.returncode == 0, run.stderr
        yield [line.split() for line in run.stdout.splitlines()]


@pytest.mark.slow
def test_the_foundation_script(tmp_path):
    result = tf.solve(THROUGH)
    force = THROUGH.load.axial
    r = np.linspace(THROUGH.inner_radius, THROUGH.panel.radius, 2001)
    w_squared = np.trapezoid(2 * math.pi * r * result.at(r).w_bottom ** 2, r)
    for _, *rows in run_example("elastic_foundation.py", tmp_path):
        k, deflections, carried = np.array(rows, dtype=float).T
        assert deflections[0] == pytest.approx(result.deflection, rel=1e-6)
        # By reciprocity, a soft foundation takes k INT w^2 dA / F off the deflection.
        assert deflections[0] - deflections[1] == pytest.approx(k[1] * w_squared / force, rel=5e-3)
        assert carried[-1] == pytest.approx(force, rel=2e-3)  # a stiff one takes the whole load


@pytest.mark.slow
def test_the_energy_script_meets_clapeyrons_theorem(tmp_path):
    work = THROUGH.load.axial * tf.solve(THROUGH, "2d").deflection / 2
    for rows in run_example("strain_energy.py", tmp_path):
        energies = {part: float(energy) for part, energy, *_ in rows}
        assert set(energies) == {"bottom_face", "core", "potting", "top_face", "total"}
        assert energies["total"] == pytest.approx(work, rel=1e-6)
        assert (tmp_path / "displacement.bp").exists()


@pytest.mark.slow
def test_the_code_in_the_guide_runs(tmp_path):
    guide = (ROOT / "docs/how-to/fenicsx.md").read_text(encoding="utf-8")
    code = "\n".join(re.findall(r"```python\n(.*?)```", guide, flags=re.DOTALL))
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    run = spawn("-c", code, cwd=tmp_path, PYTHONPATH=ROOT)
    assert run.returncode == 0, run.stderr
    _, deflection, _ = run.stdout.splitlines()
    assert tf.solve(THROUGH).deflection < float(deflection) < 0


@pytest.mark.slow
def test_two_ranks_give_the_same():
    chosen = "functions or thomsen-rigid-lateral or uniform-shear or 2d-rigid-heated or one_surface"
    run = spawn("-m", "pytest", __file__, "-x", "-k", chosen, "-p", "no:cacheprovider", ranks=2)
    assert (run.returncode, run.stdout.count(" passed")) == (0, 2), run.stdout
