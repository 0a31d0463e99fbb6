"""Expose the stored corridor to the fires of some routes, tile by tile."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from geo_integrity.arrays import (
    Columns,
    Floats,
    Integers,
    Table,
    framed,
    groups_of,
    repeated,
    row_count,
    rows_of,
    stacked,
)
from geo_integrity.consequence.accidents import PIPE_COLUMNS
from geo_integrity.consequence.damage import LOSSES
from geo_integrity.consequence.ruptures import Consequences, Fires, Slices, rupture_slices
from geo_integrity.corridor.grid import Span, Tile, tiles_along
from geo_integrity.hazards.values import numbers_by_route
from geo_integrity.linear.route import Route
from geo_integrity.linear.steps import edges_of, merged_spans
from geo_integrity.messages import Message
from geo_integrity.project.settings import Settings
from geo_integrity.results.files import content_key
from geo_integrity.results.model import EXPOSURE
from geo_integrity.results.pieces import read_piece, write_piece
from geo_integrity.results.staged import MapJobs, Staged
from geo_integrity.results.surroundings import Surroundings
from geo_integrity.risk.surroundings import areas_of_circles, dwellings_of, inferred_shares, is_village

_NO_CIRCLES = {"serial": np.empty(0, int), "route": np.empty(0, int), "from_m": np.empty(0), "to_m": np.empty(0)}


@dataclass(frozen=True)
class Exposure:
    """The fires of some routes, met with the corridor."""

    consequences: dict[str, Consequences]
    areas: pd.DataFrame
    """The layer `consequence_areas`."""
    reach_m: list[float]
    """How far each route's fires reach."""


def expose(routes: Mapping[str, Route], segments: pd.DataFrame, staged: Staged, map_jobs: MapJobs) -> Exposure:
    """Place ruptures along each route, and give each one its losses."""
    surroundings, settings = staged.surroundings, staged.surroundings.settings
    pipe_of = numbers_by_route(segments, PIPE_COLUMNS)
    pipes = {name: pipe_of(name) for name in routes}
    slices = {name: rupture_slices(route, pipes[name], settings) for name, route in routes.items()}
    reach_m, near = [], dict[Tile, list[Slices]]()
    for number, (name, route) in enumerate(routes.items()):
        fires = Fires([route], [slices[name]], settings)
        reach_m.append(fires.reach_m)
        for tile, spans in tiles_in_reach(route, fires.reach_m, settings).items():
            if tile in surroundings.tiles and surroundings.has_shares(tile):
                near.setdefault(tile, []).extend(replace(item, route=number) for item in fires.slices(spans))
    jobs = [(tile, near[tile], staged) for tile in sorted(near)]
    losses, circles = [np.zeros((row_count(own), len(LOSSES))) for own in slices.values()], [_NO_CIRCLES]
    for harm, job in zip(
        map_jobs(Message("progress.placing_ruptures"), _tile_harm, jobs, len(jobs)), jobs, strict=True
    ):
        add_losses(losses, job[1], harm.pop("losses").reshape(-1, len(LOSSES)))
        circles.append(harm)
    consequences = {
        name: route_consequences(routes[name], pipes[name], slices[name], own, surroundings)
        for name, own in zip(routes, losses, strict=True)
    }
    return Exposure(consequences, _areas(stacked(circles), slices, surroundings), reach_m)


def tiles_in_reach(route: Route, reach_m: float, settings: Settings) -> dict[Tile, list[Span]]:
    """The tiles of a route's corridor, and those beyond it that its fires reach."""
    corridor_m = settings.number("corridor.half_width_m") + settings.number("corridor.cell_m")
    return tiles_along([route], max(reach_m, corridor_m), settings, int(settings.number("corridor.tile_cells")))


def first_shares(serials: Integers, wanted: Integers) -> Integers:
    """The row of each wanted object's first share among a tile's. It stays when objects are numbered anew."""
    distinct, first = np.unique(serials, return_index=True)
    return first[np.searchsorted(distinct, wanted)]


