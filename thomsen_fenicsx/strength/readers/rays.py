"""The stresses round one insert of a whole panel, along its rays: at points, and in windows.

Stresses are in the panel's axes, so x and y stand where a round model has r and theta. A stack
says which material lies at each height, at one place in the plan. Lengths are in mm.
"""

from __future__ import annotations

import functools
import itertools
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import sparse

from thomsen_fenicsx.arrays import BoolArray, FloatArray, IntArray, NameArray, Number
from thomsen_fenicsx.models.panel.plan.rays import GAUSS, Ray, Rays
from thomsen_fenicsx.models.panel.solution import PanelSolution
from thomsen_fenicsx.results.averaging import averaging_length, mid_plane_length
from thomsen_fenicsx.section.grading import Span, graded_nodes
from thomsen_fenicsx.section.region import distinct
from thomsen_fenicsx.strength.criteria import RZ, SHEET_COMPONENTS, SOLID_COMPONENTS
from thomsen_fenicsx.strength.readers.base import StressPoints
from thomsen_fenicsx.strength.readers.windows import mean_weights

_STEP, _GROWTH = 1 / 4, 0.3  # windows are this share of a side apart at a corner, and spread out

type Interval = tuple[float, float]  # of heights, or of radii along a ray
type Stack = IntArray
# For a stack, the matrix [height, component, gradient] that turns the gradients of the solution
# into stresses; or None where the stack lacks the part that is read.
type StressOperator = Callable[[Stack], FloatArray | None]


@dataclass(frozen=True, eq=False)
class RayPoints(StressPoints):
    """Points or windows on the rays of one insert. Their stresses are [load, component, point].

    Attributes:
        theta: The angle of each one's ray from +x, in rad.
        width, height: The size of its window along the ray and along z, or 0.
    """

    theta: FloatArray
    width: FloatArray
    height: FloatArray

    @classmethod
    def on_grid(
        cls,
        stresses: FloatArray,
        *,
        r: FloatArray,
        theta: FloatArray,
        z: FloatArray,
        width: Number = 0.0,
        height: Number = 0.0,
    ) -> RayPoints:
        """Make a point of every pair of a station (a place in the plan) and a height.

        Args:
            stresses: [station, height, component, load].
            r, theta, width: Of each station: its polar place, and the length averaged along r.
            z, height: Of each height: its z, and the length averaged along z.
        """
        shape = (len(r), len(z))

        def of_stations(values: Number) -> FloatArray:
            return np.broadcast_to(np.reshape(values, (-1, 1)), shape).ravel()

        def of_heights(values: Number) -> FloatArray:
            return np.broadcast_to(values, shape).ravel()

        return cls(
            stresses=stresses.reshape(len(r) * len(z), *stresses.shape[2:]).T,
            r=of_stations(r),
            theta=of_stations(theta),
            width=of_stations(width),
            z=of_heights(z),
            height=of_heights(height),
        )


class _WindowRun(NamedTuple):
    """The windows along one unbroken stretch of a part, on one ray.

    The mean in window `windows[k]` takes `weights[k]` times the sample `samples[k]`.
    """

    windows: IntArray
    samples: IntArray
    weights: FloatArray
    centres: FloatArray
    theta: float
    width: float


def _true_intervals(ends: FloatArray, is_true: BoolArray) -> list[Interval]:
    """Merge the pieces between consecutive `ends` that are marked true into unbroken intervals."""
    changes = np.flatnonzero(np.diff(is_true, prepend=False, append=False))
    return [(start, end) for start, end in ends[changes].reshape(-1, 2).tolist()]


def _corners_within(interval: Interval, corners: FloatArray) -> tuple[float, ...]:
    """Give both ends of an interval, and between them the corners that lie inside it."""
    start, end = interval
    tiny = 1e-7 * (end - start)
    return start, *corners[(corners > start + tiny) & (corners < end - tiny)].tolist(), end


