"""Errors as RFC 9457 problem documents. One table gives each of the product's errors its status."""

import logging
from collections.abc import Mapping
from http import HTTPStatus
from typing import Any

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import HTMLResponse
from pydantic import BaseModel
from starlette.datastructures import Headers
from starlette.exceptions import HTTPException
from starlette.types import Scope

from geo_integrity.errors import InputError, LimitError, NotFoundError, RangeError, ResultsError, describe
from geo_integrity.messages import Message, Text, has_entry, say, use_language, worded
from geo_integrity.project.faults import expectation

from .language import asked_language, language_of
from .live import revision_headers
from .pages import rendered
from .replies import is_browsing, json_reply

PROBLEM_JSON = "application/problem+json"
_STATUS = {NotFoundError: 404, LimitError: 413, RangeError: 422, InputError: 400}
_NO_ROUTE_NAMED = "routes.several"
"""Python raises it as not found, but it is the request that lacks something."""
_MOST_FAULTS = 10


class Problem(BaseModel):
    type: str
    title: str
    status: int
    detail: str


def problem(scope: Scope, status: int, *faults: Text, headers: Mapping[str, str] | None = None) -> Response:
    """A person in a browser gets it as a page."""
    asked, state = Headers(scope=scope), scope.get("state", {})
    language, title = language_of(scope), f"service.status.{status}"
    if "results" in state:
        headers = {**(headers or {}), **revision_headers(state["results"])}
    elif is_browsing(asked) and asked.get("accept-language", "").startswith("ru"):
        language = asked_language(scope) or "ru"
    if is_browsing(asked) and status == HTTPStatus.UNAUTHORIZED:
        faults = (Message("service.sign_in"),)
    detail = " ".join(worded(fault, language) for fault in faults)
    body = Problem(
        type="about:blank",
        title=say(title, language) if has_entry(title) else HTTPStatus(status).phrase,
        status=status,
        detail=detail.encode(errors="replace").decode(),  # JSON may bring half of a surrogate pair
    )
    if is_browsing(asked):
        page = rendered("problem.html", language, problem=body, root=scope.get("root_path", ""))
        return HTMLResponse(page, status, headers)
    return json_reply(body.model_dump(), PROBLEM_JSON, headers=headers, status=status)


def answer_with_problems(app: FastAPI) -> None:
    app.exception_handler(InputError)(_bad_input)
    app.exception_handler(ResultsError)(_no_results)
    app.exception_handler(RequestValidationError)(_invalid)
    app.exception_handler(HTTPException)(_refused)
    app.exception_handler(Exception)(_failed)


def _bad_input(request: Request, error: InputError) -> Response:
    """Without the error's file, which could only be one of the server's."""
    with use_language(language_of(request.scope)):
        faults = [describe(fault.cause, fault.remedy, None, None, None) for fault in getattr(error, "errors", [error])]
    status = next(status for kind, status in _STATUS.items() if isinstance(error, kind))
    return problem(request.scope, 400 if error.code == _NO_ROUTE_NAMED else status, *faults)


def _no_results(request: Request, error: ResultsError) -> Response:
    logging.getLogger("uvicorn.error").error("%s", error)
    return problem(request.scope, 503, Message("service.unavailable"), headers={"Retry-After": "5"})


def _invalid(request: Request, error: RequestValidationError) -> Response:
    return problem(request.scope, 400, *map(_explained, error.errors()[:_MOST_FAULTS]))


def _explained(fault: Mapping[str, Any]) -> Message:
    name = ".".join(map(str, fault["loc"][1:])) or Message("service.body")
    if fault["type"] == "json_invalid":
        return Message("service.not_json", detail=fault["ctx"]["error"])
    if isinstance(fault["input"], bytes):
        return Message("service.not_an_object")
    if fault["type"] == "extra_forbidden":
        return Message("service.unknown", name=name)
    if fault["type"] == "missing":
        return Message("service.missing", name=name)
    return Message("service.invalid", name=name, expected=expectation(fault))


def _refused(request: Request, error: HTTPException) -> Response:
    reasons = {404: Message("service.nothing_here"), 405: Message("service.wrong_method", method=request.method)}
    reason = reasons.get(error.status_code) or str(error.detail)
    return problem(request.scope, error.status_code, reason, headers=error.headers)


def _failed(request: Request, _: Exception) -> Response:
    return problem(request.scope, 500, Message("service.failed"))
