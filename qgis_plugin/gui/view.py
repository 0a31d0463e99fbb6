"""The map canvas in degrees, which is how the program gives places."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsCsException,
    QgsGeometry,
    QgsPointXY,
    QgsProject,
    QgsRectangle,
)
from qgis.gui import QgsRubberBand
from qgis.PyQt.QtGui import QColor

_NEAREST_SCALE = 8000
_METRES_IN_PIXEL = 0.00028
_DEGREES = QgsCoordinateReferenceSystem("EPSG:4326")


class View:
    def __init__(self, canvas: Any) -> None:
        self.canvas = canvas
        self._marks: dict[str, tuple[QgsRubberBand, str]] = {}

    def degrees(self, point: QgsPointXY) -> list[float] | None:
        """None off the globe, and on a map with no coordinate system."""
        with suppress(QgsCsException):
            if (transform := self._transform(to_degrees=True)).isValid():
                found = transform.transform(point)
                return [found.x(), found.y()] if abs(found.x()) <= 180 and abs(found.y()) <= 90 else None
        return None

    def box(self) -> list[float]:
        try:
            seen = self._transform(to_degrees=True).transformBoundingBox(self.canvas.extent())
        except QgsCsException:
            return [-180, -90, 180, 90]
        return [seen.xMinimum(), seen.yMinimum(), seen.xMaximum(), seen.yMaximum()]

    def metres(self, pixels: int) -> float:
        return float(pixels * _METRES_IN_PIXEL * self.canvas.scale())

    def zoom_to(self, box: Sequence[float], nearest_scale: int = _NEAREST_SCALE) -> None:
        """What is too small to fill the map is ringed."""
        with suppress(QgsCsException):
            wanted = self._transform(to_degrees=False).transformBoundingBox(QgsRectangle(*box))
            is_small = box[0] == box[2] and box[1] == box[3]
            if not is_small:
                self.canvas.setExtent(wanted.buffered(0.1 * max(wanted.width(), wanted.height())))
                is_small = self.canvas.scale() < nearest_scale
            self.canvas.setCenter(wanted.center())
            self.canvas.zoomScale(nearest_scale if is_small else self.canvas.scale())
            self.mark("place", point_wkt([(box[0] + box[2]) / 2, (box[1] + box[3]) / 2]) if is_small else None)

    def mark(self, name: str, wkt: str | None) -> None:
        """Draw a shape over the map, in the place of the earlier one of that name."""
        if name in self._marks:
            self.canvas.scene().removeItem(self._marks.pop(name)[0])
        if wkt:
            shape = QgsGeometry.fromWkt(wkt)
            band = QgsRubberBand(self.canvas, shape.type())
            band.setStrokeColor(QColor("#00a070"))
            band.setFillColor(QColor(0, 160, 112, 45))
            band.setWidth(3)
            band.setIconSize(18)
            band.setToGeometry(shape, _DEGREES)
            self._marks[name] = band, wkt

    def redraw(self) -> None:
        for name, (_, wkt) in list(self._marks.items()):
            self.mark(name, wkt)

    def clear(self) -> None:
        for name in list(self._marks):
            self.mark(name, None)

    def _transform(self, to_degrees: bool) -> QgsCoordinateTransform:
        own = self.canvas.mapSettings().destinationCrs()
        return QgsCoordinateTransform(*((own, _DEGREES) if to_degrees else (_DEGREES, own)), QgsProject.instance())


def point_wkt(point: Sequence[float]) -> str:
    return f"POINT ({point[0]} {point[1]})"


def line_wkt(points: Sequence[Sequence[float]]) -> str:
    return "LINESTRING ({})".format(", ".join(f"{lon} {lat}" for lon, lat in points))


def outline_wkt(points: Sequence[Sequence[float]]) -> str:
    return "POLYGON ({})".format(line_wkt([*points, points[0]]).partition(" ")[2])
