"""Cut the routes into batches, and assess each one or take it over from an earlier run."""

import hashlib
import pickle
import shutil
from collections.abc import Callable, Iterator, Mapping, Sequence, Sized
from dataclasses import replace
from functools import partial
from pathlib import Path
from types import SimpleNamespace
from zlib import crc32

import numpy as np
import pandas as pd

from geo_integrity.corridor.objects import AMOUNTS
from geo_integrity.freeing import return_freed_memory
from geo_integrity.hazards.ranking import LAYERS_TABLE
from geo_integrity.hazards.route import renumbered
from geo_integrity.linear.route import Route
from geo_integrity.messages import Message
from geo_integrity.project.model import Project
from geo_integrity.results import model
from geo_integrity.results.assessment import Assessment
from geo_integrity.results.batches import Batches, open_batch, replace_table, store_batch, take_over
from geo_integrity.results.exposure import tiles_in_reach
from geo_integrity.results.files import content_key
from geo_integrity.results.staged import Staged
from geo_integrity.workflows.route_steps import RouteInputs, assess_routes
from geo_integrity.workflows.workers import Workers

BATCH_M = 1_500_000.0
"""The usual length of a batch. A route is never cut, so a longer one is a batch alone."""
_ROUTE_COSTS_M, _DEFECT_COSTS_M = 15_000.0, 15.0
"""The lengths of empty route that take as much time and memory as one more route, and as one more defect."""
_ALREADY_READ = {
    *("file", "name", "routes", "reroutes", "resurveys", "objects", "questionnaires", "corrections", "base_map"),
    *("intervals", "readings", "zones", "fed_by", "crossings", "inspections", "repairs", "digs", "station_piping"),
}
"""Keys of the project file that reach a batch only as its own rows or its ground, if at all."""


def cut_into_batches(routes: Mapping[str, Route], defects: Mapping[str, int]) -> list[list[str]]:
    """The routes in their order. A route's own name decides whether a batch ends with it, so an edit moves few ends."""
    weights = {
        name: (route.length_m + _ROUTE_COSTS_M + _DEFECT_COSTS_M * defects.get(name, 0)) / BATCH_M
        for name, route in routes.items()
    }
    if sum(weights.values()) <= 1:
        return [list(routes)]
    batches: list[list[str]] = []
    held = np.inf
    for name, weight in weights.items():
        if held + weight > 2:
            batches.append([])
            held = 0
        batches[-1].append(name)
        held = np.inf if crc32(name.encode()) / 2**32 < weight else held + weight
    return batches


def assess_batches(
    given: RouteInputs, cut: Sequence[Sequence[str]], staged: Staged, project: Project, workers: Workers
) -> Batches:
    """A lone batch stays in memory, and its tiles are spread. Otherwise each is a job, stored by its worker."""
    if staged.is_one_batch:
        return Batches([assess_routes(given, staged, project, workers)])
    if terrain := project.terrain:  # a cluster's workers have working folders of their own
        project = project.model_copy(update={"terrain": terrain.model_copy(update={"file": terrain.file.absolute()})})
    folder, described = staged.earlier.model / model.BATCHES, model.portable(project.model_dump(exclude=_ALREADY_READ))
    rules = staged.rules_key, project.settings.all_sections(), given.factors.model.as_table().to_json()
    basis = content_key(*rules, staged.terrain_key, described)
    jobs = ((own, folder / _key(basis, own, project), staged, project) for own in _split(given, cut))
    folders = list(workers.map(Message("progress.assessing_routes"), _work, jobs, len(cut), chunk=1))
    opened = {path.name: open_batch(path) for path in folders}
    tables = {key: [name for name in model.LONG_TABLES if name in batch.tables] for key, batch in opened.items()}
    model.write_batch_list(staged.earlier.model, dict(zip(opened, cut, strict=True)), tables)
    for draft in folder.glob("*.draft"):  # of a worker that died
        shutil.rmtree(draft)
    return Batches(list(opened.values()))


def _split(given: RouteInputs, cut: Sequence[Sequence[str]]) -> Iterator[RouteInputs]:
    layers, piping, *crossings = map(_by_routes, (given.factors.layers, given.piping, *given.crossings))
    for names in cut:
        yield replace(
            given,
            routes={name: replace(given.routes[name], pieces=()) for name in names},
            factors=replace(given.factors, layers=_given_columns(layers(names)), fed_by={}),
            crossings=[rows(names) for rows in crossings],
            inspections={name: given.inspections[name] for name in names},
            piping=piping(names),
        )


def _given_columns(layers: pd.DataFrame) -> pd.DataFrame:
    """Without the factors that only other routes have."""
    kept = [name for name in layers if name in ("file", "row") or layers[name].notna().any()]
    return layers[kept].reset_index(drop=True)


def _by_routes(table: pd.DataFrame) -> Callable[[Sequence[str]], pd.DataFrame]:
    """What gives the rows of some routes, in the table's order."""
    rows, none = table.groupby("route_id").indices if len(table) else {}, np.empty(0, int)
    return lambda names: table.iloc[np.sort(np.concatenate([rows.get(name, none) for name in names]))]


def _key(basis: str, given: RouteInputs, project: Project) -> str:
    """Equal inputs may pickle differently, which costs only time. Different ones never pickle alike.

    The factors' row numbers are left out, since a row added to one route's part of a table moves all below it.
    """
    digest = hashlib.sha256(basis.encode())
    pickler = pickle.Pickler(SimpleNamespace(write=digest.update))
    pickler.fast = True  # or it would tell equal values apart by their identity
    factors = given.factors.layers.drop(columns="row")
    pickler.dump([given.routes, factors, given.live_repair, _filled([*given.crossings, given.piping])])
    for name, own in given.inspections.items():
        pickler.dump([name, {key: _filled([part]) for key, part in vars(own).items()}])
        pickler.dump(own.runs and (bool(project.repairs), bool(project.digs)))  # they bring assumptions
    return digest.hexdigest()[:20]


def _filled(tables: Sequence[Sized | None]) -> list[Sized]:
    """A table with no rows for a batch is as none."""
    return [table for table in tables if table is not None and len(table)]


def _work(job: tuple[RouteInputs, Path, Staged, Project]) -> Path:
    given, folder, staged, project = job
    ground_key = partial(_ground_key, given.routes, staged)
    if take_over(folder, staged.earlier, ground_key):
        if (stack := renumbered(open_batch(folder).tables[LAYERS_TABLE], given.factors, given.routes)) is not None:
            replace_table(folder, LAYERS_TABLE, stack)
    else:
        assessment = assess_routes(given, staged, project, Workers())
        store_batch(folder, assessment, ground_key(assessment))
        del assessment
        return_freed_memory()
    return folder


def _ground_key(routes: Mapping[str, Route], staged: Staged, assessment: Assessment) -> str:
    """A digest of the tiles that the routes' corridors and fires reach, and of their objects' totals in all tiles."""
    surroundings, reach_m = staged.surroundings, assessment.digests["reach"]["reach_m"]
    reached = (tiles_in_reach(*pair, surroundings.settings) for pair in zip(routes.values(), reach_m, strict=True))
    tiles = sorted({tile for own in reached for tile in own if tile in surroundings.tiles})
    serials = [
        np.unique(surroundings.shares(tile, ["serial"])["serial"]) for tile in tiles if surroundings.has_shares(tile)
    ]
    totals = surroundings.along(None, np.unique(np.concatenate([np.empty(0, int), *serials])))
    return content_key([surroundings.tile_key(tile) for tile in tiles], *(totals[name] for name in AMOUNTS))
