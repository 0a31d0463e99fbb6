import pytest
from hypothesis import given
from hypothesis import strategies as st

from geo_integrity.errors import ChainageError
from geo_integrity.readers.chainage import parse_chainage

SAME_PLACE = [
    "12345",
    "12345.0",
    "12345 m",
    "12345м",
    "12 345",
    "12\xa0345 м",
    "12.345 km",
    "12,345 км",
    "12.345KM",
    "км 12,345",
    "KP 12.345",
    "12+345",
    "12 + 345",
    "км 12+345",
    "КМ12+345",
    "кm 12+345",
    "K12+345",
    "12 км + 345 м",
    "12км345м",
    "12+345 km",
    "ПК 123+45",
    "пк123+45",
    "ПК 123,45",
    "пикет 123+45",
    "ПK 123+45",
    " 12+345 ",
    "1.2345e4",
]


@pytest.mark.parametrize("text", SAME_PLACE)
def test_every_notation_of_one_place(text):
    assert parse_chainage(text) == 12345


@pytest.mark.parametrize("text", ["12+345", "км 12+345", "км+12+345", "ПК 123+45", "ПК+123+45", "12.345+km"])
def test_a_plus_that_a_url_turned_into_a_space(text):
    assert parse_chainage(text.replace("+", " ")) == 12345


@pytest.mark.parametrize(
    ("text", "unit", "metres"),
    [
        ("12,5", "км", 12_500),
        (12.5, "km", 12_500),
        ("500 m", "km", 500),
        ("123+45", "picket", 12_345),
        ("123+45", "ft", 3762.756),
        ("123+45 ft", None, 3762.756),
        ("1 234 ft", None, 376.1232),
        ("1 234 km", None, 1_234_000),
        ("км 1 234+500", None, 1_234_500),
        ("1234 567", None, 1_234_567),
        ("км 12+50", None, 12_050),
        ("12+345,6", None, 12_345.6),
        ("-0+020", None, -20),
        ("−20", None, -20),
        ("ПК 7", None, 700),
    ],
)
def test_units_signs_and_fractions(text, unit, metres):
    assert parse_chainage(text, unit) == metres


@pytest.mark.parametrize("text", ["123+45", "123 45", "STA 123+45", "12+5"])
def test_two_figures_after_a_bare_plus_are_asked_about(text):
    with pytest.raises(ChainageError, match=r"pickets.*ft"):
        parse_chainage(text)


@pytest.mark.parametrize(
    "text", ["", "abc", "12+", "1+2+3", "ПК 12+345", "км 12+1000", "12,345", "nan", "inf", "1e999", "12 bar", "10-20"]
)
def test_what_names_no_single_place_is_refused(text):
    with pytest.raises(ChainageError):
        parse_chainage(text)


@given(st.integers(0, 5_000_000))
def test_notations_agree(metres):
    forms = [f"{metres // 1000}+{metres % 1000:03}", f"ПК {metres // 100}+{metres % 100:02}", f"{metres / 1000} km"]
    assert [parse_chainage(form) for form in forms] == [metres] * 3


@given(st.text("0123456789+-., кмПКkmft", max_size=12))
def test_any_text_gives_a_number_or_a_chainage_error(text):
    try:
        assert abs(parse_chainage(text)) < float("inf")
    except ChainageError as error:
        assert error.remedy
