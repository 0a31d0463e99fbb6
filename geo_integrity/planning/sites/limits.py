"""From the limits of a section to demands on its sites.

Where measures can bring a section under a limit in every year, the cheapest found are demanded: short ones if they
will do, else works on the whole section, else either at a lower pressure. Where none can, nothing is demanded, so
money is not spent on a limit that it cannot reach.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from geo_integrity.arrays import Flags, Floats, Integers, floats
from geo_integrity.hazards.segments import lengths_km
from geo_integrity.planning.criteria import limits
from geo_integrity.planning.network import FULL, LOWERED
from geo_integrity.planning.sites.demands import Demand, dearest
from geo_integrity.planning.sites.jobs import RISKS, Jobs
from geo_integrity.project.settings import Settings

_WORTH_DOING, _WORTH_NOT_WAITING = 1.5, 0.2
"""In times its cost: what a demanded measure weighs if left undone, and a year's delay beyond the interest."""
_MARGIN = 1 - 1e-9


@dataclass(frozen=True)
class _Sum:
    """A figure whose sum over a section must not pass `most`. By [site or measure, pressure, year], and by section."""

    now: Floats
    after: Floats
    most: Floats


def limit_demands(jobs: Jobs, sections: pd.DataFrame, settings: Settings) -> Iterator[Demand]:
    for criterion, sums in _sums(jobs, sections, settings).items():
        is_over = np.any(
            [_by_section(jobs, own.now[:, FULL], len(sections)) > own.most[:, None] for own in sums], axis=0
        )
        if is_over.any():
            yield from _demands(criterion, jobs, sums, is_over, settings)


def _sums(jobs: Jobs, sections: pd.DataFrame, settings: Settings) -> dict[str, list[_Sum]]:
    def of(name: str, most: Floats) -> _Sum:
        return _Sum(jobs.now[name][..., : jobs.years], _after(jobs, name), most * _MARGIN)

    km, limit = lengths_km(sections), limits(settings)
    sums = {
        "failure_probability": [of("hazard", np.full(len(km), -np.log1p(-min(limit["failure_probability"], _MARGIN))))],
        "risk": [
            of("money", km * settings.number("risk.limit_per_km_year")),
            of("deaths", km * settings.number("risk.limit_deaths_per_km_year")),
        ],
        "condition": [of("wear", floats(sections["joints"].fillna(0)).clip(1) * limit["condition"])],
        "failure_rate": [of("ruptures", km * limit["failure_rate"] / 1000)],
    }
    if np.isfinite(limit["damage"]):
        harm, ruptures, most = of("harm", 0 * km), of("ruptures", km), limit["damage"]
        sums["damage"] = [_Sum(harm.now - most * ruptures.now, harm.after - most * ruptures.after, harm.most)]
    return sums


def _after(jobs: Jobs, name: str) -> Floats:
    """So that gains add up to no more than they would together: a stretch's is of what valves and buy-outs leave."""
    after = jobs.after[name][..., : jobs.years].copy()
    after[jobs.is_dig[jobs.site]] = after[jobs.is_dig[jobs.site]].clip(0)
    if name in (*RISKS, "harm") and jobs.easings:
        eased, rows = np.zeros((len(jobs.sites), jobs.years)), jobs.is_kind("stretch")[jobs.site]
        for easing in jobs.easings:
            eased[easing.site] += easing.shares.get(name, easing.shares["money"])[:, : jobs.years]
        after[rows] += (jobs.now[name][jobs.site[rows], :, : jobs.years] - after[rows]) * eased[
            jobs.site[rows], None
        ].clip(0, 1)
    return after


def _by_section(jobs: Jobs, values: Floats, count: int) -> Floats:
    """Repairs that await acceptance count as made."""
    counted = values * ~jobs.is_kind("acceptance")[:, None]
    return np.column_stack([np.bincount(jobs.section, column, count) for column in counted.T])


