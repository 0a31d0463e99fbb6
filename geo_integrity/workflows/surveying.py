"""The corridor of a run: that of the earlier results if it still holds, else a new survey."""

from collections.abc import Mapping
from pathlib import Path

from geo_integrity.findings import Findings
from geo_integrity.inputs.routes import RouteSet
from geo_integrity.messages import Message
from geo_integrity.progress import no_progress
from geo_integrity.project.model import Project
from geo_integrity.publish.map import load_folium
from geo_integrity.results.commit import earlier_work
from geo_integrity.results.corridor_cache import CorridorCache, corridor_key, reused, seal
from geo_integrity.results.model import CORRIDOR, MODEL
from geo_integrity.results.pieces import Earlier
from geo_integrity.workflows.workers import Workers


def corridor_for(
    project: Project, network: RouteSet, hashes: Mapping[Path, str], out: Path, stage: Path, workers: Workers
) -> CorridorCache:
    folder, key = stage / MODEL / CORRIDOR, corridor_key(project, network.routes, network.axes_are_sure, hashes)
    folder.parent.mkdir()
    return reused(out, folder, key) or seal(
        folder, key, _survey(project, network, folder, earlier_work(stage), workers)
    )


def _survey(project: Project, network: RouteSet, folder: Path, earlier: Earlier, workers: Workers) -> Findings:
    """Its imports are here because a rerun needs neither the readers of objects nor the compiler."""
    from geo_integrity.results.gathering import gather

    workers.progress(Message("progress.reading_objects"), 0, None)
    counted = no_progress if workers.process else workers.on_progress
    gathering = workers.submit(gather, project, network.routes, network.axes_are_sure, folder, counted, process=True)
    from geo_integrity.results.corridor_tiles import load_kernels, tile_jobs, work_tile, write_corridor

    load_kernels()
    load_folium()
    jobs = tile_jobs(project, network.routes, gathered := gathering(), earlier)
    outcomes = workers.map(Message("progress.covering_corridor"), work_tile, jobs, len(gathered.tiles))
    write_corridor(outcomes, network.routes, gathered)
    return gathered.findings
