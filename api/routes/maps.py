"""The map, and what it draws: the band chart's profile and tiles of the cells."""

from functools import partial
from typing import Annotated

from anyio import to_thread
from fastapi import APIRouter, Path, Query, Request, Response
from fastapi.responses import HTMLResponse
from pydantic import Field

from geo_integrity.publish.map import served_page
from geo_integrity.publish.map.base_map import stored_tile
from geo_integrity.publish.map.profile import MOST_BINS, profile
from geo_integrity.publish.tiles import MAX_ZOOM, draw_tile, tile_styles
from geo_integrity.results.memory import cache_per_results
from geo_integrity.results.store import Results

from ..limits import FEW_CELLS, NEAR_ZOOM
from ..live import Current, ResultsRoute, long_job
from ..queries import Formatted, Linked, OnRoute, Range, RouteId
from ..replies import HTML, JSON, gives, json_reply

router = APIRouter(tags=["Map"], route_class=ResultsRoute)
PNG = "image/png"
Zoom = Annotated[int, Path(ge=0, le=MAX_ZOOM, description="Zoom", examples=[0])]
Column = Annotated[int, Path(ge=0, le=2**MAX_ZOOM, description="Column, from the west", examples=[0])]
Row = Annotated[int, Path(ge=0, le=2**MAX_ZOOM, description="Row, from the north", examples=[0])]


class Profile(Range, Formatted):
    bins: int = Field(1000, ge=1, le=MOST_BINS, description="The most steps to give; each shows its worst interval")


class AnyProfile(Profile, OnRoute):
    pass


@router.get("/map", summary="The interactive map", **gives(HTML))
def map_page(results: Current, ask: Annotated[Linked, Query()]) -> Response:
    """The page itself reads its view from the address, as in `/map?at=41+650&colour=damage`."""
    return HTMLResponse(_page(results, ask.language))


@router.get("/routes/{route_id:path}/profile", summary="Risk, rate, damage and factors by chainage", **gives(JSON))
def along(results: Current, route_id: RouteId, ask: Annotated[Profile, Query()]) -> Response:
    return _profile(results, route_id, ask)


@router.get("/profile", include_in_schema=False)
def along_by_query(results: Current, ask: Annotated[AnyProfile, Query()]) -> Response:
    return _profile(results, ask.route, ask)


@router.get("/tiles/{field}/{z}/{x}/{y}.png", summary="A raster tile of the cells", **gives(PNG))
async def tile(
    request: Request,
    results: Current,
    field: Annotated[str, Path(description="What the colours show", json_schema_extra={"enum": list(tile_styles())})],
    z: Zoom,
    x: Column,
    y: Row,
) -> Response:
    """XYZ tiles in Web Mercator. Where a pixel holds several cells, it shows the highest."""
    draw, is_long = partial(draw_tile, results, field, z, x, y), z < NEAR_ZOOM and results.summary["cells"] > FEW_CELLS
    return Response(await (long_job(request, draw) if is_long else to_thread.run_sync(draw)), media_type=PNG)


@router.get("/base-map/{z}/{x}/{y}", include_in_schema=False)
def base_map_tile(results: Current, z: Zoom, x: Column, y: Row) -> Response:
    found = stored_tile(results, z, x, y)
    return Response(status_code=204) if found is None else Response(found[1], media_type=found[0])


@cache_per_results(3)
def _page(results: Results, language: str | None) -> str:
    return served_page(results, language=language)


def _profile(results: Results, route_id: str | None, ask: Profile) -> Response:
    return json_reply(profile(results, ask.between(results, route_id), bins=ask.bins))
