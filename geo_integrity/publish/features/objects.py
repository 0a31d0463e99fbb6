"""Pages of the objects in a stretch, with their amounts clipped to it, and their totals."""

from collections.abc import Sequence

import numpy as np
import shapely

from geo_integrity.arrays import Columns, rows_of
from geo_integrity.publish.features.selection import Page, Record, Selection, page_of_table
from geo_integrity.results.geopackage import with_chainage
from geo_integrity.results.memory import cache_per_results
from geo_integrity.results.query import Stretch, coverage_in, totals_in
from geo_integrity.results.recent import outlines_in
from geo_integrity.results.store import Results
from geo_integrity.results.surroundings import OBJECT_LAYERS

_BATCH = 20_000
_FEW_TILES = 4
"""So short a stretch is likely to be followed by its neighbours, so its tiles' outlines are kept."""


def clipped_page(results: Results, name: str, selection: Selection, window: slice, names: Sequence[str]) -> Page:
    """In the order of chainage."""
    found, stretch, surroundings = _objects(results, name, selection), selection.stretch, results.surroundings
    assert stretch is not None
    wanted = rows_of(found, window)
    by_serial = np.argsort(wanted["serial"])
    tiles = surroundings.tiles_along(stretch.route.route_id, stretch.from_m, stretch.to_m)
    is_short = len(tiles) <= _FEW_TILES
    table = with_chainage(surroundings.described(rows_of(wanted, by_serial), geometry=not is_short), results.routes)
    table = table.take(np.argsort(by_serial))
    wkb = outlines_in(results, tiles, wanted["serial"]) if is_short else table["wkb"].to_numpy()
    return page_of_table(table, len(found["serial"]), names, wkb)


def stretch_totals(results: Results, stretch: Stretch) -> Record:
    """Over all the objects of a stretch, whatever the page. Where no source covers it, nothing is null, not zero."""
    found, codes = _objects(results, "objects", Selection(stretch)), results.surroundings.classifier.codes
    coverage = coverage_in(results, stretch)
    amounts = {
        "people": found["people"],
        "value": found["value"],
        "area_m2": found["measure"] * (found["dimension"] == 2),
        "length_m": found["measure"] * (found["dimension"] == 1),
    }
    counts = np.bincount(found["type_index"])
    sums = {key: np.bincount(found["type_index"], column) for key, column in amounts.items()}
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
