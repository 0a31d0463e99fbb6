"""One place on a route: where it is, and why its risk is what it is."""

from typing import Annotated

from fastapi import APIRouter, Query, Request, Response
from pydantic import Field

from geo_integrity.errors import InputError
from geo_integrity.linear.route import pick_route
from geo_integrity.messages import Message
from geo_integrity.readers.chainage import parse_chainage
from geo_integrity.results.query import locate_chainage, locate_point
from geo_integrity.results.store import Results
from geo_integrity.workflows.explain import explain
from geo_integrity.workflows.locating import doubts_about

from ..language import language_of
from ..live import Current, ResultsRoute, short_job
from ..queries import CHAINAGE, DISTANCE, Formatted, OnRoute, RouteId, on_route
from ..replies import JSON, gives, json_reply

router = APIRouter(tags=["Along a route"], route_class=ResultsRoute)


class Place(Formatted):
    at: str | None = Field(None, description=f"Chainage {CHAINAGE}", examples=["0+500"])
    offset_m: float | None = Field(None, ge=-1e5, le=1e5, description="With `at`: metres to the right of the axis")
    lon: float | None = Field(None, ge=-180, le=180, description="Longitude, with `lat` and instead of `at`")
    lat: float | None = Field(None, ge=-90, le=90, description="Latitude")


class AnyPlace(Place, OnRoute):
    pass


class Why(Formatted):
    at: str | None = Field(None, description=f"Chainage {CHAINAGE}", examples=["0+500"])
    distance_m: float | None = Field(None, ge=0, description=f"Instead of `at`: {DISTANCE}")


class AnyWhy(Why, OnRoute):
    pass


@router.get("/routes/{route_id:path}/locate", summary="Chainage to coordinates, or back", **gives(JSON))
def locate(request: Request, results: Current, route_id: RouteId, ask: Annotated[Place, Query()]) -> Response:
    return _located(results, route_id, ask, language_of(request.scope))


@router.get("/locate", summary="The same; a point is placed on the nearest route", **gives(JSON))
def locate_by_query(request: Request, results: Current, ask: Annotated[AnyPlace, Query()]) -> Response:
    return _located(results, ask.route, ask, language_of(request.scope))


@router.get(
    "/routes/{route_id:path}/explain", summary="The factors, objects and assumptions behind a risk", **gives(JSON)
)
async def why(request: Request, results: Current, route_id: RouteId, ask: Annotated[Why, Query()]) -> Response:
    return await short_job(request, _explained, results, route_id, ask)


@router.get("/explain", include_in_schema=False)
async def why_by_query(request: Request, results: Current, ask: Annotated[AnyWhy, Query()]) -> Response:
    return await short_job(request, _explained, results, ask.route, ask)


def _explained(results: Results, route_id: str | None, ask: Why) -> Response:
    if ask.at is not None and ask.distance_m is None:
        return json_reply(explain(results, route_id, parse_chainage(ask.at), ask.language))
    if ask.at is not None or ask.distance_m is None:
        raise InputError(
            Message("service.at_missing" if ask.at is None else "service.place_twice"), Message("service.give_at")
        )
    route = pick_route(results.routes, route_id)
    distance = on_route(route, ask.distance_m)
    return json_reply(explain(results, route_id, float(route.chainage_at(distance)), ask.language, distance_m=distance))


def _located(results: Results, route_id: str | None, ask: Place, language: str) -> Response:
    if ask.at is not None and ask.lon is None and ask.lat is None:
        return json_reply(locate_chainage(results, ask.at, route_id, ask.offset_m or 0.0) | {"warnings": []})
    if ask.at is None and ask.offset_m is None and ask.lon is not None and ask.lat is not None:
        place = locate_point(results, ask.lon, ask.lat, route_id)
        facts = (place[key] for key in ("lon", "lat", "distance_m", "offset_m"))
        doubts = filter(None, doubts_about(results, results.routes[place["route_id"]], *facts))
        return json_reply(place | {"warnings": [doubt.text(language) for doubt in doubts]})
    raise InputError(Message("service.no_place"))
