"""The report, and the other documents of the results folder."""

from pathlib import Path
from tempfile import TemporaryDirectory
from threading import Lock
from typing import Annotated, Literal

from anyio import to_thread
from fastapi import APIRouter, Query, Request, Response
from pydantic import Field

from geo_integrity.errors import InputError, NotFoundError
from geo_integrity.messages import Message
from geo_integrity.publish.report.files import is_same_document
from geo_integrity.publish.report.scope import is_large_network
from geo_integrity.results.memory import cache_per_results
from geo_integrity.results.store import Results
from geo_integrity.workflows.plan import REPORT_FILES

from ..language import language_of
from ..live import Current, ResultsRoute, long_job
from ..queries import Linked, Plain
from ..replies import HTML, XLSX, attachment, gives

router = APIRouter(tags=["Downloads"], route_class=ResultsRoute)
_MEDIA_TYPES = {".html": HTML, ".xlsx": XLSX, ".pdf": "application/pdf"}
_DRAWING = Lock()
"""Matplotlib's settings are shared by all threads."""


class Report(Linked):
    format: Literal["html", "xlsx", "pdf"] = "html"
    group: str | None = Field(None, description="Only this operator or region of a network; `-` for the pipe of none")
    route: str | None = Field(None, description="Only this route's sheets; on a large network, the report on it too")


@router.get("/report", summary="The report, its workbook or the alignment sheets", **gives(*_MEDIA_TYPES.values()))
async def the_report(request: Request, results: Current, ask: Annotated[Report, Query()]) -> Response:
    """The folder's own, or else one made now, which takes some seconds and is not stored."""
    name, language = next(name for name in REPORT_FILES if name.endswith(ask.format)), language_of(request.scope)
    group, route = await to_thread.run_sync(_part, results, ask)
    content = None if group or route else await to_thread.run_sync(_stored_report, results, name, language)
    content = content or await long_job(request, lambda: _made(results, name, language, group, route))
    headers = {} if ask.format == "html" else attachment(name)
    return Response(content, headers=headers, media_type=_MEDIA_TYPES[Path(name).suffix])


@router.get("/documents/{name}", summary="A document that the assessment wrote", **gives(XLSX, HTML))
def document(
    results: Current,
    name: Literal["map.html", "dig_sheets.xlsx", "inspection_act.xlsx"],
    _: Annotated[Plain, Query()],
) -> Response:
    if (content := _stored(results, name)) is None:
        raise NotFoundError(Message("service.no_document", name=name))
    return Response(content, headers=attachment(name), media_type=_MEDIA_TYPES[Path(name).suffix])


def _part(results: Results, ask: Report) -> tuple[str | None, str | None]:
    """The group or the route that narrows the report. A map's address may hold both, and then the route is meant."""
    is_large = is_large_network(results)
    if ask.route and (is_large or ask.format == "pdf"):
        return None, ask.route
    if ask.format == "pdf" and (is_large or ask.group):
        raise InputError(Message("report.sheets_need_route"), Message("service.name_the_route"))
    return ask.group, None


def _stored(results: Results, name: str) -> bytes | None:
    """Where the user's own file has the name, that of these results stands beside it."""
    ours = (file for file in results.summary["files"] if is_same_document(file, name))
    return next((path.read_bytes() for file in ours if (path := results.folder / file).is_file()), None)


def _stored_report(results: Results, name: str, language: str) -> bytes | None:
    """Its files are written together, and the page says in which language."""
    page = _stored(results, REPORT_FILES[0]) or b""
    return _stored(results, name) if f'<html lang="{language}">'.encode() in page else None


@cache_per_results(6)
def _made(results: Results, name: str, language: str, group: str | None, route: str | None) -> bytes:
    from geo_integrity.workflows.report import report  # Matplotlib would add 40 MB to every process

    with _DRAWING, TemporaryDirectory(prefix="geo-integrity-") as folder:
        (path,) = report(results, out=Path(folder) / name, language=language, group=group, route=route)
        return path.read_bytes()
