"""Individual risk: the yearly chance of death for someone who is always outdoors at a cell's centre."""

import numpy as np

from geo_integrity.arrays import Floats, floats
from geo_integrity.consequence.fire import HarmCurves

_FINE_STEPS = 1 << 15
_BATCH_CELLS = 200_000


def individual_risk(
    x: Floats, y: Floats, radius_m: Floats, fires_per_year: Floats, curves: HarmCurves, size: int, cell_m: float
) -> Floats:
    """By row and column of a square of `size` cells, from fires at `x`, `y` metres from its corner."""
    steps = np.linspace(0, 1, len(curves.table))
    death = np.append(np.interp((np.arange(_FINE_STEPS) + 0.5) / _FINE_STEPS, steps, curves.table[:, 0]), 0)
    reach = curves.reach * radius_m / cell_m
    half = int(reach.max()) + 1
    width, place = 2 * half + 1, np.array([y, x]) / cell_m - 0.5
    corner = np.round(place).astype(np.int64) - half
    near = np.flatnonzero(((corner > -width) & (corner < size)).all(axis=0))
    # Each fire adds a square of cells around itself; the margin lets every square be added whole.
    risk = np.zeros((size + 2 * width, size + 2 * width))
    for batch in np.array_split(near, len(near) * width**2 // _BATCH_CELLS + 1):
        gaps = (corner[:, batch, None] + np.arange(width) - place[:, batch, None]) / reach[batch, None]
        up, across = (gaps**2 * _FINE_STEPS).astype(np.float32)
        squares = death.take((up[:, :, None] + across[:, None, :]).astype(np.intp), mode="clip")
        squares *= fires_per_year[batch, None, None]
        for square, (row, column) in zip(squares, (corner[:, batch].T + width).tolist(), strict=True):
            risk[row : row + width, column : column + width] += square
    return floats(risk[width:-width, width:-width])
