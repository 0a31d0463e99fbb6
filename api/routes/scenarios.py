"""What-if scenarios."""

from fastapi import APIRouter, Request, Response
from pydantic import ConfigDict, Field

from geo_integrity.messages import use_language
from geo_integrity.project.scenario import DrawnLine, Scenario
from geo_integrity.workflows.whatif import what_if

from ..language import language_of
from ..live import Current, ResultsRoute, long_job
from ..replies import JSON, gives, json_reply

router = APIRouter(tags=["What if"], route_class=ResultsRoute)
_EXAMPLE = {"name": "Lower pressure", "pipe": [{"from": "0+000", "to": "1+000", "pressure_mpa": 4.0}]}
_BODY = {"requestBody": {"content": {JSON: {"schema": {"examples": [_EXAMPLE]}}}}}


class Measures(Scenario):
    """What a scenario file holds. A reroute is a `line`: a request cannot name a file."""

    model_config = ConfigDict(defer_build=False)  # FastAPI warns about a model that is built late
    reroute: list[DrawnLine] = Field(default=[], max_length=20)  # type: ignore[assignment]


@router.post("/scenarios", summary="Try measures on the results", openapi_extra=_BODY, **gives(JSON))
async def try_scenario(request: Request, results: Current, scenario: Measures) -> Response:
    """The risk before and after, in all and for each section and interval that changes. Nothing is stored."""
    with use_language(language_of(request.scope)):
        return await long_job(request, lambda: json_reply(what_if(results, scenario).as_dict()))
