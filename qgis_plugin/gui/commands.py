"""The jobs that the panel's buttons start, and the messages that they end with."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from typing import Any

from qgis.core import Qgis, QgsProject
from qgis.PyQt.QtCore import QUrl
from qgis.PyQt.QtGui import QDesktopServices
from qgis.PyQt.QtWidgets import QDialog, QDialogButtonBox, QFileDialog, QFormLayout, QInputDialog, QLineEdit, QSpinBox

from ..algorithms.results import EXPORTS, plan_options
from ..problems import errors_in
from ..program import options
from ..words import NAME, tr
from ..workspace import Workspace
from .widgets import as_html, button, label


class Commands:
    def __init__(self, iface: Any, workspace: Workspace) -> None:
        self.iface, self.workspace, self.parent = iface, workspace, iface.mainWindow()
        self._message: Any = None
        self._budget, self._years = "", 0

    def tell(self, text: str, level: str = "Info", offer: tuple[str, Callable[[], Any]] | None = None) -> None:
        """In the message bar, in the place of our last message. One that offers a button stays."""
        self.clear_message()
        bar = self.iface.messageBar()
        self._message = bar.createMessage(NAME, as_html(text))
        if offer:
            self._message.layout().addWidget(button(*offer))
        bar.pushWidget(self._message, getattr(Qgis.MessageLevel, level), 0 if offer or level == "Critical" else 8)

    def clear_message(self) -> None:
        if self._message in self.iface.messageBar().items():
            self.iface.messageBar().popWidget(self._message)

    def open_project(self) -> None:
        if file := QFileDialog.getOpenFileName(self.parent, tr("Open a project"), str(self.folder()), "TOML (*.toml)")[
            0
        ]:
            self.workspace.open(Path(file))

    def open_results(self) -> None:
        if folder := QFileDialog.getExistingDirectory(self.parent, tr("Results folder"), str(self.folder())):
            if (Path(folder) / "summary.json").is_file():
                self.workspace.open(None, Path(folder))
            else:
                self.tell(tr("The folder {folder} holds no results.", folder=folder), "Warning")

    def check(self, done: Callable[[], None]) -> None:
        def checked(found: dict[str, Any]) -> None:
            errors = len(errors_in(found["problems"]))
            self.tell(verdict(found["problems"]), "Warning" if errors else "Success")
            done()

        self.workspace.check(checked)

    def plan(self) -> None:
        dialog, budget, years = QDialog(self.parent), QLineEdit(self._budget), QSpinBox()
        dialog.setWindowTitle(tr("Plan the work"))
        budget.setPlaceholderText(tr("as in the project"))
        years.setSpecialValueText(tr("as in the project"))
        years.setValue(self._years)
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Ok | QDialogButtonBox.StandardButton.Cancel)
        buttons.accepted.connect(dialog.accept)
        buttons.rejected.connect(dialog.reject)
        form = QFormLayout(dialog)
        form.addRow(label(f"{tr('Budget a year')}, {(self.workspace.overview or {})['currency']}"), budget)
        form.addRow(label(tr("One figure for every year, or one for each with semicolons between them.")))
        form.addRow(tr("Years"), years)
        form.addRow(buttons)
        if dialog.exec():
            self._budget, self._years = budget.text(), years.value()
            self.workspace.run(tr("Planning"), "plan", *plan_options(self._budget, self._years or None))
        dialog.deleteLater()

    def report(self) -> None:
        self.workspace.run(tr("Writing the report"), "report", done=self._written)

    def register(self) -> None:
        if file := self._ask_file("register.xlsx", "Excel (*.xlsx);;HTML (*.html)"):
            self.workspace.run(
                tr("Writing the register"), "report", "--register", *options(out=file), done=self._written
            )

    def crew(self) -> None:
        if not (years := list(map(str, (self.workspace.overview or {})["dig_years"]))):
            return self.tell(tr("No dig is planned. Press Plan, with a budget that pays for one."), "Warning")
        year, is_chosen = years[0], True
        if len(years) > 1:
            year, is_chosen = QInputDialog.getItem(self.parent, NAME, tr("Year of the digs"), years, 0, False)
        if not is_chosen:
            return None
        if folder := QFileDialog.getExistingDirectory(self.parent, tr("Folder for the crew"), str(self.folder())):
            self.workspace.run(
                tr("Writing the dig sheets"), "crew", *options(out=folder, year=year), done=self._written
            )
        return None

    def export(self, name: str = "layers.gpkg", chosen: list[str] | None = None) -> None:
        if file := self._ask_file(name, EXPORTS):
            self.workspace.run(tr("Exporting"), "export", *options(out=file), *(chosen or []), done=self._written)

    def folder(self) -> Path:
        if known := self.workspace.project or self.workspace.results:
            return known.parent
        return Path(QgsProject.instance().homePath() or Path.home())

    def _ask_file(self, name: str, kinds: str) -> Path | None:
        """The ending that is typed wins over that of the chosen kind."""
        own = next(kind for kind in kinds.split(";;") if Path(name).suffix in kind)
        file, kind = QFileDialog.getSaveFileName(self.parent, NAME, str(self.folder() / name), kinds, own)
        return Path(file if Path(file).suffix else file + kind.partition("*")[2].rstrip(")")) if file else None

    def _written(self, printed: str) -> None:
        files = [Path(line) for line in printed.splitlines()]
        offer = tr("Open"), lambda: QDesktopServices.openUrl(QUrl.fromLocalFile(str(files[0])))
        self.tell(tr("Written: {names}", names=", ".join(file.name for file in files)), "Success", offer)


def verdict(problems: list[dict[str, Any]]) -> str:
    errors = len(errors_in(problems))
    return tr("Checked. Errors: {errors}. Warnings: {warnings}.", errors=errors, warnings=len(problems) - errors)
