"""Downloads. The request names a format and layers, never a file."""

import io
import json
import re
import textwrap
import zipfile
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Annotated, Any, Literal

from anyio import to_thread
from fastapi import APIRouter, Query, Request, Response
from pydantic import Field, field_validator

from geo_integrity.errors import LimitError
from geo_integrity.linear.calibration import format_chainage
from geo_integrity.messages import Message, use_language
from geo_integrity.publish.export import FORMATS, Exported, count_rows, export
from geo_integrity.publish.export.selection import layer_named
from geo_integrity.publish.features.pages import OBJECTS, fewest_features
from geo_integrity.results.query import Stretch
from geo_integrity.results.store import Results

from ..language import language_of
from ..limits import EXPORT_FEATURES, EXPORT_RASTER_CELLS
from ..live import Current, ResultsRoute, long_job
from ..queries import CURRENT, OnRoute, Strip
from ..replies import GEOJSON, XLSX, attachment, gives

router = APIRouter(tags=["Downloads"], route_class=ResultsRoute)
_ZIP, _OTHER = "application/zip", "application/octet-stream"
_MEDIA_TYPES = {
    ".gpkg": "application/geopackage+sqlite3",
    ".geojson": GEOJSON,
    ".kml": "application/vnd.google-earth.kml+xml",
    ".parquet": "application/vnd.apache.parquet",
    ".tif": "image/tiff",
    ".csv": "text/csv",
    ".xlsx": XLSX,
    ".zip": _ZIP,
}
_NOTES_CHARACTERS = 600
_ROUTE_CHARACTERS = 60


class Download(Strip, OnRoute):
    format: Literal["gpkg", "geojson", "shp", "zip", "kml", "tab", "mif", "fgb", "parquet", "tif", "csv", "xlsx"] = (
        "gpkg"
    )
    layer: list[str] = Field(
        [], max_length=100, description="Repeat it, or put commas between; by default as `export` does"
    )
    crs: str | None = Field(None, description="An EPSG code, as EPSG:28407", examples=["EPSG:3857"])
    current: bool = Field(False, description=CURRENT)

    @field_validator("crs")
    @classmethod
    def _is_code(cls, text: str) -> str:
        """A PROJ string could name files on the server."""
        code = text.upper().removeprefix("EPSG:")
        if not (code.isascii() and code.isdigit()):
            raise ValueError(Message("service.give_epsg"))
        return f"EPSG:{code}"


@router.get("/export", summary="Layers as a file", **gives(*_MEDIA_TYPES.values(), _OTHER))
async def download(request: Request, results: Current, ask: Annotated[Download, Query()]) -> Response:
    """Several files come as one zip. The header `X-Export-Notes` tells what is unknown, lost or clipped."""
    layers = [name.strip() for names in ask.layer for name in names.split(",")]
    stretch = ask.stretch(results, ask.route)
    name = f"{_stem(layers, stretch, with_route=ask.route is not None)}.{ask.format}"
    await to_thread.run_sync(_refuse_large, results, name, layers, stretch)
    options = {"crs": ask.crs, "layers": layers, "stretch": stretch, "language": ask.language, "current": ask.current}
    with use_language(language_of(request.scope)):
        return await long_job(request, lambda: _written(results, name, **options))


def _stem(layers: list[str], stretch: Stretch | None, *, with_route: bool) -> str:
    """QGIS names a layer after its file. Nothing in the name is the request's own text."""
    stem = layer_named(layers[0]).name if len(layers) == 1 else "geo-integrity"
    if stretch is None:
        return stem
    ends = stretch.route.chainage_at(stretch.from_m), stretch.route.chainage_at(stretch.to_m, "back")
    route = re.sub(r"\W+", "-", stretch.route.route_id).strip("-")[:_ROUTE_CHARACTERS]
    return "_".join([stem, *[route] * with_route, *(format_chainage(float(end)) for end in ends)])


def _refuse_large(results: Results, name: str, layers: list[str], stretch: Stretch | None) -> None:
    """The exact count takes seconds on a long route, so it is made only if the quick one passes."""
    most = EXPORT_RASTER_CELLS if name.endswith(".tif") else EXPORT_FEATURES
    likely = layers or [FORMATS[Path(name).suffix].default or OBJECTS]
    if (
        fewest_features(results, likely, stretch) > most
        or count_rows(results, name, layers=layers, stretch=stretch) > most
    ):
        raise LimitError(Message("service.large_export", limit=most))


def _written(results: Results, name: str, **options: Any) -> Response:
    with TemporaryDirectory(prefix="geo-integrity-") as folder:
        done = export(results, Path(folder) / name, **options)
        if len(done.paths) == 1:
            file, content = Path(done.paths[0].name), done.paths[0].read_bytes()
        else:
            file, content = Path(f"{name.replace('.', '-')}.zip"), _zipped(done)
    headers = attachment(file.name)
    if done.notes:
        headers["X-Export-Notes"] = json.dumps(
            textwrap.shorten(" ".join(done.notes), _NOTES_CHARACTERS, placeholder=" …")
        )
    return Response(content, headers=headers, media_type=_MEDIA_TYPES.get(file.suffix, _OTHER))


def _zipped(done: Exported) -> bytes:
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for path in done.paths:
            archive.write(path, path.name)
        if done.notes:
            archive.writestr("notes.txt", "\n".join(done.notes))
    return content.getvalue()
