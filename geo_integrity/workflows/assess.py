"""The main job: from a project file to a results folder."""

from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import replace
from pathlib import Path

import numpy as np

from geo_integrity.findings import Findings
from geo_integrity.project.load import load_project
from geo_integrity.project.model import Project
from geo_integrity.publish.map import load_folium, prepare_map
from geo_integrity.results.commit import commit, staging
from geo_integrity.results.model import CORRIDOR, MODEL, diameters_of, write_diameters
from geo_integrity.results.store import Results, open_results
from geo_integrity.results.surroundings import Surroundings
from geo_integrity.workflows.ground import start_geopackage
from geo_integrity.workflows.inputs import by_name, input_hashes
from geo_integrity.workflows.publishing import publish_views, write_basis, write_layers, write_tables
from geo_integrity.workflows.reuse import corridor_key, reused, seal
from geo_integrity.workflows.run import Run
from geo_integrity.workflows.steps.hazards import attach_hazards, check_hazards, rank_hazards
from geo_integrity.workflows.steps.inspection import add_inspection_documents, rate_inspections
from geo_integrity.workflows.steps.risk import rate_risk
from geo_integrity.workflows.steps.routes import Network, build_routes
from geo_integrity.workflows.steps.works import plan_works
from geo_integrity.workflows.summary import summarise
from geo_integrity.workflows.workers import Progress, Workers, hired, no_progress


def assess(
    project: Project | Path | str,
    out: Path | str,
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress = no_progress,
    assistant: Executor | None = None,
) -> Results:
    """Assess a project into the folder `out`. If anything fails, the results that were there stay as they were.

    `assistant` is another process that reads and writes the objects; the command line starts one for large inputs.
    """
    project, folder = project if isinstance(project, Project) else load_project(project), Path(out).resolve()
    network = _routes(project, findings := Findings())
    with staging(folder) as stage, hired(workers, scheduler, progress, assistant) as team:
        hashes, corridor = input_hashes(project), stage / MODEL / CORRIDOR
        (stage / MODEL).mkdir()
        key, of_corridor = corridor_key(project, network, hashes), Findings()
        if is_new := not reused(folder / MODEL / CORRIDOR, corridor, key, of_corridor):
            of_corridor = _survey(project, network, corridor, team)
        run = _begin(project, network, corridor, findings, of_corridor)
        basis = write_basis(run, stage)
        ground_of_map = team.aside(prepare_map, basis) if is_new else lambda: None
        _step(run, team, "Attaching hazard factors", attach_hazards)
        run.surroundings = replace(run.surroundings, diameters=diameters_of(run.layers["segments"]))
        write_diameters(stage / MODEL, run.surroundings.diameters)
        geopackage = team.aside(start_geopackage, stage, apart=True)
        rate_risk(run, team)
        _step(run, team, "Ranking and rating", rank_hazards, rate_inspections, plan_works, add_inspection_documents)
        progress("Writing results", 0, 2)
        tables = team.aside(write_tables, run, stage)
        geopackage()
        ground_of_map()
        sealing = team.aside(seal, corridor, key, of_corridor)
        write_layers(run, stage)
        for name, write in run.documents.items():
            write(stage / name)
        progress("Writing results", 1, 2)
        staged = Results(stage, summarise(run, by_name(hashes, project)))
        tables()
        sealing()
        publish_views(staged)
        seal(corridor, key, of_corridor)  # the views may have kept a part more
        commit(stage, folder, staged.summary)
        progress("Writing results", 2, 2)
    return open_results(out)


def _routes(project: Project, findings: Findings) -> Network:
    network = build_routes(project, findings)
    findings.raise_errors()
    if not project.intervals and None in (project.pipe.diameter_mm, project.pipe.wall_mm, project.pipe.pressure_mpa):
        check_hazards(project, network.routes, early := Findings())  # a forgotten [pipe] need not wait for the corridor
        early.raise_errors()
    return network


def _survey(project: Project, network: Network, folder: Path, team: Workers) -> Findings:
    from geo_integrity.workflows.steps.gathering import gather

    team.progress("Reading objects", 0, None)
    counted = no_progress if team.assistant else team.progress
    gathering = team.aside(gather, project, network, folder, counted, apart=True)
    from geo_integrity.workflows.steps.corridor import load_kernels, survey_corridor  # a rerun never loads the compiler

    load_kernels()
    load_folium()
    survey_corridor(project, network, gathered := gathering(), team)
    return gathered.findings


def _begin(project: Project, network: Network, corridor: Path, findings: Findings, of_corridor: Findings) -> Run:
    surroundings = Surroundings(corridor, project.settings)
    present = [surroundings.classifier.codes[kind] for kind in np.unique(surroundings.totals["type_index"])]
    findings.warnings += of_corridor.warnings
    findings.assume([*of_corridor.assumptions.values(), *project.settings.assumed("corridor", "valuation")])
    findings.assume(surroundings.classifier.assumed(present))
    return Run(project, findings, network.routes, surroundings, layers={"valves": network.valves})


def _step(run: Run, team: Workers, stage: str, *steps: Callable[[Run], None]) -> None:
    for done, step in enumerate(steps):
        team.progress(stage, done, len(steps))
        step(run)
        run.findings.raise_errors()
    run.findings.warnings = list(dict.fromkeys(run.findings.warnings))
    team.progress(stage, len(steps), len(steps))
