"""The second level of planning: a network's routes and groups, ranked from its sections alone.

A group is an operator or a region. A section that several share counts in parts, so every list adds up to the network's
totals and gives each group the risk of its own pipe.
"""

import numpy as np
import pandas as pd

from geo_integrity.project.settings import Settings
from geo_integrity.risk.classes import RISK_CLASSES, risk_ratio, worry
from geo_integrity.risk.sections import BOUNDS, ranked

FEW_ROUTES = 10
"""A line with its loops and branches. More routes make a network, and so does any group."""
NO_GROUP = "-"
"""What a user calls the pipe that is in no group."""
_SUMS = ("length_m", "risk_per_year", "deaths_per_year", *BOUNDS, "critical_defects")
_OF_A_PART = [
    *("route_id", "section_id", "distance_from_m", "distance_to_m", "group_name", "rank_in_group", "length_m"),
    *("risk_class", "worst_class", "risk_ratio", "risk_per_year", "deaths_per_year", "failure_rate"),
    "surroundings_coverage",
]


def rank_network(
    sections: pd.DataFrame, groups: pd.Series, settings: Settings, shared: pd.DataFrame | None = None
) -> dict[str, pd.DataFrame]:
    """The layers `sections`, `shared_sections`, `route_ranking` and `group_ranking`, less those that would say nothing.

    `sections` are those of all routes, with their `risk_rank`. `groups` names the main group of each, or is null.
    `shared` are the parts of those that lie in several. A route has a row in each group that it passes through.
    """
    shared = sections[:0] if shared is None else shared
    has_groups = bool(groups.notna().any() or len(shared))
    if not has_groups and sections["route_id"].nunique() <= FEW_ROUTES:
        return {"sections": sections}
    named = sections.assign(group_name=groups.astype("str"))
    parts = ranked(in_parts(named, shared)).sort_values("risk_rank")
    parts["rank_in_group"] = parts.groupby("group_name", dropna=False).cumcount() + 1
    routes = _ranked(parts, ["route_id", "group_name"], settings)
    routes["row_id"] = routes["route_id"] + (", " + routes["group_name"]).fillna("")
    if not has_groups:
        return {"sections": sections, "route_ranking": routes}
    own = routes.groupby("group_name", dropna=False)["route_id"].agg(route_id="first", routes="size").reset_index()
    totals = _ranked(parts, ["group_name"], settings).merge(own, on="group_name")
    keys = ["section_id", "group_name"]
    ranks = named[keys].merge(parts.drop_duplicates(keys), how="left", on=keys)["rank_in_group"]
    return {
        "sections": named.assign(rank_in_group=ranks.to_numpy()),
        "shared_sections": parts[parts["section_id"].isin(shared["section_id"])].sort_index().filter(_OF_A_PART),
        "route_ranking": routes.assign(rank_in_group=routes.groupby("group_name", dropna=False).cumcount() + 1),
        "group_ranking": totals.assign(row_id=totals["group_name"].fillna(NO_GROUP)),
    }


def in_parts(sections: pd.DataFrame, shared: pd.DataFrame) -> pd.DataFrame:
    """The sections, with each shared one replaced by its parts. A part has its section's fields where it lacks its own.

    The order of the rows does not depend on that of `sections`.
    """
    sections = sections.sort_values("risk_rank", ignore_index=True)
    if shared.empty:
        return sections
    parts = shared.merge(sections[["section_id", *sections.columns.difference(shared.columns)]], on="section_id")
    return pd.concat([sections[~sections["section_id"].isin(shared["section_id"])], parts], ignore_index=True)


def unmapped_share(sections: pd.DataFrame) -> pd.Series:
    """Of each section's corridor. A few metres of it count for nothing."""
    return (1 - sections["surroundings_coverage"].fillna(0)).clip(0, 1).round(4)


def _ranked(sections: pd.DataFrame, keys: list[str], settings: Settings) -> pd.DataFrame:
    """Totals by `keys`, the most risk first, of sections that come worst first.

    Where ground is unmapped the risk is a lower bound, and so is the rank.
    """
    length_m = sections["length_m"]
    amounts = sections.reindex(columns=_SUMS).astype(float)
    amounts = amounts.assign(
        sections=~sections.duplicated(["section_id", *keys]),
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
