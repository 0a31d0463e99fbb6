"""Other ways to spend the same budget. Each first pays for what the programme spends on surveys and the like."""

import numpy as np
import pandas as pd

from geo_integrity.arrays import Floats, Integers, floats
from geo_integrity.planning.network import FULL
from geo_integrity.planning.options import Options
from geo_integrity.planning.sites.jobs import NONE, Jobs
from geo_integrity.planning.sites.outcome import Outcome
from geo_integrity.planning.sites.ranking import in_order
from geo_integrity.planning.solver import solve

_GAP, _SECONDS = 0.001, 5.0


def rivals(planned: Outcome, needed: Outcome, budget: Floats) -> dict[str, Outcome]:
    """With no limit to the budget, the two simple ways get what the programme spends."""
    model, jobs, none = planned.model, planned.jobs, np.zeros(0, int)
    is_shared = jobs.is_kind("run", "dated", "reserve", "acceptance")[jobs.site[planned.measure]]
    money = np.where(np.isfinite(budget), budget, planned.cost.sum(axis=0)) - planned.cost[is_shared].sum(axis=0)

    def beside_surveys(measure: Integers, year: Integers) -> Outcome:
        return Outcome(model, np.r_[planned.measure[is_shared], measure], np.r_[planned.year[is_shared], year])

    digs = np.flatnonzero(jobs.is_dig[jobs.site])
    deepest = digs[np.argsort(-np.nan_to_num(floats(jobs.sites["depth_ratio"]))[jobs.site[digs]], kind="stable")]
    return {
        "ranking": _by_rank(needed, budget),
        "sections": beside_surveys(*_whole_sections(planned, money.clip(0))),
        "deepest": beside_surveys(*_filled(jobs, deepest, np.zeros(len(deepest), int), money)),
        "nothing": Outcome(model, none, none),
    }


def _filled(jobs: Jobs, measures: Integers, not_before: Integers, money: Floats) -> tuple[Integers, Integers]:
    """Each in turn, in the first year that can still pay for it."""
    left, taken, years, is_series = money.copy(), [], [], jobs.measures["times"].to_numpy() > 1
    for measure, first, prices in zip(
        measures.tolist(), not_before.tolist(), jobs.cost[measures].tolist(), strict=True
    ):
        for year in (year for year in range(first, len(left)) if prices[year] <= left[year] and prices[year] < np.inf):
            paid = (
                jobs.payments(np.array([measure]), np.array([year]))[0]
                if is_series[measure]
                else np.eye(len(left))[year] * prices[year]
            )
            if (paid <= left).all():
                left -= paid
                taken.append(measure)
                years.append(year)
                break
    return np.array(taken, dtype=int), np.array(years, dtype=int)


def _by_rank(needed: Outcome, budget: Floats) -> Outcome:
    """The method of Alimov et al.: the works that are needed, in their order, while the money lasts."""
    model = needed.model
    rows = pd.DataFrame(
        {"measure": needed.measure, "cost": needed.cost.max(axis=1), "year": needed.year, "before": NONE}
    )
    order = in_order(rows, needed)["measure"].to_numpy()
    order = order[np.argsort(model.pinned[model.jobs.site[order]] < 0, kind="stable")]
    return Outcome(model, *_filled(model.jobs, order, needed.done[model.jobs.site[order]], budget))


def _whole_sections(planned: Outcome, money: Floats) -> tuple[Integers, Integers]:
    """The capital repairs and reconstructions that leave the least risk to the horizon."""
    jobs = planned.jobs
    whole = np.flatnonzero(jobs.is_kind("section")[jobs.site])
    gone = (jobs.at_stake(jobs.now["money"][:, FULL]) - jobs.after["money"][:, FULL])[whole]
    from_then = np.cumsum(gone[:, ::-1], axis=1)[:, ::-1]
    row, year = np.nonzero(np.isfinite(jobs.cost[whole]))
    count = len(planned.model.sections)
    section, measure = (
        np.r_[np.arange(count), jobs.section[jobs.site[whole[row]]]],
        np.r_[np.full(count, NONE), whole[row]],
    )
    cost = np.vstack([np.zeros((count, jobs.years)), np.eye(jobs.years)[year] * jobs.cost[whole[row], year][:, None]])
    left = (
        np.bincount(jobs.section, jobs.now["money"][:, FULL].sum(axis=1), count)[section]
        - np.r_[np.zeros(count), from_then[row, year]]
    )
    order = np.argsort(section, kind="stable")
    options = Options(section[order], cost[order], left[order], np.full(count, NONE))
    chosen = order[solve(options, money, gap=_GAP, time_limit_s=_SECONDS).chosen]
    chosen = chosen[chosen >= count]
    return measure[chosen], year[chosen - count]
