"""One alignment sheet being drawn, in millimetres."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.patches import PathPatch
from matplotlib.path import Path
from matplotlib.text import Text
from numpy.typing import ArrayLike

from geo_integrity.arrays import Floats, floats
from geo_integrity.linear.route import Route
from geo_integrity.publish.report.content import Content
from geo_integrity.publish.report.drawing import INK

FRAME = (20.0, 10.0, 410.0, 287.0)
"""Left, bottom, right and top, with room to bind on the left."""
BAND_LEFT, BAND_RIGHT = 66.0, 410.0
MAP = (BAND_LEFT, 196.0, BAND_RIGHT, FRAME[3])
RULER = (182.0, 189.0)
"""Bottom and top."""
Point = tuple[float, ...]


@dataclass
class Sheet:
    """Lines and boxes are gathered and drawn together, which is many times quicker than one by one."""

    content: Content
    axes: Axes
    route: Route
    start_m: float
    end_m: float
    _lines: dict[tuple[str, float, bool], list[Point]] = field(default_factory=dict)
    _boxes: dict[str, list[Point]] = field(default_factory=dict)
    _rows: dict[str, pd.DataFrame] = field(default_factory=dict)

    def x(self, distance_m: ArrayLike) -> Floats:
        return floats(np.interp(floats(distance_m), (self.start_m, self.end_m), (BAND_LEFT, BAND_RIGHT)))

    def __getitem__(self, layer: str) -> pd.DataFrame:
        """A layer's rows on this sheet, in order, with their ends on the page as `left` and `right`."""
        if layer not in self._rows:
            rows = self.content.defects if layer == "defects" else self.content[layer]
            is_place = "distance_m" in rows
            start, end = (floats(rows["distance_m" if is_place else f"distance_{side}_m"]) for side in ("from", "to"))
            reach = 0.01 if is_place else -0.01
            here = np.flatnonzero(
                (end >= self.start_m - reach)
                & (start <= self.end_m + reach)
                & (rows["route_id"] == self.route.route_id)
            )
            here = here[np.argsort(start[here], kind="stable")]
            self._rows[layer] = pd.DataFrame(rows).take(here).assign(left=self.x(start[here]), right=self.x(end[here]))
        return self._rows[layer]

    def line(self, start: Point, end: Point, colour: str = INK, width: float = 0.5, behind: bool = False) -> None:
        self._lines.setdefault((colour, width, behind), []).extend((start, end))

    def box(self, left: float, right: float, bottom: float, top: float, colour: str) -> None:
        corners = (left, bottom), (right, bottom), (right, top), (left, top), (left, bottom)
        self._boxes.setdefault(colour, []).extend(corners)

    def text(self, x: float, y: float, text: str, **style: Any) -> None:
        style = {"size": 6.5, "va": "center", "zorder": 6, "clip_on": False, **style}
        self.axes.add_artist(Text(x, y, text, **style))

    def heading(self, text: str, bottom: float, top: float) -> None:
        self.text(FRAME[0] + 2, (bottom + top) / 2, text, size=7, linespacing=1.3)

    def finish(self) -> None:
        for colour, corners in self._boxes.items():
            self._add(corners, 5, color=colour, linewidth=0.15, zorder=1)
        for (colour, width, behind), ends in self._lines.items():
            self._add(ends, 2, color=colour, fill=False, linewidth=width, zorder=0.5 if behind else 2.5)

    def _add(self, points: list[Point], each: int, **style: Any) -> None:
        path = Path(points, np.where(np.arange(len(points)) % each, Path.LINETO, Path.MOVETO))
        self.axes.add_artist(PathPatch(path, snap=False, **style))
