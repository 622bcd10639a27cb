"""How the general kernel evaluates each kind of probe. It knows no failure mode.

Every probe becomes lines, boxes of windows, or a nominal force, as job.h declares them. Modes that
are read in the same place share its line or box. strength/probes.py says what each kind means.
"""

from __future__ import annotations

import functools
import itertools
from collections.abc import Hashable, Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from thomsen_fenicsx.arrays import Number
from thomsen_fenicsx.batch.criteria import CriteriaTable
from thomsen_fenicsx.batch.general.boxes import ALONG_R, ALONG_Z, INSIDE_THE_BORE, Box, Grid
from thomsen_fenicsx.batch.general.fields import StoredFields, Weights
from thomsen_fenicsx.batch.general.load_parts import LoadPart
from thomsen_fenicsx.batch.general.theory import Field, KernelLayer
from thomsen_fenicsx.batch.headers import GENERAL_JOB
from thomsen_fenicsx.batch.inputs import Inputs
from thomsen_fenicsx.case.loads import Load
from thomsen_fenicsx.case.schema import Case
from thomsen_fenicsx.model_kinds import ModelKind
from thomsen_fenicsx.models.thomsen.properties import mid_planes
from thomsen_fenicsx.results.averaging import averaging_length, mid_plane_length
from thomsen_fenicsx.runtime.interface import Struct, Value
from thomsen_fenicsx.section.rings import Ring
from thomsen_fenicsx.section.sample_choices import same_in_all_samples
from thomsen_fenicsx.strength.criteria import SOLID_COMPONENTS, FailureCriterion, Normal, Shear
from thomsen_fenicsx.strength.mode import Mode
from thomsen_fenicsx.strength.probes import (
    SURFACES,
    Band,
    BondStrip,
    FaceMembrane,
    MidPlaneShear,
    NominalForce,
    SheetSurfaces,
    SolidWindows,
)

_NO_INPUT = -1


class _Averaging(NamedTuple):
    """How stresses are averaged along a line. Lengths are in mm, and 0 leaves them pointwise.

    Attributes:
        inner_rim, outer_rim: The lengths that are averaged at the line's two ends.
        smoothing: The length that is averaged round each point between the rims.
        is_sloping: Over a rim it takes the best straight line, and not the mean.
    """

    inner_rim: Number = 0.0
    outer_rim: Number = 0.0
    smoothing: Number = 0.0
    is_sloping: bool = False


_POINTWISE = _Averaging()


class _Site(NamedTuple):
    """A line or a box of job.h: its other members, and the checks that are tried on it so far."""

    members: dict[str, Value]
    checks: list[Struct]

    def as_struct(self, kind: str) -> Struct:
        """Hand it to C as a "Line" or a "Box"."""
        return GENERAL_JOB.struct(
            kind, **self.members, check_count=len(self.checks), checks=self.checks
        )


def _check_struct(mode: int, is_turned: bool = False) -> Struct:
    """Make job.h's `Check`, which tries the mode with this number on a line or a box."""
    return GENERAL_JOB.struct("Check", mode=mode, is_turned=is_turned)


def _layers_in_band(layers: Sequence[KernelLayer], band: Band) -> list[KernelLayer]:
    """Give those of a sheet's layers whose middles lie in `band`: two shares of its thickness."""
    low, high = band
    underside = layers[0].low
    thickness = layers[-1].high - underside
    inside = []
    for layer in layers:
        share = ((layer.low + layer.high) / 2 - underside) / thickness
        is_in_band = (low < share) & (share < high)
        if same_in_all_samples(is_in_band):  # their common answer; raises if they differ
            inside.append(layer)
    return inside


