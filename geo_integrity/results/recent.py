"""The parts of the model that questions about places keep coming back to, decoded. Callers must not change them."""

import pandas as pd

from geo_integrity.arrays import Columns, Floats, floats
from geo_integrity.consequence.ruptures import FIRE_KEYS
from geo_integrity.corridor.grid import Tile
from geo_integrity.results.memory import MEGABYTE, cache_per_results
from geo_integrity.results.store import Results


@cache_per_results(512, 112 * MEGABYTE)
def recent_shares(results: Results, tile: Tile) -> Columns:
    return results.surroundings.shares(tile)


@cache_per_results(512, 32 * MEGABYTE)
def recent_cells(results: Results, tile: Tile) -> Columns:
    """Only where each cell lies."""
    return results.surroundings.cells(tile, ["cell", "route", "distance_m", "offset_m"])


@cache_per_results(256, 16 * MEGABYTE)
def recent_ruptures(results: Results, route_id: str) -> pd.DataFrame:
    """Only each one's place and fire."""
    return results.table("ruptures", route_id).filter(
        ["distance_from_m", "distance_to_m", *FIRE_KEYS, "radius_m", "ignition"]
    )


@cache_per_results(1)
def tile_bounds(results: Results) -> tuple[list[Tile], Floats]:
    """All the tiles, and a row of west, south, east and north for each."""
    tiles = results.surroundings.tiles
    return list(tiles), floats([item["bounds"] for item in tiles.values()]).reshape(-1, 4)
