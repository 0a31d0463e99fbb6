"""Chainage against true distance along one route."""

from dataclasses import dataclass
from itertools import pairwise
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from geo_integrity.arrays import Floats, Objects, floats
from geo_integrity.messages import Message, say

Side = Literal["ahead", "back"]
END_TOLERANCE_M = 0.5
"""A chainage this little past an end is that end: people round the length of a line to a metre."""
_SAME_PLACE_M = 1e-6


def format_chainage(chainage_m: float) -> str:
    """Kilometres plus metres, to the nearest metre.

    >>> format_chainage(12345.4), format_chainage(999.6), format_chainage(-20)
    ('12+345', '1+000', '-0+020')
    """
    kilometres, metres = divmod(round(abs(chainage_m)), 1000)
    return f"{'-' if chainage_m <= -0.5 else ''}{kilometres}+{metres:03d}"


@dataclass(frozen=True, eq=False)
class Calibration:
    """Knots from the route's start to its end. Two knots at one distance are a station equation."""

    distance_m: Floats
    chainage_m: Floats

    @classmethod
    def through(cls, length_m: float, distance_m: ArrayLike, chainage_m: ArrayLike) -> "Calibration":
        """Interpolate between known places, and go on at true scale beyond the outer ones."""
        distance, chainage = floats(distance_m), floats(chainage_m)
        if distance[0] > 0:
            distance, chainage = np.r_[0.0, distance], np.r_[chainage[0] - distance[0], chainage]
        if distance[-1] < length_m:
            distance, chainage = np.r_[distance, length_m], np.r_[chainage, chainage[-1] + length_m - distance[-1]]
        return cls(distance, chainage)

    @property
    def equations_m(self) -> Floats:
        """The distances at which chainage jumps."""
        return floats(self.distance_m[1:][np.diff(self.distance_m) == 0])

    def runs(self) -> list[tuple[Floats, Floats]]:
        """Distances and chainages of each stretch between equations."""
        cuts = (self.distance_m[1:] == self.distance_m[:-1]).nonzero()[0] + 1
        ends = pairwise([0, *cuts.tolist(), len(self.distance_m)])
        return [(self.distance_m[first:end], self.chainage_m[first:end]) for first, end in ends]

    def chainage_at(self, distance_m: ArrayLike, side: Side = "ahead") -> Floats:
        """Chainage at distances; NaN off the route. At an equation `side` says which of the two is meant."""
        distance = floats(distance_m)
        chainage = np.full(distance.shape, np.nan)
        for knots, values in self.runs()[:: 1 if side == "ahead" else -1]:
            inside = (distance >= knots[0] - _SAME_PLACE_M) & (distance <= knots[-1] + _SAME_PLACE_M)
            chainage = np.where(inside, np.interp(distance, knots, values), chainage)
        return chainage

    def place(self, chainage_m: ArrayLike, *, as_messages: bool = False, side: Any = None) -> tuple[Floats, Objects]:
        """The distance of each chainage, or NaN and the reason why it names no single place, in words or as a Message.

        `side`, for all or for each, picks among the places of a repeated chainage: "back" the first, "ahead" the last.

        >>> distance, reason = Calibration.through(1000, [0], [0]).place([250, 1200])
        >>> distance.tolist(), reason.tolist()
        ([250.0, nan], [None, 'chainage 1+200 lies off the route, which runs from 0+000 to 1+000'])
        """
        chainage = np.atleast_1d(floats(chainage_m))
        first, last = np.full(chainage.shape, np.nan), np.full(chainage.shape, np.nan)
        runs = self.runs()
        for index, (knots, values) in enumerate(runs):
            low = values[0] - (END_TOLERANCE_M if index == 0 else _SAME_PLACE_M)
            high = values[-1] + (END_TOLERANCE_M if index == len(runs) - 1 else _SAME_PLACE_M)
            found = np.where((chainage >= low) & (chainage <= high), np.interp(chainage, values, knots), np.nan)
            first, last = np.fmin(first, found), np.fmax(last, found)
        if side is not None:
            side = np.asarray(side, dtype=object)
            first, last = np.where(side == "ahead", last, first), np.where(side == "back", first, last)
        twice = last - first > _SAME_PLACE_M
        reasons = np.full(chainage.shape, None, dtype=object)
        failed = np.flatnonzero(twice | np.isnan(first))
        _, rows, same = np.unique(chainage[failed].round(), return_index=True, return_inverse=True)
        messages = [self._reason(chainage[row], first[row], last[row]) for row in failed[rows]]
        reasons[failed] = np.array(messages if as_messages else list(map(str, messages)), dtype=object)[same]
        return np.where(twice, np.nan, first), reasons

    def labels(self, distance_m: ArrayLike) -> list[str | None]:
        """Each place's chainage as text that names it alone: a repeated one is marked as back or ahead."""
        distance = np.atleast_1d(floats(distance_m))
        chainage = self.chainage_at(distance)
        first, last = (self.place(chainage, side=side)[0] for side in ("back", "ahead"))
        side = np.select([last - first <= _SAME_PLACE_M, distance - first < last - distance], ["", "back"], "ahead")
        return [
            None if np.isnan(at) else format_chainage(at) + (f" {say(f'routes.side.{mark}')}" if mark else "")
            for at, mark in zip(chainage, side, strict=True)
        ]

    def _reason(self, chainage: float, first: float, last: float) -> Message:
        if not np.isfinite(chainage):
            return Message("routes.chainage_missing")
        at, low, high = format_chainage(chainage), self.chainage_m.min(), self.chainage_m.max()
        if not np.isnan(first):
            return Message("routes.chainage_twice", at=at, first_m=first, last_m=last)
        if low < chainage < high:
            return Message("routes.chainage_skipped", at=at)
        return Message("routes.chainage_off", at=at, start=format_chainage(low), end=format_chainage(high))
