"""Spool the objects near the routes, and note which tiles each one bears on."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pyarrow as pa
import shapely

from geo_integrity.arrays import Integers, Objects, groups_of
from geo_integrity.corridor.classifier import Classifier
from geo_integrity.corridor.grid import Span, Tile, tiles_along
from geo_integrity.findings import Findings
from geo_integrity.inputs.objects.reading import gather_objects
from geo_integrity.inputs.objects.search import search_for
from geo_integrity.linear.route import Route
from geo_integrity.project.model import Project
from geo_integrity.readers.datasets import Box
from geo_integrity.results.files import read_json, write_columns, write_json
from geo_integrity.results.spool import WORK, Spool
from geo_integrity.results.surroundings import CORRECTIONS, PLANNED

_PROGRESS = "progress.json"


@dataclass(frozen=True)
class Gathered:
    spool: Spool
    tiles: list[tuple[Tile, list[Span], Box, Integers]]
    """Each tile with the stretches of route near it, the box from which it takes objects, and their serials."""
    coverage: shapely.Geometry | None
    classifier: Classifier
    findings: Findings


def progress_of(folder: Path) -> tuple[int, int | None] | None:
    """How far `gather` is with a folder, in whichever process: done, and the total if it is known."""
    with suppress(OSError, ValueError):  # it may be writing just now
        done, total = read_json(folder / WORK / _PROGRESS)
        return done, total
    return None


def gather(project: Project, routes: Mapping[str, Route], axes_are_sure: bool, folder: Path) -> Gathered:
    settings, findings = project.settings, Findings()
    search = search_for(project, routes, axes_are_sure, findings)
    reach_m = settings.number("corridor.half_width_m") + settings.number("corridor.cell_m")
    tiles = tiles_along(list(routes.values()), reach_m, settings, int(settings.number("corridor.tile_cells")))
    outlines = [tile.outline(search.margin_m).envelope for tile in tiles]
    tree, spool = shapely.STRtree(outlines), Spool(folder)
    members: list[list[Integers]] = [[np.empty(0, np.int64)] for _ in tiles]

    def keep(table: pa.Table, geometry: Objects) -> None:
        nonlocal spool
        row, tile = tree.query(geometry)
        for number, pairs in groups_of(tile).items():
            members[number].append(spool.starts[-1] + row[pairs])
        spool = spool.appended(table)

    (folder / WORK).mkdir(parents=True, exist_ok=True)
    search.reading.tell = lambda *progress: write_json(folder / WORK / _PROGRESS, progress)
    read = gather_objects(project, search, keep)
    findings.raise_errors()
    for name, table in ((CORRECTIONS, pa.Table.from_pandas(read.corrections)), (PLANNED, read.planned)):
        if len(table):
            write_columns(folder / name, dict(zip(table.column_names, table.columns, strict=True)))
    pa.default_memory_pool().release_unused()
    boxes = map(tuple, shapely.bounds(outlines).tolist())
    planned = list(zip(tiles, tiles.values(), boxes, map(np.concatenate, members), strict=True))
    return Gathered(spool, planned, read.coverage, search.classifier, findings)
