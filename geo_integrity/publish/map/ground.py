"""The objects and cells that the page embeds. What depends on the corridor alone is packed once and kept with it."""

from collections.abc import Callable, Mapping
from typing import Any
from zlib import crc32

import numpy as np
import orjson
import pyarrow as pa

from geo_integrity.arrays import Floats, Integers, rows_of
from geo_integrity.corridor.grid import Tile
from geo_integrity.publish.map.layers import Content, left_out, object_counts, size_of
from geo_integrity.publish.map.packing import pack
from geo_integrity.publish.map.shapes import box_of, central_lon, object_shape_columns, on_grid
from geo_integrity.results.declarations import Style, declared_layer
from geo_integrity.results.individual_risk import cell_risk
from geo_integrity.results.store import Results
from geo_integrity.results.surroundings import OBJECT_LAYERS

PART_FORMAT = 4
"""Raise it when what is packed or rendered changes, so that a part kept by an earlier release is not reused."""
_BLOCK_OBJECTS = 4000
_OBJECT_FIELDS = ("object_id", "route_id", "type", "type_group", "name", "subtype", "floors", "inferred", "source")
_OBJECT_FIGURES = ("distance_m", "offset_m", "people", "value", "area_m2", "length_m")
_NEAR_M = 100
_LEAST_OBJECT_BYTES = 45
_LEAST_CELL_BYTES = 0.2
_PATCHES = 8
"""A tile of cells is laid on the map in this many patches a side, each flat to within a metre."""
_UNKNOWN_CELL = 255


def embedded_objects(results: Results, room: float) -> dict[str, Content]:
    """The object layers, in blocks along the route that the page unpacks as they come into view."""
    most = min(int(results.settings.number("map.objects")), int(room / _LEAST_OBJECT_BYTES))
    contents: dict[str, Content] = _kept(results, f"objects-{most}-{room:.0f}", lambda: _objects(results, most, room))
    return contents


def _kept(results: Results, name: str, build: Callable[[], Any]) -> Any:
    part = results.cached_part(f"map{PART_FORMAT}-{name}", lambda: pa.compress(orjson.dumps(build()), "zstd", True))
    return orjson.loads(pa.input_stream(pa.py_buffer(part), "zstd").read())


def _objects(results: Results, most: int, room: float) -> dict[str, Content]:
    """Where not all fit, those with the most people near the axis go first; of the empty ones, the nearest."""
    totals = results.surroundings.totals
    wanted = np.argsort((np.abs(totals["offset_m"]) + _NEAR_M) / (np.nan_to_num(totals["people"]) + 1e-3))[:most]
    if len(wanted) > 4 * _BLOCK_OBJECTS:  # one block tells how many will fit, which saves packing them all twice
        sample = np.sort(wanted[np.argsort(totals["distance_m"][wanted])][len(wanted) // 2 :][:_BLOCK_OBJECTS])
        wanted = wanted[: int(0.93 * room * _BLOCK_OBJECTS / len(_object_block(results, sample)["pack"]))]
    while True:
        contents = object_counts(results)
        for dimension, name in enumerate(OBJECT_LAYERS):
            rows = wanted[totals["dimension"][wanted] == dimension]
            rows = rows[np.lexsort((totals["distance_m"][rows], totals["route"][rows]))]
            starts = range(0, len(rows), _BLOCK_OBJECTS)
            if blocks := [_object_block(results, np.sort(rows[start : start + _BLOCK_OBJECTS])) for start in starts]:
                contents[name] |= {"kept": len(rows), "blocks": blocks}
        if (size := sum(map(size_of, contents.values()))) <= room:
            return contents
        wanted = wanted[: int(len(wanted) * 0.93 * room / size)]


def _object_block(results: Results, rows: Integers) -> dict[str, Any]:
    table = results.surroundings.described(rows_of(results.surroundings.totals, rows))
    shapes = object_shape_columns(table["wkb"], central_lon(results.routes))
    columns = {name: table[name] for name in (*_OBJECT_FIELDS, *_OBJECT_FIGURES)}
    return {"box": box_of(shapes["@x"], shapes["@y"]), "pack": pack(columns | shapes)}


def cell_blocks(results: Results, room: float) -> list[dict[str, Any]]:
    """A block for each tile, with each cell's class in each style but individual risk. None if they cannot fit."""
    tiles = results.surroundings.tiles
    if sum(tile["cells"] for tile in tiles.values()) * _LEAST_CELL_BYTES > room:
        return []
    styles = {style.field: style for style in declared_layer("cells").styles if style.field != "individual_risk"}
    name = f"cells-{crc32(repr(styles).encode()):08x}"
    return list(_kept(results, name, lambda: [_cell_block(results, tile, styles) for tile in tiles]))


def embedded_cells(results: Results, room: float) -> Content:
    """The blocks of cells, each with its classes of individual risk in `risk`."""
    surroundings, count = results.surroundings, results.summary["cells"]
    if not (blocks := cell_blocks(results, room)):
        return left_out(count)
    risk_style = next(style for style in declared_layer("cells").styles if style.field == "individual_risk")
    for block, tile in zip(blocks, surroundings.tiles, strict=True):
        risk = cell_risk(results.surroundings, tile)
        block["risk"] = pack({"individual_risk": _classes(risk_style, risk)})
    return {"count": count, "kept": count, "blocks": blocks} if len(orjson.dumps(blocks)) <= room else left_out(count)


def _classes(style: Style, values: Floats) -> Integers:
    """The class of each number, counted from 1. A zero has class 0, and is left clear."""
    classes = sum((values >= item.below for item in style.classes[:-1]), (values > 0).astype(np.uint8))
    return np.where(np.isnan(values), np.uint8(_UNKNOWN_CELL), classes)


def _cell_block(results: Results, tile: Tile, styles: Mapping[str, Style]) -> dict[str, Any]:
    surroundings, figures = results.surroundings, [name for name in styles if name != "type_group"]
    cells = surroundings.cells(tile, ["cell", "nearest", "covered", "type_index", *figures])
    groups = [item.value for item in styles["type_group"].classes]
    by_type = np.array(
        [groups.index(item.group) + 1 for item in surroundings.classifier.types.values()] + [0], np.uint8
    )
    classes = {
        "type_group": by_type[cells["type_index"]],
        **{name: _classes(styles[name], cells[name]) for name in figures},
    }
    is_unknown = ~cells["covered"] & (cells["type_index"] < 0)
    east, north = np.meshgrid(*[np.linspace(0, tile.side_m, _PATCHES + 1)] * 2)
    x, y = on_grid(*tile.to_lonlat(east.ravel(), north.ravel()), central_lon(results.routes))
    columns = {
        "cell": np.where(cells["nearest"], cells["cell"].astype(np.int32), np.int32(-1)),
        **{name: np.where(is_unknown, np.uint8(_UNKNOWN_CELL), column) for name, column in classes.items()},
    }
    return {"box": box_of(x, y), "size": tile.size, "pack": pack(columns | {"corner_x": x, "corner_y": y})}
