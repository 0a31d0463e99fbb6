"""The corridor of a run: that of the earlier results if it still holds, else a new survey."""

from collections.abc import Mapping
from concurrent.futures import wait
from pathlib import Path

from geo_integrity.findings import Findings
from geo_integrity.inputs.routes import RouteSet
from geo_integrity.messages import Message
from geo_integrity.project.model import Project
from geo_integrity.publish.map import load_folium
from geo_integrity.results.commit import earlier_work
from geo_integrity.results.corridor_cache import CorridorCache, corridor_key, reused, seal
from geo_integrity.results.model import CORRIDOR, MODEL
from geo_integrity.results.pieces import Earlier
from geo_integrity.workflows.workers import Workers

_READING, _LOOK_S = Message("progress.reading_objects"), 0.25


def corridor_for(
    project: Project, network: RouteSet, hashes: Mapping[Path, str], out: Path, stage: Path, workers: Workers
) -> CorridorCache:
    folder, key = stage / MODEL / CORRIDOR, corridor_key(project, network.routes, network.axes_are_sure, hashes)
    folder.parent.mkdir()
    if corridor := reused(out, folder, key):
        return corridor
    return seal(folder, key, _survey(project, network, folder, earlier_work(stage), workers))


def _survey(project: Project, network: RouteSet, folder: Path, earlier: Earlier, workers: Workers) -> Findings:
    """Its imports are here because a rerun needs neither the readers of objects nor the compiler."""
    from geo_integrity.results.gathering import gather, progress_of

    workers.progress(_READING, 0, None)
    gathering = workers.submit(gather, project, network.routes, network.axes_are_sure, folder, process=True)
    running = workers.submitted[-1:]
    from geo_integrity.results.corridor_tiles import load_kernels, tile_jobs, work_tile, write_corridor

    if not workers.is_spread:  # else the tiles are worked elsewhere
        load_kernels()
        load_folium()
    is_running, told = True, None
    while is_running:
        is_running = bool(wait(running, _LOOK_S).not_done)
        if (now := progress_of(folder)) and now != told:
            workers.progress(_READING, *(told := now))
    jobs = tile_jobs(project, network.routes, gathered := gathering(), earlier)
    outcomes = workers.map(Message("progress.covering_corridor"), work_tile, jobs, len(gathered.tiles))
    write_corridor(outcomes, network.routes, gathered)
    return gathered.findings
