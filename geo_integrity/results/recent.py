"""The parts of the model that questions about places keep coming back to, decoded. Callers must not change them."""

from collections.abc import Sequence

import numpy as np
import pyarrow as pa

from geo_integrity.arrays import Columns, Floats, Integers, Objects, floats
from geo_integrity.consequence.ruptures import FIRE_KEYS
from geo_integrity.corridor.grid import Tile
from geo_integrity.results.memory import MEGABYTE, cache_per_results
from geo_integrity.results.store import Results


@cache_per_results(512, 80 * MEGABYTE)
def recent_shares(results: Results, tile: Tile) -> Columns:
    shares = results.surroundings.shares(tile)
    return shares | {"serial": shares["serial"].astype(np.uint32)}


@cache_per_results(512, 32 * MEGABYTE)
def recent_cells(results: Results, tile: Tile) -> Columns:
    """Only where each cell lies."""
    return results.surroundings.cells(tile, ["cell", "route", "distance_m", "offset_m"])


def outlines_in(results: Results, tiles: Sequence[Tile], serials: Integers) -> Objects:
    """The WKB of objects that have shares in these tiles."""
    outlines = np.empty(len(serials), object)
    for own, wkb in (_recent_outlines(results, tile) for tile in tiles):
        _, wanted, held = np.intersect1d(serials, own, assume_unique=True, return_indices=True)
        outlines[wanted] = wkb.take(held).to_numpy()
    return outlines


@cache_per_results(512, 40 * MEGABYTE)
def _recent_outlines(results: Results, tile: Tile) -> tuple[Integers, pa.ChunkedArray]:
    serials = np.unique(recent_shares(results, tile)["serial"]).astype(np.int64)
    return serials, results.surroundings.spool.take(serials, ["wkb"])["wkb"]


@cache_per_results(256, 16 * MEGABYTE)
def recent_ruptures(results: Results, route_id: str) -> Columns:
    """Only each one's place and fire."""
    stored = results.table("ruptures", route_id)
    names = ("distance_from_m", "distance_to_m", *FIRE_KEYS, "radius_m", "ignition")
    return {name: stored[name].to_numpy(float, copy=True) for name in names if name in stored}


@cache_per_results(1)
def tile_bounds(results: Results) -> tuple[list[Tile], Floats]:
    """All the tiles, and a row of west, south, east and north for each."""
    tiles = results.surroundings.tiles
    return list(tiles), floats([item["bounds"] for item in tiles.values()]).reshape(-1, 4)
