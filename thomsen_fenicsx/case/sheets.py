"""The tables of the sheets: faces and doublers, which are isotropic or laminated."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Annotated, Any, ClassVar

from pydantic import Field

from thomsen_fenicsx.case.material import POISSON_AGREEMENT, Material, is_own_basis
from thomsen_fenicsx.case.ply import Ply
from thomsen_fenicsx.case.quantities import Ductility, Length, Poisson, Stress
from thomsen_fenicsx.case.rules import Rule
from thomsen_fenicsx.errors import InputError
from thomsen_fenicsx.material.elastic import Elastic, implied_poisson, is_admissible_poisson
from thomsen_fenicsx.material.laminate import Laminate
from thomsen_fenicsx.material.layup import read_layup, require_ply_name, require_same_names

BOND = ("bond_shear_strength", "bond_tensile_strength")
_LAMINATE_KEYS = {"layup", "ply", "plies"}
_KEYS_OF_ANY_SHEET = {"radius", "bonded", "expansion", "punch_strength", "bearing_strength", *BOND}
_TSAI_WU_KEYS = ("tensile_strength", "compressive_strength", "biaxial_strength")


class Isotropic(Material):
    """A material given by E and either nu or G, in MPa."""

    uses: ClassVar = ("sheet",)
    displaces: ClassVar = {
        "nu": ("G",),
        "G": ("nu",),
        "strength": _TSAI_WU_KEYS,
        **dict.fromkeys(_TSAI_WU_KEYS, ("strength",)),
    }

    E: Stress | None = None
    nu: Poisson | None = None
    G: Stress | None = None
    strength: Stress | None = None
    elongation: Ductility | None = None
    bond_shear_strength: Stress | None = None
    bond_tensile_strength: Stress | None = None

    @classmethod
    def _class_of_library_entries(cls) -> type[Material]:
        """Let a library entry hold any key of a face, also where an insert names it."""
        return Face

    @property
    def poisson(self) -> float:
        """Poisson's ratio: nu if it is given, or else what E and G imply."""
        if self.nu is not None:
            return self.nu
        assert self.E is not None
        assert self.G is not None
        return implied_poisson(self.E, self.G)

    @property
    def law(self) -> Elastic:
        """The elastic law. A rigid insert that gives no modulus has none."""
        assert self.E is not None
        return Elastic.isotropic(self.E, self.poisson)

    def _require_valid_keys(self) -> None:
        """Require E, and one of nu and G."""
        if self.E is None:
            raise InputError("is missing", "Add Young's modulus, or name a material.", "E")
        if self.G is None and self.nu is None:
            raise InputError("is missing", "Add nu, or G.", "nu")

    def conditions(self) -> Iterator[Rule]:
        """Require E and G to imply a possible Poisson's ratio, which agrees with any nu."""
        if self.E is None or self.G is None:
            return
        implied_nu = implied_poisson(self.E, self.G)
        yield Rule(
            holds=is_admissible_poisson(implied_nu),
            key="G",
            cause="E and G imply a Poisson's ratio of {:.3g}, outside -0.99 to 0.499",
            remedy="Check the units of both, or give nu in place of G.",
            values=(implied_nu,),
        )
        yield Rule(
            holds=abs(implied_nu - self.poisson) <= POISSON_AGREEMENT,
            key="nu",
            cause="is {:g}, but E and G imply {:.3g}",
            remedy="Give only one of nu and G.",
            values=(self.nu, implied_nu),
        )


