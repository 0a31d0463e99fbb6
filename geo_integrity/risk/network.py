"""The second level of planning: a network's routes and groups, ranked from its sections alone.

A group is an operator or a region. Each section is in one, or in none, so every list adds up to the network's totals.
"""

import numpy as np
import pandas as pd

from geo_integrity.project.settings import Settings
from geo_integrity.risk.classes import RISK_CLASSES, risk_ratio, worry
from geo_integrity.risk.sections import BOUNDS

FEW_ROUTES = 10
"""A line with its loops and branches. More routes make a network, and so does any group."""
_SUMS = ("length_m", "risk_per_year", "deaths_per_year", *BOUNDS, "critical_defects")


def rank_network(sections: pd.DataFrame, groups: pd.Series, settings: Settings) -> dict[str, pd.DataFrame]:
    """The layers `sections`, `route_ranking` and `group_ranking`. Lists that would say nothing are left out.

    `sections` are those of all routes, with their `risk_rank`. `groups` names the group of each, or is null.
    A route that passes through several groups has a row in each, for the sections that it has there.
    """
    has_groups = bool(groups.notna().any())
    if not has_groups and sections["route_id"].nunique() <= FEW_ROUTES:
        return {"sections": sections}
    named = sections.assign(group_name=groups.astype("str"))
    routes = _ranked(named, ["route_id", "group_name"], settings)
    routes["row_id"] = routes["route_id"] + (", " + routes["group_name"]).fillna("")
    if not has_groups:
        return {"sections": sections, "route_ranking": routes}
    own = routes.groupby("group_name", dropna=False)["route_id"].agg(route_id="first", routes="size").reset_index()
    totals = _ranked(named, ["group_name"], settings).merge(own, on="group_name")
    return {
        "sections": named.assign(rank_in_group=_within_group(named, "risk_rank")),
        "route_ranking": routes.assign(rank_in_group=_within_group(routes, "rank")),
        "group_ranking": totals.assign(row_id=totals["group_name"].fillna("-")),
    }


def unmapped_share(sections: pd.DataFrame) -> pd.Series:
    """Of each section's corridor. A few metres of it count for nothing."""
    return (1 - sections["surroundings_coverage"].fillna(0)).clip(0, 1).round(4)


def _within_group(rows: pd.DataFrame, rank: str) -> pd.Series:
    return rows.groupby("group_name", dropna=False)[rank].rank(method="first").astype(int)


def _ranked(sections: pd.DataFrame, keys: list[str], settings: Settings) -> pd.DataFrame:
    """Totals by `keys`, the most risk first. Where ground is unmapped the risk is a lower bound, and so is the rank."""
    sections = sections.sort_values("risk_rank")
    length_m = sections["length_m"]
    amounts = sections.reindex(columns=_SUMS).astype(float)
    amounts = amounts.assign(
        sections=1,
        km_over_limit=length_m * (sections["risk_ratio"] > 1) / 1000,
        unmapped_share=length_m * unmapped_share(sections),
        inspected_share=length_m * sections["inspected_share"].fillna(0),
    )
    by = [sections[key] for key in keys]
    totals = amounts.groupby(by, dropna=False).sum(min_count=1)
    shares = (totals[["unmapped_share", "inspected_share"]].div(totals["length_m"], axis=0)).round(6)
    money, deaths = (1000 * totals[name] / totals["length_m"] for name in ("risk_per_year", "deaths_per_year"))
    worst = pd.Series(worry(sections["worst_class"]), sections.index).groupby(by, dropna=False).max()
    totals = totals.assign(
        **shares,
        risk_per_km_year=money,
        risk_ratio=risk_ratio(money, deaths, settings),
        worst_class=np.array(RISK_CLASSES)[worst],
        section_id=sections["section_id"].groupby(by, dropna=False).first().to_numpy(),
        # Where no tool has run, finding no defect proves nothing.
        critical_defects=totals["critical_defects"].where(
            (shares["inspected_share"] > 0) | (totals["critical_defects"] > 0)
        ),
    )
    totals = totals.sort_values("risk_per_year", ascending=False, kind="stable").reset_index()
    return totals.assign(rank=totals.index + 1)
