"""Corrections and reroutes that are drawn on a map: tried on stored results, then saved among the project's inputs."""

from collections.abc import Mapping
from datetime import date
from itertools import count
from pathlib import Path
from typing import Any

import geopandas as gpd
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyogrio
import shapely
from pydantic import Field
from pyogrio.errors import DataLayerError, DataSourceError

from geo_integrity.corridor.corrections import Corrections
from geo_integrity.corridor.objects import BOUNDS, SCHEMA
from geo_integrity.errors import InputError, NotFoundError
from geo_integrity.messages import Message
from geo_integrity.project.load import load_project, read_toml, validated
from geo_integrity.project.scenario import NewBuilding, RemovedBuilding, Scenario
from geo_integrity.results.store import Results
from geo_integrity.system_errors import reason_for
from geo_integrity.workflows.project_edits import edit_project

CORRECTIONS_FILE = "drawn_corrections.gpkg"
_ATTRIBUTES = ("name", "floors", "people")
_COLUMNS = {"object_id": "str", "status": "str", "type": "str", "name": "str", "floors": float, "people": float}


class _Outlined(NewBuilding):
    """A building of a what-if that keeps its outline and all else that the model holds of it."""

    stored: dict[str, Any] = Field(default_factory=dict)

    def model_dump(self, **options: Any) -> dict[str, Any]:
        return self.stored


def stored_object(results: Results, object_id: str) -> pa.Table:
    """Its row in the model, or a row for each of its parts."""
    spool = results.surroundings.spool
    known = spool.take(results.surroundings.totals["serial"], ["serial", "object_id"])
    if not len(serials := known.filter(pc.equal(known["object_id"], object_id))["serial"].to_numpy()):
        raise NotFoundError(Message("whatif.no_object", name=object_id))
    return spool.take(serials)


def scenario_of(results: Results, correction: Mapping[str, Any]) -> Scenario:
    """The what-if of one row of corrections, whose outline is `wkt`. A planned object is tried as if it were built."""
    given = {key: correction[key] for key in ("type", *_ATTRIBUTES) if correction.get(key) is not None}
    validated(NewBuilding, given, Path(CORRECTIONS_FILE))
    name, classifier = correction.get("object_id"), results.surroundings.classifier
    table = stored_object(results, name) if name else _drawn(correction["wkt"])
    row = {"object_id": table["object_id"][0].as_py(), "status": "existing", "type": None, "is_due": True} | given
    changed, _ = Corrections(pd.DataFrame([row]), classifier).applied(table, shapely.from_wkb(table["wkb"].to_numpy()))
    added = [
        _Outlined(type=classifier.codes[item["type_index"]], lon=item["west"], lat=item["south"], stored=item)
        for item in changed.to_pylist()
        if correction["status"] != "demolished"
    ]
    return Scenario(add_buildings=[*added], remove_buildings=[RemovedBuilding(object_id=name)] if name else [])


def _drawn(wkt: str) -> pa.Table:
    shape = shapely.from_wkt(wkt)
    if not shape.is_valid:
        raise InputError(Message("answers.bad_outline"))
    item = {"object_id": "drawn", "source": "drawn", "type_index": 0, "dimension": 2, "census": False}
    return pa.Table.from_pylist([item | dict(zip(BOUNDS, shape.bounds, strict=True)) | {"wkb": shape.wkb}], SCHEMA)


def save_correction(project: Path, correction: Mapping[str, Any]) -> Path:
    """Add the row to a file beside the project, and name that file there."""
    file, entries = project.parent / CORRECTIONS_FILE, read_toml(project).get("corrections", [])
    row = pd.DataFrame([correction]).reindex(columns=[*_COLUMNS, "note"]).astype(_COLUMNS | {"note": "str"})
    frame = gpd.GeoDataFrame(row, geometry=[shapely.from_wkt(correction.get("wkt"))], crs=4326)
    _write(frame, file, "corrections", "Polygon")
    if not any(entry.get("file") == CORRECTIONS_FILE for entry in entries):
        edit_project(project, [(["corrections", -1], {"file": CORRECTIONS_FILE})])
    return file


def save_reroute(project: Path, line: list[list[float]], day: date, keys: Mapping[str, Any]) -> Path:
    """Write the line to a new file beside the project, and add its entry with these further `keys`."""
    for other in load_project(project).reroutes:
        if other.date > day:
            raise InputError(Message("answers.reroute_before", other=other.file.name, later=other.date))
    file = next(path for number in count(1) if not (path := project.parent / f"reroute_{number}.gpkg").exists())
    frame = gpd.GeoDataFrame(geometry=[shapely.LineString(line)], crs=4326)
    _write(frame, file, "reroute", "LineString")
    edit_project(project, [(["reroutes", -1], {"file": file.name, "date": day, **keys})])
    return file


def _write(frame: gpd.GeoDataFrame, file: Path, layer: str, kind: str) -> None:
    """Rows are added in place and in one transaction, since QGIS may have the file open."""
    is_new = not file.exists()
    options = {"dataset_options": {"VERSION": "1.3"}} if is_new else {"append": True}
    try:
        pyogrio.write_dataframe(frame, file, layer=layer, geometry_type=kind, **options)
    except (DataSourceError, DataLayerError) as error:
        if is_new:
            file.unlink(missing_ok=True)
        raise InputError(Message("answers.not_saved", reason=reason_for(error)), file=file) from None