def _demands(criterion: str, jobs: Jobs, sums: list[_Sum], is_over: Flags, settings: Settings) -> Iterator[Demand]:
    cost = np.minimum.accumulate(jobs.cost, axis=1)  # of having it done by each year
    section, is_left = jobs.section[jobs.site], np.asarray(is_over.any(axis=1))
    whole = np.flatnonzero(jobs.is_kind("section")[jobs.site])
    price, is_met_by = np.zeros((len(jobs.sites), jobs.years)), np.ones(cost.shape, dtype=bool)
    lowering = np.zeros(len(jobs.sites))
    lowering[jobs.site[jobs.lowers]] = jobs.cost[jobs.lowers].max(axis=1)
    lowering = lowering[jobs.parent[jobs.is_kind("section")]]
    needs_lowering = np.zeros(len(is_left), dtype=bool)
    for pressure in (FULL, LOWERED):
        tried = is_left & (np.isfinite(lowering) & (lowering > 0) if pressure == LOWERED else True)
        short = np.flatnonzero(jobs.is_kind("stretch", "dig", "easing")[jobs.site] & tried[section])
        found = [_cheapest(jobs, own, pressure, short, cost) for own in sums]
        by_short = tried & np.all([is_enough for *_, is_enough in found], axis=0)
        for paid, suffices, _ in found:
            price = np.maximum(price, paid * by_short[jobs.section, None])
            is_met_by[short] &= suffices | ~by_short[section[short], None]
        meets = np.all([own.after[whole, pressure] <= own.most[section[whole], None] for own in sums], axis=0)
        meets = (meets & np.isfinite(cost[whole])) | ~is_over[section[whole]]
        will_do = whole[meets.all(axis=1) & (tried & ~by_short)[section[whole]]]
        np.maximum.at(price, jobs.site[will_do], is_over[section[will_do]] * dearest(jobs)[jobs.site[will_do], None])
        is_settled = by_short | np.isin(np.arange(len(is_left)), section[will_do])
        is_met_by[whole] &= meets | ~is_settled[section[whole], None]
        is_left, needs_lowering = is_left & ~is_settled, is_settled & (pressure == LOWERED)
    times = np.full(jobs.years, _WORTH_NOT_WAITING + settings.number("plan.discount_rate"))
    times[-1] = _WORTH_DOING
    weight = np.maximum.accumulate(price, axis=1) * times
    yield Demand(criterion, np.broadcast_to(weight[:, None], jobs.now["wear"].shape), is_met_by)
    if needs_lowering.any():
        weight = np.zeros(jobs.now["wear"].shape)
        since = np.logical_or.accumulate(is_over[needs_lowering, ::-1], axis=1)[:, ::-1]
        weight[np.flatnonzero(jobs.is_kind("section"))[needs_lowering], FULL] = (
            since * lowering[needs_lowering, None] * _WORTH_DOING
        )
        yield Demand(criterion, weight, np.zeros_like(is_met_by))


def _cheapest(jobs: Jobs, figure: _Sum, pressure: int, measures: Integers, cost: Floats) -> tuple[Floats, Flags, Flags]:
    """In each year, measures in order of gain for the money until the section is within its limit.

    Gives the cost demanded of each site, whether each measure gains what its site must, and which sections get there.
    """
    site = jobs.site[measures]
    section, need = (
        jobs.section[site],
        _by_section(jobs, figure.now[:, pressure], len(figure.most)) - figure.most[:, None],
    )
    paid, suffices = np.zeros((len(jobs.sites), jobs.years)), np.ones((len(site), jobs.years), dtype=bool)
    is_enough = np.ones(len(figure.most), dtype=bool)
    for year in range(jobs.years):
        price = cost[measures, year]
        gain = np.where(
            np.isfinite(price), figure.now[site, pressure, year] - figure.after[measures, pressure, year], 0
        )
        is_due_anyway = jobs.is_dig[site] & (jobs.year_of("due")[site] <= year)
        order = np.lexsort((-gain / np.maximum(price, 1), ~is_due_anyway, section))
        order = order[(gain[order] > 0) & (need[section[order], year] > 0)]
        best = pd.Series(gain[order]).groupby(site[order]).cummax()
        more = best - best.groupby(site[order]).shift(fill_value=0.0)
        earlier = floats(more.groupby(section[order]).cumsum() - more)
        taken = order[(floats(more) > 0) & (earlier < need[section[order], year])]
        wanted = np.zeros(len(jobs.sites))
        wanted[site[taken]], paid[site[taken], year] = gain[taken], price[taken]  # a site's last is its best
        suffices[:, year] = (gain >= wanted[site]) | (wanted[site] == 0)
        is_enough &= np.bincount(section[order], more, len(is_enough)) >= need[:, year]
    return paid, suffices, is_enough
