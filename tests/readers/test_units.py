import pytest

from geo_integrity.errors import InputError
from geo_integrity.readers import units
from geo_integrity.readers.units import find_unit, unit_factor


@pytest.mark.parametrize(
    ("given", "wanted", "factor"),
    [
        ("дюйм", "mm", 25.4),
        ("ft.", "m", 0.3048),
        ("cм", "m", 0.01),
        ("кгс/см²", "MPa", 9.80665e4 / 1e6),
        ("psi", "mpa", 0.45359237 * 9.80665 / 0.0254**2 / 1e6),
        ("Ω·cm", "ohm_m", 0.01),
        ("кОм*м2", "ohm m2", 1000),
        ("Ом х м", "ohm m", 1),
        ("мВ", "V", 0.001),
        ("тыс. руб.", "", 1000),
        ("ratio", "%", 100),
    ],
)
def test_factors(given, wanted, factor):
    assert unit_factor(given, wanted) == pytest.approx(factor, rel=1e-12)


@pytest.mark.parametrize(("given", "wanted"), [("bar", "m"), ("furlong", "m"), ("Ом·м", "ohm m2")])
def test_other_quantities_do_not_convert(given, wanted):
    with pytest.raises(InputError, match="Use one of"):
        unit_factor(given, wanted)


def test_no_spelling_means_two_units():
    for rows in units._UNITS.values():
        for _, spellings in rows:
            name, *others = spellings.split("|")
            assert {find_unit(other).name for other in others} == {name}
