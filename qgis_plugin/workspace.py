"""The project file and the results that the open QGIS project works with, and the jobs that are run on them."""

from __future__ import annotations

import hashlib
import json
from collections.abc import Callable, Iterator
from itertools import chain
from pathlib import Path
from typing import Any

from qgis.core import QgsProject
from qgis.PyQt.QtCore import QObject, QTimer, pyqtSignal

from . import runs
from .holder import GEOPACKAGE, file_of, holder, layers_of, unpark
from .jobs import Job
from .loading import SCOPE, add_layers
from .problems import Problem, Refusal, problem
from .program import options
from .runs import Watcher
from .session import Session
from .sources import fresh_copies
from .words import tr


class Workspace(QObject):
    changed = pyqtSignal()
    """The project file, the results, their `overview` or the running `job` is another."""
    job_started = pyqtSignal(object)
    refused = pyqtSignal(list)
    listed = pyqtSignal(list)
    """The problems that a check or a job found."""
    first_shown = pyqtSignal()

    def __init__(self) -> None:
        super().__init__()
        self.project: Path | None = None
        self.results: Path | None = None
        self.overview: dict[str, Any] | None = None
        self.outdated: list[str] = []
        """The project's keys or files that are no longer as they were assessed."""
        self.job: Job | None = None
        self.session = Session()
        self._loading: Iterator[None] | None = None
        self._is_first = False
        self._notes: list[Problem] | None = []
        """What to list with the results' own warnings when they are next read. With None, the list stays."""
        self._timer = QTimer(self)
        self._timer.timeout.connect(self._load_next)
        holder().releasing.connect(self._let_go)
        holder().restored.connect(self._take_back)
        holder().assessed.connect(self._show_assessed)

    @property
    def is_busy(self) -> bool:
        return self.job is not None or self._loading is not None

    def open(self, project: Path | None, results: Path | None = None) -> None:
        """A project's results lie beside it, unless they are named."""
        if project and not results:
            results = project.with_name("results" if project.name == "project.toml" else f"{project.stem}_results")
        self._set(project, results)
        self._remember()
        self._show()

    def follow_qgis_project(self) -> None:
        """Take what the QGIS project remembers; failing that, the results whose layers it has, as project.qgz does."""
        qgis = QgsProject.instance()
        saved = (qgis.readEntry(SCOPE, key)[0] for key in ("project", "results"))
        project, results = (Path(text) if text else None for text in saved)
        files = [found[0] for found in map(file_of, qgis.mapLayers().values()) if found]
        shown = [file.parent for file in files if file.name == GEOPACKAGE and file.is_file()]
        if shown and (results is None or results.resolve() not in shown):  # the folders were moved or copied
            project, results = None, shown[0]
        self._set(project, results)
        self.reread()

    def reread(self) -> None:
        if self.results and (self.results / "summary.json").is_file():
            self.ask("overview", self._take_overview, lambda problems: self.listed.emit(problems))

    def compare_inputs(self) -> None:
        """A project file that cannot be read is not the one assessed either."""
        if self.overview and (project := self.project):
            self.ask("outdated", self._take_outdated, lambda _: self._take_outdated([project.name]), project=project)

    def close(self) -> None:
        self._set(None, None)

    def ask(
        self,
        question: str,
        answered: Callable[[Any], None],
        refused: Callable[[list[Problem]], None] | None = None,
        **arguments: Any,
    ) -> None:
        """About the results. Of waiting questions with one `answered`, only the latest is put."""
        request = {"ask": question, "results": self.results, **arguments}
        self.session.ask(request, answered, refused or self.refused.emit, topic=repr(answered))

    def start(
        self,
        title: str,
        work: Callable[[Watcher], Any],
        done: Callable[[Any], None] | None = None,
        refused: Callable[[list[Problem]], None] | None = None,
    ) -> Job | None:
        if self.job is not None:
            (refused or self.refused.emit)([problem(tr("Another job is running. Wait for it, or cancel it"))])
            return None
        self.job = job = Job(title, work)
        job.ended.connect(lambda: self._end(job, done, refused or self._refuse))
        self.job_started.emit(job)
        self.changed.emit()
        job.start()
        return job

    def check(self, done: Callable[[dict[str, Any]], None]) -> None:
        def work(watcher: Watcher) -> Any:
            found = json.loads(runs.run(watcher, "check", project, "--details"))
            return found | {"problems": found["problems"] + watcher.notes}

        def show(found: dict[str, Any]) -> None:
            self._notes = None
            self.listed.emit(found["problems"])
            done(found)

        project = self.project
        self._with_inputs(tr("Checking"), work, show)

    def assess(self) -> None:
        def work(watcher: Watcher) -> list[Problem]:
            own = list(watcher.notes)
            runs.run(watcher, *arguments)
            watcher.notes = []  # the results give the program's warnings again, with their places
            return own

        arguments = ["assess", self.project, *options(out=self.results)]
        self._with_inputs(tr("Assessing"), work, self._list_with_warnings)

    def run(self, title: str, command: str, *arguments: str, done: Callable[[str], None] | None = None) -> None:
        """A command on the results. `done` gets what it printed."""
        results = self.results
        self.start(title, lambda watcher: runs.run(watcher, command, results, *arguments), done)

    def _with_inputs(self, title: str, work: Callable[[Watcher], Any], done: Callable[[Any], None] | None) -> None:
        """First bring the copies of QGIS's layers up to date."""

        def start(read: dict[str, Any]) -> None:
            try:
                copies, warnings = fresh_copies({Path(entry["path"]).resolve() for entry in read["entries"]})
            except Refusal as refusal:
                return self._refuse(refusal.problems)

            def whole(watcher: Watcher) -> Any:
                watcher.notes += warnings
                for copy in copies:
                    copy.write(watcher)
                return work(watcher)

            self.start(title, whole, done)

        self.session.ask({"ask": "read_project", "file": self.project}, start, self._refuse, topic="run")

    def _refuse(self, problems: list[Problem]) -> None:
        self.listed.emit(problems)
        self.refused.emit(problems)

    def _end(self, job: Job, done: Callable[[Any], None] | None, refused: Callable[[list[Problem]], None]) -> None:
        if job is not self.job:  # its project was closed
            return
        self.job = None
        self.compare_inputs()
        self.changed.emit()
        if job.is_done:
            if job.problems:
                self.listed.emit(job.problems + (self.overview or {}).get("problems", []))
            if done:
                done(job.value)
        elif job.problems:
            refused(job.problems)

    def _list_with_warnings(self, notes: list[Problem]) -> None:
        self._notes = notes
        self.ask("overview", self._take_overview)

    def _set(self, project: Path | None, results: Path | None) -> None:
        if self.job:
            self.job.stop()
        self.session.close()
        self.session.resume()
        self._timer.stop()
        self.project, self.results, self.overview, self.job, self._loading = project, results, None, None, None
        self._notes, self.outdated = [], []
        self.listed.emit([])
        self.changed.emit()

    def _remember(self) -> None:
        qgis = QgsProject.instance()
        for key, path in (("project", self.project), ("results", self.results)):
            qgis.writeEntry(SCOPE, key, path.as_posix() if path else "")

    def _is_ours(self, folder: str) -> bool:
        return self.results is not None and Path(folder).resolve() == self.results.resolve()

    def _let_go(self, folder: str) -> None:
        if self._is_ours(folder):
            self._timer.stop()
            self._loading = iter(())
            self.session.pause()

    def _take_back(self, folder: str) -> None:
        if self._is_ours(folder):
            self.session.resume()
            self._show()

    def _show_assessed(self, project: str, folder: str) -> None:
        if self.job is None:
            self.open(Path(project), Path(folder))

    def _show(self) -> None:
        if self.results and (self.results / "summary.json").is_file():
            self._is_first, self._loading = False, unpark(self.results)
            self._timer.start()
            self.ask("qgis_project", self._add_layers)
            self.ask("overview", self._take_overview)

    def _add_layers(self, styled: dict[str, str]) -> None:
        assert self.results
        self._is_first = not layers_of(self.results)
        self._loading = chain(self._loading or (), add_layers(self.results, styled))
        self._timer.start()

    def _take_outdated(self, names: list[str]) -> None:
        self.outdated = names
        self.changed.emit()

    def _load_next(self) -> None:
        """A layer at a time, so that the window keeps answering."""
        try:
            next(self._loading or iter(()))
            return
        except StopIteration:
            if self._is_first:
                self.first_shown.emit()
        except (OSError, ValueError, KeyError) as error:
            cause = tr("The layers of the results cannot be read: {reason}", reason=error)
            self.refused.emit([problem(cause, remedy=tr("Assess again"))])
        self._timer.stop()
        self._loading = None
        self.changed.emit()

    def _take_overview(self, overview: dict[str, Any]) -> None:
        assert self.results
        self.overview, beside = overview, self.results.parent / overview["project_file"]
        is_unknown = self.project is None and beside.is_file()
        if is_unknown and hashlib.sha256(beside.read_bytes()).hexdigest() == overview["project_digest"]:
            self.project = beside
        if self._notes is not None:
            self.listed.emit(self._notes + overview["problems"])
        self._notes = None
        self.compare_inputs()
        self.changed.emit()
