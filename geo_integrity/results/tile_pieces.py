"""A surveyed tile as one small piece. Routes and objects have the tile's own numbers, so it outlasts a renumbering.

Cells are stored as runs along a row that have the same nearest edge of the axis, from which distance and offset follow.
A share has its cell, and its measure and centroid unless it fills the cell. Value and people follow from the totals of
the objects. What would be empty is left out.
"""

from collections.abc import Mapping, Sequence
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from geo_integrity.arrays import Columns, Floats, Integers, no_rows, ragged_range
from geo_integrity.corridor.grid import Tile
from geo_integrity.corridor.objects import AMOUNTS, SHARES
from geo_integrity.corridor.places import cell_places
from geo_integrity.results.pieces import read_piece

_AMOUNT = ("objects", "share_cells", "fills", "measure", "totals")
_OF_CELLS = {
    "cell": (),
    "route": ("edges",),
    "distance_m": ("edges", "axes"),
    "offset_m": ("edges", "axes"),
    "nearest": ("flags",),
    "area_m2": ("area_m2",),
    "covered": ("flags",),
    "value": _AMOUNT,
    "people": _AMOUNT,
    "type_index": ("dominant",),
}
_OF_SHARES = {
    "serial": ("objects",),
    "cell": ("share_cells",),
    "type_index": ("objects", "types"),
    "measure": ("fills", "measure"),
    **dict.fromkeys(("value", "people"), ("objects", "fills", "measure", "totals")),
    **{name: ("share_cells", "fills", name) for name in ("x", "y")},
}
"""For each column, the stored arrays that it is made from."""


def piece_name(tile: Tile, key: str) -> str:
    return f"{tile.name}.{key}.tile"


def packed_cells(cells: Columns, axes: Mapping[int, Floats], tile: Tile) -> Columns:
    """`axes` are those of the routes 0, 1 and so on."""
    flags = cells["nearest"] + 2 * cells["covered"].astype(np.uint8)
    starts = np.r_[True, np.diff(cells["cell"]) != 1]
    for column in (cells["route"], cells["edge"], flags, cells["area_m2"]):
        starts[1:] |= column[1:] != column[:-1]
    first, sizes = np.flatnonzero(starts), [len(axis) for axis in axes.values()]
    edge = cells["edge"][first] + np.cumsum([0, *sizes])[cells["route"][first]]
    runs = _steps(cells["cell"][first]), np.diff(first, append=len(starts))
    packed = {
        "runs": np.concatenate(runs, dtype=np.int32),
        "edges": np.concatenate([sizes, _steps(edge)], dtype=np.int32),
        "axes": np.vstack(list(axes.values())).T.ravel(),
    }
    unusual = {
        "flags": (flags[first], 3),
        "area_m2": (cells["area_m2"][first], np.float32(tile.cell_m**2)),
        "dominant": (cells["type_index"], -1),
    }
    return packed | {name: column for name, (column, usual) in unusual.items() if (column != usual).any()}


def packed_shares(shares: Columns, totals: Columns, tile: Tile) -> Columns:
    """An object is numbered by its row in `totals`."""
    first = np.flatnonzero(np.diff(shares["serial"], prepend=-1))
    owner = np.searchsorted(totals["serial"], shares["serial"][first])
    types = np.empty(len(totals["serial"]), np.int16)
    types[owner] = shares["type_index"][first]
    fills, corners = shares["measure"] == np.float32(tile.cell_m**2), {}
    for name in ("x", "y"):
        corners[name], middle = _corner_and_middle(shares["cell"], name, tile)
        fills &= shares[name] == middle
    partial = np.flatnonzero(~fills)
    return {
        "objects": np.concatenate([_steps(owner), np.diff(first, append=len(fills))], dtype=np.int32),
        "types": types,
        "totals": np.concatenate([totals[name] for name in AMOUNTS]),
        "share_cells": _steps(shares["cell"]),
        "fills": np.packbits(fills),
        "measure": shares["measure"][partial],
        **{name: (shares[name].view(np.int32) - corner)[partial] for name, corner in corners.items()},
    }


def _corner_and_middle(cells: Integers, name: str, tile: Tile) -> tuple[Integers, Floats]:
    """Along x or y, as float32. A centroid is stored as the count of such numbers from the corner, which is small."""
    line = cells // tile.size if name == "y" else cells - cells // tile.size * tile.size
    corners, middles = (np.add.outer([0, 0.5], np.arange(tile.size)) * tile.cell_m).astype(np.float32)
    return corners.view(np.int32).take(line), middles.take(line)


def _steps(values: Integers) -> Integers:
    return np.diff(values, prepend=values.dtype.type(0))


def stored_cells(path: Path, tile: Tile, routes: Sequence[int], names: Sequence[str] | None) -> Columns:
    """`routes` has the number of each of the tile's routes."""
    names = names or list(_OF_CELLS)
    stored = read_piece(path, sorted({"runs"}.union(*(_OF_CELLS[name] for name in names))))
    cells = _Cells(stored, tile, routes)
    return {name: getattr(cells, name) for name in names}


