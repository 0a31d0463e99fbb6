"""The other years that a results folder keeps, each as a small folder of its own under `model/history/`."""

import re
import shutil
import sqlite3
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from pyogrio.errors import DataLayerError, DataSourceError

from geo_integrity.corridor.zones import Clauses
from geo_integrity.errors import NotFoundError, ResultsError
from geo_integrity.messages import Message
from geo_integrity.results import model
from geo_integrity.results.checksums import record_checksums
from geo_integrity.results.commit import SUMMARY, stored_summary
from geo_integrity.results.declarations import declared_layer
from geo_integrity.results.files import read_model_json, share_tree, write_json
from geo_integrity.results.geopackage import add_chainage_and_geometry
from geo_integrity.results.store import Results, open_results
from geo_integrity.results.surroundings import Surroundings
from geo_integrity.results.totals import project_totals, route_totals, with_violations
from geo_integrity.results.violations import SEEN, box_keys, violating, violations_layer

HISTORY = "history"
_COPIED = ("project.json", "routes.json", "routes.arrow")
_TABLES = ("risk", "ruptures", "defects", "inspected_spans", "rate_model", "factor_layers")
_OBJECT_FIELDS = ["object_id", "route_id", "chainage_m", "distance_m", "offset_m", "type", "name", "zone", "people"]
DEFECT_FIELDS = [
    *("defect_id", "first_defect_id", "previous_defect_id", "route_id", "distance_m", "run", "kind"),
    *("depth_ratio", "state", "status", "current"),
]


class KeptYear(Results):
    """What is kept of a year: its summary, routes, risk, factors, defects and objects, but no grid and no drawings."""

    def layer(self, name: str, **_: Any) -> pd.DataFrame:
        raise NotFoundError(Message("results.not_kept", name=name, year=self.summary["year"]))


def kept_years(folder: Path) -> dict[int, KeptYear]:
    """By rising year. The year that the folder holds in full is not among them."""
    found = sorted((folder / model.MODEL / HISTORY).glob("[0-9]" * 4))
    return {int(path.name): KeptYear(path, read_model_json(path / SUMMARY)) for path in found}


def year_before(results: Results) -> KeptYear | None:
    earlier = [kept for year, kept in kept_years(results.folder).items() if year < results.project.year]
    return earlier[-1] if earlier else None


def open_year(name: Results | Path | str) -> Results:
    """A results folder, or with `FOLDER@YEAR` one of the years that it keeps."""
    if isinstance(name, Results):
        return name
    if Path(name).is_dir() or not (found := re.fullmatch(r"(.+)@(\d{4})", str(name))):
        return open_results(name)
    latest, year = open_results(found[1]), int(found[2])
    years: dict[int, Results] = {**kept_years(latest.folder), latest.summary["year"]: latest}
    if year not in years:
        raise NotFoundError(
            Message("results.no_year", folder=latest.folder, year=year, years=list(map(str, sorted(years))))
        )
    return years[year]


def keep_years(out: Path, stage: Path, year: int) -> None:
    """Bring every other year of the folder `out` into the results that are being made for `year`."""
    target = stage / model.MODEL / HISTORY
    for path in (out / model.MODEL / HISTORY).glob("[0-9]" * 4):
        if int(path.name) != year:
            share_tree(path, target / path.name)
    if (summary := stored_summary(out)) and summary["year"] != year:
        try:
            _keep(Results(out, summary), target / str(summary["year"]))
        except (ResultsError, sqlite3.Error, FileNotFoundError, DataLayerError, DataSourceError):
            raise ResultsError(Message("results.year_damaged", folder=out, year=summary["year"])) from None


def with_this_year(
    stage: Path,
    summary: Mapping[str, Any],
    totals: pd.DataFrame,
    surroundings: Surroundings,
    clauses: Clauses,
) -> tuple[pd.DataFrame, dict[str, Any]]:
    """The layer `history` of the results that are being made, and what their summary says of it."""
    counts = np.bincount(violating(surroundings, clauses)["route"], minlength=len(surroundings.route_ids))
    own = with_violations(totals, pd.Series(counts, surroundings.route_ids))
    years = [(kept.summary, kept.table("totals")) for kept in kept_years(stage).values()] + [(summary, own)]
    years.sort(key=lambda year: year[0]["year"])
    rows = pd.concat([by_route for _, by_route in years], ignore_index=True)
    return rows, {"violations": int(counts.sum()), "history": [project_totals(*year) for year in years]}


def years_of(results: Results) -> list[dict[str, Any]]:
    """The whole project's totals in each year."""
    return list(results.summary.get("history") or [project_totals(results.summary, _totals(results))])


def _keep(results: Results, folder: Path) -> None:
    own, names = folder / model.MODEL, [name for name in _TABLES if name in results.summary["tables"]]
    (own / model.CORRIDOR).mkdir(parents=True)
    model.share_tables(results.model, own, names)
    tables = {"objects": objects_of(results), "all_defects": defects_of(results), "totals": _totals(results)}
    tables["violations"] = _violations(results)
    for name, frame in tables.items():
        model.write_table(own, name, frame)
    for name in _COPIED:
        shutil.copyfile(results.model / name, own / name)
    index = results.surroundings.index
    write_json(own / model.CORRIDOR / "index.json", {key: index[key] for key in ("routes", "classifier")})
    model.write_diameters(own, results.surroundings.diameters)
    write_json(folder / SUMMARY, results.summary | {"tables": sorted([*names, *tables]), "files": {}})
    for part in (folder, own, own / model.TABLES, own / model.CORRIDOR):
        record_checksums(part)


def objects_of(results: Results) -> pd.DataFrame:
    """Every object, with the `box` of its outline and that box's middle."""
    if isinstance(results, KeptYear):
        return results.table("objects")
    surroundings, layer = results.surroundings, declared_layer("object_points")
    frame = add_chainage_and_geometry(layer, surroundings.objects(geometry=False), results.routes, geometry=False)
    serials = frame["serial"].to_numpy()
    box = surroundings.spool.boxes(serials).assign(dimension=surroundings.totals["dimension"])
    middle = {"lon": (box["west"] + box["east"]) / 2, "lat": (box["south"] + box["north"]) / 2}
    return frame[_OBJECT_FIELDS].assign(box=box_keys(box), **middle)


def defects_of(results: Results) -> pd.DataFrame:
    """Those of every run."""
    if isinstance(results, KeptYear):
        return results.table("all_defects")
    return results.layer("defects", geometry=False).reindex(columns=DEFECT_FIELDS)


def _violations(results: Results) -> pd.DataFrame:
    """The first release listed none, so its year's are worked out now."""
    if "violations" not in results.summary:
        return violations_layer(results.surroundings, Clauses(), results.project.year, None, ())[SEEN]
    stored = results.layer("violations", geometry=False)[["object_id", "route_id", "first_seen_year"]]
    spool, serials = results.surroundings.spool, results.surroundings.totals["serial"]
    objects = spool.take(serials, ["object_id"]).to_pandas().assign(box=box_keys(spool.boxes(serials)))
    return stored.merge(objects, on="object_id")


def _totals(results: Results) -> pd.DataFrame:
    if "history" in results.summary:
        return results.layer("history", where=f"year = {results.project.year}").drop(columns="row_id")
    violations = _violations(results)["route_id"].value_counts()
    return with_violations(route_totals(results.table("risk"), defects_of(results), results.project), violations)
