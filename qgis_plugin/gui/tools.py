"""Map tools. Each gives what was clicked, dragged or drawn, in degrees."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from qgis.gui import QgsMapTool
from qgis.PyQt.QtCore import Qt

from .view import View, line_wkt, outline_wkt

Point = list[float]


class Tool(QgsMapTool):
    def __init__(self, view: View, done: Callable[[Any], None]) -> None:
        super().__init__(view.canvas)
        self.view, self.done = view, done
        self.points: list[Point] = []
        self.setCursor(Qt.CursorShape.CrossCursor)

    def deactivate(self) -> None:
        self.reset()
        super().deactivate()

    def reset(self) -> None:
        self.points = []
        self.view.mark("drawing", None)

    def point_of(self, event: Any) -> Point | None:
        return self.view.degrees(event.mapPoint())


class Click(Tool):
    def canvasReleaseEvent(self, event: Any) -> None:
        if event.button() == Qt.MouseButton.LeftButton and (point := self.point_of(event)):
            self.done(point)


class Drag(Tool):
    """Gives where the drag began and ended."""

    def canvasPressEvent(self, event: Any) -> None:
        if event.button() == Qt.MouseButton.LeftButton and (point := self.point_of(event)):
            self.points = [point]

    def canvasMoveEvent(self, event: Any) -> None:
        if self.points and (point := self.point_of(event)):
            self.view.mark("drawing", line_wkt([*self.points, point]))

    def canvasReleaseEvent(self, event: Any) -> None:
        began, point = self.points, self.point_of(event)
        self.reset()
        if began and point and point != began[0]:
            self.done([*began, point])


class Draw(Tool):
    """A click adds a vertex, and a right click ends. Backspace takes one back, and Escape all."""

    def __init__(self, view: View, done: Callable[[Any], None], is_outline: bool) -> None:
        super().__init__(view, done)
        self.is_outline = is_outline

    def canvasMoveEvent(self, event: Any) -> None:
        if self.points and (point := self.point_of(event)):
            self._show([*self.points, point])

    def canvasReleaseEvent(self, event: Any) -> None:
        if event.button() == Qt.MouseButton.RightButton:
            drawn = self.points
            self.reset()
            if len(drawn) > 1 + self.is_outline:
                self.done(drawn)
        elif (point := self.view.degrees(event.snapPoint())) and [point] != self.points[-1:]:
            self.points.append(point)
            self._show(self.points)

    def keyPressEvent(self, event: Any) -> None:
        if event.key() in (Qt.Key.Key_Escape, Qt.Key.Key_Backspace):
            self.points = self.points[:-1] if event.key() == Qt.Key.Key_Backspace else []
            self._show(self.points)
            event.ignore()  # so QGIS does not also delete the selected features

    def _show(self, points: list[Point]) -> None:
        wkt = outline_wkt if self.is_outline and len(points) > 2 else line_wkt
        self.view.mark("drawing", wkt(points) if len(points) > 1 else None)
