"""Factor layers, and their overlay into homogeneous segments.

A layer is a frame of intervals: `route_id`, `distance_from_m`, `distance_to_m`, `origin`, `file`, `row` and any factor
columns, in which a null says nothing. Layers are stacked into one frame, and of two rows the later one wins.
"""

from collections.abc import Iterable, Mapping

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from geo_integrity.arrays import Columns, Flags, Floats, Integers, Table, floats, groups_of
from geo_integrity.hazards.values import DTYPES, numbers, typed
from geo_integrity.linear import overlay
from geo_integrity.project.factors import INCIDENTS, Factor

ORIGINS = ("pipe", "route", "corridor", "terrain", "zones", "intervals", "reroute", "inspection", "scenario")
"""In rising precedence."""
SPAN = ["distance_from_m", "distance_to_m"]
_PLACE = {"route_id": "str", SPAN[0]: "float64", SPAN[1]: "float64", "origin": "str", "file": "str", "row": "float64"}


def stacked(layers: Iterable[pd.DataFrame], factors: Mapping[str, Factor]) -> pd.DataFrame:
    """Layers as one frame in rising precedence. Within one origin they keep their order."""
    empty = pd.DataFrame({name: pd.Series(dtype=dtype) for name, dtype in _PLACE.items()})
    stack = pd.concat([empty, *(typed(layer, factors) for layer in layers if len(layer))], ignore_index=True)
    order = np.argsort(pd.Categorical(stack["origin"], ORIGINS).codes, kind="stable")
    return typed(stack.astype(_PLACE), factors).iloc[order].reset_index(drop=True)


def with_span(rows: pd.DataFrame, from_m: ArrayLike, to_m: ArrayLike, length_m: float | Floats) -> pd.DataFrame:
    """Rows of a file as rows of a layer. Those of no length go."""
    start, end = overlay.snapped(from_m, length_m), overlay.snapped(to_m, length_m)
    return rows.assign(row=rows.index, distance_from_m=start, distance_to_m=end)[end > start]


def spread_readings(layer: pd.DataFrame, distance_m: pd.Series, length_m: float, reach_m: float) -> pd.DataFrame:
    """One factor's readings on one route, each holding halfway to the next and no farther than the reach.

    >>> readings = pd.DataFrame({"cover_m": [1.2, 0.6, 0.9]})
    >>> spread_readings(readings, pd.Series([0.0, 50, 900]), 1000, 100)[SPAN].values.tolist()
    [[0.0, 25.0], [25.0, 150.0], [800.0, 1000.0]]
    """
    at, which = np.unique(distance_m.loc[layer.index].to_numpy(), return_inverse=True)
    edges = np.r_[0.0, (at[1:] + at[:-1]) / 2, length_m]
    start, end = np.maximum(edges[:-1], at - reach_m), np.minimum(edges[1:], at + reach_m)
    return layer.assign(**{SPAN[0]: start[which], SPAN[1]: end[which]})


def with_nearby_incidents(stack: pd.DataFrame, length_m: float, reach_m: float) -> pd.DataFrame:
    """One route's stack, with past leaks and failures counted on the adjoining stretches too."""
    added = []
    for name in INCIDENTS:
        counts = numbers(stack, name)
        if not (counts > 0).any():
            continue
        edges = edges_of(stack[~np.isnan(counts)], length_m)
        rows = winning_rows(stack, name, edges)
        pieces = np.flatnonzero((rows >= 0) & (counts[rows] > 0))
        pieces = pieces[np.argsort(counts[rows[pieces]], kind="stable")]
        near = stack.iloc[rows[pieces]][[*_PLACE, name]]
        start, end = (
            overlay.snapped(ends, length_m) for ends in (edges[pieces] - reach_m, edges[pieces + 1] + reach_m)
        )
        added.append(near.assign(distance_from_m=start, distance_to_m=end))
    return pd.concat([stack, *added], ignore_index=True) if added else stack


def edges_of(stack: Table, length_m: float) -> Floats:
    return np.unique(np.r_[0.0, stack[SPAN[0]], stack[SPAN[1]], length_m])


def winning_rows(stack: Table, name: str, edges_m: Floats) -> Integers:
    """For each piece between edges, the row of one route's stack that gives this factor, or -1."""
    rows, given = _giving(stack, name)
    winners: Integers = np.append(rows, -1)[overlay.topmost(edges_m, *given.values())]
    return winners


def rows_at(stack: Table, name: str, distance_m: ArrayLike, length_m: float) -> Integers:
    """For each place, the row of one route's stack that gives this factor, or -1."""
    edges = edges_of(_giving(stack, name)[1], length_m)
    return winning_rows(stack, name, edges)[overlay.piece_at(edges[:-1], distance_m)]


