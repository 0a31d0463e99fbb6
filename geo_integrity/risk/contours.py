"""Contours of individual risk: drawn tile by tile, then joined."""

from collections.abc import Sequence

import numpy as np
import shapely

from geo_integrity.arrays import Floats, Objects
from geo_integrity.corridor.grid import Tile

_FLOOR = 1e-14
_THINNING = 0.05
"""Of a cell."""


def tile_contours(tile: Tile, risk: Floats, levels: Sequence[float]) -> tuple[Floats, Objects]:
    """Levels and lines. `risk` has one row and one column more than the tile, so that they meet the next tile's."""
    from contourpy import LineType, contour_generator

    rows, columns = (np.flatnonzero((risk >= min(levels, default=np.inf)).any(axis=axis)) for axis in (1, 0))
    if not len(rows):
        return np.empty(0), np.empty(0, dtype=object)
    rows, columns = (np.arange(max(used[0] - 1, 0), min(used[-1] + 2, len(risk))) for used in (rows, columns))
    window = np.log10(np.maximum(risk[rows[0] : rows[-1] + 1, columns[0] : columns[-1] + 1], _FLOOR))
    x, y = (columns + 0.5) * tile.cell_m, (rows + 0.5) * tile.cell_m
    generator = contour_generator(x, y, window, line_type=LineType.Separate)
    found = [(level, shapely.linestrings(points)) for level in levels for points in generator.lines(np.log10(level))]
    lines = shapely.simplify([line for _, line in found], _THINNING * tile.cell_m, preserve_topology=False)
    lines = shapely.transform(lines, lambda x, y: np.round(tile.to_lonlat(x, y), 7), interleaved=False)
    if tile.owned_ground() is not None:
        lines = shapely.intersection(lines, shapely.box(*tile.zone.box))
    parts, owner = shapely.get_parts(lines, return_index=True)
    drawn = shapely.length(parts) > 0
    return np.array([level for level, _ in found])[owner[drawn]], parts[drawn]


def joined_contours(levels: Floats, lines: Objects) -> tuple[Floats, Objects]:
    """The tiles' pieces as whole lines, highest level first."""
    distinct = np.unique(levels)[::-1]
    merged = [shapely.line_merge(shapely.multilinestrings(lines[levels == level])) for level in distinct]
    whole, owner = shapely.get_parts(np.array(merged, dtype=object), return_index=True)
    return distinct[owner], whole
