"""What lies in a stretch of a route. A stretch has flat ends: it is the ground whose nearest point lies in it."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import shapely

from geo_integrity.arrays import Columns, Flags, Floats, Integers, rows_of, stacked
from geo_integrity.corridor.grid import Tile
from geo_integrity.errors import ChainageError, InputError
from geo_integrity.linear.calibration import END_TOLERANCE_M, format_chainage
from geo_integrity.linear.route import Route, locate_on_nearest, pick_route
from geo_integrity.linear.strips import strip
from geo_integrity.messages import Message
from geo_integrity.readers.chainage import parse_chainage
from geo_integrity.results.cells import cell_frame, joined_cells, tile_cells
from geo_integrity.results.declarations import declared_layer
from geo_integrity.results.files import read_only
from geo_integrity.results.geopackage import add_chainage_and_geometry, with_chainage
from geo_integrity.results.memory import cache_per_results
from geo_integrity.results.recent import recent_cells, recent_shares
from geo_integrity.results.store import Results
from geo_integrity.results.surroundings import OBJECT_LAYERS, Surroundings, as_frame
from geo_integrity.risk.network import NO_GROUP

Chainage = str | float
"""Metres, or text in any notation."""
CURRENT_DEFECTS = '"current" = 1'
_AMOUNTS = ("measure", "value", "people")
_CORNER_INSIDE, _CENTRE_INSIDE, _WHOLLY_INSIDE = 1, 2, 3
"""A cell whose centre is just too far from the axis may still hold an object that is near enough."""
_NARROWEST_M = 0.25
_POINT_TOLERANCE_M = 0.01
_BY_LENGTH = tuple(f"{name}_per_year{end}" for name in ("risk", "deaths") for end in ("", "_low", "_high"))
_BY_CELLS = ("people", "value")


@dataclass(frozen=True)
class Stretch:
    """Between two distances on a route, and no farther than `within_m` from its axis."""

    route: Route
    from_m: float
    to_m: float
    within_m: float = math.inf

    @property
    def is_open_ended(self) -> bool:
        """What lies at the end of a stretch belongs to the next, unless the route ends there."""
        return self.to_m >= self.route.length_m - 1e-6

    def holds(self, cells: Columns, route_number: int, margin_m: float = 0.0) -> Flags:
        distance = cells["distance_m"]
        along = (distance >= self.from_m) & ((distance < self.to_m) | self.is_open_ended)
        inside: Flags = (
            along & (cells["route"] == route_number) & (np.abs(cells["offset_m"]) <= self.within_m + margin_m)
        )
        return inside


def metres(chainage: Chainage) -> float:
    return parse_chainage(chainage) if isinstance(chainage, str) else float(chainage)


def stretch_of(
    results: Results,
    route_id: str | None = None,
    start: Chainage | None = None,
    end: Chainage | None = None,
    within_m: float | None = None,
    *,
    route: str | None = None,
) -> Stretch:
    """The stretch between two chainages. An end that is not given is the route's own. `route` is `route_id`."""
    line = pick_route(results.routes, route or route_id)
    from_m = 0.0 if start is None else line.distance_at(metres(start))
    to_m = line.length_m if end is None else line.distance_at(metres(end))
    if from_m >= to_m:
        first, last = (format_chainage(float(value)) for value in line.chainage_at([from_m, to_m]))
        raise ChainageError(
            Message("results.empty_range" if from_m == to_m else "results.reversed_range", start=first, end=last)
        )
    # People round a route's length to a metre, and mean what lies around its end too.
    from_m, to_m = (
        from_m * (from_m > END_TOLERANCE_M),
        line.length_m if to_m > line.length_m - END_TOLERANCE_M else to_m,
    )
    if within_m is not None and not within_m >= 0:
        raise InputError(Message("results.bad_within", within=within_m))
    return Stretch(line, from_m, to_m, math.inf if within_m is None else within_m)


