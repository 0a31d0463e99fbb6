"""All that could be done: the sites, the measures open at each, and the figures before and after them.

A site holds the part of the risk that no site inside it holds, so the sites of a section add up to the section.
Years count from 0, the programme's first.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from geo_integrity.arrays import Flags, Floats, Integers, floats

Figures = dict[str, Floats]
"""By name, arrays by [row, pressure, year]."""
RISKS = ("money", "deaths")
"""A year, to the horizon. The other figures end with the programme."""
SUMS = (*RISKS, "ruptures", "harm", "hazard", "wear", "repairs")
"""`harm` is ruptures times their damage, `hazard` is -ln(1 - the probability from defects), `wear` the sum of joints'
worst damage, and `repairs` the number of defects due."""
FIGURES = (*SUMS, "pressure")
"""`pressure` is working over allowable pressure at the worst defect."""
_COARSE = FIGURES[len(RISKS) :]
"""Seven digits will do for these, and a country's sites then take a quarter less memory."""
NESTING = ("leg", "section", "detour", "stretch", "dig")
"""The kinds of site that lie inside one another, from the outside in. Any other kind stands alone."""
CLEARING = ("replace", "thicken", "reroute", "capital_repair", "reconstruction")
"""These leave nothing to do at the sites inside theirs."""
OPENING = ("recoat", "deepen")
"""These lay the pipe bare, and leave its defects."""
NEVER, NONE = 1000, -1
_SITE = {
    **{
        "due": NEVER,
        "due_until": NEVER,
        "critical_from": NEVER,
        "limits_from": NEVER,
        "every": NEVER,
        "precedence": 0.0,
    },
    **{"is_blind": False, "is_unmeasured": False, "defects": 0, "depth_ratio": np.nan, "stake": 0.0},
    **dict.fromkeys(("why", "object_id", "status")),
}
"""The optional columns of `Jobs.sites`, with their defaults.

`every` is the years after which a run or survey falls due again. `why` is the code of the site's reason, and
`precedence` orders sites that remove no risk. `stake` is the risk that a dig's defects with no probability are taken to
have, or the number of defects in a reserve.
"""


@dataclass(frozen=True)
class Easing:
    """What a measure that makes accidents milder takes off other sites. An element a pair of the two."""

    measure: Integers
    site: Integers
    shares: Figures
    """Of `RISKS`, by [pair, year]."""


@dataclass(frozen=True)
class Jobs:
    sites: pd.DataFrame
    """`kind`, `route_id`, `distance_from_m`, `distance_to_m` and the columns of `_SITE`.

    `nested` adds `parent`, and `section`, the row of the site's section.
    """
    now: Figures
    """By site, with nothing done."""
    measures: pd.DataFrame
    """`site` and `action`. A series of runs or surveys is made `times` times, `step` years apart."""
    cost: Floats
    """By [measure, year]; infinite in a year in which it cannot be done. A lower pressure is paid for every year."""
    after: Figures
    """By measure: what takes the place of its site's figures, and of those inside it if it clears them."""
    easings: Sequence[Easing] = field(default_factory=tuple)

    @classmethod
    def of(
        cls, sites: pd.DataFrame, now: Figures, measures: Sequence[tuple[str, Integers, Floats, Figures]] = ()
    ) -> "Jobs":
        """Each of `measures` is an action, the sites at which it is open, and their cost and figures after it."""
        sites = sites.assign(**{name: value for name, value in _SITE.items() if name not in sites})
        measures = [("", np.zeros(0, int), np.zeros((0, now["wear"].shape[-1])), rows_in(now, [])), *measures]
        actions, rows, cost, after = zip(*measures, strict=True)
        table = pd.DataFrame({"site": np.concatenate(rows), "action": np.repeat(actions, list(map(len, rows)))})
        table = table.assign(times=1, step=1)
        return cls(sites.reset_index(drop=True), now, table, np.vstack(cost), _stacked(after))

    @property
    def years(self) -> int:
        return int(self.cost.shape[1])

    @property
    def horizon(self) -> int:
        return int(self.now["money"].shape[-1])

    @cached_property
    def site(self) -> Integers:
        """Of each measure."""
        return np.asarray(self.measures["site"], dtype=np.int64)

    @cached_property
    def parent(self) -> Integers:
        return np.asarray(self.sites["parent"], dtype=np.int64)

    @cached_property
    def section(self) -> Integers:
        return np.asarray(self.sites["section"], dtype=np.int64)

    @cached_property
    def clears(self) -> Flags:
        return self.is_action(*CLEARING)

    @cached_property
    def lowers(self) -> Flags:
        return self.is_action("lower_pressure")

    @cached_property
    def is_dig(self) -> Flags:
        return self.is_kind("dig")

    def is_made(self, measure: Integers, year: Integers) -> Flags:
        """By [one of these measures, year]. Its `year` is the first, but for a lower pressure the last."""
        since = np.arange(self.years) - year[:, None]
        times, step = (self.measures[name].to_numpy()[measure, None] for name in ("times", "step"))
        return np.where(
            self.lowers[measure, None], since <= 0, (since >= 0) & (since % step == 0) & (since < times * step)
        )

    def payments(self, measure: Integers, year: Integers) -> Floats:
        return np.where(self.is_made(measure, year), self.cost[measure, year][:, None], 0)

    def years_late(self, site: Integers, is_made: Flags) -> Floats:
        """By [one of these sites of runs or surveys, year], if it is made in these years."""
        year, every = np.arange(self.years), self.year_of("every")[site, None]
        last = np.maximum.accumulate(np.where(is_made, year, NONE), axis=1)
        return floats(year + 1 - np.where(last == NONE, self.year_of("due")[site, None], last + every)).clip(0)

    def is_action(self, *actions: str) -> Flags:
        return np.asarray(self.measures["action"].isin(actions))

    def is_kind(self, *kinds: str) -> Flags:
        return np.asarray(self.sites["kind"].isin(kinds))

    def year_of(self, column: str) -> Integers:
        return np.asarray(self.sites[column], dtype=np.int64)

    @cached_property
    def _within(self) -> Any:
        """A sparse matrix with a 1 where the column's site is the row's, or lies inside it."""
        from scipy.sparse import coo_array

        outer = inner = np.arange(len(self.sites))
        pairs = []
        while len(inner):
            pairs.append((outer, inner))
            outer, inner = self.parent[outer][self.parent[outer] != NONE], inner[self.parent[outer] != NONE]
        rows, columns = np.hstack([np.zeros((2, 0), int), *pairs])
        return coo_array((np.ones(len(rows)), (rows, columns)), (len(self.sites),) * 2).tocsr()

    def with_inner(self, values: Floats) -> Floats:
        """Each site's values with those of all the sites inside it added."""
        return floats(self._within @ values.reshape(len(values), -1)).reshape(values.shape)

    def at_stake(self, values: ArrayLike) -> Floats:
        """By measure, the part of the sites' values that it bears on."""
        values = floats(values)
        stake, wide = values[self.site], self.clears | self.lowers
        stake[wide] = self.with_inner(values)[self.site[wide]]
        return stake

    def from_outer(self, values: Integers, pick: np.ufunc) -> Integers:
        """Each site's value, picked over it and the sites around it."""
        values, inner = values.copy(), np.flatnonzero(self.parent != NONE)
        for _ in NESTING[1:]:
            values[inner] = pick(values[inner], values[self.parent[inner]])
        return values

    def without(self, measures: Flags) -> "Jobs":
        """The same, with these measures possible in no year."""
        return replace(self, cost=np.where(measures[:, None], np.inf, self.cost))


