"""The tables of what lies between the faces: the core, a patch of other core, and the potting."""

from __future__ import annotations

from typing import Annotated, Any, ClassVar, Literal

from thomsen_fenicsx.case import part_values
from thomsen_fenicsx.case.material import POISSON_AGREEMENT, Material
from thomsen_fenicsx.case.quantities import AnyCase, Length, Poisson, Strain, Stress
from thomsen_fenicsx.errors import InputError, pick
from thomsen_fenicsx.material import insert_parts
from thomsen_fenicsx.material.elastic import (
    FOAM_POISSON,
    HONEYCOMB_IN_PLANE_RATIO,
    Elastic,
    if_else,
    implied_poisson,
    is_admissible_poisson,
)

FillKind = Annotated[Literal["honeycomb", "isotropic", "transversely-isotropic"], AnyCase]
DirectionRule = Annotated[Literal["mixed", "mean", "geometric-mean", "weakest"], AnyCase]

# For each direction rule, how a key follows from its values in a honeycomb's L and W directions.
_REDUCTIONS = {
    "mixed": {"G": "mean", "shear_strength": "weakest"},
    "mean": {"G": "mean", "shear_strength": "mean"},
    "geometric-mean": {"G": "geometric-mean", "shear_strength": "geometric-mean"},
    "weakest": {"G": "weakest", "shear_strength": "weakest"},
}


def _reduce_directions(values: list[float], reduction: str) -> float:
    """Reduce a honeycomb's values in its L and W directions to one. A lone value serves as both.

    `reduction` is "weakest", "mean" or "geometric-mean".
    """
    first = values[0]
    last = values[-1]
    if reduction == "weakest":
        return if_else(first < last, first, last)
    if reduction == "mean":
        return (first + last) / 2
    geometric_mean: float = (first * last) ** 0.5
    return geometric_mean


class Fill(Material):
    """What lies between the faces. E acts through the thickness, and G in transverse shear."""

    uses: ClassVar[tuple[str, ...]] = ("core", "potting")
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
    def _class_of_library_entries(cls) -> type[Material]:
        """Let a library entry hold any key of a potting, also where a core names it."""
        return Potting

    @classmethod
    def _implied_values(cls, given: dict[str, Any]) -> dict[str, Any]:
        """Give the values that follow from the `given` keys of a core or a potting.

        They are those of a named library material, and G and the shear strength reduced from their
        values in a honeycomb's L and W directions, as `direction_rule` says.
        """
        implied = cls._library_values(given)
        all_values = implied | given
        try:
            # `pick` gives the choice that is spelt, and raises if there is none.
            rule = pick(all_values.get("direction_rule", "mixed"), tuple(_REDUCTIONS))
        except InputError as error:
            raise error.located(key="direction_rule") from None
        for key, reduction in _REDUCTIONS[rule].items():
            by_direction = [
                all_values[name] for name in (f"{key}_L", f"{key}_W") if name in all_values
            ]
            if not by_direction:
                continue
            if key in all_values:
                raise InputError(f"is given beside {key}_L or {key}_W", "Keep one form.", key)
            implied[key] = _reduce_directions(by_direction, reduction)
        return implied

    @classmethod
    def _keys_in_doubt_after_fault(
        cls, given: set[str], faulty: set[str], has_failed: bool
    ) -> set[str]:
        """Also leave G in doubt if its value in either direction is faulty."""
        from_directions = {"G"} if faulty & {"G_L", "G_W"} else set()
        return from_directions | super()._keys_in_doubt_after_fault(given, faulty, has_failed)

    def _require_valid_keys(self) -> None:
        """Require a shear modulus, and refuse constants that mean nothing for this kind of core.

        An isotropic material may give nu in place of G.
        """
        if self.G is None and self.kind != "isotropic":
            raise InputError("is missing", "Add the transverse shear modulus.", "G")
        if self.G is None and self.nu is None:
            raise InputError("is missing", "Add G, or nu.", "G")
        if self.kind == "honeycomb" and self.nu is not None:
            raise InputError("has no meaning for honeycomb", "Remove it.", "nu")
        if self.kind == "isotropic" and self.in_plane_E is not None:
            remedy = 'Remove it, or set kind = "transversely-isotropic".'
            raise InputError("has no meaning for an isotropic material", remedy, "in_plane_E")

    @property
    def is_isotropic(self) -> bool:
        """Whether it is isotropic. A datasheet's foam whose E, G and nu do not agree is not."""
        if self.kind != "isotropic" or self.G is None:
            return self.kind == "isotropic"
        implied_nu = implied_poisson(self.E, self.G)
        agrees_with_given_nu = (
            True if self.nu is None else abs(implied_nu - self.nu) <= POISSON_AGREEMENT
        )
        return is_admissible_poisson(implied_nu) & agrees_with_given_nu

    @property
    def law(self) -> Elastic:
        """The elastic law, with defaults for the in-plane constants that are not given.

        E acts through the thickness, and G in transverse shear. `thomsen_C33` is the stiffness
        through the thickness that Thomsen's sandwich theory uses.
        """
        E = self.E
        if self.G is None:
            assert self.nu is not None
            return Elastic.isotropic(E, self.nu)
        if self.kind == "honeycomb":
            E_plane = E * HONEYCOMB_IN_PLANE_RATIO if self.in_plane_E is None else self.in_plane_E
            return Elastic(E=E, G=self.G, E_plane=E_plane, nu=0.0, thomsen_C33=E)
        is_isotropic = self.is_isotropic
        stated_nu = FOAM_POISSON if self.nu is None else self.nu
        nu = if_else(is_isotropic, implied_poisson(E, self.G), stated_nu)
        return Elastic(
            E=E,
            G=self.G,
            E_plane=E if self.in_plane_E is None else self.in_plane_E,
            nu=nu,
            thomsen_C33=if_else(is_isotropic, E / (1 - nu**2), E),
        )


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

    @classmethod
    def _implied_values(cls, given: dict[str, Any]) -> dict[str, Any]:
        """Give the potting of any part that the joint's insert names, and its material's values."""
        part = insert_parts.named_part()
        of_part = part_values.converted(part, "potting", cls) if part else {}
        of_part = part_values.not_displaced(of_part, given, cls.displaces)
        return super()._implied_values(of_part | given) | of_part

    def outer_radius(self, insert_radius: float) -> float:
        """Give the potting's outer radius in mm, round an insert of this radius."""
        if self.radius is not None:
            return self.radius
        assert self.width is not None
        return insert_radius + self.width

    def _require_valid_keys(self) -> None:
        """Also require exactly one of the radius and the width."""
        if self.radius is None and self.width is None:
            remedy = "Add the potting's outer radius, or its width."
            raise InputError("is missing", remedy, "radius")
        if self.radius is not None and self.width is not None:
            raise InputError("is given beside radius", "Keep one of the two.", "width")
        super()._require_valid_keys()
