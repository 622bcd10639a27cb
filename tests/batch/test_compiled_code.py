"""What a kernel is cached under, and how its records and tables are laid out."""

import numpy as np
import pytest

from thomsen_fenicsx.batch.axial.kernel import source_digest
from thomsen_fenicsx.batch.general.tables import tabulate_form
from thomsen_fenicsx.batch.polynomial import Polynomial, field_symbol
from thomsen_fenicsx.runtime.interface import Interface
from thomsen_fenicsx.runtime.native import source_texts


def test_the_digest_covers_python_files_at_any_depth(tmp_path):
    source = tmp_path / "models" / "renamed" / "forms.py"
    source.parent.mkdir(parents=True)
    source.write_text("energy = 1")
    before = source_digest(tmp_path)
    source.write_text("energy = 2")
    assert source_digest(tmp_path) != before


def test_a_kernel_is_known_by_every_header_that_it_includes(tmp_path):
    (tmp_path / "kernel").mkdir()
    driver = tmp_path / "kernel" / "driver.c"
    driver.write_text('#include "generated.h"\n#include <math.h>\n#include "../outer.h"\n')
    (tmp_path / "outer.h").write_text('#include "inner.h"\n')
    with pytest.raises(FileNotFoundError, match=r"inner\.h"):
        source_texts(driver)
    (tmp_path / "inner.h").write_text("enum { DEEP };")
    assert b"enum { DEEP };" in source_texts(driver)


def test_records_go_by_the_names_in_the_header(tmp_path):
    header = tmp_path / "job.h"
    header.write_text("typedef struct { vec r, z; } Place; typedef struct { vec a, b[2]; } Pair;")
    interface = Interface(header)
    assert interface.pack_record("Place", z=2.0, r=1.0) == [1.0, 2.0]
    with pytest.raises(TypeError, match="has the members"):
        interface.pack_record("Place", r=1.0)
    pairs = interface.unpack_records("Pair", np.arange(6.0).reshape(6, 1))
    assert pairs["a"].tolist() == [[0], [3]]
    assert pairs["b"].tolist() == [[[1], [2]], [[4], [5]]]


def test_a_power_of_the_radius_that_the_kernel_lacks_is_refused():
    integrand = field_symbol("w") ** 2 * Polynomial.symbol("r") ** 5
    with pytest.raises(ValueError, match=r"no r\^5"):
        tabulate_form(integrand, {"w": "cubic"}, inputs=[])
