"""Survey the corridor tile by tile, and join what crosses tiles."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pyarrow as pa
import shapely

from geo_integrity.arrays import Columns, Floats, Integers, no_rows, rows_of, stacked
from geo_integrity.corridor.coverage import CoverageParts
from geo_integrity.corridor.grid import Span, Tile
from geo_integrity.corridor.objects import AMOUNTS, DETAILS, LINKS, SCHEMA, TOTALS
from geo_integrity.corridor.outlines import parse_wkb
from geo_integrity.corridor.profile import (
    PROFILE_SUMS,
    nearest_links,
    profile_edges,
    profile_sums,
    route_profile,
    route_rows,
)
from geo_integrity.corridor.survey import AxisPart, Rules, TileSurvey, axis_parts, survey_tile
from geo_integrity.findings import Findings
from geo_integrity.linear.route import Route
from geo_integrity.linear.steps import step_at
from geo_integrity.messages import Message
from geo_integrity.project.model import Project
from geo_integrity.results.corridor_cache import survey_key
from geo_integrity.results.files import content_key, table_key, write_json
from geo_integrity.results.gathering import Gathered
from geo_integrity.results.pieces import Earlier, read_piece, write_piece
from geo_integrity.results.spool import TOTALS_FILE, Spool
from geo_integrity.results.surroundings import LINKS_FILE, MEMBERS_FILE, PROFILE_FILE
from geo_integrity.results.tile_pieces import packed_cells, packed_shares, piece_name

_DISAGREEMENT = 1.5
_NAMING = ("object_id", "released_id", "source_id", "source", "name", "inferred", *DETAILS)
_SURVEYED = [name for name in SCHEMA.names if name not in (*_NAMING, "serial")]
_OF_OUTCOME = ["spans", "profile", "present", "totals", "linked", "places", "doubts"]
_PROFILE_BLOCK_STEPS = 20_000


@dataclass(frozen=True)
class Survey:
    """What the jobs of all tiles have in common."""

    spool: Spool
    rules: Rules
    earlier: Earlier
    key: str
    """Of the program and the rules."""


@dataclass(frozen=True)
class TileRoute:
    number: int
    name: str
    first_step: int
    edges_m: Floats
    """Of the route's profile, from that step to past the tile."""


@dataclass(frozen=True)
class TileJob:
    survey: Survey
    tile: Tile
    routes: list[TileRoute]
    axis: list[AxisPart]
    """A part's route is its place in `routes`."""
    serials: Integers
    coverage: shapely.Geometry | None


@dataclass(frozen=True)
class TileOutcome:
    entry: dict[str, Any]
    totals: Columns
    links: Columns
    profile: list[tuple[int, int, Floats]]
    """Route, first step, and the sums of the steps from there."""
    doubts: Floats


def tile_jobs(project: Project, routes: Mapping[str, Route], gathered: Gathered, earlier: Earlier) -> Iterator[TileJob]:
    rules, axes = Rules(gathered.classifier, project.settings, project.year), list(routes.values())
    survey = Survey(gathered.spool, rules, earlier, survey_key(project, gathered.classifier))
    edges, coverage = [profile_edges(route) for route in axes], CoverageParts(gathered.coverage)
    for tile, spans, bounds, near in gathered.tiles:
        by_route: dict[int, list[Span]] = {}
        for span in spans:
            by_route.setdefault(span.route, []).append(span)
        own, parts = list[TileRoute](), []
        for number, stretches in by_route.items():
            ends = min(span.from_m for span in stretches), max(span.to_m for span in stretches)
            first, last = step_at(edges[number], np.array(ends)).tolist()
            parts += [replace(part, route=len(own)) for part in axis_parts(axes, stretches)]
            own.append(TileRoute(number, axes[number].route_id, first, edges[number][first : last + 2]))
        yield TileJob(survey, tile, own, parts, near, coverage.within(bounds))


