"""In-line runs, and ground surveys of the pipe that no tool passes."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from geo_integrity.arrays import Floats, floats
from geo_integrity.hazards.segments import SPAN
from geo_integrity.hazards.values import numbers
from geo_integrity.inspection.measured import PLACELESS
from geo_integrity.linear.steps import edges_of, merged_spans, middles, step_at
from geo_integrity.planning.network import FULL
from geo_integrity.planning.sites.jobs import NEVER, Jobs
from geo_integrity.planning.sites.line import Line, integral

_SHORTEST_M = 50.0
_LONGEST_DELAY_YEARS = 2


def runs_and_ground_surveys(line: Line, excluded: list[str]) -> Jobs:
    """A site for each series. Its measures are the years in which it may begin, how often, and how far apart."""
    rows, settings = _first_due(line, excluded), line.settings
    rows = rows[rows["due"] < line.years]
    spans, is_ground = floats(rows[SPAN]), (rows["why"] == "ground").to_numpy(bool)
    prices = settings.value("plan.survey_cost_per_km")["ground"], settings.number("plan.inspection_cost_per_km")
    cost = np.where(is_ground, *prices) * (spans[:, 1] - spans[:, 0]) / 1000
    at_stake = integral(line.edges_m, floats(line.intervals[["risk_per_km_year"]]), spans)[:, 0]
    due = np.floor(floats(rows["due"])).astype(int)
    every = (
        np.fmax(floats(rows["interval"]), settings.number("plan.shortest_interval_years")).clip(max=NEVER).astype(int)
    )
    columns = {name: rows[name].to_numpy() for name in ("is_blind", "why")}
    sites = line.sites("run", spans, due=due, every=every, precedence=at_stake / np.maximum(cost, 1), **columns)
    schedules = [(site, *own) for site in range(len(sites)) for own in _schedules(due[site], every[site], line.years)]
    site, first, times, step = np.array(schedules, dtype=int).reshape(-1, 4).T
    yearly = np.where(np.arange(line.years) == first[:, None], cost[site, None], np.inf)
    jobs = Jobs.of(sites, line.blank(len(sites)), [("inspection", site, yearly, line.blank(len(site)))])
    action = np.where(is_ground[site], "ground_survey", "inspection")
    return replace(jobs, measures=jobs.measures.assign(action=action, times=times, step=step))


def _schedules(due: int, every: int, years: int) -> Iterator[tuple[int, int, int]]:
    """The first year, how many times, and the years between.

    >>> list(_schedules(1, 2, 4))
    [(1, 1, 1), (1, 2, 2), (2, 1, 1), (3, 1, 1)]
    """
    for first in range(max(due, 0), years):
        yield first, 1, 1
        for step in range(every, every + _LONGEST_DELAY_YEARS + 1):
            yield from ((first, times, step) for times in range(2, (years - 1 - first) // step + 2))


def _first_due(line: Line, excluded: list[str]) -> pd.DataFrame:
    """A tool runs from launcher to receiver, and is due when the first of its sections is.

    Pipe that no tool has passed is surveyed from the ground, unless it is known to be fit for one. Where it has never
    been surveyed either and is over the risk limit, it is blind and due at once.
    """
    pieces = _pieces(line, excluded)
    was_run, last_run = pieces["was_run"], pd.to_datetime(pieces["last_run"]).dt.year
    next_run = pieces["next_run_year"].clip(lower=last_run)  # an old defect's date may precede the last run
    why = np.select([was_run, pieces["piggable"]], ["run", "first_run"], "ground")
    is_by_run = was_run | (pieces["piggable"] & pieces["last_run"].isna())
    due = next_run.where(is_by_run).fillna(pieces["next_survey_year"]) - line.model.year
    is_blind = ~was_run & pieces["last_survey_year"].isna() & pieces["is_over"]
    pieces = pieces.assign(
        why=why,
        due=np.where(is_blind, np.fmin(due, 0), due),
        interval=np.where(was_run, next_run - last_run, pieces["survey_interval_years"]),
        is_blind=is_blind,
        series=np.where(why == "ground", pieces["section_id"], pieces["last_run"].fillna("")),
    )
    keys = pieces[["why", "series"]]
    is_apart = (keys != keys.shift()).any(axis=1) | (pieces[SPAN[0]] > pieces[SPAN[1]].shift() + 0.01)
    how = {SPAN[0]: "min", SPAN[1]: "max", "due": "min", "interval": "min", "is_blind": "any", "why": "first"}
    found = pieces.groupby(is_apart.cumsum()).agg(how).dropna(subset="due")
    return found[found[SPAN[1]] - found[SPAN[0]] >= min(_SHORTEST_M, line.route.length_m / 2)]


def _pieces(line: Line, excluded: list[str]) -> pd.DataFrame:
    """The intervals of the sections that are planned, cut where runs begin and end."""
    seen, segments = inspected_spans(line), line.segments[FULL]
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


def inspected_spans(line: Line) -> Floats:
    """The spans that a tool has passed, in order."""
    spans = line.measured.spans
    spans = floats(spans.loc[spans["finding"] != PLACELESS, SPAN]).reshape(-1, 2)
    spans = np.vstack([spans, floats(line.layers["inspection_runs"][SPAN])]) if not len(spans) else spans
    return np.column_stack(merged_spans(np.zeros(len(spans), int), *spans.T)[1:])
