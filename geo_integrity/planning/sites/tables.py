"""The programme as layers: the ranked sites, their defects, and the works by section."""

import numpy as np
import pandas as pd

from geo_integrity.arrays import floats
from geo_integrity.hazards.segments import SPAN
from geo_integrity.planning.criteria import CRITERIA
from geo_integrity.planning.judged import PLACE, listed_names
from geo_integrity.planning.network import FREE
from geo_integrity.planning.sites.jobs import NEVER, NONE
from geo_integrity.planning.sites.outcome import Outcome, overlaps
from geo_integrity.planning.sites.programme import SiteProgramme
from geo_integrity.planning.sites.ranking import listed
from geo_integrity.planning.sites.reasons import reasons
from geo_integrity.planning.sites.repair_costs import METHODS

_SERVED = {"pressure": ("critical", "pressure"), "inspection": ("blind", "overdue")}
_OWN = [
    "kind",
    "route_id",
    *SPAN,
    "why",
    "object_id",
    "status",
    "stake",
    "precedence",
    "depth_ratio",
    "is_blind",
    "is_unmeasured",
]
_NOT_MODELLED = "station_repair"


def site_layers(programme: SiteProgramme, defects: pd.DataFrame, first_year: int) -> dict[str, pd.DataFrame]:
    """`defects` are those of `Excavations` for all routes, with `dig` as a row of the model's sites."""
    planned, jobs, sections = programme.planned, programme.model.jobs, programme.model.sections
    rows = listed(planned, programme.needed)
    measure, site = rows["measure"].to_numpy(), rows["site"].to_numpy()
    rows = rows.join(jobs.sites[_OWN].iloc[site].reset_index(drop=True))
    held = jobs.at_stake(floats(np.bincount(defects["dig"], minlength=len(jobs.sites))))
    rows = rows.assign(
        rank=rows.index + 1,
        action=jobs.measures["action"].to_numpy()[measure],
        section_id=sections["section_id"].to_numpy()[jobs.section[site]],
        length_m=rows[SPAN[1]] - rows[SPAN[0]],
        defects=np.where(jobs.clears, held, jobs.sites["defects"].to_numpy()[jobs.site])[measure].astype(int),
    )
    rows["site_id"] = _ids(rows, first_year)
    mended = _defects_of(planned, rows, defects, first_year)
    heaviest = mended[mended["action"].isin(["selective_repair", "left"])].groupby("site_id")["method"].max()
    lowered_mpa = floats(sections["pressure_mpa"])[jobs.section[site]] * programme.model.settings.number(
        "plan.lowered_pressure_share"
    )
    rows = rows.assign(
        reason=reasons(rows, planned, first_year),
        method=_named(rows["site_id"].map(heaviest)),
        pressure_mpa=np.where(jobs.lowers[measure], lowered_mpa, np.nan),
    )
    is_known = ~((rows["kind"] == "dig") & rows["is_unmeasured"]) & (rows["action"] != _NOT_MODELLED)
    sites = rows[
        [
            "site_id",
            "rank",
            "route_id",
            *SPAN,
            "section_id",
            "action",
            "method",
            "urgency",
            "reason",
            "cost",
            "status",
            "length_m",
            "pressure_mpa",
        ]
    ].assign(
        year=first_year + rows["year"],
        due_year=(first_year + rows["due"]).where(rows["due"] < jobs.horizon),
        defects=rows["defects"].where(rows["defects"] > 0),
        object_id=rows["object_id"].where(rows["action"] == "buy_out"),
        risk_removed_per_year=rows["money"].where(is_known),
        deaths_removed_per_year=rows["deaths"].where(is_known),
        mean_risk_removed_per_year=rows["mean_money"].where(is_known),
    )
    mended = mended.assign(method=_named(mended["method"]))
    return {"work_sites": sites, "plan": _works(planned, rows, first_year), "plan_defects": mended}


def _ids(rows: pd.DataFrame, first_year: int) -> pd.Series:
    """Route, distance and action, which the next plan gives the same site again."""
    ids = (
        rows["route_id"].astype("str")
        + ":"
        + rows[SPAN[0]].map("{:.0f}".format).astype("str")
        + ":"
        + rows["action"].astype("str")
    )
    year = first_year + rows["year"].fillna(rows["due"].clip(lower=0))
    ids = ids.mask(rows["kind"].isin(["run", "reserve", "leg"]), ids + ":" + year.map("{:.0f}".format).astype("str"))
    repeat = ids.iloc[np.argsort(rows["site"])].groupby(ids).cumcount().reindex(rows.index)
    return ids.where(repeat == 0, ids + "#" + (repeat + 1).astype("str"))


