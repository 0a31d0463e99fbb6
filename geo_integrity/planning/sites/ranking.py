"""The one order of the sites: what safety demands, then the risk removed for the money."""

import numpy as np
import pandas as pd

from geo_integrity.arrays import Floats, Integers, floats
from geo_integrity.planning.network import FULL, LOWERED
from geo_integrity.planning.sites.jobs import NEVER, NONE, RISKS, Jobs
from geo_integrity.planning.sites.outcome import Outcome

URGENCIES = ("critical", "pressure", "overdue", "due", "risk")
"""The first three are what safety demands today."""


def removed(jobs: Jobs, name: str) -> Floats:
    """By [measure, year]: what each would remove of one of `RISKS` with nothing else done, as its what-if gives it."""
    stake = jobs.at_stake(jobs.now[name])
    gone = stake[:, FULL] - np.where(jobs.lowers[:, None], stake[:, LOWERED], jobs.after[name][:, FULL])
    gone[jobs.is_kind("easing")[jobs.site]] = 0
    for easing in jobs.easings:
        np.add.at(gone, easing.measure, jobs.now[name][easing.site, FULL] * easing.shares[name])
    return floats(gone)


def in_order(rows: pd.DataFrame, outcome: Outcome) -> pd.DataFrame:
    """The rows, the first first, with their `urgency`, their years and what they remove.

    `rows` have a `measure`, its `cost`, its `year`, and the year in which it was made `before`, if it was. Works that
    follow the outcome's digs are credited only with what those digs leave.
    """
    model, jobs, measure = outcome.model, outcome.jobs, rows["measure"].to_numpy()
    site, cost = jobs.site[measure], floats(rows["cost"])
    digs = outcome.measure[jobs.is_dig[jobs.site[outcome.measure]]]
    is_dug = jobs.is_dig & (outcome.done < NEVER)

    def earliest(column: str) -> Integers:
        year = jobs.year_of(column)
        holds = jobs.at_stake((year[:, None] <= np.arange(jobs.horizon)) & ~is_dug[:, None])[measure] > 0
        inside = np.where(holds.any(axis=1) & jobs.clears[measure], holds.argmax(axis=1), NEVER)
        return np.asarray(np.minimum(year[site], inside))

    def net(name: str) -> Floats:
        gone, by_digs = removed(jobs, name), np.zeros((len(jobs.sites), jobs.horizon))
        by_digs[jobs.site[digs]] = gone[digs]
        return floats((gone - jobs.at_stake(by_digs) * jobs.clears[:, None])[measure])

    rows = rows.assign(site=site, **{name: earliest(name) for name in ("critical_from", "limits_from", "due")})
    rows["due"] = rows["due"].mask(
        jobs.is_kind("run")[site] & (rows["before"] != NONE), rows["before"] + jobs.year_of("every")[site]
    )
    year, when = np.arange(jobs.years), rows["year"].fillna(0).to_numpy(int)
    waits = jobs.at_stake(
        (jobs.year_of("limits_from")[:, None] <= year) & (year < outcome.ended[:, None]) & jobs.is_dig[:, None]
    )
    rows["limits_from"] = rows["limits_from"].mask(jobs.lowers[measure] & (waits[measure, when] > 0), when)
    money, deaths = map(net, RISKS)
    is_overdue = jobs.is_kind("run")[site] & (rows["due"] <= 0)
    level = np.select(
        [rows["critical_from"] <= 0, rows["limits_from"] <= 0, is_overdue, rows["due"] < jobs.years], range(4), 4
    )
    # What has no probability takes its turn by the damage that it could do.
    unknown = jobs.at_stake(floats(jobs.sites["stake"]) * jobs.is_dig)[measure] * (jobs.is_dig[site] | (level < 2))
    worth = (money[:, 0] + unknown) / np.maximum(cost, 1)
    precedence = floats(jobs.sites["precedence"])[site] + jobs.sites["is_blind"].to_numpy(bool)[site] * 1e12
    order = np.lexsort(
        (when, site, -precedence, rows["due"].clip(lower=0), -worth * model.importance[site], np.minimum(level, 3))
    )
    found = {
        "urgency": np.array(URGENCIES)[level],
        "money": money[:, 0],
        "deaths": deaths[:, 0],
        "mean_money": money.mean(axis=1),
    }
    return rows.assign(**found).iloc[order].reset_index(drop=True)


def listed(outcome: Outcome, needed: Outcome) -> pd.DataFrame:
    """A row for each year of the programme's measures, and one with no `year` for each that more money would add.

    The digs that fall due are listed one by one, even where a larger budget would replace their stretch. A drawn
    reroute is always listed.
    """
    jobs, model = outcome.jobs, outcome.model
    taken, year = np.nonzero(jobs.is_made(outcome.measure, outcome.year))
    before = np.where(np.diff(taken, prepend=NONE) == 0, np.roll(year, 1), NONE)
    funded = {"measure": outcome.measure[taken], "cost": outcome.cost[taken, year], "year": year, "before": before}
    is_due = model.demanded(*{own.name for own in model.demands}).any(axis=1) & jobs.is_dig
    wanted = np.union1d(
        needed.measure[~(jobs.clears & (jobs.at_stake(is_due) > 0))[needed.measure]], np.flatnonzero(is_due[jobs.site])
    )
    wanted = np.union1d(wanted[outcome.ended[jobs.site[wanted]] == NEVER], np.flatnonzero(jobs.is_action("reroute")))
    wanted = np.setdiff1d(wanted[np.isfinite(jobs.cost[wanted]).any(axis=1)], outcome.measure)
    left = {"measure": wanted, "cost": jobs.cost[wanted].min(axis=1, initial=np.inf), "year": np.nan, "before": NONE}
    rows = pd.concat([pd.DataFrame(funded), pd.DataFrame(left)], ignore_index=True).astype({"year": float})
    return in_order(rows[~jobs.is_action("acceptance")[rows["measure"]]], outcome)
