"""Builds a results folder in its staging folder. Each part is written in the background as soon as it is known."""

from collections import deque
from collections.abc import Callable, Iterator, Mapping
from itertools import count
from pathlib import Path

import pandas as pd
import pyarrow as pa

from geo_integrity.corridor.zones import Clauses
from geo_integrity.findings import Findings
from geo_integrity.freeing import return_freed_memory
from geo_integrity.hazards.diameters import diameters_along
from geo_integrity.inputs.fingerprints import by_name, input_hashes
from geo_integrity.inputs.routes import RouteSet
from geo_integrity.messages import Message
from geo_integrity.project.model import Project, paths_in
from geo_integrity.publish.inspection import inspection_documents
from geo_integrity.publish.map import prepare_map, publish_map
from geo_integrity.publish.map.base_map import keep_base_map
from geo_integrity.publish.qgis import publish_qgis
from geo_integrity.results import model, route_layers
from geo_integrity.results.base_layers import write_base_layers
from geo_integrity.results.checksums import checksums_of, record_checksums
from geo_integrity.results.commit import GEOPACKAGE, commit, earlier_work, forget_unfinished
from geo_integrity.results.corridor_cache import CorridorCache, program_key
from geo_integrity.results.declarations import declared_layers
from geo_integrity.results.files import content_key
from geo_integrity.results.gaps import warn_of_no_people
from geo_integrity.results.geopackage import add_empty_layers, credit_layers, index_layers, write_layer, write_parts
from geo_integrity.results.ranking import Ranking
from geo_integrity.results.redrawn import report_redrawn
from geo_integrity.results.staged import Staged
from geo_integrity.results.store import Results
from geo_integrity.results.summary import summarise
from geo_integrity.results.surroundings import Surroundings
from geo_integrity.results.violations import warn_of_larger_pipe
from geo_integrity.results.years import keep_years, with_this_year
from geo_integrity.workflows.surveying import corridor_for
from geo_integrity.workflows.workers import Workers


