"""Builds a results folder in its staging folder. Each part is written in the background as soon as it is known."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pyarrow as pa

from geo_integrity.corridor.zones import Clauses
from geo_integrity.findings import Findings
from geo_integrity.inputs.fingerprints import by_name, input_hashes
from geo_integrity.inputs.groups import section_groups
from geo_integrity.inputs.routes import RouteSet
from geo_integrity.messages import Message
from geo_integrity.project.model import Project
from geo_integrity.publish.inspection import inspection_documents
from geo_integrity.publish.map import prepare_map, publish_map
from geo_integrity.publish.map.base_map import keep_base_map
from geo_integrity.publish.qgis import publish_qgis
from geo_integrity.results import model, route_layers
from geo_integrity.results.assessment import Assessment
from geo_integrity.results.base_layers import write_base_layers
from geo_integrity.results.checksums import checksums_of, record_checksums
from geo_integrity.results.commit import GEOPACKAGE, commit, forget_unfinished
from geo_integrity.results.corridor_cache import CorridorCache
from geo_integrity.results.declarations import declared_layers
from geo_integrity.results.geopackage import add_empty_layers, credit_layers, index_layers, write_layer
from geo_integrity.results.redrawn import report_redrawn
from geo_integrity.results.store import Results
from geo_integrity.results.summary import summarise
from geo_integrity.results.surroundings import Surroundings
from geo_integrity.results.violations import warn_of_larger_pipe
from geo_integrity.results.years import keep_years, with_this_year
from geo_integrity.risk.network import rank_network
from geo_integrity.workflows.surveying import corridor_for
from geo_integrity.workflows.workers import Workers


class Writer:
    """Call `survey_corridor`, `begin_layers` and `finish`, in that order."""

    _corridor: CorridorCache

    def __init__(
        self, project: Project, network: RouteSet, out: Path, stage: Path, workers: Workers, clauses: Clauses
    ) -> None:
        self._project, self._network, self._out, self._stage, self._workers = project, network, out, stage, workers
        self._hashes, self._clauses = input_hashes(project), clauses
        self._pending: list[Callable[[], object]] = []

    def survey_corridor(self, findings: Findings) -> Surroundings:
        """Store the corridor, the project, the routes and the other years."""
        project, stage = self._project, self._stage
        self._corridor = corridor = corridor_for(project, self._network, self._hashes, self._out, stage, self._workers)
        surroundings = Surroundings(corridor.folder, project.settings, is_staged=True)
        findings.warnings += corridor.findings.warnings
        findings.tables += corridor.findings.tables
        findings.assume([*corridor.findings.assumptions.values(), *surroundings.assumptions()])
        model.write_project(stage / model.MODEL, project)
        model.write_routes(stage / model.MODEL, self._network.routes)
        if project.base_map:
            keep_base_map(project.base_map, self._network.routes, stage / model.MODEL)
        keep_years(self._out, stage, project.year)
        report_redrawn(project, self._network.routes, self._out, stage, findings)
        if corridor.is_new:
            so_far = Results(stage, {})
            so_far.surroundings = surroundings
            self._pending.append(self._workers.submit(prepare_map, so_far))
        return surroundings

    def begin_layers(self, surroundings: Surroundings, segments: Mapping[str, pd.DataFrame]) -> Surroundings:
        """Start on the object and route layers. Their zones need the diameters, which the surroundings now get."""
        diameters = model.diameters_of(pd.concat(segments.values()))
        model.write_diameters(self._stage / model.MODEL, diameters)
        self._pending.append(self._workers.submit(write_base_layers, self._stage, self._clauses, process=True))
        return replace(surroundings, diameters=diameters)

    def finish(self, assessment: Assessment, surroundings: Surroundings, findings: Findings) -> None:
        """Write all the rest, and put the folder in place of the earlier results."""
        project, routes, stage, workers = self._project, self._network.routes, self._stage, self._workers
        workers.progress(Message("progress.writing_results"), 0, 1)
        warn_of_larger_pipe(project, surroundings, self._clauses, findings)
        findings.warnings = list(dict.fromkeys(findings.warnings))
        for wait in self._pending:
            wait()
        tables = workers.submit(self._write_tables, assessment.tables)
        checksums = workers.submit(checksums_of, self._corridor.folder, self._corridor.checksums)
        problems = route_layers.problems_layer(findings.warnings, routes)
        summary = summarise(assessment, project, routes, surroundings, findings, by_name(self._hashes, project))
        history, of_years = with_this_year(stage, summary, assessment.layers, surroundings, self._clauses, project)
        staged = Results(stage, summary | of_years)
        more = {"valves": self._network.valves, "problems": problems, "history": history}
        sections = assessment.layers["sections"]
        more |= rank_network(sections, section_groups(sections, routes, project), project.settings)
        if project.corrections:  # a planned object is tried on the stored model
            from geo_integrity.workflows.planned import correction_layers  # it brings the compiler, slow to start

            tables()
            more |= correction_layers(staged, self._clauses)
        staged.just_written = self._write_layers({**assessment.layers, **more})
        for name, write in inspection_documents(assessment.layers, routes, project).items():
            write(stage / name)
        tables()
        known = checksums()
        publish_views(staged)
        record_checksums(self._corridor.folder, known)  # the views may have kept a part more
        commit(stage, self._out, staged.summary)
        forget_unfinished(self._out)
        workers.progress(Message("progress.writing_results"), 1, 1)

    def _write_tables(self, tables: Mapping[str, pd.DataFrame]) -> None:
        """They are the last of the model outside the corridor, so its checksums are recorded too."""
        for name, frame in tables.items():
            model.write_table(self._stage / model.MODEL, name, frame)
        for part in ("", model.TABLES, model.INDIVIDUAL_RISK):
            record_checksums(self._stage / model.MODEL / part)

    def _write_layers(self, layers: Mapping[str, pd.DataFrame]) -> dict[str, pa.Table]:
        """Returns the short layers as they are stored."""
        path, routes, language = self._stage / GEOPACKAGE, self._network.routes, self._project.language
        names = [name for name in declared_layers() if len(layers.get(name, ()))]
        written = {name: write_layer(path, name, layers[name], routes, language) for name in names}
        index_layers(path, names)
        add_empty_layers(path, [name for name in declared_layers() if name != "cells"])
        return {name: table for name, table in written.items() if table is not None}


def publish_views(results: Results) -> None:
    """Style the GeoPackage, and write the QGIS project and the map beside it."""
    credit_layers(results.geopackage, results.credit())
    publish_qgis(results)
    publish_map(results)
