"""Survey the corridor tile by tile, and join what crosses tiles."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import shapely

from geo_integrity.arrays import Floats, Integers, Objects
from geo_integrity.corridor.grid import Span, Tile, tiles_along
from geo_integrity.corridor.survey import AxisPart, Rules, survey_tile
from geo_integrity.errors import InputError, LimitError
from geo_integrity.findings import Findings
from geo_integrity.linear.route import Route
from geo_integrity.linear.steps import even_edges, middles, step_at
from geo_integrity.project.model import Project
from geo_integrity.results.files import write_columns, write_json
from geo_integrity.results.spool import SCHEMA, Spool
from geo_integrity.results.surroundings import Columns, rows_of, stacked
from geo_integrity.workflows.steps.objects import gather_objects, search_for, uncovered_steps
from geo_integrity.workflows.steps.routes import Network
from geo_integrity.workflows.workers import Workers

PROFILE_STEP_M = 100.0
NEAR_M = 200.0
_PROFILE_SUMS = ("people", "value", "people_near", "area_m2", "covered_m2", "occupied_cells")
_SURVEYED = [name for name in SCHEMA.names if name not in ("object_id", "source_id", "source", "name", "inferred")]


@dataclass(frozen=True)
class TileJob:
    tile: Tile
    axis: list[AxisPart]
    spool: Spool
    serials: Integers
    coverage: shapely.Geometry | None
    rules: Rules


@dataclass(frozen=True)
class TileOutcome:
    entry: dict[str, Any]
    totals: Columns
    links: Columns
    profile: list[tuple[int, int, Floats]]
    """Route, first step, and the sums of the steps from there."""


def survey_corridor(project: Project, network: Network, folder: Path, findings: Findings, workers: Workers) -> None:
    """Write the corridor's objects, cells and shares to `folder`."""
    routes, settings = list(network.routes.values()), project.settings
    _refuse_too_many_cells(project, routes)
    search, margin_m = search_for(project, network, findings)
    reach_m = settings.number("corridor.half_width_m") + settings.number("corridor.cell_m")
    tiles = tiles_along(routes, reach_m, settings, int(settings.number("corridor.tile_cells")))
    outlines = [tile.outline(margin_m).envelope for tile in tiles]
    tree, spool = shapely.STRtree(outlines), Spool(folder)
    members: list[list[Integers]] = [[np.empty(0, np.int64)] for _ in tiles]

    def keep(table: pa.Table, geometry: Objects) -> None:
        nonlocal spool
        row, tile = tree.query(geometry)
        for number in np.unique(tile):
            members[number].append(spool.starts[-1] + row[tile == number])
        spool = spool.appended(table)
        workers.progress("Reading objects", spool.starts[-1], None)

    folder.mkdir()
    workers.progress("Reading objects", 0, None)
    coverage = gather_objects(project, search, keep)
    findings.raise_errors()
    rules = Rules(search.classifier, settings, project.year)
    jobs = (
        TileJob(
            tile,
            axis_parts(routes, spans),
            spool,
            np.concatenate(near),
            None if coverage is None else coverage & outline,
            rules,
        )
        for (tile, spans), near, outline in zip(tiles.items(), members, outlines, strict=True)
    )
    entries = _join(workers.map("Covering the corridor", work_tile, jobs, len(tiles)), routes, spool)
    index = {"routes": list(network.routes), "tiles": entries, "chunks": spool.starts}
    write_json(folder / "index.json", index | {"classifier": search.classifier.as_data()})


def check_corridor(project: Project, network: Network, findings: Findings) -> None:
    """Read the surroundings as a survey would, and say where they leave the axis uncovered."""
    routes, found = list(network.routes.values()), []
    _refuse_too_many_cells(project, routes)
    tiles_along(routes, 0, project.settings, int(project.settings.number("corridor.tile_cells")))
    errors = len(findings.errors)
    search = search_for(project, network, findings)[0]
    coverage = gather_objects(project, search, lambda table, _: found.append(len(table)))
    if len(findings.errors) > errors:
        return
    if not found:
        findings.warn(
            "no_objects", "NO OBJECTS lie near the routes: risk will be unknown", "Add [[objects]] that cover them"
        )
    for route in routes if found and coverage is not None else ():
        if bare_km := uncovered_steps(route, coverage, project.settings.number("corridor.half_width_m")).sum() / 10:
            cause = f"the surroundings are NOT COVERED along about {bare_km:.1f} km of route {route.route_id!r}"
            findings.warn("not_covered", cause, 'Add a source, or set coverage = "all" on one that is complete')


def _refuse_too_many_cells(project: Project, routes: Sequence[Route]) -> None:
    settings = project.settings
    width_m, limit = 2 * settings.number("corridor.half_width_m"), settings.number("limits.cells")
    cells = sum((route.length_m + width_m) * width_m for route in routes) / settings.number("corridor.cell_m") ** 2
    if cells > limit:
        cause = f"the corridor would have about {cells:,.0f} cells, over the limit of {limit:,.0f}"
        raise LimitError(cause, "Use a larger cell_m, split the project, or raise [limits] cells", file=project.file)
    if settings.number("corridor.half_width_m") < settings.number("corridor.cell_m"):
        raise InputError(
            "[corridor] half_width_m is less than cell_m", "Give the half-width in metres", file=project.file
        )


