"""Name the program, or have it set up."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import QgsSettings
from qgis.gui import QgsFileWidget
from qgis.PyQt.QtWidgets import QDialog, QFormLayout, QGroupBox

from .. import installing, program, runs
from ..jobs import Job
from ..problems import NO_PROGRAM, Refusal, sentence
from ..words import tr
from .commands import Commands
from .widgets import Progress, button, column, label, row


class SetupDialog(QDialog):
    def __init__(self, commands: Commands) -> None:
        super().__init__(commands.parent)
        self.workspace = commands.workspace
        self._job: Job | None = None
        self.setWindowTitle(tr("Set up the program"))
        self.python, self.folder = _path(installing.likely_python()), _path(installing.default_folder(), True)
        self.wheels, self.program = _path("", True), _path(QgsSettings().value(program.SETTING, ""))
        self.wheels.lineEdit().setPlaceholderText(tr("only on a closed network"))
        self.status, self.progress = label(), Progress()
        self.install_button, self.use_button = button(tr("Set up"), self.install), button(tr("Use it"), self.use)
        new, known = QGroupBox(tr("Set it up in a folder of its own")), QGroupBox(tr("Or name one that is installed"))
        needs = tr(
            "The plugin carries the program, geo-integrity {version}. It needs Python 3.11 or later, 1 GB of disk, and "
            "libraries, which pip downloads or takes from a folder of wheels. Nothing is installed into QGIS.",
            version=program.version(),
        )
        form = QFormLayout(new)
        form.addRow(label(needs))
        for title, field in (
            ("Python", self.python),
            (tr("Folder"), self.folder),
            (tr("Folder of wheels"), self.wheels),
        ):
            form.addRow(title, field)
        form.addRow(row(None, self.install_button))
        known.setLayout(row(self.program, self.use_button))
        self.setLayout(
            column(self.status, new, known, self.progress, None, row(None, button(tr("Close"), self.reject)))
        )
        self.resize(640, 420)
        try:
            self.status.setText(tr("The program is {path}", path=program.find()))
        except Refusal as refusal:
            self.status.setText(refusal.problems[0]["message"])

    def install(self) -> None:
        python, folder, wheels = (field.filePath() for field in (self.python, self.folder, self.wheels))
        if not python or not folder:
            self.status.setText(tr("Choose Python and a folder. Python is at python.org."))
            return
        self.workspace.session.close()  # Windows cannot replace a program that is running
        where = Path(folder).absolute(), Path(wheels).absolute() if wheels else None
        self._start(
            Job(tr("Set up the program"), lambda watcher: installing.install(watcher, python, *where)), self._installed
        )

    def use(self) -> None:
        """With no file named, it is looked for by GEO_INTEGRITY_PROGRAM and on PATH."""
        QgsSettings().setValue(program.SETTING, self.program.filePath())
        self.workspace.session.close()
        self._start(Job(tr("Starting the program"), lambda watcher: runs.ask(watcher, "version")), self._works)

    def reject(self) -> None:
        self.progress.stop()
        super().reject()

    def _installed(self, path: Path) -> None:
        self.program.setFilePath(str(path))
        self.use()

    def _works(self, version: str) -> None:
        self.status.setText(tr("geo-integrity {version} is ready.", version=version))
        self.workspace.reread()

    def _start(self, job: Job, done: Any) -> None:
        self._job, self._done = job, done
        self._enable(False)
        self.status.clear()
        self.progress.follow(job)
        job.ended.connect(self._ended)
        job.start()

    def _ended(self) -> None:
        assert self._job
        self._enable(True)
        if self._job.is_done:
            self._done(self._job.value)
        else:
            own = [item | {"remedy": None} if item.get("code") == NO_PROGRAM else item for item in self._job.problems]
            self.status.setText("\n".join(map(sentence, own)) or tr("Cancelled."))

    def _enable(self, is_on: bool) -> None:
        self.install_button.setEnabled(is_on)
        self.use_button.setEnabled(is_on)


def _path(path: object, is_folder: bool = False) -> QgsFileWidget:
    made = QgsFileWidget()
    made.setStorageMode(QgsFileWidget.StorageMode.GetDirectory if is_folder else QgsFileWidget.StorageMode.GetFile)
    made.setFilePath(str(path))
    return made