class ProbeLayout:
    """Gathers the lines, boxes and nominal forces on which the kernel searches some modes.

    Each search has a number, which is the place of its `Worst` among the kernel's outputs.
    """

    def __init__(
        self,
        case: Case,
        section: Sequence[Ring],
        kind: ModelKind,
        loads: Mapping[LoadPart, Load],
        fields: StoredFields,
        criteria: CriteriaTable,
        inputs: Inputs,
    ) -> None:
        """Start an empty list of the places at which the C kernel evaluates failure criteria.

        Those are radial lines, boxes in which averaging windows slide, and forces from statics.
        """
        self._case = case
        self._section = section
        self._has_solid_layers = kind.has_solid_layers
        self._loads = loads
        self._fields = fields
        self._criteria = criteria
        self._inputs = inputs
        self._searches: list[Struct] = []  # one for each criterion whose peak is wanted
        self._nominals: list[Struct] = []
        self._lines: dict[Hashable, _Site] = {}
        self._boxes: dict[Hashable, _Site] = {}

    @property
    def search_count(self) -> int:
        """How many searches have been added."""
        return len(self._searches)

    def add_mode(self, mode: Mode) -> int:
        """Have the C kernel seek a failure mode's peak utilisation, and give that search's index.

        Each of the mode's probes states a kind of place at which its stresses are read.

        Raises:
            NotImplementedError: For a probe that the kernel cannot read. To skip one would show
                its mode as unloaded.
        """
        assert mode.criterion is not None
        search_index = self._add_search(mode.criterion)
        for probe in mode.probes:
            match probe:
                case SolidWindows() if self._has_solid_layers:
                    self._add_windows(search_index, probe)
                case SolidWindows():
                    self._add_pointwise_lines(search_index, probe)
                case MidPlaneShear() if self._has_solid_layers:
                    self._add_mid_plane(search_index, probe.part)
                case MidPlaneShear():
                    pass  # the lines of the SolidWindows beside it are pointwise already
                case SheetSurfaces():
                    self._add_sheet_surfaces(search_index, probe)
                case FaceMembrane():
                    self._add_face_membrane(search_index, probe)
                case BondStrip() if self._has_solid_layers:
                    self._add_bond_strips(search_index, probe)
                case NominalForce():
                    self._add_nominal_force(search_index, probe)
                case _:
                    raise NotImplementedError(
                        f"The batch kernel cannot evaluate the probe {type(probe).__name__} of the "
                        f"mode {mode.name}. Add it to ProbeLayout.add_mode."
                    )
        return search_index

    def add_core_shear_peak(self) -> int:
        """Add the search for the mid-plane's peak shear under all loads, and give its number."""
        search_index = self._add_search(Shear(1.0), is_total=True)
        self._add_mid_plane(search_index, part=None)
        return search_index

    def add_deflection_peak(self, sign: float) -> int:
        """Have C seek the peak of `sign` times u_z in either face, and give the search's index."""
        # The kernel keeps u_z in the place of sigma_zz, which is the stress that Normal takes.
        search_index = self._add_search(Normal(sign), is_total=True)
        heights = mid_planes(self._case)
        for ring in range(len(self._section)):
            for side, z in heights.items():
                key = ("deflection", ring, side)
                if key not in self._lines:
                    weights = self._fields.weights_at_height(ring, z, Field.DISPLACEMENT)
                    self._lines[key] = self._new_line(weights, ring, z, _POINTWISE)
                self._lines[key].checks.append(_check_struct(search_index))
        return search_index

    def as_struct(self, gauges: Sequence[Struct], steps: int) -> Struct:
        """Make the C struct of all the criteria, and of the places at which they are evaluated.

        `gauges` read displacements. `steps` is the number of intervals between a line's points in a
        cell.
        """
        return GENERAL_JOB.struct(
            "Probes",
            term_count=self._fields.term_count,
            steps=steps,
            mode_count=len(self._searches),
            modes=self._searches,
            line_count=len(self._lines),
            lines=[line.as_struct("Line") for line in self._lines.values()],
            box_count=len(self._boxes),
            boxes=[box.as_struct("Box") for box in self._boxes.values()],
            nominal_count=len(self._nominals),
            nominals=self._nominals,
            gauge_count=len(gauges),
            gauges=gauges,
        )

    def _add_search(self, criterion: FailureCriterion, is_total: bool = False) -> int:
        """Add a criterion whose peak the C kernel is to find, and give that search's index.

        With `is_total` the peak is under all loads together, with no preload or heat held fixed.
        """
        struct = GENERAL_JOB.struct(
            "Mode",
            criterion=self._criteria.number(criterion),
            constants=self._inputs.add(self._criteria.constants(criterion)),
            is_total=is_total,
        )
        self._searches.append(struct)
        return len(self._searches) - 1

    def _add_nominal_force(self, search_index: int, probe: NominalForce) -> None:
        """Have the search with this index evaluate its criterion on forces from statics.

        They are given in the places of the six stresses, under each part of the load: for a side
        load, as their amplitudes.
        """
        forces = []
        for part in LoadPart:
            force = probe.force(self._loads[part])
            is_sideways = part in (LoadPart.ALONG_X, LoadPart.ALONG_Y)
            components = force.side_components() if is_sideways else force.uniform_components()
            forces += [components.get(component, 0.0) for component in range(SOLID_COMPONENTS)]
        struct = GENERAL_JOB.struct(
            "Nominal",
            r=self._inputs.add([probe.r]),
            z=self._inputs.add([probe.z]),
            forces=self._inputs.add(forces),
            check=_check_struct(search_index),
        )
        self._nominals.append(struct)

    # Lines

    def _new_line(
        self,
        weights: Weights,
        first_ring: int,
        z: Number,
        averaging: _Averaging,
        ring_count: int = 1,
        locked_in_index: int = _NO_INPUT,
    ) -> _Site:
        """Describe to C a radial line at the height z, along which a field is read.

        The field is a sum of Legendre terms by `weights`, through `ring_count` rings (annuli).
        Numbers go to C by their indices in the kernel's inputs, and `locked_in_index` is that of
        any thermal stresses in plies. The line has no checks (criteria to evaluate) as yet.
        """
        members: dict[str, Value] = {
            "trace": self._fields.trace(weights, first_ring, ring_count),
            "z": self._inputs.add([z]),
            "inner_rim": self._inputs.add([averaging.inner_rim]),
            "outer_rim": self._inputs.add([averaging.outer_rim]),
            "smoothing": self._inputs.add([averaging.smoothing]),
            "is_sloping": averaging.is_sloping,
            "locked_in": locked_in_index,
        }
        return _Site(members, checks=[])

    def _mid_plane_averaging(self, ring: int) -> _Averaging:
        """Give the lengths (rims) at a ring's edges, over which the mid-plane's shear is averaged.

        A rim is 0 unless a layer ends near z = 0 there, which makes a singular corner.
        """
        if not self._has_solid_layers:
            return _POINTWISE
        length = mid_plane_length(self._case)
        width = self._section[ring].outer - self._section[ring].inner

        def rim_between(rings: Sequence[Ring]) -> Number:
            """Give the length to average where these rings meet, or 0 with no corner near z = 0."""
            layers = [layer for neighbour in rings for layer in neighbour.layers]
            nearest_corner: Number = np.inf
            for layer in layers:
                nearest_surface = np.minimum(np.abs(layer.low), np.abs(layer.high))
                nearest_corner = np.minimum(nearest_corner, nearest_surface)
            return np.where(nearest_corner < length, np.minimum(length, width / 2), 0.0)

        return _Averaging(
            inner_rim=rim_between(self._section[max(ring - 1, 0) : ring + 1]),
            outer_rim=rim_between(self._section[ring : ring + 2]),
        )

    def _add_mid_plane(self, search_index: int, part: str | None) -> None:
        """Have the search with this index read the stresses on z = 0, outside the potting.

        It reads only the rings (annuli) whose core is this `part`, or all if that is None.
        """
        for ring_index, ring in enumerate(self._section):
            is_outside_by_sample = ring.inner + ring.outer > 2 * self._case.potting_radius
            is_outside = same_in_all_samples(is_outside_by_sample)  # raises if they differ
            if not is_outside or part not in (None, ring.fill[0].part):
                continue
            key = ("mid-plane", ring_index)
            if key not in self._lines:
                weights = self._fields.weights_at_height(ring_index, 0.0, Field.STRESS)
                averaging = self._mid_plane_averaging(ring_index)
                self._lines[key] = self._new_line(weights, ring_index, 0.0, averaging)
            self._lines[key].checks.append(_check_struct(search_index))

    def _layer_runs(self, part: str) -> Iterator[tuple[int, list[KernelLayer]]]:
        """Yield a ring's index and its layers of one part, for each unbroken run of such layers.

        A ring is an annulus of the section. It may have two runs, as with a spool's flanges.
        """
        for ring, layers in enumerate(self._fields.layers_by_ring):
            for name, run in itertools.groupby(layers, lambda layer: layer.part):
                if name == part:
                    yield ring, list(run)

    def _add_linearised_line(
        self,
        search_index: int,
        purpose: Hashable,
        rings: range,
        layers: Sequence[KernelLayer],
        level: float,
        averaging: _Averaging,
        locked_in_index: int = _NO_INPUT,
    ) -> None:
        """Have the search with this index read a membrane plus bending stress, on a radial line.

        The stress is linearised through the `layers`, and read at the share `level` of their
        thickness. Searches share the line if they have the same `purpose`, which must therefore
        decide `averaging` and `locked_in_index` (where the inputs hold plies' thermal stresses).
        """
        key = (purpose, rings, level, layers[0].key, layers[-1].key)
        if key not in self._lines:
            weights = self._fields.linearised_weights(layers, level)
            z = layers[0].low + level * (layers[-1].high - layers[0].low)
            self._lines[key] = self._new_line(
                weights, rings.start, z, averaging, len(rings), locked_in_index
            )
        self._lines[key].checks.append(_check_struct(search_index))

    def _add_pointwise_lines(self, search_index: int, probe: SolidWindows) -> None:
        """Have the search with this index read a part's stresses pointwise, in Thomsen's theory.

        They are linear through the part and criteria are convex, so the lowest and the highest of
        the probe's levels (shares of its thickness) suffice.
        """
        for ring, layers in self._layer_runs(probe.part):
            for level in sorted({min(probe.levels), max(probe.levels)}):
                rings = range(ring, ring + 1)
                self._add_linearised_line(search_index, "level", rings, layers, level, _POINTWISE)

    def _face_thickness_at(self, layers: Sequence[KernelLayer]) -> Number:
        """Give the thickness of the bottom face for layers below the core, else of the top face."""
        case = self._case
        is_above_bottom = layers[0].low > -case.core.thickness / 2
        return np.where(is_above_bottom, case.top_face.thickness, case.bottom_face.thickness)

    def _sheet_averaging(self, ring: Ring, layers: Sequence[KernelLayer]) -> _Averaging:
        """Say how a sheet's stresses are smoothed near both edges of a ring (an annulus).

        A model with solid layers fits a straight line over one face thickness, but not at the axis.
        """
        if not self._has_solid_layers:
            return _POINTWISE
        rim = np.minimum(self._face_thickness_at(layers), (ring.outer - ring.inner) / 2)
        is_off_axis = ring.inner > 0
        return _Averaging(inner_rim=rim * is_off_axis, outer_rim=rim, is_sloping=True)

    def _add_sheet_surfaces(self, search_index: int, probe: SheetSurfaces) -> None:
        """Have the search with this index read a sheet's stresses, on both surfaces of each band.

        A band is a slice of its thickness. Plies also get the stresses that heat locks into them.
        """
        locked_in_index = _NO_INPUT
        purpose: Hashable = "sheet"
        if probe.plies is not None:
            temperature_change = self._case.load.temperature_change
            locked_in_index = self._inputs.add(
                temperature_change * per_kelvin for per_kelvin in probe.plies.locked_in
            )
            purpose = ("plies", probe.plies.material)
        for ring_index, layers in self._layer_runs(probe.part):
            ring = self._section[ring_index]
            # Skip a ring whose middle lies inside this radius. The samples must agree on that.
            least_radius = probe.beyond_radius
            if least_radius is not None and same_in_all_samples(
                ring.inner + ring.outer < 2 * least_radius
            ):
                continue
            averaging = self._sheet_averaging(ring, layers)
            rings = range(ring_index, ring_index + 1)
            for band in probe.bands:
                in_band = _layers_in_band(layers, band)
                for level in SURFACES:
                    self._add_linearised_line(
                        search_index, purpose, rings, in_band, level, averaging, locked_in_index
                    )

    def _add_face_membrane(self, search_index: int, probe: FaceMembrane) -> None:
        """Have the search with this index read a face's membrane stress, over one core part.

        A model with solid layers takes its running mean over one face thickness.
        """
        under_face = -1 if probe.is_on_top else 0  # its place in a ring's fill
        face_by_ring = [
            (ring, layers)
            for ring, layers in self._layer_runs(probe.part)
            if self._section[ring].fill[under_face].part == probe.resting_on
        ]
        if not self._has_solid_layers:
            for ring, layers in face_by_ring:
                rings = range(ring, ring + 1)
                self._add_linearised_line(
                    search_index, "membrane", rings, layers, level=0.5, averaging=_POINTWISE
                )
        elif len(face_by_ring) > 0:
            # The running mean crosses the rings' edges, so one line runs through them all.
            first_ring, layers = face_by_ring[0]
            rings = range(first_ring, first_ring + len(face_by_ring))
            averaging = _Averaging(smoothing=self._face_thickness_at(layers))
            self._add_linearised_line(
                search_index, "membrane", rings, layers, level=0.5, averaging=averaging
            )

    # Windows

    @functools.cached_property
    def _layers(self) -> list[KernelLayer]:
        """Each layer of a solid theory's section, upwards, taken from any ring that has it."""
        by_number = {
            layer.number: layer for layers in self._fields.layers_by_ring for layer in layers
        }
        return [by_number[number] for number in range(len(by_number))]

    @functools.cached_property
    def _grid(self) -> Grid:
        """The section as a grid of blocks (ring, layer), each with the name of its part.

        A rigid through insert is not meshed, so it stands as an extra ring inside the bore.
        """
        parts = {
            (ring, layer.number): layer.part
            for ring, layers in enumerate(self._fields.layers_by_ring)
            for layer in layers
        }
        if self._case.insert.kind == "through" and not self._case.insert.is_bolted:
            parts |= {(INSIDE_THE_BORE, layer.number): "insert" for layer in self._layers}
        radii = [self._section[0].inner, *(ring.outer for ring in self._section)]
        heights = [self._layers[0].low, *(layer.high for layer in self._layers)]
        return Grid(parts, lines=(radii, heights), window_side=averaging_length(self._case))

    def _new_box(self, box: Box) -> _Site:
        """Describe to C a rectangle of the section, in which an averaging window slides.

        It has no checks (criteria to evaluate) as yet. Its numbers are appended to the kernel's
        inputs, and it holds their indices.
        """
        layers = [self._layers[number] for number in box.blocks[ALONG_Z]]
        members: dict[str, Value] = {
            "r_range": self._inputs.add(box.bounds[ALONG_R]),
            "z_range": self._inputs.add(box.bounds[ALONG_Z]),
            "window_width": self._inputs.add([box.window[ALONG_R]]),
            "window_height": self._inputs.add([box.window[ALONG_Z]]),
            "layer_count": len(layers),
            "levels": self._inputs.add([layers[0].low, *(layer.high for layer in layers)]),
            "degrees": [layer.degree for layer in layers],
            "first_terms": [self._fields.first_term(layer, Field.STRESS) for layer in layers],
        }
        return _Site(members, checks=[])

    def _add_windows(self, search_index: int, probe: SolidWindows) -> None:
        """Have the search with this index read a solid part's means, in every averaging window."""
        for number, box in enumerate(self._grid.boxes_in(probe.part)):
            key = (probe.part, number)
            if key not in self._boxes:
                self._boxes[key] = self._new_box(box)
            self._boxes[key].checks.append(_check_struct(search_index))

    def _add_bond_strips(self, search_index: int, probe: BondStrip) -> None:
        """Have the search with this index read the averaging windows that touch a bonded part.

        At an upright bond the stresses are turned, so that zz acts across it.
        """
        for box in self._grid.boxes_in(probe.part):
            for strip in self._grid.strips_touching(box, probe.bonded_to):
                strip_box = self._new_box(strip.box)
                strip_box.checks.append(_check_struct(search_index, is_turned=strip.is_upright))
                self._boxes["strip", len(self._boxes)] = strip_box  # no other search shares a strip
