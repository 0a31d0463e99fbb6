"""The band chart of the stretch that the map shows."""

from __future__ import annotations

import math
from typing import Any

from qgis.PyQt.QtCore import QPointF, QRectF, QSize, Qt, QTimer, pyqtSignal
from qgis.PyQt.QtGui import QColor, QPainter, QPen
from qgis.PyQt.QtWidgets import QToolTip, QWidget

from ..words import tr
from ..workspace import Workspace
from .view import View
from .widgets import as_html

_DECADES = (-2, 3)
"""The profile runs from a hundredth of the limit to a thousand times it."""
_RIGHT = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter


class Chart(QWidget):
    picked = pyqtSignal(str, float)
    """A route, and a distance along it."""

    def __init__(self, workspace: Workspace, view: View) -> None:
        super().__init__()
        self.workspace, self.view = workspace, view
        self.content: dict[str, Any] | None = None
        self._cursor: dict[str, Any] = {}
        self._timer = QTimer(self)
        self._timer.setSingleShot(True)
        self._timer.setInterval(120)
        self._timer.timeout.connect(self._ask)
        self.setMouseTracking(True)
        font = self.font()
        font.setPointSizeF(font.pointSizeF() * 0.88)
        self.setFont(font)
        self.setMinimumHeight(self._line * 10)
        view.canvas.extentsChanged.connect(self.refresh)
        workspace.changed.connect(self.refresh)

    def refresh(self) -> None:
        self._timer.start()

    def show_cursor(self, place: dict[str, Any]) -> None:
        self._cursor = place
        self.update()

    def sizeHint(self) -> QSize:
        return QSize(600, self.minimumHeight())

    def showEvent(self, event: Any) -> None:
        self.refresh()

    def mouseReleaseEvent(self, event: Any) -> None:
        if self.content and (distance := self._distance_at(event.pos().x())) is not None:
            self.picked.emit(self.content["route_id"], distance)

    def mouseMoveEvent(self, event: Any) -> None:
        x, lines = event.pos().x(), []
        for band in self.content["bands"] if self.content else ():
            if under := [run for run in band["runs"] if self._x(run[0]) - 1 <= x <= self._x(run[1]) + 1]:
                lines.append(f"{band['title']}: {under[-1][3]}")
        QToolTip.showText(self.mapToGlobal(event.pos()), as_html("\n".join(lines)) if lines else "", self)

    def paintEvent(self, event: Any) -> None:
        painter = QPainter(self)
        painter.fillRect(self.rect(), QColor("white"))
        painter.setPen(QColor("#26262b"))
        if self.content is None:
            painter.drawText(self.rect(), Qt.AlignmentFlag.AlignCenter, tr("No assessed route is on the map"))
            return
        bottom = self.height() - self._line * (len(self.content["bands"]) + 1) - 4
        self._paint_profile(painter, self.content, bottom)
        for number, band in enumerate(self.content["bands"]):
            top = bottom + 2 + number * self._line
            self._paint_title(painter, band["title"], top)
            for start, end, colour, _ in band["runs"]:
                painter.fillRect(self._bar(start, end, top + 1, self._line - 2), QColor(colour))
        self._paint_axis(painter, self.content)

    def _paint_profile(self, painter: QPainter, content: dict[str, Any], bottom: float) -> None:
        def height_of(ratio: float) -> float:
            decade = min(max(math.log10(max(ratio, 1e-9)), _DECADES[0]), _DECADES[1])
            return max((bottom - 3) * (decade - _DECADES[0]) / (_DECADES[1] - _DECADES[0]), 2)

        for start, end, colour, ratio in content["profile"]:
            height = height_of(ratio or 0)
            painter.fillRect(self._bar(start, end, bottom - height, height), QColor(colour))
        limit = bottom - height_of(1)
        self._paint_title(painter, tr("Limit of risk (log scale)"), limit - self._line / 2)
        painter.save()
        painter.setPen(QPen(QColor("#26262b"), 1, Qt.PenStyle.DashLine))
        painter.drawLine(QPointF(self._left, limit), QPointF(self.width() - 24, limit))
        painter.restore()

    def _paint_axis(self, painter: QPainter, content: dict[str, Any]) -> None:
        top = self.height() - self._line - 1
        self._paint_title(painter, tr("route {route}", route=content["route_id"]), top, margin=36)
        for distance, text in content["ticks"]:
            x = self._x(distance)
            painter.drawLine(QPointF(x, top - 2), QPointF(x, top + 1))
            painter.drawText(QRectF(x - 50, top, 100, self._line), Qt.AlignmentFlag.AlignCenter, text)
        at = self._cursor.get("distance_m", -1)
        if self._cursor.get("route_id") == content["route_id"] and content["from_m"] <= at <= content["to_m"]:
            painter.fillRect(QRectF(self._x(at) - 1, 0, 2, top), QColor("#00a070"))

    def _paint_title(self, painter: QPainter, text: str, top: float, margin: int = 6) -> None:
        short = self.fontMetrics().elidedText(text, Qt.TextElideMode.ElideRight, self._left - margin)
        painter.drawText(QRectF(0, top, self._left - margin, self._line), _RIGHT, short)

    @property
    def _line(self) -> int:
        return int(self.fontMetrics().height())

    @property
    def _left(self) -> int:
        return self._line * 12

    def _bar(self, start: float, end: float, top: float, height: float) -> QRectF:
        left, right = max(self._x(start), self._left), min(self._x(end), self.width() - 24)
        return QRectF(math.floor(left), top, max(math.ceil(right) - math.floor(left), 2), height)

    def _x(self, distance: float) -> float:
        assert self.content
        share = (distance - self.content["from_m"]) / (self.content["to_m"] - self.content["from_m"])
        return float(self._left + share * (self.width() - 24 - self._left))

    def _distance_at(self, x: float) -> float | None:
        assert self.content
        share = (x - self._left) / max(self.width() - 24 - self._left, 1)
        start, end = self.content["from_m"], self.content["to_m"]
        return start + share * (end - start) if 0 <= share <= 1 else None

    def _ask(self) -> None:
        if self.workspace.overview is None:
            self._take(None)
        elif self.isVisible():
            asked = {"route": self._cursor.get("route_id"), "ticks": max((self.width() - self._left) // 80, 2)}
            self.workspace.ask("chart", self._take, lambda _: self._take(None), box=self.view.box(), **asked)

    def _take(self, content: dict[str, Any] | None) -> None:
        self.content = content
        self.update()
