"""What must be done, and what a year without it weighs. The weights only order the works, and are never spent."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from geo_integrity.arrays import Flags, Floats, floats
from geo_integrity.planning.sites.jobs import Jobs
from geo_integrity.project.settings import Settings

SAFETY = ("blind", "critical", "pressure", "overdue")


@dataclass(frozen=True)
class Demand:
    name: str
    """One of `SAFETY`, `dated`, or a criterion."""
    weight: Floats
    """By [site, pressure, year], while the demand is not met there."""
    is_met_by: Flags | None = None
    """By [measure, year]. By default any measure at the site, or one that clears it, meets the demand."""


def dearest(jobs: Jobs) -> Floats:
    """The most that a measure at each site costs."""
    most = np.zeros(len(jobs.sites))
    np.maximum.at(most, jobs.site, np.where(np.isfinite(jobs.cost), jobs.cost, 0).max(axis=1, initial=0))
    return np.maximum(most, 1)


def dated_demands(jobs: Jobs, settings: Settings) -> Iterator[Demand]:
    """A defect that safety demands weighs by its risk, so those that remove most for the money go first.

    One that is critical today outweighs, for its cost, any that limits the pressure or may turn critical later.
    """
    by_risk, by_cost = settings.value("plan.risk_weights"), settings.value("plan.late_weights")
    year, cost = np.arange(jobs.years), dearest(jobs)[:, None, None]

    def since(column: str) -> Flags:
        return np.asarray(jobs.year_of(column)[:, None, None] <= year)

    def of_kind(*kinds: str) -> Flags:
        return jobs.is_kind(*kinds)[:, None, None]

    def ahead_of(weight: Floats) -> Floats:
        return floats(2 * (weight / cost).max() * cost)

    unknown = floats(jobs.sites["stake"])[:, None, None] + settings.number("risk.limit_per_km_year")
    risk = of_kind("dig") * (jobs.now["money"][..., : jobs.years] + unknown)
    is_due, is_critical = since("due") & ~since("due_until"), since("critical_from")[..., :1]
    limiting = (jobs.now["pressure"] > 1) * risk * by_risk["pressure"]
    critical = is_critical * (risk * by_risk["critical"] + ahead_of(limiting * ~is_critical))
    # A ground survey costs little, and until it is made nobody knows whether that pipe holds a critical defect.
    is_blind = jobs.sites["is_blind"].to_numpy(bool) & np.isin(
        np.arange(len(cost)), jobs.site[jobs.is_action("ground_survey")]
    )
    overdue = (of_kind("run") & is_due) | (of_kind("dated") & since("limits_from"))
    precedence = floats(jobs.sites["precedence"])[:, None, None]
    dated = (
        of_kind("dated") * by_cost["other"] * (1 + precedence / (1 + precedence))
        + of_kind("reserve") * by_cost["overdue"]
    )
    weights = {
        "blind": is_blind[:, None, None] * is_due * ahead_of(critical.sum(axis=2, keepdims=True) + cost),
        "critical": critical,
        "pressure": limiting,
        "overdue": overdue * cost * by_cost["overdue"],
        "repairs": of_kind("dig") * is_due * cost * by_cost["repair"],
        "dated": is_due * dated * cost,
    }
    series, is_on_time = np.flatnonzero(jobs.is_kind("run")[jobs.site]), np.ones(jobs.cost.shape, dtype=bool)
    # A series that is not repeated often enough falls overdue again.
    first = np.isfinite(jobs.cost[series]).argmax(axis=1)
    is_on_time[series] = jobs.years_late(jobs.site[series], jobs.is_made(series, first)) == 0
    for name, weight in weights.items():
        yield Demand(name, np.broadcast_to(weight, jobs.now["wear"].shape), is_on_time if name == "overdue" else None)
