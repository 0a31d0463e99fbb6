from itertools import pairwise

import numpy as np
import pandas as pd
from hypothesis import given
from hypothesis import strategies as st

from geo_integrity.hazards.segments import homogeneous, homogeneous_routes, stacked, with_nearby_incidents
from geo_integrity.project.factors import declared_factors

FACTORS = {name: declared_factors()[name] for name in ("cover_m", "soil", "signs", "leaks")}
LENGTH_M = 1030.4
values = st.fixed_dictionaries(
    {
        "cover_m": st.sampled_from([None, 0.0, 1.2]),
        "soil": st.sampled_from([None, "clay", "sand"]),
        "signs": st.sampled_from([None, True, False]),
        "leaks": st.sampled_from([None, 0, 0, 1, 2]),
    }
)


@st.composite
def tables(draw):
    edges = sorted(draw(st.sets(st.sampled_from([*range(0, 1030, 10), LENGTH_M]), min_size=2, max_size=7)))
    return [{"distance_from_m": a, "distance_to_m": b} | draw(values) for a, b in pairwise(edges)]


def overlaid(*layers, reach_m=35):
    stack = stacked([pd.DataFrame(rows).assign(route_id="1", origin="intervals") for rows in layers], FACTORS)
    return homogeneous(with_nearby_incidents(stack, LENGTH_M, reach_m), "1", LENGTH_M, FACTORS)


@given(st.lists(tables(), max_size=3))
def test_segments_tile_the_route_and_carry_the_latest_value(layers):
    segments = overlaid(*layers, reach_m=0)
    start, end = segments["distance_from_m"].to_numpy(), segments["distance_to_m"].to_numpy()
    assert (start[0], end[-1]) == (0, LENGTH_M)
    assert (start[1:] == end[:-1]).all() and (end > start).all()
    rows = segments[list(FACTORS)].astype(object).where(segments.notna(), None).to_dict("records")
    assert all(first != second for first, second in pairwise(rows))
    for metre in range(5, 1030, 10):
        over = [row for table in layers for row in table if row["distance_from_m"] < metre < row["distance_to_m"]]
        latest = {name: value for row in over for name, value in row.items() if value is not None}
        assert rows[np.searchsorted(end, metre)] == {name: latest.get(name) for name in FACTORS}


@given(tables(), tables(), st.randoms())
def test_splitting_and_shuffling_rows_changes_nothing(below, table, random):
    pieces = []
    for row in table:
        cut = round(random.uniform(row["distance_from_m"] + 0.1, row["distance_to_m"] - 0.1), 2)
        pieces += [row | {"distance_to_m": cut}, row | {"distance_from_m": cut}]
    random.shuffle(pieces)
    pd.testing.assert_frame_equal(overlaid(below, pieces), overlaid(below, table))


@given(st.lists(st.tuples(st.sampled_from("abc"), tables()), max_size=5))
def test_routes_cut_together_are_cut_as_each_alone(layers):
    stack = stacked([pd.DataFrame(rows).assign(route_id=name, origin="intervals") for name, rows in layers], FACTORS)
    lengths = {"c": LENGTH_M, "a": 2000.0, "b": LENGTH_M}
    alone = [homogeneous(stack[stack["route_id"] == name], name, lengths[name], FACTORS) for name in lengths]
    pd.testing.assert_frame_equal(homogeneous_routes(stack, lengths, FACTORS), pd.concat(alone, ignore_index=True))


def test_a_leak_counts_on_the_adjoining_stretches_unless_a_later_table_withdraws_it():
    none, leak = (
        [{"distance_from_m": a, "distance_to_m": b, "leaks": n}] for a, b, n in ((0, LENGTH_M, 0), (20, 60, 1))
    )
    assert overlaid(none, leak)[["distance_to_m", "leaks"]].to_numpy().tolist() == [[95, 1], [LENGTH_M, 0]]
    assert overlaid(leak, none)["leaks"].tolist() == [0]
