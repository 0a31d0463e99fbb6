"""The act and defect list of STO Gazprom 2-2.3-095-2007, appendix D, with the runs' statistics behind them."""

from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from geo_integrity.inspection.frames import rows_at
from geo_integrity.inspection.next_run import STANDARD_CAP_YEARS, CorrosionTrend
from geo_integrity.inspection.population import Law
from geo_integrity.linear.calibration import format_chainage
from geo_integrity.linear.route import Route
from geo_integrity.messages import say
from geo_integrity.project.model import Project
from geo_integrity.publish.inspection.columns import label, printed
from geo_integrity.publish.inspection.forms import Form, add_table, workbook
from geo_integrity.readers.listings import DEFECT_KINDS, REPEATS
from geo_integrity.readers.listings.notes import has_code
from geo_integrity.results.declarations import declared_layer

_LIST = (
    *("defect_id", "kind", "weld_distance_m", "clock_h", "length_mm", "width_mm", "depth_mm", "wall_mm"),
    *("chainage", "joint", "safety_class", "allowable_mpa", "repair_year", "status", "note"),
)
_COUNTED = {
    "count_corrosion": ["corrosion"],
    "count_dents": ["dent"],
    "count_cracks": ["crack", "transverse_crack"],
    "count_welds": ["weld_anomaly"],
}
_MISALIGNED = "смещени[а-я]* кром|misalign|hi-?lo"
_UNPRINTED = ("inspection_id", "from_m", "to_m", "distance_from_m", "distance_to_m", "bin_id", "band_id")
_CURVE_POINTS = 40


def write_act(path: Path, layers: Mapping[str, pd.DataFrame], routes: Mapping[str, Route], project: Project) -> None:
    """An act and a list for the latest run of each stretch. `defects` has the places of `with_places`."""
    language, runs = project.language, layers["inspection_runs"]
    latest = runs[runs["latest"]].drop_duplicates(["route_id", "run", "file"])
    defects = layers["defects"].filter(["route_id", "run", "file", "event", "comment", "chainage_m", *_LIST])
    found, unplaced = _by_run(defects), _by_run(layers.get("unplaced_rows"))
    listed = partial(printed, layer="defects", names=_LIST, language=language)
    with workbook(path) as book:
        for number, run in enumerate(latest.itertuples(), 1):
            suffix = f" {number}" if len(latest) > 1 else ""
            placed, lost = found(run), unplaced(run)
            lost = lost[lost["kind"].isin(DEFECT_KINDS) & ~has_code(lost["reason"], REPEATS)]
            _write_form(
                Form(book, say("documents.act", language) + suffix), run, placed, lost, routes[run.route_id], project
            )
            add_table(book, say("documents.defect_list", language) + suffix, placed, listed)
        facts = printed(runs, "inspection_runs", _fields("inspection_runs"), language).dropna(axis=1, how="all")
        table = (
            facts.T.set_axis(runs["run"].tolist(), axis=1)
            .rename_axis(say("documents.figure", language))
            .reset_index(allow_duplicates=True)
        )
        add_table(book, say("documents.runs", language), table)
        if len(curves := _curves(latest, language)):
            add_table(book, say("documents.curve", language), curves)
        for name in ("depth_forecast", "zone_forecast"):
            if name in layers:
                add_table(
                    book, declared_layer(name).label(language), printed(layers[name], name, _fields(name), language)
                )


def _fields(layer: str) -> list[str]:
    return [field.name for field in declared_layer(layer).fields if field.name not in _UNPRINTED]


def _by_run(rows: pd.DataFrame | None) -> Callable[[Any], pd.DataFrame]:
    """What gives the rows of a run."""
    if rows is None:
        return lambda _: pd.DataFrame(columns=["kind", "reason", "event", "comment"], dtype="str")
    positions = rows.groupby(["route_id", "run", "file"]).indices
    return lambda run: rows_at(rows, positions.get((run.route_id, run.run, run.file), np.empty(0, int)))


def _write_form(form: Form, run: Any, placed: pd.DataFrame, lost: pd.DataFrame, route: Route, project: Project) -> None:
    language = project.language
    found = pd.concat([rows[["kind", "event", "comment"]] for rows in (placed, lost)], ignore_index=True)
    counts = {key: int(found["kind"].isin(kinds).sum()) for key, kinds in _COUNTED.items()}
    welds = found[found["kind"] == "weld_anomaly"].fillna("")
    counts |= {
        "count_misaligned": int((welds["event"] + " " + welds["comment"]).str.lower().str.contains(_MISALIGNED).sum()),
        "count_other": len(found) - sum(counts.values()),
        "count_unplaced": len(lost),
    }
    ends = map(format_chainage, route.chainage_at([run.distance_from_m, run.distance_to_m]).tolist())
    form.line(say("documents.act_title", language), "title")
    form.line(say("documents.act_form", language), "note")
    form.pair(say("documents.line", language), project.name or None)
    form.pair(label("defects", "route_id", language), run.route_id)
    form.pair(say("documents.stretch", language), " – ".join(ends))
    form.pair(say("documents.date", language), run.run if run.dated else None)
    form.pair(label("inspection_runs", "vendor", language), run.vendor)
    form.line(say("documents.found", language))
    for key, count in counts.items():
        form.pair(say(f"documents.{key}", language), count)
    form.line(say("documents.equipment", language))
    form.pair(label("inspection_runs", "tool", language), run.tool)
    form.line(say("documents.inspector", language))
    for key in ("inspector", "certificate", "signature"):
        form.pair(say(f"documents.{key}", language), None)


def _curves(runs: pd.DataFrame, language: str) -> pd.DataFrame:
    """Formula 6 of the standard over the number repaired, up to the number that gives the longest interval."""
    headers = [
        *(label("inspection_runs", name, language) for name in ("route_id", "run")),
        say("documents.repaired_count", language),
        say("documents.interval", language),
    ]
    rows = [
        (run.route_id, run.run, int(repaired), round(min(trend.interval(repaired), STANDARD_CAP_YEARS), 2))
        for run in runs.itertuples()
        if not np.isnan(getattr(run, "trend_rate", np.nan))
        for trend in [CorrosionTrend(Law(run.trend_gamma, run.trend_total), run.trend_rate)]
        for repaired in np.unique(np.linspace(0, run.repairs_for_5_years, _CURVE_POINTS).round())
    ]
    return pd.DataFrame(rows, columns=headers)