def query(results: Results, name: str, stretch: Stretch) -> pd.DataFrame:
    """A layer's rows in a stretch, in the order of chainage. Objects and risk intervals are clipped to it."""
    if name == "objects" or name in OBJECT_LAYERS:
        table = objects_in(results, stretch)
        frame = as_frame(table)
        if name != "objects":
            frame = frame[frame.kind == name.removeprefix("object_").removesuffix("s")]
        fields = [field.name for field in declared_layer(OBJECT_LAYERS[0]).fields]
        return frame.sort_values("distance_m", kind="stable")[[*fields, "geometry"]].reset_index(drop=True)
    if name == "cells":
        return cells_in(results, stretch)
    frame = results.layer(name, where=sql_condition(name, stretch))
    for interval_id, changes in (cut_intervals(results, stretch) if name == "risk" else {}).items():
        for field, value in changes.items():
            frame.loc[frame["interval_id"] == interval_id, field] = value
    order = [column for column in ("distance_from_m", "distance_m") if column in frame][:1]
    return frame.sort_values(order, kind="stable").reset_index(drop=True) if order else frame


def sql_condition(name: str, stretch: Stretch) -> str:
    """Selects a stored layer's rows that reach into the stretch. Not for objects: they reach in by their cells.

    Chainage is typed to the metre, so a row that reaches in by less than half of one stays with the side that has its
    middle. A point on a boundary belongs to the stretch ahead.
    """
    layer, quoted = declared_layer(name), stretch.route.route_id.replace("'", "''")
    terms, from_m = [f"route_id = '{quoted}'"], float(stretch.from_m)
    to_m = float(stretch.to_m) + 2 * END_TOLERANCE_M * stretch.is_open_ended
    first, beyond = from_m - _POINT_TOLERANCE_M, to_m - _POINT_TOLERANCE_M
    if name == "group_ranking":  # its own `route_id` is only each group's riskiest
        terms = [f"row_id IN (SELECT COALESCE(group_name, '{NO_GROUP}') FROM route_ranking WHERE {terms[0]})"]
    elif layer.position == "stretch":
        middle = "(distance_from_m + distance_to_m) / 2"
        terms.append(f"distance_from_m < {to_m!r}")  # for the index
        terms.append(f"(distance_from_m < {to_m - END_TOLERANCE_M!r} OR {middle} < {beyond!r})")
        terms.append(f"(distance_to_m > {from_m + END_TOLERANCE_M!r} OR {middle} >= {first!r})")
    elif layer.position == "place" and name != "risk_contours":
        terms.append(f"distance_m >= {first!r} AND distance_m < {beyond!r}")
        terms += [f"ABS(COALESCE(offset_m, 0)) <= {float(stretch.within_m)!r}"] * math.isfinite(stretch.within_m)
    return " AND ".join(terms)


@cache_per_results(16)
def cut_intervals(results: Results, stretch: Stretch) -> dict[str, dict[str, Any]]:
    """The risk intervals that the stretch's ends cut, by id: the place, geometry and amounts of the part inside.

    Risk and deaths are shared by length, and people and value as the corridor's cells hold them.
    """
    cuts = " OR ".join(
        f"distance_from_m < {float(end) - END_TOLERANCE_M!r} AND distance_to_m > {float(end) + END_TOLERANCE_M!r}"
        for end in (stretch.from_m, stretch.to_m)
    )
    with read_only(results.geopackage) as database:
        rows = pd.read_sql(f"SELECT * FROM risk WHERE {sql_condition('risk', stretch)} AND ({cuts})", database)
    return {row["interval_id"]: _part_inside(results, stretch, row) for _, row in rows.iterrows()}


