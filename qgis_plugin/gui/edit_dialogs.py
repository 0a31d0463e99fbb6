"""Correct, demolish or plan a building, or add a reroute. The what-if is shown before anything is saved."""

from __future__ import annotations

from html import escape
from pathlib import Path
from typing import Any

from qgis.core import QgsProject, QgsVectorLayer
from qgis.PyQt.QtCore import QDate, QPoint, Qt
from qgis.PyQt.QtWidgets import QDateEdit, QDialog, QFormLayout, QLineEdit, QTextBrowser

from .. import runs
from ..holder import file_of
from ..problems import Problem, Refusal, problem, sentence
from ..words import tr
from ..workspace import Workspace
from .commands import Commands
from .view import View, line_wkt, outline_wkt
from .widgets import DropDown, Progress, as_html, as_typed, button, column, label, number_in, row


class EditDialog(QDialog):
    """Save is offered only for the very values that were tried."""

    KIND = ""

    def __init__(self, commands: Commands, view: View, title: str, wkt: str) -> None:
        super().__init__(commands.parent)
        self.commands, self.workspace, self.view, self.wkt = commands, commands.workspace, view, wkt
        self.tried: dict[str, Any] | None = None
        self._asked: dict[str, Any] = {}
        self.setWindowTitle(title)
        self.form, self.outcome, self.progress = QFormLayout(), QTextBrowser(), Progress()
        self.outcome.setPlaceholderText(
            tr("'What if' shows what this would change. Nothing is saved until you say so.")
        )
        self.try_button, self.save_button = button(tr("What if"), self.try_out), button(tr("Save"), self.save)
        self.assess_button = button(tr("Save and assess"), lambda: self.save(assesses=True))
        buttons = row(self.try_button, None, self.save_button, self.assess_button, button(tr("Close"), self.reject))
        self.setLayout(column(self.form, self.progress, self.outcome, buttons))
        self.resize(520, 500)
        self.move(commands.parent.geometry().topRight() + QPoint(-530, 130))  # clear of the middle of the map
        self.outdate()

    def question(self) -> dict[str, Any]:
        """The arguments of the what-if."""
        raise NotImplementedError

    def to_save(self) -> dict[str, Any]:
        raise NotImplementedError

    def add_field(self, title: str, value: Any = None) -> QLineEdit:
        field = QLineEdit(as_typed(value))
        field.textChanged.connect(self.outdate)
        self.form.addRow(title, field)
        return field

    def outdate(self, *_: object) -> None:
        self.tried, self._asked = None, {}
        self.outcome.clear()
        self._allow_saving(False)

    def try_out(self) -> None:
        try:
            self._asked = asked = {"results": self.workspace.results, **self.question()}
        except Refusal as refusal:
            return self._refuse(refusal.problems)
        ask = f"try_{self.KIND}"
        self._start(
            tr("Trying it"), lambda watcher: runs.ask(watcher, ask, **asked), lambda tried: self._show(tried, asked)
        )

    def save(self, assesses: bool = False) -> None:
        def saved(file: str) -> None:
            self.accept()
            self.workspace.compare_inputs()
            if assesses:
                self.workspace.assess()
            else:
                text = tr("Saved in {file}. The results will show it after the next assessment.", file=Path(file).name)
                self.commands.tell(text, "Success", (tr("Assess"), self.workspace.assess))

        try:
            asked = {"project": self._project(), **self.to_save()}
        except Refusal as refusal:
            return self._refuse(refusal.problems)
        self._allow_saving(False)
        self.workspace.session.ask({"ask": f"save_{self.KIND}", **asked}, saved, self._not_saved)

    def showEvent(self, event: Any) -> None:
        self.view.mark("edit", self.wkt)

    def done(self, result: int) -> None:
        self.progress.stop()
        self.view.mark("edit", None)
        super().done(result)

    def _project(self) -> Path:
        if self.workspace.project is None:
            raise Refusal(problem(tr("These results were opened without their project. Choose Project > Open")))
        return self.workspace.project

    def _start(self, title: str, work: Any, done: Any) -> None:
        if job := self.workspace.start(title, work, done, self._refuse):
            self.progress.follow(job)

    def _show(self, tried: dict[str, Any], asked: dict[str, Any]) -> None:
        if asked is not self._asked:  # a field was changed meanwhile
            return
        self.tried, reclassed = tried, tried["reclassed"]
        parts = [
            _table(tried["totals"]),
            *(f"<p>{as_html(text)}</p>" for text in (tried["changed"], *tried["warnings"])),
        ]
        if reclassed["rows"]:
            parts.append(_table([reclassed["columns"], *(found["cells"] for found in reclassed["rows"])]))
        self.outcome.setHtml("".join(parts))
        if "line" in tried:
            self.view.mark("edit", line_wkt(tried["line"]))
        self._allow_saving(True)

    def _refuse(self, problems: list[Problem]) -> None:
        self.outcome.setPlainText("\n".join(map(sentence, problems)))

    def _not_saved(self, problems: list[Problem]) -> None:
        self._refuse(problems)
        self._allow_saving(True)

    def _allow_saving(self, is_allowed: bool) -> None:
        self.save_button.setEnabled(is_allowed)
        self.assess_button.setEnabled(is_allowed)


