"""The one order of the sites: what safety demands, then the risk removed for the money."""

import numpy as np
import pandas as pd

from geo_integrity.arrays import Floats, Integers, floats
from geo_integrity.planning.network import FULL, LOWERED
from geo_integrity.planning.sites.jobs import NEVER, RISKS, Jobs
from geo_integrity.planning.sites.model import PlanModel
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


def in_order(model: PlanModel, measure: Integers, cost: Floats, taken: Integers) -> pd.DataFrame:
    """These measures, the first first, with their `urgency`, their years and what they remove.

    Works that follow digs among those `taken` are credited only with what those digs leave.
    """
    jobs, site = model.jobs, model.jobs.site[measure]
    digs = taken[jobs.is_dig[jobs.site[taken]]]
    is_dug = np.isin(np.arange(len(jobs.sites)), jobs.site[digs])

    def earliest(column: str) -> Integers:
        year, is_by = jobs.year_of(column), jobs.year_of(column)[:, None] <= np.arange(jobs.horizon)
        holds = (
            np.where(jobs.clears[:, None], jobs.at_stake(is_by & ~is_dug[:, None]), jobs.at_stake(is_by))[measure] > 0
        )
        return np.asarray(np.minimum(year[site], np.where(holds.any(axis=1), holds.argmax(axis=1), NEVER)))

    def net(name: str) -> Floats:
        gone, by_digs = removed(jobs, name), np.zeros((len(jobs.sites), jobs.horizon))
        by_digs[jobs.site[digs]] = gone[digs]
        return floats(gone - jobs.at_stake(by_digs) * jobs.clears[:, None])[measure]

    rows = pd.DataFrame({"measure": measure, "site": site, "cost": cost})
    rows = rows.assign(**{name: earliest(name) for name in ("critical_from", "limits_from", "due")})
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
        (site, -precedence, rows["due"].clip(lower=0), -worth * model.importance[site], np.minimum(level, 3))
    )
    found = {
        "urgency": np.array(URGENCIES)[level],
        "money": money[:, 0],
        "deaths": deaths[:, 0],
        "mean_money": money.mean(axis=1),
    }
    return rows.assign(**found).iloc[order].reset_index(drop=True)


def listed(outcome: Outcome, needed: Outcome) -> pd.DataFrame:
    """The programme's measures with their `year`, and those that more money would add, with none.

    The digs that fall due are listed one by one, even where a larger budget would replace their stretch.
    """
    jobs, model = outcome.jobs, outcome.model
    is_due = model.demanded(*{own.name for own in model.demands}).any(axis=1)
    holds_due = jobs.at_stake(is_due & jobs.is_dig) > 0
    wanted = np.union1d(
        needed.measure[~((jobs.clears | jobs.lowers) & holds_due)[needed.measure]],
        np.flatnonzero((is_due & jobs.is_dig)[jobs.site]),
    )
    cheapest = jobs.cost[wanted].min(axis=1, initial=np.inf)
    is_open = (outcome.ended[jobs.site[wanted]] == NEVER) & ~np.isin(wanted, outcome.measure) & np.isfinite(cheapest)
    measure, cost = np.r_[outcome.measure, wanted[is_open]], np.r_[outcome.cost.sum(axis=1), cheapest[is_open]]
    rows = in_order(model, measure, cost, outcome.measure)
    rows["year"] = rows["measure"].map(pd.Series(outcome.year, outcome.measure))
    return rows[~jobs.is_action("acceptance")[rows["measure"]]].reset_index(drop=True)