def _part_inside(results: Results, stretch: Stretch, row: pd.Series) -> dict[str, Any]:
    whole = Stretch(stretch.route, row["distance_from_m"], row["distance_to_m"])
    part = replace(
        whole,
        from_m=stretch.from_m if stretch.from_m > whole.from_m + END_TOLERANCE_M else whole.from_m,
        to_m=stretch.to_m if stretch.to_m < whole.to_m - END_TOLERANCE_M else whole.to_m,
    )
    shares = dict.fromkeys((*_BY_LENGTH, *_BY_CELLS), (part.to_m - part.from_m) / (whole.to_m - whole.from_m))
    inside, in_all = totals_in(results, part), totals_in(results, whole)
    shares |= {name: inside[name].sum() / in_all[name].sum() for name in _BY_CELLS if in_all[name].sum() > 0}
    ends = {"route_id": [row["route_id"]], "distance_from_m": [part.from_m], "distance_to_m": [part.to_m]}
    placed = add_chainage_and_geometry(declared_layer("risk"), pd.DataFrame(ends), results.routes).iloc[0]
    return {
        **{name: float(placed[name]) for name in ("from_m", "to_m", "distance_from_m", "distance_to_m")},
        **{name: float(row[name] * share) for name, share in shares.items() if pd.notna(row.get(name))},
        "geometry": placed["geometry"],
    }


def objects_in(results: Results, stretch: Stretch) -> pa.Table:
    """Each object that reaches into the stretch, with `wkb`, and with value, people, area and length clipped to it."""
    return with_chainage(results.surroundings.described(totals_in(results, stretch)), results.routes)


def totals_in(results: Results, stretch: Stretch) -> Columns:
    """The totals of the objects that reach into the stretch, by rising serial, with their amounts clipped to it."""
    surroundings, route_id = results.surroundings, stretch.route.route_id
    none = {"serial": np.empty(0, np.int64), "depth": np.empty(0, np.int8), **dict.fromkeys(_AMOUNTS, np.empty(0))}
    tiles = surroundings.tiles_along(route_id, stretch.from_m, stretch.to_m)
    shares = stacked([none, *(_shares_in(results, tile, stretch) for tile in tiles)])
    serials, owner = np.unique(shares["serial"], return_inverse=True)
    depth = np.zeros(len(serials), np.int8)
    np.maximum.at(depth, owner, shares["depth"])
    counted = (shares["depth"] >= _CENTRE_INSIDE) | (depth == _CORNER_INSIDE)[owner]
    clipped = {name: np.bincount(owner, shares[name] * counted, len(serials)) for name in _AMOUNTS}
    totals = surroundings.along(route_id, serials) | clipped
    near = np.abs(totals["offset_m"]) <= stretch.within_m
    elsewhere = (totals["distance_m"] < stretch.from_m) | (totals["distance_m"] > stretch.to_m)
    if (doubtful := near & elsewhere & (depth < _WHOLLY_INSIDE)).any():
        near[doubtful] = _near_enough(surroundings, serials[doubtful], stretch)
    return rows_of(totals, near)


def _shares_in(results: Results, tile: Tile, stretch: Stretch) -> Columns:
    """The shares in the stretch's cells, each with the `depth` to which its cell lies within reach of the axis."""
    number, corner_m = results.surroundings.route_numbers[stretch.route.route_id], tile.cell_m * math.sqrt(0.5)
    cells, depth = recent_cells(results, tile), np.zeros(tile.size**2, np.int8)
    cells = rows_of(cells, np.flatnonzero(stretch.holds(cells, number, corner_m)))
    for level, margin_m in ((_CORNER_INSIDE, corner_m), (_CENTRE_INSIDE, 0.0), (_WHOLLY_INSIDE, -corner_m)):
        depth[cells["cell"][stretch.holds(cells, number, margin_m)]] = level
    shares = recent_shares(results, tile)
    depths = depth[shares["cell"]]
    rows = np.flatnonzero(depths)
    return {"depth": depths[rows], **{name: shares[name][rows] for name in ("serial", *_AMOUNTS)}}


