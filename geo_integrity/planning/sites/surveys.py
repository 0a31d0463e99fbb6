"""Work that falls due by the calendar: runs, surveys and digs that find out, station piping, and the reserve.

The kinds of survey are those of STO Gazprom 2-2.3-095-2007, appendix G. None of them removes risk by itself.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from geo_integrity.arrays import Floats, floats
from geo_integrity.hazards.values import numbers, or_else
from geo_integrity.inspection.measured import PLACELESS
from geo_integrity.linear.steps import edges_of, merged_spans, middles, step_at
from geo_integrity.planning.network import FULL
from geo_integrity.planning.sites import repair_costs
from geo_integrity.planning.sites.jobs import NEVER, Jobs
from geo_integrity.planning.sites.line import SPAN, Line, integral

_SHORTEST_M, _SHOWN_M = 50.0, 5.0
_STATION_ACTIONS = {
    "lower_pressure": "station_repair",
    "repair": "station_repair",
    "plan_repair": "station_repair",
    "survey": "station_survey",
}
_LEAST_RESERVED = 0.05
"""Defects a year, under which no reserve is kept."""


def surveys(line: Line, excluded: list[str], budget: Floats) -> list[Jobs]:
    return [
        *_runs_and_ground_surveys(line, excluded),
        _crossing_surveys(line),
        _survey_digs(line),
        *_station_piping(line),
        _life_review(line),
        _reserve(line, budget),
    ]


def _dated(
    line: Line, action: str, spans: Floats, cost: Floats, due: Any, *, kind: str = "dated", **columns: Any
) -> Jobs:
    """Each can be done from its year until the next of its series falls due. What falls due later is left out."""
    sites = line.sites(kind, spans, due=np.floor(due), **columns)
    kept = floats(sites["due"]) < line.years
    sites, year = sites[kept].astype({"due": int}), np.arange(line.years)
    until = floats(sites["due_until"])[:, None] if "due_until" in sites else NEVER
    is_open = (year >= floats(sites["due"])[:, None]) & (year < until)
    measure = action, np.arange(len(sites)), np.where(is_open, floats(cost)[kept, None], np.inf), line.blank(len(sites))
    return Jobs.of(sites, line.blank(len(sites)), [measure])


def _around(line: Line, distance_m: Any, reach_m: Any = _SHOWN_M) -> Floats:
    at = floats(distance_m).clip(0, line.route.length_m)
    return np.column_stack([at - reach_m, at + reach_m]).clip(0, line.route.length_m)


def _runs_and_ground_surveys(line: Line, excluded: list[str]) -> Iterator[Jobs]:
    """A tool runs from launcher to receiver, and is due when the first of its sections is.

    Pipe that no tool has passed is surveyed from the ground, unless it is known to be fit for one. Where it has never
    been surveyed either and is over the risk limit, it is blind and due at once.
    """
    pieces, settings, year = _pieces(line, excluded), line.settings, line.model.year
    pieces["why"] = np.select([pieces["was_run"], pieces["piggable"]], ["run", "first_run"], "ground")
    by_run = pieces["was_run"] | (pieces["piggable"] & pieces["last_run"].isna())
    is_blind = ~pieces["was_run"] & pieces["last_survey_year"].isna() & pieces["is_over"]
    due = (
        np.where(by_run, pieces["next_run_year"].fillna(pieces["next_survey_year"]), pieces["next_survey_year"]) - year
    )
    last_run = floats(pd.to_datetime(pieces["last_run"]).dt.year)
    pieces = pieces.assign(
        due=np.where(is_blind, np.fmin(due, 0), due),
        interval=np.where(
            pieces["was_run"], floats(pieces["next_run_year"]) - last_run, pieces["survey_interval_years"]
        ),
        is_blind=is_blind,
        series=np.where(pieces["why"] == "ground", pieces["section_id"], pieces["last_run"].fillna("")),
    )
    keys = pieces[["why", "series"]]
    is_apart = (keys != keys.shift()).any(axis=1) | (pieces[SPAN[0]] > pieces[SPAN[1]].shift() + 0.01)
    how = {SPAN[0]: "min", SPAN[1]: "max", "due": "min", "interval": "min", "is_blind": "any", "why": "first"}
    found = pieces.groupby(is_apart.cumsum()).agg(how).dropna(subset="due")
    found = found[found[SPAN[1]] - found[SPAN[0]] >= min(_SHORTEST_M, line.route.length_m / 2)]
    step = np.floor(np.fmax(floats(found["interval"]), settings.number("plan.shortest_interval_years")))
    rows = found.iloc[np.repeat(np.arange(len(found)), line.years)]
    turn, step = np.tile(np.arange(line.years), len(found)), np.repeat(step, line.years)
    start = floats(rows["due"]).clip(0) + turn * step
    rows = rows.assign(
        due=np.where(turn, start, rows["due"]),
        due_until=(start + step).astype(int),
        is_blind=rows["is_blind"] & (turn == 0),
        why=np.where(turn, rows["why"].replace({"first_run": "run"}) + "_again", rows["why"]),
    )
    is_ground = rows["why"].astype("str").str.startswith("ground").to_numpy(bool)
    prices = settings.number("plan.inspection_cost_per_km"), settings.value("plan.survey_cost_per_km")["ground"]
    for action, own, price in zip(
        ("inspection", "ground_survey"), (rows[~is_ground], rows[is_ground]), prices, strict=True
    ):
        spans, columns = floats(own[SPAN]), {name: own[name].to_numpy() for name in ("due_until", "is_blind", "why")}
        stake = integral(line.edges_m, floats(line.intervals[["risk_per_km_year"]]), spans)[:, 0]
        cost = price * (spans[:, 1] - spans[:, 0]) / 1000
        yield _dated(
            line,
            action,
            spans,
            cost,
            floats(own["due"]),
            kind="run",
            stake=stake,
            precedence=stake / np.maximum(cost, 1),
            **columns,
        )


def _pieces(line: Line, excluded: list[str]) -> pd.DataFrame:
    """The intervals of the sections that are planned, cut where runs begin and end."""
    seen, segments = _inspected(line), line.segments[FULL]
    edges = np.union1d(line.edges_m, seen.ravel().clip(0, line.route.length_m))
    middle = middles(edges)
    dates = ["section_id", "last_run", "next_run_year", "last_survey_year", "next_survey_year", "survey_interval_years"]
    pieces = line.sections.reindex(columns=dates).iloc[step_at(edges_of(line.sections), middle)].reset_index(drop=True)
    pieces = pieces.astype(dict.fromkeys(dates[2:], float)).assign(
        distance_from_m=edges[:-1],
        distance_to_m=edges[1:],
        was_run=np.searchsorted(seen.ravel(), middle) % 2 == 1,
        piggable=numbers(segments, "piggable")[step_at(edges_of(segments), middle)] > 0,
        is_over=floats(line.intervals["risk_ratio"])[step_at(line.edges_m, middle)] > 1,
    )
    return pieces[~pieces["section_id"].isin(excluded)].reset_index(drop=True)


def _inspected(line: Line) -> Floats:
    """The spans that a tool has passed, in order."""
    spans = line.measured.spans
    spans = floats(spans.loc[spans["finding"] != PLACELESS, SPAN]).reshape(-1, 2)
    spans = np.vstack([spans, floats(line.layers["inspection_runs"][SPAN])]) if not len(spans) else spans
    return np.column_stack(merged_spans(np.zeros(len(spans), int), *spans.T)[1:])


def _crossing_surveys(line: Line) -> Jobs:
    """The highest score first (8.2.2 and 8.2.5). One whose last survey is not known is due now."""
    rows, settings = line.layers["crossings"], line.settings
    due = or_else(settings.value("plan.due_after_years")["crossing"] - numbers(rows, "years_since_survey"), 0)
    spans = _around(line, rows["distance_m"], np.fmax(numbers(rows, "width_m") / 2, _SHOWN_M))
    cost = floats(rows["kind"].map(settings.value("plan.survey_cost")))
    why = np.where(rows["years_since_survey"].isna(), "crossing_unknown", "crossing")
    return _dated(line, "crossing_survey", spans, cost, due, why=why, precedence=or_else(numbers(rows, "score"), 0))


def _survey_digs(line: Line) -> Jobs:
    """One for each stretch of the dig list that no tool has passed and no recent dig has opened (9.5, 9.18, 9.19)."""
    rows, dug, settings = line.layers["dig_list"], line.layers["digs"], line.settings
    start, end = floats(rows[SPAN]).T
    dug = dug[dug["status"] != "planned"] if "status" in dug else dug
    age = line.model.year - floats(pd.to_datetime(dug["date"]).dt.year)
    recent = np.sort(floats(dug["distance_m"])[~(age >= settings.value("plan.due_after_years")["survey_dig"])])
    kept = np.searchsorted(_inspected(line).ravel(), (start + end) / 2) % 2 == 0
    kept &= np.searchsorted(recent, end, side="right") == np.searchsorted(recent, start)
    spans = _around(line, ((start + end) / 2)[kept], settings.number("plan.excavation_margin_m"))
    cost = repair_costs.opening_cost(spans[:, 1] - spans[:, 0], line.diameter_m(spans), settings)
    columns = {
        "why": rows["basis"].to_numpy()[kept],
        "precedence": 1 / floats(rows["priority"])[kept],
        "status": "planned",
    }
    return _dated(line, "survey_dig", spans, cost, 0, **columns)


def _station_piping(line: Line) -> Iterator[Jobs]:
    every, settings = line.layers["station_piping"], line.settings
    price = settings.value("plan.station_repair_cost")
    for action, rows in every.groupby(every["action"].map(_STATION_ACTIONS)):
        cost = price["setup"] + price["pipe"] * np.ceil(or_else(numbers(rows, "replace_pipes"), 1))
        if action == "station_survey":
            cost = np.full(len(rows), settings.value("plan.survey_cost")["station"])
        due = np.where(rows["action"] == "plan_repair", settings.value("plan.due_after_years")["station"], 0)
        columns = {
            "why": "station_" + rows["action"].to_numpy(object),
            "object_id": rows["name"].to_numpy(),
            "precedence": or_else(numbers(rows, "priority"), 0),
            "limits_from": np.where(rows["action"] == "lower_pressure", 0, NEVER),
        }
        yield _dated(line, str(action), _around(line, rows["distance_m"]), cost, due, **columns)


def _life_review(line: Line) -> Jobs:
    ends = np.fmax(
        numbers(line.layers["service_life"], "end_year"),
        line.settings.number("plan.service_life_extended_to") or np.nan,
    )
    spans = np.tile([0, line.route.length_m], (len(ends), 1))
    cost = np.full(
        len(ends), line.settings.value("plan.survey_cost_per_km")["service_life"] * line.route.length_m / 1000
    )
    return _dated(line, "life_review", spans, cost, ends - line.model.year, why="life")


def _reserve(line: Line, budget: Floats) -> Jobs:
    """For the defects that the forecast of Nefedov and Prokopenko brings to limit the pressure, and no run has seen.

    We take their share of all that it brings there to be that of the defects born since the run.
    """
    years = line.model.year + np.arange(line.years)
    counts = line.layers["depth_forecast"].groupby(["run", "year"])["defects"].sum()
    born = 1 - counts.groupby("run").transform("first") / counts
    limiting = line.layers["zone_forecast"].groupby(["run", "year"])["modelled_defects"].sum()
    unseen = (born * limiting).dropna().groupby("year").sum().reindex(years).ffill().fillna(0)
    count = np.diff(np.maximum.accumulate(floats(unseen)), prepend=floats(unseen)[0])
    due, settings = np.flatnonzero(count >= _LEAST_RESERVED), line.settings
    spans = np.tile([0, line.route.length_m], (len(due), 1))
    diameter_m, length_m = line.diameter_m(spans), np.full(len(due), 2 * settings.number("plan.excavation_margin_m"))
    each = repair_costs.opening_cost(length_m, diameter_m, settings) + repair_costs.cost_of_one_more(
        diameter_m, settings
    )
    cost = np.fmin(count[due] * each, settings.number("plan.reserve_share") * budget[due].clip(1, 1e300))
    return _dated(line, "reserve", spans, cost, due, kind="reserve", due_until=due + 1, why="reserve", stake=count[due])
