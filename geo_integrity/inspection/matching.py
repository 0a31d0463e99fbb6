"""Match the defects of two runs one to one, by their place in the joint and on the clock."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from geo_integrity.arrays import Flags, Floats, Integers, floats
from geo_integrity.inspection.clusters import clock_gap, components, pairs_in_ranges
from geo_integrity.inspection.drift import shift_by_pattern
from geo_integrity.inspection.sizing import METAL_LOSS
from geo_integrity.inspection.welds import align_welds
from geo_integrity.project.settings import Settings

_UNALIGNED_SLACK = 4.0
"""Without shared welds, positions are trusted this many times less."""
_AT_WELD_M = 0.15
_LEAST_SCATTER = (0.02, 0.1)
"""Along the pipe in metres, and round it in hours."""
_TOUCH = (0.1, 0.5)
"""Outlines this close, in metres and hours, may be one."""
_UNPAIRED_COST = 60.0
_SOLVED_AT_ONCE = 3000


@dataclass(frozen=True, eq=False)
class Track:
    """A run in the direction of rising chainage. `defects` has position_m (the near edge), length_mm, clock_h, kind."""

    welds_m: Floats
    defects: pd.DataFrame
    against: bool = False
    """The tool ran against the chainage."""


@dataclass(frozen=True, eq=False)
class Matches:
    old: Integers
    new: Integers
    confidence: Floats
    replaced: Flags
    """For each old defect: its joint is no longer there."""
    merged_into: Integers
    """For each old defect with no pair: the new one in whose outline it lies, else -1. Vendors box pits differently."""
    new_overlaps: Flags
    """For each new defect: the old run has one of its family near that place, paired with it or not."""
    welds: int
    """How many welds the runs share."""


def family(kinds: pd.Series) -> Integers:
    """Vendors tell corrosion from a mill defect differently, so all metal loss is one family."""
    others = ("crack", "transverse_crack", "dent", "geometry", "weld_anomaly", "lamination", "other")
    codes, names = pd.factorize(kinds)
    numbers = np.array([0 if name in METAL_LOSS else 1 + others.index(name) for name in names], dtype=int)
    families: Integers = numbers[codes]
    return families


def match_runs(old: Track, new: Track, settings: Settings, offset_m: float = 0.0) -> Matches:
    """Align the runs on their welds or else their defects, then pair the defects at the least total misfit."""
    i, j = align_welds(old.welds_m, new.welds_m, offset_m)
    position = floats(old.defects["position_m"])
    if len(i):
        position = position + np.interp(position, old.welds_m[i], new.welds_m[j] - old.welds_m[i])
    else:
        limits = settings.number("inspection.reference_tolerance_m"), settings.number("inspection.odometer_drift")
        moved = old.defects.assign(position_m=position + offset_m)
        position = position + offset_m + shift_by_pattern(moved, new.defects, old.against != new.against, *limits)
    along = settings.number("inspection.match_along_m") * (1 if len(i) else _UNALIGNED_SLACK)
    around = settings.number("inspection.match_clock_h")
    near = _neighbours(old.defects.assign(position_m=position), new.defects, along)
    near["around"] = _clock_gaps(near, old, new, along)
    near = near[~(near["around"].abs() > around + near["half_width_h"])]
    joints = [np.searchsorted(new.welds_m[j], floats(near[name])) for name in ("old_m", "new_m")]
    same_joint = (joints[0] == joints[1]) | (near["along"].abs() <= _AT_WELD_M)
    paired = _assigned(_costed(near[same_joint & (near["along"].abs() <= along) & ~(near["around"].abs() > around)]))
    return Matches(
        paired["old"].to_numpy(),
        paired["new"].to_numpy(),
        floats(paired["confidence"]) * (1 if len(i) else 0.5),
        _in_new_joint(position, new.welds_m, j),
        _merged_into(near[~near["old"].isin(paired["old"])], len(position)),
        np.bincount(near["new"], minlength=len(new.defects)) > 0,
        len(i),
    )


def _neighbours(old: pd.DataFrame, new: pd.DataFrame, along_m: float) -> pd.DataFrame:
    """Pairs of one family whose spans along the pipe come within `along_m` of each other."""
    starts = [floats(run["position_m"]) for run in (old, new)]
    lengths = [np.nan_to_num(floats(run["length_mm"])) / 1000 for run in (old, new)]
    families = [family(run["kind"]) for run in (old, new)]
    found: list[list[Integers]] = [[], []]
    for first, second in ((0, 1), (1, 0)):  # each pair is found once, from the defect that starts first
        order = np.argsort(starts[second], kind="stable")
        low = np.searchsorted(starts[second][order], starts[first], side="right" if first else "left")
        high = np.searchsorted(starts[second][order], starts[first] + lengths[first] + along_m, side="right")
        for own, other in pairs_in_ranges(low, high - low):
            alike = families[first][own] == families[second][order[other]]
            found[first].append(own[alike])
            found[second].append(order[other[alike]])
    a, b = np.concatenate(found[0]), np.concatenate(found[1])
    by_start = starts[1][b] - starts[0][a]
    by_middle = by_start + (lengths[1][b] - lengths[0][a]) / 2
    widths = [np.nan_to_num(floats(run["width_h"])) if "width_h" in run else np.zeros(len(run)) for run in (old, new)]
    return pd.DataFrame({"old": a, "new": b, "old_m": starts[0][a], "new_m": starts[1][b]}).assign(
        along=np.where(np.abs(by_start) <= np.abs(by_middle), by_start, by_middle),
        size=np.log((lengths[1][b] + 0.02) / (lengths[0][a] + 0.02)),
        half_width_h=(widths[0][a] + widths[1][b]) / 2,
        clearance_m=np.maximum(by_start - lengths[0][a], -by_start - lengths[1][b]),
    )


def _clock_gaps(near: pd.DataFrame, old: Track, new: Track, along_m: float) -> Floats:
    """Gaps round the pipe, less the tools' steady difference. A tool run the other way sees the clock mirrored."""
    old_h, new_h, opposed = floats(old.defects["clock_h"]), floats(new.defects["clock_h"]), old.against != new.against
    close = near[near["along"].abs() <= along_m]
    closest = close.loc[close["along"].abs().groupby(close["old"]).idxmin()]
    best: tuple[int, int, float] = (-1, 1, 0.0)
    for mirror in (-1, 1) if opposed else (1, -1):  # the expected view first; some vendors turn it round themselves
        gaps = clock_gap(mirror * old_h[closest["old"]], new_h[closest["new"]])
        agreeing = gaps[np.abs(gaps) <= 1.5]
        turn = float(np.median(agreeing)) if len(agreeing) >= 10 else 0.0
        count = int((np.abs(gaps - turn) <= 0.75).sum())
        if best[0] < 0 or ((opposed or count >= 5) and count > 1.5 * best[0]):
            best = count, mirror, turn
    return clock_gap(best[1] * old_h[near["old"]] + best[2], new_h[near["new"]])


