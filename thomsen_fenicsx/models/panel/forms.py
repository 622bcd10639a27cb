"""One slice's share of the functional, in UFL. docs/theory.md has it term by term.

The state is the displacement and its derivative along z, at one height. Both are sums of the
through-thickness functions times fields in plan, so one form serves any layers of any degree.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import basix
import basix.ufl
import numpy as np
import ufl

from thomsen_fenicsx.fem import meshes
from thomsen_fenicsx.fem.compiling import Forms, compile_functional
from thomsen_fenicsx.models.panel.plan.stacks import Solid
from thomsen_fenicsx.runtime.parallel import Comm, identity
from thomsen_fenicsx.section.rings import SHEETS

CELL = "quadrilateral"
# A material is symmetric about its plane, so xx, yy, xy and zz do not couple with xz and yz.
_UPPER = np.triu_indices(4)
WIDTH = len(_UPPER[0]) + 4  # the moduli, and the cell's reduced share


class Compiled(NamedTuple):
    energy: Forms
    moduli: ufl.Coefficient
    work: Forms
    traction: ufl.Coefficient


_compiled: dict[tuple[int, int], Compiled] = {}


def moduli_of(solid: Solid) -> list[float]:
    """Those of the upper triangle, then a fill's G_xz and G_yz, then a sheet's G."""
    own = solid.stiffness
    shears = [0.0, 0.0, own[4, 4]] if solid.part in SHEETS else [own[4, 4], own[5, 5], 0.0]
    return [*own[_UPPER], *shears]


def element(order: int, width: int) -> Any:
    variant = basix.LagrangeVariant.equispaced
    return basix.ufl.element("Lagrange", CELL, order, variant, shape=(width,))


def energy(u: Any, d_dz: Any, moduli: Any, order: int) -> ufl.Form:
    """Per unit of height."""
    strain = [u[0].dx(0), u[1].dx(1), u[0].dx(1) + u[1].dx(0), d_dz[2]]
    xz, yz = d_dz[0] + u[2].dx(0), d_dz[1] + u[2].dx(1)
    *C, G_xz, G_yz, G_sheet, share = moduli
    terms = zip(C, *_UPPER, strict=True)
    stretching = sum(c * strain[i] * strain[j] * (1 if i == j else 2) for c, i, j in terms)
    full, reduced = (ufl.dx(degree=2 * x + 1) for x in (order, order - 1))
    # With as many points as the rest, shear would lock: in a sheet, and in the core of long cells.
    in_sheet, in_fill = G_sheet * (xz * xz + yz * yz), G_xz * xz * xz + G_yz * yz * yz
    return (stretching + (1 - share) * in_fill) / 2 * full + (
        in_sheet + share * in_fill
    ) / 2 * reduced


def compiled(order: int, comm: Comm) -> Compiled:
    """Collective."""
    if (key := (identity(comm), order)) not in _compiled:
        mesh = ufl.Mesh(element(order, 2))
        elements = [element(order, 6), element(order, 3)]
        elements += [meshes.cell_data_element(CELL, x) for x in (WIDTH, 1)]
        state, on_surface, moduli, traction = (
            ufl.Coefficient(ufl.FunctionSpace(mesh, x)) for x in elements
        )
        stored = energy(list(state)[:3], list(state)[3:], list(moduli), order)
        # Of three tractions at once: a uniform one, and those that grow with x and with y.
        pattern = ufl.as_vector([1, *ufl.SpatialCoordinate(mesh)])
        work = traction[0] * ufl.dot(pattern, on_surface) * ufl.dx(degree=2 * order + 3)
        _compiled[key] = Compiled(
            compile_functional(stored, state, "the forms of whole panels", comm),
            moduli,
            compile_functional(work, on_surface, "", comm),
            traction,
        )
    return _compiled[key]
