"""Vector files as valid geometry in EPSG:4326, batch by batch or whole."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Literal

import numpy as np
import pandas as pd
import pyarrow as pa
import pyogrio
import shapely

from geo_integrity.arrays import Flags, Integers, Objects
from geo_integrity.errors import InputError, LimitError
from geo_integrity.findings import Findings
from geo_integrity.messages import Message
from geo_integrity.project.settings import Settings
from geo_integrity.project.source import Source
from geo_integrity.readers.crs import Placement, boxes_meet, placement, swap_box, warn_swapped
from geo_integrity.readers.datasets import Box, VectorLayer, list_layers, read_batches, reading

Kind = Literal["point", "line", "area"]
KINDS: tuple[Kind, ...] = ("point", "line", "area")
"""In the order of their dimension."""
_LONG_EDGE_DEGREES = 0.01
_LONG_EDGE_M = 1000.0


@dataclass(frozen=True)
class Features:
    """A batch of features. `numbers` are the ones that messages quote: the FID, counted from 1."""

    layer: str
    numbers: Integers
    geometry: Objects
    attributes: pa.Table

    def where(self, keep: Flags | Integers) -> "Features":
        rows = np.flatnonzero(keep) if keep.dtype == bool else keep
        attributes = self.attributes.take(rows) if self.attributes.num_columns else self.attributes
        return Features(self.layer, self.numbers[rows], self.geometry[rows], attributes)

    def frame(self) -> pd.DataFrame:
        if not self.attributes.num_columns:
            return pd.DataFrame(index=self.numbers)
        return self.attributes.to_pandas().set_axis(self.numbers)


@dataclass(frozen=True)
class PlacedLayer:
    layer: VectorLayer
    placement: Placement
    extent: Box

    def outline(self) -> shapely.Polygon:
        """The box around the layer's data, in EPSG:4326."""
        box = shapely.box(*self.extent)
        box = shapely.segmentize(box, max(box.length / 200, 1e-6)) if box.area else box
        return shapely.transform(box, self.placement.to_lonlat, interleaved=False)


def placed_layers(
    source: Source, findings: Findings, settings: Settings, *, keep_empty: bool = False
) -> list[PlacedLayer]:
    """The layers of a source that hold any coordinates, and with `keep_empty` those whose rows have none too."""
    placed = []
    for layer in list_layers(source, settings):
        if (extent := _extent(layer)) is not None:
            placed.append(PlacedLayer(layer, placement(source, layer.crs, extent, findings), extent))
        elif keep_empty:
            nowhere = (0.0, 0.0, 0.0, 0.0)
            placed.append(
                PlacedLayer(layer, placement(Source(file=source.file), "EPSG:4326", nowhere, findings), nowhere)
            )
    return placed


def facing(placed: PlacedLayer, near: Box, findings: Findings, *, sure: bool) -> PlacedLayer:
    """The layer with its axes turned back, if only so does it lie `near`; `sure` says that `near` itself is right."""
    source, turned = placed.layer.source, replace(placed.placement, swapped=not placed.placement.swapped)
    if source.swap_axes is not None or boxes_meet(placed.placement.box_to_lonlat(placed.extent), near):
        return placed
    if boxes_meet(turned.box_to_lonlat(placed.extent), near) and sure:
        warn_swapped(source, findings, Message("vectors.only_so_near"))
        return replace(placed, placement=turned)
    refuse_mirrored(source, placed.placement.box_to_lonlat(placed.extent), near)
    return placed


def refuse_mirrored(source: Source, extent: Box, near: Box) -> None:
    if not boxes_meet(extent, near) and boxes_meet(swap_box(extent), near):
        raise InputError(Message("vectors.mirrored"), file=source.file)


def stream_features(
    placed: PlacedLayer, findings: Findings, bbox: Box | None = None, *, keep_m: bool = False, keep_empty: bool = False
) -> Iterator[Features]:
    """A layer's features in EPSG:4326. Those with no geometry are reported and left out, unless they are kept."""
    native = None if bbox is None else placed.placement.box_from_lonlat(bbox)
    if native is not None and (not np.isfinite(native).all() or not placed.layer.is_read_by_box):
        native = None
    for numbers, wkb, attributes in read_batches(placed.layer, native):
        geometry = shapely.from_wkb(wkb.to_numpy(zero_copy_only=False), on_invalid="fix")
        features = Features(placed.layer.name, numbers, geometry, attributes)
        if (lost := ~np.isfinite(shapely.bounds(geometry)).all(axis=1)).any() and not keep_empty:
            cause = Message("vectors.empty_geometry", features=_counted(numbers[lost]))
            findings.warn("empty_geometry", cause, file=placed.layer.source.file, row=numbers[lost][0])
            features = features.where(~lost)
        yield features if keep_m else replace(features, geometry=_in_lonlat(features.geometry, placed.placement))


