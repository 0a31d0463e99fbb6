"""Individual risk: the yearly chance of death for someone who is always outdoors at a cell's centre."""

from functools import lru_cache

import numpy as np

from geo_integrity.arrays import Floats
from geo_integrity.consequence.fire import HarmCurves

_FINE_STEPS = 1 << 14
_BATCH_CELLS = 100_000


def individual_risk(
    x: Floats, y: Floats, radius_m: Floats, fires_per_year: Floats, curves: HarmCurves, size: int, cell_m: float
) -> Floats:
    """By row and column of a square of `size` cells, from fires at `x`, `y` metres from its corner."""
    death = _fine_table(curves.table[:, 0].tobytes())
    reach = curves.reach * radius_m / cell_m
    half = int(reach.max()) + 1
    width, place = 2 * half + 1, np.array([y, x]) / cell_m - 0.5
    corner = np.round(place).astype(np.int64) - half
    near = np.flatnonzero(((corner > -width) & (corner < size)).all(axis=0))
    # Each fire adds a square of cells around itself; the margin lets every square be added whole.
    risk = np.zeros((size + 2 * width, size + 2 * width), np.float32)
    for batch in np.array_split(near, len(near) * width**2 // _BATCH_CELLS + 1):
        gaps = (corner[:, batch, None] + np.arange(width) - place[:, batch, None]) / reach[batch, None]
        up, across = np.rint(np.minimum(gaps**2, 1) * _FINE_STEPS).astype(np.intp)
        squares = death.take(up[:, :, None] + across[:, None, :], mode="wrap")
        squares *= fires_per_year[batch, None, None].astype(np.float32)
        for square, (row, column) in zip(squares, (corner[:, batch].T + width).tolist(), strict=True):
            risk[row : row + width, column : column + width] += square
    return risk[width:-width, width:-width]


@lru_cache(maxsize=2)
def _fine_table(death: bytes) -> Floats:
    """The chance of death in steps so small that the nearest one serves, and then zeros out to a square's corner."""
    coarse = np.frombuffer(death)
    places = np.arange(2 * _FINE_STEPS + 1) / _FINE_STEPS
    return np.interp(places, np.linspace(0, 1, len(coarse)), coarse, right=0).astype(np.float32)
