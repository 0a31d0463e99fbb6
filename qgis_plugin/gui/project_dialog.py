"""Make a project from what is open in QGIS, or change one."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.PyQt.QtWidgets import QDialog, QTabWidget

from ..problems import Problem, Refusal, errors_in, sentence
from ..runs import Watcher
from ..sources import Copy
from ..words import tr
from .answers import Columns, Questions
from .commands import Commands, verdict
from .inputs_form import InputsForm
from .tools import Click
from .view import View
from .widgets import Progress, button, column, label, row


class ProjectDialog(QDialog):
    def __init__(self, commands: Commands, view: View, file: Path | None, checks: bool) -> None:
        super().__init__(commands.parent)
        self.workspace, self.view, self.file = commands.workspace, view, file
        self._read_at: int | None = None
        self._tool = Click(view, self._take_start)
        self._tool.deactivated.connect(self.show)
        self.setWindowTitle(tr("Project") if file else tr("New project"))
        self.form, self.questions, self.columns = InputsForm(commands.folder()), Questions(), Columns()
        self.tabs, self.status, self.progress = QTabWidget(), label(), Progress()
        self.status.setStyleSheet("font-weight: bold")
        self.tabs.addTab(self.form, tr("Inputs"))
        self.tabs.addTab(self.questions, tr("Questions"))
        self.tabs.addTab(self.columns, tr("Columns"))
        self.check_button = button(tr("Save and check"), lambda: self.save(assesses=False))
        self.assess_button = button(tr("Save and assess"), lambda: self.save(assesses=True))
        buttons = row(None, self.check_button, self.assess_button, button(tr("Close"), self.reject))
        self.setLayout(column(self.tabs, self.status, self.progress, buttons))
        self.resize(860, 600)
        self.form.pick_start.clicked.connect(self._pick_start)
        self.workspace.job_started.connect(self.progress.follow)
        self.workspace.changed.connect(self._enable)
        self.workspace.refused.connect(self._refuse)
        self.form.start_new() if file is None else self._read(checks)
        self._enable()

    def save(self, assesses: bool) -> None:
        """The inputs are checked before an assessment too, so that their questions are put here."""
        copies: list[Copy] = []
        try:
            file, edits = self.form.path(), self.questions.edits() + self.columns.edits() + self.form.edits(copies)
        except Refusal as refusal:
            return self._refuse(refusal.problems)
        if self.file and self._changed_at() != self._read_at:
            self._read(checks=False)
            self.status.setText(tr("The project file was changed outside, and was read again. Repeat your changes."))
            return None

        def write_copies(watcher: Watcher) -> None:
            for copy in copies:
                copy.write(watcher)

        def write_file(_: None) -> None:
            self._enable(False)
            request = {"ask": "edit_project", "file": file, "edits": edits, "is_new": is_new}
            self.workspace.session.ask(request, saved, self._refuse)

        def saved(read: dict[str, Any]) -> None:
            if is_new:
                self.workspace.open(file)
            self.file = file
            self._fill(read)
            self.workspace.check(lambda found: self._checked(found, assesses))

        is_new = self.file is None
        self.status.clear()
        self.workspace.start(tr("Saving the project"), write_copies, write_file, self._refuse)
        return None

    def done(self, result: int) -> None:
        self.view.canvas.unsetMapTool(self._tool)
        super().done(result)

    def _read(self, checks: bool) -> None:
        self.workspace.session.ask({"ask": "read_project", "file": self.file}, self._fill, self._refuse)
        if checks:
            self.workspace.check(self._checked)

    def _fill(self, read: dict[str, Any]) -> None:
        assert self.file
        self._read_at = self._changed_at()
        self.form.fill(self.file, read)
        self.questions.fill([])
        self.columns.fill([])
        self._enable()

    def _checked(self, found: dict[str, Any], assesses: bool = False) -> None:
        if assesses and not errors_in(found["problems"]):
            self.accept()
            self.workspace.assess()
            return
        self.questions.fill(found["problems"])
        self.columns.fill(found["tables"])
        self.status.setText(verdict(found["problems"]))
        if found["problems"] or found["tables"]:
            self.tabs.setCurrentWidget(self.questions if found["problems"] else self.columns)

    def _changed_at(self) -> int | None:
        return self.file.stat().st_mtime_ns if self.file and self.file.exists() else None

    def _enable(self, is_free: bool = True) -> None:
        is_ready = is_free and self.workspace.job is None and (self.file is None or self._read_at is not None)
        for widget in (self.tabs, self.check_button, self.assess_button):
            widget.setEnabled(is_ready)

    def _refuse(self, problems: list[Problem]) -> None:
        self._enable()
        self.status.setText("\n".join(map(sentence, (errors_in(problems) or problems)[:3])))

    def _pick_start(self) -> None:
        self.view.canvas.setMapTool(self._tool)
        self.hide()

    def _take_start(self, point: list[float]) -> None:
        self.form.fields["start_near"].setText(f"{point[0]:.5f}; {point[1]:.5f}")
        self.view.canvas.unsetMapTool(self._tool)
