"""The programme, its rivals, and what other budgets would buy."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from geo_integrity.arrays import Floats
from geo_integrity.planning.judged import Judged
from geo_integrity.planning.programme import CURVE_SHARES
from geo_integrity.planning.sites.choosing import Choice, Chooser
from geo_integrity.planning.sites.model import PlanModel
from geo_integrity.planning.sites.outcome import Outcome
from geo_integrity.planning.sites.rivals import rivals

_CURVE_GAP = 0.01
_MANY_OPTIONS, _FEW_SHARES = 500_000, (0, 0.5, 1, 2)


@dataclass(frozen=True)
class SiteProgramme:
    chooser: Chooser
    budget: Floats
    choice: Choice
    methods: dict[str, Outcome]
    """The programme as `optimal`, and its rivals."""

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
    chooser, settings = Chooser(model), model.settings
    choice = chooser.choose(budget, settings.number("plan.gap"), settings.number("plan.time_limit_s"))
    return SiteProgramme(
        chooser, budget, choice, {"optimal": choice.outcome} | rivals(choice.outcome, chooser.in_parts, budget)
    )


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
        start = points[-1][1].rows if points else None
        points.append((budget, programme.choice if is_the_programme else chooser.choose(budget, gap, seconds, start)))
    return points
