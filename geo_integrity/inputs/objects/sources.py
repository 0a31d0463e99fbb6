"""Each kind of source as batches of classified objects near the routes, and the ground that it covers."""

from collections.abc import Iterable
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import shapely

from geo_integrity.corridor.classifier import Classifier
from geo_integrity.errors import InputError, suggest
from geo_integrity.inputs.objects.details import kept_columns, with_kept
from geo_integrity.inputs.objects.search import Batches, Search
from geo_integrity.linear.geodesy import WGS84
from geo_integrity.messages import Message
from geo_integrity.project.model import ObjectSource
from geo_integrity.project.source import Source
from geo_integrity.readers import postgis, rasters
from geo_integrity.readers.objects import OBJECT_COLUMNS
from geo_integrity.readers.points import is_table, read_points
from geo_integrity.readers.spelling import spelling_key
from geo_integrity.readers.tables import conform
from geo_integrity.readers.vectors import (
    Features,
    facing,
    mended,
    placed_layers,
    refuse_mirrored,
    stream_features,
)

IGNORE = "ignore"
_OF_RESULTS = {"type_group", "offset_m", "chainage_m", "distance_m", "zone", "inferred"}
_EARLIEST_YEAR = 800
_MOST_PEOPLE_PER_M2 = 0.3


def batches_of(source: ObjectSource, search: Search) -> Batches:
    if not postgis.is_postgis(source.file) and rasters.is_raster(source.file):
        return _from_land_cover(source, search)
    return _from_table(source, search) if is_table(source.file) else _from_vectors(source, search)


def type_code(name: str, classifier: Classifier, file: Path, row: int | None = None, column: str | None = None) -> str:
    if (code := IGNORE if name == IGNORE else classifier.find(name)) is None:
        cause = Message("objects.unknown_type", name=name, hint=suggest(name, classifier.codes))
        raise InputError(cause, file=file, row=row, column=column)
    return code


def typed(rows: pd.DataFrame, source: ObjectSource, classifier: Classifier) -> pd.DataFrame:
    """The rows with `type` as a code of the classifier. Those of the type `ignore` are dropped."""
    header = rows.attrs.get("headers", {}).get("type")
    own = "type" in rows and (source.type is None or source.type_field is not None or "type" in source.columns)
    if not own and source.type is None:
        raise InputError(Message("objects.no_type"), file=source.file)
    names = rows["type"] if own else pd.Series(None, index=rows.index, dtype="str")
    names = names if source.type is None else names.fillna(source.type)
    if (blank := names.isna()).any():
        raise InputError(Message("objects.empty_type"), file=source.file, row=int(rows.index[blank][0]), column=header)
    meant = {spelling_key(name): code for name, code in source.classes.items()}
    codes = {
        name: type_code(meant.get(spelling_key(name), name), classifier, source.file, int(row) if own else None, header)
        for row, name in names.drop_duplicates().items()
    }
    number, distinct = pd.factorize(names)
    rows = rows.assign(type=pd.array([codes[name] for name in distinct], dtype="str").take(number))
    return rows[rows["type"] != IGNORE] if IGNORE in codes.values() else rows


def with_type_field(source: ObjectSource) -> ObjectSource:
    named = {} if source.type_field is None else {"type": source.type_field}
    return source.model_copy(update={"columns": named | source.columns})


def _from_vectors(source: ObjectSource, search: Search) -> Batches:
    findings, outlines = search.findings, []
    layers = placed_layers(source, findings, search.settings)
    counts, seen = [placed.layer.features for placed in layers], 0
    for placed in layers:
        if placed.layer.is_sheet_frame and source.layer is None:
            continue
        placed = facing(placed, search.bounds, findings, sure=search.axes_are_sure)
        outlines.append(placed.outline())
        for features in stream_features(placed, findings, search.bounds):
            if min(counts) >= 0:
                search.reading.reached((seen := seen + len(features.numbers)) / max(sum(counts), 1))
            features = mended(features.where(search.is_near(features.geometry)), source, findings, search.settings)
            if len(features.numbers):
                yield _vector_objects(features, source, search, f"{features.layer}/" if len(layers) > 1 else "")
    return shapely.union_all(outlines)


