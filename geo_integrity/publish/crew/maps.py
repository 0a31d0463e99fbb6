"""The map on a dig's sheet: the line and our own objects around the dig, with north up."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from io import BytesIO

import matplotlib
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from geo_integrity.linear.calibration import format_chainage
from geo_integrity.publish.inspection.digs import Dig
from geo_integrity.publish.report import ground
from geo_integrity.publish.report.drawing import ACCENT, FAINT, INK, MM, STYLE
from geo_integrity.publish.report.words import Words
from geo_integrity.results.store import Results

_WIDTH_MM, _HEIGHT_MM, _HALF_M, _MARKS_M = 128.0, 150.0, 350.0, 200.0
_DIG = "#c1121f"
_NAMES = 8


@dataclass(frozen=True)
class DigMaps:
    results: Results
    digs: Sequence[Dig]
    words: Words

    @cached_property
    def _objects(self) -> pd.DataFrame:
        return self.results.surroundings.objects()

    def draw(self, dig: Dig) -> BytesIO:
        """A PNG."""
        lon, lat = (np.array([value]) for value in dig.point)
        view, content = ground.View.around(lon, lat, (0, 0, _WIDTH_MM, _HEIGHT_MM), _HALF_M), BytesIO()
        with matplotlib.rc_context(STYLE):
            figure = Figure(figsize=(_WIDTH_MM * MM, _HEIGHT_MM * MM), linewidth=1, edgecolor=FAINT)
            axes = ground.page_axes(figure)
            ground.draw_objects(axes, view, self._objects)
            self._draw_routes(axes, view)
            self._draw_names(axes, view)
            self._draw_digs(axes, view, dig)
            ground.draw_scale_and_north(axes, view, self.words)
            credit = self.results.credit(self.words.language)
            axes.text(_WIDTH_MM - 1, 1, credit, ha="right", va="bottom", size=5, bbox=ground.HALO, zorder=6)
            figure.savefig(content, format="png", dpi=130)
        return content

    def _draw_routes(self, axes: Axes, view: ground.View) -> None:
        for route in self.results.routes.values():
            _, shapes = view.seen(self._lines[self._lines["route_id"] == route.route_id])
            if not len(shapes):
                continue
            ground.draw_lines(axes, shapes, "white", linewidth=3.4, zorder=3)
            ground.draw_lines(axes, shapes, ACCENT, linewidth=2, zorder=3)
            distance, chainage = ground.route_marks(route, _MARKS_M)
            for places, texts, marker in (
                (distance, chainage, "o"),
                (route.valves_m, route.chainage_at(route.valves_m), "D"),
            ):
                points = view.at(*route.point_at(places))
                for (x, y), value in zip(points[(seen := view.holds(points, 6))], texts[seen], strict=True):
                    axes.plot(x, y, marker, color=INK, markersize=3 if marker == "o" else 6, zorder=4)
                    axes.text(x + 1.8, y - 1.8, format_chainage(value), va="top", size=7, bbox=ground.HALO, zorder=4)

    @cached_property
    def _lines(self) -> pd.DataFrame:
        return self.results.layer("routes")

    def _draw_names(self, axes: Axes, view: ground.View) -> None:
        """Those that leave each other room."""
        rows, shapes = view.seen(self._named)
        taken = [np.array([_WIDTH_MM / 2, _HEIGHT_MM / 2])]
        for name, shape in dict(zip(rows["name"], shapes, strict=True)).items():
            point = np.array(shape.representative_point().coords[0])
            is_clear = (np.abs(taken - point) > [32, 7]).any(axis=1).all() and view.holds(point[None], 15)[0]
            if is_clear and len(taken) <= _NAMES:
                taken.append(point)
                axes.text(point[0], point[1], name[:28], ha="center", size=6.5, style="italic", bbox=ground.HALO)

    @cached_property
    def _named(self) -> pd.DataFrame:
        return self._objects.dropna(subset="name")

    def _draw_digs(self, axes: Axes, view: ground.View, own: Dig) -> None:
        points = view.at(*np.transpose([dig.point for dig in self.digs]))
        axes.plot(*points[view.holds(points)].T, "o", color="white", mec=_DIG, markersize=4.5, zorder=5)
        ((x, y),) = view.at(*np.transpose([own.point]))
        axes.plot(x, y, "o", color=_DIG, mec="white", markersize=10, zorder=5.2)
        text = f"{self.words('documents.dig')} {own.number}"
        axes.text(x - 2.5, y + 2.5, text, ha="right", size=10, weight="bold", color=_DIG, bbox=ground.HALO, zorder=5.2)
