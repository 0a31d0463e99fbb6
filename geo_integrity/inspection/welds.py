"""Align two runs on their girth welds.

A dozen joint lengths in a row are a fingerprint that survives odometer drift. Places where a fingerprint fits one
candidate far better than any other become anchors, and the welds are followed from each anchor in both directions.
"""

from bisect import bisect_left

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from geo_integrity.arrays import Floats, Integers

_JOINTS = 12
_FIRST_SEARCH_M, _SEARCH_M, _SEARCH_SHARE = 2000.0, 150.0, 0.02
_WORST_JOINT_M = 0.5
"""A joint that differs by more than this counts as simply different."""
_GOOD_FIT_M = 0.12
_STEP_TOLERANCE_M, _STEP_SHARE = 0.3, 0.012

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
    for anchor, after in zip(anchors, [*anchors[1:], (len(old), len(new))], strict=True):
        pairs += _followed_back(old, new, anchor, pairs[-1] if pairs else (-1, -1))
        pairs += [anchor, *_followed(old, new, anchor, after)]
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
        cost = misfit.mean(axis=1)
        best, second = np.argpartition(cost, 1)[:2]
        distinct = cost[best] < _GOOD_FIT_M and 2 * cost[best] + 0.005 < cost[second]
        if distinct and misfit[best, 0] < _STEP_TOLERANCE_M:
            anchors.append((i, int(low + best)))
            offset, since, search = new[low + best] - old[i], old[i], _SEARCH_M
    return anchors


def _confirmed(anchors: list[Pair], old: Floats, new: Floats) -> list[Pair]:
    """The anchors that agree with a neighbour on the offset, and that rise in both runs."""
    if len(anchors) < 2:
        return anchors
    i, j = np.array(anchors).T
    agree = np.abs(np.diff(new[j] - old[i])) <= 1 + _STEP_SHARE * np.diff(old[i])
    kept: list[Pair] = []
    for anchor, confirmed in zip(anchors, np.r_[agree, False] | np.r_[False, agree], strict=True):
        if confirmed and (not kept or anchor[1] > kept[-1][1]):
            kept.append(anchor)
    return kept


def _first_pair(old: Floats, new: Floats, offset: float) -> list[Pair]:
    """With joints all alike, only the launchers tell which weld is which: take the closest of the first pairs."""
    first = int(np.searchsorted(old, new[0] - offset - 3))
    gaps = np.abs(new[:, None] - old[first : first + 3] - offset)
    if not gaps.size or gaps.min() > 6:
        return []
    j, i = np.unravel_index(gaps.argmin(), gaps.shape)
    return [(first + int(i), int(j))]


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
    return at if abs(welds[at] - position) <= _STEP_TOLERANCE_M + _STEP_SHARE * step else None
