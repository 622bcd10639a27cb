"""A case as its theories see it: their numbers, ring by ring. They may be arrays of samples."""

from __future__ import annotations

from typing import NamedTuple

from thomsen_fenicsx.case.schema import Case
from thomsen_fenicsx.errors import InputError
from thomsen_fenicsx.material.elastic import Number
from thomsen_fenicsx.models.thomsen import mesh
from thomsen_fenicsx.models.thomsen.kirchhoff_faces import KirchhoffFaces
from thomsen_fenicsx.models.thomsen.thomsen_core import ThomsenCore
from thomsen_fenicsx.models.thomsen.variant import CoreTheory, FaceTheory
from thomsen_fenicsx.section.grading import Span
from thomsen_fenicsx.section.rings import Ring

KIRCHHOFF, THOMSEN = KirchhoffFaces(), ThomsenCore()
_THOMSEN_NAMES = KIRCHHOFF.properties + THOMSEN.properties


class Idealised(NamedTuple):
    """Each list has an entry for each ring."""

    faces: FaceTheory
    core: CoreTheory
    rows: list[list[Number]]  # in the order of `Variant.properties`
    spans: list[Span]


def idealise(case: Case, section: tuple[Ring, ...]) -> Idealised:
    if beyond := case.beyond_thomsen:
        remedy = 'Set theory = "extended" under [model], or use --model 2d.'
        raise InputError(f"Thomsen's theory cannot state {beyond[1]}", remedy, beyond[0])
    found = Idealised(KIRCHHOFF, THOMSEN, [], [])
    for ring in section:
        found.rows.append(
            row := KIRCHHOFF.row(case, ring.top, ring.bottom) + THOMSEN.row(case, ring)
        )
        found.spans.append(mesh.span(ring, dict(zip(_THOMSEN_NAMES, row, strict=True))))
    return found
