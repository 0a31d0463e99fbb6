"""Drawing the ground on paper: the overview map and the sheets' strip maps share it."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import pyproj
import shapely
from matplotlib.axes import Axes
from matplotlib.patches import PathPatch
from matplotlib.path import Path

from geo_integrity.arrays import Floats, Objects, floats
from geo_integrity.linear.route import Route
from geo_integrity.publish.report.drawing import INK
from geo_integrity.publish.report.words import Words, colours, style_of

HALO: dict[str, Any] = {"facecolor": "white", "edgecolor": "none", "alpha": 0.8, "pad": 0.8}
_LINE_COLOURS = {"water": "#6fb1d4"}


@dataclass(frozen=True)
class View:
    """From degrees to millimetres on the page, inside `box`: left, bottom, right, top."""

    projection: pyproj.Proj
    turn: complex
    """The rotation and scale, as the complex number that multiplies easting + i northing."""
    shift: complex
    box: tuple[float, float, float, float]

    @classmethod
    def around(
        cls, lon: Floats, lat: Floats, box: tuple[float, float, float, float], margin_m: float, level: bool = False
    ) -> "View":
        """The largest view that holds these points: north up, or else with the first left of the last."""
        middle = len(lon) // 2
        projection = pyproj.Proj(f"+proj=stere +lon_0={lon[middle]} +lat_0={lat[middle]} +ellps=WGS84")
        east, north = projection(lon, lat)
        points = east + 1j * north
        turn = np.exp(-1j * np.angle(points[-1] - points[0])) if level else 1 + 0j
        x, y = (points * turn).real, (points * turn).imag
        width, height = np.ptp(x) + (0.2 if level else 2) * margin_m, np.ptp(y) + 2 * margin_m
        scale = min((box[2] - box[0]) / width, (box[3] - box[1]) / height)
        centre = complex(x.min() + x.max(), y.min() + y.max()) / 2
        return cls(projection, turn * scale, complex(box[0] + box[2], box[1] + box[3]) / 2 - centre * scale, box)

    @property
    def mm_per_m(self) -> float:
        return abs(self.turn)

    def at(self, lon: Floats, lat: Floats) -> Floats:
        east, north = self.projection(lon, lat)
        page = (east + 1j * north) * self.turn + self.shift
        return np.column_stack([page.real, page.imag])

    def holds(self, points: Floats, margin_mm: float = 0) -> Any:
        return ((points >= floats(self.box[:2]) + margin_mm) & (points <= floats(self.box[2:]) - margin_mm)).all(axis=1)

    def seen(self, layer: pd.DataFrame) -> tuple[pd.DataFrame, Objects]:
        """The features in view, and their shapes on the page, cut at its edge."""
        if layer.empty:
            return layer, np.empty(0, dtype=object)
        outline = shapely.get_coordinates(shapely.box(*self.box).segmentize(20))
        ground = (outline[:, 0] + 1j * outline[:, 1] - self.shift) / self.turn
        lon, lat = self.projection(ground.real, ground.imag, inverse=True)
        rows = layer.iloc[np.sort(layer.sindex.query(shapely.box(lon.min(), lat.min(), lon.max(), lat.max())))]
        shapes = shapely.transform(rows.geometry.to_numpy(), lambda points: self.at(*points.T))
        shapes = shapely.clip_by_rect(shapely.simplify(shapes, 0.03), *self.box)
        return rows[~shapely.is_empty(shapes)], shapes[~shapely.is_empty(shapes)]


def page_axes(figure: Any) -> Axes:
    """Axes over the whole figure whose unit is the millimetre."""
    width, height = figure.get_size_inches() * 25.4
    axes: Axes = figure.add_axes((0, 0, 1, 1), xlim=(0, width), ylim=(0, height), autoscale_on=False)
    axes.set_axis_off()
    return axes


def draw_objects(axes: Axes, view: View, objects: pd.DataFrame, rasterized: bool = False) -> set[str]:
    """Land first, buildings last, in the colours of the map. Gives the groups drawn."""
    rows, shapes = view.seen(objects)
    if rows.empty:
        return set()
    groups, dimension = rows["type_group"].to_numpy(), shapely.get_dimensions(shapes)
    for item in reversed(style_of("object_areas", "type_group").classes):
        areas, lines, points = (shapes[(groups == item.value) & (dimension == kind)] for kind in (2, 1, 0))
        if len(areas):
            rings = shapely.get_rings(shapely.get_parts(shapely.orient_polygons(areas)))
            axes.add_artist(PathPatch(_path(rings), color=item.colour, linewidth=0.3, rasterized=rasterized))
        if len(lines):
            colour, width = _LINE_COLOURS.get(item.value, item.colour), 0.45 if rasterized else 0.8
            path = _path(shapely.get_parts(lines))
            axes.add_artist(
                PathPatch(path, fill=False, color=colour, linewidth=width, rasterized=rasterized, zorder=1.1)
            )
        if len(points):
            axes.plot(*shapely.get_coordinates(points).T, "s", color=item.colour, markersize=1.6, rasterized=rasterized)
    return set(groups)


def _path(lines: Objects) -> Path:
    points, owner = shapely.get_coordinates(lines, return_index=True)
    return Path(points, np.where(np.diff(owner, prepend=-1) > 0, Path.MOVETO, Path.LINETO))


def draw_lines(axes: Axes, shapes: Objects, colour: list[str] | str, **style: Any) -> None:
    """One path a colour, in the order in which the colours first come."""
    each = np.broadcast_to(colour, len(shapes))
    for tint in dict.fromkeys(each.tolist()):
        axes.add_artist(PathPatch(_path(shapely.get_parts(shapes[each == tint])), fill=False, color=tint, **style))


def draw_risk(axes: Axes, view: View, risk: pd.DataFrame, width: float) -> None:
    """The line in the colours of its classes, the worst on top so that a short stretch still shows."""
    rows, shapes = view.seen(risk)
    order = np.argsort(floats(rows["risk_ratio"]), kind="stable")
    style = {"capstyle": "round", "zorder": 3, "rasterized": len(rows) > 2000}
    draw_lines(axes, shapes, "white", linewidth=width + 1.4, **style)
    draw_lines(
        axes, shapes[order], colours("risk", "risk_class", rows["risk_class"].iloc[order]), linewidth=width, **style
    )


def draw_scale_and_north(axes: Axes, view: View, words: Words) -> None:
    left, bottom, right, top = view.box
    length_m = round_step(35 / view.mm_per_m / 2.5)
    end, y = left + 5 + length_m * view.mm_per_m, bottom + 4
    axes.plot([left + 5, left + 5, end, end], [y + 1.2, y, y, y + 1.2], color=INK, linewidth=0.8, zorder=6)
    text = words("volume_km", km=words.plain(length_m / 1000))
    axes.text((left + 5 + end) / 2, y + 1.2, text, ha="center", va="bottom", size=6.5, bbox=HALO, zorder=6)
    north, centre = 1j * view.turn / view.mm_per_m, complex(right - 9, top - 9)
    arrow = centre + north * np.array([3, -3 + 1.2j, -1.8, -3 - 1.2j])
    axes.plot(centre.real, centre.imag, "o", color="white", alpha=0.8, markersize=42, mew=0, zorder=5.5)
    axes.fill(arrow.real, arrow.imag, color=INK, linewidth=0, zorder=6)
    letter = centre + 5.2 * north
    axes.text(letter.real, letter.imag, words("north"), ha="center", va="center", size=7, zorder=6)


def round_step(least: float) -> float:
    """The first of 1, 2, 5, 10 ... that is not under this.

    >>> round_step(130), round_step(1000)
    (200.0, 1000.0)
    """
    power = 10.0 ** math.floor(math.log10(least))
    return next(power * factor for factor in (1, 2, 5, 10) if power * factor >= least * (1 - 1e-9))


def route_marks(route: Route, step_m: float) -> tuple[Floats, Floats]:
    """Distance and chainage of every whole multiple of a step, on both sides of each station equation."""
    distances, chainages = [], []
    for knots, values in route.calibration.runs():
        marks = np.arange(np.ceil(values[0] / step_m - 1e-9), np.floor(values[-1] / step_m + 1e-9) + 1) * step_m + 0.0
        distances.append(np.interp(marks, values, knots))
        chainages.append(marks)
    return np.concatenate(distances), np.concatenate(chainages)
