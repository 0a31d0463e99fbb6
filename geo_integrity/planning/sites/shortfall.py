"""For each criterion: what the programme leaves unmet, and the least budget that would meet it."""

from dataclasses import replace

import numpy as np
import pandas as pd

from geo_integrity.arrays import Floats
from geo_integrity.planning import criteria
from geo_integrity.planning.judged import gaps_left
from geo_integrity.planning.levelling import evenest_choice
from geo_integrity.planning.options import Options
from geo_integrity.planning.sites.choosing import outcome_of
from geo_integrity.planning.sites.demands import SAFETY
from geo_integrity.planning.sites.model import PlanModel
from geo_integrity.planning.sites.outcome import Outcome
from geo_integrity.planning.sites.tree import Gains, tree_of

_BREACH = 2.0**44
"""Dearer than any work, and summed without rounding."""
_SECONDS = 2.0
_OF_DEFECTS = ("not_inspected", "partly_inspected", "unrated_defects", "placeless_defects")
_NEEDS = dict.fromkeys(criteria.DEFECT_CRITERIA, _OF_DEFECTS) | {
    "risk": ("surroundings", "unrated_defects", "placeless_defects"),
    "failure_rate": ("unrated_defects", "placeless_defects"),
    "damage": ("surroundings",),
    "inspection": (),
}
"""The gaps in the data that keep each criterion from counting as met."""


class LeastBudgets:
    """For sets of criteria, each worked out once. What safety demands is always paid for too."""

    def __init__(self, model: PlanModel) -> None:
        self.model, self.found = model, dict[frozenset[str], tuple[Outcome, float]]()

    def of(self, *names: str) -> tuple[Outcome, float]:
        """The programme, and a bound on its dearest year."""
        demands = frozenset(SAFETY[:-1] if names == ("pressure",) else [*SAFETY, *names])
        demands &= {own.name for own in self.model.demands}
        if demands not in self.found:
            self.found[demands] = _least(self.model, demands)
        return self.found[demands]


def within_budget(planned: Outcome, least: LeastBudgets, budget: Floats) -> list[str]:
    """The criteria beyond safety's that the budget can meet together, taken in their order of importance."""
    names, kept = {own.name for own in planned.model.demands}, list[str]()
    broken = criteria.broken(planned.indicators, planned.model.settings)
    for name in (name for name in criteria.CRITERIA if name in names - set(SAFETY)):
        is_met = not any(broken[own].any() for own in (*kept, name))
        if is_met or (least.of(*kept, name)[0].cost.sum(axis=0) <= budget).all():
            kept.append(name)
    return kept if any(broken[name].any() for name in kept) else []


def shortfalls(planned: Outcome, least_budgets: LeastBudgets, budget: Floats) -> pd.DataFrame:
    """`least_budget` is the same in every year. It is null if none will do."""
    settings, rows = planned.model.settings, []
    limits, gaps = criteria.limits(settings), gaps_left(planned.model.sections, planned.renewed)
    for name, is_broken in criteria.broken(planned.indicators, settings).items():
        if not np.isfinite(limits[name]):
            continue
        row = {"criterion": name, "sections_broken": is_broken.any(axis=1).sum(), "breaches": is_broken.sum()}
        is_unknown = np.any([np.isnan(planned.indicators[name]), *(gaps[gap] for gap in _NEEDS[name])], axis=(0, 2))
        row |= {"sections_unknown": is_unknown.sum(), "verdict": "unknown" if is_unknown.any() else "met"}
        if is_broken.any():
            outcome, least = least_budgets.of(name)
            beyond = criteria.broken(outcome.indicators, settings)[name] & is_broken.any(axis=1, keepdims=True)
            peak = float(np.ceil(outcome.cost.sum(axis=0).max()))
            verdict = "beyond_reach" if beyond.any() else "outranked" if peak <= budget.min() else "short"
            row |= {"sections_beyond_reach": beyond.any(axis=1).sum(), "verdict": verdict}
            row |= {} if beyond.any() else {"least_budget": peak, "gap": max(1 - least / (peak or 1) - 1e-6, 0)}
        rows.append(row)
    columns = ["criterion", "verdict", "sections_broken", "breaches", "sections_unknown", "sections_beyond_reach"]
    return pd.DataFrame(rows, columns=[*columns, "least_budget", "gap"])


def _least(model: PlanModel, names: frozenset[str]) -> tuple[Outcome, float]:
    """Among the programmes that meet all that can be met of these demands, that whose dearest year costs least."""
    demands = [replace(own, weight=(own.weight > 0) * _BREACH) for own in model.demands if own.name in names]
    tree = tree_of(model, gains := Gains.of(model, demands, weighs_risk=False))
    options = Options(tree.group, tree.cost, -tree.savings(gains), tree.parent)
    rows = options.reachable(options.regrets(options.objective) < _BREACH / 2)
    kept = options.take(rows)
    chosen, least = evenest_choice(replace(kept, objective=np.zeros(len(rows))), _SECONDS)
    outcome, free = outcome_of(model, tree, rows[chosen]), np.flatnonzero(model.jobs.is_action("acceptance"))
    return Outcome(model, np.r_[outcome.measure, free], np.r_[outcome.year, 0 * free]), least
