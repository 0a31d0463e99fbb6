"""The stored corridor: its objects, and tile by tile its cells and each object's shares in them."""

from bisect import bisect_right
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, fields
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import orjson
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import shapely

from geo_integrity.arrays import Columns, Floats, Integers, Objects, groups_of, rows_of
from geo_integrity.corridor.classifier import Classifier
from geo_integrity.corridor.grid import Tile, Zone
from geo_integrity.corridor.objects import DETAILS
from geo_integrity.corridor.profile import route_rows
from geo_integrity.corridor.zones import ZONES, governing_places, zone_index
from geo_integrity.findings import Assumption
from geo_integrity.linear.steps import step_at
from geo_integrity.project.settings import Settings
from geo_integrity.readers.vectors import KINDS
from geo_integrity.results.checksums import checksum
from geo_integrity.results.chosen import Chosen
from geo_integrity.results.files import content_key, read_columns, read_model_json
from geo_integrity.results.model import read_routes
from geo_integrity.results.outlines import OBJECT_LAYERS as OBJECT_LAYERS
from geo_integrity.results.pieces import read_piece, write_piece
from geo_integrity.results.spool import TOTALS_FILE, Spool
from geo_integrity.results.tile_pieces import piece_name, stored_cells, stored_shares

KEPT = ".kept"
LINKS_FILE, MEMBERS_FILE, PROFILE_FILE = "links.piece", "members.piece", "profile-{}.piece"
_PROFILES_HELD = 8
CORRECTIONS, PLANNED = "corrections.arrow", "planned.arrow"
_WORTH_KEEPING = 50
"""With fewer objects along a route, a file costs more than the work."""