def write_corridor(outcomes: Iterator[TileOutcome], routes: Mapping[str, Route], gathered: Gathered) -> None:
    """Write what crosses tiles, and the index, beside the gathered objects."""
    spool = gathered.spool
    index, doubts = _join(outcomes, list(routes.values()), spool)
    _warn_of_people(doubts, gathered.findings)
    index |= {"routes": list(routes), "chunks": spool.starts, "classifier": gathered.classifier.as_data()}
    write_json(spool.folder / "index.json", index)


def _warn_of_people(doubts: Floats, findings: Findings) -> None:
    dropped, mapped, by_raster = doubts
    if dropped >= 0.5:
        findings.warn("people_dropped", Message("objects.people_dropped", people=dropped))
    if max(mapped, by_raster) > _DISAGREEMENT * min(mapped, by_raster):
        findings.warn("census_disagrees", Message("objects.census_disagrees", homes=mapped, raster=by_raster))


def load_kernels() -> None:
    """Pay the compiler's slow start now, while there is nothing else to do."""
    parse_wkb(pa.array([], pa.binary()))


def work_tile(job: TileJob) -> TileOutcome:
    """A tile whose piece an earlier run made is not surveyed again."""
    survey, objects = job.survey, job.survey.spool.take(job.serials, SCHEMA.names[1:])
    key = _key(job, objects)
    if survey.earlier.has(path := survey.spool.folder / piece_name(job.tile, key)):
        return _outcome(job, key, read_piece(path, _OF_OUTCOME))
    numbered = objects.select(_SURVEYED).append_column("serial", pa.array(np.arange(len(objects))))
    if piece := _piece(job, survey_tile(job.tile, job.axis, numbered, job.coverage, survey.rules)):
        write_piece(path, piece)
    return _outcome(job, key, piece)


def _key(job: TileJob, objects: pa.Table) -> str:
    axis = [item for part in job.axis for item in ([part.route, len(part.lon)], part.lon, part.lat, part.distance_m)]
    routes = [item for route in job.routes for item in ([route.name, len(route.edges_m)], route.edges_m)]
    ground = None if job.coverage is None else job.coverage.wkb_hex
    return content_key(job.survey.key, repr(job.tile), ground, len(objects), table_key(objects), *axis, *routes)[:24]


def _piece(job: TileJob, found: TileSurvey) -> Columns:
    """Empty for a tile with no cells."""
    cells, links, spans, sums = found.cells, found.links, [], []
    for number, route in enumerate(job.routes):
        if len((own := rows_of(cells, route_rows(cells["route"], number)))["cell"]):
            first, steps = profile_sums(own, route.edges_m)
            reach = own["distance_m"].min(), own["distance_m"].max()
            spans.append((number, first, len(steps), own["nearest"].sum(), *reach))
            sums.append(steps)
    if not spans:
        return {}
    piece = packed_cells(cells, found.axes, job.tile) | {"spans": np.ravel(spans), "profile": np.vstack(sums).T.ravel()}
    if len(found.totals["serial"]):
        piece |= packed_shares(found.shares, found.totals, job.tile)
        piece["present"] = np.diff(found.totals["serial"], prepend=0).astype(np.int32)
        piece["linked"] = np.concatenate([np.diff(links["serial"], prepend=0), links["route"]], dtype=np.int32)
        piece |= {"places": np.concatenate([links["distance_m"], links["offset_m"]]), "doubts": found.doubts}
    return piece