def _near_enough(surroundings: Surroundings, serials: Integers, stretch: Stretch) -> Flags:
    """Whether objects that come nearest to the axis outside the stretch are within reach of it inside, too."""
    cell_m, route = surroundings.settings.number("corridor.cell_m"), stretch.route
    ends = max(stretch.from_m - cell_m / 2, 0), min(stretch.to_m + cell_m / 2, route.length_m)
    ground = strip(route, *ends, max(stretch.within_m, _NARROWEST_M), flat=True)
    found: Flags = shapely.intersects(
        ground, shapely.from_wkb(surroundings.spool.take(serials, ["wkb"])["wkb"].to_numpy())
    )
    return found


def coverage_in(results: Results, stretch: Stretch) -> float:
    """The share of a stretch's corridor that some source of objects describes, from 0 to 1."""
    starts, ends, coverage = _coverage_steps(results, stretch.route.route_id)
    rows = slice(max(np.searchsorted(starts, stretch.from_m, "right") - 1, 0), np.searchsorted(starts, stretch.to_m))
    lengths = np.minimum(ends[rows], stretch.to_m) - np.maximum(starts[rows], stretch.from_m)
    return round(float(np.average(coverage[rows], weights=lengths)), 6)


@cache_per_results(64)
def _coverage_steps(results: Results, route_id: str) -> list[Floats]:
    steps = results.surroundings.profile(route_id)
    return [steps[name].to_numpy() for name in ("distance_from_m", "distance_to_m", "coverage")]


def cells_in(results: Results, stretch: Stretch, *, geometry: bool = True) -> pd.DataFrame:
    surroundings, route_id = results.surroundings, stretch.route.route_id
    number, frames = surroundings.route_numbers[route_id], []
    for tile in surroundings.tiles_along(route_id, stretch.from_m, stretch.to_m) or list(surroundings.tiles)[:1]:
        cells = tile_cells(surroundings, tile)
        inside = rows_of(cells, stretch.holds(cells, number))
        frames.append(cell_frame(surroundings, results.routes, tile, inside, geometry=geometry))
    return joined_cells(frames).sort_values("distance_m", kind="stable").reset_index(drop=True)


def locate_chainage(
    results: Results,
    chainage: Chainage,
    route_id: str | None = None,
    offset_m: float = 0.0,
    *,
    route: str | None = None,
) -> dict[str, Any]:
    line = pick_route(results.routes, route or route_id)
    distance = line.distance_at(metres(chainage))
    (lon,), (lat,) = line.point_at(distance, offset_m)
    return _place(line, metres(chainage), distance, offset_m, lon, lat)


def locate_point(
    results: Results, lon: float, lat: float, route_id: str | None = None, *, route: str | None = None
) -> dict[str, Any]:
    """The point's chainage and offset on the named route, or on the nearest. `lon` and `lat` stay the point's own."""
    if not (abs(lon) <= 180 and abs(lat) <= 90):
        raise InputError(Message("results.no_place", lon=lon, lat=lat))
    named = route or route_id
    among = results.routes if named is None else {named: pick_route(results.routes, named)}
    (name,), (distance,), (offset,) = locate_on_nearest(among, lon, lat)
    return _place(among[name], float(among[name].chainage_at(distance)), distance, offset, lon, lat)


def _place(route: Route, chainage: float, distance: float, offset: float, lon: float, lat: float) -> dict[str, Any]:
    lengths = {"chainage_m": chainage, "distance_m": distance, "offset_m": offset}
    rounded = {name: round(float(value), 3) + 0.0 for name, value in lengths.items()}
    is_repeated = np.isnan(route.place([chainage])[0][0])
    label = route.calibration.labels(distance)[0] if is_repeated else format_chainage(chainage)
    place = {"lon": round(float(lon), 9), "lat": round(float(lat), 9)}
    return {"route_id": route.route_id, "chainage": label, **rounded, **place}
