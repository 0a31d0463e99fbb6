"""Stored surroundings with some objects added and some removed. Nothing on disk changes."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import shapely

from geo_integrity.arrays import Columns, Integers, rows_of, stacked
from geo_integrity.corridor.grid import Span, Tile
from geo_integrity.corridor.objects import SCHEMA
from geo_integrity.corridor.profile import NEAR_M, nearest_links
from geo_integrity.corridor.survey import Rules, TileSurvey, axis_parts, survey_tile
from geo_integrity.errors import InputError, NotFoundError
from geo_integrity.linear.steps import edges_of, step_at
from geo_integrity.messages import Message
from geo_integrity.results.spool import Spool
from geo_integrity.results.store import Results
from geo_integrity.results.surroundings import PLANNED, Surroundings


@dataclass(frozen=True)
class _LongerSpool(Spool):
    added: pa.Table = field(default_factory=SCHEMA.empty_table)

    def take(self, serials: Integers, columns: Sequence[str] | None = None) -> pa.Table:
        extra = self.added.select(list(columns or SCHEMA.names)).take(
            serials[serials >= self.starts[-1]] - self.starts[-1]
        )
        return pa.concat_tables([super().take(serials, columns), extra]).combine_chunks()


@dataclass(frozen=True, eq=False, kw_only=True)
class Patched(Surroundings):
    stored: Surroundings
    added: pa.Table
    surveys: Mapping[Tile, TileSurvey]
    """Of the added objects alone."""
    removed: Integers
    touched: Sequence[Tile]

    @cached_property
    def spool(self) -> Spool:
        return _LongerSpool(self.folder, self.stored.spool.starts, self.added)

    @cached_property
    def links(self) -> Columns:
        parts = [self._without_removed(self.stored.links), *(survey.links for survey in self.surveys.values())]
        links = stacked(parts)
        return rows_of(links, np.lexsort((links["serial"], links["route"])))

    @cached_property
    def totals(self) -> Columns:
        parts = [self._without_removed(self.stored.totals)]
        if self.surveys:
            places = nearest_links(stacked([survey.links for survey in self.surveys.values()]), ("serial",))
            amounts = stacked([survey.totals for survey in self.surveys.values()])
            kinds = {name: self.added[name].to_numpy() for name in ("type_index", "dimension", "floors", "inferred")}
            serials, own = np.unique(amounts.pop("serial"), return_inverse=True)  # an outline may lie in two tiles
            parts.append(
                places | {name: np.bincount(own, amounts[name]) for name in amounts} | {"serial": serials} | kinds
            )
        return stacked(parts)

    def shares(self, tile: Tile, names: list[str] | None = None) -> Columns:
        shares = self._without_removed(self.stored.shares(tile))
        return stacked([shares, self.surveys[tile].shares]) if tile in self.surveys else shares

    def profile_columns(self, route_id: str) -> Columns:
        profile = self.stored.profile_columns(route_id)
        for cells in self.changes:
            own = rows_of(cells, cells["route"] == self.route_ids.index(route_id))
            step, near = step_at(edges_of(profile), own["distance_m"]), np.abs(own["offset_m"]) <= NEAR_M
            sums = {"people": own["people"], "value": own["value"], "people_near": own["people"] * near}
            for name, amount in sums.items():
                changed = profile[name] + np.bincount(step, amount, len(profile[name]))
                profile[name] = np.where(changed > 1e-6 * profile[name], changed, 0.0)
        return profile

    @cached_property
    def changes(self) -> list[Columns]:
        """The cells that change, with the people and value that they gain."""
        changes = []
        for tile in self.touched:
            cells, before = self.stored.cells(tile), self.stored.shares(tile)
            gone = rows_of(before, np.isin(before["serial"], self.removed))
            parts = [(gone, -1.0)] + ([(self.surveys[tile].shares, 1.0)] if tile in self.surveys else [])
            cells = rows_of(cells, np.isin(cells["cell"], np.concatenate([part["cell"] for part, _ in parts])))
            for name in ("people", "value"):
                gains = [sign * np.bincount(part["cell"], part[name], tile.size**2) for part, sign in parts]
                cells[name] = np.sum(gains, axis=0)[cells["cell"]]
            changes.append(cells | dict(zip(("lon", "lat"), tile.to_lonlat(*tile.centres(cells["cell"])), strict=True)))
        return changes

    def _without_removed(self, columns: Columns) -> Columns:
        return rows_of(columns, ~np.isin(columns["serial"], self.removed))


def patched(results: Results, added: Sequence[Mapping[str, Any]], removed_ids: Sequence[str]) -> Patched:
    """`added` have `type_index`, any attributes of an object, and `wkb` with its bounds or else `lon` and `lat`."""
    stored, routes = results.surroundings, list(results.routes.values())
    table, rules = _as_spooled(added, stored), Rules(stored.classifier, stored.settings, results.project.year)
    removed = _serials(stored, removed_ids)
    surveys = {}
    for tile in _tiles_meeting(stored, table):
        reach_m = 2 * stored.settings.number("corridor.half_width_m") + 250
        spans = [
            Span(route, max(first - reach_m, 0), min(last + reach_m, routes[route].length_m))
            for route, first, last in stored.tiles[tile]["spans"]
        ]
        surveys[tile] = survey_tile(tile, axis_parts(routes, spans), table, None, rules)
    inside = {serial for survey in surveys.values() for serial in survey.totals["serial"].tolist()}
    for number in (number for number, serial in enumerate(table["serial"].to_pylist(), 1) if serial not in inside):
        raise InputError(Message("whatif.building_outside", number=number))
    touched = dict.fromkeys([*surveys, *_tiles_meeting(stored, stored.spool.take(removed))])
    changes = {"added": table, "surveys": surveys, "removed": removed, "touched": list(touched)}
    return Patched(stored.folder, stored.settings, stored.diameters, stored=stored, **changes)


def planned_objects(stored: Surroundings) -> list[dict[str, Any]]:
    """Those that the project's corrections give as planned, as `patched` takes them."""
    rows = stored.listed(PLANNED)
    return list(rows.astype(object).where(rows.notna(), None).to_dict("records"))


