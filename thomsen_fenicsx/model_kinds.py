"""The models, each as an object that says what it can solve and what its stresses mean.

Code that depends on the model asks one of these objects, and does not compare names. The forms and
the solvers are in `models/`, in a folder for each.
"""

from __future__ import annotations

import os
from collections.abc import Mapping
from dataclasses import dataclass, replace

from thomsen_fenicsx.case.schema import Case
from thomsen_fenicsx.errors import InputError, pick

type MeshFile = str | os.PathLike[str] | None

ONE_D, TWO_D = "1d", "2d"
MODEL_OPTIONS = (ONE_D, TWO_D)  # what `model=` and --model take


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class ModelKind:
    """One way to idealise a panel. There is one object of each kind, so compare them with `is`.

    Attributes:
        name: What results, JSON and checkpoints call it.
        title: What a table or a legend calls it.
        option: The value of `model=` or --model that leads to it.
        theory: The value of the key model.theory that it follows, or None if it ignores that key.
        solves_whole_panels: It takes any layout of inserts. The other models take one insert in a
            round panel.
        has_true_directions: It keeps each ply's angle, and a honeycomb's L and W directions. The
            other models average them.
        has_solid_layers: Every layer is an elastic solid. So the core, the potting and the insert
            have in-plane stress, bonds can be checked, and stresses are singular at corners, where
            they are averaged over windows.
        has_degree: The key model.degree sets its polynomials through the thickness.
        takes_mesh_file: A user's own mesh of the section can replace the model's.
        has_batch_kernel: A compiled kernel solves many samples of a case at once.
        shortest_window: The shortest window that it resolves, as a share of the core's thickness.
        confirmed_by: The model whose margins must agree before this one's count as a pass.
    """

    name: str
    title: str
    option: str
    theory: str | None
    solves_whole_panels: bool = False
    has_true_directions: bool = False
    has_solid_layers: bool = True
    has_degree: bool = False
    takes_mesh_file: bool = False
    has_batch_kernel: bool = False
    shortest_window: float = 0.0
    confirmed_by: ModelKind | None = None

    def __repr__(self) -> str:
        return f"ModelKind({self.title!r})"

    def __reduce__(self) -> tuple[object, tuple[str]]:
        """Keep each kind a single object when it is copied, or sent to another MPI rank."""
        return _model_titled, (self.title,)

    @property
    def averaged(self) -> ModelKind:
        """The same round model with its directions averaged, which most are already."""
        return EXTENDED if self is DIRECTIONAL else self

    def directions_of(self, case: Case) -> str:
        """Say how this model takes a case's directions: "true" or "averaged".

        Where a case has no directions, nothing is lost, and the extended theory's are true.
        """
        has_nothing_to_lose = (
            self is EXTENDED and not case.joint.has_directions and not case.joint.asks_for_averaging
        )
        return "true" if self.has_true_directions or has_nothing_to_lose else "averaged"

    def title_for(self, case: Case) -> str:
        """Give the model's title, and say so if it averages directions that the case has."""
        loses_directions = not self.has_true_directions and case.joint.has_directions
        return f"{self.title}, averaged directions" if loses_directions else self.title

    @property
    def settings(self) -> Mapping[str, str]:
        """The values, by dotted key, that make a case choose this model under its `option`."""
        return {"model.theory": self.theory} if self.theory else {}


EXTENDED = ModelKind(
    name="extended",
    title="1D extended",
    option=ONE_D,
    theory="extended",
    has_degree=True,
    has_batch_kernel=True,
    shortest_window=1 / 50,
)
DIRECTIONAL = replace(
    EXTENDED, title="1D extended, true directions", has_true_directions=True, has_batch_kernel=False
)
# These values make a case that would keep its true directions average them, by the same theory.
AVERAGED_SETTINGS = {**EXTENDED.settings, "model.directions": "averaged"}
THOMSEN = ModelKind(
    name="thomsen",
    title="1D Thomsen",
    option=ONE_D,
    theory="thomsen",
    has_solid_layers=False,
    has_batch_kernel=True,
    confirmed_by=EXTENDED,
)
AXISYMMETRIC = ModelKind(
    name="2d",
    title="2D solid",
    option=TWO_D,
    theory=None,
    takes_mesh_file=True,
    shortest_window=1 / 1000,
)
PANEL = ModelKind(
    name="panel",
    title="whole panel",
    option=ONE_D,
    theory="extended",
    solves_whole_panels=True,
    has_true_directions=True,
    has_degree=True,
    shortest_window=EXTENDED.shortest_window,
)
ROUND_MODELS = (THOMSEN, EXTENDED, AXISYMMETRIC)
_BY_NAME = {kind.name: kind for kind in (*ROUND_MODELS, PANEL)}


def _model_titled(title: str) -> ModelKind:
    """Give the model of this title. Two models share the name "extended", but none a title."""
    return next(kind for kind in (*_BY_NAME.values(), DIRECTIONAL) if kind.title == title)


def model_named(name: str) -> ModelKind:
    """Give the model that a result calls "thomsen", "extended", "2d" or "panel"."""
    return _BY_NAME[name]


def model_option(written: str | None, mesh: MeshFile = None) -> str:
    """Read a user's `model=` as "1d" or "2d". If it is left out, a mesh file implies "2d"."""
    if written is None:
        return TWO_D if mesh else ONE_D
    if written in MODEL_OPTIONS:
        return written
    try:
        return pick(written, MODEL_OPTIONS)
    except InputError as error:
        raise error.located(key="model") from None


def choose_model(case: Case, option: str | None = None, mesh: MeshFile = None) -> ModelKind:
    """Give the model that solves a case, under a user's `model=` and `mesh=`.

    Raises:
        InputError: If that model cannot take the case's layout, or a mesh file.
    """
    wants_2d = model_option(option, mesh) == TWO_D
    if not case.is_round:
        if wants_2d or mesh:
            cause = "the 2D model is for round panels only, and this case is a whole panel"
            raise InputError(cause, "Leave it out.", "mesh" if mesh else "model")
        return PANEL
    kind = AXISYMMETRIC if wants_2d else model_named(case.theory)
    if mesh is not None and not kind.takes_mesh_file:
        raise InputError("a mesh file is for the 2D model", "Choose the model 2d.", "mesh")
    keeps_directions = kind is EXTENDED and not case.joint.asks_for_averaging
    return DIRECTIONAL if keeps_directions and case.joint.has_directions else kind
