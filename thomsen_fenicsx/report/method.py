"""What a reviewer needs to know of how a result was obtained."""

from __future__ import annotations

import importlib.metadata
import platform
import sys

from thomsen_fenicsx import __version__
from thomsen_fenicsx.report.page import Section
from thomsen_fenicsx.results.result import Result

_MODELS = {
    "thomsen": (
        "Thomsen's high-order sandwich theory as derived by Banerjee and Smith (2010), with the "
        "errors in their weak form corrected. The faces are Kirchhoff plates. The core and potting "
        "carry transverse shear and normal stress, but no in-plane stress. Quadratic Lagrange and "
        "cubic Hermite elements lie on a radial mesh graded from the decay lengths."
    ),
    "extended": (
        "Every layer is fully elastic, and its displacement is a polynomial through its thickness. "
        "Cubic Lagrange elements lie on a graded radial mesh."
    ),
    "panel": (
        "The extended theory in plan: every layer is fully elastic, with its true directions, and "
        "its displacement is a polynomial through its thickness. Quadratic elements lie on a mesh "
        "that is graded towards each insert. Brackets are rigid. Margins come from a finer mesh "
        "than motions need."
    ),
    "2d": (
        "Linear elasticity on the r-z section, with cubic triangles. Face forces, moments and "
        "surface stresses come from integrating the stress through each face."
    ),
}
_LIMITS = (
    "The panel is {}linear elastic and bonded, but for a backing plate that is said to "
    "slide. Its deflections are small. "
    "Honeycomb is treated as a continuum. z is measured from the core's mid-plane towards the top "
    "face, and stresses are positive in tension."
)


def _version(name: str) -> str | None:
    if name in sys.modules and hasattr(sys.modules[name], "__version__"):
        return str(sys.modules[name].__version__)
    try:
        return importlib.metadata.version(name)
    except importlib.metadata.PackageNotFoundError:
        return None


def versions() -> dict[str, str]:
    names = (
        "dolfinx",
        "basix",
        "ufl",
        "ffcx",
        "petsc4py",
        "mpi4py",
        "numpy",
        "scipy",
        "gmsh",
        "pyvista",
        "openturns",
    )
    found = {name: version for name in names if (version := _version(name))}
    return {"thomsen-fenicsx": __version__, "Python": platform.python_version(), **found}


def section(result: Result) -> Section:
    software = ", ".join(f"{name} {version}" for name, version in versions().items())
    limits = _LIMITS.format("" if result.model == "panel" else "round, ")
    return Section("Method and versions", [_MODELS[result.model], limits, f"Software: {software}."])
