"""The parts of the model that questions about places keep coming back to, decoded. Callers must not change them."""

import numpy as np
import pyarrow as pa

from geo_integrity.arrays import Columns, Floats, Integers, floats
from geo_integrity.consequence.ruptures import FIRE_KEYS
from geo_integrity.corridor.grid import Tile
from geo_integrity.results.geopackage import with_chainage
from geo_integrity.results.memory import MEGABYTE, cache_per_results
from geo_integrity.results.store import Results

CLIPPED = ("people", "value", "area_m2", "length_m")
"""The fields of an object that depend on the stretch."""


@cache_per_results(512, 72 * MEGABYTE)
def recent_shares(results: Results, tile: Tile) -> Columns:
    shares = results.surroundings.shares(tile)
    return shares | {"serial": shares["serial"].astype(np.uint32)}


@cache_per_results(512, 32 * MEGABYTE)
def recent_cells(results: Results, tile: Tile) -> Columns:
    """Only where each cell lies."""
    return results.surroundings.cells(tile, ["cell", "route", "distance_m", "offset_m"])


@cache_per_results(512, 48 * MEGABYTE)
def recent_objects(results: Results, tile: Tile, route_id: str) -> tuple[Integers, pa.Table]:
    """The rising serials of a route's objects in a tile, and those objects, with `wkb` and with no amounts."""
    surroundings, cells, shares = results.surroundings, recent_cells(results, tile), recent_shares(results, tile)
    own = cells["cell"][cells["route"] == surroundings.route_numbers[route_id]]
    serials = np.unique(shares["serial"][np.isin(shares["cell"], own, kind="table")]).astype(np.int64)
    table = with_chainage(surroundings.described(surroundings.along(route_id, serials)), results.routes)
    return serials, table.drop_columns(["serial", "kind", *CLIPPED])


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