def add_losses(by_route: Sequence[Floats], slices: Sequence[Slices], rows: Floats) -> None:
    """Add one tile's losses, which have a row for each rupture of `slices`, to their routes' sums."""
    start = 0
    for item in slices:
        by_route[item.route][item.rows] += rows[start : (start := start + len(item.radius_m))]


def route_consequences(
    route: Route, pipe: Table, slices: Table, losses: Floats, surroundings: Surroundings
) -> Consequences:
    ruptures = {**slices, **dict(zip(LOSSES, losses.T, strict=True))}
    objects, profile = surroundings.along(route.route_id), surroundings.profile_columns(route.route_id)
    dwellings = dwellings_of(
        objects, surroundings.classifier, surroundings.settings, _village_parts(route, objects, surroundings)
    )
    profile = profile | {"inferred_share": inferred_shares(objects, edges_of(profile))}
    return Consequences(route, pipe, ruptures, profile, dwellings)


def _village_parts(route: Route, objects: Columns, surroundings: Surroundings) -> Columns | None:
    """The share of each outlined village in each cell of a route's corridor."""
    villages = objects["serial"][is_village(objects, surroundings.classifier) & (objects["dimension"] > 0)]
    number, parts = surroundings.route_numbers[route.route_id], []
    for tile in surroundings.tiles_along(route.route_id, 0, route.length_m) if len(villages) else ():
        shares = surroundings.shares(tile, ["serial", "cell", "measure"])
        shares = rows_of(shares, np.isin(shares["serial"], villages))
        cells = surroundings.cells(tile, ["cell", "route", "distance_m", "offset_m"])
        cells = rows_of(cells, cells["route"] == number)
        row = pd.Index(cells["cell"]).get_indexer(shares["cell"])
        parts.append(rows_of(shares, row >= 0) | rows_of(cells, row[row >= 0]))
    if not parts:
        return None
    return {name: column for name, column in stacked(parts).items() if name not in ("cell", "route")}


def _tile_harm(job: tuple[Tile, list[Slices], Staged]) -> Columns:
    """`losses` row after row, and the columns of the impact circles."""
    tile, slices, staged = job
    surroundings = staged.surroundings
    fires = [part for item in slices for part in (item.route, item.edges_m, item.pipes, item.axis.lon, item.axis.lat)]
    key = content_key(staged.rules_key, surroundings.tile_key(tile), *fires)
    path = staged.earlier.model / EXPOSURE / f"{tile.name}.{key[:16]}.piece"
    if staged.is_one_batch and staged.earlier.has(path):
        harm = read_piece(path)
        return harm | {"serial": surroundings.shares(tile, ["serial"])["serial"][harm["serial"]]}
    from geo_integrity.consequence.losses import tile_circles, tile_losses  # a rerun may never need the compiler

    shares, classifier = (
        surroundings.shares(tile, ["serial", "type_index", "x", "y", "people", "value"]),
        surroundings.classifier,
    )
    losses = tile_losses(tile, slices, shares, classifier, surroundings.settings)
    harm = tile_circles(tile, slices, shares, classifier) | {"losses": losses.ravel()}
    if staged.is_one_batch:
        write_piece(path, harm | {"serial": first_shares(shares["serial"], harm["serial"])})
    return harm


def _areas(circles: Columns, slices: Mapping[str, Columns], surroundings: Surroundings) -> pd.DataFrame:
    parts, by_route, listed = [], groups_of(circles["route"]), list(slices.items())
    for number in sorted({0, *by_route}):  # the first route gives the layer its columns, even if none has an area
        (name, ruptures), own = listed[number], rows_of(circles, by_route.get(number, slice(0)))
        first, start, end = merged_spans(own["serial"], own["from_m"], own["to_m"])
        objects = surroundings.along(None, own["serial"][first])
        areas = areas_of_circles(start, end, objects, ruptures, surroundings.classifier, surroundings.settings)
        parts.append(areas | {"route_id": repeated(name, row_count(areas))})
    return framed(parts)
