"""Drawing tools for the sample: places by chainage, winding lines and organic outlines, all in UTM metres."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import contourpy
import numpy as np
import shapely
from numpy.typing import ArrayLike
from pyproj import Transformer
from scipy.interpolate import CubicSpline
from scipy.ndimage import gaussian_filter

from geo_integrity.arrays import Floats, floats
from geo_integrity.linear.route import Route

CRS = "EPSG:32637"
BAND_M = 1500.0
"""The land is drawn this far to each side of the line."""
GRID_M = 40.0

Feature = dict[str, Any]
"""A geometry, its object type and other attributes."""


@dataclass(frozen=True)
class Sheet:
    """The ground along a route."""

    route: Route

    def at(self, km: ArrayLike, offset_m: ArrayLike = 0.0) -> Floats:
        """The place at a chainage, so many metres to the right. Past either end the line runs straight on."""
        wanted = np.atleast_1d(floats(km)) * 1000
        on_route = np.clip(wanted, 0, self.route.length_m)
        ahead = np.array([self.heading(distance / 1000) for distance in on_route])
        right = ahead[:, ::-1] * [1, -1]
        places = shapely.get_coordinates(self.axis.interpolate(on_route / self.route.length_m, normalized=True))
        return floats(places + ahead * (wanted - on_route)[:, None] + right * floats(offset_m).reshape(-1, 1)).squeeze()

    def heading(self, km: float) -> Floats:
        """The line's direction, evened out over 600 m."""
        ends = np.clip([km * 1000 - 300, km * 1000 + 300], 0, self.axis.length)
        step = np.diff(shapely.get_coordinates(self.axis.interpolate(ends)), axis=0)[0]
        return floats(step / np.hypot(*step))

    def curve(self, *places: tuple[float, float]) -> shapely.LineString:
        """A smooth line through places given as (km, offset)."""
        points = self.at(*zip(*places, strict=True))
        along = np.concatenate([[0], np.cumsum(np.hypot(*np.diff(points, axis=0).T))])
        spline = CubicSpline(along, points, bc_type="natural")
        return shapely.LineString(spline(np.linspace(0, along[-1], int(along[-1] / 15) + 2)))

    @cached_property
    def axis(self) -> shapely.LineString:
        to_utm = Transformer.from_crs("EPSG:4326", CRS, always_xy=True)
        return shapely.LineString(np.column_stack(to_utm.transform(self.route.lon, self.route.lat))).simplify(0.05)

    @cached_property
    def band(self) -> shapely.Polygon:
        return self.axis.buffer(BAND_M)

    @cached_property
    def grid(self) -> tuple[Floats, Floats]:
        west, south, east, north = np.round(self.band.buffer(400).bounds, -3) + np.array([-1, -1, 1, 1]) * 1000
        x, y = np.meshgrid(np.arange(west, east, GRID_M), np.arange(south, north, GRID_M))
        return x, y

    @cached_property
    def grid_km(self) -> Floats:
        return floats(shapely.line_locate_point(self.axis, shapely.points(*self.grid)) / 1000)

    def noise(self, rng: np.random.Generator, size_m: float) -> Floats:
        """A smooth random field on the grid, of unit spread, with hills about `size_m` across."""
        field = gaussian_filter(rng.normal(size=self.grid[0].shape), size_m / GRID_M / 3)
        return floats(field / field.std())

    def outline(self, field: Floats) -> shapely.Geometry:
        """The ground where a field on the grid is positive."""
        points, rings = contourpy.contour_generator(*self.grid, field, fill_type="OuterOffset").filled(0, np.inf)[:2]
        parts = [np.split(np.asarray(xy), np.asarray(cuts)[1:-1]) for xy, cuts in zip(points, rings, strict=True)]
        return shapely.union_all([shapely.make_valid(shapely.Polygon(part[0], part[1:])) for part in parts])


def frame_at(line: shapely.LineString, along_m: float) -> tuple[Floats, Floats, Floats]:
    """A place on a line, the direction ahead and the direction to the right."""
    back, here, front = shapely.get_coordinates(line.interpolate(np.clip(along_m + np.array([-5, 0, 5]), 0, None)))
    ahead = (front - back) / np.hypot(*(front - back))
    return here, ahead, ahead[::-1] * [1, -1]


def rectangle(centre: Floats, ahead: Floats, length_m: float, width_m: float) -> shapely.Polygon:
    along, across = ahead * length_m / 2, ahead[::-1] * [1, -1] * width_m / 2
    return shapely.Polygon(centre + np.array([-along - across, along - across, along + across, across - along]))


def meander(line: shapely.LineString, rng: np.random.Generator, swing_m: float, axis: shapely.Geometry) -> Any:
    """A watercourse that winds about a line, and runs straight where it crosses the axis."""
    along = np.arange(0, line.length, 10.0)
    here, ahead, right = (np.array(part) for part in zip(*(frame_at(line, step) for step in along), strict=True))
    pace, swing = (gaussian_filter(rng.normal(size=len(along)), swing_m / 7) for _ in range(2))
    phase = np.cumsum(np.exp(0.22 * pace / pace.std())) * 10 / swing_m
    calm = 1 - np.exp(-((shapely.distance(axis, shapely.points(here)) / (2 * swing_m)) ** 2))
    size = (swing_m * np.exp(0.22 * swing / swing.std()) * calm)[:, None]
    return shapely.LineString(
        here + size * (right * np.sin(phase)[:, None] - 0.32 * ahead * np.sin(2 * phase)[:, None])
    )


def blob(centre: Floats, ahead: Floats, length_m: float, width_m: float, rng: np.random.Generator) -> shapely.Polygon:
    """An uneven oval."""
    angle = np.linspace(0, 2 * np.pi, 120, endpoint=False)
    radius = 1 + sum(rng.uniform(0.1, 0.3) / n * np.sin(n * angle + rng.uniform(0, 6.3)) for n in range(2, 10))
    along, across = radius * np.cos(angle) * length_m / 2, radius * np.sin(angle) * width_m / 2
    return shapely.Polygon(centre + np.outer(along, ahead) + np.outer(across, ahead[::-1] * [1, -1]))


def patches(geometry: shapely.Geometry, least_m2: float) -> list[shapely.Polygon]:
    """The polygons of a geometry, without the crumbs."""
    return [part for part in shapely.get_parts(geometry) if part.geom_type == "Polygon" and part.area >= least_m2]
