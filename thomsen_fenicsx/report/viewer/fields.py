"""The fields that can be drawn, and putting their values on a VTK grid or in a .vtu file."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from thomsen_fenicsx.arrays import FloatArray
from thomsen_fenicsx.results.solution import DISPLACEMENTS, PLASTIC_STRAIN, STRESSES
from thomsen_fenicsx.runtime.stack import needs
from thomsen_fenicsx.section.rings import PARTS

with needs("opengl"):
    import pyvista as pv
    from vtkmodules.vtkIOXML import vtkXMLUnstructuredGridWriter

# The parts of a round panel keep their numbers, and those that only a whole panel has follow.
DRAWN_PARTS = (*PARTS, "hard_point", "top_plate", "bottom_plate")
PART = "part"  # a grid's cell array of indices into DRAWN_PARTS, which can be drawn like a field
MOTION = "u [mm]"  # a grid's point array of displacement vectors, along x, y and z
MAGNITUDES = ("displacement", "shear", "von_mises", PLASTIC_STRAIN)  # these are never negative


@dataclass(frozen=True, kw_only=True)
class FieldSet:
    """The names of the fields in one system of coordinates, whose third axis is z.

    Attributes:
        displacements: The three components.
        stresses: The six components, in the order that messages list them.
        normal_stresses, in_plane_shear, transverse_shears: The same six, by their role.
        strains: Any further fields, which have no unit.
        aliases: Other names that a user may give for some of the fields.
    """

    displacements: tuple[str, ...]
    stresses: tuple[str, ...]
    normal_stresses: tuple[str, str, str]
    in_plane_shear: str
    transverse_shears: tuple[str, str]
    strains: tuple[str, ...] = ()
    aliases: Mapping[str, str]

    @property
    def units(self) -> dict[str, str]:
        """The unit of every field, the magnitudes included, by its name."""
        return {
            **dict.fromkeys((*self.displacements, "displacement"), "mm"),
            **dict.fromkeys((*self.stresses, "shear", "von_mises"), "MPa"),
            **dict.fromkeys(self.strains, "-"),
        }

    def label(self, field: str) -> str:
        """Give a field's name with its unit, which is also the name of its array on a grid."""
        return f"{field} [{self.units[field]}]"

    def with_magnitudes(self, components: Mapping[str, FloatArray]) -> dict[str, FloatArray]:
        """Add the sizes of the displacement and the transverse shear, and the von Mises stress."""
        s1, s2, s3 = (components[name] for name in self.normal_stresses)
        normal_term = ((s1 - s3) ** 2 + (s2 - s1) ** 2 + (s3 - s2) ** 2) / 2
        transverse_shear = np.hypot(*(components[name] for name in self.transverse_shears))
        shear_term = 3 * (transverse_shear**2 + components[self.in_plane_shear] ** 2)
        return {
            **components,
            "displacement": np.sqrt(sum(components[name] ** 2 for name in self.displacements)),
            "shear": transverse_shear,
            "von_mises": np.sqrt(normal_term + shear_term),
        }

    def put_on_grid(
        self, grid: pv.DataSet, fields: Mapping[str, FloatArray], motion: FloatArray
    ) -> None:
        """Store fields at a grid's points, with the displacement `motion` [point, (x, y, z)]."""
        for name, values in fields.items():
            grid.point_data[self.label(name)] = values.ravel().astype(np.float32)
        grid.point_data[MOTION] = motion.astype(np.float32)


POLAR = FieldSet(
    displacements=DISPLACEMENTS,
    stresses=STRESSES,
    normal_stresses=("sigma_rr", "sigma_tt", "sigma_zz"),
    in_plane_shear="sigma_rt",
    transverse_shears=("sigma_rz", "sigma_tz"),
    strains=(PLASTIC_STRAIN,),
    aliases={"tau": "sigma_rz", "w": "u_z", "sigma_z": "sigma_zz"},
)
CARTESIAN = FieldSet(
    displacements=("u_x", "u_y", "u_z"),
    stresses=("sigma_xx", "sigma_yy", "sigma_zz", "sigma_xy", "sigma_yz", "sigma_zx"),
    normal_stresses=("sigma_xx", "sigma_yy", "sigma_zz"),
    in_plane_shear="sigma_xy",
    transverse_shears=("sigma_yz", "sigma_zx"),
    aliases={"tau": "shear", "w": "u_z", "sigma_z": "sigma_zz", "sigma_xz": "sigma_zx"},
)


def write_grid(grid: pv.UnstructuredGrid, file: Path) -> None:
    """Write a grid as a .vtu file. It goes through memory, since VTK crashes on a full disk."""
    writer = vtkXMLUnstructuredGridWriter()
    writer.SetInputData(grid)
    writer.SetDataModeToBinary()
    writer.SetCompressionLevel(1)
    writer.WriteToOutputStringOn()
    writer.Write()
    file.write_text(writer.GetOutputString())
