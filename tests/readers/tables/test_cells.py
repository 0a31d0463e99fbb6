"""What a cell means, and the question asked where it could mean two things."""

from datetime import datetime

import geopandas as gpd
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

from geo_integrity.errors import InputError
from geo_integrity.findings import Findings
from geo_integrity.project.source import Source
from geo_integrity.readers.chainage import parse_chainage
from geo_integrity.readers.tables import LAT, LON, Column, conform, read_table
from tests.tables import COLUMNS, csv_bytes, read, values


def column(path, header, cells, separator="\t", **keys):
    rows = [["route", header], *(["A", cell] for cell in cells)]
    return [row[1] for row in values(read(path, csv_bytes(rows, separator), **keys))]


@pytest.mark.parametrize(
    "cell", ["1234.5", "1234,5", "1 234,5", "1\u202f234.5", "1,234.5", "1.234,5", "1'234.5", "1,2345E+03", "+1234.50"]
)
def test_spellings_of_a_number(path, cell):
    assert column(path, "resistivity", [cell]) == [1234.5]


@pytest.mark.parametrize(
    ("header", "cell"),
    [("cover", "1.2"), ("Cover (cm)", "120"), ("cover_mm", "1200"), ("CoverCm", "120"), ("cover, in cm", "120 cm"),
     ("Глубина заложения в см", "120"), ("cover_m", "1200мм"), ("cover [cm]", "1,2 м"), ("cover_m", '="1.2"')],
)  # fmt: skip
def test_units_in_headers_and_cells(path, header, cell):
    assert column(path, header, [cell]) == [1.2]


def test_the_project_file_names_columns_and_units(path):
    assert column(path, "H", ["4"], columns=[COLUMNS[0], Column("h", unit="m")], units={"h": "ft"}) == [1.2192]
    path.write_text("from,cover,Низ (см)\n0,9,120\n", encoding="utf-8")
    source = Source(file=path, columns={"cover_m": "низ (см)"})
    assert values(read_table(source, COLUMNS, Findings())) == [[0, 1.2]]


@pytest.mark.parametrize(
    ("cells", "separator", "right"),
    [
        (["1,234", "2,5"], "\t", [1.234, 2.5]),
        (["1,234", "0,125"], ",", [1.234, 0.125]),
        (["1,234", "1,234,567"], "\t", [1234, 1234567]),
        (["1,234", "2.5"], ",", [1234, 2.5]),
        (["1,234"], ";", [1.234]),
        (["1.234"], ",", [1.234]),
        (["1.234", "1.234,5"], ";", [1234, 1234.5]),
    ],
)
def test_the_column_or_the_file_settles_a_lone_mark(path, cells, separator, right):
    assert column(path, "resistivity", cells, separator) == right


def test_another_column_settles_a_lone_mark(path):
    assert values(read(path, "cover\tresistivity\n0,8\t1,234\n")) == [[0.8, 1.234]]


@pytest.mark.parametrize(
    ("cells", "separator"),
    [(["7", "1,234"], ","), (["7", "1.234"], ";"), (["2,5", "1.234"], ";"), (["2.5", "1,234"], ";")],
)
def test_an_unsettled_mark_is_asked_about_and_a_key_answers(path, cells, separator):
    with pytest.raises(InputError, match="decimal = ") as raised:
        column(path, "resistivity", cells, separator)
    assert (raised.value.row, raised.value.column) == (3, "resistivity")
    mark = cells[1][1]
    assert column(path, "resistivity", cells, separator, decimal=mark)[1] == 1.234
    assert column(path, "resistivity", cells, separator, decimal=",.".replace(mark, ""))[1] == 1234


@pytest.mark.parametrize(
    "cell",
    ["2024-02-13", "2024/2/13", "13.02.2024", "13.02.24", "13/02/2024", "2/13/2024", "13-Feb-24", "February 13, 2024",
     "13 февраля 2024 года", "«13» фев. 2024г.", "20240213", "45335", "2024-02-13T00:00:00Z", "2/13/2024 12:00 AM"],
)  # fmt: skip
def test_spellings_of_a_date(path, cell):
    assert column(path, "surveyed", [cell]) == [datetime(2024, 2, 13)]


def test_the_order_of_day_and_month(path):
    assert column(path, "surveyed", ["01/02/2024", "25/02/2024"])[0] == datetime(2024, 2, 1)
    assert column(path, "surveyed", ["01/02/2024", "02/25/2024"])[0] == datetime(2024, 1, 2)
    assert column(path, "surveyed", ["01/02/2024"], date_order="mdy") == [datetime(2024, 1, 2)]
    for cells in (["01/02/2024"], ["01/02/2024", "25/02/2024", "02/25/2024"]):
        with pytest.raises(InputError, match=r"row 2, column 'surveyed'.*date_order"):
            column(path, "surveyed", cells)


def test_chainage_in_a_column(path):
    assert column(path, "from", ["0", "1+200", "км 2+000,5", "ПК 30+5", "4.5 km"]) == [0, 1200, 2000.5, 3005, 4500]
    assert column(path, "from", ["ПК 1+20", "123+45"]) == [120, 12345]
    assert column(path, "ПК начала", ["12", "123+45"]) == [1200, 12345]
    assert column(path, "from", ["123+45"], units={"from": "ft"}) == [3762.756]
    assert column(path, "from_km", ["4.35", "12+345"]) == [4350, 12345]
    with pytest.raises(InputError, match=r'row 3, column .from.*units = \{ from = "picket"'):
        column(path, "from", ["12+345", "123+45"])


