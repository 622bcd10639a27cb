# SHIM: for benchmarks/batch.py
from thomsen_fenicsx.batch.axial.cell import axial_cell
from thomsen_fenicsx.batch.axial.job import lay_out_rings
from thomsen_fenicsx.batch.headers import AXIAL_JOB
from thomsen_fenicsx.batch.inputs import Inputs


def lay_out(case, section, fine):  # type: ignore[no-untyped-def]  # noqa: ANN001, ANN201
    return axial_cell(), lay_out_rings(case, section, fine, Inputs(AXIAL_JOB)).cell_counts, None
