"""Routes and groups ranked from sections, and where a section's group comes from."""

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely

from geo_integrity.errors import InputError
from geo_integrity.findings import Findings
from geo_integrity.inputs.groups import group_spans, section_groups
from geo_integrity.inputs.routes import read_routes
from geo_integrity.project.load import load_project
from geo_integrity.project.settings import Settings
from geo_integrity.risk.classes import RISK_CLASSES, worry
from geo_integrity.risk.network import rank_network
from geo_integrity.risk.sections import BOUNDS, ranked


def random_sections(seed, routes=15, count=80):
    rng = np.random.default_rng(seed)
    sections = pd.DataFrame(
        {
            "route_id": [f"r{number % routes}" for number in range(count)],
            "section_id": [f"s{number}" for number in range(count)],
            "length_m": rng.uniform(100, 30_000, count),
            **{name: rng.lognormal(size=count) for name in ("risk_per_year", "deaths_per_year", "risk_ratio", *BOUNDS)},
            "surroundings_coverage": rng.choice([0, 0.4, 1], count),
            "inspected_share": 0.0,
            "critical_defects": 0,
            "worst_class": rng.choice(RISK_CLASSES, count),
        }
    )
    return ranked(sections), pd.Series(rng.choice(np.array(["North", "South", None]), count))


@pytest.mark.parametrize("seed", range(5))
def test_each_list_adds_up_to_the_network_and_hides_nothing(seed):
    sections, groups = random_sections(seed)
    layers = rank_network(sections, groups, Settings())
    for name in ("route_ranking", "group_ranking"):
        rows = layers[name]
        assert rows["rank"].tolist() == list(range(1, len(rows) + 1))
        assert rows["risk_per_year"].is_monotonic_decreasing
        assert rows["row_id"].is_unique
        assert rows["critical_defects"].isna().all()
        for column in ("length_m", "risk_per_year", "deaths_per_year", *BOUNDS):
            assert rows[column].sum() == pytest.approx(sections[column].sum())
    for row in layers["group_ranking"].itertuples():
        is_own = groups.isna() if pd.isna(row.group_name) else groups == row.group_name
        own = layers["sections"][is_own].sort_values("risk_rank")
        assert own["rank_in_group"].tolist() == list(range(1, len(own) + 1))
        assert (row.section_id, row.routes) == (own["section_id"].iloc[0], own["route_id"].nunique())
        assert row.route_id == own.groupby("route_id")["risk_per_year"].sum().idxmax()
        assert row.worst_class == RISK_CLASSES[worry(own["worst_class"]).max()]
        mapped = np.average(own["surroundings_coverage"], weights=own["length_m"])
        assert row.unmapped_share == pytest.approx(1 - mapped, abs=1e-6)
    shuffled = rank_network(sections[::-1], groups[::-1], Settings())
    pd.testing.assert_frame_equal(shuffled["route_ranking"], layers["route_ranking"])


def test_a_line_has_no_lists_and_a_network_without_groups_has_one():
    for routes, names in ((3, {"sections"}), (15, {"sections", "route_ranking"})):
        sections, groups = random_sections(0, routes)
        assert set(rank_network(sections, groups.where(groups == "none"), Settings())) == names


def groups_of(source, cuts):
    project, findings = load_project({"routes": [source]}), Findings()
    routes = read_routes(project, findings).routes
    findings.raise_errors()
    rows = [(name, start * routes[name].length_m, end * routes[name].length_m) for name, start, end in cuts]
    sections = pd.DataFrame(rows, columns=["route_id", "distance_from_m", "distance_to_m"])
    return section_groups(sections, group_spans(routes, project)).fillna("none").tolist()


@pytest.fixture(params=["", "-"])
def drawn(tmp_path, request):
    pieces = [
        ("trunk", "West", [(37.0, 55.0), (37.2, 55.0)]),
        ("trunk", " East ", [(37.2, 55.0), (37.3, 55.0)]),
        ("trunk", None, [(37.3, 55.0), (37.4, 55.0)]),
        ("forked", "WEST", [(37.0, 56.0), (37.4, 56.0)]),
        ("forked", request.param, [(37.2, 56.0), (37.2, 56.02)]),
        ("stray", None, [(37.0, 57.0), (37.1, 57.0)]),
    ]
    names, operators, lines = zip(*pieces, strict=True)
    frame = gpd.GeoDataFrame({"name": names, "Operator": operators}, geometry=shapely.linestrings(lines), crs=4326)
    frame.to_file(tmp_path / "routes.gpkg")
    return {"file": tmp_path / "routes.gpkg", "id_field": "name", "group_field": "operator"}


def test_a_section_goes_with_most_of_its_length_and_a_spur_with_its_line(drawn):
    cuts = [("trunk", 0, 0.45), ("trunk", 0.45, 0.8), ("trunk", 0.8, 1), ("forked-spur-1", 0, 1), ("stray", 0, 1)]
    assert groups_of(drawn, cuts) == ["West", "East", "none", "West", "none"]


def test_a_file_may_be_all_of_one_group(drawn):
    assert groups_of(drawn | {"group_field": None, "group": "Ours"}, [("stray", 0, 1)]) == ["Ours"]


def test_a_misspelt_field_is_refused_with_a_suggestion(drawn):
    with pytest.raises(InputError, match=r"(?s)operater.*Operator"):
        groups_of(drawn | {"group_field": "operater"}, [])


def test_a_table_of_coordinates_names_groups_too(tmp_path):
    (file := tmp_path / "routes.csv").write_text("route,lon,lat,lpu\na,37,55,7\na,37.1,55,\nb,37,56,\nb,37.1,56,\n")
    assert groups_of({"file": file, "group_field": "lpu"}, [("a", 0, 1), ("b", 0, 1)]) == ["7", "none"]
    file.write_text("route,lon,lat,lpu\na,37,55,7\na,37.1,55,8\na,37.2,55,8\n")
    assert groups_of({"file": file, "group_field": "lpu"}, [("a", 0, 0.5), ("a", 0.5, 1)]) == ["7", "8"]
    with pytest.raises(InputError, match="lpy"):
        groups_of({"file": file, "group_field": "lpy"}, [])