class BuildingDialog(EditDialog):
    KIND = "correction"

    def __init__(self, commands: Commands, view: View, item: dict[str, Any]) -> None:
        is_new = item["object_id"] is None
        super().__init__(commands, view, tr("A planned building") if is_new else tr("Building"), item["wkt"])
        self.item, given = item, item["given"]
        self.status, self.type = DropDown(), DropDown()
        if is_new:
            statuses = {"planned": tr("It is planned"), "existing": tr("It is already built")}
        else:
            statuses = {"existing": tr("Correct it"), "demolished": tr("Demolish it")}
            facts = zip(item["facts"]["columns"], item["facts"]["rows"][0]["cells"])
            self.form.addRow(label("; ".join(f"{title}: {text}" for title, text in facts)))
        for code, text in statuses.items():
            self.status.addItem(text, code)
        for code, text in sorted((self.workspace.overview or {})["types"].items(), key=lambda pair: pair[1]):
            self.type.addItem(text, code)
        self.type.setCurrentIndex(self.type.findData(given["type"]))
        self.form.addRow(tr("What to do"), self.status)
        self.form.addRow(tr("Type"), self.type)
        self.titles = {"name": tr("Name"), "floors": tr("Floors"), "people": tr("People present")}
        self.fields = {key: self.add_field(title, given.get(key)) for key, title in self.titles.items()}
        for key in ("floors", "people"):
            self.fields[key].setPlaceholderText(tr("assumed by its type and size"))
        self.note = QLineEdit()
        self.form.addRow(tr("Note"), self.note)
        self.type.currentIndexChanged.connect(self._type_chosen)
        self.status.currentIndexChanged.connect(self._status_chosen)

    @classmethod
    def planned(cls, commands: Commands, view: View, points: list[list[float]]) -> BuildingDialog:
        return cls(commands, view, {"object_id": None, "wkt": outline_wkt(points), "given": {"type": "dwelling"}})

    def question(self) -> dict[str, Any]:
        """Only what differs is a correction."""
        name, status, given = self.item["object_id"], self.status.currentData(), self.item["given"]
        correction = {"status": status, **({"object_id": name} if name else {"wkt": self.wkt})}
        if status == "demolished":
            return {"correction": correction}
        values: dict[str, Any] = {"type": self.type.currentData(), "name": self.fields["name"].text().strip() or None}
        values |= {key: number_in(self.fields[key].text(), self.titles[key]) for key in ("floors", "people")}
        kept = {} if not name or values["type"] != given["type"] else given
        changed = {key: value for key, value in values.items() if as_typed(value) not in ("", as_typed(kept.get(key)))}
        if not changed:
            raise Refusal(problem(tr("Nothing differs. Type a new value, or choose to demolish it")))
        return {"correction": correction | changed}

    def to_save(self) -> dict[str, Any]:
        return {"correction": self.question()["correction"] | {"note": self.note.text().strip() or None}}

    def _type_chosen(self) -> None:
        if self.fields["people"].text() == as_typed(self.item["given"].get("people")):
            self.fields["people"].clear()  # they were those of its old use
        self.outdate()

    def _status_chosen(self) -> None:
        is_gone = self.status.currentData() == "demolished"
        for field in (self.type, *self.fields.values()):
            field.setEnabled(not is_gone)
        self.outdate()
        if is_gone:
            self.try_out()


class RerouteDialog(EditDialog):
    KIND = "reroute"

    def __init__(self, commands: Commands, view: View, points: list[list[float]]) -> None:
        super().__init__(commands, view, tr("A reroute"), line_wkt(points))
        self.points, self.reach_m = points, view.metres(12)
        year = (self.workspace.overview or {})["year"]
        self.day = QDateEdit(QDate.currentDate() if QDate.currentDate().year() == year else QDate(year, 12, 31))
        self.day.setCalendarPopup(True)
        self.day.setDisplayFormat("dd.MM.yyyy")
        about = tr("The what-if assesses the whole line again. Once saved, a reroute counts from the year of its date.")
        self.form.addRow(label(about))
        self.form.addRow(tr("In service from"), self.day)
        self.wall = self.add_field(tr("Wall, mm"))
        self.wall.setPlaceholderText(tr("as the pipe that it joins"))

    def question(self) -> dict[str, Any]:
        return {"project": self._project(), "line": self.points, "reach_m": self.reach_m, "pipe": self._pipe()}

    def to_save(self) -> dict[str, Any]:
        day = self.day.date().toString(Qt.DateFormat.ISODate)
        return {"line": (self.tried or {})["line"], "day": day, "pipe": self._pipe()}

    def _pipe(self) -> dict[str, Any]:
        wall_mm = number_in(self.wall.text(), tr("Wall, mm"))
        return {} if wall_mm is None else {"wall_mm": wall_mm}


def show_saved_edits(workspace: Workspace) -> None:
    """Add the files of the project's corrections and reroutes as layers, where a row can be changed or deleted."""

    def add(read: dict[str, Any]) -> None:
        project = QgsProject.instance()
        shown = {found[0] for found in map(file_of, project.mapLayers().values()) if found}
        paths = [Path(item["path"]) for item in read["entries"] if item["location"][0] in ("corrections", "reroutes")]
        layers = [QgsVectorLayer(str(path), path.stem, "ogr") for path in paths if path.resolve() not in shown]
        for layer in project.addMapLayers(layers, False):
            project.layerTreeRoot().insertLayer(0, layer)
        if not paths:
            workspace.refused.emit([problem(tr("The project has no corrections or reroutes"), "warning")])

    workspace.session.ask({"ask": "read_project", "file": workspace.project}, add, workspace.refused.emit)


def _table(rows: list[list[str]]) -> str:
    lines = (
        "".join(f'<{kind} align="{"right" if at else "left"}">{escape(text)}</{kind}>' for at, text in enumerate(cells))
        for kind, cells in zip(["th", *["td"] * len(rows)], rows)
    )
    return '<table cellpadding="3">{}</table>'.format("".join(f"<tr>{line}</tr>" for line in lines))
