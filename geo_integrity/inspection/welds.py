"""Align two runs on their girth welds.

A dozen joint lengths in a row are a fingerprint that survives odometer drift. Places where a fingerprint fits one
candidate far better than any other become anchors, and the welds are followed from each anchor in both directions.
"""

from bisect import bisect_left
from itertools import accumulate, pairwise

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from geo_integrity.arrays import Flags, Floats, Integers

_JOINTS = 12
_FIRST_SEARCH_M, _SEARCH_M, _SEARCH_SHARE = 2000.0, 150.0, 0.02
_WORST_JOINT_M = 0.5
"""A joint that differs by more than this counts as simply different."""
_GOOD_FIT_M = 0.08
_STEP_TOLERANCE_M, _STEP_SHARE, _LONGEST_SLIP_M = 0.3, 0.012, 4.0
_HALF_JOINT_M = 6.0

Pair = tuple[int, int]


def align_welds(old_m: Floats, new_m: Floats, offset_m: float = 0.0) -> tuple[Integers, Integers]:
    """The indices of the welds that both runs share. Positions rise; `offset_m` is a guess of new minus old.

    >>> old = np.cumsum([0, 11.2, 11.9, 10.4, 11.5, 12.1, 11.0])
    >>> [index.tolist() for index in align_welds(old, np.sort(np.append(old, 27.0)) * 1.005 + 2)]
    [[0, 1, 2, 3, 4, 5, 6], [0, 1, 2, 4, 5, 6, 7]]
    """
    if not len(old_m) or not len(new_m):
        return np.empty(0, dtype=int), np.empty(0, dtype=int)
    anchors = _confirmed(_anchors(old_m, new_m, offset_m), old_m, new_m) or _first_pair(old_m, new_m, offset_m)
    old, new = old_m.tolist(), new_m.tolist()
    pairs: list[Pair] = []
    if anchors:
        pairs += _followed_back(old, new, anchors[0], (-1, -1))
        for anchor, after in pairwise(anchors):
            pairs += [anchor, *_between(old, new, anchor, after)]
        pairs += [anchors[-1], *_followed(old, new, anchors[-1], (len(old), len(new)))]
    old_index, new_index = np.array(pairs, dtype=int).reshape(-1, 2).T
    return old_index, new_index


