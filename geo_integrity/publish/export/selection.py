"""Which rows of which layers an export holds, as batches of Arrow with WKB."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd
import pyarrow as pa
import pyogrio

from geo_integrity.arrays import Columns, Flags, Integers, rows_of
from geo_integrity.corridor.grid import Tile
from geo_integrity.errors import NotFoundError, suggest
from geo_integrity.messages import Message
from geo_integrity.results.cells import cell_frame, tile_cells
from geo_integrity.results.declarations import GROUPS, Label, Layer, declared_layer, declared_layers
from geo_integrity.results.files import read_only
from geo_integrity.results.geopackage import declared_table, schema_of
from geo_integrity.results.query import (
    CURRENT_DEFECTS,
    Stretch,
    coverage_in,
    cut_intervals,
    query,
    sql_condition,
    totals_in,
)
from geo_integrity.results.store import Results
from geo_integrity.results.surroundings import OBJECT_LAYERS

OBJECTS = "objects"
ON_DEMAND = ("cells", "hexagons")
_BATCH_ROWS = 50_000


def layer_named(name: str) -> Layer:
    if name == OBJECTS:
        return replace(declared_layer(OBJECT_LAYERS[-1]), name=OBJECTS, label=Label("Objects", "Объекты"))
    if name not in (known := [OBJECTS, *stored_names(), *ON_DEMAND]):
        raise NotFoundError(Message("results.no_layer", name=name), suggest(name, known))
    return declared_layer(name)


def stored_names() -> list[str]:
    """Every layer that `assess` stores, by group, the risk first."""
    layers = [layer for layer in declared_layers().values() if layer.name not in ON_DEMAND]
    rank = {group: number for number, group in enumerate(GROUPS)}
    return [layer.name for layer in sorted(layers, key=lambda layer: (rank.get(layer.group, len(rank)), -layer.order))]


def split_objects(names: Sequence[str]) -> list[str]:
    """For a format that holds one kind of geometry a layer."""
    return list(dict.fromkeys(part for name in names for part in (OBJECT_LAYERS[::-1] if name == OBJECTS else [name])))


@dataclass(frozen=True, eq=False)
class Selection:
    """The whole of the results, or what `query` finds in a stretch."""

    results: Results
    stretch: Stretch | None
    hexagon_ha: float
    language: str | None = None
    """That of the layers' sentences, if not the project's."""
    current: bool = False
    """Whether to leave out the defects that were repaired, or found again by a later run."""

    def batches(self, name: str) -> Iterator[pa.Table]:
        """Tables with the layer's declared fields, and its geometry in EPSG:4326."""
        layer = layer_named(name)
        if name == OBJECTS:
            for part in OBJECT_LAYERS[::-1]:
                yield from self.batches(part)
        elif name == "cells":
            surroundings, routes = self.results.surroundings, self.results.routes
            for tile, cells in self.cells():
                yield declared_table(layer, cell_frame(surroundings, routes, tile, cells))
        elif name == "hexagons":
            yield declared_table(layer, self._hexagons)
        elif name in OBJECT_LAYERS and self.stretch is not None:
            yield declared_table(layer, query(self.results, name, self.stretch))
        elif name == "risk" and self.stretch is not None and cut_intervals(self.results, self.stretch):
            table = declared_table(layer, query(self.results, name, self.stretch))
            yield self.results.worded_table(layer, table, self.language)
        elif name in self.results.stored_layers:
            yield from self._stored(layer)

    def count(self, name: str) -> int:
        if name == OBJECTS:
            return sum(map(self.count, OBJECT_LAYERS))
        if name == "hexagons":
            return len(self._hexagons)
        if name == "cells":
            columns = ["route", "nearest", "distance_m", "offset_m"]
            return sum(int(self._kept(self.results.surroundings.cells(tile, columns)).sum()) for tile in self._tiles)
        if name in OBJECT_LAYERS and self.stretch is not None:
            return int((self._object_dimensions == OBJECT_LAYERS.index(name)).sum())
        if name not in self.results.stored_layers:
            return 0
        with read_only(self.results.geopackage) as database:
            return int(database.execute(f'SELECT count(*) FROM "{name}" WHERE {self._where(name) or 1}').fetchone()[0])

    def blind_spots(self) -> list[Message]:
        """Why a short or empty list of objects may not mean empty ground."""
        results, notes = self.results, []
        stretches = [self.stretch] if self.stretch else [Stretch(r, 0.0, r.length_m) for r in results.routes.values()]
        lengths = [stretch.to_m - stretch.from_m for stretch in stretches]
        coverage = np.average([coverage_in(results, stretch) for stretch in stretches], weights=lengths)
        if coverage < results.settings.number("risk.covered_share"):
            notes.append(Message("export.partly_covered", percent=math.floor(100 * coverage)))
        half_width_m = results.settings.number("corridor.half_width_m")
        if half_width_m < stretches[0].within_m < math.inf:
            notes.append(Message("export.corridor_ends", half_width=half_width_m))
        return notes

    def clippings(self, names: Sequence[str]) -> list[Message]:
        """Which amounts of these layers are only of the part in the stretch."""
        if self.stretch is None:
            return []
        has_objects = any(name in (OBJECTS, *OBJECT_LAYERS) and self.count(name) for name in names)
        is_cut = "risk" in names and bool(cut_intervals(self.results, self.stretch))
        return [Message("export.objects_clipped")] * has_objects + [Message("export.intervals_cut")] * is_cut

    def cells(self) -> Iterator[tuple[Tile, Columns]]:
        for tile in self._tiles:
            cells = tile_cells(self.results.surroundings, tile)
            if (kept := self._kept(cells)).any():
                yield tile, rows_of(cells, kept)

    @cached_property
    def _tiles(self) -> list[Tile]:
        if self.stretch is None:
            return list(self.results.surroundings.tiles)
        return self.results.surroundings.tiles_along(
            self.stretch.route.route_id, self.stretch.from_m, self.stretch.to_m
        )

    def _kept(self, cells: Columns) -> Flags:
        if self.stretch is None:
            return np.asarray(cells["nearest"], dtype=bool)
        return self.stretch.holds(cells, self.results.surroundings.route_ids.index(self.stretch.route.route_id))

    @cached_property
    def _object_dimensions(self) -> Integers:
        assert self.stretch is not None
        return np.asarray(totals_in(self.results, self.stretch)["dimension"])

    @cached_property
    def _hexagons(self) -> pd.DataFrame:
        from geo_integrity.publish.hexagons import hexagons

        if self.stretch is None:
            return hexagons(self.results, area_ha=self.hexagon_ha)
        frame = hexagons(self.results, area_ha=self.hexagon_ha, route_id=self.stretch.route.route_id)
        centres = {name: frame[name].to_numpy() for name in ("distance_m", "offset_m")}
        return frame[self.stretch.holds(centres | {"route": 0}, 0)]

    def _where(self, name: str) -> str | None:
        """A row of no route, such as a total of the whole network, belongs to no stretch."""
        terms = [] if self.stretch is None else [sql_condition(name, self.stretch)]
        return " AND ".join(terms + [CURRENT_DEFECTS] * (self.current and name == "defects")) or None

    def _stored(self, layer: Layer) -> Iterator[pa.Table]:
        options = {"layer": layer.name, "where": self._where(layer.name), "batch_size": _BATCH_ROWS}
        with pyogrio.open_arrow(self.results.geopackage, use_pyarrow=True, **options) as (_, reader):
            for batch in reader:
                # Results of an earlier release may lack a field.
                columns = [
                    getattr(batch[field.name], "storage", batch[field.name]).cast(field.type)
                    if field.name in batch.schema.names
                    else pa.nulls(len(batch), field.type)
                    for field in schema_of(layer)
                ]
                yield self.results.worded_table(layer, pa.table(columns, schema=schema_of(layer)), self.language)
