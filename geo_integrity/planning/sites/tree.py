"""Every way to combine the measures, as options for the solver.

A site's options are to do nothing, or one measure in one year. The sites inside it have a copy of theirs for each of
its options, worth what they gain at that pressure and until its works clear them. So nothing is counted twice.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from geo_integrity.arrays import Flags, Floats, Integers, floats, ragged_range
from geo_integrity.planning.discounting import discounts
from geo_integrity.planning.network import FREE, FULL, LOWERED
from geo_integrity.planning.options import ROOT, Options
from geo_integrity.planning.sites.demands import Demand
from geo_integrity.planning.sites.jobs import NESTING, NONE, Jobs
from geo_integrity.planning.sites.model import PlanModel

_EVERY_YEAR_UP_TO = 6


@dataclass(frozen=True)
class Gains:
    """Present values of weighted risk and of unmet demands."""

    total: float
    """With nothing done."""
    until: Floats
    """By [measure, pressure, year]: what it would save in the years before that one, were it done at the start."""
    of_digs: Floats
    """By measure: the part of all that it saves, at the full pressure, which the digs inside its site would too."""

    @classmethod
    def of(cls, model: PlanModel, demands: Sequence[Demand], weighs_risk: bool = True) -> "Gains":
        jobs, importance = model.jobs, model.importance[:, None, None]
        now, after = (
            model.weighed_risk() if weighs_risk else (np.zeros_like(own["money"]) for own in (jobs.now, jobs.after))
        )
        for demand in demands:
            weight = demand.weight * (importance if weighs_risk else 1)
            now[..., : jobs.years] += weight
            if demand.is_met_by is not None:
                after[..., : jobs.years] += jobs.at_stake(weight) * ~demand.is_met_by[:, None]
        present, saved = discounts(jobs.horizon, model.settings) ** weighs_risk, jobs.at_stake(now)
        saved[jobs.lowers] = (saved[jobs.lowers, FULL] - saved[jobs.lowers, LOWERED])[:, None]
        after[jobs.lowers] = 0
        saved -= after
        saved *= present
        until = np.zeros((len(saved), 2, jobs.horizon + 1))
        np.cumsum(saved, axis=2, out=until[..., 1:])
        by_dig = np.bincount(jobs.site, until[:, FULL, -1] * jobs.is_dig[jobs.site], len(jobs.sites))
        return cls(float((now[:, FULL] @ present).sum()), until, jobs.at_stake(by_dig))

    def between(self, measure: Integers, start: Integers, end: Integers, lowered_until: Integers) -> Floats:
        turn, until = np.clip(lowered_until, start, end), self.until
        lowered = until[measure, LOWERED, turn] - until[measure, LOWERED, start]
        return floats(lowered + (until[measure, FULL, end] - until[measure, FULL, turn]))


@dataclass(frozen=True)
class Tree:
    """An element an option. The first stands for the whole with nothing done."""

    cost: Floats
    group: Integers
    parent: Integers
    measure: Integers
    """`NONE` for doing nothing."""
    start: Integers
    end: Integers
    """It gains from the year `start` until the year `end`."""
    lowered_until: Integers

    def savings(self, gains: Gains) -> Floats:
        rows, saved = np.flatnonzero(self.measure != NONE), np.zeros(len(self.measure))
        saved[rows] = gains.between(self.measure[rows], self.start[rows], self.end[rows], self.lowered_until[rows])
        return saved

    def options(self, model: PlanModel, gains: Gains) -> Options:
        objective = self.cost @ discounts(model.jobs.years, model.settings) - self.savings(gains)
        objective[0] = gains.total
        return Options(self.group, self.cost, objective, self.parent)


def tree_of(model: PlanModel, gains: Gains) -> Tree:
    """Only the options that gain more than they cost, and what is pinned."""
    jobs, present = model.jobs, discounts(model.jobs.years, model.settings)
    measure, year = _worth_trying(model, gains)
    site, outer = jobs.site[measure], _outer_sites(jobs, jobs.site[measure])
    tries = _Ranges(site, len(jobs.sites))
    inner = _Ranges(np.where(outer >= 0, outer, len(jobs.sites)), len(jobs.sites) + 1)
    sites: Integers = np.flatnonzero(outer == NONE)
    opener: Integers
    opener, lowered_until, cleared = (
        np.full(len(sites), ROOT),
        np.zeros(len(sites), int),
        np.full(len(sites), jobs.horizon),
    )
    nothing = np.zeros(1, np.int32)
    parts: list[tuple[Any, ...]] = [
        (np.zeros((1, jobs.years)), nothing, nothing + ROOT, nothing + NONE, *[nothing] * 3)
    ]
    options = groups = 1
    while len(sites):
        group, rows = tries.of(sites)
        own, lowers = measure[rows], jobs.lowers[measure[rows]]
        start, end = np.where(lowers, 0, year[rows]), np.where(lowers, year[rows] + 1, cleared[group])
        cost, is_pinned = jobs.payments(own, year[rows]), model.pinned[sites] != FREE
        kept = (start < end) & ((cleared[group] == jobs.horizon) | jobs.is_dig[sites[group]])
        kept &= is_pinned[group] | (
            gains.between(own, np.minimum(start, end), end, lowered_until[group]) > cost @ present
        )
        has_choice = np.isin(np.arange(len(sites)), group[kept]) | (inner.counts[sites] > 0)
        idle = np.flatnonzero(has_choice & ~is_pinned)
        order = np.argsort(group := np.r_[idle, group[kept]], kind="stable")
        group, none = group[order], np.zeros(len(idle), int)
        own, start, end = (
            np.r_[fill, values[kept]][order] for fill, values in ((none + NONE, own), (none, start), (none, end))
        )
        cost = np.vstack([np.zeros((len(idle), jobs.years)), cost[kept]])[order]
        number = groups + np.cumsum(has_choice)[group] - 1
        numbers = number, opener[has_choice], own, start, end, lowered_until[group]
        parts.append((cost, *(column.astype(np.int32) for column in numbers)))
        lowered_until = np.where((own != NONE) & jobs.lowers[own], end, lowered_until[group])
        cleared = np.where((own != NONE) & jobs.clears[own], start, cleared[group])
        opener, sites = inner.of(sites[group])
        opener, sites = opener[cleared[opener] > 0], sites[cleared[opener] > 0]
        opener, lowered_until, cleared = opener + options, lowered_until[opener], cleared[opener]
        options, groups = options + len(own), groups + int(has_choice.sum())
    return Tree(*map(np.concatenate, zip(*parts, strict=True)))


class _Ranges:
    """The rows that have each key."""

    def __init__(self, keys: Integers, count: int) -> None:
        self.order, self.counts = np.argsort(keys, kind="stable"), np.bincount(keys, minlength=count)
        self.starts = np.cumsum(self.counts) - self.counts

    def of(self, keys: Integers) -> tuple[Integers, Integers]:
        """Each row, and which of these keys it is for."""
        counts = self.counts[keys]
        return np.repeat(np.arange(len(keys)), counts), self.order[ragged_range(self.starts[keys], counts)]


def _worth_trying(model: PlanModel, gains: Gains) -> tuple[Integers, Integers]:
    """Pairs of a measure and its year, which for a lower pressure is the last.

    Works that clear digs are left out where those digs, made in the same year, would cost no more and be no worse.
    """
    jobs, year = model.jobs, np.arange(model.jobs.years)
    yearly = np.diff(gains.until, axis=2).max(axis=1).clip(0)
    most = np.cumsum(yearly[:, ::-1], axis=1)[:, ::-1][:, : jobs.years]
    cost = jobs.cost * discounts(jobs.years, model.settings)
    is_kept: Flags = most > cost
    is_kept[jobs.lowers] = np.cumsum(yearly[jobs.lowers, : jobs.years] - cost[jobs.lowers], axis=1) > 0
    of_digs = np.zeros((len(jobs.sites), jobs.years))
    is_dig = jobs.is_dig[jobs.site]
    of_digs[jobs.site[is_dig]] = np.minimum(cost, most)[is_dig]
    beyond_digs = (gains.until[:, FULL, -1] - gains.of_digs).clip(0)
    is_kept &= ~jobs.clears[:, None] | (beyond_digs[:, None] + jobs.at_stake(of_digs) > cost)
    opens_others = (jobs.clears | jobs.lowers)[:, None]
    is_kept &= ~opens_others | np.isin(year, _spaced(jobs.years))
    pinned = model.pinned[jobs.site, None]
    measure, when = np.nonzero(
        np.where(pinned == FREE, is_kept, (year == pinned) & (is_kept | jobs.is_action("capital_repair")[:, None]))
    )
    return measure, when


def _spaced(years: int) -> Integers:
    """The years open to works that bear on other sites. Each multiplies the options, so a long programme has fewer.

    >>> _spaced(5).tolist(), _spaced(20).tolist()
    ([0, 1, 2, 3, 4], [0, 1, 2, 8, 13, 19])
    """
    if years <= _EVERY_YEAR_UP_TO:
        return np.arange(years)
    return np.asarray(np.r_[0, 1, np.linspace(2, years - 1, _EVERY_YEAR_UP_TO - 2).round()], dtype=int)


def _outer_sites(jobs: Jobs, tried: Integers) -> Integers:
    """For each site with something to try, the nearest such around it, or `NONE`. Below `NONE` for any other site."""
    is_tried, outer = np.isin(np.arange(len(jobs.sites)), tried), jobs.parent.copy()
    for _ in NESTING[1:]:
        outer = np.where((outer == NONE) | is_tried[outer], outer, jobs.parent[outer])
    return np.where(is_tried, outer, NONE - 1)
