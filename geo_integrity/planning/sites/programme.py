"""The programme, its rivals, and what other budgets would buy."""

import time
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from geo_integrity.arrays import Floats
from geo_integrity.planning.judged import Judged
from geo_integrity.planning.programme import CURVE_SHARES
from geo_integrity.planning.sites.choosing import Choice, Chooser
from geo_integrity.planning.sites.demands import SAFETY, dearest
from geo_integrity.planning.sites.model import PlanModel
from geo_integrity.planning.sites.outcome import Outcome
from geo_integrity.planning.sites.rivals import rivals
from geo_integrity.planning.sites.shortfall import LeastBudgets, within_budget

_BINDING = 1e4
"""In times its cost: what a year's delay weighs besides, where a demand must be met."""
_CURVE_GAP = 0.01
_MANY_OPTIONS, _FEW_SHARES = 500_000, (0, 0.5, 1, 2)


@dataclass(frozen=True)
class SiteProgramme:
    budget: Floats
    choice: Choice
    needed: Outcome
    """All that is worth doing site by site."""
    methods: dict[str, Outcome]
    """The programme as `optimal`, and its rivals."""
    least_budgets: LeastBudgets

    @property
    def model(self) -> PlanModel:
        return self.planned.model

    @property
    def planned(self) -> Outcome:
        return self.choice.outcome

    @cached_property
    def judged(self) -> dict[str, Judged]:
        return {name: outcome.judged() for name, outcome in self.methods.items()}


def plan_sites(model: PlanModel, budget: Floats) -> SiteProgramme:
    """Where the best choice leaves a criterion broken that the budget can meet, it is chosen again so as to meet it."""
    started, least = time.monotonic(), LeastBudgets(model)
    gap, seconds = model.settings.number("plan.gap"), model.settings.number("plan.time_limit_s")
    choice = Chooser(model).choose(budget, gap, seconds)  # a country's options are too many to hold twice
    if names := within_budget(choice.outcome, least, budget):
        again = Chooser(_binding(model, names)).choose(budget, gap, seconds - (time.monotonic() - started))
        choice = replace(again, outcome=replace(again.outcome, model=model))
    needed = Chooser(model).in_parts
    return SiteProgramme(
        budget, choice, needed, {"optimal": choice.outcome} | rivals(choice.outcome, needed, budget), least
    )


def _binding(model: PlanModel, criteria: list[str]) -> PlanModel:
    more, demands = _BINDING * dearest(model.jobs)[:, None, None], list(model.demands)
    for at, own in enumerate(demands):
        if own.name in (*SAFETY, *criteria):
            demands[at] = replace(own, weight=(own.weight + (own.weight > 0) * more).astype(np.float32))
    return replace(model, demands=demands)


def other_budgets(programme: SiteProgramme) -> list[tuple[Floats, Choice]]:
    """Budgets from none to more than is given, each with its programme. All share half the time limit.

    With no limit given, the budgets run up to the dearest year of the programme. Pinned repairs are always paid for.
    """
    chooser, settings, spent = Chooser(programme.model), programme.model.settings, programme.planned.cost.sum(axis=0)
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
