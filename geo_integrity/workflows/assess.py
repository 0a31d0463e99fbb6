"""The main job: from a project file to a results folder."""

from concurrent.futures import Executor
from pathlib import Path

from geo_integrity.findings import Findings
from geo_integrity.inputs.crossings import CROSSINGS
from geo_integrity.inputs.distances import with_own_distances
from geo_integrity.inputs.factors import FACTORS
from geo_integrity.inputs.fingerprints import check_sizes
from geo_integrity.inputs.inspections import INSPECTIONS
from geo_integrity.inputs.routes import RouteSet, read_routes
from geo_integrity.inputs.tables import read_tables
from geo_integrity.inputs.works import SLEEVES, STATION_PIPING
from geo_integrity.inspection.found_cracks import with_found_cracks
from geo_integrity.progress import Progress, no_progress
from geo_integrity.project.load import ProjectLike, load_project
from geo_integrity.project.model import Project
from geo_integrity.results.commit import staging
from geo_integrity.results.individual_risk import map_individual_risk
from geo_integrity.results.ranking import rank_routes
from geo_integrity.results.store import Results, open_results
from geo_integrity.workflows.batching import assess_batches, cut_into_batches
from geo_integrity.workflows.route_steps import RouteInputs
from geo_integrity.workflows.workers import open_workers
from geo_integrity.workflows.writer import Writer


def assess(
    project: ProjectLike,
    out: Path | str,
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress = no_progress,
    assistant: Executor | None = None,
    processes: bool = False,
) -> Results:
    """Assess a project into the folder `out`. If anything fails, the results that were there stay as they were.

    `assistant` is another process that reads and writes the objects; the command line starts one for large inputs.
    With `processes` the workers of a network are processes, which is faster, and `assistant` is shut down for them.
    A script that asks for them must do so under `if __name__ == "__main__":`.
    """
    project, folder, findings = load_project(project), Path(out).resolve(), Findings()
    check_sizes(project)
    project, clauses = with_own_distances(project, findings)
    network, given = _read(project, findings)
    defects = {name: sum(len(run.defects) for run in own.runs) for name, own in given.inspections.items()}
    routes, cut = network.routes, cut_into_batches(network.routes, defects)
    options = {"is_network": len(cut) > 1, "processes": processes}
    with (
        staging(folder, resumable=True) as stage,
        open_workers(workers, scheduler, progress, assistant, **options) as pool,
    ):
        writer = Writer(project, network, folder, stage, pool, clauses)
        staged = writer.begin(given.factors.layers, len(cut) == 1, findings)
        batches = assess_batches(given, cut, staged, project, pool)
        at_places = map_individual_risk(routes, batches.frames("tables", "ruptures"), batches.reach_m, staged, pool.map)
        pool.release()
        ranking = rank_routes(batches, routes, given.factors, given.live_repair.sleeves, at_places, project, findings)
        del given, at_places
        writer.finish(ranking, staged.surroundings, findings)
    return open_results(out)


def _read(project: Project, findings: Findings) -> tuple[RouteSet, RouteInputs]:
    network = read_routes(project, findings)
    findings.raise_errors()
    routes, tables = network.routes, read_tables(project, network.routes, findings)
    findings.raise_errors()
    factors = with_found_cracks(tables[FACTORS], tables[INSPECTIONS], routes)
    others = tables[CROSSINGS], tables[INSPECTIONS], tables[SLEEVES], tables[STATION_PIPING]
    return network, RouteInputs(routes, factors, *others)
