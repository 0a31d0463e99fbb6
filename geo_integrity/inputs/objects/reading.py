"""Gather the objects near the routes from every source, batch by batch."""

from collections import Counter
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import shapely

from geo_integrity.arrays import Objects
from geo_integrity.corridor.classifier import Classifier
from geo_integrity.corridor.corrections import Corrections
from geo_integrity.corridor.coverage import Sightings
from geo_integrity.corridor.naming import ObjectNames
from geo_integrity.corridor.objects import (
    BOUNDS,
    FIGURES,
    SCHEMA,
    TEXTS,
    exact_repeats,
    rings_as_areas,
    shared_between_parts,
)
from geo_integrity.errors import InputError
from geo_integrity.findings import Assumption, Findings
from geo_integrity.inputs.objects.corrections import outcomes, read_corrections
from geo_integrity.inputs.objects.extracts import osm_batches
from geo_integrity.inputs.objects.ground import EARTH, Claim, known_ground
from geo_integrity.inputs.objects.questionnaires import questionnaire_batches
from geo_integrity.inputs.objects.search import Batches, Search
from geo_integrity.inputs.objects.sources import batches_of, census_batches
from geo_integrity.messages import Message
from geo_integrity.project.model import Project
from geo_integrity.project.source import Source
from geo_integrity.readers import osm, rasters
from geo_integrity.readers.objects import ROAD_CATEGORIES, material_codes
from geo_integrity.readers.postgis import is_postgis
from geo_integrity.readers.vectors import read_vectors

_LISTED = 8


@dataclass(frozen=True)
class Read:
    coverage: shapely.Geometry | None
    """The ground that the sources cover, or None for all of it."""
    corrections: pd.DataFrame
    planned: pa.Table
    """Objects that are not built yet, as the spool would hold them, with their correction's `date` and `note`."""


def gather_objects(project: Project, search: Search, keep: Callable[[pa.Table, Objects], None]) -> Read:
    """Hand `keep` each batch with its geometry, as the project's corrections leave it."""
    claims: list[Claim] = []
    corrections = read_corrections(project, search)
    claimed, half_width_m = [item.coverage for item in project.objects], search.settings.number("corridor.half_width_m")
    is_complete = "all" in claimed or all(claimed)
    sightings, serial = Sightings(search.routes.values(), half_width_m, search.classifier, is_complete), 0
    labels: Counter[str] = Counter()
    storing = replace(search, findings=Findings())  # kept apart from the reader's, so that their order is always one

    def store(table: pa.Table, geometry: Objects, index: int) -> None:
        nonlocal serial
        if len(table):
            keep(_numbered(table, serial, index), geometry)
            serial += len(table)
            search.reading.kept(serial)

    index = 0
    for index, (source, batches) in enumerate(_sources(project, search)):
        with search.findings.collecting():
            stem = str(source.file).split(":")[1] if is_postgis(source.file) else source.file.name.split(".")[0]
            label = _counted(stem, labels)
            whole = "osm" if osm.is_osm(source.file) else ".".join(filter(None, (stem, source.layer, source.sheet)))
            names = ObjectNames(_counted(whole, labels, "@"))
            extent: list[shapely.Geometry] = []
            repeated: list[tuple[str, float, float]] = []
            has_homes, first_serial = osm.is_osm(source.file), serial
            for rows in _until_extent(batches, extent):
                has_homes |= any(search.classifier.types[code].is_building for code in rows["type"].unique())
                if project.lacks_rouble_rate:
                    _refuse_rouble_prices(rows, search.classifier, project)
                table, geometry = _as_table(_drawn_once(rows, repeated), source, label, names, storing)
                sightings.add(table, geometry)
                store(*corrections.applied(table, geometry), index)
            _warn_of_repeated(repeated, source, storing.findings)
            coverage = getattr(source, "coverage", None)
            if coverage is None and source is not project.population:
                about = Message("objects.assumed_coverage")
                search.findings.assume([Assumption(f"coverage of {source.file.name}", "the extent of its data", about)])
            ground = [EARTH] if coverage == "all" else _ground_in(Source(file=coverage), search) if coverage else extent
            misses = serial == first_serial and _lies_elsewhere(source, extent[0], search)
            claims.append(Claim(source, ground, bool(coverage) or source in project.questionnaires, has_homes, misses))
    added = corrections.new_objects()
    for file, rows in added.groupby("file"):
        rows = rows.drop(columns="object_id").assign(key=rows["row"].astype("str"))
        label = _counted(Path(file).stem, labels)
        table, geometry = _as_table(rows, Source(file=Path(file)), label, ObjectNames(label), storing)
        store(*corrections.with_new(rows.index, table, geometry), index + 1)
    search.findings.warnings += storing.findings.warnings
    return Read(
        known_ground(claims, sightings, search, project.population is not None),
        outcomes(corrections, set(added.index), search.findings),
        _planned(corrections),
    )


