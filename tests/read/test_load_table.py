"""What a load table needs from its caller, and how its rows are taken apart."""

import numpy as np

import thomsen_fenicsx as tf
from tests.read.helpers import read_loads
from thomsen_fenicsx.read.loads.reader import load_tables


def test_the_caller_says_which_names_are_materials(tmp_path):
    file = tmp_path / "loads.csv"
    file.write_text("Fz [N],Potting\n100,Our resin\n")
    keys = tf.Case.dotted_keys()
    (known,) = load_tables(file, keys, {}, is_material=lambda name: name == "Our resin")
    (unknown,) = load_tables(file, keys, {}, is_material=lambda name: False)
    assert known.overrides == {"potting.material": ["Our resin"]}
    assert unknown.labels == {"Potting": ["Our resin"]}


def test_rows_keep_all_their_columns_when_they_are_joined(tmp_path):
    file = tmp_path / "loads.csv"
    file.write_text("Insert,Fz [N],x [mm],KLD,potting.radius [mm]\nA,100,0,1,\nB,200,50,2,12\n")
    table = read_loads(file, tf.Case.dotted_keys())
    swapped = table.with_rows((table, np.array([1])), (table, np.array([0])))
    assert swapped.row_numbers == [3, 2]
    assert swapped.labels["Insert"] == ["B", "A"]
    assert swapped.loads["Fz"].tolist() == [200, 100]
    assert swapped.overrides == {"potting.radius": [12, None]}
    assert swapped.factors.tolist() == [2, 1]
    assert swapped.positions.tolist() == [[50], [0]]
