"""The project file and the results folder of a release open whole, with their own figures, and answer every command."""

import json
import shutil

import pandas as pd
import pyogrio
import pytest

from geo_integrity import assess, check, compare, explain, open_results, plan, report, what_if
from geo_integrity.cli.answers.lists import overview
from geo_integrity.cli.answers.state import qgis_project
from geo_integrity.linear.steps import edges_of, means_over
from tests.serving import all_features, client_of


def as_written(folder, name):
    return pyogrio.read_dataframe(folder / "results.gpkg", layer=name, read_geometry=False)


def layer_names(folder):
    return [name for name, _ in pyogrio.list_layers(folder / "results.gpkg") if name != "layer_styles"]


def test_every_layer_opens_with_its_own_values(stored):
    results = open_results(stored)
    assert results.summary["risk_per_year"] == json.loads((stored / "summary.json").read_bytes())["risk_per_year"]
    for name in layer_names(stored):
        written = as_written(stored, name)
        opened = pd.DataFrame(results.layer(name))[list(written.columns)]
        assert opened.astype(object).fillna("").values.tolist() == written.astype(object).fillna("").values.tolist()


def test_query(stored, cli):
    answer = cli("query", stored, "--from", "0+250", "--to", "0+550", "--format", "csv")
    assert answer.code == 0 and answer.out.count("Дом ") == 6 and "School" in answer.out


@pytest.mark.parametrize("language", ["en", "ru"])
def test_explain(release, stored, language):
    told = explain(open_results(stored), None, 350, language=language)
    assert set(release.answers["explain_keys"]) <= set(told)
    written = as_written(stored, "risk").set_index("interval_id").loc[told["risk"]["interval_id"]]
    assert [told["risk"][name] for name in ("from_m", "risk_per_year")] == [300, written["risk_per_year"]]


def test_what_ifs_use_the_model_that_made_the_results(release, stored):
    for case in release.answers["what_if"].values():
        tried = what_if(open_results(stored), case["scenario"])
        assert {key: tried.after[key] for key in case["after"]} == pytest.approx(case["after"], rel=1e-6)
        assert set(release.answers["what_if_keys"]) <= set(tried.as_dict())


@pytest.mark.slow
def test_plan(stored):
    before, risk = as_written(stored, "plan"), as_written(stored, "risk")
    plan(stored, budget=5e6, years=3)
    after = as_written(stored, "plan")
    assert set(before.columns) <= set(after.columns) and len(after)
    assert after.groupby("year")["cost"].sum().max() <= 5e6
    pd.testing.assert_frame_equal(as_written(stored, "risk"), risk)


@pytest.mark.slow
@pytest.mark.parametrize("language", ["en", "ru"])
def test_report(stored, tmp_path, language):
    report(stored, out=tmp_path / "report", language=language)
    assert "An invented line" in (tmp_path / "report/report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize("suffix", ["gpkg", "geojson", "xlsx", "kml"])
def test_export(stored, cli, tmp_path, suffix):
    out = tmp_path / f"risk.{suffix}"
    assert cli("export", stored, "--layer", "risk", "--out", out).code == 0
    assert len(pyogrio.read_dataframe(out, layer=0, read_geometry=False)) == len(as_written(stored, "risk"))


@pytest.mark.slow
def test_serve(stored):
    client = client_of(stored)
    for name in layer_names(stored):
        assert len(all_features(client, f"/collections/{name}/items")) == len(as_written(stored, name)), name
    for path in ("/summary", "/map", "/map?lang=ru", "/routes/1/profile", "/routes/1/explain?at=350", "/collections"):
        assert client.get(path).status_code == 200, path
    assert client.post("/scenarios", json={"pipe": [{"pressure_mpa": 4}]}).status_code == 200


@pytest.mark.slow
def test_the_project_is_assessed_again_over_its_old_results(release, stored, tmp_path):
    project, before = release.folder / "project/project.toml", as_written(stored, "risk")
    assert check(project).errors == []
    fresh = assess(project, tmp_path / "fresh")
    assert compare(open_results(stored), fresh).layers["changed_objects"].empty
    again = assess(project, stored).layer("risk")
    pd.testing.assert_frame_equal(again, fresh.layer("risk"))
    # The project sets a key of the screening fire, so one accident does the harm that it did.
    # Its intervals are now cut at the ends of runs too, so they are compared by length.
    deaths = means_over(edges_of(again), again[["deaths"]].to_numpy(), edges_of(before))[:, 0]
    assert deaths.tolist() == pytest.approx(before["deaths"].tolist(), rel=1e-6)


def test_stored_results_become_the_first_year_of_a_history(release, stored, tmp_path):
    first = json.loads((stored / "summary.json").read_text(encoding="utf-8"))
    project = shutil.copytree(release.folder / "project", tmp_path / "project") / "project.toml"
    text = project.read_text(encoding="utf-8")
    project.write_text(text.replace(f"year = {first['year']}", f"year = {first['year'] + 1}", 1), encoding="utf-8")
    results = assess(project, stored)
    history = results.layer("history").groupby("year")["risk_per_year"].sum()
    assert history.tolist() == pytest.approx([first["risk_per_year"], results.summary["risk_per_year"]])
    assert not results.layer("violations")["is_new"].any()
    changes = compare(f"{stored}@{first['year']}", stored)
    assert changes.parts["risk_per_year"].sum() == pytest.approx(history.diff().iloc[-1])
    assert changes.objects.empty


def test_the_plugin_gets_their_totals_and_layers(stored):
    results = open_results(stored)
    assert overview(results)["sites"]["rows"] and "results.gpkg|layername=risk" in qgis_project(results)["xml"]
