from itertools import combinations

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from geo_integrity.linear import overlay

EDGES = np.arange(21.0)
intervals = st.lists(st.tuples(st.integers(0, 19), st.integers(1, 20), st.integers(0, 2)), max_size=40).map(
    lambda rows: np.array([(a, min(a + b, 20), code) for a, b, code in rows], dtype=int).reshape(-1, 3).T
)


@given(intervals)
def test_the_last_interval_over_a_piece_wins(rows):
    start, end, _ = rows
    expected = [max(np.flatnonzero((start <= metre) & (metre < end)), default=-1) for metre in range(20)]
    assert overlay.topmost(EDGES, start, end).tolist() == expected


def test_many_long_intervals_on_each_other():
    assert overlay.topmost(EDGES, np.arange(20.0), np.full(20, 20.0)).tolist() == list(range(20))


@given(intervals.map(lambda rows: rows[:, :5]))
def test_a_disagreement_is_found_exactly_when_there_is_one(rows):
    start, end, codes = rows
    real = {
        frozenset(pair)
        for pair in combinations(range(len(start)), 2)
        if start[list(pair)].max() < end[list(pair)].min() and codes[pair[0]] != codes[pair[1]]
    }
    found = {frozenset(pair) for pair in overlay.disagreements(start, end, codes).tolist()}
    assert found <= real
    assert bool(found) == bool(real)


@given(intervals)
def test_a_union_covers_the_same_ground_without_touching_itself(rows):
    start, end, codes = rows
    keys, low, high = overlay.union(start, end, codes)
    for key in range(3):
        own, given_ = keys == key, codes == key
        assert (low[own][1:] > high[own][:-1]).all()
        metres = {metre for a, b in zip(start[given_], end[given_], strict=True) for metre in range(a, b)}
        assert np.flatnonzero(overlay.covers(low[own], high[own], EDGES)).tolist() == sorted(metres)
