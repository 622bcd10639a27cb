"""The report's last section: how the solution was obtained, and with which software."""

from __future__ import annotations

import importlib.metadata
import platform
import sys

from thomsen_fenicsx import __version__
from thomsen_fenicsx.model_kinds import (
    AXISYMMETRIC,
    DIRECTIONAL,
    EXTENDED,
    PANEL,
    THOMSEN,
    ModelKind,
)
from thomsen_fenicsx.report.sections import Section

_DESCRIPTIONS = {
    THOMSEN: (
        "Thomsen's high-order sandwich theory as derived by Banerjee and Smith (2010), with the "
        "errors in their weak form corrected. The faces are Kirchhoff plates. The core and potting "
        "carry transverse shear and normal stress, but no in-plane stress. Quadratic Lagrange and "
        "cubic Hermite elements lie on a radial mesh graded from the decay lengths."
    ),
    EXTENDED: (
        "Every layer is fully elastic, and its displacement is a polynomial through its thickness. "
        "Cubic Lagrange elements lie on a graded radial mesh."
    ),
    DIRECTIONAL: (
        "Every layer is fully elastic, and its displacement is a polynomial through its thickness. "
        "Cubic Lagrange elements lie on a graded radial mesh. Each ply keeps its angle, and a "
        "honeycomb its L and W directions, through coupled Fourier harmonics round the insert. "
        "The x axis is the layup's 0° direction and the core's L direction."
    ),
    PANEL: (
        "The extended theory in plan: every layer is fully elastic, with its true directions, and "
        "its displacement is a polynomial through its thickness. Quadratic elements lie on a mesh "
        "that is graded towards each insert. Brackets are rigid."
    ),
    AXISYMMETRIC: (
        "Linear elasticity on the r-z section, with cubic triangles. Face forces, moments and "
        "surface stresses come from integrating the stress through each face."
    ),
}
_ASSUMPTIONS = (
    "The panel is {shape}linear elastic and bonded, but for a backing plate that is said to "
    "slide. Its deflections are small. "
    "Honeycomb is treated as a continuum. z is measured from the core's mid-plane towards the top "
    "face, and stresses are positive in tension."
)
_LIBRARIES = (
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


def _library_version(name: str) -> str | None:
    """Give a library's version without importing it, or None if it is not installed."""
    if name in sys.modules and hasattr(sys.modules[name], "__version__"):
        return str(sys.modules[name].__version__)
    try:
        return importlib.metadata.version(name)
    except importlib.metadata.PackageNotFoundError:
        return None


def software_versions() -> str:
    """List the versions of this package, of Python and of each numerical library, in one line."""
    versions = {
        "thomsen-fenicsx": __version__,
        "Python": platform.python_version(),
        **{name: _library_version(name) for name in _LIBRARIES},
    }
    return ", ".join(f"{name} {version}" for name, version in versions.items() if version)


def model_in_words(model: ModelKind) -> str:
    """Describe a model's theory and its elements in a few sentences."""
    return _DESCRIPTIONS[model]


def method_section(model: ModelKind) -> Section:
    """Describe a model, what it assumes, and the software that solved it."""
    assumptions = _ASSUMPTIONS.format(shape="" if model.solves_whole_panels else "round, ")
    software = f"Software: {software_versions()}."
    return Section("Method and versions", [_DESCRIPTIONS[model], assumptions, software])
