"""The main job: from a project file to a results folder."""

from dataclasses import replace
from importlib import import_module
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
from geo_integrity.workflows.publishing import publish_views, write_run
from geo_integrity.workflows.run import Run
from geo_integrity.workflows.steps.corridor import survey_corridor
from geo_integrity.workflows.steps.risk import rate_risk
from geo_integrity.workflows.steps.routes import build_routes
from geo_integrity.workflows.summary import summarise
from geo_integrity.workflows.workers import Progress, hired, no_progress


def _step(module: str, name: str, run: Run) -> None:
    try:
        step = getattr(import_module(f"geo_integrity.workflows.steps.{module}"), name)
    except (ImportError, AttributeError):
        return
    step(run)


def assess(
    project: Project | Path | str,
    out: Path | str,
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress = no_progress,
) -> Results:
    """Assess a project into the folder `out`. If anything fails, the results that were there stay as they were."""
    project, out, findings = project if isinstance(project, Project) else load_project(project), Path(out), Findings()
    network = build_routes(project, findings)
    findings.raise_errors()
    with staging(out.resolve()) as stage, hired(workers, scheduler, progress) as team:
        hashes = input_hashes(project)
        (stage / MODEL).mkdir()
        survey_corridor(project, network, stage / MODEL / CORRIDOR, findings, team)
        run = Run(project, findings, network.routes, Surroundings(stage / MODEL / CORRIDOR, project.settings))
        used = np.unique(run.surroundings.totals["type_index"])
        findings.assume(project.settings.assumed("corridor", "valuation"))
        findings.assume(run.surroundings.classifier.assumed(np.array(run.surroundings.classifier.codes)[used].tolist()))
        run.layers["valves"] = network.valves
        _step("hazards", "attach_hazards", run)
        findings.raise_errors()
        run.surroundings = replace(run.surroundings, diameters=diameters_of(run.layers["segments"]))
        rate_risk(run, team)
        _step("hazards", "rank_hazards", run)
        _step("inspection", "rate_inspections", run)
        _step("works", "plan_works", run)
        _step("inspection", "add_inspection_documents", run)
        findings.raise_errors()
        findings.warnings = list(dict.fromkeys(findings.warnings))
        write_run(run, stage)
        staged = Results(stage, summarise(run, by_name(hashes, project)))
        publish_views(staged)
        commit(stage, out.resolve(), staged.summary)
    return open_results(out)
