"""What lies in a stretch of the corridor, with totals, selection and export."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from qgis.core import QgsFeatureRequest
from qgis.PyQt.QtWidgets import QComboBox, QLineEdit, QWidget

from ..holder import layers_of
from ..problems import Problem, Refusal, sentence
from ..program import options
from ..words import tr
from ..workspace import Workspace
from .table import Table
from .view import View
from .widgets import DropDown, button, column, label, number_in, row, unbroken


class Corridor(QWidget):
    def __init__(self, workspace: Workspace, view: View, export: Callable[[str, list[str]], None]) -> None:
        super().__init__()
        self.workspace, self.view, self._export = workspace, view, export
        self._overview: Any = None
        self._listed: dict[str, Any] = {}
        """What the table was asked with, which the fields may no longer say."""
        self._id_field = ""
        self.route, self.layer = DropDown(), DropDown()
        self.start, self.end, self.within = fields = QLineEdit(), QLineEdit(), QLineEdit()
        for field, hint in zip(fields, (tr("from"), tr("to"), tr("within, m"))):
            field.setPlaceholderText(hint)
            field.setToolTip(hint)
            field.returnPressed.connect(self.refresh)
        self.layer.activated.connect(self.refresh)
        for box in (self.route, self.layer):
            box.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.table, self.totals = Table(), label()
        self.table.picked.connect(lambda found: view.zoom_to(found["box"]) if found["box"] else None)
        self.select_button, self.export_button = button(tr("Select"), self.select), button(tr("Export…"), self.export)
        self.select_button.setToolTip(tr("Select the chosen rows on the map, or all of them"))
        top = row(self.route, self.layer, button(tr("List"), self.refresh))
        self.setLayout(column(row(*fields), top, self.table, self.totals, row(self.select_button, self.export_button)))
        self.layout().setContentsMargins(4, 4, 4, 4)
        workspace.changed.connect(self._follow)
        self._show(None)

    def between(self, points: list[list[float]]) -> None:
        """List the stretch between two points, on the route that is nearest to the first."""

        def first_found(first: dict[str, Any]) -> None:
            asked = {"point": points[1], "route": first["route_id"]}
            self.workspace.ask("locate", lambda second: both_found(first, second), **asked)

        def both_found(*places: dict[str, Any]) -> None:
            start, end = sorted(places, key=lambda place: place["distance_m"])
            self.route.setCurrentText(start["route_id"])
            self.start.setText(start["chainage"])
            self.end.setText(end["chainage"])
            self.refresh()

        self.workspace.ask("locate", first_found, point=points[0])

    def refresh(self, *_: object) -> None:
        try:
            within_m = number_in(self.within.text(), tr("within, m"))
        except Refusal as refusal:
            return self._refuse(refusal.problems)
        ends = {"start": self.start.text().strip() or None, "end": self.end.text().strip() or None}
        asked = {"route": self.route.currentText(), "layer": self.layer.currentData(), "within_m": within_m, **ends}
        self.totals.setText(tr("Reading…"))
        self.workspace.ask("corridor", lambda answer: self._show(answer, asked), self._refuse, **asked)

    def select(self) -> None:
        assert self.workspace.results
        wanted, name = {found["id"] for found in self.table.chosen()}, self._listed["layer"]
        for layer, table in layers_of(self.workspace.results):
            is_listed = table == name or (name == "objects" and table.startswith("object_"))
            if is_listed and self._id_field in layer.fields().names():
                request = QgsFeatureRequest().setSubsetOfAttributes([self._id_field], layer.fields())
                features = layer.getFeatures(request.setFlags(request.flags() | QgsFeatureRequest.Flag.NoGeometry))
                layer.selectByIds([feature.id() for feature in features if feature[self._id_field] in wanted])

    def export(self) -> None:
        asked = self._listed
        ends = {"from": asked["start"], "to": asked["end"], "within": asked["within_m"]}
        self._export("corridor.xlsx", options(layer=asked["layer"], route=asked["route"], **ends))

    def showEvent(self, event: Any) -> None:
        self.view.mark("corridor", self._ground)

    def hideEvent(self, event: Any) -> None:
        self.view.mark("corridor", None)

    def _show(self, answer: dict[str, Any] | None, asked: dict[str, Any] | None = None) -> None:
        self._listed, self._id_field = asked or {}, answer["id_field"] if answer else ""
        self.table.fill(answer)
        hint = tr("Drag along the route with the Corridor tool, or type the chainages.")
        self.totals.setText(unbroken("\n".join([answer["totals"], *answer["warnings"]])) if answer else hint)
        self._ground = answer["ground"] if answer else None
        self.view.mark("corridor", self._ground if self.isVisible() else None)
        for item in (self.select_button, self.export_button):
            item.setEnabled(bool(answer))

    def _refuse(self, problems: list[Problem]) -> None:
        self._show(None)
        self.totals.setText("\n".join(map(sentence, problems)))

    def _follow(self) -> None:
        """New results outdate the list."""
        if (overview := self.workspace.overview) is self._overview:
            return
        self._overview, route, layer = overview, self.route.currentText(), self.layer.currentIndex()
        self.route.clear()
        self.layer.clear()
        if overview:
            self.route.addItems(overview["routes"])
            self.route.setCurrentText(route)
            self.route.setVisible(self.route.count() > 1)
            for name, title in overview["layers"].items():
                self.layer.addItem(title, name)
            self.layer.setCurrentIndex(max(layer, 0))
        self.refresh() if overview and self._listed else self._show(None)
