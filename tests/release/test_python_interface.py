import inspect
import re

import pytest

import thomsen_fenicsx as tf
from tests.conftest import DATA, ROOT

CASE, LOADS = DATA / "release-1.0/foam.toml", DATA / "release-1.0/loads.csv"
FUNCTIONS = [name for name in tf.__all__ if inspect.isfunction(getattr(tf, name))]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("arguments", "call"),
    [
        (["solve"], tf.solve),
        (["compare"], tf.compare),
        (["check"], tf.check),
        (["check", "--loads", LOADS], lambda case: tf.check_loads(case, LOADS)),
        (["stiffness"], tf.stiffness),
        (["study", "--form"], lambda case: tf.run_study(case, form=True)),
    ],
)
def test_one_call_does_what_a_command_does(thomsen, arguments, call):
    assert tf.as_json(call(tf.load_case(CASE))) == thomsen(*arguments, CASE, "--json").json


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_docstring_names_every_parameter_and_has_an_example(name):
    function = getattr(tf, name)
    described = re.findall(r"^    ([\w, ]+):", inspect.getdoc(function), re.MULTILINE)
    assert set(inspect.signature(function).parameters) <= set(", ".join(described).split(", "))
    assert ">>> " in function.__doc__


def test_type_checkers_see_every_public_name():
    stub = (ROOT / "thomsen_fenicsx/__init__.pyi").read_text()
    assert set(re.findall(r" as (\w+)", stub)) == set(tf.__all__)
