"""For each criterion: what the programme leaves unmet, and the least budget that would meet it."""

from dataclasses import replace

import numpy as np
import pandas as pd

from geo_integrity.planning import criteria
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


def shortfalls(planned: Outcome) -> pd.DataFrame:
    """`least_budget` is the same in every year, and pays for what safety demands first. It is null if none will do."""
    model, rows, found = planned.model, [], dict[tuple[str, ...], tuple[Outcome, float]]()
    limits, names = criteria.limits(model.settings), {own.name for own in model.demands}
    for name, is_broken in criteria.broken(planned.indicators, model.settings).items():
        if not np.isfinite(limits[name]):
            continue
        row = {"criterion": name, "sections_broken": is_broken.any(axis=1).sum(), "breaches": is_broken.sum()}
        is_known = ~np.isnan(planned.indicators[name])
        row |= {"sections_unknown": (~is_known).any(axis=1).sum(), "verdict": "met" if is_known.all() else "unknown"}
        if is_broken.any():
            demands = SAFETY[:-1] if name == "pressure" else (*SAFETY, *names.intersection([name]))
            outcome, least = found[demands] = found.get(demands) or _least(model, demands)
            beyond = criteria.broken(outcome.indicators, model.settings)[name] & is_broken.any(axis=1, keepdims=True)
            peak = float(np.ceil(outcome.cost.sum(axis=0).max()))
            row |= {
                "sections_beyond_reach": beyond.any(axis=1).sum(),
                "verdict": "beyond_reach" if beyond.any() else "short",
            }
            row |= {} if beyond.any() else {"least_budget": peak, "gap": max(1 - least / (peak or 1) - 1e-6, 0)}
        rows.append(row)
    columns = ["criterion", "verdict", "sections_broken", "breaches", "sections_unknown", "sections_beyond_reach"]
    return pd.DataFrame(rows, columns=[*columns, "least_budget", "gap"])


def _least(model: PlanModel, names: tuple[str, ...]) -> tuple[Outcome, float]:
    """Among the programmes that meet all that can be met of these demands, that whose dearest year costs least."""
    demands = [replace(own, weight=(own.weight > 0) * _BREACH) for own in model.demands if own.name in names]
    tree = tree_of(model, gains := Gains.of(model, demands, weighs_risk=False))
    options = Options(tree.group, tree.cost, -tree.savings(gains), tree.parent)
    rows = options.reachable(options.regrets(options.objective) < _BREACH / 2)
    kept = options.take(rows)
    chosen, least = evenest_choice(replace(kept, objective=np.zeros(len(rows))), _SECONDS)
    outcome, free = outcome_of(model, tree, rows[chosen]), np.flatnonzero(model.jobs.is_action("acceptance"))
    return Outcome(model, np.r_[outcome.measure, free], np.r_[outcome.year, 0 * free]), least