def stored_shares(path: Path, tile: Tile, serials: Integers, names: Sequence[str] | None) -> Columns:
    """`serials` has that of each of the tile's objects."""
    names = names or list(SHARES)
    if not len(serials):
        return no_rows({name: SHARES[name] for name in names})
    shares = _Shares(read_piece(path, sorted({"objects"}.union(*(_OF_SHARES[name] for name in names)))), tile)
    return {name: shares.column(name, serials).astype(SHARES[name], copy=False) for name in names}


class _Shares:
    def __init__(self, stored: Columns, tile: Tile) -> None:
        self.stored, self.tile = stored, tile
        owners, self.counts = stored["objects"].reshape(2, -1)
        self.owners = np.cumsum(owners)

    def column(self, name: str, serials: Integers) -> Any:
        if name in ("serial", "type_index"):
            return self._spread(serials if name == "serial" else self.stored["types"])
        if name in ("x", "y"):
            corner, centroid = _corner_and_middle(self.cell, name, self.tile)
            centroid[self._partial] = (corner[self._partial] + self.stored[name]).view(np.float32)
            return centroid
        return self.amount(name) if name in ("value", "people") else getattr(self, name)

    def amount(self, name: str) -> Floats:
        totals = self.stored["totals"].reshape(len(AMOUNTS), -1)
        amounts: Floats = self._spread(totals[AMOUNTS.index(name)]) * self._fraction
        return amounts

    @cached_property
    def cell(self) -> Integers:
        return np.cumsum(self.stored["share_cells"], dtype=np.int32)

    @cached_property
    def measure(self) -> Any:
        measure = np.full(self.counts.sum(), self.tile.cell_m**2, np.float32)
        measure[self._partial] = self.stored["measure"]
        return measure

    @cached_property
    def _fraction(self) -> Any:
        """Of what its object has in the tile."""
        sums = np.add.reduceat(self.measure, np.cumsum(self.counts) - self.counts, dtype=float)
        return self.measure / self._spread(np.bincount(self.owners, sums))

    @cached_property
    def _partial(self) -> Integers:
        return np.flatnonzero(np.unpackbits(self.stored["fills"], count=int(self.counts.sum())) == 0)

    def _spread(self, by_object: Any) -> Any:
        return np.repeat(by_object[self.owners], self.counts)


class _Cells:
    """Has each column as a property."""

    def __init__(self, stored: Columns, tile: Tile, routes: Sequence[int]) -> None:
        self.stored, self.tile, self.routes = stored, tile, routes
        starts, self.counts = stored["runs"].reshape(2, -1)
        self.cell = ragged_range(np.cumsum(starts), self.counts).astype(np.int32)

    @property
    def route(self) -> Any:
        return np.repeat(np.array(self.routes, np.int32)[self._own_routes], self.counts)

    @property
    def distance_m(self) -> Any:
        return self._places[0]

    @property
    def offset_m(self) -> Any:
        return self._places[1].astype(np.float32)

    @property
    def nearest(self) -> Any:
        return self._of_runs("flags", np.uint8(3)) & 1 > 0

    @property
    def covered(self) -> Any:
        return self._of_runs("flags", np.uint8(3)) & 2 > 0

    @property
    def area_m2(self) -> Any:
        return self._of_runs("area_m2", np.float32(self.tile.cell_m**2))

    @property
    def value(self) -> Any:
        return self._sums("value")

    @property
    def people(self) -> Any:
        return self._sums("people")

    @property
    def type_index(self) -> Any:
        return self.stored["dominant"] if "dominant" in self.stored else np.full(len(self.cell), -1, np.int16)

    @cached_property
    def _ends(self) -> Integers:
        """Where each route's edges end among all."""
        return np.cumsum(self.stored["edges"][: len(self.routes)])

    @cached_property
    def _edges(self) -> Integers:
        """Of each run."""
        return np.cumsum(self.stored["edges"][len(self.routes) :])

    @cached_property
    def _own_routes(self) -> Integers:
        """Of each run."""
        return np.searchsorted(self._ends, self._edges, "right")

    @cached_property
    def _places(self) -> Any:
        axes, edge = self.stored["axes"].reshape(6, -1).T, np.repeat(self._edges, self.counts)
        rows = np.r_[0, np.cumsum(self.counts)][np.searchsorted(self._own_routes, np.arange(len(self.routes) + 1))]
        parts = [
            cell_places(
                axes[start:end], edge[first:last] - start, self.cell[first:last], self.tile.size, self.tile.cell_m
            )
            for start, end, first, last in zip(np.r_[0, self._ends[:-1]], self._ends, rows[:-1], rows[1:], strict=True)
        ]
        return [np.concatenate(column) for column in zip(*parts, strict=True)]

    @cached_property
    def _shares(self) -> _Shares:
        return _Shares(self.stored, self.tile)

    def _sums(self, name: str) -> Any:
        if "objects" not in self.stored:
            return np.zeros(len(self.cell))
        return np.bincount(self._shares.cell, self._shares.amount(name), self.tile.size**2)[self.cell]

    def _of_runs(self, name: str, usual: Any) -> Any:
        return np.repeat(self.stored[name], self.counts) if name in self.stored else np.full(len(self.cell), usual)