def _as_spooled(added: Sequence[Mapping[str, Any]], stored: Surroundings) -> pa.Table:
    rows = [
        dict(
            item if "wkb" in item else _as_point(item, number), serial=stored.spool.starts[-1] + number, source_index=0
        )
        for number, item in enumerate(added)
    ]
    return pa.Table.from_pylist(rows, SCHEMA)


def _as_point(item: Mapping[str, Any], number: int) -> dict[str, Any]:
    return (
        dict(item, object_id=f"scenario:{number + 1}", source="scenario", dimension=0, inferred=False, census=False)
        | {"west": item["lon"], "east": item["lon"], "south": item["lat"], "north": item["lat"]}
        | {"wkb": shapely.to_wkb(shapely.Point(item["lon"], item["lat"]), byte_order=1)}
    )


def _serials(stored: Surroundings, object_ids: Sequence[str]) -> Integers:
    if not object_ids:
        return np.empty(0, np.int64)
    known = stored.spool.take(stored.totals["serial"], ["serial", "object_id", "released_id"])
    wanted = pa.array([name.encode(errors="replace").decode() for name in object_ids])
    found = known.filter(pc.or_(pc.is_in(known["object_id"], wanted), pc.is_in(known["released_id"], wanted)))
    for name in sorted(set(object_ids) - {*found["object_id"].to_pylist(), *found["released_id"].to_pylist()}):
        raise NotFoundError(Message("whatif.no_object", name=name))
    serials: Integers = found["serial"].to_numpy()
    return serials


def _tiles_meeting(stored: Surroundings, objects: pa.Table) -> list[Tile]:
    boxes = shapely.box(*(objects[side].to_numpy() for side in ("west", "south", "east", "north")))
    tiles = shapely.box(*np.array([item["bounds"] for item in stored.tiles.values()]).T)
    return [list(stored.tiles)[number] for number in np.unique(shapely.STRtree(tiles).query(boxes)[1])]
