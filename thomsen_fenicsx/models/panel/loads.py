"""Several sets of loads on a whole panel, which are solved together."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace

import numpy as np

from thomsen_fenicsx.arrays import BoolArray, FloatArray, IntArray
from thomsen_fenicsx.case.bolt_clamp import Seating, greatest_preload
from thomsen_fenicsx.case.loads import LoadCase
from thomsen_fenicsx.case.schema import Case


@dataclass(frozen=True, eq=False)
class PanelLoads:
    """Loads in N, N mm and MPa. The last axis of each array runs over the sets of loads."""

    on_inserts: FloatArray  # [insert, Fx to Mz, set], with the weight of its `mass`
    on_brackets: FloatArray  # [bracket, Fx to Mz, set], likewise
    pressure_top: FloatArray
    pressure_bottom: FloatArray
    patch_pressures: FloatArray  # [patch, set]
    accelerations: FloatArray  # [(x, y, z), set], in g, on the material in the mesh
    preloads: FloatArray  # [insert, set], which is 0 where there is no bolt
    temperature_change: FloatArray  # in K
    has_pinned_feet: BoolArray  # for the brackets that do not name their feet; if not, rigid

    @classmethod
    def from_load_cases(
        cls, load_cases: Sequence[LoadCase], has_pinned_feet: BoolArray | bool = False
    ) -> PanelLoads:
        """Stack the loads of several load cases into arrays, whose last axis is the load case.

        `has_pinned_feet` says whether brackets that do not choose are pinned to their inserts, or
        else rigidly joined. It is one flag for all load cases, or a flag for each.
        """
        count = len(load_cases)
        on_inserts = [list(each.with_weights(each.inserts).values()) for each in load_cases]
        on_brackets = [list(each.with_weights(each.brackets).values()) for each in load_cases]
        on_patches = [list(each.patch_pressures.values()) for each in load_cases]
        preloads = [
            [load_case.preloads.get(name, 0.0) for name in load_case.inserts]
            for load_case in load_cases
        ]
        return cls(
            on_inserts=np.moveaxis(np.reshape(on_inserts, (count, -1, 6)), 0, -1),
            on_brackets=np.moveaxis(np.reshape(on_brackets, (count, -1, 6)), 0, -1),
            pressure_top=np.array([load_case.pressure_top for load_case in load_cases]),
            pressure_bottom=np.array([load_case.pressure_bottom for load_case in load_cases]),
            patch_pressures=np.reshape(on_patches, (count, -1)).T,
            accelerations=np.array([load_case.acceleration for load_case in load_cases]).T,
            preloads=np.reshape(preloads, (count, -1)).T,
            temperature_change=np.array([load_case.temperature_change for load_case in load_cases]),
            has_pinned_feet=np.broadcast_to(has_pinned_feet, count),
        )

    @classmethod
    def from_vectors(cls, case: Case, vectors: FloatArray) -> PanelLoads:
        """Read a load case from each column of `vectors`, ordered as `LoadCase.as_vector`.

        Those are the loads that grow, so the sets have no preload and no change of temperature.
        """
        growing = replace(case.load_case, preloads={}, temperature_change=0.0)
        return cls.from_load_cases([growing.with_vector(vector) for vector in vectors.T])

    @classmethod
    def joined(cls, parts: Sequence[PanelLoads]) -> PanelLoads:
        """Put the sets of loads of several parts side by side."""
        arrays = {
            field.name: np.concatenate([getattr(part, field.name) for part in parts], axis=-1)
            for field in fields(cls)
        }
        return cls(**arrays)

    def with_greatest_preloads(self, case: Case) -> PanelLoads:
        """Give the same loads, but with the scatter and the heat in each checked bolt's preload."""
        preloads = self.preloads.copy()
        parts: Seating = (*case.hard_points, *case.plates)
        for index, insert in enumerate(case.inserts):
            joint = case.joints[insert.name]
            if joint.checked_bolt and joint.insert.is_bolted:
                axis = np.array([complex(insert.x, insert.y)])
                seating = [part for part in parts if part.loop.depth(axis)[0] > 0]
                heat = self.temperature_change
                preloads[index] = greatest_preload(joint, self.preloads[index], heat, seating)
        return replace(self, preloads=preloads)

    def of_inserts(self, indices: Sequence[int] | IntArray) -> PanelLoads:
        """Give the same sets of loads for a piece of the panel, which has only these inserts."""
        chosen = np.asarray(indices, dtype=int)
        return replace(self, on_inserts=self.on_inserts[chosen], preloads=self.preloads[chosen])
