"""A network in the report: its totals, its conclusions and its ranked tables."""

from collections.abc import Iterator
from dataclasses import replace

import pandas as pd

from geo_integrity.publish.report.assessment_tables import classes_table
from geo_integrity.publish.report.conclusions import risk_headlines
from geo_integrity.publish.report.content import Content
from geo_integrity.publish.report.scope import Scope
from geo_integrity.publish.report.table import Column, Columns, Table
from geo_integrity.publish.report.words import Words
from geo_integrity.risk.network import unmapped_share
from geo_integrity.risk.sections import BOUNDS

_OF_EACH_GROUP, _GROUPS_WITH_DETAIL = 3, 30


def headlines(scope: Scope, words: Words) -> Iterator[tuple[str, str]]:
    rows = scope.ranked.routes
    totals = rows[["length_m", "risk_per_year", "deaths_per_year", *BOUNDS]].sum(min_count=1).dropna()
    unmapped = (rows["unmapped_share"] * rows["length_m"]).sum() / totals["length_m"]
    yield words.fixed(totals["length_m"] / 1000, 1), words("length_km")
    yield words.fixed(len(scope.route_ids)), words("routes")
    yield from risk_headlines(totals.to_dict(), words, "≥ " if unmapped else "")
    yield ("< 1\xa0%" if 0 < unmapped < 0.005 else words.percent(unmapped)), words("unmapped_length")


def findings(scope: Scope, words: Words) -> Iterator[str]:
    routes, groups, worst = scope.ranked.routes, scope.ranked.groups, scope.sections.iloc[0]
    length_m, risk = routes["length_m"].sum(), routes["risk_per_year"].sum() or 1
    if scope.group and len(groups):
        total = len(scope.results.layer("group_ranking"))
        yield words("found_group_rank", rank=int(groups["rank"].iloc[0]), total=total)
    whole = routes.groupby("route_id", as_index=False)[["risk_per_year", "length_m"]].sum()  # across its groups
    whole = whole.sort_values("risk_per_year", ascending=False)
    for key, rows, names in (("group", groups, _group_names(groups, words)), ("route", whole, whole["route_id"])):
        if len(rows) > 1:
            shares = rows["risk_per_year"].iloc[0] / risk, rows["length_m"].iloc[0] / length_m
            of_risk, of_length = map(words.percent, shares)
            yield words(f"found_first_{key}", name=names.iloc[0], risk=of_risk, length=of_length)
    span, over_km = words.span(worst["from_m"], worst["to_m"]), routes["km_over_limit"].sum()
    yield " ".join(
        [
            words("found_sections_over", km=words.number(over_km), share=words.percent(1000 * over_km / length_m)),
            words("found_worst", section=worst["section_id"], span=span, ratio=words.number(worst["risk_ratio"], 2)),
        ]
    )
    if unmapped_km := scope.by_class["unmapped_km"].sum():
        yield f"{words('found_unknown', km=words.number(unmapped_km))} {words('found_rank_is_least')}"
    inspected = (routes["inspected_share"] * routes["length_m"]).sum() / length_m
    if pd.notna(critical := routes["critical_defects"].sum(min_count=1)):
        yield words("found_network_defects", share=words.percent(inspected), count=words.fixed(critical))
    elif not inspected:
        yield words("found_no_inspection")


def ranked_tables(scope: Scope, content: Content) -> dict[str, Table]:
    """Those of the page. The workbook leaves out the two that only repeat the first rows of each group."""
    words, routes, groups = content.words, scope.ranked.routes, scope.ranked.groups
    sections, detailed = scope.parts, groups["group_name"][: _GROUPS_WITH_DETAIL * (len(groups) > 1)]

    def first_of_each(rows: pd.DataFrame) -> pd.DataFrame:
        first = rows[rows["rank_in_group"].astype(float) <= _OF_EACH_GROUP]
        return detailed.astype(object).to_frame().merge(first.astype({"group_name": object}), on="group_name")

    return {
        "groups": _groups(groups, words),
        "routes": _routes("routes", routes, words),
        "routes_of_groups": replace(_routes("routes_of_groups", first_of_each(routes), words), is_long=False),
        "sections_of_groups": replace(_sections("sections_of_groups", first_of_each(sections), words), is_long=False),
    }


