"""A result's fields on VTK grids: the flat section, and the section revolved."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from thomsen_fenicsx.results.response import turned
from thomsen_fenicsx.results.result import Result
from thomsen_fenicsx.results.solution import DISPLACEMENTS, PLASTIC_STRAIN, STRESSES, Array
from thomsen_fenicsx.runtime.stack import needs
from thomsen_fenicsx.section.rings import PARTS

with needs("opengl"):
    import pyvista as pv
    from vtkmodules.vtkIOXML import vtkXMLUnstructuredGridWriter

_COMPONENTS = (*DISPLACEMENTS, *STRESSES)
FIELDS = (
    dict.fromkeys((*DISPLACEMENTS, "displacement"), "mm")
    | dict.fromkeys((*STRESSES, "shear", "von_mises"), "MPa")
    | {PLASTIC_STRAIN: "-"}
)
# A triangle's corners and mid-sides, and the four triangles that they make.
_NODES = np.array([[2, 0, 0], [0, 2, 0], [0, 0, 2], [1, 1, 0], [0, 1, 1], [1, 0, 1]]) / 2
_QUARTERS = np.array([[0, 3, 5], [3, 1, 4], [5, 4, 2], [3, 4, 5]])
# The tetrahedra that a triangle 0 1 2 sweeps, as its corners move to 3 4 5 one at a time.
_THIRDS = np.array([[1, 0, 2, 3], [1, 3, 2, 4], [4, 3, 2, 5]])


def _is_clockwise(corners: Array) -> Any:
    a, b = (corners[:, 1:] - corners[:, :1]).transpose(1, 2, 0)
    return a[0] * b[1] < a[1] * b[0]


def _with_derived(f: dict[str, Array]) -> dict[str, Array]:
    normal = (f["sigma_rr"], f["sigma_tt"], f["sigma_zz"])
    shear = np.hypot(f["sigma_rz"], f["sigma_tz"])
    deviation = sum((normal[i] - normal[i - 1]) ** 2 for i in range(3)) / 2
    return f | {
        "displacement": np.sqrt(sum(f[name] ** 2 for name in DISPLACEMENTS)),
        "shear": shear,
        "von_mises": np.sqrt(deviation + 3 * (shear**2 + f["sigma_rt"] ** 2)),
    }


@dataclass(frozen=True, eq=False)
class Section:
    """Points are shared only within one part of one ring, so nothing is blended across a joint."""

    points: Array
    triangles: Any
    parts: Any
    amplitudes: Array  # [2, component, point]
    names: tuple[str, ...]  # of those

    @classmethod
    def of(cls, result: Result) -> Section:
        response = result.response
        corners, parts = response.any_solution.triangles()
        corners = np.where(_is_clockwise(corners)[:, None, None], corners[:, ::-1], corners)
        nodes, centres = _NODES @ corners, corners.mean(axis=1, keepdims=True)
        ring = np.searchsorted([each.outer for each in response.section], centres[:, 0, 0])
        block = np.repeat(ring * len(PARTS) + parts, len(_NODES))
        flat = nodes.reshape(-1, 2)
        keys = np.column_stack([np.round(flat, 9), block])
        _, first, number = np.unique(keys, axis=0, return_index=True, return_inverse=True)
        within = (nodes + 1e-6 * (centres - nodes)).reshape(-1, 2)[first]
        triangles = number.reshape(len(corners), -1)[:, _QUARTERS].reshape(-1, 3)
        names = (*_COMPONENTS, *getattr(response.any_solution, "more_fields", ()))
        amplitudes = response.sample(names, *within.T)
        return cls(flat[first], triangles, np.repeat(parts, 4), amplitudes, names)

    def fields(self, theta: Any) -> dict[str, Array]:
        found = {
            name: turned(name, self.amplitudes[:, i], theta) for i, name in enumerate(self.names)
        }
        return _with_derived(found)

    def _grid(self, angles: Array, cells: dict[Any, Any], parts: Any) -> Any:
        theta, (r, z) = angles[:, None], self.points.T
        cos, sin, fields = np.cos(theta), np.sin(theta), self.fields(theta)
        points = np.stack(np.broadcast_arrays(r * cos, r * sin, z), axis=-1).reshape(-1, 3)
        grid = pv.UnstructuredGrid(cells, points)
        for name, values in fields.items():
            grid.point_data[f"{name} [{FIELDS[name]}]"] = values.ravel().astype(np.float32)
        u_r, u_t, u_z = (fields[name] for name in DISPLACEMENTS)
        moved = np.stack([u_r * cos - u_t * sin, u_r * sin + u_t * cos, u_z], axis=-1)
        grid.point_data["u [mm]"] = moved.reshape(-1, 3).astype(np.float32)
        grid.cell_data["part"] = np.resize(parts, grid.n_cells).astype(np.uint8)
        grid.field_data["part names"] = list(PARTS)
        return grid

    def flat(self, theta: float = 0.0) -> Any:
        return self._grid(np.array([theta]), {pv.CellType.TRIANGLE: self.triangles}, self.parts)

    def revolved(self, start: float, end: float, sectors: int) -> Any:
        """In tetrahedra, since VTK 9.4 and 9.7 disagree on which way round a wedge goes."""
        # Taking the corners in order of their numbers makes neighbours cut a shared face alike.
        near = np.sort(self.triangles, axis=1)
        cells = np.hstack([near, near + len(self.points)])[:, _THIRDS]
        mirrored = _is_clockwise(self.points[near])
        cells[mirrored] = cells[mirrored][..., [1, 0, 2, 3]]
        solid = self.points[near, 0] > 1e-9  # a corner on the axis sweeps nothing
        swept = cells[solid] + len(self.points) * np.arange(sectors)[:, None, None]
        return self._grid(
            np.linspace(start, end, sectors + 1),
            {pv.CellType.TETRA: swept.reshape(-1, 4)},
            np.repeat(self.parts, 3)[solid.ravel()],
        )

    def outlines(self, theta: float) -> Any:
        """The boundary of every part, as lines."""
        flat = self.flat(theta)
        edges = [
            flat.extract_cells(self.parts == part)
            .clean(tolerance=1e-7)
            .extract_feature_edges(
                non_manifold_edges=False, feature_edges=False, manifold_edges=False
            )
            for part in np.unique(self.parts)
        ]
        return pv.merge(edges, merge_points=False)


def write_grid(grid: Any, file: Path) -> None:
    """Through memory, since VTK's own file writer crashes on a full disk."""
    writer = vtkXMLUnstructuredGridWriter()
    writer.SetInputData(grid)
    writer.SetDataModeToBinary()
    writer.SetCompressionLevel(1)
    writer.WriteToOutputStringOn()
    writer.Write()
    file.write_text(writer.GetOutputString())


def write_vtu(result: Result, folder: Path) -> None:
    section = Section.of(result)
    write_grid(section.flat(), folder / "section.vtu")
    write_grid(section.revolved(0, 2 * np.pi, 24), folder / "panel.vtu")
