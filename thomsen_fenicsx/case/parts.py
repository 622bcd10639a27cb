"""The tables of a case that describe a piece of material."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Annotated, Any, ClassVar, Literal

from pydantic import Field

from thomsen_fenicsx.case.fields import AnyCase, Ductility, Length, Poisson, Strain, Stress
from thomsen_fenicsx.case.laminate import Laminate, Ply, require_same_names
from thomsen_fenicsx.case.material import Material
from thomsen_fenicsx.case.rules import Rule
from thomsen_fenicsx.errors import InputError, pick
from thomsen_fenicsx.material import elastic
from thomsen_fenicsx.material.elastic import Elastic, either
from thomsen_fenicsx.material.layup import read_layup, require_ply_name

FillKind = Annotated[Literal["honeycomb", "isotropic", "transversely-isotropic"], AnyCase]
DirectionRule = Annotated[Literal["mixed", "mean", "geometric-mean", "weakest"], AnyCase]
_LAMINATE = {"layup", "ply", "plies"}
BOND = ("bond_shear_strength", "bond_tensile_strength")
_OF_ANY_SHEET = {"radius", "bonded", "expansion", "punch_strength", "bearing_strength", *BOND}
_POISSON_AGREEMENT = 0.02  # datasheets round E, G and nu
_TSAI_WU = ("tensile_strength", "compressive_strength", "biaxial_strength")
# For the shear modulus, and for the shear strength.
_REDUCTIONS = {"mixed": ("mean", "weakest")} | {
    x: (x, x) for x in ("mean", "geometric-mean", "weakest")
}


class Isotropic(Material):
    """A material given by E and either nu or G."""

    uses: ClassVar = ("sheet",)
    displaces: ClassVar = {"nu": ("G",), "G": ("nu",), "strength": _TSAI_WU} | dict.fromkeys(
        _TSAI_WU, ("strength",)
    )

    E: Stress | None = None
    nu: Poisson | None = None
    G: Stress | None = None
    strength: Stress | None = None
    elongation: Ductility | None = None
    bond_shear_strength: Stress | None = None
    bond_tensile_strength: Stress | None = None

    @classmethod
    def _reader(cls) -> type[Material]:
        return Face

    @property
    def poisson(self) -> Any:
        return self.nu if self.nu is not None else elastic.implied_poisson(self.E, self.G)

    @property
    def law(self) -> Elastic:
        return Elastic.isotropic(self.E, self.poisson)

    def _check_keys(self) -> None:
        if self.E is None:
            raise InputError("is missing", "Add Young's modulus, or name a material.", "E")
        if self.G is None and self.nu is None:
            raise InputError("is missing", "Add nu, or G.", "nu")

    def conditions(self) -> Iterator[Rule]:
        if self.E is not None and self.G is not None:
            implied = elastic.implied_poisson(self.E, self.G)
            cause = "E and G imply a Poisson's ratio of {:.3g}, outside -0.99 to 0.499"
            yield Rule(
                elastic.admissible(implied),
                "G",
                cause,
                "Check the units of both, or give nu in place of G.",
                (implied,),
            )
            agrees = abs(implied - self.poisson) <= _POISSON_AGREEMENT
            yield Rule(
                agrees,
                "nu",
                "is {:g}, but E and G imply {:.3g}",
                "Give only one of nu and G.",
                (self.nu, implied),
            )


class Face(Isotropic):
    """A face sheet, in mm and MPa: an isotropic one, or a laminate.

    Args:
        thickness, E, nu, G: Of an isotropic sheet. Give one of nu and G.
        material: A name from the library, which gives whatever is left out.
        strength: For von Mises. In a load-deflection curve the sheet yields there, as a metal.
        elongation: The plastic strain at which it then ruptures. 0 makes it brittle.
        tensile_strength, compressive_strength, biaxial_strength: For Tsai-Wu, in its place.
        layup, ply: Such as "[0/45/-45/90]s" and a `Ply`, in place of all the above.
        plies: For several materials, a `Ply` for each name in a layup such as "[45f/0u/0f]".
        punch_strength, bearing_strength: Against a washer or flange, and at the hole's edge.
        bond_shear_strength, bond_tensile_strength: Of its bond to the core.
        expansion: Per K. A laminate may take it from its plies.
    """

    thickness: Length
    tensile_strength: Stress | None = None
    compressive_strength: Stress | None = None
    biaxial_strength: Stress | None = None
    punch_strength: Stress | None = None
    bearing_strength: Stress | None = None
    layup: Annotated[str, Field(strict=True)] | None = None
    ply: Ply | None = None
    plies: dict[str, Ply] | None = None

    @classmethod
    def _implied(cls, given: dict[str, Any]) -> dict[str, Any]:
        if not given.keys() & _LAMINATE:
            return cls._from_library(given)
        if "layup" not in given or not given.keys() & {"ply", "plies"}:
            key = "ply" if "layup" in given else "layup"
            raise InputError("is missing", "A laminate needs both a layup and a ply.", key)
        remedy = "Remove it, and set the ply's values."
        faults = [
            InputError("follows from the layup and the ply", remedy, key)
            for key in given
            if key not in _LAMINATE | _OF_ANY_SHEET
        ]
        try:
            laminate = cls._read_laminate(given)
        except InputError as error:
            faults.append(error)
        if faults:
            raise InputError.of_all(faults)
        return laminate.as_sheet

    @classmethod
    def _read_laminate(cls, given: dict[str, Any]) -> Laminate:
        named = given.get("plies", {})
        if not isinstance(named, dict):
            raise InputError("must be a table", "Write plies.f = { material = ... }.", "plies")
        for name in named:
            require_ply_name(str(name))
        written = named | ({"": given["ply"]} if "ply" in given else {})
        layup = str(given["layup"])
        materials: dict[str, Ply] = {}
        faults: list[InputError] = []
        for name, ply in written.items():
            try:
                materials[name] = cls.part("ply", ply, f"plies.{name}" if name else "ply")
            except InputError as error:
                faults.append(error)
        if not faults:
            return Laminate(layup, materials)
        try:  # the layup can be checked without the plies' values
            plies = read_layup(layup, frozenset(written)).plies
            require_same_names([ply.material for ply in plies], written)
        except InputError as error:
            faults.append(error)
        raise InputError.of_all(faults)

    @classmethod
    def _left_in_doubt(cls, given: set[str], faulty: set[str], has_failed: bool) -> set[str]:
        if (given | faulty) & _LAMINATE and (has_failed or faulty & _LAMINATE):
            return {"thickness", *cls.supplied, *_LAMINATE}
        return super()._left_in_doubt(given, faulty, has_failed)

    @property
    def laminate(self) -> Laminate | None:
        materials = (self.plies or {}) | ({"": self.ply} if self.ply else {})
        return None if self.layup is None else Laminate(self.layup, materials)

    @property
    def is_layered(self) -> bool:
        """Whether it has plies of several materials."""
        return len(self.plies or ()) + bool(self.ply) > 1

    def expansion_of(self, ply: Ply | None) -> Any:
        return ply.mean_expansion if ply and self.expansion is None else self.expansion

    def _check_keys(self) -> None:
        super()._check_keys()
        given = [key for key in _TSAI_WU if getattr(self, key) is not None]
        if given and self.strength is not None:
            remedy = "Give strength alone for a metal, or the tensile and compressive strengths."
            raise InputError(f"is given beside {given[0]}", remedy, "strength")

    def conditions(self) -> Iterator[Rule]:
        yield from super().conditions()
        if self.layup:
            yield Rule(
                elastic.admissible(self.nu),
                "ply",
                "gives the laminate a Poisson's ratio of {:.3g}",
                "Check its moduli.",
                (self.nu,),
            )
        tension, compression, biaxial = (getattr(self, key) for key in _TSAI_WU)
        if not any(x is None for x in (tension, compression, biaxial)):
            both = tension * compression / biaxial**2 - 2 * (compression - tension) / biaxial
            cause = "leaves Tsai-Wu's failure surface open, beside the other two strengths"
            yield Rule(
                (both > 0) & (both < 4), "biaxial_strength", cause, "Check it, or leave it out."
            )


class Doubler(Face):
    """An extra sheet on the outside of a face. It also takes the keys of `Face`.

    Args:
        radius: How far it reaches, in mm.
        bonded: False for the backing plate of a bolted joint, which slides.
    """

    radius: Length
    bonded: bool = True

    def _check_keys(self) -> None:
        super()._check_keys()
        for key in (x for x in BOND if x in self.model_fields_set):
            raise InputError("is for a face: a doubler's bond is not checked", "Remove it.", key)


def _reduced(values: list[Any], how: str) -> Any:
    first, last = values[0], values[-1]
    if how == "weakest":
        return either(first < last, first, last)
    return (first + last) / 2 if how == "mean" else (first * last) ** 0.5


class Fill(Material):
    """What lies between the faces. E acts through the thickness, and G in transverse shear."""

    uses: ClassVar = ("core", "potting")
    supplied: ClassVar = ("kind", *Material.supplied)
    displaces: ClassVar = {
        "G": ("G_L", "G_W"),
        "G_L": ("G",),
        "G_W": ("G",),
        "shear_strength": ("shear_strength_L", "shear_strength_W"),
        "shear_strength_L": ("shear_strength",),
        "shear_strength_W": ("shear_strength",),
    }

    kind: FillKind
    E: Stress
    G: Stress | None = None
    nu: Poisson | None = None
    in_plane_E: Stress | None = None
    shear_strength: Stress | None = None
    compressive_strength: Stress | None = None
    tensile_strength: Stress | None = None
    cell_size: Length | None = None
    rupture_shear_strain: Strain | None = None
    rupture_tensile_strain: Strain | None = None
    G_L: Stress | None = None
    G_W: Stress | None = None
    shear_strength_L: Stress | None = None
    shear_strength_W: Stress | None = None
    direction_rule: DirectionRule = "mixed"

    @classmethod
    def _reader(cls) -> type[Material]:
        return Potting

    @classmethod
    def _implied(cls, given: dict[str, Any]) -> dict[str, Any]:
        implied = cls._from_library(given)
        known = implied | given
        try:
            rule = pick(known.get("direction_rule", "mixed"), tuple(_REDUCTIONS))
        except InputError as error:
            raise error.located(key="direction_rule") from None
        for key, how in zip(("G", "shear_strength"), _REDUCTIONS[rule], strict=True):
            if values := [known[name] for name in (f"{key}_L", f"{key}_W") if name in known]:
                if key in known:
                    raise InputError(f"is given beside {key}_L or {key}_W", "Keep one form.", key)
                implied[key] = _reduced(values, how)
        return implied

    @classmethod
    def _left_in_doubt(cls, given: set[str], faulty: set[str], has_failed: bool) -> set[str]:
        from_directions = {"G"} if faulty & {"G_L", "G_W"} else set()
        return from_directions | super()._left_in_doubt(given, faulty, has_failed)

    def _check_keys(self) -> None:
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
    """The core, in mm and MPa.

    Args:
        kind: "honeycomb", "isotropic" or "transversely-isotropic".
        material: A name from the library, which gives whatever is left out.
        thickness: The full thickness.
        E, G: Through the thickness, and in transverse shear.
        in_plane_E, nu: By default, E/1000 and 0 for honeycomb.
        shear_strength, compressive_strength, tensile_strength, cell_size: For margins.
        rupture_shear_strain, rupture_tensile_strain: For the ultimate load. The second is
            tensile_strength / E by default.
        G_L, G_W, shear_strength_L, shear_strength_W, direction_rule: Honeycomb's two directions.
    """

    thickness: Length


class CorePatch(Fill):
    """A ring of other core round the potting, out to `radius` in mm. The rest is as in `Core`."""

    radius: Length


class Potting(Fill):
    """The compound round the insert, in mm and MPa. It also takes the material keys of `Core`.

    Args:
        radius, width: Its outer radius, or how far it reaches beyond the insert. Give one.
        depth: From the top surface, if it leaves core under it.
        strength: For von Mises.
    """

    uses: ClassVar = ("potting", "core")

    kind: FillKind = "isotropic"
    radius: Length | None = None
    width: Length | None = None
    depth: Length | None = None
    strength: Stress | None = None

    def _check_keys(self) -> None:
        if self.radius is None and self.width is None:
            raise InputError(
                "is missing", "Add the potting's outer radius, or its width.", "radius"
            )
        if self.radius is not None and self.width is not None:
            raise InputError("is given beside radius", "Keep one of the two.", "width")
        super()._check_keys()
