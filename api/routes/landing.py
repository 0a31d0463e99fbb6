"""The landing page, and what describes the service and its results."""

from typing import Annotated

from fastapi import APIRouter, Query, Request, Response
from fastapi.responses import HTMLResponse, RedirectResponse

from geo_integrity.errors import InputError
from geo_integrity.messages import Message, use_language
from geo_integrity.results.stored_messages import reworded_summary

from ..documentation import documentation_page
from ..language import language_of
from ..live import Current, ResultsRoute
from ..openapi import openapi_document
from ..queries import Formatted, Linked
from ..replies import HTML, JSON, OPENAPI, gives, is_browsing, json_reply, link, url_of

router = APIRouter(tags=["Service"], route_class=ResultsRoute)
Ask = Annotated[Formatted, Query()]
_CONFORMANCE = (
    "ogcapi-features-1/1.0/conf/core",
    "ogcapi-features-1/1.0/conf/geojson",
    "ogcapi-features-1/1.0/conf/oas30",
    "ogcapi-features-2/1.0/conf/crs",
    "ogcapi-features-5/1.0/conf/schemas",
)


@router.get("/", summary="Landing page", **gives(JSON))
def landing(request: Request, results: Current, ask: Annotated[Linked, Query()]) -> Response:
    """The address to give QGIS or GDAL. A browser is sent on to the map."""
    if ask.f is None and is_browsing(request.headers):
        return RedirectResponse(f"{url_of(request, 'map')}?{request.url.query}".rstrip("?"), headers={"Vary": "Accept"})
    for name in request.query_params.keys() - Formatted.model_fields.keys():
        raise InputError(Message("service.unknown", name=name))
    links = [
        link(url_of(request), "self", JSON, "This page"),
        link(url_of(request, "api"), "service-desc", OPENAPI, "OpenAPI document"),
        link(url_of(request, "docs"), "service-doc", HTML, "Documentation"),
        link(url_of(request, "conformance"), "conformance", JSON, "Conformance classes"),
        link(url_of(request, "collections"), "data", JSON, "Layers"),
        link(url_of(request, "map"), "related", HTML, "Map"),
        link(url_of(request, "report"), "related", HTML, "Report"),
        link(url_of(request, "summary"), "related", JSON, "Totals, warnings and assumptions"),
    ]
    body = {"title": results.summary["name"], "description": request.app.description, "links": links}
    return json_reply(body, headers={"Vary": "Accept"})


@router.get("/conformance", summary="Conformance classes", **gives(JSON))
def conformance(_: Ask) -> Response:
    return json_reply({"conformsTo": [f"http://www.opengis.net/spec/{name}" for name in _CONFORMANCE]})


@router.get("/summary", summary="Totals, warnings and assumptions", **gives(JSON))
def summary(results: Current, ask: Ask) -> Response:
    """The results' `summary.json`. Its `revision` changes whenever they do."""
    return json_reply(reworded_summary(results.summary, ask.language) if ask.language else results.summary)


@router.get("/api", summary="This document", **gives(OPENAPI))
def api(request: Request, _: Ask) -> Response:
    return json_reply(openapi_document(request), OPENAPI)


@router.get("/openapi.json", include_in_schema=False)
def api_where_tools_look(request: Request) -> Response:
    return json_reply(openapi_document(request))


@router.get("/docs", summary="Documentation", **gives(HTML))
def docs(request: Request, results: Current, _: Annotated[Linked, Query()]) -> Response:
    """A page that needs no network, with a form to try each route."""
    with use_language(language_of(request.scope)):
        return HTMLResponse(documentation_page(openapi_document(request), results))
