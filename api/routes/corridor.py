"""The routes, and what lies along them."""

from typing import Annotated

from fastapi import APIRouter, Query, Request, Response

from geo_integrity.publish.features.objects import stretch_totals
from geo_integrity.publish.features.pages import OBJECTS, find_collection
from geo_integrity.publish.features.selection import Selection
from geo_integrity.results.store import Results

from ..limits import PAGE_FEATURES
from ..live import Current, ResultsRoute, short_job
from ..queries import Formatted, OnRoute, Paged, RouteId, Strip, page_limit
from ..replies import GEOJSON, JSON, gives, json_reply, url_of
from .collections import page_reply

router = APIRouter(tags=["Along a route"], route_class=ResultsRoute)


class Corridor(Paged, Strip):
    limit: int = page_limit(PAGE_FEATURES)


class AnyCorridor(Corridor, OnRoute):
    pass


@router.get("/routes", summary="List the routes", **gives(JSON))
def routes(results: Current, _: Annotated[Formatted, Query()]) -> Response:
    listed = [
        {
            "route_id": route.route_id,
            "parent_id": route.parent_id,
            "length_m": route.length_m,
            "from_m": route.calibration.chainage_m[0],
            "to_m": route.calibration.chainage_m[-1],
        }
        for route in results.routes.values()
    ]
    return json_reply({"routes": listed})


@router.get("/routes/{route_id:path}/corridor", summary="The objects in a stretch, with totals", **gives(GEOJSON))
async def corridor(
    request: Request, results: Current, route_id: RouteId, ask: Annotated[Corridor, Query()]
) -> Response:
    """Every object that reaches into the stretch, with its whole geometry, in the order of chainage.

    Its people, value, area and length are clipped to the stretch. `totals` are of the stretch, not of the page.
    """
    return await short_job(request, _objects, request, results, route_id, ask)


@router.get("/corridor", include_in_schema=False)
async def corridor_by_query(request: Request, results: Current, ask: Annotated[AnyCorridor, Query()]) -> Response:
    return await short_job(request, _objects, request, results, ask.route, ask, url_of(request, "corridor"))


def _objects(request: Request, results: Results, route_id: str | None, ask: Corridor, url: str = "") -> Response:
    stretch = ask.between(results, route_id, ask.within)
    route = stretch.route
    place = {
        "route_id": route.route_id,
        "from_m": round(float(route.chainage_at(stretch.from_m)), 3),
        "to_m": round(float(route.chainage_at(stretch.to_m, "back")), 3),
        "within_m": min(stretch.within_m, results.settings.number("corridor.half_width_m")),
    }
    url, totals = url or url_of(request, "routes", route.route_id, "corridor"), stretch_totals(results, stretch)
    return page_reply(request, results, find_collection(OBJECTS), Selection(stretch), ask, url, **place, totals=totals)
