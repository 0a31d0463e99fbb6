"""Pages of the objects in a stretch, with their amounts clipped to it, and their totals."""

from collections.abc import Iterator, Sequence
from itertools import count

import numpy as np
import pyarrow as pa
import shapely

from geo_integrity.arrays import Columns, Integers, rows_of
from geo_integrity.corridor.grid import Tile
from geo_integrity.publish.features.selection import Page, Record, Selection, page_of_table
from geo_integrity.results.geopackage import with_chainage
from geo_integrity.results.memory import cache_per_results
from geo_integrity.results.query import Stretch, coverage_in, totals_in
from geo_integrity.results.recent import CLIPPED, recent_objects
from geo_integrity.results.store import Results
from geo_integrity.results.surroundings import OBJECT_LAYERS

_BATCH = 20_000
_FEW_TILES = 4
"""A longer stretch would push all else out of memory, so its tiles' objects are not kept."""


def clipped_page(results: Results, name: str, selection: Selection, window: slice, names: Sequence[str]) -> Page:
    """In the order of chainage."""
    found, stretch = _objects(results, name, selection), selection.stretch
    assert stretch is not None
    wanted = rows_of(found, window)
    tiles = results.surroundings.tiles_along(stretch.route.route_id, stretch.from_m, stretch.to_m)
    if 0 < len(tiles) <= _FEW_TILES and min(next(_visits(results, tile)) for tile in tiles):
        parts = [recent_objects(results, tile, stretch.route.route_id) for tile in tiles]
        table = _picked(parts, wanted["serial"])
        for field, column in _amounts(wanted).items():
            table = table.append_column(field, pa.array(column))
    else:
        by_serial = np.argsort(wanted["serial"])
        table = with_chainage(results.surroundings.described(rows_of(wanted, by_serial)), results.routes)
        table = table.take(np.argsort(by_serial))
    return page_of_table(table, len(found["serial"]), names, "wkb")


@cache_per_results(128)
def _visits(results: Results, tile: Tile) -> Iterator[int]:
    """Reading all of a tile's objects pays only if people come back to it."""
    return count()


def _picked(parts: Sequence[tuple[Integers, pa.Table]], serials: Integers) -> pa.Table:
    """An object that lies in several tiles is the same in each."""
    held = np.concatenate([own for own, _ in parts])
    order = np.argsort(held, kind="stable")
    return pa.concat_tables(table for _, table in parts).take(order[np.searchsorted(held, serials, sorter=order)])


def _amounts(found: Columns) -> Columns:
    area_m2, length_m = (found["measure"] * (found["dimension"] == dimension) for dimension in (2, 1))
    return dict(zip(CLIPPED, (found["people"], found["value"], area_m2, length_m), strict=True))


def stretch_totals(results: Results, stretch: Stretch) -> Record:
    """Over all the objects of a stretch, whatever the page. Where no source covers it, nothing is null, not zero."""
    found, codes = _objects(results, "objects", Selection(stretch)), results.surroundings.classifier.codes
    coverage = coverage_in(results, stretch)
    counts = np.bincount(found["type_index"])
    sums = {key: np.bincount(found["type_index"], column) for key, column in _amounts(found).items()}
    known = coverage > 0 or counts.any()
    return {
        "objects": int(counts.sum()),
        **{key: float(column.sum()) if known else None for key, column in sums.items()},
        "currency": results.summary["currency"],
        "surroundings_coverage": coverage,
        "by_type": {
            codes[kind]: {"objects": int(counts[kind]), **{key: float(column[kind]) for key, column in sums.items()}}
            for kind in np.flatnonzero(counts)
        },
    }


@cache_per_results(8)
def _objects(results: Results, name: str, selection: Selection) -> Columns:
    assert selection.stretch is not None
    found = totals_in(results, selection.stretch)
    if name in OBJECT_LAYERS:
        found = rows_of(found, found["dimension"] == OBJECT_LAYERS.index(name))
    if selection.area is not None:
        batches = np.split(found["serial"], range(_BATCH, len(found["serial"]), _BATCH))
        blobs = (results.surroundings.spool.take(serials, ["wkb"])["wkb"].to_numpy() for serials in batches)
        found = rows_of(found, np.concatenate([selection.meets(shapely.from_wkb(wkb)) for wkb in blobs]))
    return rows_of(found, np.argsort(found["distance_m"], kind="stable"))