def _anchors(old: Floats, new: Floats, offset: float) -> list[Pair]:
    joints = min(_JOINTS, len(old) - 1, len(new) - 1)
    if joints < 4:
        return []
    old_joints, new_joints = (sliding_window_view(np.diff(welds), joints) for welds in (old, new))
    anchors: list[Pair] = []
    since, search = max(old[0], new[0] - offset), _FIRST_SEARCH_M
    for i in range(0, len(old_joints), joints // 2):
        reach = search + _SEARCH_SHARE * abs(old[i] - since)
        low, high = np.searchsorted(new[: len(new_joints)], (old[i] + offset - reach, old[i] + offset + reach))
        if high - low < 2:
            continue
        differences = new_joints[low:high] - old_joints[i]
        # The median ratio takes out the drift; a replaced joint does not move it.
        drift = np.clip(np.partition(differences / old_joints[i], joints // 2)[:, joints // 2], -0.015, 0.015)
        misfit = np.minimum(np.abs(differences - drift[:, None] * old_joints[i]), _WORST_JOINT_M)
        # The worst few are left out, so that one odd joint among joints all alike cannot make a fingerprint.
        cost = np.sort(misfit, axis=1)[:, : joints - joints // 4].mean(axis=1)
        best, second = np.argpartition(cost, 1)[:2]
        distinct = cost[best] < _GOOD_FIT_M and 2 * cost[best] + 0.005 < cost[second]
        if distinct and misfit[best, :2].max() < _GOOD_FIT_M:
            anchors.append((i, int(low + best)))
            if len(anchors) > 1 and _agree(anchors[-2:], old, new)[0]:  # a lone anchor may be chance
                offset, since, search = new[low + best] - old[i], old[i], _SEARCH_M
    return anchors


def _agree(anchors: list[Pair], old: Floats, new: Floats) -> Flags:
    """Whether each anchor has the offset of the one before it."""
    i, j = np.array(anchors).T
    agree: Flags = np.abs(np.diff(new[j] - old[i])) <= 1 + _STEP_SHARE * np.diff(old[i])
    return agree


def _confirmed(anchors: list[Pair], old: Floats, new: Floats) -> list[Pair]:
    """The anchors that agree with a neighbour on the offset, and that rise in both runs."""
    if len(anchors) < 2:
        return anchors
    agree = _agree(anchors, old, new)
    kept: list[Pair] = []
    for anchor, confirmed in zip(anchors, np.r_[agree, False] | np.r_[False, agree], strict=True):
        if confirmed and (not kept or anchor[1] > kept[-1][1]):
            kept.append(anchor)
    return kept


def _first_pair(old: Floats, new: Floats, offset: float) -> list[Pair]:
    """With joints all alike, only the launchers tell which weld is which: the first welds vote on the offset."""
    first = int(np.searchsorted(old, new[0] - offset - _HALF_JOINT_M))
    gaps = new[:, None] - old[first : first + _JOINTS] - offset
    nearest = np.abs(gaps).argmin(axis=0)
    closest = gaps[nearest, np.arange(len(nearest))]
    votes = (np.abs(closest[:, None] - closest) <= _STEP_TOLERANCE_M).sum(axis=1) * (np.abs(closest) <= _HALF_JOINT_M)
    return [(first + int(votes.argmax()), int(nearest[votes.argmax()]))] if votes.any() else []


def _between(old: list[float], new: list[float], anchor: Pair, after: Pair) -> list[Pair]:
    """Follow from both anchors. Where pipe was relaid the two disagree, and are joined where they fit best."""
    forward = _followed(old, new, anchor, after)
    if len(forward) == after[0] - anchor[0] - 1 == after[1] - anchor[1] - 1:
        return forward
    back, (i, j) = _followed_back(old, new, after, anchor), anchor
    scale = (new[j + 2] - new[j]) / (old[i + 2] - old[i])  # an anchor's first two joints fit

    def fits(chain: list[Pair]) -> list[float]:
        misfits = (scale * (old[c] - old[a]) - new[d] + new[b] for (a, b), (c, d) in pairwise(chain))
        return list(accumulate((1 / (1 + (misfit / _GOOD_FIT_M) ** 2) for misfit in misfits), initial=0.0))

    ahead, behind = fits([anchor, *forward]), fits([after, *back[::-1]])[::-1]
    rest = [
        max(bisect_left(back, pair[n] + 1, key=lambda other: other[n]) for n in (0, 1)) for pair in [anchor, *forward]
    ]
    cut = max(range(len(rest)), key=lambda kept: ahead[kept] + behind[rest[kept]])
    return forward[:cut] + back[rest[cut] :]


def _followed(old: list[float], new: list[float], anchor: Pair, stop: Pair) -> list[Pair]:
    """The pairs after an anchor and before `stop`. After a skipped weld, the next one must agree too."""
    pairs: list[Pair] = []
    last_i, last_j = anchor
    for i in range(last_i + 1, stop[0]):
        step = old[i] - old[last_i]
        j = _nearest(new, new[last_j] + step, step, last_j + 1, stop[1])
        if j is None:
            continue
        if i > last_i + 1 and i + 1 < len(old):
            ahead = old[i + 1] - old[i]
            if _nearest(new, new[j] + ahead, ahead, j + 1, len(new)) is None:
                continue
        pairs.append((i, j))
        last_i, last_j = i, j
    return pairs


def _followed_back(old: list[float], new: list[float], anchor: Pair, stop: Pair) -> list[Pair]:
    (i, j), (first_i, first_j) = anchor, (stop[0] + 1, stop[1] + 1)
    back_old, back_new = [-x for x in old[first_i : i + 1][::-1]], [-x for x in new[first_j : j + 1][::-1]]
    pairs = _followed(back_old, back_new, (0, 0), (len(back_old), len(back_new)))
    return [(i - a, j - b) for a, b in reversed(pairs)]


def _nearest(welds: list[float], position: float, step: float, low: int, high: int) -> int | None:
    if low >= high:
        return None
    at = min(bisect_left(welds, position, low, high), high - 1)
    if at > low and position - welds[at - 1] < welds[at] - position:
        at -= 1
    return at if abs(welds[at] - position) <= min(_STEP_TOLERANCE_M + _STEP_SHARE * step, _LONGEST_SLIP_M) else None