@dataclass(frozen=True, eq=False)
class Surroundings:
    folder: Path
    settings: Settings
    diameters: Mapping[str, tuple[Floats, Floats]] = field(default_factory=dict)
    """By route, the edges between diameters and the diameters. An object's zone is known once these are."""
    is_staged: bool = field(default=False, kw_only=True)
    """True while a run is making the folder, and so may add to it."""

    def __getstate__(self) -> dict[str, Any]:
        """It travels without what it has read."""
        return {item.name: getattr(self, item.name) for item in fields(self)}

    def kept(self, name: str, route_id: str, work: Callable[[], Columns], *depends_on: Any) -> Columns:
        """Flat arrays that follow from the corridor and `depends_on`. A run keeps the latest for the next one."""
        if not self.is_staged or len(self._links_of(route_id)["serial"]) < _WORTH_KEEPING:
            return work()
        path = self.folder / f"{name}-{self.route_numbers[route_id]}.{content_key(*depends_on)[:16]}{KEPT}"
        if path.exists():
            return read_piece(path)
        write_piece(path, arrays := work())
        return arrays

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
    def route_numbers(self) -> dict[str, int]:
        return {name: number for number, name in enumerate(self.route_ids)}

    @property
    def _is_plain(self) -> bool:
        """Results of format 1 hold every column in full, and nothing in pieces."""
        return "profiles" not in self.index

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
        if self._is_plain:
            return read_columns(self.folder / "totals.arrow")
        stored = read_piece(self.folder / TOTALS_FILE)
        return rows_of(self.links, stored.pop("link")) | {name: stored[name] for name in stored if name != "serial"}

    def listed(self, name: str) -> pd.DataFrame:
        """`CORRECTIONS` or `PLANNED`; empty where the project has none."""
        return pd.DataFrame(read_columns(self.folder / name) if (self.folder / name).exists() else {})

    def tiles_along(self, route_id: str, from_m: float, to_m: float) -> list[Tile]:
        spans = self._spans.get(route_id, [])
        return [tile for tile, first, last in spans if first <= to_m and last >= from_m]

    def tile_key(self, tile: Tile) -> str:
        """A digest of all that a tile's cells, shares and objects follow from, however those are numbered."""
        if self._is_plain:
            return "".join(checksum(self.folder / f"{tile.name}.{part}.arrow") for part in ("cells", "shares"))
        return str(self.tiles[tile]["key"])

    def has_shares(self, tile: Tile) -> bool:
        """Whether any object lies in a tile's cells."""
        return bool(len(self.shares(tile, ["cell"])["cell"] if self._is_plain else range(*self.tiles[tile]["members"])))

    def cells(self, tile: Tile, names: list[str] | None = None) -> Columns:
        """A row for each cell and route in whose corridor it lies; `nearest` marks the one it is totalled under."""
        if self._is_plain:
            return read_columns(self.folder / f"{tile.name}.cells.arrow", names)
        return stored_cells(self._piece(tile), tile, self.tiles[tile]["routes"], names)

    def shares(self, tile: Tile, names: list[str] | None = None) -> Columns:
        """A row for each object and cell, with the share's centroid in metres from the tile's corner."""
        if self._is_plain:
            return read_columns(self.folder / f"{tile.name}.shares.arrow", names)
        return stored_shares(self._piece(tile), tile, self._members[slice(*self.tiles[tile]["members"])], names)

    def _piece(self, tile: Tile) -> Path:
        return self.folder / piece_name(tile, self.tiles[tile]["key"])

    @cached_property
    def _members(self) -> Integers:
        """The serials of each tile's objects, tile after tile."""
        serials: Integers = read_piece(self.folder / MEMBERS_FILE)["serial"]
        return serials

    def assumptions(self) -> list[Assumption]:
        """Those behind the people and the value, for the types of object that the corridor holds."""
        codes = (self.classifier.codes[kind] for kind in np.flatnonzero(np.bincount(self.totals["type_index"])))
        return [*self.settings.assumed("corridor", "valuation"), *self.classifier.assumed(codes)]

    def profile(self, route_id: str) -> pd.DataFrame:
        """For each 100 m: people, value, people within 200 m of the axis, the share covered, and if it is empty."""
        return pd.DataFrame(self.profile_columns(route_id))

    def profile_columns(self, route_id: str) -> Columns:
        """As stored, and not to be changed."""
        number = self.route_numbers[route_id]
        block = bisect_right(self.index.get("profiles", [0]), number) - 1
        if (held := self._profiles.get(block)) is None:
            if len(self._profiles) >= _PROFILES_HELD:
                self._profiles.clear()
            plain, piece = self.folder / "profile.arrow", self.folder / PROFILE_FILE.format(block)
            held = self._profiles[block] = read_columns(plain) if self._is_plain else read_piece(piece)
        rows = route_rows(held["route"], number)
        return {name: column[rows] for name, column in held.items() if name != "route"}

    def along(self, route_id: str | None = None, serials: Integers | None = None) -> Columns:
        """The totals of the objects in a route's corridor, with distance and offset against that route."""
        if route_id is None:
            return (
                self.totals
                if serials is None
                else rows_of(self.totals, np.searchsorted(self.totals["serial"], serials))
            )
        links = self._links_of(route_id)
        if serials is not None:
            links = rows_of(links, np.searchsorted(links["serial"], serials))
        elif len(links["serial"]) == len(self.totals["serial"]):
            return self.totals | links
        return self.along(None, links["serial"]) | links

    def _links_of(self, route_id: str) -> Columns:
        return _rows_of_route(self.links, self.route_numbers[route_id])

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
        found = self.along(route_id)
        keep = self.classifier.among(groups, types)[found["type_index"]]
        if within_m is not None:
            keep &= np.abs(found["offset_m"]) <= within_m
        return as_frame(self.described(rows_of(found, keep), geometry=geometry, of_any_route=route_id is None))

    def chosen(
        self,
        within_m: Mapping[str, float],
        groups: Collection[str] | None = None,
        types: Collection[str] | None = None,
    ) -> Chosen:
        """The objects of these groups and types that lie within each route's own distance of it."""
        wanted = self.classifier.among(groups, types)
        return Chosen(self.along, self.spool, wanted, within_m)

    def described(self, totals: Mapping[str, Any], *, geometry: bool = True, of_any_route: bool = False) -> pa.Table:
        """Rows of totals, by rising serial, with their names and attributes, and their geometry as `wkb`.

        The zone is that of the row's own route, or with `of_any_route` the innermost among all routes.
        """
        names = ["serial", "object_id", "name", "subtype", "floors", "inferred", "source", "source_id"]
        table = self.spool.take(totals["serial"], names + ["wkb"] * geometry)
        kind, dimension = pa.array(totals["type_index"]), totals["dimension"]
        columns = {
            "route_id": self._route_names.take(totals["route"]),
            "type": pa.array(self.classifier.codes).take(kind),
            "type_group": pa.array([item.group for item in self.classifier.types.values()]).take(kind),
            "kind": pa.array(KINDS).take(dimension),
            **{name: totals[name] for name in ("distance_m", "offset_m", "value", "people")},
            "area_m2": np.where(dimension == 2, totals["measure"], 0.0),
            "length_m": np.where(dimension == 1, totals["measure"], 0.0),
            "zone": self._zones(totals, of_any_route),
        }
        return pa.table(dict(zip(table.column_names, table.columns, strict=True)) | columns)

    @cached_property
    def _route_names(self) -> pa.Array:
        return pa.array(self.route_ids)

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
        for route, here in groups_of(totals["route"]).items():
            edges, values = self.diameters[self.route_ids[route]]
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
        stepped = [name for name in stepped if len(self._links_of(name)["serial"])]
        routes = read_routes(self.folder.parent) if stepped else {}
        for name in stepped:
            own = _rows_of_route(found, self.route_numbers[name])  # views, so this changes `found`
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
        return read_columns(self.folder / "links.arrow") if self._is_plain else read_piece(self.folder / LINKS_FILE)

    @cached_property
    def _profiles(self) -> dict[int, Columns]:
        """The blocks that were read last."""
        return {}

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
    return rows_of(columns, route_rows(columns["route"], route))
