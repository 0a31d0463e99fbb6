"""The band chart of the stretch that a map shows."""

from typing import Any

import numpy as np
import pandas as pd
import shapely

from geo_integrity.arrays import Integers
from geo_integrity.linear.calibration import format_chainage
from geo_integrity.linear.route import Route
from geo_integrity.messages import current_language
from geo_integrity.publish.qgis.symbols import levels, understated_below
from geo_integrity.results.declarations import UNKNOWN_COLOUR, UNKNOWN_LABEL, Style, declared_layer
from geo_integrity.results.memory import cache_per_results
from geo_integrity.results.store import Results

_BANDS = (
    ("risk", "risk_class"),
    ("risk", "failure_rate"),
    ("risk", "damage"),
    ("defects", "state"),
    ("work_sites", "urgency"),
)
_SHORT_SITE_M = 1000
_MOST_RUNS, _BINS = 8000, 2000
_TICK_STEPS_M = [size * 10**power for power in range(1, 7) for size in (1, 2, 5)]


def chart(results: Results, box: list[float], route: str | None = None, ticks: int = 8) -> dict[str, Any] | None:
    """Of `route` if it passes through the box of degrees, else of the longest there. Places are distances along it.

    A band's runs are `[from, to, colour, label]`, in the order of drawing: the worst come last, and are never hidden.
    `profile` has `[from, to, colour, ratio]` for the risk against its limit.
    """
    view, sections = shapely.box(box[0], box[1], box[2], box[3]), _sections(results)
    lines = sections["geometry"].to_numpy()
    shares = pd.Series(shapely.length(shapely.clip_by_rect(lines, *view.bounds)) / shapely.length(lines))
    seen_m = (shares * sections["length_m"]).groupby(sections["route_id"]).sum()
    name = str(route if seen_m.get(route, 0) > 0 else seen_m.idxmax())
    risk = _rows(results, "risk", name)
    if (seen := risk[shapely.intersects(risk["geometry"].to_numpy(), view)]).empty:
        return None
    start, end = float(seen["distance_from_m"].min()), float(seen["distance_to_m"].max())
    bands, profile, language = [], [], current_language()
    for layer, field in _BANDS:
        rows, declared = _rows(results, layer, name), declared_layer(layer)
        if rows.empty:
            continue
        rows = rows[(rows["distance_to_m"] >= start) & (rows["distance_from_m"] <= end)]
        if layer == "work_sites":  # a job on a whole section would hide the digs
            rows = rows[rows["distance_to_m"] - rows["distance_from_m"] <= max(_SHORT_SITE_M, (end - start) / 10)]
        style = next(style for style in declared.styles if style.field == field)
        colours = [*(item.colour for item in style.classes), UNKNOWN_COLOUR]
        labels = [*(item.label(language) for item in style.classes), UNKNOWN_LABEL(language)]
        heights = np.array(levels(declared, colours))
        values = rows[field]
        if (below := understated_below(style)) is not None:
            is_covered = rows["surroundings_coverage"] >= results.settings.number("risk.covered_share")
            values = values.where(is_covered | (values >= below))
        rows = rows.assign(kind=_classes(style, values))
        rows = rows.iloc[np.argsort(heights[rows["kind"]], kind="stable")]
        if layer == "risk" and len(rows) > _MOST_RUNS:
            rows = _worst_in_bins(rows, (end - start) / _BINS)
        runs = [[low, high, colours[kind], labels[kind]] for low, high, kind in _values(rows, "kind")]
        bands.append({"title": (style.label if layer == "risk" else declared.label)(language), "runs": runs})
        if field == "risk_class":
            profile = [[*run[:3], ratio] for run, ratio in zip(runs, rows["risk_ratio"].tolist(), strict=True)]
    return {
        "route_id": name,
        "from_m": start,
        "to_m": end,
        "bands": bands,
        "profile": profile,
        "ticks": _ticks(results.routes[name], start, end, ticks),
    }


def _worst_in_bins(rows: pd.DataFrame, bin_m: float) -> pd.DataFrame:
    """`rows` come with the worst last, and so do these."""
    bins = rows.groupby(rows["distance_from_m"] // bin_m)
    merged = {"distance_from_m": "min", "distance_to_m": "max", "risk_ratio": "max"}
    return bins.tail(1).assign(**{name: bins[name].transform(how) for name, how in merged.items()})


@cache_per_results(1)
def _sections(results: Results) -> pd.DataFrame:
    return pd.DataFrame(results.layer("sections"))[["route_id", "length_m", "geometry"]]


@cache_per_results(12)
def _rows(results: Results, layer: str, route_id: str) -> pd.DataFrame:
    where = "route_id = '{}'".format(route_id.replace("'", "''"))
    rows = pd.DataFrame(results.layer(layer, where=where, geometry=layer == "risk"))
    if layer == "defects":
        rows = rows[rows["current"].fillna(False).astype(bool)]
        return rows.assign(distance_from_m=rows["distance_m"], distance_to_m=rows["distance_m"])
    return rows


def _values(rows: pd.DataFrame, name: str) -> Any:
    return zip(*(rows[column].tolist() for column in ("distance_from_m", "distance_to_m", name)), strict=True)


def _classes(style: Style, values: pd.Series) -> Integers:
    """The number of each value's class. One past the last means unknown."""
    if style.is_graduated:
        return np.digitize(np.asarray(values.astype(float), float), [item.below for item in style.classes])
    numbers = {item.value: at for at, item in enumerate(style.classes)}
    return np.array([numbers.get(value, len(numbers)) for value in values], np.int64)


def _ticks(route: Route, start: float, end: float, most: int) -> list[list[Any]]:
    """Round chainages, with their distances."""
    step = next((step for step in _TICK_STEPS_M if (end - start) / step <= most), _TICK_STEPS_M[-1])
    ticks = []
    for knots, chainage in route.calibration.runs():
        first, last = np.interp([start, end], knots, chainage)
        for value in np.arange(np.ceil((first - 0.5) / step), np.floor((last + 0.5) / step) + 1) * step:
            if start - 1 <= (at := float(np.interp(value, chainage, knots))) <= end + 1:
                ticks.append([at, format_chainage(value)])
    return ticks