def _costed(pairs: pd.DataFrame) -> pd.DataFrame:
    """Each pair's misfit, in units of the scatter that these two runs show, and the confidence in it."""
    gaps = pairs[["along", "around"]].abs()
    rough = (gaps["along"] / 0.1) ** 2 + (gaps["around"].fillna(0.3) / 0.3) ** 2
    likely = gaps.loc[rough.groupby(pairs["old"]).idxmin()]
    scatter = np.fmax(1.48 * floats(likely.median()), _LEAST_SCATTER) if len(likely) >= 20 else np.array([0.1, 0.3])
    misfit = ((gaps / scatter) ** 2).fillna(1).sum(axis=1) + (pairs["size"] / 0.5) ** 2
    # Heavy tails: a vendor may box one defect quite differently, and that should not rule the pair out.
    cost = 12 * np.log1p(misfit / 10)
    weight = np.exp(-cost / 2)
    rivals = weight.groupby(pairs["old"]).transform("sum") + weight.groupby(pairs["new"]).transform("sum") - weight
    return pairs.assign(cost=np.minimum(cost, _UNPAIRED_COST - 1), confidence=weight / (rivals + 0.01))


def _assigned(pairs: pd.DataFrame) -> pd.DataFrame:
    """The one-to-one pairs of least total cost, solved for a batch of separate groups at a time."""
    alone = ~pairs["old"].duplicated(keep=False) & ~pairs["new"].duplicated(keep=False)
    contested = pairs[~alone]
    if contested.empty:
        return pairs
    old, new = contested["old"].to_numpy(), contested["new"].to_numpy() + contested["old"].max() + 1
    group = components(new.max() + 1, old, new)[old]
    batch = (np.cumsum(np.bincount(group)) // _SOLVED_AT_ONCE)[group]
    return pd.concat([pairs[alone], *(_solved(part) for _, part in contested.groupby(batch))])


def _solved(pairs: pd.DataFrame) -> pd.DataFrame:
    from scipy.sparse import csgraph, csr_array

    rows, columns = (pd.factorize(pairs[name])[0] for name in ("old", "new"))
    own = np.arange(rows.max() + 1)  # a spare column for each old defect lets it stay unpaired
    costs = np.round(np.r_[pairs["cost"], np.full(len(own), _UNPAIRED_COST / 2)] * 1000) + 1
    places = np.r_[rows, own].astype(np.int32), np.r_[columns, columns.max() + 1 + own].astype(np.int32)
    chosen = csgraph.min_weight_full_bipartite_matching(csr_array((costs, places)))[1]
    return pairs[chosen[rows] == columns]


def _merged_into(near: pd.DataFrame, count: int) -> Integers:
    touching = near[(near["clearance_m"] <= _TOUCH[0]) & ~(near["around"].abs() > near["half_width_h"] + _TOUCH[1])]
    closest = touching.sort_values("clearance_m", kind="stable").drop_duplicates("old")
    merged = np.full(count, -1)
    merged[closest["old"]] = closest["new"]
    return merged


def _in_new_joint(position_m: Floats, welds_m: Floats, shared: Integers) -> Flags:
    """Whether the welds on both sides are new ones, inside the aligned stretch."""
    is_new = np.zeros(len(welds_m) + 1, dtype=bool)
    if len(shared):
        is_new[shared[0] : shared[-1]] = True
        is_new[shared] = False
    after = np.searchsorted(welds_m, position_m)
    return is_new[after] & is_new[after - 1]
