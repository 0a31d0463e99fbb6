"""The coordinate systems in which features are served, by their OGC names (OGC 18-058, Features Part 2)."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np
import shapely
from pyproj import CRS, Transformer

from geo_integrity.arrays import Floats
from geo_integrity.errors import InputError
from geo_integrity.messages import Message
from geo_integrity.results.memory import cache_per_results
from geo_integrity.results.store import Results

CRS84 = "http://www.opengis.net/def/crs/OGC/1.3/CRS84"
_EPSG = "http://www.opengis.net/def/crs/EPSG/0/"
_LATITUDE_FIRST, _WEB_MERCATOR = f"{_EPSG}4326", f"{_EPSG}3857"
_BOX_REMEDY = Message("service.box_form")


@dataclass(frozen=True)
class Reference:
    uri: str = CRS84

    @property
    def in_degrees(self) -> bool:
        return self.uri in (CRS84, _LATITUDE_FIRST)

    def from_lonlat(self, points: Floats) -> Floats:
        """In the system's own order of axes, to a tenth of a millimetre."""
        if self.in_degrees:
            return np.ascontiguousarray(points if self.uri == CRS84 else points[:, ::-1]).round(9)
        return np.column_stack(_projection(self.uri).transform(*points.T[::-1].tolist())).round(4)


@cache_per_results(1)
def offered(results: Results) -> list[str]:
    """WGS 84 in both orders of axes, Web Mercator, and the systems in which the cells are square."""
    zones = sorted({tile.zone.label for tile in results.surroundings.tiles})
    return [CRS84, _LATITUDE_FIRST, _WEB_MERCATOR, *(f"{_EPSG}{code}" for code in zones if code.isdigit())]


def find_reference(results: Results, text: str | None) -> Reference:
    """By its URI, or as `EPSG:3857`."""
    if text is None:
        return Reference()
    uri = re.sub(r"^(?i:EPSG):", _EPSG, text.strip("[]").replace("https:", "http:", 1))
    if uri not in offered(results):
        raise InputError(Message("service.other_crs", name=text[:80], offered=offered(results)))
    return Reference(uri)


def parse_area(bbox: str, reference: Reference) -> shapely.Geometry:
    """The ground in a `bbox`, in EPSG:4326. A west side that lies east of the east side crosses the 180th meridian.

    >>> parse_area("179,60,-179,61", Reference()).area
    2.0
    """
    low, high = _corners(bbox)
    if not reference.in_degrees:
        return _projected_area(bbox, low, high, reference)
    (west, south), (east, north) = (low, high) if reference.uri == CRS84 else (low[::-1], high[::-1])
    if south > north:
        raise InputError(Message("service.box_upside_down", box=bbox), _BOX_REMEDY)
    if max(abs(south), abs(north)) > 90 or max(abs(west), abs(east)) > 540:  # a web map that is zoomed out passes 180
        raise InputError(Message("service.box_not_degrees", box=bbox))
    sides = [(west, east)] if west <= east else [(west, max(west, 180)), (min(east, -180), east)]
    return shapely.union_all([_box((first, south), (last, north)) for first, last in sides])


def _corners(bbox: str) -> tuple[list[float], list[float]]:
    try:
        numbers = [float(text) for text in bbox.split(",")]
    except ValueError:
        numbers = []
    if len(numbers) not in (4, 6) or not all(map(math.isfinite, numbers)):
        raise InputError(Message("service.box_not_numbers", box=bbox[:80]), _BOX_REMEDY)
    return numbers[:2], numbers[len(numbers) // 2 :][:2]


def _projected_area(bbox: str, low: list[float], high: list[float], reference: Reference) -> shapely.Geometry:
    if low[0] > high[0] or low[1] > high[1]:
        raise InputError(Message("service.box_corners", box=bbox), _BOX_REMEDY)
    move = _projection(reference.uri)
    # Held to the ground in and around that which the system is made for: far outside it, a box has no true outline.
    west, south, east, north = CRS(int(reference.uri.removeprefix(_EPSG))).area_of_use.bounds  # type: ignore[union-attr]
    use = move.transform_bounds(max(south - 3, -86), max(west - 3, -180), min(north + 3, 86), min(east + 3, 180))
    ground = _box(*np.clip([low, high], use[:2], use[2:]))
    if reference.uri != _WEB_MERCATOR:  # whose boxes are boxes of degrees too
        ground = shapely.segmentize(ground, max(ground.length / 512, 1))
    area = shapely.transform(ground, lambda x, y: move.transform(x, y, direction="INVERSE")[::-1], interleaved=False)
    return area if area.is_valid else area.envelope


def _box(low: Sequence[float], high: Sequence[float]) -> shapely.Geometry:
    """A box with no width is a line or a point."""
    return (
        shapely.box(*low, *high)
        if low[0] < high[0] and low[1] < high[1]
        else shapely.MultiPoint([low, high]).convex_hull
    )


@cache
def _projection(uri: str) -> Transformer:
    """From latitude and longitude to the system's own order of axes."""
    return Transformer.from_crs(4326, int(uri.removeprefix(_EPSG)))
