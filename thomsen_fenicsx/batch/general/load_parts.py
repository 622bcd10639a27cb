"""The four parts into which the general kernel splits a load. Each has its own fields."""

from __future__ import annotations

import enum

import numpy as np

from thomsen_fenicsx.batch.headers import GENERAL_JOB
from thomsen_fenicsx.case.loads import Load
from thomsen_fenicsx.section.harmonics import LATERAL


class LoadPart(enum.IntEnum):
    """A part of the load, with its number in job.h."""

    UNIFORM = GENERAL_JOB.constant("UNIFORM")  # the growing loads that are the same all round
    FIXED = GENERAL_JOB.constant("FIXED")  # preload and heat, which do not grow
    ALONG_X = GENERAL_JOB.constant("ALONG_X")  # the shear and moment that peak at theta = 0
    ALONG_Y = GENERAL_JOB.constant("ALONG_Y")  # those that peak a quarter turn on


def split_into_parts(load: Load) -> dict[LoadPart, Load]:
    """Split a load into its parts. A complex shear or moment is turned about z by its phase."""
    uniform, along_x, along_y = {}, {}, {}
    for name, value in load.growing.items():
        if name in LATERAL.insert_loads:
            along_x[name] = np.real(value)
            along_y[name] = np.imag(value)
        else:
            uniform[name] = np.real(value)
    parts = {
        LoadPart.UNIFORM: uniform,
        LoadPart.FIXED: load.fixed,
        LoadPart.ALONG_X: along_x,
        LoadPart.ALONG_Y: along_y,
    }
    # They hold arrays of samples, which validation would refuse.
    return {part: Load.model_construct(None, **values) for part, values in parts.items()}
