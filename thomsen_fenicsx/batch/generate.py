# SHIM: for benchmarks/batch.py
from thomsen_fenicsx.batch.axial.generate import CellCode


class Generator(CellCode):
    functions = property(lambda self: {"assemble": self.assemble})
