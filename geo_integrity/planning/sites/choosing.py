"""The programme with the least cost, weighted risk and unmet demands within each year's budget."""

import time
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from geo_integrity.arrays import Flags, Floats, Integers
from geo_integrity.planning.network import FREE
from geo_integrity.planning.options import Options
from geo_integrity.planning.sites.demands import SAFETY
from geo_integrity.planning.sites.jobs import NONE
from geo_integrity.planning.sites.model import CRITICAL, LESSER, LIMITING, PlanModel
from geo_integrity.planning.sites.outcome import Outcome
from geo_integrity.planning.sites.tree import Gains, Tree, tree_of
from geo_integrity.planning.solver import Solution, solve


@dataclass(frozen=True)
class Choice:
    outcome: Outcome
    rows: Integers
    """Of the tree."""
    gap: float
    timed_out: bool


def outcome_of(model: PlanModel, tree: Tree, rows: Integers) -> Outcome:
    rows = rows[tree.measure[rows] != NONE]
    return Outcome(
        model, tree.measure[rows], np.where(model.jobs.lowers[tree.measure[rows]], tree.end[rows] - 1, tree.start[rows])
    )


class Chooser:
    """Solves one model for any budget."""

    def __init__(self, model: PlanModel) -> None:
        gains = Gains.of(model, model.demands)
        self.model, self.tree = model, tree_of(model, gains)
        self.options = self.tree.options(model, gains)

    @cached_property
    def unlimited(self) -> Outcome:
        return outcome_of(self.model, self.tree, self.options.least(self.options.objective))

    @cached_property
    def in_parts(self) -> Outcome:
        """All that is worth doing without a lower pressure, or works on a whole section that are not pinned."""
        jobs, measure = self.model.jobs, self.tree.measure
        is_wide = jobs.is_kind("leg", "section")[jobs.site] & (self.model.pinned[jobs.site] == FREE)
        barred = (measure != NONE) & is_wide[measure]
        return outcome_of(self.model, self.tree, self.options.least(np.where(barred, np.inf, self.options.objective)))

    def choose(self, budget: Floats, gap: float, seconds: float, start: Integers | None = None) -> Choice:
        """No money goes to lesser works in a year in which a graver defect waits.

        The weight of what safety still waits for can dwarf all else, so that any later choice would be within the gap.
        The rest is therefore chosen again without that weight, and the worse of the two gaps is reported.
        """
        deadline, allowed = time.monotonic() + seconds, np.full(len(budget), LESSER)

        def solved(options: Options, barred: Flags, start: Integers | None, share: float) -> Solution:
            rows = options.reachable(~barred)
            if start is not None:  # what is barred gives way to doing nothing
                kept = options.flags(start) & ~barred
                start = np.searchsorted(
                    rows, options.least(np.where(kept, -1.0, np.where(options.flags(options.first), 0, 1e9)))
                )
            limit = max(deadline - time.monotonic(), 0) * share
            found = solve(options.take(rows), budget, start=start, gap=gap, time_limit_s=limit)
            return replace(found, chosen=rows[found.chosen])

        found = first = solved(self.options, self._barred(allowed), start, 0.4)
        while True:
            outcome = outcome_of(self.model, self.tree, found.chosen)
            allowed = np.minimum(allowed, gravest_waiting(outcome, budget))
            if not (barred := self._barred(allowed))[found.chosen].any():
                break
            found = solved(self.options, barred, found.chosen, 0.4)
        rest = found
        if gap and (lighter := self._without_waiting(outcome)) is not None:
            rest = solved(lighter, barred | self._at_other_pressure(found.chosen), found.chosen, 1)
        total = self.options.total(rest.chosen)
        whole_gap = Solution(rest.chosen, total, min(first.bound, total)).gap
        timed_out = first.timed_out or found.timed_out or rest.timed_out
        return Choice(outcome_of(self.model, self.tree, rest.chosen), rest.chosen, max(whole_gap, rest.gap), timed_out)

    def _barred(self, allowed: Integers) -> Flags:
        is_lesser = self.model.gravity > allowed
        return np.asarray((is_lesser[self.tree.measure] & (self.tree.cost > 0)).any(axis=1))

    def _at_other_pressure(self, chosen: Integers) -> Flags:
        group = self.tree.group
        of_legs = np.isin(group, group[(self.tree.measure != NONE) & self.model.jobs.lowers[self.tree.measure]])
        return of_legs & ~self.options.flags(chosen)

    def _without_waiting(self, outcome: Outcome) -> Options | None:
        demands, waits = list(self.model.demands), False
        for at, demand in enumerate(demands):
            if demand.name in SAFETY and (is_unmet := outcome.unmet(demand) > 0).any():
                demands[at], waits = replace(demand, weight=demand.weight * ~is_unmet[:, None]), True
        return self.tree.options(self.model, Gains.of(self.model, demands)) if waits else None


def gravest_waiting(outcome: Outcome, budget: Floats) -> Integers:
    """By year. A dig that could not be made in that year even with its whole budget holds nothing up."""
    jobs, demands = outcome.jobs, {own.name: own for own in outcome.model.demands}
    is_possible = np.zeros((len(jobs.sites), jobs.years), dtype=bool)
    digs = np.flatnonzero(jobs.is_dig[jobs.site])
    is_possible[jobs.site[digs]] = np.isfinite(jobs.cost[digs]) & (jobs.cost[digs] <= budget)
    waiting = [((outcome.unmet(demands[name]) > 0) & is_possible).any(axis=0) for name in ("critical", "pressure")]
    return np.select(waiting, [CRITICAL, LIMITING], LESSER)
