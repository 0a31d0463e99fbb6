"""Every scenario of every section (Alimov et al., Vesti gazovoy nauki 2014 no. 1, figure 4).

A scenario combines major works in one year or never, the selective repairs that waiting brings, a lower pressure in
the years when that helps, and inspections on time, late or never.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import combinations_with_replacement

import numpy as np

from geo_integrity.arrays import Flags, Integers
from geo_integrity.planning import criteria
from geo_integrity.planning.network import AS_IS, FREE, REBUILT, REPAIRED, Network
from geo_integrity.planning.schedules import Schedules, cost_and_objective, idle, indicators, joined, next_inspection
from geo_integrity.planning.solver import Options
from geo_integrity.project.settings import Settings

_LONGEST_DELAY_YEARS = 4
_SCHEDULE_YEARS_AT_ONCE = 150_000


@dataclass(frozen=True)
class Scenarios:
    schedules: Schedules
    options: Options
    """The same rows as the solver sees them."""


def all_scenarios(network: Network, settings: Settings) -> Scenarios:
    """The scenarios by section. Each section's first does only what is pinned; none is kept that is worse than that."""
    works, cleared = map(np.array, zip(*_repair_patterns(network.years), strict=True))
    step = max(1, _SCHEDULE_YEARS_AT_ONCE // works.size)
    kept, cost, objective = [], [], []
    for start in range(0, len(network), step):
        sections = np.arange(start, min(start + step, len(network)))
        found = _with_repairs(network, sections, works, cleared, settings)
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


def _repair_patterns(years: int) -> Iterator[tuple[Integers, Integers]]:
    """`works` and `cleared` by year. Selective repair recurs yearly, or does several years' defects in one go."""
    year = np.arange(years, dtype=np.int8)
    majors = [(AS_IS, years)] + [(kind, when) for kind in (REPAIRED, REBUILT) for when in range(years)]
    for kind, when in majors:
        works = np.where(year >= when, kind, AS_IS).astype(np.int8)
        yield works, np.zeros(years, np.int8)
        for first, last in combinations_with_replacement(range(when), 2):
            if kind == AS_IS or last == when - 1:
                yield works, np.where(year >= first, np.minimum(year, last) + 1, 0).astype(np.int8)
                if last > first:
                    yield works, np.where(year >= first, last + 1, 0).astype(np.int8)


def _with_repairs(
    network: Network, sections: Integers, works: Integers, cleared: Integers, settings: Settings
) -> Schedules:
    section, pattern = np.repeat(sections, len(works)), np.tile(np.arange(len(works)), len(sections))
    found = replace(idle(section, network.years), works=works[pattern], cleared=cleared[pattern])
    pinned, major_year = network.pinned[section], (found.works == AS_IS).sum(axis=1)
    allowed = (pinned == FREE) | (pinned == major_year)
    allowed &= (found.works[:, -1] != REBUILT) | _repair_falls_short(network, sections, settings)[section - sections[0]]
    found = found.take(allowed)
    removed = network.condition.defects_due[found.section[:, None], found.cleared]
    _, distinct = np.unique(_as_keys(np.column_stack([found.section, found.works, removed])), return_index=True)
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
    """Adds each schedule with the pressure lowered while defects call for it, and while it mends any criterion."""
    if settings.number("plan.lowered_pressure_share") == 1:
        return found
    full, lowered = (
        criteria.broken(indicators(network, schedules, settings), settings)
        for schedules in (found, replace(found, lowered=~found.lowered))
    )
    mended = {name: full[name] & ~lowered[name] for name in criteria.CRITERIA}
    for_defects = full["pressure"] | mended["failure_probability"]
    for_any = for_defects | np.any(list(mended.values()), axis=0)
    return joined(
        [
            found,
            replace(found, lowered=for_defects).take(np.flatnonzero(for_defects.any(axis=1))),
            replace(found, lowered=for_any).take(np.flatnonzero((for_any != for_defects).any(axis=1))),
        ]
    )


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
