"""The problem that a programme solves: the jobs, what is demanded of them, and what the user has decided."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from geo_integrity.arrays import Flags, Floats, Integers
from geo_integrity.planning.discounting import discounts
from geo_integrity.planning.network import FREE, FULL
from geo_integrity.planning.sites.demands import Demand, dated_demands, dearest
from geo_integrity.planning.sites.jobs import Jobs
from geo_integrity.planning.sites.limits import limit_demands
from geo_integrity.project.settings import Settings

CRITICAL, LIMITING, LESSER = range(3)
"""How grave a thing a measure deals with."""


@dataclass(frozen=True)
class PlanModel:
    jobs: Jobs
    sections: pd.DataFrame
    """With `importance`, `excluded`, and `pinned` as a year from 0 or `FREE`."""
    demands: Sequence[Demand]
    settings: Settings

    @classmethod
    def of(cls, jobs: Jobs, sections: pd.DataFrame, budget: Floats, settings: Settings) -> "PlanModel":
        """`jobs` are nested. A pin that its year cannot pay for is dropped, the least risky section's first."""
        is_idle = sections["excluded"].to_numpy(bool)[jobs.section] & ~jobs.is_kind(
            "leg", "run", "acceptance", "reserve"
        )
        is_idle &= (jobs.sites["why"] != "life").to_numpy()
        jobs = jobs.without(is_idle[jobs.site])
        demands = [*dated_demands(jobs, settings), *limit_demands(jobs, sections, settings)]
        demands = [
            replace(own, weight=own.weight * ~is_idle[:, None, None]) if is_idle.any() else own for own in demands
        ]
        return cls(jobs, sections.assign(pinned=_affordable_pins(jobs, sections, budget)), demands, settings)

    @cached_property
    def importance(self) -> Floats:
        """By site."""
        return np.asarray(self.sections["importance"].to_numpy(float)[self.jobs.section])

    def weighed_risk(self) -> tuple[Floats, Floats]:
        """The risk as the objective counts it, by site and by measure.

        The next programme can still make a dig, so what its risk weighs after this one is at most its cost then.
        """
        jobs, weight = self.jobs, self.settings.value("plan.risk_weights")["other"] * self.importance[:, None, None]
        now, after = jobs.now["money"] * weight, jobs.after["money"] * weight[jobs.site]
        present = discounts(jobs.horizon + 1, self.settings)
        digs, later = np.flatnonzero(jobs.is_dig[jobs.site]), slice(jobs.years, jobs.horizon)
        removable, site = now[jobs.site[digs], :, later] - after[digs, :, later], jobs.site[digs]
        most = dearest(jobs)[site] * present[jobs.years]
        counted = most / np.maximum(removable[:, FULL] @ present[later], most)
        now[site, :, later] -= removable * (1 - counted[:, None, None])
        return now, after

    @cached_property
    def pinned(self) -> Integers:
        """By site: the year in which a section's works must be done, or `FREE`."""
        return np.where(self.jobs.is_kind("section"), self.sections["pinned"].to_numpy(int)[self.jobs.section], FREE)

    @cached_property
    def gravity(self) -> Integers:
        """By [measure, year]. Runs and ground surveys that are due, pinned works and what is free never give way."""
        jobs, year = self.jobs, np.arange(self.jobs.years)
        critical = jobs.at_stake(jobs.year_of("critical_from")[:, None] <= 0) > 0
        limiting = jobs.at_stake(jobs.year_of("limits_from")[:, None] <= year) > 0
        is_owed = (jobs.is_kind("run") | (self.pinned != FREE))[jobs.site, None] | (jobs.cost == 0)
        return np.select([critical | is_owed, limiting], [CRITICAL, LIMITING], LESSER)

    def demanded(self, *names: str) -> Flags:
        """By [site, year], at the full pressure."""
        weights = [own.weight[:, FULL] > 0 for own in self.demands if own.name in names]
        return np.asarray(np.any([np.zeros((len(self.jobs.sites), self.jobs.years), bool), *weights], axis=0))


def _affordable_pins(jobs: Jobs, sections: pd.DataFrame, budget: Floats) -> Integers:
    pinned: Integers = sections["pinned"].to_numpy(int, copy=True)
    left = budget.astype(float)
    cost = jobs.cost[jobs.is_action("capital_repair")]
    risk = np.bincount(jobs.section, jobs.now["money"][:, FULL, 0], len(sections))
    for section in sorted(np.flatnonzero(pinned != FREE), key=lambda section: -risk[section]):
        if np.isfinite(price := cost[section, pinned[section]]) and price <= left[pinned[section]]:
            left[pinned[section]] -= price
        else:
            pinned[section] = FREE
    return pinned