def no_figures(rows: int, years: int, horizon: int) -> Figures:
    return {name: np.zeros((rows, 2, horizon if name in RISKS else years)) for name in FIGURES}


def rows_in(figures: Figures, rows: Any) -> Figures:
    return {name: values[rows] for name, values in figures.items()}


def _stacked(parts: Sequence[Mapping[str, Floats]]) -> Figures:
    kinds = {name: np.float32 if name in _COARSE else np.float64 for name in FIGURES}
    return {name: np.concatenate([part[name] for part in parts], dtype=kinds[name]) for name in FIGURES}


def joined(parts: Sequence[Jobs]) -> Jobs:
    """Sites and measures are numbered on from part to part."""
    sites, measures = (np.cumsum([0, *(len(getattr(part, name)) for part in parts)]) for name in ("sites", "measures"))
    easings = [
        replace(easing, measure=easing.measure + measures[at], site=easing.site + sites[at])
        for at, part in enumerate(parts)
        for easing in part.easings
    ]
    return Jobs(
        pd.concat([part.sites for part in parts if len(part.sites)], ignore_index=True),
        _stacked([part.now for part in parts]),
        pd.concat(
            [part.measures.assign(site=part.site + sites[at]) for at, part in enumerate(parts)], ignore_index=True
        ),
        np.vstack([part.cost for part in parts]),
        _stacked([part.after for part in parts]),
        easings,
    )


def nested(jobs: Jobs) -> Jobs:
    """With each site's `parent` and `section`, by where its middle lies. Sections are in the order of their table."""
    sites = jobs.sites
    depth = pd.Index(NESTING).get_indexer(sites["kind"])
    ends = floats(sites[["distance_from_m", "distance_to_m"]])
    ends = ends + pd.factorize(sites["route_id"])[0][:, None] * (ends.max() + 1)  # the routes end to end
    middle, parent, section = ends.mean(axis=1), np.full(len(sites), NONE), np.full(len(sites), NONE)
    for level, kind in enumerate(NESTING[:-1]):
        if len(outer := np.flatnonzero(depth == level)):
            order = np.argsort(ends[outer, 0], kind="stable")
            at = order[np.maximum(np.searchsorted(ends[outer[order], 0], middle, side="right") - 1, 0)]
            inside = (ends[outer[at], 0] <= middle) & (middle <= ends[outer[at], 1])
            parent = np.where(inside & (depth > level), outer[at], parent)
            section = at if kind == "section" else section
    return replace(jobs, sites=sites.assign(parent=parent, section=section))