def _counted(stem: str, labels: Counter[str], kind: str = "") -> str:
    labels[kind + stem] += 1
    return stem if labels[kind + stem] == 1 else f"{stem}({labels[kind + stem]})"


def _numbered(table: pa.Table, first: int, source_index: int) -> pa.Table:
    numbers = {"serial": np.arange(first, first + len(table)), "source_index": np.full(len(table), source_index)}
    return pa.table(numbers | dict(zip(table.column_names, table.columns, strict=True))).cast(SCHEMA)


def _planned(corrections: Corrections) -> pa.Table:
    rows = corrections.rows.iloc[[item["correction"] for item in corrections.planned]]
    table = pa.Table.from_pylist(corrections.planned, SCHEMA)
    for name, texts in (("date", rows["date"].dt.strftime("%Y-%m-%d")), ("note", rows["note"])):
        table = table.append_column(name, pa.array(texts.astype("str"), pa.string(), from_pandas=True))
    return table


def _lies_elsewhere(source: Source, extent: shapely.Geometry, search: Search) -> bool:
    """Of a source that gave no object. A layer with no features lies nowhere."""
    if extent.is_empty:
        return not is_postgis(source.file) and rasters.is_raster(source.file)
    return not len(search.tree.query(extent, "intersects"))


def _sources(project: Project, search: Search) -> Iterator[tuple[Source, Batches]]:
    sizes = [max(source.file.stat().st_size, 1) if source.file.is_file() else 1 for source in project.objects]
    for number, source in enumerate(project.objects):
        is_extract = osm.is_osm(source.file) and not is_postgis(source.file)
        search.reading.begin(sum(sizes[:number]) / sum(sizes), sizes[number] / sum(sizes))
        yield source, (osm_batches if is_extract else batches_of)(source, search)
    yield from ((source, questionnaire_batches(source, search)) for source in project.questionnaires)
    if project.population is not None:
        yield project.population, census_batches(project.population, search)


def _until_extent(batches: Batches, extent: list[shapely.Geometry]) -> Iterator[pd.DataFrame]:
    """The batches that have rows. Each next one is read and checked in another thread while this one is stored."""

    def read() -> pd.DataFrame | None:
        try:
            return next(batches)
        except StopIteration as end:
            extent.append(end.value)
            return None

    with ThreadPoolExecutor(1) as reader:
        try:
            coming = reader.submit(read)
            while (rows := coming.result()) is not None:
                coming = reader.submit(read)
                if len(rows):
                    yield rows
        finally:
            reader.submit(batches.close)  # GDAL must close a file in the thread that opened it


def _ground_in(source: Source, search: Search) -> list[shapely.Geometry]:
    return list(read_vectors(source, search.findings, kind="area", settings=search.settings).geometry)