@functools.lru_cache(maxsize=256)
def _window_starts(corners: tuple[float, ...], size: float) -> FloatArray:
    """Give the starts of averaging windows of one `size`, between the first and last `corners`.

    One lies flush with either side of each corner. The others spread out with distance from those.
    """
    step = _STEP * size
    spans = [Span(a, b, step, step, _GROWTH) for a, b in itertools.pairwise(corners)]
    centres = graded_nodes(spans, [span.cells() for span in spans])
    starts = np.hstack([corners, np.subtract(corners, size), centres - size / 2])
    # Starts within a millionth of the size count as one.
    return distinct(np.clip(starts, corners[0], corners[-1] - size), scale=1e3 * size)


def _windows_on_ray(
    ray: Ray, has_part: BoolArray, outer_radius: float, side: float
) -> Iterator[_WindowRun]:
    """Yield the weights that average samples over windows of length `side`, along a radial line.

    There is one set for each unbroken stretch of a part, out to `outer_radius`. `has_part`
    says, for each stack of layers that the rays cross, whether it holds that part.
    """
    for start, stretch_end in _true_intervals(ray.ends, has_part[ray.stack_indices]):
        end = min(stretch_end, outer_radius)
        is_sliver = end <= start + 1e-4 * side
        if is_sliver:
            continue
        width = min(side, end - start)
        # `ray.ends` are the radii at which the stack of layers changes.
        starts = _window_starts(_corners_within((start, end), ray.ends), width)
        weights = mean_weights(ray.lines, len(GAUSS), starts, width)
        windows, samples = np.nonzero(abs(weights) > 1e-9)
        yield _WindowRun(
            windows=windows,
            samples=ray.first_sample + samples,
            weights=weights[windows, samples],
            centres=starts + width / 2,
            theta=ray.angle,
            width=width,
        )


def _averaging_matrix(runs: list[_WindowRun], sample_count: int) -> sparse.csr_array:
    """Assemble the sparse matrix [window, sample] that averages samples over each window.

    Each of the `runs` holds the weights for the windows along one stretch of a radial line.
    """
    *first_windows, window_count = np.cumsum([0, *(len(run.centres) for run in runs)])
    windows = np.hstack(
        [first + run.windows for first, run in zip(first_windows, runs, strict=True)]
    )
    samples = np.hstack([run.samples for run in runs])
    weights = np.hstack([run.weights for run in runs])
    return sparse.csr_array((weights, (windows, samples)), shape=(window_count, sample_count))


