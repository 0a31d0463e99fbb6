"""What is asked of a layer, and what comes back."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow as pa
import shapely

from geo_integrity.arrays import Flags, Objects
from geo_integrity.results.query import Stretch

Box = tuple[float, float, float, float]
"""West, south, east and north."""
Record = dict[str, Any]


@dataclass(frozen=True)
class Selection:
    """The features that lie in the stretch and meet the area, which is in EPSG:4326. None puts no condition."""

    stretch: Stretch | None = None
    area: shapely.Geometry | None = None
    current: bool = False
    """Whether to leave out the defects that were repaired, or found again by a later run."""

    def meets(self, shapes: Objects) -> Flags:
        """Which shapes meet the area. A feature without a shape is in every area, as OGC API - Features has it."""
        if self.area is None:
            return np.ones(len(shapes), dtype=bool)
        found: Flags = shapely.intersects(self.area, shapes) | shapely.is_missing(shapes)
        return found


@dataclass(frozen=True)
class Page:
    """Some of the `matched` features: their fields, and their shapes in EPSG:4326."""

    matched: int
    records: list[Record]
    shapes: Objects


def page_of_table(table: pa.Table, matched: int, names: Sequence[str], wkb: str) -> Page:
    columns = [table[name].to_pylist() for name in names]
    records = [dict(zip(names, row, strict=False)) for row in zip(*columns, strict=True)]
    return Page(matched, records, shapely.from_wkb(table[wkb].to_numpy()))


def joined(pages: Sequence[Page], matched: int) -> Page:
    shapes = np.concatenate([np.empty(0, object), *(page.shapes for page in pages)])
    return Page(matched, [record for page in pages for record in page.records], shapes)


def windows(counts: Sequence[int], offset: int, limit: int) -> list[tuple[int, slice]]:
    """Which parts, of these sizes and laid end to end, a page takes rows from; and those rows.

    >>> windows([3, 0, 4, 5], offset=2, limit=4)
    [(0, slice(2, 3, None)), (2, slice(0, 3, None))]
    """
    found, start = [], 0
    for part, count in enumerate(counts):
        first, last = max(offset - start, 0), min(offset + limit - start, count)
        if first < last:
            found.append((part, slice(first, last)))
        start += count
    return found