@given(st.lists(st.tuples(st.integers(0, 999_999), st.integers(0, 3)), min_size=1, max_size=8))
def test_a_column_of_chainage_agrees_with_the_single_parser(tmp_path_factory, places):
    forms = [lambda m: f"{m}", lambda m: f"км {m // 1000}+{m % 1000:03}", lambda m: f"ПК{m // 100}+{m % 100}"]
    cells = [[*forms, lambda m: f"{m / 1000} km"][form](metres) for metres, form in places]
    read_back = column(tmp_path_factory.getbasetemp() / "chainage.csv", "from", cells)
    assert read_back == [parse_chainage(cell) for cell in cells] == [metres for metres, _ in places]


def test_plus_and_minus_are_yes_and_no_but_a_lone_dash_is_unknown(path):
    assert column(path, "protected", ["+", "-"]) == [True, False]
    assert column(path, "protected", ["да", "-", "0", "ИСТИНА"]) == [True, None, False, True]


def test_degrees_minutes_and_seconds(path):
    frame = read(path, "Долгота;Широта\n37°30′ в.д.;55°45'36\"N\n-3,5°;S 10 30\n", columns=[LON, LAT])
    assert values(frame) == [[37.5, 55.76], [-3.5, -10.5]]


def test_full_width_digits_and_letters_stored_in_two_parts(path):
    assert values(read(path, "route;cover;to\nЗаи\u0306ма;１．２;５\n")) == [["Займа", 1.2, 5]]


def test_a_year_may_come_as_a_date(path):
    assert column(path, "laid", ["1988", "1988 г.", "15.06.1988", "1 988"]) == [1988] * 4


@pytest.mark.parametrize(
    ("header", "cell", "cause"),
    [
        ("cover", "1-2", "not a number"),
        ("cover", "<0.8", "not a number"),
        ("cover", "1.2.3", "not a number"),
        ("cover", "1 2", "not a number"),
        ("cover", "inf", "not a number"),
        ("cover", "1e999", "not a finite"),
        ("cover", "5 bar", "converts to m"),
        ("cover", "01.05.2024", "is a date"),
        ("cover", "01.май", "not a number"),
        ("depth_ratio", "35", "above 1"),
        ("laid", "1988.5", "whole number"),
        ("soil", "гранит", "глина, песок, торф"),
        ("protected", "maybe", "yes, no"),
        ("surveyed", "31.02.2024", "not a date"),
    ],
)
def test_a_wrong_cell_is_named(path, header, cell, cause):
    with pytest.raises(InputError, match=cause) as raised:
        column(path, header, ["", cell])
    assert (raised.value.file, raised.value.row, raised.value.column) == (path, 3, header)


@pytest.mark.parametrize("header", ["cover (fathoms)", "cover, bar", "cover_mpa"])
def test_an_unknown_unit_is_never_passed_over(path, header):
    with pytest.raises(InputError, match=r"units = \{ cover_m"):
        column(path, header, ["1"])


def test_many_faults_are_counted_and_not_all_listed(path):
    with pytest.raises(InputError, match="995 more rows") as raised:
        column(path, "soil", ["granite"] * 1000)
    assert len(raised.value.errors) == 5


def test_a_layer_keeps_its_rows_and_geometry(path):
    attributes = {"ГРУНТ": ["Торф", None], "cover_cm": [80, None], "id": [1, 2]}
    layer = gpd.GeoDataFrame(attributes, geometry=shapely.points([[0, 0], [1, 1]]), crs=4326)
    typed = conform(layer, Source(file=path), COLUMNS, Findings(), keep_unknown=True)
    assert values(typed[["soil", "cover_m", "id"]]) == [["peat", 0.8, 1], [None, None, 2]]
    assert typed.geometry.equals(layer.geometry)
    assert typed.crs == layer.crs


def test_a_year_alone_stands_for_its_middle_with_a_warning(path):
    findings = Findings()
    assert column(path, "surveyed", ["2019"], findings=findings) == [datetime(2019, 7, 1)]
    assert [problem.code for problem in findings.warnings] == ["year_for_date"]


def test_a_plain_number_is_scaled_by_its_header_or_the_header_is_reported(path):
    columns, findings = [COLUMNS[0], Column("value", ru="Стоимость")], Findings()
    assert column(path, "Стоимость, тыс. руб.", ["2,5"], columns=columns) == [2500]
    assert column(path, "value (k$)", ["2"], columns=columns, findings=findings) == [2]
    assert [problem.code for problem in findings.warnings] == ["unknown_unit"]


@pytest.mark.parametrize(
    "content",
    [
        "От км;+м;До км;+м\n1;220;2;\n",
        "От;;До;\nкм;м;км;м\n1;220;2;0\n",
        "Начало;;Конец;\nПК;+;ПК;+\n12;20;20;0\n",
        "От (км+м);До (км+м)\n1+220;2+000\n",
        "from_km,to\n1.22,2\n",
    ],
)
def test_chainage_spread_over_columns(path, content):
    findings = Findings()
    assert values(read(path, content, findings=findings)) == [[1220, 2000]]
    assert not findings.warnings


def test_a_table_of_one_column(path):
    assert values(read(path, "От, км\n0\n14,2\n")) == [[0], [14200]]
    assert values(read(path, "from\n0\n14.255\n")) == [[0], [14.255]]
    with pytest.raises(InputError, match="decimals or thousands"):
        read(path, 'from\n0\n"14,200"\n')