def _outcome(job: TileJob, key: str, piece: Columns) -> TileOutcome:
    """With the run's numbers of routes and objects in place of the tile's own."""
    tile, totals, links = job.tile, no_rows(TOTALS), no_rows(LINKS)
    if not piece:
        return TileOutcome({}, totals, links, [], np.zeros(3))
    spans, profile, cells, sums = [], [], 0, piece["profile"].reshape(len(PROFILE_SUMS), -1).T
    for number, first, steps, nearest, from_m, to_m in piece["spans"].reshape(-1, 6).tolist():
        route, cells = job.routes[int(number)], cells + int(nearest)
        spans.append((route.number, from_m, to_m))
        profile.append((route.number, route.first_step + int(first), sums[: int(steps)]))
        sums = sums[int(steps) :]
    numbers = [route.number for route in job.routes]
    if "present" in piece:
        amounts, (linked, own) = piece["totals"].reshape(len(AMOUNTS), -1), piece["linked"].reshape(2, -1)
        totals = dict(zip(TOTALS, (job.serials[np.cumsum(piece["present"])], *amounts), strict=True))
        columns = job.serials[np.cumsum(linked)], np.array(numbers, np.int32)[own], *piece["places"].reshape(2, -1)
        links = dict(zip(LINKS, columns, strict=True))
    entry = {"crs": tile.zone.crs, "box": tile.zone.box, "column": tile.column, "row": tile.row, "cell_m": tile.cell_m}
    entry |= {"size": tile.size, "cells": cells, "bounds": tile.outline().bounds, "spans": spans}
    return TileOutcome(
        entry | {"key": key, "routes": numbers}, totals, links, profile, piece.get("doubts", np.zeros(3))
    )


def _join(outcomes: Iterator[TileOutcome], routes: Sequence[Route], spool: Spool) -> tuple[dict[str, Any], Floats]:
    """Returns the index's entries for tiles and profiles."""
    sums = {name: np.zeros(spool.starts[-1]) for name in AMOUNTS}
    profiles = [np.zeros((len(profile_edges(route)) - 1, len(PROFILE_SUMS))) for route in routes]
    entries, links, members, count, doubts = [], [no_rows(LINKS)], [np.empty(0, np.int64)], 0, np.zeros(3)
    for outcome in filter(lambda outcome: outcome.entry, outcomes):
        serials = outcome.totals["serial"]
        entries.append(outcome.entry | {"members": (count, count := count + len(serials))})
        if len(serials):
            members.append(serials)
            links.append(outcome.links)
            doubts += outcome.doubts
            for name, column in sums.items():
                column[serials] += outcome.totals[name]
        for route, first, steps in outcome.profile:
            profiles[route][first : first + len(steps)] += steps
    write_piece(spool.folder / MEMBERS_FILE, {"serial": np.concatenate(members)})
    by_route = nearest_links(stacked(links), ("route", "serial"))
    del links, members
    write_piece(spool.folder / LINKS_FILE, by_route)
    nearest = nearest_links(by_route | {"link": np.arange(len(by_route["serial"]), dtype=np.int32)}, ("serial",))
    kinds = spool.take(nearest["serial"], ["type_index", "dimension", "floors", "inferred"])
    totals = {name: nearest[name] for name in ("serial", "link")} | rows_of(sums, nearest["serial"])
    write_piece(spool.folder / TOTALS_FILE, totals | {name: kinds[name].to_numpy() for name in kinds.column_names})
    has_objects = np.bincount(by_route["route"], minlength=len(routes)) > 0
    return {"tiles": entries, "profiles": _write_profiles(routes, profiles, has_objects, spool)}, doubts


def _write_profiles(routes: Sequence[Route], sums: Sequence[Floats], has_objects: Any, spool: Spool) -> list[int]:
    """In blocks of whole routes. Returns the first route of each."""
    firsts, block, steps = [0], [], 0
    for number, route in enumerate(routes):
        block.append(route_profile(number, route, sums[number], has_objects[number]))
        if (steps := steps + len(sums[number])) >= _PROFILE_BLOCK_STEPS or number == len(routes) - 1:
            write_piece(spool.folder / PROFILE_FILE.format(len(firsts) - 1), stacked(block))
            firsts, block, steps = [*firsts, number + 1], [], 0
    return firsts[:-1]
