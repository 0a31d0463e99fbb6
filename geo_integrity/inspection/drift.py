"""The drift between two odometers, from the pattern of the defects alone: for listings that have no welds."""

import numpy as np
import pandas as pd

from geo_integrity.arrays import Floats, floats, ragged_range
from geo_integrity.inspection.clusters import clock_gap

_BLOCK = 30
"""So many neighbouring defects are slid along the later run together."""
_ENOUGH = 6
_FIT_M = 0.5
_FIT_H = 0.75
_FOLLOWING_M = 2.0
_MOST_SLOPES = 300
_MOST_PAIRS = 20_000


def shift_by_pattern(old: pd.DataFrame, new: pd.DataFrame, opposed: bool, slack_m: float, drift: float) -> Floats:
    """What to add to each old `position_m` to give the new run's; 0 where no pattern is recognised.

    The runs may differ by `slack_m`, plus the share `drift` of the way from the last recognised place.
    """
    asked = floats(old["position_m"])
    (old_m, old_h), (new_m, new_h) = (
        floats(run.sort_values("position_m")[["position_m", "clock_h"]]).T for run in (old, new)
    )
    if min(len(old_m), len(new_m)) < _ENOUGH:
        return np.zeros(len(asked))
    places: list[float] = []
    shifts: list[float] = []
    for block in np.array_split(np.arange(len(old_m)), max(len(old_m) // _BLOCK, 1)):
        at = old_m[block]
        shift = shifts[-1] if places else 0.0
        reach = _FOLLOWING_M + drift * (at - places[-1]) if places else slack_m + drift * np.abs(at)
        low, high = np.searchsorted(new_m, [at + shift - reach, at + shift + reach])
        if (high - low).sum() > _MOST_PAIRS:
            continue
        own, other = np.repeat(block, high - low), ragged_range(low, high - low)
        views = (clock_gap(mirror * old_h[own], new_h[other]) for mirror in ((1, -1) if opposed else (1,)))
        alike = np.any([~(np.abs(gaps) > _FIT_H) for gaps in views], axis=0)
        line = _best_line(old_m[own[alike]], (new_m[other] - old_m[own])[alike], drift, max(_ENOUGH, len(block) // 3))
        if line is not None:
            places += [at[0], at[-1]]
            shifts += np.polyval(line, at[[0, -1]]).tolist()
    return floats(np.interp(asked, places, shifts)) if places else np.zeros(len(asked))


def _best_line(at_m: Floats, gaps_m: Floats, drift: float, enough: int) -> Floats | None:
    """The line of gap against place on which most pairs lie, if it holds twice as many as any parallel one."""
    if len(at_m) < enough:
        return None
    steps = min(int(np.ptp(at_m) * drift / (_FIT_M / 2)), _MOST_SLOPES)
    slopes = np.linspace(-drift, drift, 2 * steps + 1) if steps else np.zeros(1)

    def votes(slope: float) -> tuple[Floats, Floats]:
        rest = np.sort(gaps_m - slope * at_m)
        return rest, floats(np.searchsorted(rest, rest + _FIT_M) - np.arange(len(rest)))

    slope = max(sorted(slopes, key=abs), key=lambda slope: votes(slope)[1].max())
    rest, counts = votes(slope)
    start = rest[counts.argmax()]
    rival = counts[np.abs(rest - start) > 2 * _FIT_M].max(initial=0)
    if counts.max() < max(enough, 2 * rival):
        return None
    return floats([slope, np.median(rest[(rest >= start) & (rest < start + _FIT_M)])])
