"""Read `[[corrections]]`, and say what became of each row."""

from dataclasses import replace

import numpy as np
import pandas as pd
import shapely

from geo_integrity.corridor.corrections import ATTRIBUTES, Corrections
from geo_integrity.errors import InputError
from geo_integrity.findings import Findings
from geo_integrity.inputs.objects.search import Search
from geo_integrity.inputs.objects.sources import type_code
from geo_integrity.inputs.tables import TableSpec
from geo_integrity.messages import Message
from geo_integrity.project.model import Project
from geo_integrity.project.source import Source
from geo_integrity.readers.objects import OBJECT_COLUMNS, material_codes
from geo_integrity.readers.points import is_table, read_points
from geo_integrity.readers.tables import LAT, LON, Column, conform
from geo_integrity.readers.vectors import placed_layers, stream_features

_STATUSES = {
    "existing": ("существует", "существующий", "построен", "изменён", "built", "changed"),
    "demolished": ("снесён", "снесено", "снесена", "снос", "демонтирован", "removed", "razed"),
    "planned": ("планируется", "планируемый", "проектируемый", "проект", "proposed"),
}
_COLUMNS = (
    Column("object_id", "text", ("object", "номер объекта", "идентификатор объекта"), ru="Объект"),
    Column("status", "choice", ("state", "состояние"), choices=_STATUSES, ru="Статус"),
    Column("date", "date", ("since", "дата"), ru="Дата"),
    Column("note", "text", ("comment", "комментарий", "основание"), ru="Примечание"),
    *(
        replace(column, synonyms=tuple(name for name in column.synonyms if name != "объект"))
        for column in OBJECT_COLUMNS
        if column.name != "source_id"
    ),
)
CORRECTIONS: TableSpec[None] = TableSpec("corrections", (*_COLUMNS, LON, LAT))


def read_corrections(project: Project, search: Search) -> Corrections:
    parts = [pd.DataFrame()]
    for source in project.corrections:
        with search.findings.collecting():
            parts.append(_corrections_in(source, search))
    names = ["file", "row", "object_id", "status", "date", "note", "type", "geometry", *ATTRIBUTES]
    rows = pd.concat(parts).reindex(columns=names)
    rows = rows.assign(date=pd.to_datetime(rows["date"]), status=rows["status"].astype("str"))
    rows = rows.sort_values("date", kind="stable", na_position="first", ignore_index=True)
    # A planned object is not there yet, whether its date is that of the application or of the building.
    is_due = ~(rows["date"].dt.year > project.year) | (rows["status"] == "planned")
    return Corrections(rows.assign(is_due=is_due), search.classifier)


def _corrections_in(source: Source, search: Search) -> pd.DataFrame:
    findings = search.findings
    if is_table(source.file):
        rows = read_points(source, _COLUMNS, findings)
        lon, lat = rows.reindex(columns=["lon", "lat"]).to_numpy(float).T
        geometry = np.where(np.isnan(lon + lat), None, shapely.points(lon, lat))
    else:
        layers = placed_layers(source, findings, search.settings, keep_empty=True)
        batches = [batch for layer in layers for batch in stream_features(layer, findings, keep_empty=True)]
        if not batches:
            return pd.DataFrame()
        rows = conform(pd.concat(batch.frame() for batch in batches), source, _COLUMNS, findings)
        geometry = shapely.make_valid(np.concatenate([batch.geometry for batch in batches]), method="structure")
        geometry = np.where(shapely.is_empty(geometry), None, geometry)
    header = rows.attrs.get("headers", {}).get("type")
    rows = rows.reindex(columns=[column.name for column in _COLUMNS]).assign(geometry=geometry)
    for row in rows.index[rows["object_id"].isna() & rows["geometry"].isna()][:1]:
        raise InputError(Message("objects.correction_of_nothing"), file=source.file, row=int(row))
    for row in rows.index[rows[["status", "type", *ATTRIBUTES]].isna().all(axis=1)][:1]:
        raise InputError(Message("objects.correction_says_nothing"), file=source.file, row=int(row))
    names = rows["type"].dropna().items()
    codes = {row: type_code(name, search.classifier, source.file, int(row), header) for row, name in names}
    is_ignored = rows.index.isin([row for row, code in codes.items() if code not in search.classifier.types])
    return rows.assign(
        type=pd.Series(codes, dtype="str").reindex(rows.index).mask(is_ignored),
        status=rows["status"].astype("str").mask(is_ignored, "demolished"),
        material=material_codes(rows["material"].astype("str"), source, findings),
        file=source.file.name,
        row=rows.index,
    )


def outcomes(corrections: Corrections, added: set[int], findings: Findings) -> pd.DataFrame:
    """A row for each correction and object. One whose object is not there is reported. `added` rows are new objects."""
    rows = []
    for number, item in corrections.rows.iterrows():
        outcome = item["status"] if item["status"] in ("demolished", "planned") else "changed"
        outcome = "later" if not item["is_due"] else "added" if number in added and outcome == "changed" else outcome
        if not (objects := corrections.found.get(number)):
            objects, outcome = [(item["object_id"], item["geometry"])], outcome if outcome == "later" else "not_found"
        for name, shape in objects:
            point = shapely.point_on_surface(shape) if isinstance(shape, shapely.Geometry) else None
            place = {"lon": point.x, "lat": point.y} if point else {}
            rows.append(dict(item[["file", "row", "date", "note"]], object_id=name, outcome=outcome, **place))
        if outcome == "planned" and pd.isna(item["object_id"]) and number not in added:
            cause = Message("objects.taken_for_planned", names=[name for name, _ in objects[:5]])
            findings.warn("taken_for_planned", cause, file=item["file"], row=item["row"], **place)
        if outcome == "not_found":
            cause = (
                Message("objects.correction_lost") if pd.isna(name) else Message("objects.corrected_gone", name=name)
            )
            findings.warn("correction_not_found", cause, file=item["file"], row=item["row"], **place)
    return pd.DataFrame(rows, columns=["file", "row", "date", "note", "object_id", "outcome", "lon", "lat"])
