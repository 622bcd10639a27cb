"""Reading a table of loads without checking it."""

from thomsen_fenicsx.material import library
from thomsen_fenicsx.read.loads.reader import load_tables


def is_material(name):
    return library.lookup(name) is not None


def read_loads(file, keys, how=None):
    """Return the table of a file that is small enough to be read in one piece."""
    (table,) = load_tables(file, keys, how or {}, is_material=is_material)
    return table
