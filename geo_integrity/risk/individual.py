"""Individual risk: the yearly chance of death for someone who is always outdoors at a cell's centre."""

from functools import lru_cache
from importlib import import_module

import numpy as np

from geo_integrity.arrays import Floats, Integers
from geo_integrity.consequence.fire import HarmCurves

_FINE_STEPS = 1 << 14
_BATCH_CELLS = 100_000


def individual_risk(
    x: Floats,
    y: Floats,
    radius_m: Floats,
    fires_per_year: Floats,
    curves: HarmCurves,
    size: int,
    cell_m: float,
    *,
    compiled: bool = False,
) -> Floats:
    """By row and column of a square of `size` cells, from fires at `x`, `y` metres from its corner.

    `compiled` gives the same bits several times faster, but a rerun has too few fires to repay the compiler's start.
    """
    reach = curves.reach * radius_m / cell_m
    half = int(reach.max()) + 1
    width, place = 2 * half + 1, np.array([y, x]) / cell_m - 0.5
    corner = np.round(place).astype(np.int64) - half
    near = np.flatnonzero(((corner > -width) & (corner < size)).all(axis=0))
    gaps = (corner[:, near, None] + np.arange(width) - place[:, near, None]) / reach[near, None]
    up, across = np.ascontiguousarray(np.rint(np.minimum(gaps**2, 1) * _FINE_STEPS), np.intp)
    # Each fire adds a square of cells around itself; the margin lets every square be added whole.
    risk = np.zeros((size + 2 * width, size + 2 * width), np.float32)
    add = import_module("geo_integrity.risk.squares").add_squares if compiled else _add_squares
    death, fires = _fine_table(curves.table[:, 0].tobytes()), fires_per_year[near].astype(np.float32)
    add(risk, np.ascontiguousarray(corner[:, near].T + width), up, across, fires, death)
    return risk[width:-width, width:-width]


def _add_squares(risk: Floats, corners: Integers, up: Integers, across: Integers, fires: Floats, death: Floats) -> None:
    """A cell's place in `death` is the sum of its row's `up` and its column's `across`."""
    width = up.shape[1]
    for batch in np.array_split(np.arange(len(fires)), len(fires) * width**2 // _BATCH_CELLS + 1):
        squares = death.take(up[batch, :, None] + across[batch, None, :], mode="wrap")
        squares *= fires[batch, None, None]
        for square, (row, column) in zip(squares, corners[batch].tolist(), strict=True):
            risk[row : row + width, column : column + width] += square


@lru_cache(maxsize=2)
def _fine_table(death: bytes) -> Floats:
    """The chance of death in steps so small that the nearest one serves, and then zeros out to a square's corner."""
    coarse = np.frombuffer(death)
    places = np.arange(2 * _FINE_STEPS + 1) / _FINE_STEPS
    return np.interp(places, np.linspace(0, 1, len(coarse)), coarse, right=0).astype(np.float32)