class RaySampler:
    """Samples a whole panel's solution along the rays of one insert.

    Attributes:
        joint: The joint of that insert.
        loads: [(Fx, Fy, Fz, Mx, My, Mz), load]: what acts on it, in N and N mm.
    """

    def __init__(self, solution: PanelSolution, insert_index: int) -> None:
        """Lay rays (radial lines) out from one insert, and evaluate the solution along them."""
        self._solution = solution
        self._stacks = solution.mesh.stacks
        case = self._stacks.case
        self.joint = case.joints[case.inserts[insert_index].name]
        self.loads = solution.loads[insert_index]
        self._window_side = averaging_length(case)
        self._rays = Rays(solution.mesh, insert_index, mid_plane_length(case))
        self._gradients = solution.gradients(self._rays.reader)  # at every sample of the rays
        self._windows: dict[str, RayPoints] = {}  # a cache of the mean stresses, by part
        self._corner_fit = functools.cache(self._rays.corner_fit)

    def no_points(self, components: int) -> RayPoints:
        """Give an empty set of points, whose stresses have this many components."""
        empty = np.zeros(0)
        stresses = np.zeros((self.loads.shape[-1], components, 0))
        return RayPoints(stresses, r=empty, z=empty, theta=empty, width=empty, height=empty)

    def z_intervals(self, stack: Stack, part: str) -> list[Interval]:
        """Give the intervals of z that a part fills in one stack."""
        return _true_intervals(self._stacks.cuts, self._stacks.parts[stack] == part)

    def all_z_intervals(self, part: str) -> list[Interval]:
        """Give every interval of z that a part fills anywhere along the rays, in rising order."""
        return sorted(
            {span for stack in self._rays.stacks for span in self.z_intervals(stack, part)}
        )

    def part_at(self, r: FloatArray, z: FloatArray, theta: FloatArray) -> NameArray:
        """Name the part at each point. A rigid insert, which is not meshed, is "insert" too.

        A stack holds the material in each slice of the panel's thickness, and is all 0 in such an
        insert.
        """
        stacks = self._stacks.at(self._rays.centre + r * np.exp(1j * theta))
        slices = self._stacks.slice_at(z)
        parts = self._stacks.parts[stacks[np.arange(len(z)), slices]]
        return np.where(stacks.any(axis=1), parts, "insert")

    def resultants_matrix(self, stack: Stack, z_interval: Interval) -> FloatArray:
        """Give the matrix [resultant, gradient] of a sheet between two heights.

        The resultants are those of `plies.py`. The matrix acts on the solution's gradients, at a
        place whose layers are `stack`.
        """
        through_thickness = self._solution.thickness
        z, weights = through_thickness.quadrature(*z_interval)
        in_plane = through_thickness.stress_operator(stack, z)[:, :SHEET_COMPONENTS]
        forces = np.tensordot(weights, in_plane, 1)
        moments = np.tensordot(weights * (z - np.mean(z_interval)), in_plane, 1)
        temperature_change = np.eye(forces.shape[-1])[-1]  # it follows the gradients
        return np.vstack([forces, moments, temperature_change])

    def _stresses_at_samples(
        self, operator: StressOperator, height_count: int, components: int
    ) -> tuple[FloatArray, BoolArray]:
        """Give stresses [sample, height, component, load] on the rays, and which samples have any.

        For each stack (the layers at one place), `operator` gives the matrix from the solution's
        gradients to the stresses, or None if the part that it reads is absent there.
        """
        tags = self._rays.stack_tags  # each sample's index in the table of stacks
        stresses = np.zeros((len(tags), height_count, components, self.loads.shape[-1]))
        has_part = np.zeros(len(tags), dtype=bool)
        for tag in np.unique(tags[tags >= 0]):  # a sample in a bore has -1
            matrix = operator(self._solution.mesh.stack_table[tag])
            if matrix is None:
                continue
            in_stack = tags == tag
            flat_stresses = matrix.reshape(-1, matrix.shape[-1]) @ self._gradients[in_stack]
            stresses[in_stack] = flat_stresses.reshape(-1, *stresses.shape[1:])
            has_part |= in_stack
        return stresses, has_part

    def pointwise(
        self, operator: StressOperator, z: FloatArray, components: int, rim: float = 0.0
    ) -> RayPoints:
        """Give stresses at the heights `z`, at every sample on the radial lines from the insert.

        `operator` gives the matrix from the solution's gradients to those stresses. A corner upsets
        a sheet's resultants within the distance `rim`, so there they are replaced by the straight
        line that fits them best.
        """
        stresses, has_part = self._stresses_at_samples(operator, len(z), components)
        if rim:  # the length 0 asks for no smoothing
            fitted = self._corner_fit(rim) @ stresses.reshape(len(stresses), -1)
            stresses = fitted.reshape(stresses.shape)
        r, theta = self._rays.r[has_part], self._rays.angle[has_part]
        return RayPoints.on_grid(stresses[has_part], r=r, theta=theta, z=z)

    def outer_radius_of(self, part: str) -> float:
        """Give the radius beyond which a part belongs to a neighbouring insert."""
        if part == "insert":
            return self.joint.insert.radius
        if part == "potting" and self.joint.potting:
            return self.joint.potting_radius
        return np.inf

    def radial_means(
        self,
        operator: StressOperator,
        z: FloatArray,
        components: int,
        *,
        part: str,
        width: float,
        height: Number = 0.0,
    ) -> RayPoints:
        """Give a part's stresses at the heights `z`, averaged over `width` along radial lines.

        For each stack (the layers at one place), `operator` gives the matrix from the solution's
        gradients to those stresses, or None if the part is absent. `height` is the length in z over
        which that matrix already averages.
        """
        has_part = np.array([operator(stack) is not None for stack in self._rays.stacks])
        outer_radius = self.outer_radius_of(part)
        runs = [
            run
            for ray in self._rays.rays
            for run in _windows_on_ray(ray, has_part, outer_radius, width)
        ]
        if not runs:
            return self.no_points(components)
        stresses, _ = self._stresses_at_samples(operator, len(z), components)
        means = _averaging_matrix(runs, len(stresses)) @ stresses.reshape(len(stresses), -1)
        windows_per_run = [len(run.centres) for run in runs]
        return RayPoints.on_grid(
            means.reshape(-1, *stresses.shape[1:]),
            r=np.hstack([run.centres for run in runs]),
            theta=np.repeat([run.theta for run in runs], windows_per_run),
            width=np.repeat([run.width for run in runs], windows_per_run),
            z=z,
            height=height,
        )

    def window_means(self, part: str) -> RayPoints:
        """Give a solid part's mean stresses in every averaging window, a small square in r and z.

        The answer is cached. A stack is the sequence of layers at one place.
        """
        if part not in self._windows:
            # Windows that fit in the same stacks lie at the same radii, so are read together.
            families: dict[tuple[bool, ...], list[Interval]] = {}
            for z_interval in self._window_z_intervals(part):
                fits = tuple(
                    self._window_fits(stack, part, z_interval) for stack in self._rays.stacks
                )
                families.setdefault(fits, []).append(z_interval)
            means_by_family = [self._family_means(part, family) for family in families.values()]
            self._windows[part] = RayPoints.joined(
                [self.no_points(SOLID_COMPONENTS), *means_by_family]
            )
        return self._windows[part]

    def _window_z_intervals(self, part: str) -> list[Interval]:
        """Give the intervals of z that a part's averaging windows span, in rising order.

        A window shrinks to the part's thickness where that is less than its side.
        """
        intervals: set[Interval] = set()
        for low, high in self.all_z_intervals(part):
            size = min(self._window_side, high - low)
            starts = _window_starts(_corners_within((low, high), self._stacks.levels), size)
            intervals |= {(start, round(start + size, 10)) for start in starts.round(10).tolist()}
        return sorted(intervals)

    def _window_fits(self, stack: Stack, part: str, window: Interval) -> bool:
        """Say whether an averaging window's interval of z lies in a part, in a stack of layers.

        It must also be of full height, unless the part is thinner than that.
        """
        low, high = window
        tiny = 1e-7 * self._window_side
        for underside, top in self.z_intervals(stack, part):
            is_inside = underside < low + tiny and high < top + tiny
            if is_inside and high - low > min(self._window_side, top - underside) - tiny:
                return True
        return False

    def _family_means(self, part: str, family: list[Interval]) -> RayPoints:
        """Give a part's mean stresses in the averaging windows that span these intervals of z.

        The intervals of one `family` all fit in the same stacks of layers, so the first stands for
        all.
        """
        through_thickness = self._solution.thickness
        quadratures = [through_thickness.quadrature(low, high) for low, high in family]
        z = np.hstack([points for points, _ in quadratures])
        shares = np.hstack([weights / weights.sum() for _, weights in quadratures])[:, None, None]
        first_points = np.cumsum([0, *(len(points) for points, _ in quadratures[:-1])])

        def mean_through_height(stack: Stack) -> FloatArray | None:
            """Give the matrix from gradients to each interval's mean stresses, if they fit here."""
            if not self._window_fits(stack, part, family[0]):
                return None
            return np.add.reduceat(
                shares * through_thickness.stress_operator(stack, z), first_points
            )

        return self.radial_means(
            mean_through_height,
            np.mean(family, axis=1),
            SOLID_COMPONENTS,
            part=part,
            width=self._window_side,
            height=np.ptp(family, axis=1),
        )

    def mid_plane_shear(self, part: str) -> RayPoints:
        """Give the pointwise transverse shear on z = 0 in a part, outside any potting.

        The other four stress components are 0.
        """
        z = np.zeros(1)
        is_shear = np.arange(SOLID_COMPONENTS)[:, None] >= RZ  # rz and tz are the last two

        def shear_only(stack: Stack) -> FloatArray | None:
            """Give the matrix from gradients to the shears, if these layers are plain core."""
            has_part = bool(self.z_intervals(stack, part))
            if not (self._stacks.is_plain_core(stack) and has_part):
                return None
            return self._solution.thickness.stress_operator(stack, z) * is_shear

        return self.pointwise(shear_only, z, SOLID_COMPONENTS)
