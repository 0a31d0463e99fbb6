"""OGC API - Features: core, GeoJSON, CRS and schemas."""

from datetime import datetime
from typing import Annotated, Any

from fastapi import APIRouter, Path, Query, Request, Response
from pydantic import Field, field_validator

from geo_integrity.messages import Message
from geo_integrity.publish.features import pages
from geo_integrity.publish.features.geojson import features
from geo_integrity.publish.features.references import CRS84, Reference, find_reference, offered, parse_area
from geo_integrity.publish.features.schemas import feature_schema, flat_schema
from geo_integrity.publish.features.selection import Selection
from geo_integrity.results.declarations import Layer
from geo_integrity.results.store import Results

from ..live import Current, ResultsRoute
from ..queries import CURRENT, Encoded, Formatted, OnRoute, Paged, Strip
from ..replies import GEOJSON, JSON, JSON_SCHEMA, gives, json_reply, link, page_links, url_of

router = APIRouter(prefix="/collections", tags=["Layers"], route_class=ResultsRoute)
Name = Annotated[str, Path(description="The layer", json_schema_extra={"enum": list(pages.collections())})]
Ask = Annotated[Formatted, Query()]


class Items(Paged, Strip, OnRoute):
    bbox: str | None = Field(None, description="West, south, east, north", examples=["-180,-90,180,90"])
    bbox_crs: str | None = Field(None, alias="bbox-crs", description="Of `bbox`; by default longitude and latitude")
    current: bool = Field(False, description=CURRENT)
    when: str | None = Field(
        None, alias="datetime", description="Features have no time, so any instant or interval matches"
    )

    @field_validator("when")
    @classmethod
    def _is_time(cls, text: str | None) -> str | None:
        ends = (text or "").replace(" ", "+").upper().split("/", 1)
        try:
            if [datetime.fromisoformat(end) for end in ends if end not in ("", "..")]:
                return text
        except ValueError:
            pass
        raise ValueError(Message("service.give_time"))


@router.get("", summary="List the layers", **gives(JSON))
def collections(request: Request, results: Current, ask: Ask) -> Response:
    described = [_described(request, results, layer, ask) for layer in pages.collections().values()]
    return json_reply(
        {"links": [link(url_of(request, "collections"), "self", JSON, "Layers")], "collections": described}
    )


@router.get("/{layer}", summary="Describe a layer", **gives(JSON))
def collection(request: Request, results: Current, layer: Name, ask: Ask) -> Response:
    return json_reply(_described(request, results, pages.find_collection(layer), ask))


@router.get("/{layer}/items", summary="A page of features", **gives(GEOJSON))
def items(request: Request, results: Current, layer: Name, ask: Annotated[Items, Query()]) -> Response:
    """With `route`, `from`, `to` or `within`, objects and risk intervals have their amounts clipped to that stretch."""
    declared, box_reference = pages.find_collection(layer), find_reference(results, ask.bbox_crs)
    area = None if ask.bbox is None else parse_area(ask.bbox, box_reference)
    selection = Selection(ask.stretch(results, ask.route), area, ask.current)
    return page_reply(request, results, declared, selection, ask, url_of(request, "collections", layer, "items"))


@router.get("/{layer}/items/{feature_id:path}", summary="One feature", **gives(GEOJSON))
def item(
    request: Request, results: Current, layer: Name, feature_id: str, ask: Annotated[Encoded, Query()]
) -> Response:
    declared, reference = pages.find_collection(layer), find_reference(results, ask.crs)
    page = pages.read_feature(results, declared, feature_id, pages.field_names(declared, ask.fields))
    links = [
        link(url_of(request, "collections", layer, "items", feature_id), "self", GEOJSON, "This feature"),
        link(url_of(request, "collections", layer), "collection", JSON, "Its layer"),
    ]
    return _geojson(features(declared, page, reference)[0] | {"links": links}, reference)


@router.get("/{layer}/schema", summary="A layer's fields, with labels and units", **gives(JSON_SCHEMA))
def schema(request: Request, results: Current, layer: Name, ask: Ask) -> Response:
    body = flat_schema(pages.find_collection(layer), ask.language or results.language, results.summary["currency"])
    return json_reply({"$id": url_of(request, "collections", layer, "schema"), **body}, JSON_SCHEMA)


@router.get("/{layer}/feature-schema", summary="The same, as the schema of a GeoJSON feature", **gives(JSON_SCHEMA))
def schema_of_feature(results: Current, layer: Name, ask: Ask) -> Response:
    body = feature_schema(pages.find_collection(layer), ask.language or results.language, results.summary["currency"])
    return json_reply(body, JSON_SCHEMA)


def page_reply(
    request: Request, results: Results, layer: Layer, selection: Selection, ask: Paged, url: str, **members: Any
) -> Response:
    reference = find_reference(results, ask.crs)
    page = pages.read_page(results, layer, selection, ask.offset, ask.limit, pages.field_names(layer, ask.fields))
    body = {
        "type": "FeatureCollection",
        "numberMatched": page.matched,
        "numberReturned": len(page.records),
        **members,
        "links": page_links(request, url, ask.offset, ask.limit, page.matched),
        "features": features(layer, page, reference),
    }
    return _geojson(body, reference)


def _geojson(body: Any, reference: Reference) -> Response:
    return json_reply(body, GEOJSON, headers={"Content-Crs": f"<{reference.uri}>"})


def _described(request: Request, results: Results, layer: Layer, ask: Formatted) -> dict[str, Any]:
    url, title = url_of(request, "collections", layer.name), layer.label(ask.language or results.language)
    links = [
        link(url, "self", JSON, title),
        link(f"{url}/items", "items", GEOJSON, "Features"),
        link(f"{url}/schema", "http://www.opengis.net/def/rel/ogc/1.0/schema", JSON_SCHEMA, "Fields"),
        link(f"{url}/feature-schema", "describedby", JSON_SCHEMA, "Schema of a feature"),
    ]
    box = pages.extent_of(results, layer)
    extent = {} if box is None else {"extent": {"spatial": {"bbox": [box], "crs": CRS84}}}
    systems = {"crs": offered(results), "storageCrs": CRS84}
    return {"id": layer.name, "title": title, "itemType": "feature", **extent, **systems, "links": links}