def _refuse_rouble_prices(rows: pd.DataFrame, classifier: Classifier, project: Project) -> None:
    for code in (rows[rows["value"].isna()] if "value" in rows else rows)["type"].unique():
        if classifier.types[code].price and "price" not in classifier.types[code].given:
            raise InputError(Message("objects.rouble_price", type=code, currency=project.currency), file=project.file)


def _drawn_once(rows: pd.DataFrame, repeated: list[tuple[str, float, float]]) -> pd.DataFrame:
    twice = exact_repeats(rows)
    listed = rows.iloc[twice[: _LISTED + 1]]
    repeated += zip(listed.key, *shapely.bounds(listed.geometry.to_numpy())[:, :2].T, strict=True)
    return rows.iloc[np.delete(np.arange(len(rows)), twice)] if len(twice) else rows


def _warn_of_repeated(repeated: list[tuple[str, float, float]], source: Source, findings: Findings) -> None:
    if repeated:
        keys, lon, lat = zip(*repeated, strict=True)
        cause = Message("objects.repeated", keys=[*keys[:_LISTED], *["..."] * (len(keys) > _LISTED)])
        findings.warn("repeated_object", cause, file=source.file, lon=lon[0], lat=lat[0])


def _as_table(
    rows: pd.DataFrame, source: Source, label: str, names: ObjectNames, search: Search
) -> tuple[pa.Table, Objects]:
    """A batch with every column of `SCHEMA` but the two that number it."""
    number, codes = pd.factorize(rows["type"])
    kind = pd.Index(search.classifier.codes).get_indexer(codes)[number]
    geometry = rings_as_areas(rows.geometry.to_numpy(copy=True), search.classifier.having("is_building", True)[kind])
    keys = rows.key.astype("str")
    if pc.count_distinct(pa.array(keys)).as_py() < len(keys):
        part = keys.groupby(keys).cumcount().to_numpy()
        keys = keys.where(part == 0, keys + "#" + (part + 1).astype(str))
        rows = shared_between_parts(rows, geometry)
    text = {name: rows[name].astype("str") for name in TEXTS if name in rows and rows[name].notna().any()}
    if search.towns.found and not osm.is_osm(source.file):
        given = text.get("municipality", pd.Series(None, rows.index, "str"))
        text["municipality"] = given.fillna(search.towns.of(geometry, given))
    bounds = shapely.bounds(geometry)
    text |= {"object_id": names.of(text.get("source_id"), bounds), "released_id": f"{label}:" + keys}
    text |= {"source_id": text.get("source_id", rows.key).fillna(rows.key)}
    if "material" in text:
        text["material"] = material_codes(text["material"], source, search.findings)
    if "subtype" in text:
        text["subtype"] = _subtypes(text["subtype"])
    figures = dict(zip(FIGURES, rows.reindex(columns=FIGURES).to_numpy(float, na_value=np.nan).T, strict=True))
    figures |= {name: np.where(figures[name] > 0, figures[name], np.nan) for name in ("floors", "built", "lanes")}
    columns = {
        "type_index": kind,
        "dimension": shapely.get_dimensions(geometry),
        **{name: np.broadcast_to(rows.get(name, False), len(rows)).astype(bool) for name in ("inferred", "census")},
        **dict.fromkeys(TEXTS, pa.nulls(len(rows), pa.string())),
        **text,
        "source": pa.repeat(source.file.name, len(rows)),
        **figures,
        **dict(zip(BOUNDS, bounds.T, strict=True)),
        "wkb": pa.array(shapely.to_wkb(geometry, byte_order=1, output_dimension=2), pa.binary()),
    }
    arrays = (item if isinstance(item, pa.Array) else pa.array(item, from_pandas=True) for item in columns.values())
    return pa.table(list(arrays), names=list(columns)), geometry


def _subtypes(names: pd.Series) -> pd.Series:
    codes = {name: ROAD_CATEGORIES.get(name.lower(), name.lower()) for name in names.dropna().unique()}
    return names.map(codes).astype("str") if codes else names