def _named(method: pd.Series) -> pd.Series:
    return method.map(dict(enumerate(METHODS))).astype("str")


def _defects_of(planned: Outcome, rows: pd.DataFrame, defects: pd.DataFrame, first_year: int) -> pd.DataFrame:
    """Those that a listed dig would mend, and those due that larger works remove. `left` has no money."""
    jobs, dig = planned.jobs, defects["dig"].to_numpy(np.int64)
    row_of = np.full(len(jobs.sites) + 1, NONE)  # the last element answers for NONE
    row_of[rows["site"]] = rows.index
    is_clearing = (planned.own_measure != NONE) & jobs.clears[planned.own_measure]
    clearer = jobs.from_outer(np.where(is_clearing, np.arange(len(jobs.sites)), NONE), np.maximum)
    by_dig = defects["is_mended"].to_numpy(bool) & (row_of[dig] != NONE)
    by_works = ~by_dig & (floats(defects["due"]) < jobs.years) & (planned.cleared[dig] < NEVER)
    kept = by_dig | by_works
    own, table = rows.iloc[row_of[np.where(by_dig, dig, clearer[dig])][kept]], defects[kept]
    when = floats(own["year"].fillna(own["due"].clip(0, jobs.years - 1))).astype(int)
    methods = floats(table.reindex(columns=[f"method_{year}" for year in range(jobs.years)]))
    table = table[["defect_id", "section_id", "route_id", "distance_m"]].assign(
        year=first_year + floats(own["year"]),
        action=np.where(own["year"].isna(), "left", own["action"]),
        site_id=own["site_id"].to_numpy(),
        rank=own["rank"].to_numpy(),
        method=np.where(by_dig[kept], methods[np.arange(len(table)), when], np.nan),
    )
    return table.sort_values(["year", "rank", "distance_m"], kind="stable").reset_index(drop=True)


def _works(planned: Outcome, rows: pd.DataFrame, first_year: int) -> pd.DataFrame:
    """A row for each section, year and action. A job that spans sections is shared among them by length."""
    model, jobs = planned.model, planned.jobs
    rows = rows[rows["year"].notna()]
    which, section, length_m = overlaps(model, rows["site"].to_numpy())
    own, share = rows.iloc[which], length_m / np.bincount(which, length_m)[which]
    measure = own["measure"].to_numpy()
    serves = {"pinned": model.pinned[own["site"]] != FREE}
    for name in CRITERIA:
        serves[name] = (jobs.at_stake(model.demanded(*_SERVED.get(name, [name])).any(axis=1)) > 0)[measure]
    is_for_nothing_else = (own["kind"] != "dig").to_numpy() | ~np.any(list(serves.values()), axis=0)
    serves["risk"] |= is_for_nothing_else & (floats(own["mean_money"]) > 0)
    parts = pd.DataFrame(serves).assign(
        year=first_year + own["year"].to_numpy(int),
        rank=own["rank"].to_numpy(),
        order=section,
        action=own["action"].to_numpy(),
        cost=floats(own["cost"]) * share,
        length_m=length_m,
        defects=np.where(own["action"] == "selective_repair", own["defects"], np.nan),
        pressure_mpa=own["pressure_mpa"].to_numpy(),
    )
    groups = parts.groupby(["year", "order", "action"], as_index=False)
    works = groups.agg(
        dict.fromkeys(serves, "any")
        | {"rank": "min", "cost": "sum", "length_m": "sum", "defects": "sum", "pressure_mpa": "max"}
    )
    works = works.sort_values(["year", "rank", "order"], ignore_index=True)
    table = model.sections.iloc[works["order"]][PLACE].reset_index(drop=True)
    table = table.join(works[["year", "action", "cost", "length_m", "pressure_mpa", "rank"]]).assign(
        defects=works["defects"].where(works["action"] == "selective_repair"),
        reason=listed_names({name: works[name].to_numpy(bool) for name in serves}),
    )
    return table.assign(work_id=table["section_id"] + "-" + table["year"].astype(str) + "-" + table["action"])
