import math

import basix.ufl
import numpy as np
import pytest
import ufl
from dolfinx import fem
from mpi4py import MPI

import thomsen_fenicsx as tf
from thomsen_fenicsx.fem import compiling, meshes
from thomsen_fenicsx.fem.solver import Constraints
from thomsen_fenicsx.fem.system import System
from thomsen_fenicsx.models.thomsen import elements, model as thomsen_model
from thomsen_fenicsx.models.thomsen.mesh import decay_length
from thomsen_fenicsx.models.thomsen.properties import ring_properties
from thomsen_fenicsx.models.thomsen.variant import PROPERTY_NAMES
from thomsen_fenicsx.section.rings import rings
from thomsen_fenicsx.verification.references import reference_case, reference_values
from validation import odes
from validation.panels import WIDE


def test_a_graded_hermite_cantilever_deflects_by_an_eighth():
    nodes = np.linspace(0, 1, 9) ** 3
    mesh = meshes.interval(MPI.COMM_SELF, nodes)
    space = fem.functionspace(
        mesh, basix.ufl.mixed_element([elements.hermite_half(k) for k in (0, 1)])
    )
    state = ufl.Coefficient(space)
    w = elements.hermite(*ufl.split(state), mesh.ufl_domain())
    energy = (w.dx(0).dx(0) ** 2 / 2 - w) * ufl.dx(degree=4)
    system = System(
        compiling.compile_functional(energy, state, "", MPI.COMM_SELF), space, {}, banded=True
    )
    root = space.dofmap.list[np.argmin(mesh.topology.original_cell_index)]
    system.factor(Constraints(root[[0, 2]]))
    system.solve(0.0, 0.0, [])
    _, tip, _, slope = system.cell_values(8)[-1, :, 0]
    assert (tip, slope) == pytest.approx((1 / 8, 1 / 6), rel=1e-9)


def test_convergence_rates():
    case = reference_case("example2-rigid-clamped")
    exact = odes.OdeSolution(case, 1e-7).profiles()

    def errors(refinement):
        result = tf.solve(case.with_values({"model.refinement": refinement}))
        station = result.at(exact["r"])
        gaps = [
            abs(getattr(station, x) - exact[x]).max() / abs(exact[x]).max()
            for x in ("w_top", "tau", "sigma_z_top")
        ]
        return np.array([len(result.response.edges) - 1, *gaps])

    coarse, fine = errors(0.5), errors(2)
    rates = np.log(coarse[1:] / fine[1:]) / math.log(fine[0] / coarse[0])
    assert all(rates > [3.6, 2.7, 2.7])
    assert all(fine[1:] < [1e-6, 1e-4, 1e-4])


def test_the_finest_mesh_is_not_spoiled_by_round_off():
    result = tf.solve(reference_case("example2").with_values({"model.refinement": 16}))
    assert len(result.response.edges) > 1200
    assert result.deflection == pytest.approx(
        reference_values()["example2"]["thomsen"]["deflection"], rel=2e-7
    )


@pytest.mark.parametrize("seed", range(20))
def test_the_decay_length_is_near_the_true_one(seed):
    case = WIDE.draw(seed)
    rows = ring_properties(case, rings(case))
    for row, exact in zip(rows, odes.rings_of(case), strict=True):
        section = dict(zip(PROPERTY_NAMES, row, strict=True))
        assert 0.6 < decay_length(section) / exact.decay_length < 1.5


def test_no_number_from_a_case_is_compiled_into_a_form(monkeypatch):
    for model in ("1d", "2d"):
        tf.solve(reference_case("example1"), model)
    monkeypatch.setattr(compiling, "_compile", lambda *_: pytest.fail("compiled again"))
    for name in ("nomex", "potted1-shear-flow", "example2-rigid-clamped"):
        for model in ("1d", "2d"):
            assert (
                tf.solve(
                    reference_case(name).with_values({"load.pressure_top": 0.01}), model
                ).stiffness
                > 0
            )


def test_a_reused_mesh_keeps_nothing_from_the_last_case():
    case = reference_case("example1")
    first = tf.solve(case)
    before = first.at(8.0).tau
    tf.solve(
        case.with_values(
            {"insert.joint": "rigid", "load.pressure_top": 1.0, "panel.edge": "clamped"}
        )
    )
    assert tf.solve(case).deflection == first.deflection
    assert first.at(8.0).tau == before


def test_a_wrong_load_in_the_form_fails_the_force_balance(monkeypatch):
    true_rows = thomsen_model.surface_tractions
    monkeypatch.setattr(
        thomsen_model, "surface_tractions", lambda *a: 1.001 * np.array(true_rows(*a))
    )
    with pytest.raises(tf.SolverError, match="reactions miss"):
        tf.solve(reference_case("potted1"))


def test_a_ring_too_narrow_for_double_precision_is_right_or_refused():
    case = reference_case("example2-rigid-clamped")
    bare = tf.Case(**{k: v for k, v in case.given().items() if k != "potting"})
    for width in (1e-3, 1e-5, 1e-7):
        try:
            result = tf.solve(case.with_values({"potting.radius": 10 + width}))
        except tf.SolverError:
            assert width < 1e-3
        else:
            assert result.deflection == pytest.approx(odes.OdeSolution(bare).deflection, rel=2e-3)
