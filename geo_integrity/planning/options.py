"""The choices that a programme is made of: groups of options, of which some open further groups."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from geo_integrity.arrays import Flags, Floats, Integers

ROUNDING = 1e-12
ROOT = -1


@dataclass(frozen=True)
class Options:
    """Rows in order of their group, `section`, which counts from 0. A choice takes one option of each open group.

    The groups' first options must fit the budget together.
    """

    section: Integers
    cost: Floats
    """By [option, year]."""
    objective: Floats
    parent: Integers | None = None
    """By group, never falling: the option that opens it, or `ROOT`. By default every group is open."""

    @cached_property
    def first(self) -> Integers:
        return np.flatnonzero(np.diff(self.section, prepend=-1))

    @cached_property
    def opened_by(self) -> Integers:
        return np.full(len(self.first), ROOT) if self.parent is None else self.parent

    @cached_property
    def depths(self) -> list[tuple[slice, slice]]:
        """The groups and the options at each depth, from the roots down."""
        found, starts, group, end = [], np.append(self.first, len(self.section)), 0, 0
        while group < len(self.first):
            following = int(np.searchsorted(self.opened_by, end))
            found.append((slice(group, following), slice(end, int(starts[following]))))
            group, end = following, int(starts[following])
        return found

    @cached_property
    def is_leaf(self) -> Flags:
        """By group: whether none of its options opens another."""
        leaves = np.ones(len(self.first), dtype=bool)
        leaves[self.section[self.opened_by[self.opened_by != ROOT]]] = False
        return leaves

    @cached_property
    def contested(self) -> Integers:
        """The options that are not alone in their group."""
        return np.flatnonzero(np.bincount(self.section)[self.section] > 1)

    def take(self, rows: Integers) -> "Options":
        """`rows` are in order, and hold the option that opens each of their groups."""
        if len(rows) == len(self.section):
            return self
        is_first = np.diff(self.section[rows], prepend=-1) > 0
        groups, section = self.section[rows][is_first], np.cumsum(is_first) - 1
        parent = np.where(self.opened_by[groups] == ROOT, ROOT, np.searchsorted(rows, self.opened_by[groups]))
        return Options(section, self.cost[rows], self.objective[rows], None if self.parent is None else parent)

    def fits(self, chosen: Integers, budget: Floats) -> bool:
        return bool((self.cost[chosen].sum(axis=0) <= budget * (1 + ROUNDING)).all())

    def total(self, chosen: Integers) -> float:
        return float(self.objective[chosen].sum())

    def least(self, values: Floats) -> Integers:
        """The choice with the least sum of these values. A tie goes to the earlier option."""
        return self.reachable(self.favourites(self.regrets(values)))

    def idle(self) -> Integers:
        """The choice of first options."""
        return self.reachable(self.flags(self.first))

    def regrets(self, values: Floats) -> Floats:
        """What each option loses against its group's best, with the best made of all that either opens."""
        regrets = values.astype(float)
        for groups, rows in self.depths[::-1]:
            best = np.minimum.reduceat(regrets[rows], self.first[groups] - rows.start)
            regrets[rows] -= best[self.section[rows] - groups.start]
            if rows.start:
                regrets[: rows.start] += np.bincount(self.opened_by[groups], best, rows.start)
        return regrets

    def losses(self, regrets: Floats) -> Floats:
        """What the best choice that holds each option loses against the best of all."""
        losses = regrets.copy()
        for _, rows in self.depths[1:]:
            losses[rows] += losses[self.opened_by[self.section[rows]]]
        return losses

    def favourites(self, regrets: Floats) -> Flags:
        """Each group's first option with no regret."""
        rows = np.flatnonzero(regrets == 0)
        return self.flags(rows[np.diff(self.section[rows], prepend=-1) > 0])

    def reachable(self, kept: Flags) -> Integers:
        """The kept options whose groups are opened by kept ones."""
        kept = kept.copy()
        for _, rows in self.depths[1:]:
            kept[rows] &= kept[self.opened_by[self.section[rows]]]
        return np.flatnonzero(kept)

    def flags(self, rows: Integers) -> Flags:
        flags = np.zeros(len(self.section), dtype=bool)
        flags[rows] = True
        return flags
