"""Lengths and positions on the WGS 84 ellipsoid."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from pyproj import Geod

from geo_integrity.arrays import Flags, Floats, floats, ragged_range

WGS84 = Geod(ellps="WGS84")


def inverse(lon1: ArrayLike, lat1: ArrayLike, lon2: ArrayLike, lat2: ArrayLike) -> tuple[Floats, Floats]:
    """Azimuth in degrees and distance in metres from the first points to the second."""
    azimuth, _, distance = WGS84.inv(*_columns(lon1, lat1, lon2, lat2))
    return floats(azimuth), floats(distance)


def forward(lon: ArrayLike, lat: ArrayLike, azimuth: ArrayLike, distance_m: ArrayLike) -> tuple[Floats, Floats]:
    end_lon, end_lat, _ = WGS84.fwd(*_columns(lon, lat, azimuth, distance_m))
    return floats(end_lon), floats(end_lat)


def _columns(*values: ArrayLike) -> list[Any]:
    # pyproj reads an array of one number as a scalar; a list stays a list.
    arrays: Sequence[Floats] = [np.atleast_1d(floats(value)) for value in values]
    if len({array.shape for array in arrays}) > 1:
        arrays = np.broadcast_arrays(*arrays)
    return [array.tolist() if array.size == 1 else np.ascontiguousarray(array) for array in arrays]


def cumulative_m(lon: Floats, lat: Floats) -> Floats:
    """Distance along a line at each of its vertices."""
    return np.concatenate([[0.0], np.cumsum(inverse(lon[:-1], lat[:-1], lon[1:], lat[1:])[1])])


def densified(lon: Floats, lat: Floats, step_m: float) -> tuple[Floats, Floats, Floats]:
    """Longitude, latitude and distance with vertices added along the geodesics, no more than `step_m` apart."""
    azimuth, length = inverse(lon[:-1], lat[:-1], lon[1:], lat[1:])
    start = np.concatenate([[0.0], np.cumsum(length)])
    parts = np.ceil(length / step_m).astype(np.int64)
    edge = np.repeat(np.arange(len(length)), parts)
    along = ragged_range(np.zeros_like(parts), parts) * length[edge] / parts[edge]
    new_lon, new_lat = lon[edge], lat[edge]
    if (added := along > 0).any():
        new_lon[added], new_lat[added] = forward(new_lon[added], new_lat[added], azimuth[edge][added], along[added])
    return np.r_[new_lon, lon[-1]], np.r_[new_lat, lat[-1]], np.r_[start[edge] + along, start[-1]]


def geocentric(lon: ArrayLike, lat: ArrayLike) -> Floats:
    """Earth-centred x, y, z in metres. Straight lines there serve for searches across any meridian."""
    lam, phi = np.radians(np.atleast_1d(floats(lon))), np.radians(np.atleast_1d(floats(lat)))
    normal = WGS84.a / np.sqrt(1 - WGS84.es * np.sin(phi) ** 2)
    across = normal * np.cos(phi)
    return np.column_stack([across * np.cos(lam), across * np.sin(lam), normal * (1 - WGS84.es) * np.sin(phi)])


def longest_chord_m(distance_m: Floats) -> Floats:
    """No two places this far apart on the ground are farther apart through the earth."""
    flattest_m = 1.001 * WGS84.a**2 / WGS84.b
    return floats(2 * flattest_m * np.sin(distance_m / (2 * flattest_m)))


def within(lon: Floats, lat: Floats, other_lon: Floats, other_lat: Floats, reach_m: float) -> Flags:
    """Which of the first points lie within reach of any of the others."""
    points, near = geocentric(lon, lat), np.zeros(len(lon), dtype=bool)
    others = geocentric(other_lon, other_lat)
    boxed = np.flatnonzero(
        ((points >= others.min(axis=0) - reach_m) & (points <= others.max(axis=0) + reach_m)).all(axis=1)
    )
    for other in others:
        near[boxed] |= ((points[boxed] - other) ** 2).sum(axis=1) <= reach_m**2
    return near


def degrees_per_metre(lat: float) -> tuple[float, float]:
    """Of longitude and of latitude, rounded up, for boxes that must not fall short."""
    return 1 / (111_000 * max(float(np.cos(np.radians(min(abs(lat), 89.9)))), 1e-3)), 1 / 110_500