def work_tile(job: TileJob) -> TileOutcome:
    tile = job.tile
    survey = survey_tile(tile, job.axis, job.spool.take(job.serials, _SURVEYED), job.coverage, job.rules)
    cells = survey.cells
    if len(cells["cell"]):
        write_columns(job.spool.folder / f"{tile.name}.cells.parquet", cells)
        write_columns(job.spool.folder / f"{tile.name}.shares.parquet", survey.shares)
    spans, profile = [], list[Any]()
    for route in np.unique(cells["route"]).tolist():
        own = rows_of(cells, cells["route"] == route)
        spans.append((route, own["distance_m"].min(), own["distance_m"].max()))
        step = (own["distance_m"] // PROFILE_STEP_M).astype(np.int64)
        near, area = np.abs(own["offset_m"]) <= NEAR_M, own["area_m2"]
        amounts = (
            own["people"] * own["nearest"],
            own["value"] * own["nearest"],
            own["people"] * near,
            area,
            area * own["covered"],
            own["type_index"] >= 0,
        )
        profile.append((route, step.min(), np.column_stack([np.bincount(step - step.min(), part) for part in amounts])))
    entry = {"crs": tile.zone.crs, "box": tile.zone.box, "column": tile.column, "row": tile.row, "cell_m": tile.cell_m}
    entry |= {"size": tile.size, "cells": int(cells["nearest"].sum()), "bounds": tile.outline().bounds, "spans": spans}
    return TileOutcome(entry, survey.totals, survey.links, profile)


def axis_parts(routes: Sequence[Route], spans: Sequence[Span]) -> list[AxisPart]:
    parts = []
    for span in spans:
        route = routes[span.route]
        first = np.searchsorted(route.distance_m, span.from_m, side="right") - 1
        last = np.searchsorted(route.distance_m, span.to_m)
        rows = slice(first, last + 1)
        parts.append(AxisPart(span.route, route.lon[rows], route.lat[rows], route.distance_m[rows]))
    return parts


def _join(outcomes: Iterator[TileOutcome], routes: Sequence[Route], spool: Spool) -> list[dict[str, Any]]:
    sums = {name: np.zeros(spool.starts[-1]) for name in ("measure", "value", "people", "headcount")}
    profiles = [np.zeros((int(route.length_m // PROFILE_STEP_M) + 2, len(_PROFILE_SUMS))) for route in routes]
    entries, links = [], []
    for outcome in outcomes:
        entries += [outcome.entry] if outcome.entry["cells"] else []
        links.append(outcome.links)
        for name, column in sums.items():
            column[outcome.totals["serial"]] += outcome.totals[name]
        for route, first, steps in outcome.profile:
            profiles[route][first : first + len(steps)] += steps
    by_route = nearest_links(stacked(links), ("route", "serial"))
    totals = nearest_links(by_route, ("serial",))
    kinds = spool.take(totals["serial"], ["type_index", "dimension", "floors", "inferred"])
    totals |= rows_of(sums, totals["serial"]) | {name: kinds[name].to_numpy() for name in kinds.column_names}
    write_columns(spool.folder / "links.parquet", by_route)
    write_columns(spool.folder / "totals.parquet", totals)
    rows = [
        _profile(number, route, profiles[number], number in by_route["route"]) for number, route in enumerate(routes)
    ]
    write_columns(spool.folder / "profile.parquet", stacked(rows))
    return entries


def nearest_links(links: Columns, keys: tuple[str, ...]) -> Columns:
    """For each value of the keys, in their order, the link with the least offset; of equals, the first on the route."""
    order = np.lexsort(
        (links["distance_m"], links["route"], np.abs(links["offset_m"]).round(6), *(links[key] for key in keys[::-1]))
    )
    first = np.any([np.diff(links[key][order], prepend=-1) != 0 for key in keys], axis=0)
    return rows_of(links, order[first])


def _profile(number: int, route: Route, sums: Floats, has_objects: bool) -> Columns:
    edges = even_edges(route.length_m, PROFILE_STEP_M)
    step = step_at(edges, (np.arange(len(sums)) + 0.5) * PROFILE_STEP_M)
    people, value, near, area, covered, occupied = (np.bincount(step, column) for column in sums.T)
    # A corridor with nothing in it is taken for missing data, whatever its sources claim to cover.
    coverage = np.zeros(len(area))
    if has_objects:
        coverage = np.interp(middles(edges), middles(edges)[area > 0], covered[area > 0] / area[area > 0])
    stretches = {
        "route": np.full(len(area), number, np.int32),
        "distance_from_m": edges[:-1],
        "distance_to_m": edges[1:],
    }
    return stretches | {
        "people": people,
        "value": value,
        "people_near": near,
        "coverage": coverage,
        "empty": occupied == 0,
    }
