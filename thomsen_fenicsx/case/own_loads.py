"""The loads that a case states itself, gathered from [load], its layout and its bolts."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from thomsen_fenicsx.case import masses
from thomsen_fenicsx.case.joint import Joint
from thomsen_fenicsx.case.layout import Layout
from thomsen_fenicsx.case.loads import Load, LoadCase


def growing_loads(layout: Layout, load: Load) -> LoadCase:
    """Give a case's own loads without the preloads and the heat. It needs none of the joints."""
    return LoadCase(
        inserts={insert.name: insert.load for insert in layout.inserts},
        brackets={bracket.name: bracket.load for bracket in layout.brackets},
        pressure_top=load.pressure_top,
        pressure_bottom=load.pressure_bottom,
        traction_top=load.traction_top,
        traction_bottom=load.traction_bottom,
        acceleration=load.acceleration,
        point_masses=masses.of_brackets(layout.brackets),
        patch_pressures={patch.name: patch.pressure for patch in layout.pressures},
    )


def preloads_by_insert(layout: Layout, joints: Mapping[str, Joint], load: Load) -> dict[str, float]:
    """Give the preload in N of each bolt or screw that has one, by its insert's name."""
    preloads = {}
    for insert in layout.inserts:
        joint = joints[insert.name]
        from_torque = joint.bolt.preload if joint.bolt else None
        choices = (insert.preload, from_torque, load.preload)
        preload = next(choice for choice in choices if choice is not None)
        if joint.has_bolt and np.any(preload):
            preloads[insert.name] = preload
    return preloads
