"""The main job: from a project file to a results folder."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

import numpy as np

from geo_integrity.findings import Findings
from geo_integrity.project.load import load_project
from geo_integrity.project.model import Project
from geo_integrity.results.commit import commit, staging
from geo_integrity.results.model import CORRIDOR, MODEL, diameters_of
from geo_integrity.results.store import Results, open_results
from geo_integrity.results.surroundings import Surroundings
from geo_integrity.workflows.inputs import by_name, input_hashes
from geo_integrity.workflows.publishing import publish_views, write_ground, write_layers, write_tables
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
) -> Results:
    """Assess a project into the folder `out`. If anything fails, the results that were there stay as they were."""
    project, folder = project if isinstance(project, Project) else load_project(project), Path(out).resolve()
    findings, of_corridor = Findings(), Findings()
    network = build_routes(project, findings)
    findings.raise_errors()
    if not project.intervals and None in (project.pipe.diameter_mm, project.pipe.wall_mm, project.pipe.pressure_mpa):
        check_hazards(project, network.routes, early := Findings())  # a forgotten [pipe] need not wait for the corridor
        early.raise_errors()
    with staging(folder) as stage, hired(workers, scheduler, progress) as team, ThreadPoolExecutor(1) as writer:
        hashes = input_hashes(project)
        key, corridor = corridor_key(project, network, hashes), stage / MODEL / CORRIDOR
        (stage / MODEL).mkdir()
        if not reused(folder / MODEL / CORRIDOR, corridor, key, of_corridor):
            from geo_integrity.workflows.steps.corridor import survey_corridor  # a rerun never loads the compiler

            survey_corridor(project, network, corridor, of_corridor, team)
        run = _begin(project, network, corridor, findings, of_corridor)
        _step(run, team, "Attaching hazard factors", attach_hazards)
        run.surroundings = replace(run.surroundings, diameters=diameters_of(run.layers["segments"]))
        ground = writer.submit(write_ground, run, stage)
        rate_risk(run, team)
        _step(run, team, "Ranking and rating", rank_hazards, rate_inspections, plan_works, add_inspection_documents)
        progress("Writing results", 0, 3)
        write_tables(run, stage)
        ground.result()
        write_layers(run, stage)
        progress("Writing results", 1, 3)
        for name, write in run.documents.items():
            write(stage / name)
        progress("Writing results", 2, 3)
        staged = Results(stage, summarise(run, by_name(hashes, project)))
        publish_views(staged)
        seal(corridor, key, of_corridor)
        commit(stage, folder, staged.summary)
        progress("Writing results", 3, 3)
    return open_results(out)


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