class Writer:
    """Call `begin`, and then `finish`."""

    _corridor: CorridorCache

    def __init__(
        self, project: Project, network: RouteSet, out: Path, stage: Path, workers: Workers, clauses: Clauses
    ) -> None:
        self._project, self._network, self._out, self._stage, self._workers = project, network, out, stage, workers
        self._hashes, self._clauses = input_hashes(project), clauses
        self._pending: list[Callable[[], object]] = []

    def begin(self, factors: pd.DataFrame, is_one_batch: bool, findings: Findings) -> Staged:
        """Store the corridor, the project, the routes and the other years, and start on the object and route layers.

        `factors` is the stack of factor layers, whose diameters the zones need.
        """
        project, stage = self._project, self._stage
        self._corridor = corridor = corridor_for(project, self._network, self._hashes, self._out, stage, self._workers)
        findings.warnings += corridor.findings.warnings
        findings.tables += corridor.findings.tables
        model.write_project(stage / model.MODEL, project)
        model.write_routes(stage / model.MODEL, self._network.routes)
        model.write_diameters(stage / model.MODEL, diameters_along(factors, self._network.routes))
        (stage / model.MODEL / model.EXPOSURE).mkdir()
        terrain = content_key([self._hashes.get(path) for path in paths_in(project.terrain)])
        staged = Staged(earlier_work(stage), content_key(program_key()), terrain, is_one_batch)
        findings.assume([*corridor.findings.assumptions.values(), *staged.surroundings.assumptions()])
        if project.base_map:
            keep_base_map(project.base_map, self._network.routes, stage / model.MODEL)
        keep_years(self._out, stage, project.year)
        report_redrawn(project, self._network.routes, self._out, stage, findings)
        self._pending.append(self._workers.submit(write_base_layers, stage, self._clauses, process=True))
        if corridor.is_new and is_one_batch:
            so_far = Results(stage, {})
            so_far.surroundings = staged.surroundings
            self._pending.append(self._workers.submit(prepare_map, so_far))
        return staged

    def finish(self, ranking: Ranking, surroundings: Surroundings, findings: Findings) -> None:
        """Write all the rest, and put the folder in place of the earlier results."""
        project, routes, stage, workers = self._project, self._network.routes, self._stage, self._workers
        steps = workers.each(Message("progress.writing_results"), range(len(ranking.batches.each) * 2 + 1))
        next(steps)
        warn_of_no_people(surroundings, findings)
        warn_of_larger_pipe(project, surroundings, self._clauses, findings)
        findings.warnings = list(dict.fromkeys(findings.warnings))
        for wait in self._pending:
            wait()
        tables = workers.submit(self._write_tables, ranking)
        checksums = workers.submit(checksums_of, self._corridor.folder, self._corridor.checksums)
        problems = route_layers.problems_layer(findings.warnings, routes)
        summary = summarise(ranking, project, routes, surroundings, findings, by_name(self._hashes, project))
        history, of_years = with_this_year(stage, summary, ranking.digests["totals"], surroundings, self._clauses)
        staged = Results(stage, summary | of_years)
        more = {"valves": self._network.valves, "problems": problems, "history": history}
        if project.corrections:  # a planned object is tried on the stored model
            from geo_integrity.workflows.planned import correction_layers  # it brings the compiler, slow to start

            tables()
            more |= correction_layers(staged, self._clauses)
        staged.just_written = self._write_layers(ranking, more, steps)
        self._write_documents(ranking)
        tables()
        known = checksums()
        next(steps)
        publish_views(staged)
        self._corridor.finish(known)
        commit(stage, self._out, staged.summary)
        forget_unfinished(self._out)
        deque(steps, maxlen=0)

    def _write_tables(self, ranking: Ranking) -> None:
        """They are the last of the model outside the corridor, so its checksums are recorded too."""
        first, *others = ranking.batches.each
        long_tables: Mapping[str, pd.DataFrame] = {} if others else first.tables
        for name, frame in {**long_tables, **ranking.tables}.items():
            model.write_table(self._stage / model.MODEL, name, frame)
        for part in ("", model.TABLES, model.EXPOSURE, model.INDIVIDUAL_RISK):
            record_checksums(self._stage / model.MODEL / part)

    def _write_layers(
        self, ranking: Ranking, more: Mapping[str, pd.DataFrame], steps: Iterator[int]
    ) -> dict[str, pa.Table]:
        """Returns the short layers as they are stored. Each batch of intervals, which take longest, is a step."""
        path, routes, language = self._stage / GEOPACKAGE, self._network.routes, self._project.language
        layers, in_parts = dict(ranking.layers) | dict(more), ranking.long_layers
        if len(ranking.batches.each) == 1:
            layers, in_parts = layers | {name: next(ranking.parts(name)) for name in in_parts}, []
        names, written = [name for name in declared_layers() if name in in_parts or len(layers.get(name, ()))], {}
        for name in names:
            if name in layers:
                written[name] = write_layer(path, name, layers[name], routes, language)
            else:
                parts = (
                    part for part, _ in zip(ranking.parts(name), steps if name == "risk" else count(), strict=False)
                )
                write_parts(path, name, parts, routes, language)
        index_layers(path, names)
        add_empty_layers(path, [name for name in declared_layers() if name != "cells"])
        return {name: table for name, table in written.items() if table is not None}

    def _write_documents(self, ranking: Ranking) -> None:
        listed = [name for name in ("defects", "pipe_features") if name in ranking.batches.names("layers")]
        layers = dict(ranking.layers) | {name: ranking.batches.joined("layers", name) for name in listed}
        for name, write in inspection_documents(layers, self._network.routes, self._project).items():
            write(self._stage / name)
            return_freed_memory()


def publish_views(results: Results) -> None:
    """Style the GeoPackage, and write the QGIS project and the map beside it."""
    credit_layers(results.geopackage, results.credit())
    publish_qgis(results)
    publish_map(results)