def overview_tables(scope: Scope, content: Content) -> dict[str, Table]:
    """These stand in for the tables of a line that are made from all its intervals."""
    rows = scope.by_class
    unmapped = rows.loc[rows["unmapped_km"] > 0, "risk_class"]
    return {
        "risk_classes": classes_table(rows, unmapped, content.words),
        "ranked_sections": _sections("sections", scope.sections, content.words),
    }


def _group_names(rows: pd.DataFrame, words: Words) -> pd.Series:
    return rows["group_name"].astype(object).fillna(words("no_group"))


def _groups(rows: pd.DataFrame, words: Words) -> Table:
    make = Columns(words)
    names = [make.text("group", _group_names(rows, words), "long"), make.number("rank", rows["rank"], 0)]
    return _ranked("groups", names, rows, [make.number("routes", rows["routes"], 0)], words)


def _routes(key: str, rows: pd.DataFrame, words: Words) -> Table:
    make = Columns(words)
    names = [make.text("route", rows["route_id"], "long"), make.number("rank", rows["rank"], 0)]
    return _ranked(key, [*names, *_in_group(rows, words)], rows, [], words)


def _in_group(rows: pd.DataFrame, words: Words) -> list[Column]:
    make = Columns(words)
    if rows["rank_in_group"].isna().all():
        return []
    return [
        make.text("group", _group_names(rows, words), "long"),
        make.number("rank_in_group", rows["rank_in_group"], 0),
    ]


def _ranked(key: str, names: list[Column], rows: pd.DataFrame, more: list[Column], words: Words) -> Table:
    make, is_partial = Columns(words), rows["unmapped_share"] > 0
    return make.table(
        key,
        *names,
        make.number("unmapped", 100 * rows["unmapped_share"], 1),
        make.number("length_km", rows["length_m"] / 1000, 1),
        make.money("risk_a_year", rows["risk_per_year"], "thousand").at_least(is_partial),
        make.number("deaths_a_year", rows["deaths_per_year"]).at_least(is_partial),
        make.number("risk_ratio", rows["risk_ratio"], 2).at_least(is_partial),
        make.classed("worst_class", "risk", "risk_class", rows["worst_class"]),
        *more,
        make.money("risk_a_km", rows["risk_per_km_year"], "thousand", 1).at_least(is_partial),
        make.money("band_low", rows["risk_per_year_low"], "thousand").at_least(is_partial),
        make.money("band_high", rows["risk_per_year_high"], "thousand").at_least(is_partial),
        make.number("deaths_low", rows["deaths_per_year_low"]).at_least(is_partial),
        make.number("deaths_high", rows["deaths_per_year_high"]).at_least(is_partial),
        make.number("km_over_limit", rows["km_over_limit"], 1).at_least(is_partial),
        make.number("inspected", 100 * rows["inspected_share"], 0),
        make.number("critical_defects", rows["critical_defects"], 0).at_least(rows["inspected_share"] < 1),
        note=words("note_ranked"),
    )


def _sections(key: str, rows: pd.DataFrame, words: Words) -> Table:
    make, unmapped = Columns(words), unmapped_share(rows)
    return make.table(
        key,
        make.section(rows)[0],
        make.number("rank", rows["risk_rank"], 0),
        *_in_group(rows, words),
        make.number("unmapped", 100 * unmapped, 1),
        make.number("length_km", rows["length_m"] / 1000, 1),
        make.money("risk_a_year", rows["risk_per_year"], "thousand").at_least(unmapped > 0),
        make.number("deaths_a_year", rows["deaths_per_year"]).at_least(unmapped > 0),
        make.number("risk_ratio", rows["risk_ratio"], 2).at_least(unmapped > 0),
        make.classed("worst_class", "risk", "risk_class", rows["worst_class"]),
        make.text("route", rows["route_id"], "long"),
        make.section(rows)[1],
        make.classed("risk_class", "risk", "risk_class", rows["risk_class"]),
        make.number("rate", rows["failure_rate"]),
        make.number("repair_priority", rows["repair_priority"], 0),
        make.number("inspection_priority", rows["inspection_priority"], 0),
        note=words("note_ranked"),
    )
