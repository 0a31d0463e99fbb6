"""Chainage and offset under the cursor, in a corner of the map."""

from __future__ import annotations

from typing import Any

from qgis.PyQt.QtCore import Qt, pyqtSignal
from qgis.PyQt.QtWidgets import QLabel

from ..words import tr
from ..workspace import Workspace
from .view import View


class Readout(QLabel):
    located = pyqtSignal(object)

    def __init__(self, workspace: Workspace, view: View) -> None:
        super().__init__(view.canvas)
        self.workspace, self.view = workspace, view
        self._has_failed = False
        self.setTextFormat(Qt.TextFormat.PlainText)
        self.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
        self.setStyleSheet("background: white; color: black; border: 1px solid #888; padding: 2px")
        self.hide()
        view.canvas.xyCoordinates.connect(self._ask)
        workspace.changed.connect(self._reset)

    def _reset(self) -> None:
        self._has_failed = False
        self.hide()

    def _ask(self, point: Any) -> None:
        if self.workspace.overview and not self._has_failed and (degrees := self.view.degrees(point)):
            self.workspace.ask("locate", self._show, self._give_up, point=degrees)

    def _give_up(self, problems: object) -> None:
        """Or else every move of the mouse would start a broken program again."""
        self._has_failed = True
        self.hide()

    def _show(self, place: dict[str, Any]) -> None:
        metres = f"{abs(place['offset_m']):.0f}"
        side = tr("{metres} m right", metres=metres) if place["offset_m"] >= 0 else tr("{metres} m left", metres=metres)
        route = f"{place['route_id']}: " * (len((self.workspace.overview or {}).get("routes", ())) > 1)
        self.setText("\n".join(filter(None, [f"{route}{place['chainage']}, {side}", place["doubt"]])))
        self.adjustSize()
        self.move(6, self.view.canvas.height() - self.height() - 6)
        self.show()
        self.located.emit(place)
