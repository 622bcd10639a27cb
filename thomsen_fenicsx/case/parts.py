"""The tables of a case that describe a piece of material."""

from __future__ import annotations

from typing import Annotated, Any, Literal, Self

from pydantic import model_validator

from thomsen_fenicsx.case import elastic
from thomsen_fenicsx.case.elastic import Elastic, either
from thomsen_fenicsx.case.fields import AnyCase, Length, Poisson, Stress, Table
from thomsen_fenicsx.errors import InputError

FillKind = Annotated[Literal["honeycomb", "isotropic", "transversely-isotropic"], AnyCase]
_POISSON_AGREEMENT = 0.02  # datasheets round E, G and nu


class Isotropic(Table):
    """A material given by E and either nu or G."""

    E: Stress | None = None
    nu: Poisson | None = None
    G: Stress | None = None
    strength: Stress | None = None

    @property
    def poisson(self) -> Any:
        return self.nu if self.nu is not None else elastic.implied_poisson(self.E, self.G)

    @property
    def law(self) -> Elastic:
        return Elastic.isotropic(self.E, self.poisson)

    def _require_law(self) -> None:
        if self.E is None:
            raise InputError("is missing", "Add Young's modulus.", "E")
        if self.G is None:
            if self.nu is None:
                raise InputError("is missing", "Add nu, or G.", "nu")
            return
        implied = elastic.implied_poisson(self.E, self.G)
        if not elastic.admissible(implied):
            cause = f"E and G imply a Poisson's ratio of {implied:.3g}, outside -0.99 to 0.499"
            raise InputError(cause, "Check the units of both, or give nu in place of G.", "G")
        if abs(implied - self.poisson) > _POISSON_AGREEMENT:
            cause = f"is {self.nu:g}, but E and G imply {implied:.3g}"
            raise InputError(cause, "Give only one of nu and G.", "nu")


class Face(Isotropic):
    """A face sheet. `thickness` is the full thickness."""

    thickness: Length

    @model_validator(mode="after")
    def _complete(self) -> Self:
        self._require_law()
        return self


class Doubler(Face):
    """An extra sheet on the outside of a face, out to `radius`."""

    radius: Length


class Insert(Isotropic):
    """A rigid insert through the panel, or an elastic one potted in from the top."""

    kind: Annotated[Literal["through", "potted"], AnyCase]
    radius: Length
    joint: Annotated[Literal["rigid", "uniform-shear"], AnyCase] = "rigid"
    length: Length | None = None

    @model_validator(mode="after")
    def _fits_its_kind(self) -> Self:
        if self.kind == "through" and self.length is not None:
            raise InputError(
                "applies to potted inserts only", 'Remove it, or set kind = "potted".', "length"
            )
        if self.kind == "potted" and "joint" in self.model_fields_set:
            raise InputError("applies to through inserts only", "Remove it.", "joint")
        if self.kind == "potted" and self.length is None:
            raise InputError(
                "is missing", "Add the insert's length, from the top surface.", "length"
            )
        if self.kind == "potted" or self.E is not None:
            self._require_law()
        return self


class Fill(Table):
    """What lies between the faces. E acts through the thickness, and G in transverse shear."""

    kind: FillKind
    E: Stress
    G: Stress | None = None
    nu: Poisson | None = None
    in_plane_E: Stress | None = None
    shear_strength: Stress | None = None
    compressive_strength: Stress | None = None
    tensile_strength: Stress | None = None
    cell_size: Length | None = None

    @model_validator(mode="after")
    def _fits_its_kind(self) -> Self:
        if self.G is None and (self.kind != "isotropic" or self.nu is None):
            remedy = (
                "Add G, or nu." if self.kind == "isotropic" else "Add the transverse shear modulus."
            )
            raise InputError("is missing", remedy, "G")
        if self.kind == "honeycomb" and self.nu is not None:
            raise InputError("has no meaning for honeycomb", "Remove it.", "nu")
        if self.kind == "isotropic" and self.in_plane_E is not None:
            remedy = 'Remove it, or set kind = "transversely-isotropic".'
            raise InputError("has no meaning for an isotropic material", remedy, "in_plane_E")
        return self

    @property
    def is_isotropic(self) -> Any:
        """False also for datasheet foam, whose E, G and nu no isotropic solid has."""
        if self.kind != "isotropic" or self.G is None:
            return self.kind == "isotropic"
        implied = elastic.implied_poisson(self.E, self.G)
        agrees = True if self.nu is None else abs(implied - self.nu) <= _POISSON_AGREEMENT
        return elastic.admissible(implied) & agrees

    @property
    def law(self) -> Elastic:
        E, G, given_plane = self.E, self.G, self.in_plane_E
        if G is None:
            return Elastic.isotropic(E, self.nu)
        if self.kind == "honeycomb":
            plane = E * elastic.HONEYCOMB_IN_PLANE_RATIO if given_plane is None else given_plane
            return Elastic(E, G, plane, 0.0, E)
        isotropic = self.is_isotropic
        stated = elastic.FOAM_POISSON if self.nu is None else self.nu
        nu = either(isotropic, elastic.implied_poisson(E, G), stated)
        plane = E if given_plane is None else given_plane
        return Elastic(E, G, plane, nu, either(isotropic, E / (1 - nu**2), E))


class Core(Fill):
    """The core. `thickness` is the full thickness."""

    thickness: Length


class CorePatch(Fill):
    """A ring of other core round the potting, out to `radius`."""

    radius: Length


class Potting(Fill):
    """The compound round the insert: out to `radius`, or `width` beyond the insert.

    `depth`, from the top surface, leaves core under it.
    """

    kind: FillKind = "isotropic"
    radius: Length | None = None
    width: Length | None = None
    depth: Length | None = None
    strength: Stress | None = None

    @model_validator(mode="after")
    def _has_one_size(self) -> Self:
        if self.radius is None and self.width is None:
            raise InputError(
                "is missing", "Add the potting's outer radius, or its width.", "radius"
            )
        if self.radius is not None and self.width is not None:
            raise InputError("is given beside radius", "Keep one of the two.", "width")
        return self
