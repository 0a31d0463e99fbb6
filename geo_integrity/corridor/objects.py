"""Objects as a survey takes them: their columns, and the rules that make one object of what a file draws."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd
import pyarrow as pa
import shapely

from geo_integrity.arrays import Flags, Integers, Objects

DETAILS = ("address", "municipality", "kept")
"""`kept` holds the columns that the user asked to keep, as JSON."""
TEXTS = ("object_id", "source_id", "source", "name", "subtype", "material", "released_id", *DETAILS)
FIGURES = ("floors", "built", "value", "people", "occupancy", "lanes", "tonnes", "area_m2", "length_m")
BOUNDS = ("west", "south", "east", "north")
SCHEMA = pa.schema(
    [
        ("serial", pa.int64()),
        ("source_index", pa.int16()),
        ("type_index", pa.int16()),
        ("dimension", pa.int8()),
        ("inferred", pa.bool_()),
        ("census", pa.bool_()),
        *((name, pa.string()) for name in TEXTS),
        *((name, pa.float64()) for name in (*FIGURES, *BOUNDS)),
        ("wkb", pa.binary()),
    ]
)
SHARES = {"serial": "i8", "cell": "i4", "type_index": "i2"}
SHARES |= dict.fromkeys(("measure", "value", "people", "x", "y"), "f4")
LINKS = {"serial": "i8", "route": "i4", "distance_m": "f8", "offset_m": "f8"}
AMOUNTS = ("measure", "value", "people", "headcount")
TOTALS = {"serial": "i8"} | dict.fromkeys(AMOUNTS, "f8")
"""With `SHARES` and `LINKS`, the columns of what a survey finds of objects, and their types."""


def rows_by_chunk(serials: Integers, starts: Sequence[int]) -> Iterator[tuple[int, Integers]]:
    """Each chunk that holds some of the rising `serials`, with their rows in it. `starts` has each chunk's first."""
    cuts = np.searchsorted(serials, starts)
    for chunk in np.flatnonzero(np.diff(cuts)).tolist():
        yield chunk, serials[cuts[chunk] : cuts[chunk + 1]] - starts[chunk]


def exact_repeats(rows: pd.DataFrame) -> Integers:
    """Merged sheets repeat the outlines on their edges. Points are left alone: several may share an address."""
    geometry = rows.geometry.to_numpy()
    bounds = shapely.bounds(geometry)
    suspect = np.flatnonzero(pd.DataFrame(bounds).duplicated(keep=False) & (bounds[:, :2] != bounds[:, 2:]).any(axis=1))
    facts = rows.iloc[suspect].reindex(columns=["type", *FIGURES])
    repeats: Integers = suspect[facts.assign(outline=shapely.to_wkb(shapely.normalize(geometry[suspect]))).duplicated()]
    return repeats


def rings_as_areas(geometry: Objects, is_building: Flags) -> Objects:
    """Drawings from CAD give a building as a closed line."""
    rings = np.flatnonzero(is_building & (shapely.get_type_id(geometry) == shapely.GeometryType.LINESTRING))
    for row in rings[shapely.is_ring(geometry[rings])]:
        geometry[row] = shapely.Polygon(geometry[row])
    return geometry


def shared_between_parts(rows: pd.DataFrame, geometry: Objects) -> pd.DataFrame:
    """A feature that was split has its value and people once: its parts of the highest dimension share them."""
    dimension = pd.Series(shapely.get_dimensions(geometry))
    keys, size = rows.key.to_numpy(), np.choose(dimension, [1, shapely.length(geometry), shapely.area(geometry)])
    size = pd.Series(size * (dimension == dimension.groupby(keys).transform("max")))
    share = (size / size.groupby(keys).transform("sum")).to_numpy()
    return rows.assign(**{name: rows[name] * share for name in ("value", "people") if name in rows})
