"""Every scenario of every section (Alimov et al., Vesti gazovoy nauki 2014 no. 1, figure 4).

A scenario combines major works in one year or never, the selective repairs that waiting brings, a lower pressure in
the years when that helps, and inspections on time, late or never.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import combinations_with_replacement, product
from typing import NamedTuple

import numpy as np

from geo_integrity.arrays import Flags, Integers
from geo_integrity.planning import criteria
from geo_integrity.planning.network import AS_IS, FREE, REBUILT, REPAIRED, Network
from geo_integrity.planning.schedules import Schedules, cost_and_objective, idle, indicators, joined, next_inspection
from geo_integrity.planning.solver import Options
from geo_integrity.project.settings import Settings

_ALL = 10**9
_PRESSURE_PERIODS = 5
_FEW_SECTIONS = 500
_LONGEST_DELAY_YEARS = 4
_SCHEDULE_YEARS_AT_ONCE = 150_000


@dataclass(frozen=True)
class Scenarios:
    schedules: Schedules
    options: Options
    """The same rows as the solver sees them."""


def all_scenarios(network: Network, settings: Settings) -> Scenarios:
    """The scenarios by section. Each section's first does only what is pinned; none is kept that is worse than that."""
    paces = [int(pace) for pace in settings.value("plan.defects_a_year")]
    patterns = _Patterns(*map(np.array, zip(*_repair_patterns(network.years, paces), strict=True)))
    step = max(1, _SCHEDULE_YEARS_AT_ONCE // patterns.works.size)
    kept, cost, objective = [], [], []
    for start in range(0, len(network), step):
        sections = np.arange(start, min(start + step, len(network)))
        found = _with_repairs(network, sections, patterns, settings)
        found = _with_inspections(network, _with_lower_pressure(network, found, settings), settings)
        found = joined([least_works(network, sections), found.take(~network.excluded[found.section])])
        spent, value = cost_and_objective(network, found, settings)
        rows = np.flatnonzero((value < value[found.section - start]) | (np.arange(len(found)) < len(sections)))
        rows = rows[np.argsort(found.section[rows], kind="stable")]
        kept.append(found.take(rows))
        cost.append(spent[rows])
        objective.append(value[rows])
    schedules = joined(kept)
    return Scenarios(schedules, Options(schedules.section, np.concatenate(cost), np.concatenate(objective)))


def least_works(network: Network, sections: Integers) -> Schedules:
    """The pinned capital repairs and nothing else."""
    pinned = network.pinned[sections, None]
    repaired = (pinned != FREE) & (np.arange(network.years) >= pinned)
    return replace(idle(sections, network.years), works=np.where(repaired, REPAIRED, AS_IS).astype(np.int8))


class _Patterns(NamedTuple):
    """By [pattern, year]."""

    works: Integers
    allowance: Integers
    """The most defects that selective repair takes in that year."""
    through: Integers
    """It takes only those that are due by this year."""


def _repair_patterns(years: int, paces: Sequence[int]) -> Iterator[tuple[Integers, Integers, Integers]]:
    """Selective repair keeps up every year, does several years' defects in one go, or works off a backlog at a pace."""
    year = np.arange(years)
    majors = [(AS_IS, years)] + [(kind, when) for kind in (REPAIRED, REBUILT) for when in range(years)]
    for kind, when in majors:
        works = np.where(year >= when, kind, AS_IS).astype(np.int8)
        yield works, 0 * year, year
        for first, last in combinations_with_replacement(range(when), 2):
            period = (year >= first) & (year <= last)
            if kind == AS_IS or last == when - 1:
                yield works, _ALL * period, year
                yield works, _ALL * (year == first), np.maximum(year, last)
            if (kind == AS_IS and last in (first, when - 1)) or (first, last) == (0, when - 1):
                yield from ((works, pace * period, year) for pace in paces)


def _with_repairs(network: Network, sections: Integers, patterns: _Patterns, settings: Settings) -> Schedules:
    count = len(patterns.works)
    section, pattern = np.repeat(sections, count), np.tile(np.arange(count), len(sections))
    found, so_far = replace(idle(section, network.years), works=patterns.works[pattern]), np.zeros_like(section)
    for year in range(network.years):
        due = network.condition.defects_due[section, patterns.through[pattern, year]]
        found.cleared[:, year] = so_far = so_far + np.clip(due - so_far, 0, patterns.allowance[pattern, year])
    pinned, major_year = network.pinned[section], (found.works == AS_IS).sum(axis=1)
    may_rebuild = np.repeat(_repair_falls_short(network, sections, settings), count)
    found = found.take(((pinned == FREE) | (pinned == major_year)) & (may_rebuild | (found.works[:, -1] != REBUILT)))
    _, distinct = np.unique(_as_keys(np.column_stack([found.section, found.works, found.cleared])), return_index=True)
    return found.take(np.sort(distinct))


def _as_keys(rows: Integers) -> Integers:
    """Each row as one value, which sorts far faster than rows do."""
    packed = np.ascontiguousarray(rows, dtype=np.int32)
    return packed.view(f"V{packed.shape[1] * packed.itemsize}").ravel()


def _repair_falls_short(network: Network, sections: Integers, settings: Settings) -> Flags:
    """Reconstruction is for sections that capital repair leaves over a limit."""
    nothing = idle(sections, network.years)
    repaired = replace(nothing, works=nothing.works + REPAIRED)
    broken = criteria.broken(indicators(network, repaired, settings), settings)
    short: Flags = np.asarray((broken["risk"] | broken["failure_rate"]).any(axis=1))
    return short


def _with_lower_pressure(network: Network, found: Schedules, settings: Settings) -> Schedules:
    """Adds each schedule with the pressure lowered while defects call for it.

    To that is added any choice of the years in which it mends another criterion or eases a risk that is over its
    limit; on a long horizon, any choice of their periods. In a large network a risk is eased in all its years or none.
    """
    if settings.number("plan.lowered_pressure_share") == 1:
        return found
    full, lowered = (
        criteria.broken(indicators(network, schedules, settings), settings)
        for schedules in (found, replace(found, lowered=~found.lowered))
    )
    mended = {name: full[name] & ~lowered[name] for name in criteria.CRITERIA}
    for_defects = full["pressure"] | mended["failure_probability"]
    optional, eased = np.any(list(mended.values()), axis=0) & ~for_defects, full["risk"] & lowered["risk"]
    parts = [found, replace(found, lowered=for_defects).take(np.flatnonzero(for_defects.any(axis=1)))]
    if len(network) <= _FEW_SECTIONS:
        optional |= eased & ~for_defects
    else:
        parts.append(replace(found, lowered=for_defects | optional | eased).take(np.flatnonzero(eased.any(axis=1))))
    periods = np.array_split(np.arange(network.years), min(network.years, _PRESSURE_PERIODS))
    helps = np.column_stack([optional[:, period].any(axis=1) for period in periods])
    for chosen in list(product((False, True), repeat=len(periods)))[1:]:
        rows, years = np.flatnonzero(helps[:, chosen].all(axis=1)), np.repeat(chosen, list(map(len, periods)))
        parts.append(replace(found.take(rows), lowered=for_defects[rows] | (optional[rows] & years)))
    return joined(parts)


def _with_inspections(network: Network, found: Schedules, settings: Settings) -> Schedules:
    """Adds each schedule with the first inspection on time or late, alone and with those that follow from it."""
    parts = [found]
    for delay in range(min(_LONGEST_DELAY_YEARS + 1, network.years)):
        recurring = replace(found, inspected=np.zeros_like(found.inspected))
        due, wait = np.maximum(network.inspection_due[found.section], 0), np.full(len(found), delay)
        for year in range(network.years):
            due = next_inspection(network, recurring, year, due, settings)  # major works may have put it off
            recurring.inspected[:, year] = year >= due + wait
            due = next_inspection(network, recurring, year, due, settings)
            wait = np.where(recurring.inspected[:, year], 0, wait)
        count = recurring.inspected.cumsum(axis=1)
        once = replace(found, inspected=recurring.inspected & (count == 1))
        parts += [recurring.take(count[:, -1] > 0), once.take(count[:, -1] > 1)]
    return joined(parts)
