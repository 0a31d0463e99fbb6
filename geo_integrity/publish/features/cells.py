"""Pages of `cells`. Only the cells on the page are ever made into polygons."""

import math
from collections.abc import Sequence

import numpy as np
import shapely

from geo_integrity.arrays import Columns, Flags, Integers, rows_of
from geo_integrity.corridor.grid import Tile
from geo_integrity.linear.geodesy import degrees_per_metre
from geo_integrity.publish.features.selection import Page, Selection, joined, page_of_table, windows
from geo_integrity.results.cells import cell_frame, tile_cells
from geo_integrity.results.declarations import declared_layer
from geo_integrity.results.geopackage import GEOMETRY, declared_table
from geo_integrity.results.memory import cache_per_results
from geo_integrity.results.query import Stretch
from geo_integrity.results.recent import tile_bounds
from geo_integrity.results.store import Results


def cells_page(results: Results, selection: Selection, offset: int, limit: int, names: Sequence[str]) -> Page:
    counted = _counts(results, selection)
    tiles, counts, pages = list(counted), list(counted.values()), []
    for number, window in windows(counts, offset, limit):
        cells = tile_cells(results.surroundings, tiles[number])
        rows = _selected(results, tiles[number], cells, selection)[window]
        pages.append(_page(results, tiles[number], rows_of(cells, rows), names))
    return joined(pages, sum(counts))


def cell_with_id(results: Results, cell_id: str, names: Sequence[str]) -> Page:
    try:
        label, east, north = cell_id.split(":")
        some = next(tile for tile in results.surroundings.tiles if tile.zone.label == label)
        (column, across), (row, up) = (divmod(round(float(text) / some.cell_m), some.size) for text in (east, north))
    except (ValueError, OverflowError, StopIteration):
        return joined([], 0)
    tile, cell = Tile(some.zone, column, row, some.cell_m, some.size), up * some.size + across
    if tile not in results.surroundings.tiles or tile.cell_ids(np.array([cell])) != [cell_id]:
        return joined([], 0)
    cells = tile_cells(results.surroundings, tile)
    rows = cells["nearest"] & (cells["cell"] == cell)
    return _page(results, tile, rows_of(cells, rows), names) if rows.any() else joined([], 0)


@cache_per_results(16)
def _counts(results: Results, selection: Selection) -> dict[Tile, int]:
    surroundings, stretch, counts = results.surroundings, selection.stretch, {}
    tiles, bounds = tile_bounds(results)
    if stretch is not None:
        tiles = surroundings.tiles_along(stretch.route.route_id, stretch.from_m, stretch.to_m)
    elif selection.area is not None:
        west, south, east, north = selection.area.bounds
        near = (bounds[:, 2:] >= (west, south)).all(axis=1) & (bounds[:, :2] <= (east, north)).all(axis=1)
        tiles = [tiles[number] for number in np.flatnonzero(near)]
    for tile in tiles:
        ground = None if selection.area is None else shapely.box(*surroundings.tiles[tile]["bounds"])
        if _holds_whole(results, stretch, tile) and (selection.area is None or selection.area.covers(ground)):
            counts[tile] = surroundings.tiles[tile]["cells"]
        elif selection.area is None or selection.area.intersects(ground):
            cells = surroundings.cells(tile, ["cell", "route", "distance_m", "offset_m", "nearest"])
            counts[tile] = len(_selected(results, tile, cells, selection))
    return counts


def _holds_whole(results: Results, stretch: Stretch | None, tile: Tile) -> bool:
    if stretch is None:
        return True
    (_, first, last), *other_routes = results.surroundings.tiles[tile]["spans"]
    return not other_routes and stretch.within_m == math.inf and stretch.from_m <= first and last < stretch.to_m


def _selected(results: Results, tile: Tile, cells: Columns, selection: Selection) -> Integers:
    if (stretch := selection.stretch) is None:
        rows = np.flatnonzero(cells["nearest"])
    else:
        rows = np.flatnonzero(stretch.holds(cells, results.surroundings.route_numbers[stretch.route.route_id]))
    return rows if selection.area is None else rows[_meeting(tile, cells["cell"][rows], selection)]


def _meeting(tile: Tile, cells: Integers, selection: Selection) -> Flags:
    """A cell's centre settles it, unless the centre is near the area's edge."""
    lon, lat = tile.to_lonlat(*tile.centres(cells))
    reach = math.hypot(*degrees_per_metre(float(np.abs(lat).max(initial=0)))) * tile.cell_m
    edges = [part.boundary if part.area else part for part in shapely.get_parts(selection.area)]
    doubtful = shapely.intersects_xy(shapely.GeometryCollection(edges).buffer(reach), lon, lat)
    found: Flags = shapely.intersects_xy(selection.area, lon, lat)
    found[doubtful] = selection.meets(tile.polygons(cells[doubtful]))
    return found


def _page(results: Results, tile: Tile, cells: Columns, names: Sequence[str]) -> Page:
    table = declared_table(declared_layer("cells"), cell_frame(results.surroundings, results.routes, tile, cells))
    return page_of_table(table, len(table), names, GEOMETRY)