def check_vertices(geometry: Objects, names: Integers | Objects, file: Path, settings: Settings) -> None:
    """`names` are the features' row numbers, or their ids as text."""
    vertices = shapely.get_num_coordinates(geometry)
    if len(vertices) and vertices.max() > (limit := settings.number("limits.object_vertices")):
        name = names[vertices.argmax()]
        what, row = (name, None) if isinstance(name, str) else (Message("vectors.a_feature"), int(name))
        cause = Message("vectors.many_vertices", what=what, vertices=vertices.max(), limit=limit)
        raise LimitError(cause, file=file, row=row)


def mended(features: Features, source: Source, findings: Findings, settings: Settings) -> Features:
    """Valid geometry of one kind a row: broken polygons are repaired, and collections split."""
    check_vertices(features.geometry, features.numbers, source.file, settings)
    while (mixed := np.isin(shapely.get_type_id(features.geometry), (4, 7))).any():
        parts, owner = shapely.get_parts(features.geometry[mixed], return_index=True)
        rows = np.r_[np.flatnonzero(~mixed), np.flatnonzero(mixed)[owner]]
        geometry, order = np.concatenate([features.geometry[~mixed], parts]), np.argsort(rows, kind="stable")
        features = replace(features.where(rows[order]), geometry=geometry[order])
    geometry = features.geometry
    if (broken := ~shapely.is_valid(geometry)).any():
        place = shapely.get_coordinates(geometry[broken][0])[0]
        cause = Message("vectors.broken_geometry", features=_counted(features.numbers[broken]))
        row = features.numbers[broken][0]
        findings.warn("broken_geometry", cause, file=source.file, row=row, lon=place[0], lat=place[1])
        geometry = geometry.copy()
        geometry[broken] = shapely.make_valid(geometry[broken], method="structure", keep_collapsed=True)
        return mended(replace(features, geometry=geometry), source, findings, settings)
    return features.where(~shapely.is_empty(geometry)) if shapely.is_empty(geometry).any() else features


def read_vectors(
    source: Source,
    findings: Findings,
    *,
    kind: Kind | None = None,
    bbox: Box | None = None,
    settings: Settings | None = None,
) -> Any:
    """A whole source as a GeoDataFrame in EPSG:4326, indexed by feature number.

    With `kind`, other geometry is reported and left out. With `bbox`, only features that meet it are kept.
    """
    import geopandas as gpd

    settings = settings or Settings()
    frames, others = [], 0
    for placed in placed_layers(source, findings, settings):
        placed = placed if bbox is None else facing(placed, bbox, findings, sure=False)
        for features in stream_features(placed, findings, bbox):
            features = mended(features, source, findings, settings)
            keep = np.ones(len(features.numbers), dtype=bool)
            if kind is not None:
                keep = shapely.get_dimensions(features.geometry) == KINDS.index(kind)
                others += int((~keep).sum())
            if bbox is not None:
                keep &= shapely.intersects(features.geometry, shapely.box(*bbox))
            features = features.where(keep)
            frames.append(gpd.GeoDataFrame(features.frame(), geometry=features.geometry, crs=4326))
    if others:
        findings.warn("other_geometry", Message(f"vectors.not_{kind}s", features=others), file=source.file)
    return pd.concat(frames) if frames else gpd.GeoDataFrame(geometry=[], crs=4326)


def _extent(layer: VectorLayer) -> Box | None:
    extent = layer.extent
    if layer.features == 0:
        return None
    if extent is None or not np.isfinite(extent).all():
        with reading(layer.source.file):
            bounds = pyogrio.read_bounds(layer.path, layer=layer.name)[1]
        bounds = bounds[:, np.isfinite(bounds).all(axis=0) & bounds.any(axis=0)]
        extent = (*bounds[:2].min(axis=1), *bounds[2:].max(axis=1)) if bounds.size else None
    return extent


def _in_lonlat(geometry: Objects, placement: Placement) -> Objects:
    """Flat geometry in degrees. Long edges get vertices first, so that they keep their course in any projection."""
    if (raised := shapely.has_z(geometry) | shapely.has_m(geometry)).any():
        geometry[raised] = shapely.force_2d(geometry[raised])
    geometry = with_short_edges(geometry, _LONG_EDGE_DEGREES if placement.crs.is_geographic else _LONG_EDGE_M)
    if placement.changes_coordinates:
        geometry = shapely.transform(geometry, placement.to_lonlat, interleaved=False)
    return geometry


def with_short_edges(geometry: Objects, longest: float = _LONG_EDGE_DEGREES) -> Objects:
    bounds = shapely.bounds(geometry)
    large = np.flatnonzero((bounds[:, 2:] - bounds[:, :2]).max(axis=1, initial=0) > longest)
    points, owner = shapely.get_coordinates(geometry[large], return_index=True)
    large = large[np.unique(owner[1:][(np.hypot(*np.diff(points, axis=0).T) > longest) & (np.diff(owner) == 0)])]
    large = large[shapely.is_valid(geometry[large])]  # GEOS would drop part of a broken polygon here
    geometry[large] = shapely.segmentize(geometry[large], longest)
    return geometry


def _counted(numbers: Integers) -> Message:
    if len(numbers) == 1:
        return Message("vectors.one_has")
    return Message("vectors.several_have", features=len(numbers), numbers=[*numbers[:8], *["..."] * (len(numbers) > 8)])
