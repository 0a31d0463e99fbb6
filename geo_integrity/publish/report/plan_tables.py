"""The report's tables of the programme."""

from collections.abc import Iterable, Iterator
from itertools import groupby
from typing import Any

import numpy as np
import pandas as pd

from geo_integrity.linear.calibration import format_chainage
from geo_integrity.planning.criteria import CRITERIA, LARGEST_PRESSURE_RATIO
from geo_integrity.publish.report.content import Content
from geo_integrity.publish.report.table import Column, Columns, Table
from geo_integrity.publish.report.words import SCALES, Words

_A_PLACE_M = 20
"""A shorter site is given by its start alone."""
_NO_LENGTH = ("add_valve", "buy_out", "crossing_survey", "survey_dig", "station_survey", "station_repair", "reserve")
_YEAR_ROWS = {
    "risk_per_km_year": ("risk_a_km", "thousand"),
    "risk_per_year": ("risk_a_year", "thousand"),
    "deaths_per_year": ("deaths_a_year", None),
    "failure_probability": ("probability_all", None),
    "worst_failure_probability": ("probability_worst", None),
    "condition_index": ("condition_mean", None),
    "budget": ("budget", "million"),
    "cost": ("cost", "million"),
}


def plan_tables(content: Content) -> dict[str, Table]:
    makers = (
        works,
        work_sites,
        planned_defects,
        year_by_year,
        shortfall,
        still_broken,
        methods,
        criteria_by_year,
        curve,
    )
    return {make.__name__: make(content) for make in makers}


def plan_notes(content: Content) -> Iterator[str]:
    """How near the best the programme is, and what bound it."""
    words, plan = content.words, content.plan
    if plan["gap"] < 1e-9:
        yield words("solver_exact")
    else:
        yield words("solver_stopped" if plan["timed_out"] else "solver_gap", gap=words.number(100 * plan["gap"], 2))
    if None in plan["budget"]:
        yield words("no_budget")
    for key in ("pinned", "excluded"):
        if plan[key]:
            yield words(f"{key}_sections", sections=", ".join(plan[key]))
    if plan.get("no_stop_years"):
        yield words("no_stop_years", years=_year_ranges(plan["no_stop_years"]))
    if (content.defects["status"] == "awaiting_acceptance").any() and len(content["plan_shortfall"]):
        yield words("counted_as_made")
    if plan["sections_not_inspected"]:
        yield words("risk_alone", count=plan["sections_not_inspected"], total=len(content["sections"]))
    yield from content.placeless_notes
    if unmapped := content.unmapped["section_id"].nunique():
        yield words("risk_at_least", count=unmapped, total=len(content["sections"]))


def work_sites(content: Content) -> Table:
    rows, words, make = content["work_sites"].sort_values("rank"), content.words, Columns(content.words)
    places = [
        format_chainage(row.from_m) if row.length_m < _A_PLACE_M else words.span(row.from_m, row.to_m)
        for row in rows.itertuples()
    ]
    routes = [make.text("route", rows["route_id"], "long")] if len(content.results.routes) > 1 else []
    return make.table(
        "sites",
        make.number("rank", rows["rank"], 0),
        *routes,
        make.text("chainage", places),
        make.text("action", [site_action(row, words) for row in rows.itertuples()]),
        make.text("year", [words("no_money") if pd.isna(year) else int(year) for year in rows["year"]], "number"),
        make.money("cost", rows["cost"], "million", 1),
        make.money("risk_removed", rows["risk_removed_per_year"], "thousand"),
        make.text("why", rows["reason"], "sentence"),
        note=words("note_sites"),
    )


def site_action(site: Any, words: Words) -> str:
    action = str(words.code("work_sites", "action", site.action))
    return action if pd.isna(site.method) else f"{action}: {words.code('work_sites', 'method', site.method)}"


def shortfall(content: Content) -> Table:
    rows, make = content["plan_shortfall"], Columns(content.words)
    return make.table(
        "shortfall",
        make.codes("criterion", "plan_shortfall", "criterion", rows["criterion"]),
        make.declared("plan_shortfall", "verdict", rows["verdict"]),
        make.number("sections_breaking", rows["sections_broken"], 0),
        make.money("least_budget", np.ceil(rows["least_budget"].astype(float) / 1e5) * 1e5, "million", 1),
        note=content.words("note_shortfall"),
    )


def methods(content: Content) -> Table:
    rows, make = pd.DataFrame(content.plan["methods"]).T, Columns(content.words)
    return make.table(
        "methods",
        make.codes("method", "plan_years", "method", rows.index),
        *_outcome(make, rows),
        note=content.words("note_methods"),
    )


def curve(content: Content) -> Table:
    rows, make = content["plan_curve"], Columns(content.words)
    return make.table("curve", make.money("mean_budget", rows["budget"], "million", 1), *_outcome(make, rows))


def _outcome(make: Columns, rows: pd.DataFrame) -> list[Column]:
    return [
        make.money("total_cost", rows["cost"], "million", 1),
        make.money("mean_risk", rows["mean_risk_per_year"], "thousand", 1),
        make.money("final_risk", rows["final_risk_per_year"], "thousand", 1),
        *([make.number("mean_deaths", rows["mean_deaths_per_year"])] if "mean_deaths_per_year" in rows else []),
        make.number("breaches", rows["breaches"], 0),
        make.money("objective", rows["objective"], "billion", 2),
    ]


