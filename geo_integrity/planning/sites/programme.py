"""The programme, its rivals, and what other budgets would buy."""

import time
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from geo_integrity.arrays import Floats
from geo_integrity.planning.judged import Judged
from geo_integrity.planning.programme import CURVE_SHARES
from geo_integrity.planning.sites.choosing import Choice, Chooser
from geo_integrity.planning.sites.demands import SAFETY
from geo_integrity.planning.sites.model import PlanModel
from geo_integrity.planning.sites.outcome import Outcome
from geo_integrity.planning.sites.rivals import rivals
from geo_integrity.planning.sites.shortfall import LeastBudgets, within_budget

_BINDING = 1e4
"""Multiplies the weights of demands that must be met."""
_CURVE_GAP = 0.01
_MANY_OPTIONS, _FEW_SHARES = 500_000, (0, 0.5, 1, 2)


@dataclass(frozen=True)
class SiteProgramme:
    chooser: Chooser
    budget: Floats
    choice: Choice
    methods: dict[str, Outcome]
    """The programme as `optimal`, and its rivals."""
    least_budgets: LeastBudgets

    @property
    def model(self) -> PlanModel:
        return self.chooser.model

    @property
    def planned(self) -> Outcome:
        return self.choice.outcome

    @cached_property
    def judged(self) -> dict[str, Judged]:
        return {name: outcome.judged() for name, outcome in self.methods.items()}


def plan_sites(model: PlanModel, budget: Floats) -> SiteProgramme:
    """Where the best choice leaves a criterion broken that the budget can meet, it is chosen again so as to meet it."""
    started, chooser, least = time.monotonic(), Chooser(model), LeastBudgets(model)
    gap, seconds = model.settings.number("plan.gap"), model.settings.number("plan.time_limit_s")
    choice = chooser.choose(budget, gap, seconds)
    if names := within_budget(choice.outcome, least, budget):
        binding = [
            replace(own, weight=own.weight * _BINDING) if own.name in (*SAFETY, *names) else own
            for own in model.demands
        ]
        again = Chooser(replace(model, demands=binding)).choose(budget, gap, seconds - (time.monotonic() - started))
        choice = replace(again, outcome=replace(again.outcome, model=model))
    methods = {"optimal": choice.outcome} | rivals(choice.outcome, chooser.in_parts, budget)
    return SiteProgramme(chooser, budget, choice, methods, least)


def other_budgets(programme: SiteProgramme) -> list[tuple[Floats, Choice]]:
    """Budgets from none to more than is given, each with its programme. All share half the time limit.

    With no limit given, the budgets run up to the dearest year of the programme. Pinned repairs are always paid for.
    """
    chooser, settings, spent = programme.chooser, programme.model.settings, programme.planned.cost.sum(axis=0)
    limited = np.isfinite(programme.budget)
    full = np.where(limited, programme.budget, spent.max())
    every = CURVE_SHARES if len(chooser.options.section) < _MANY_OPTIONS else _FEW_SHARES
    shares = [share for share in every if share <= 1 or limited.any()]
    if not full.any():
        full += chooser.unlimited.cost.sum(axis=0).max() / shares[-1]
    pinned = chooser.options.cost[chooser.options.idle()].sum(axis=0)
    gap, seconds = settings.number("plan.gap") and _CURVE_GAP, settings.number("plan.time_limit_s") / 2 / len(shares)
    points: list[tuple[Floats, Choice]] = []
    for share in shares:
        budget = np.maximum(share * full, pinned)
        if points and np.array_equal(budget, points[-1][0]):
            continue
        is_the_programme = (spent <= budget).all() and (budget <= programme.budget).all()
        start = next((own.rows for _, own in points[::-1] if own is not programme.choice), None)
        points.append((budget, programme.choice if is_the_programme else chooser.choose(budget, gap, seconds, start)))
    return points
