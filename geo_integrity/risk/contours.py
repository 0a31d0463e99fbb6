"""Contours of individual risk: drawn tile by tile, then joined."""

from collections.abc import Iterable, Sequence

import numpy as np
import shapely
from contourpy import LineType, contour_generator

from geo_integrity.arrays import Floats, Objects
from geo_integrity.corridor.grid import Tile

_FLOOR = 1e-14
_THINNING = 0.05
"""Of a cell."""


def tile_contours(tile: Tile, risk: Floats, levels: Sequence[float]) -> list[tuple[float, shapely.LineString]]:
    """`risk` has one row and one column more than the tile, so that its lines meet those of the next tile."""
    rows, columns = (np.flatnonzero((risk >= min(levels, default=np.inf)).any(axis=axis)) for axis in (1, 0))
    if not len(rows):
        return []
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
    return [(found[index][0], part) for part, index in zip(parts, owner, strict=True) if part.length > 0]


def joined_contours(pieces: Iterable[tuple[float, shapely.LineString]]) -> tuple[Floats, Objects]:
    """Levels and lines, highest level first."""
    by_level: dict[float, list[shapely.LineString]] = {}
    for level, line in pieces:
        by_level.setdefault(level, []).append(line)
    joined = [
        (level, line)
        for level in sorted(by_level, reverse=True)
        for line in shapely.get_parts(shapely.line_merge(shapely.multilinestrings(by_level[level])))
    ]
    return np.array([level for level, _ in joined]), np.array([line for _, line in joined], dtype=object)