def _vector_objects(features: Features, source: ObjectSource, search: Search, prefix: str) -> pd.DataFrame:
    attributes = features.frame()
    rows = conform(attributes, with_type_field(source), OBJECT_COLUMNS, search.findings, keep_unknown=True)
    numeric = [name for name in attributes.select_dtypes("number") if name not in rows.attrs["headers"].values()]
    rows = rows[[column.name for column in OBJECT_COLUMNS if column.name in rows]]
    rows = typed(
        rows.assign(geometry=features.geometry, kept=kept_columns(attributes, source)), source, search.classifier
    )
    rows = _as_headcount(rows, attributes.columns, search.classifier)
    has_buildings = any(search.classifier.types[code].m2_per_person for code in rows["type"].unique())
    if has_buildings and numeric and not {"floors", "people"} & set(rows):
        cause = Message("objects.assumed_floors", fields=numeric[:12])
        search.findings.warn("assumed_floors", cause, file=source.file)
    if "built" in rows and (short := rows["built"].between(1, _EARLIEST_YEAR)).any():
        cause, row = Message("objects.short_year", year=rows["built"][short].iloc[0]), int(rows.index[short][0])
        raise InputError(cause, file=source.file, row=row, column="built")
    return rows.assign(key=prefix + pd.array(pa.array(rows.index.to_numpy()).cast(pa.string()), dtype="str"))


def _as_headcount(rows: pd.DataFrame, fields: Iterable[str], classifier: Classifier) -> pd.DataFrame:
    """An object that was copied from our results has its yearly mean under `people`, and not the number present."""
    if "people" not in rows or len(_OF_RESULTS.intersection(fields)) < 2:
        return rows
    usual = rows["type"].map({code: item.occupancy for code, item in classifier.types.items()}).astype(float)
    is_mean = rows["occupancy"].isna() if "occupancy" in rows else True
    return rows.assign(people=rows["people"].mask(is_mean & (usual > 0), rows["people"] / usual))


def _from_table(source: ObjectSource, search: Search) -> Batches:
    rows = read_points(with_type_field(source), OBJECT_COLUMNS, search.findings, keep_unknown=bool(source.keep))
    rows = with_kept(rows, source, [*(column.name for column in OBJECT_COLUMNS), "lon", "lat"])
    if "lon" not in rows:
        raise InputError(Message("objects.no_coordinates"), file=source.file)
    if (blank := rows.lon.isna() | rows.lat.isna()).any():
        raise InputError(Message("objects.missing_coordinate"), file=source.file, row=int(rows.index[blank][0]))
    points = shapely.points(rows.lon, rows.lat)
    refuse_mirrored(source, tuple(shapely.total_bounds(points)), search.bounds)
    rows = typed(rows.assign(geometry=points, key=rows.index.astype("str")), source, search.classifier)
    rows = _as_headcount(
        rows, search.findings.tables[-1].left_over if search.findings.tables else [], search.classifier
    )
    yield rows[search.is_near(rows.geometry.to_numpy())]
    return shapely.box(*shapely.total_bounds(points))


def _from_land_cover(source: ObjectSource, search: Search) -> Batches:
    if not source.classes or not all(value.lstrip("-").isdigit() for value in source.classes):
        raise InputError(Message("objects.no_classes"), file=source.file)
    codes = {float(value): type_code(name, search.classifier, source.file) for value, name in source.classes.items()}
    wanted, unlisted, known = [value for value, code in codes.items() if code != IGNORE], set(), list[object]()
    with rasters.open_raster(source, search.settings) as raster:
        for left, top, values in rasters.windows_near(raster, search.boxes):
            unlisted |= set(np.unique(values[~np.isnan(values)]).tolist()) - codes.keys()
            known.extend(rasters.patches(raster, left, top, np.where(np.isin(values, list(codes)), 0, np.nan))[0])
            polygons, found, names = rasters.patches(
                raster, left, top, np.where(np.isin(values, wanted), values, np.nan)
            )
            keys = [f"{value:g}/{name}" for value, name in zip(found, names, strict=True)]
            polygons = np.where(shapely.is_valid(polygons), polygons, shapely.make_valid(polygons, method="structure"))
            yield pd.DataFrame({"key": keys, "type": [codes[value] for value in found], "geometry": polygons})
    if unlisted:
        cause = Message("objects.unlisted_classes", values=sorted(unlisted)[:20])
        search.findings.warn("unlisted_classes", cause, file=source.file)
    return shapely.union_all(shapely.make_valid(known))


def census_batches(source: Source, search: Search) -> Batches:
    """The pixels of a population raster as districts. They say nothing of what else is there, so they cover nothing."""
    with rasters.open_raster(source, search.settings) as raster:
        for left, top, values in rasters.windows_near(raster, search.boxes):
            squares, people, names = rasters.pixels(raster, left, top, np.where(values >= 0, values, np.nan))
            if len(people) and people.max() > _MOST_PEOPLE_PER_M2 * abs(WGS84.geometry_area_perimeter(squares[0])[0]):
                raise InputError(Message("objects.crowded_pixel", people=people.max()), file=source.file)
            districts = {"key": names, "people": people, "geometry": squares}
            yield pd.DataFrame(districts).assign(type="settlement", inferred=True, census=True)
    return shapely.Polygon()
