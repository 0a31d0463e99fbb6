"""Single formulas. They need no results; `openapi.py` gives each method a path with its own schemas."""

import re
from typing import Annotated, Any

import orjson
from anyio import to_thread
from fastapi import APIRouter, Path, Query, Request, Response

from geo_integrity.calc import find_method, methods
from geo_integrity.calc.words import parse_pairs
from geo_integrity.errors import InputError
from geo_integrity.messages import Message, use_language

from ..language import LANGUAGE_NAMES, language_of
from ..queries import Formatted
from ..replies import JSON, gives, json_reply, url_of

router = APIRouter(prefix="/calc", tags=["Formulas"])
Name = Annotated[str, Path(description="As `/calc` lists it")]


@router.get("", summary="List the methods", **gives(JSON))
def listed(request: Request, _: Annotated[Formatted, Query()]) -> Response:
    """Each with its source, and with JSON Schemas of its parameters and outputs that give units and ranges."""
    with use_language(language_of(request.scope)):
        described: list[dict[str, Any]] = [
            {
                **{key: getattr(method, key) for key in ("name", "title", "topic", "topic_title", "source", "notes")},
                "href": url_of(request, "calc", method.name),
                "parameters": method.request.model_json_schema(),
                "outputs": method.response.model_json_schema(),
            }
            for method in methods().values()
        ]
    return json_reply({"methods": described})


@router.get("/{method}", include_in_schema=False)
def from_query(request: Request, method: Name) -> Response:
    found = find_method(method)
    # The + of 1e+5 arrives as a space.
    pairs = [
        f"{name}={re.sub(r'(?<=[0-9][eE]) ', '+', text)}"
        for name, text in request.query_params.multi_items()
        if text and name not in LANGUAGE_NAMES
    ]
    with use_language(language_of(request.scope)):
        return json_reply(found.run(parse_pairs(found, pairs)))


@router.post("/{method}", include_in_schema=False)
async def from_body(request: Request, method: Name) -> Response:
    found, remedy = find_method(method), Message("calc.send_json", example='{"diameter_mm": 1420}')
    try:
        inputs = orjson.loads((await request.body()).removeprefix(b"\xef\xbb\xbf"))  # PowerShell writes that mark
    except orjson.JSONDecodeError as error:
        raise InputError(Message("calc.not_json", detail=str(error)), remedy) from None
    if not isinstance(inputs, dict):
        raise InputError(Message("calc.not_an_object"), remedy)
    with use_language(language_of(request.scope)):
        return json_reply(await to_thread.run_sync(found.run, inputs))
