"""Write results in the format that a file's extension names, to a folder of GeoJSON, or to PostGIS."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

from geo_integrity.connections import refuse_connection_string
from geo_integrity.errors import InputError
from geo_integrity.messages import Message
from geo_integrity.publish.export import gdal_formats, tables
from geo_integrity.publish.export.delivery import deliver, refuse_kept, staging_dir
from geo_integrity.publish.export.geojson import frame_as_geojson, write_geojson
from geo_integrity.publish.export.geotiff import write_geotiff
from geo_integrity.publish.export.job import Job, target_crs
from geo_integrity.publish.export.kml import write_kml
from geo_integrity.publish.export.postgis import write_postgis
from geo_integrity.publish.export.selection import (
    OBJECTS,
    ON_DEMAND,
    Selection,
    layer_named,
    split_objects,
    stored_names,
)
from geo_integrity.publish.export.tables import frame_as_csv
from geo_integrity.readers.postgis import is_postgis
from geo_integrity.results.declarations import Layer
from geo_integrity.results.query import Chainage, Stretch, stretch_of
from geo_integrity.results.store import Results
from geo_integrity.results.surroundings import OBJECT_LAYERS

__all__ = ["FORMATS", "Exported", "count_rows", "export", "frame_as_csv", "frame_as_geojson"]
_OF_GROUND = (OBJECTS, *OBJECT_LAYERS, *ON_DEMAND)


@dataclass(frozen=True)
class Format:
    write: Callable[[Job, Sequence[Layer], Path], None]
    default: str | None = None
    """The layer written if none is named. None in a format that holds many: it then gets all the stored ones."""
    mixes_geometry: bool = True
    holds_tables: bool = True
    """Whether it can hold a layer that has no geometry."""


FORMATS = {
    ".gpkg": Format(gdal_formats.write_geopackage, mixes_geometry=False),
    **dict.fromkeys((".geojson", ".json"), Format(write_geojson, "risk")),
    ".shp": Format(gdal_formats.write_shapefile, "risk", mixes_geometry=False, holds_tables=False),
    ".zip": Format(gdal_formats.write_zipped_shapefiles, mixes_geometry=False, holds_tables=False),
    ".kml": Format(write_kml, holds_tables=False),
    **dict.fromkeys((".tab", ".mif"), Format(gdal_formats.write_mapinfo, "risk", holds_tables=False)),
    ".fgb": Format(gdal_formats.write_flatgeobuf, "risk", holds_tables=False),
    **dict.fromkeys((".parquet", ".geoparquet"), Format(tables.write_geoparquet, "risk")),
    **dict.fromkeys((".tif", ".tiff"), Format(write_geotiff, "cells")),
    ".csv": Format(tables.write_csv, "risk"),
    ".xlsx": Format(tables.write_xlsx),
}


@dataclass(frozen=True)
class Exported:
    paths: list[Path]
    rows: dict[str, int]
    """By layer."""
    notes: list[str]
    """What the sources did not cover, what the format or the CRS could not keep, and what a range has clipped."""


def export(
    results: Results,
    out: Path | str,
    *,
    layers: Sequence[str] = (),
    crs: str | int | None = None,
    route: str | None = None,
    start: Chainage | None = None,
    end: Chainage | None = None,
    within_m: float | None = None,
    stretch: Stretch | None = None,
    hexagon_ha: float = 4.0,
    language: str | None = None,
    current: bool = False,
) -> Exported:
    """Write layers to a file, a folder or `postgis:SCHEMA`. If anything fails, what was there stays as it was.

    Several layers in a format that holds one become `NAME_LAYER.EXTENSION`. A `stretch` stands for the route and range.
    Labels, styles and the layers' sentences are in `language`, by default the project's.
    With `current`, `defects` holds only those that are still in the pipe, as the map lists them.
    """
    stretch = stretch or _stretch(results, route, start, end, within_m)
    selection = Selection(results, stretch, hexagon_ha, language, current)
    chosen, job = _layers(selection, out, layers), Job(selection, target_crs(crs), crs is not None)
    if not layers or any(layer.name in _OF_GROUND for layer in chosen):
        job.notes += selection.blind_spots()
    clippings = selection.clippings([layer.name for layer in chosen])
    if is_postgis(out):
        write_postgis(job, chosen, str(out))
        return Exported([], job.rows, list(map(str, job.notes + clippings)))
    kind, out = _format(out), Path(out)
    if kind is not None:
        refuse_kept(out, results)
    folder = out if kind is None else out.parent
    with staging_dir(out, folder) as stage:
        if kind is None:
            for layer in chosen:
                write_geojson(job, [layer], stage / f"{layer.name}.geojson")
        elif kind.default is None or len(chosen) == 1:
            kind.write(job, chosen, stage / out.name)
        else:
            for layer in chosen:
                kind.write(job, [layer], stage / f"{out.stem}_{layer.name}{out.suffix}")
        job.check_unchanged()
        return Exported(deliver(stage, folder, results), job.rows, list(map(str, job.notes + clippings)))


def count_rows(
    results: Results,
    out: Path | str,
    *,
    layers: Sequence[str] = (),
    route: str | None = None,
    start: Chainage | None = None,
    end: Chainage | None = None,
    within_m: float | None = None,
    stretch: Stretch | None = None,
    hexagon_ha: float = 4.0,
) -> int:
    """How many rows `export` would write. Only hexagons have to be built to be counted."""
    selection = Selection(results, stretch or _stretch(results, route, start, end, within_m), hexagon_ha)
    return sum(selection.count(layer.name) for layer in _layers(selection, out, layers))


def _stretch(
    results: Results, route: str | None, start: Chainage | None, end: Chainage | None, within_m: float | None
) -> Stretch | None:
    whole = route is None and start is None and end is None and within_m is None
    return None if whole else stretch_of(results, route, start, end, within_m)


def _format(out: Path | str) -> Format | None:
    """None for a folder or a schema."""
    text, path = str(out), Path(out)
    refuse_connection_string(out, "SCHEMA")
    if is_postgis(out):
        return None
    if path.suffix.lower() in FORMATS:
        return FORMATS[path.suffix.lower()]
    if path.suffix and not path.is_dir() and not text.endswith(("/", "\\")):
        raise InputError(Message("export.no_format", suffix=path.suffix, formats=list(FORMATS)), file=out)
    return None


def _layers(selection: Selection, out: Path | str, asked: Sequence[str]) -> list[Layer]:
    kind = _format(out)
    if kind is None:  # empty layers too, so that none is left over from an earlier export
        names = list(dict.fromkeys(asked)) or stored_names()
        return [layer_named(name) for name in (split_objects(names) if is_postgis(out) else names)]
    names = list(dict.fromkeys(asked)) or ([kind.default] if kind.default else stored_names())
    layers = [layer_named(name) for name in (names if kind.mixes_geometry else split_objects(names))]
    if kind.default == "cells" and names != ["cells"]:
        raise InputError(Message("export.cells_alone"))
    fitting = [layer for layer in layers if kind.holds_tables or layer.geometry != "none"]
    if not asked:
        return [layer for layer in fitting if selection.count(layer.name)] or fitting[:1]
    if unfit := [layer.name for layer in layers if layer not in fitting]:
        raise InputError(Message("export.no_geometry", layer=unfit[0]))
    return layers