def _giving(stack: Table, name: str) -> tuple[Integers, Columns]:
    """The rows that give a factor, and their spans."""
    rows = np.flatnonzero(pd.notna(stack[name])) if name in stack else np.empty(0, dtype=np.int64)
    return rows, {column: floats(stack[column])[rows] for column in SPAN}


def homogeneous(stack: pd.DataFrame, route_id: str, length_m: float, factors: Mapping[str, Factor]) -> pd.DataFrame:
    """Segments that tile one route, each differing from the next in some factor. Every factor has a column."""
    return homogeneous_routes(stack.assign(route_id=route_id), {route_id: length_m}, factors)


def homogeneous_routes(
    stack: pd.DataFrame, lengths_m: Mapping[str, float], factors: Mapping[str, Factor]
) -> pd.DataFrame:
    """`homogeneous` for each of these routes, one after another. The stack holds no other route."""
    names, lengths = pd.Index(list(lengths_m), dtype="str"), floats(list(lengths_m.values()))
    own, every = names.get_indexer(stack["route_id"]), np.arange(len(names))
    # As a complex number, a place sorts by its route and then by its distance.
    places = np.r_[own, own, every, every] + 1j * np.r_[stack[SPAN[0]], stack[SPAN[1]], 0 * lengths, lengths]
    edges, edge = np.unique(places, return_inverse=True)
    route, (first, last) = edges.real.astype(np.int64), edge[: 2 * len(stack)].reshape(2, -1)
    starts, winners = np.diff(route[:-1], prepend=-1) != 0, {}
    for name in (name for name in factors if name in stack):
        codes = pd.factorize(stack[name])[0]
        rows = np.flatnonzero(codes >= 0)
        winners[name] = np.r_[rows, -1][overlay.topmost(np.arange(len(edges)), first[rows], last[rows])]
        starts[1:] |= np.diff(np.r_[codes, -1][winners[name]]) != 0
    kept = np.flatnonzero(starts & (np.diff(route) == 0))
    start, route = edges.imag[kept], route[kept]
    end = np.where(np.diff(route, append=-1) == 0, np.roll(start, -1), lengths[route])
    columns = {"route_id": names.array.take(route), SPAN[0]: start, SPAN[1]: end}
    unknown = {dtype: pd.array([None], dtype=dtype).repeat(len(kept)) for dtype in set(DTYPES.values())}
    for name, factor in factors.items():
        given = stack[name].array.take(winners[name][kept], allow_fill=True) if name in winners else None
        columns[name] = unknown[DTYPES[factor.type]] if given is None else given
    return pd.DataFrame(columns)


def clipped(stretches: pd.DataFrame, from_m: float, to_m: float) -> pd.DataFrame:
    """What lies between two distances, cut at them."""
    inside = stretches[(stretches[SPAN[1]] > from_m) & (stretches[SPAN[0]] < to_m)]
    return inside.assign(**{name: inside[name].clip(from_m, to_m) for name in SPAN}).reset_index(drop=True)


def by_route(rows: pd.DataFrame, route_ids: Iterable[str]) -> pd.DataFrame:
    """The rows of these routes, route after route, and otherwise in their order."""
    number = pd.Index(list(route_ids)).get_indexer(rows["route_id"])
    return rows.iloc[np.argsort(number, kind="stable")[(number < 0).sum() :]].reset_index(drop=True)


def run_starts(stretches: pd.DataFrame, keys: list[str]) -> Flags:
    """In rows ordered along their routes: which do not go on from the row before with the same keys."""
    starts = np.ones(len(stretches), dtype=bool)
    starts[1:] = stretches[SPAN[0]].to_numpy()[1:] != stretches[SPAN[1]].to_numpy()[:-1]
    for name in ["route_id", *keys]:
        starts[1:] |= np.diff(pd.factorize(stretches[name])[0]) != 0
    return starts


def joined_runs(stretches: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    """Rows that go on from each other with the same keys, as one row."""
    starts = run_starts(stretches, keys)
    return stretches[starts].assign(distance_to_m=stretches[SPAN[1]].to_numpy()[np.roll(starts, -1)])


def holding(stretches: pd.DataFrame, route_ids: pd.Series, distance_m: Floats) -> Integers:
    """The position of the row that holds each place, among rows that tile their routes in order."""
    positions = np.zeros(len(distance_m), dtype=np.int64)
    rows, starts = groups_of(stretches["route_id"]), stretches[SPAN[0]].to_numpy()
    for route_id, places in groups_of(route_ids).items():
        positions[places] = rows[route_id][overlay.piece_at(starts[rows[route_id]], distance_m[places])]
    return positions


def middles_m(stretches: Table) -> Floats:
    return (numbers(stretches, SPAN[0]) + numbers(stretches, SPAN[1])) / 2


def lengths_km(stretches: pd.DataFrame) -> Floats:
    return (numbers(stretches, SPAN[1]) - numbers(stretches, SPAN[0])) / 1000