def year_by_year(content: Content) -> Table:
    """The table of Alimov et al.: each indicator today, its target, and its course under the programme."""
    words, make, limits = content.words, Columns(content.words), content.plan["limits"]
    by_method = content["plan_years"].set_index(["method", "year"])
    planned, untouched = by_method.loc["optimal"], by_method.loc["nothing"]
    counts = {f"broken_{name}": (f"broken_{name}", None) for name in CRITERIA if limits[name] is not None}
    targets = dict.fromkeys(counts, 0) | {
        "risk_per_km_year": limits["risk_per_km_year"],
        "risk_per_year": limits["risk_per_km_year"] * content.results.summary["length_m"] / 1000,
        "worst_failure_probability": limits["failure_probability"],
        "condition_index": limits["condition"],
    }
    rows = _YEAR_ROWS | counts | {"sections_known": ("sections_known", None)}
    unjudged = [f"broken_{name}" for name in ("pressure", "failure_probability", "condition", "repairs")]

    understated = ("risk_per_km_year", "risk_per_year", "deaths_per_year", "broken_risk", "broken_damage")

    def column(header: str, figures: pd.Series, is_target: bool = False) -> Column:
        hidden = unjudged if figures.get("sections_known") == 0 else []
        values = [None if name in hidden else figures.get(name) for name in rows]
        scaled = [_scaled(value, scale) for value, (_, scale) in zip(values, rows.values(), strict=True)]
        lower_bounds = [name in understated and len(content.unmapped) and not is_target for name in rows]
        return Column(header, scaled, words.count_or_number, "number").at_least(lower_bounds)

    return make.table(
        "years",
        make.text(
            "indicator", [f"{words(key)}, {words(scale)}" if scale else words(key) for key, scale in rows.values()]
        ),
        column(words("today"), untouched.iloc[0].drop(["budget", "cost"])),
        column(words("target"), pd.Series(targets), is_target=True),
        *(column(str(year), figures) for year, figures in planned.iterrows()),
        column(words("without_works", year=untouched.index[-1]), untouched.iloc[-1].drop(["budget", "cost"])),
        note=words("note_years", sections=len(content["sections"])),
        is_long=False,
    )


def _scaled(value: float | None, scale: str | None) -> float | None:
    if value is None or pd.isna(value):
        return None
    return float(value) / SCALES[scale or "unit"]


def works(content: Content) -> Table:
    rows, words, make = content["plan"], content.words, Columns(content.words)
    volumes = [
        words("volume_defects", count=words.fixed(row.defects))
        if row.action == "selective_repair"
        else words("volume_pressure", pressure=words.fixed(row.pressure_mpa, 2))
        if row.action == "lower_pressure"
        else words("volume_km", km=words.fixed(row.length_m / 1000, 1 if row.length_m >= 1000 else 2))
        if row.action not in _NO_LENGTH
        else None
        for row in rows.itertuples()
    ]
    return make.table(
        "works",
        make.year("year", rows["year"]),
        *make.section(rows),
        make.classed("action", "plan", "action", rows["action"]),
        make.text("volume", volumes, "name"),
        make.money("cost", rows["cost"], "million", 1),
        make.codes("reason", "plan", "reason", rows["reason"]),
        *make.reported("plan", rows),
    )


def planned_defects(content: Content) -> Table:
    rows, make = content["plan_defects"], Columns(content.words)
    return make.table(
        "planned_defects",
        make.year("year", rows["year"]),
        make.text("section", rows["section_id"]),
        make.text("chainage", map(format_chainage, rows["chainage_m"])),
        make.text("defect", rows["defect_id"]),
        make.classed("action", "plan_defects", "action", rows["action"]),
        *(make.declared("plan_defects", name, rows[name]) for name in ("method", "rank") if name in rows),
    )


def still_broken(content: Content) -> Table:
    """A row for each section and criterion that the programme leaves broken in some year, the gravest first."""
    states, make = content["plan_criteria"], Columns(content.words)
    parts: list[pd.DataFrame] = []
    for name in CRITERIA:
        broken = states[[not pd.isna(codes) and name in codes.split(", ") for codes in states["broken"]]]
        if broken.empty and parts:
            continue
        found = broken.groupby("section_id", sort=False).agg(
            from_m=("from_m", "first"), to_m=("to_m", "first"), years=("year", _year_ranges), worst=(name, "max")
        )
        parts.append(found.sort_values("worst", ascending=False).assign(name=name, limit=content.plan["limits"][name]))
    rows = pd.concat(parts).reset_index()
    capped = (rows["name"] == "pressure") & (rows["worst"] > LARGEST_PRESSURE_RATIO * 0.999)
    unmapped = rows["name"].isin(["risk", "damage"]) & rows["section_id"].isin(content.unmapped["section_id"])
    worst = Column(content.words("worst_value"), list(rows["worst"]), content.words.count_or_number, "number")
    return make.table(
        "broken",
        *make.section(rows),
        make.classed("criterion", "plan_criteria", "status", rows["name"]),
        make.text("years", rows["years"]),
        worst.at_least(capped | unmapped),
        Column(content.words("limit"), list(rows["limit"]), content.words.plain, "number"),
        note=content.words("note_broken"),
    )


def criteria_by_year(content: Content) -> Table:
    rows, make = content["plan_criteria"], Columns(content.words)
    return make.table(
        "criteria",
        *make.section(rows),
        make.year("year", rows["year"]),
        make.classed("state", "plan_criteria", "status", rows["status"]),
        *(
            make.declared("plan_criteria", name, rows[name])
            for name in ("broken", "broken_without_works", "missing", *CRITERIA)
        ),
    )


def _year_ranges(years: Iterable[int]) -> str:
    """
    >>> _year_ranges([2026, 2027, 2028, 2030])
    '2026–2028, 2030'
    """
    runs = [[year for _, year in run] for _, run in groupby(enumerate(years), lambda pair: pair[1] - pair[0])]
    return ", ".join(f"{run[0]}–{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs)