def _read_laminate(given: dict[str, Any]) -> Laminate[Ply]:
    """Build the laminate of a face's layup and plies as they were written, or raise its faults.

    `given` is the face's table from the case file. Its `plies` are materials by the name that
    follows an angle in the layup, as in "45f". Its `ply`, named "" here, is for bare angles.
    """
    named_plies = given.get("plies", {})
    if not isinstance(named_plies, dict):
        raise InputError("must be a table", "Write plies.f = { material = ... }.", "plies")
    for name in named_plies:
        require_ply_name(str(name))
    written_plies = dict(named_plies)
    if "ply" in given:
        written_plies[""] = given["ply"]
    layup_text = str(given["layup"])
    materials: dict[str, Ply] = {}
    faults: list[InputError] = []
    for name, written in written_plies.items():
        try:
            dotted_key = f"plies.{name}" if name else "ply"
            materials[name] = Ply.read_sub_table(written, dotted_key)
        except InputError as error:
            faults.append(error)
    if not faults:
        return Laminate(layup_text, materials)
    try:  # the layup can be checked without the plies' values
        laminae = read_layup(layup_text, frozenset(written_plies)).plies
        require_same_names([lamina.material for lamina in laminae], written_plies)
    except InputError as error:
        faults.append(error)
    raise InputError.of_all(faults)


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
    def _implied_values(cls, given: dict[str, Any]) -> dict[str, Any]:
        """Give a named material's values, or a laminate's thickness, E, nu and density.

        `given` holds the keys that the user wrote for a face. Beside a layup, a key that the plies
        decide is refused.
        """
        is_laminate = bool(given.keys() & _LAMINATE_KEYS)
        if not is_laminate:
            return cls._library_values(given)
        if "layup" not in given or not given.keys() & {"ply", "plies"}:
            missing_key = "ply" if "layup" in given else "layup"
            raise InputError("is missing", "A laminate needs both a layup and a ply.", missing_key)
        remedy = "Remove it, and set the ply's values."
        # These describe a value of the face itself, such as its bearing strength.
        describing_keys = {"source", "basis"} if is_own_basis(given.get("basis")) else {"source"}
        faults = [
            InputError("follows from the layup and the ply", remedy, key)
            for key in given
            if key not in _LAMINATE_KEYS | _KEYS_OF_ANY_SHEET | describing_keys
        ]
        try:
            laminate = _read_laminate(given)
        except InputError as error:
            faults.append(error)
        if faults:
            raise InputError.of_all(faults)
        return laminate.as_sheet._asdict()

    @classmethod
    def _keys_in_doubt_after_fault(
        cls, given: set[str], faulty: set[str], has_failed: bool
    ) -> set[str]:
        """Give the keys that a faulty laminate, or a material that was not found, might supply.

        Those keys are then not reported as missing. `given` and `faulty` are the face's readable
        and unreadable keys. `has_failed` says that building the laminate or finding the material
        failed.
        """
        is_laminate = bool((given | faulty) & _LAMINATE_KEYS)
        if is_laminate and (has_failed or faulty & _LAMINATE_KEYS):
            return {"thickness", *cls.supplied, *_LAMINATE_KEYS}
        return super()._keys_in_doubt_after_fault(given, faulty, has_failed)

    @property
    def laminate(self) -> Laminate[Ply] | None:
        """The layup with its plies, or None for an isotropic sheet."""
        if self.layup is None:
            return None
        materials = dict(self.plies or {})
        if self.ply:
            materials[""] = self.ply  # for the angles that have no name after them
        return Laminate(self.layup, materials)

    @property
    def is_layered(self) -> bool:
        """Whether it has plies of several materials."""
        return len(self.plies or ()) + bool(self.ply) > 1

    def expansion_of(self, ply: Ply | None) -> float | None:
        """Give the expansion per K of a layer: the sheet's own if given, or else its ply's."""
        return ply.mean_expansion if ply and self.expansion is None else self.expansion

    def _require_valid_keys(self) -> None:
        """Also refuse a von Mises strength beside any of Tsai-Wu's."""
        super()._require_valid_keys()
        tsai_wu_keys = [key for key in _TSAI_WU_KEYS if getattr(self, key) is not None]
        if tsai_wu_keys and self.strength is not None:
            remedy = "Give strength alone for a metal, or the tensile and compressive strengths."
            raise InputError(f"is given beside {tsai_wu_keys[0]}", remedy, "strength")

    def conditions(self) -> Iterator[Rule]:
        """Also require a laminate to be stable, and Tsai-Wu's failure surface to be closed."""
        yield from super().conditions()
        if self.layup:
            yield Rule(
                holds=is_admissible_poisson(self.poisson),
                key="ply",
                cause="gives the laminate a Poisson's ratio of {:.3g}",
                remedy="Check its moduli.",
                values=(self.nu,),
            )
        tension = self.tensile_strength
        compression = self.compressive_strength
        biaxial = self.biaxial_strength
        if tension is not None and compression is not None and biaxial is not None:
            # This is 2 + 2 F12 / F11, and the surface is an ellipse only while |F12| < F11.
            interaction = tension * compression / biaxial**2 - 2 * (compression - tension) / biaxial
            yield Rule(
                holds=(interaction > 0) & (interaction < 4),
                key="biaxial_strength",
                cause="leaves Tsai-Wu's failure surface open, beside the other two strengths",
                remedy="Check it, or leave it out.",
            )


class Doubler(Face):
    """An extra sheet on the outside of a face. It also takes the keys of `Face`.

    Args:
        radius: How far it reaches, in mm.
        bonded: False for the backing plate of a bolted joint, which slides.
    """

    radius: Length
    bonded: bool = True

    def _require_valid_keys(self) -> None:
        """Also refuse the strengths of a bond."""
        super()._require_valid_keys()
        for key in BOND:
            if key in self.model_fields_set:
                cause = "is for a face: a doubler's bond is not checked"
                raise InputError(cause, "Remove it.", key)
