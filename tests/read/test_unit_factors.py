"""The factors that are listed to save starting pint."""

from thomsen_fenicsx.units import factors


def test_the_usual_units_are_as_pint_has_them(monkeypatch):
    usual = [
        (unit, dimension) for dimension, listed in factors.USUAL_FACTORS.items() for unit in listed
    ]
    uncached_factor = factors.unit_factor.__wrapped__
    ours = [uncached_factor(unit, dimension) for unit, dimension in usual]
    monkeypatch.setattr(factors, "USUAL_FACTORS", {})
    assert ours == [uncached_factor(unit, dimension) for unit, dimension in usual]
