# SHIM
from collections.abc import Iterator

from thomsen_fenicsx.arrays import FloatArray
from thomsen_fenicsx.case import layout_rules
from thomsen_fenicsx.case.rules import Rule
from thomsen_fenicsx.case.schema import Case


def sliding(case: Case, loads: FloatArray) -> Iterator[Rule]:
    load_case = case.load_case.with_vector(loads)
    return layout_rules.panel_does_not_slide(case.layout, case.supports, load_case)


def turning(case: Case, loads: FloatArray) -> Iterator[Rule]:
    return layout_rules.pinned_brackets_hold(case.layout, case.load_case.with_vector(loads))
