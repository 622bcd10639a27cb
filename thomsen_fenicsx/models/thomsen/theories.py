# SHIM
# ruff: noqa: ANN401
from typing import Any

from thomsen_fenicsx.models.thomsen.mesh import ring_spans
from thomsen_fenicsx.models.thomsen.properties import ring_properties

KIRCHHOFF = THOMSEN = None


def idealise(case: Any, section: Any) -> Any:
    rows = ring_properties(case, section)
    return None, None, rows, ring_spans(section, rows)
