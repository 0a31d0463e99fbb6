"""The cells as web map tiles (XYZ, 256 pixels), coloured by the styles of `layers/cells.toml`."""

import io
import math
from typing import Any

import numpy as np
from numpy.typing import NDArray
from PIL import Image, ImageColor

from geo_integrity.arrays import Columns, Floats, rows_of
from geo_integrity.corridor.grid import Tile
from geo_integrity.errors import NotFoundError, suggest
from geo_integrity.messages import Message
from geo_integrity.results.cells import tile_cells
from geo_integrity.results.declarations import UNKNOWN_COLOUR, Style, declared_layer
from geo_integrity.results.memory import MEGABYTE, cache_per_results
from geo_integrity.results.recent import tile_bounds
from geo_integrity.results.store import Results

Ranks = NDArray[np.uint8]
"""Places in a palette. 0 is clear, and where a pixel holds several cells the highest rank shows."""
PIXELS = 256
MAX_ZOOM = 22
_EQUATOR_M = 40_075_016.686
_UNKNOWN = 2
"""Above the lowest class, so that it cannot hide there, and below all others."""


def tile_styles() -> dict[str, Style]:
    return {style.field: style for style in declared_layer("cells").styles}


def draw_tile(results: Results, field: str, zoom: int, x: int, y: int) -> bytes:
    """A PNG that is clear outside the corridor. `x` counts from the west and `y` from the north."""
    if field not in tile_styles():
        raise NotFoundError(Message("service.no_tiles", name=field), suggest(field, tile_styles()))
    if not (0 <= zoom <= MAX_ZOOM and 0 <= x < 2**zoom and 0 <= y < 2**zoom):
        raise NotFoundError(Message("service.no_tile", zoom=zoom, x=x, y=y, most=MAX_ZOOM))
    picture, corner = np.zeros((PIXELS, PIXELS), np.uint8), np.array([[x], [y]]) * PIXELS
    tiles, bounds = tile_bounds(results)
    west, south, east, north = bounds.T
    low = np.floor(_to_pixels(west, north, zoom) - corner).clip(0, PIXELS).astype(int)
    high = np.ceil(_to_pixels(east, south, zoom) - corner).clip(0, PIXELS).astype(int)
    for number in np.flatnonzero((low < high).all(axis=0)):
        tile, ranks = tiles[number], _ranks(results, tiles[number], field)
        column, row = np.mgrid[tuple(map(slice, low[:, number], high[:, number]))].reshape(2, -1)
        under = _at_places(tile, ranks, *_to_lonlat(np.array([column, row]) + corner + 0.5, zoom))
        picture[row, column] = np.maximum(picture[row, column], under)
        pixel_m = _EQUATOR_M * math.cos(math.radians(south[number])) / (PIXELS * 2**zoom)
        if pixel_m > tile.cell_m / 2:  # a cell might fall between the pixels' centres
            lon, lat, highest = _blocks(tile, ranks, max(int(pixel_m / tile.cell_m / 2), 1))
            pixels = np.floor(_to_pixels(lon, lat, zoom) - corner).astype(int)
            shown = ((pixels >= 0) & (pixels < PIXELS)).all(axis=0)
            np.maximum.at(picture, (pixels[1, shown], pixels[0, shown]), highest[shown])
    return _png(picture, _palette(tile_styles()[field]))


@cache_per_results(256, 32 * MEGABYTE)
def _ranks(results: Results, tile: Tile, field: str) -> Ranks:
    """A rank for each cell of a grid tile, in rows from the south."""
    cells, style = tile_cells(results.surroundings, tile), tile_styles()[field]
    cells = rows_of(cells, cells["nearest"])
    place = _classes(results, cells, style)
    rank = np.where(place < 0, 0, np.where(place == 0, 1, place + _UNKNOWN))
    if field != "individual_risk":  # which follows from the pipe alone
        rank[~cells["covered"] & (cells["type_index"] < 0)] = _UNKNOWN
    if style.is_graduated:
        rank[np.isnan(cells[field])] = _UNKNOWN
    ranks = np.zeros(tile.size**2, np.uint8)
    ranks[cells["cell"]] = rank
    return ranks.reshape(tile.size, tile.size)


def _classes(results: Results, cells: Columns, style: Style) -> NDArray[Any]:
    """Each cell's place among the classes of `_palette`; -1 where there is nothing to draw."""
    if style.is_graduated:
        values = cells[style.field]
        return np.where(values > 0, np.searchsorted([item.below for item in style.classes[:-1]], values, "right"), -1)
    places = {item.value: place for place, item in enumerate(reversed(style.classes))}
    types = results.surroundings.classifier.types
    of_type = [places.get(item.group if style.field == "type_group" else code, 0) for code, item in types.items()]
    found: NDArray[Any] = np.array([*of_type, -1])[cells["type_index"]]
    return found


def _palette(style: Style) -> list[str]:
    """By rank. Of kinds of object, the first that the style names is the highest."""
    lowest, *others = (item.colour for item in (style.classes if style.is_graduated else reversed(style.classes)))
    return ["#000000", lowest, UNKNOWN_COLOUR, *others]


def _at_places(tile: Tile, ranks: Ranks, lon: Floats, lat: Floats) -> Ranks:
    column, row = np.floor(np.array(tile.from_lonlat(lon, lat)) / tile.cell_m)
    inside = (column >= 0) & (column < tile.size) & (row >= 0) & (row < tile.size)
    inside &= ~tile.sticks_out(np.column_stack([lon, lat, lon, lat]))
    found = np.zeros(len(lon), np.uint8)
    found[inside] = ranks[row[inside].astype(int), column[inside].astype(int)]
    return found


def _blocks(tile: Tile, ranks: Ranks, side: int) -> tuple[Floats, Floats, Ranks]:
    """The centre and the highest rank of each block of `side` x `side` cells that holds anything."""
    side = min(side, tile.size)
    starts = np.arange(0, tile.size, side)
    highest = np.maximum.reduceat(np.maximum.reduceat(ranks, starts, axis=0), starts, axis=1)
    row, column = np.nonzero(highest)
    lon, lat = tile.to_lonlat((column + 0.5) * side * tile.cell_m, (row + 0.5) * side * tile.cell_m)
    return lon, lat, highest[row, column]


def _to_pixels(lon: Floats, lat: Floats, zoom: int) -> Floats:
    """East and south of the world's north-west corner."""
    turns = np.array([lon / 360, -np.arcsinh(np.tan(np.radians(lat))) / (2 * np.pi)])
    pixels: Floats = (turns + 0.5) * PIXELS * 2**zoom
    return pixels


def _to_lonlat(pixels: Floats, zoom: int) -> tuple[Floats, Floats]:
    east, south = pixels / (PIXELS * 2**zoom) - 0.5
    return east * 360, np.degrees(np.arctan(np.sinh(-2 * np.pi * south)))


def _png(picture: Ranks, palette: list[str]) -> bytes:
    image, out = Image.fromarray(picture), io.BytesIO()
    image.putpalette([level for colour in palette for level in ImageColor.getrgb(colour)[:3]])
    image.save(out, "PNG", transparency=0)
    return out.getvalue()
