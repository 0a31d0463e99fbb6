"""A drawn reroute equals the project assessed with it. It leaves at 1+000, rejoins at 1+800 and is 200 m longer."""

import shutil

import geopandas as gpd
import pytest
from fastapi.testclient import TestClient
from geo_integrity.api.app import create_app
from shapely import LineString, box, get_coordinates

from geo_integrity import InputError, assess, what_if
from geo_integrity.findings import Findings
from geo_integrity.workflows.detour import detour_effects
from tests.scenes import write_layer, write_project

PIPE = "[pipe]\ndiameter_mm = 530\nwall_mm = 8\npressure_mpa = 5.4\ncommissioned = 1980\n"
HOMES = [(box(x, -40, x + 12, -30), {"type": "dwelling"}) for x in range(1300, 1500, 25)]


def assessed(folder, day):
    rest = f'[[reroutes]]\nfile = "detour.gpkg"\ndate = {day}\npipe = {{ wall_mm = 10 }}\n'
    project = write_project(folder, objects=HOMES, pipe=PIPE, rest=rest)
    write_layer(folder / "detour.gpkg", [LineString([(1000, 0), (1400, 300), (1800, 0)])])
    return assess(project, folder / "out")


@pytest.fixture(scope="module")
def today(tmp_path_factory):
    return assessed(tmp_path_factory.mktemp("today"), "2029-06-01")


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    return assessed(tmp_path_factory.mktemp("built"), "2026-06-01")


def line(results):
    return get_coordinates(gpd.read_file(results.folder.parent / "detour.gpkg").to_crs(4326).geometry).tolist()


def test_a_reroute_and_a_measure_on_top_equal_the_assessed_route(today, built):
    lower = {"pipe": [{"from": "2+100", "to": "3+000", "pressure_mpa": 4}]}
    entry = {"file": today.folder.parent / "detour.gpkg", "pipe": {"wall_mm": 10}}
    tried = what_if(today, {"reroute": [entry], **lower})
    assert tried.after == pytest.approx(what_if(built, lower).after, rel=1e-6)
    assert tried.before["deaths_per_year"] == today.summary["deaths_per_year"] > 10 * tried.after["deaths_per_year"]
    assert tried.sections["risk_per_year_before"].sum() == pytest.approx(today.summary["risk_per_year"])
    assert tried.layer().total_bounds[3] == pytest.approx(line(today)[1][1], abs=1e-6)
    assert not tried.warnings


def test_the_service_takes_a_line_and_no_file(today, built):
    with TestClient(create_app(today.folder), base_url="http://127.0.0.1") as client:
        reply = client.post("/scenarios", json={"reroute": [{"line": line(today), "pipe": {"wall_mm": 10}}]})
        refused = client.post("/scenarios", json={"reroute": [{"file": str(today.folder.parent / "detour.gpkg")}]})
    assert reply.json()["after"]["risk_per_year"] == pytest.approx(built.summary["risk_per_year"], rel=1e-4)
    assert refused.status_code in (400, 422)
    assert "file" in refused.text


def test_a_later_reroute_of_the_project_is_a_detour(today, built):
    (detour,) = detour_effects(today)
    assert (detour.from_m, detour.to_m, detour.length_m) == pytest.approx((1000, 1800, 1000), abs=0.05)
    for name in ("risk_per_year", "deaths_per_year"):
        removed = today.layer("risk_forecast")[name] - built.layer("risk_forecast")[name]
        assert getattr(detour, name) == pytest.approx(removed.to_numpy())
    assert detour.is_surveyed


def test_faults_name_their_cause(today, tmp_path):
    with pytest.raises(InputError, match="either `file` or `line`"):
        what_if(today, {"reroute": [{}]})
    with pytest.raises(InputError, match=r"^\[\[reroute\]\] 1: .*300"):
        what_if(today, {"reroute": [{"line": line(today)[:2]}]})
    scenario, findings = {"reroute": [{"line": line(today)}]}, Findings()
    moved = shutil.copytree(today.folder, tmp_path / "elsewhere" / "out")
    with pytest.raises(InputError, match="--project"):
        what_if(moved, scenario)
    edited = shutil.copytree(today.folder.parent, tmp_path / "edited")
    write_layer(edited / "objects.gpkg", [box(0, 0, 9, 9)], type=["dwelling"])
    with pytest.raises(InputError, match=r"changed since: objects\.gpkg"):
        what_if(edited / "out", scenario)
    assert detour_effects(today, project=edited, findings=findings) == []
    assert "objects.gpkg" in str(findings.warnings[0])
