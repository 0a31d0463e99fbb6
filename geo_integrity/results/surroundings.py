"""The stored corridor: its objects, and tile by tile its cells and each object's shares in them."""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import orjson
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import shapely

from geo_integrity.arrays import Columns, Floats, Integers, Objects, rows_of
from geo_integrity.corridor.classifier import Classifier
from geo_integrity.corridor.grid import Tile, Zone
from geo_integrity.corridor.objects import DETAILS
from geo_integrity.corridor.zones import ZONES, governing_places, zone_index
from geo_integrity.findings import Assumption
from geo_integrity.linear.steps import step_at
from geo_integrity.project.settings import Settings
from geo_integrity.readers.vectors import KINDS
from geo_integrity.results.checksums import checksum
from geo_integrity.results.files import content_key, read_arrays, read_columns, read_model_json, write_arrays
from geo_integrity.results.model import read_routes
from geo_integrity.results.spool import Spool

OBJECT_LAYERS = ("object_points", "object_lines", "object_areas")
"""In the order of their dimension."""
CORRECTIONS, PLANNED = "corrections.arrow", "planned.arrow"


@dataclass(frozen=True, eq=False)
class Surroundings:
    folder: Path
    settings: Settings
    diameters: Mapping[str, tuple[Floats, Floats]] = field(default_factory=dict)
    """By route, the edges between diameters and the diameters. An object's zone is known once these are."""
    is_staged: bool = field(default=False, kw_only=True)
    """True while a run is making the folder, and so may add to it."""

    def kept(self, name: str, route_id: str, work: Callable[[], Columns], *depends_on: Any) -> Columns:
        """Flat arrays that follow from the corridor and `depends_on`. A run keeps the latest for the next one."""
        if not self.is_staged:
            return work()
        stem = f"{name}-{self.route_ids.index(route_id)}"
        if not (path := self.folder / f"{stem}.{content_key(*depends_on)[:16]}.kept").exists():
            if outdated := self._kept_before.pop(stem, None):
                outdated.unlink()
            write_arrays(path, work())
        return read_arrays(path)

    @cached_property
    def _kept_before(self) -> dict[str, Path]:
        return {path.name.split(".")[0]: path for path in self.folder.glob("*.kept")}

    @cached_property
    def index(self) -> dict[str, Any]:
        index: dict[str, Any] = read_model_json(self.folder / "index.json")
        return index

    @cached_property
    def classifier(self) -> Classifier:
        return Classifier.from_data(self.index["classifier"])

    @cached_property
    def route_ids(self) -> list[str]:
        return list(self.index["routes"])

    @cached_property
    def tiles(self) -> dict[Tile, dict[str, Any]]:
        """The tiles that have cells. For each: its count of `cells`, its `bounds`, and the `spans` of each route."""
        return {
            Tile(Zone(item["crs"], tuple(item["box"])), item["column"], item["row"], item["cell_m"], item["size"]): item
            for item in self.index["tiles"]
        }

    @property
    def tile_size(self) -> int:
        return int(self.settings.number("corridor.tile_cells"))

    @cached_property
    def spool(self) -> Spool:
        return Spool(self.folder, tuple(self.index["chunks"]))

    @cached_property
    def totals(self) -> Columns:
        """A row an object, by rising serial: what of it lies in the corridor, and its place on its nearest route."""
        return read_columns(self.folder / "totals.arrow")

    def listed(self, name: str) -> pd.DataFrame:
        """`CORRECTIONS` or `PLANNED`; empty where the project has none."""
        return pd.DataFrame(read_columns(self.folder / name) if (self.folder / name).exists() else {})

    def tiles_along(self, route_id: str, from_m: float, to_m: float) -> list[Tile]:
        spans = self._spans.get(route_id, [])
        return [tile for tile, first, last in spans if first <= to_m and last >= from_m]

    def tile_key(self, tile: Tile) -> str:
        """A digest of a tile's cells and shares. It does not depend on how routes and objects are numbered."""
        return checksum(self.folder / f"{tile.name}.cells.arrow") + checksum(self.folder / f"{tile.name}.shares.arrow")

    def has_shares(self, tile: Tile) -> bool:
        """Whether any object lies in a tile's cells."""
        return bool(len(self.shares(tile, ["cell"])["cell"]))

    def cells(self, tile: Tile, names: list[str] | None = None) -> Columns:
        """A row for each cell and route in whose corridor it lies; `nearest` marks the one it is totalled under."""
        return read_columns(self.folder / f"{tile.name}.cells.arrow", names)

    def shares(self, tile: Tile, names: list[str] | None = None) -> Columns:
        """A row for each object and cell, with the share's centroid in metres from the tile's corner."""
        return read_columns(self.folder / f"{tile.name}.shares.arrow", names)

    def assumptions(self) -> list[Assumption]:
        """Those behind the people and the value, for the types of object that the corridor holds."""
        codes = (self.classifier.codes[kind] for kind in np.flatnonzero(np.bincount(self.totals["type_index"])))
        return [*self.settings.assumed("corridor", "valuation"), *self.classifier.assumed(codes)]

    def profile(self, route_id: str) -> pd.DataFrame:
        """For each 100 m: people, value, people within 200 m of the axis, the share covered, and if it is empty."""
        rows = _rows_of_route(self._profile, self.route_ids.index(route_id))
        return pd.DataFrame(rows).drop(columns="route")

    def along(self, route_id: str | None = None, serials: Integers | None = None) -> Columns:
        """The totals of the objects in a route's corridor, with distance and offset against that route."""
        if route_id is None:
            return (
                self.totals
                if serials is None
                else rows_of(self.totals, np.searchsorted(self.totals["serial"], serials))
            )
        links = _rows_of_route(self.links, self.route_ids.index(route_id))
        if serials is not None:
            links = rows_of(links, np.searchsorted(links["serial"], serials))
        elif len(links["serial"]) == len(self.totals["serial"]):
            return self.totals | links
        return self.along(None, links["serial"]) | links

    def places(self, route_id: str) -> pd.DataFrame:
        """Of every object in a route's corridor, only the type, its group, the distance and the offset."""
        found, groups = self.along(route_id), pd.Categorical([item.group for item in self.classifier.types.values()])
        kind = found["type_index"]
        types = {"type": pd.Categorical.from_codes(kind, self.classifier.codes), "type_group": groups.take(kind)}
        return pd.DataFrame(types | {name: found[name] for name in ("distance_m", "offset_m")})

    def objects(
        self,
        route_id: str | None = None,
        *,
        within_m: float | None = None,
        groups: Collection[str] | None = None,
        types: Collection[str] | None = None,
        geometry: bool = True,
    ) -> pd.DataFrame:
        """Objects with the fields of the object layers and their `kind`, and their whole geometry in EPSG:4326."""
        found, classifier = self.along(route_id), self.classifier
        wanted = np.ones(len(classifier.codes), dtype=bool) if groups is None else classifier.having("group", *groups)
        keep = (wanted if types is None else wanted & np.isin(classifier.codes, list(types)))[found["type_index"]]
        if within_m is not None:
            keep &= np.abs(found["offset_m"]) <= within_m
        return as_frame(self.described(rows_of(found, keep), geometry=geometry, of_any_route=route_id is None))

    def described(self, totals: Mapping[str, Any], *, geometry: bool = True, of_any_route: bool = False) -> pa.Table:
        """Rows of totals, by rising serial, with their names and attributes, and their geometry as `wkb`.

        The zone is that of the row's own route, or with `of_any_route` the innermost among all routes.
        """
        names = ["serial", "object_id", "name", "subtype", "floors", "inferred", "source", "source_id"]
        table = self.spool.take(totals["serial"], names + ["wkb"] * geometry)
        kind, dimension = pa.array(totals["type_index"]), totals["dimension"]
        columns = {
            "route_id": pa.array(self.route_ids).take(totals["route"]),
            "type": pa.array(self.classifier.codes).take(kind),
            "type_group": pa.array([item.group for item in self.classifier.types.values()]).take(kind),
            "kind": pa.array(KINDS).take(dimension),
            **{name: totals[name] for name in ("distance_m", "offset_m", "value", "people")},
            "area_m2": np.where(dimension == 2, totals["measure"], 0.0),
            "length_m": np.where(dimension == 1, totals["measure"], 0.0),
            "zone": self._zones(totals, of_any_route),
        }
        return pa.table(dict(zip(table.column_names, table.columns, strict=True)) | columns)

    def object_batches(self, dimension: int, size: int = 25_000) -> Iterator[pa.Table]:
        """All the objects of one dimension, as `described` gives them."""
        rows = np.flatnonzero(self.totals["dimension"] == dimension)
        for start in range(0, len(rows), size):
            yield self.described(rows_of(self.totals, rows[start : start + size]), of_any_route=True)

    def details(self, serials: Integers, kept: Sequence[str]) -> dict[str, pa.Array]:
        """The address, the municipality and the user's `kept` columns of objects, by rising serial."""
        table = self.spool.take(serials, DETAILS)
        found = {name: table[name] for name in ("address", "municipality")}
        rows = [orjson.loads(text or "{}") for text in table["kept"].to_pylist()] if kept else []
        own = {name: pa.array([row.get(name) for row in rows], pa.string()) for name in kept}
        return own | {name: pc.coalesce(column, own[name]) if name in own else column for name, column in found.items()}

    def diameters_at(self, totals: Mapping[str, Any]) -> Floats:
        """Of each row's route, where the object is nearest to it."""
        diameter = np.empty(len(totals["serial"]))
        for route in np.unique(totals["route"]):
            edges, values = self.diameters[self.route_ids[route]]
            here = totals["route"] == route
            diameter[here] = values[step_at(edges, totals["distance_m"][here])]
        return diameter

    def _zones(self, totals: Mapping[str, Any], of_any_route: bool) -> pa.Array:
        if not self.diameters:
            return pa.nulls(len(totals["serial"]), pa.string())
        if of_any_route:
            return pa.array(ZONES).take(self._innermost_zones[totals["serial"]])
        return pa.array(ZONES).take(self.zone_indices(totals))

    def zone_indices(self, totals: Mapping[str, Any]) -> Integers:
        diameter = self.diameters_at(totals)
        return zone_index(totals["type_index"], totals["offset_m"], diameter, self.classifier, self.settings)

    @cached_property
    def by_route(self) -> Columns:
        """A row for each object and each route in whose corridor it lies, by route.

        Its place is the one that its zone is judged by: the nearest, or one on larger pipe that it violates by more.
        """
        found = self.along(None, self.links["serial"]) | {name: column.copy() for name, column in self.links.items()}
        stepped = [name for name, (_, diameters) in self.diameters.items() if len(diameters) > 1]
        routes = read_routes(self.folder.parent) if stepped else {}
        for name in stepped:
            own = _rows_of_route(found, self.route_ids.index(name))  # views, so this changes `found`
            own["distance_m"][:], own["offset_m"][:] = governing_places(
                own, routes[name], self.diameters[name], self._outlines, self.classifier, self.settings
            )
        return found

    def _outlines(self, serials: Integers) -> Objects:
        outlines: Objects = shapely.from_wkb(self.spool.take(serials, ["wkb"])["wkb"].to_numpy())
        return outlines

    @cached_property
    def _innermost_zones(self) -> Integers:
        """By serial."""
        zones = np.full(self.totals["serial"].max(initial=0) + 1, len(ZONES) - 1)
        np.minimum.at(zones, self.links["serial"], self.zone_indices(self.by_route))
        return zones

    @cached_property
    def links(self) -> Columns:
        return read_columns(self.folder / "links.arrow")

    @cached_property
    def _profile(self) -> Columns:
        return read_columns(self.folder / "profile.arrow")

    @cached_property
    def _spans(self) -> dict[str, list[tuple[Tile, float, float]]]:
        spans: dict[str, list[tuple[Tile, float, float]]] = {}
        for tile, item in self.tiles.items():
            for route, first, last in item["spans"]:
                spans.setdefault(self.route_ids[route], []).append((tile, first, last))
        return spans


def as_frame(table: pa.Table) -> pd.DataFrame:
    """A GeoDataFrame in EPSG:4326 if the table has `wkb`, else a plain frame."""
    if "wkb" not in table.column_names:
        return table.to_pandas()
    import geopandas as gpd

    geometry = shapely.from_wkb(table["wkb"].to_numpy())
    return gpd.GeoDataFrame(table.drop_columns("wkb").to_pandas(), geometry=geometry, crs=4326)


def _rows_of_route(columns: Columns, route: int) -> Columns:
    bounds = np.array([route, route + 1], dtype=columns["route"].dtype)
    return rows_of(columns, slice(*np.searchsorted(columns["route"], bounds)))
