"""Downloads. The request names a format and layers, never a file."""

import io
import json
import zipfile
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Annotated, Any, Literal

from anyio import to_thread
from fastapi import APIRouter, Query, Request, Response
from pydantic import Field, field_validator

from geo_integrity.errors import LimitError
from geo_integrity.publish.export import FORMATS, Exported, count_rows, export
from geo_integrity.publish.features.pages import OBJECTS, fewest_features
from geo_integrity.results.query import Stretch
from geo_integrity.results.store import Results

from ..limits import EXPORT_FEATURES, EXPORT_RASTER_CELLS
from ..live import Current, ResultsRoute, long_job
from ..queries import OnRoute, Strip
from ..replies import GEOJSON, gives

router = APIRouter(tags=["Downloads"], route_class=ResultsRoute)
_ZIP, _OTHER = "application/zip", "application/octet-stream"
_MEDIA_TYPES = {
    ".gpkg": "application/geopackage+sqlite3",
    ".geojson": GEOJSON,
    ".kml": "application/vnd.google-earth.kml+xml",
    ".parquet": "application/vnd.apache.parquet",
    ".tif": "image/tiff",
    ".csv": "text/csv",
    ".xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    ".zip": _ZIP,
}
_NOTES_CHARACTERS = 600


class Download(Strip, OnRoute):
    format: Literal["gpkg", "geojson", "shp", "zip", "kml", "tab", "mif", "fgb", "parquet", "tif", "csv", "xlsx"] = (
        "gpkg"
    )
    layer: list[str] = Field(
        [], max_length=100, description="Repeat it, or put commas between; by default as `export` does"
    )
    crs: str | None = Field(None, description="An EPSG code, as EPSG:28407", examples=["EPSG:3857"])

    @field_validator("crs")
    @classmethod
    def _is_code(cls, text: str) -> str:
        """A PROJ string could name files on the server."""
        code = text.upper().removeprefix("EPSG:")
        if not (code.isascii() and code.isdigit()):
            raise ValueError("give an EPSG code, as EPSG:28407; the command `export` takes PROJ strings and WKT too")
        return f"EPSG:{code}"


@router.get("/export", summary="Layers as a file", **gives(*_MEDIA_TYPES.values(), _OTHER))
async def download(request: Request, results: Current, ask: Annotated[Download, Query()]) -> Response:
    """Several files come as one zip. The header `X-Export-Notes` lists what the format or the CRS could not keep."""
    name, layers = f"geo-integrity.{ask.format}", [name.strip() for names in ask.layer for name in names.split(",")]
    chosen = {"layers": layers, "route": ask.route, "start": ask.start, "end": ask.end, "within_m": ask.within}
    await to_thread.run_sync(_refuse_large, results, name, ask.stretch(results, ask.route), chosen)
    return await long_job(request, lambda: _written(results, name, crs=ask.crs, **chosen))


def _refuse_large(results: Results, name: str, stretch: Stretch | None, chosen: dict[str, Any]) -> None:
    """The exact count takes seconds on a long route, so it is made only if the quick one passes."""
    most = EXPORT_RASTER_CELLS if name.endswith(".tif") else EXPORT_FEATURES
    layers = chosen["layers"] or [FORMATS[Path(name).suffix].default or OBJECTS]
    if fewest_features(results, layers, stretch) > most or count_rows(results, name, **chosen) > most:
        remedy = "Name fewer layers or a shorter range, or run `geo-integrity export`, which has no limit"
        raise LimitError(f"the export would hold more than the limit of {most:,} features", remedy)


def _written(results: Results, name: str, **options: Any) -> Response:
    with TemporaryDirectory(prefix="geo-integrity-") as folder:
        done = export(results, Path(folder) / name, **options)
        if len(done.paths) == 1:
            file, content = Path(done.paths[0].name), done.paths[0].read_bytes()
        else:
            file, content = Path(f"{name.replace('.', '-')}.zip"), _zipped(done)
    headers = {"Content-Disposition": f'attachment; filename="{file}"'}
    if done.notes:
        headers["X-Export-Notes"] = json.dumps(" ".join(done.notes)[:_NOTES_CHARACTERS])
    return Response(content, headers=headers, media_type=_MEDIA_TYPES.get(file.suffix, _OTHER))


def _zipped(done: Exported) -> bytes:
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for path in done.paths:
            archive.write(path, path.name)
        if done.notes:
            archive.writestr("notes.txt", "\n".join(done.notes))
    return content.getvalue()
