"""Errors as RFC 9457 problem documents. One table gives each of the product's errors its status."""

import logging
from collections.abc import Mapping
from http import HTTPStatus
from typing import Any

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from pydantic import BaseModel
from starlette.exceptions import HTTPException

from geo_integrity.errors import InputError, LimitError, NotFoundError, RangeError, ResultsError, describe

from .replies import json_reply

PROBLEM_JSON = "application/problem+json"
_STATUS = {NotFoundError: 404, LimitError: 413, RangeError: 422, InputError: 400}
_MOST_FAULTS = 10


class Problem(BaseModel):
    type: str
    title: str
    status: int
    detail: str


def problem(status: int, detail: str, headers: Mapping[str, str] | None = None) -> Response:
    text = detail.encode(errors="replace").decode()  # JSON may bring half of a surrogate pair
    body = Problem(type="about:blank", title=HTTPStatus(status).phrase, status=status, detail=text)
    return json_reply(body.model_dump(), PROBLEM_JSON, headers=headers, status=status)


def answer_with_problems(app: FastAPI) -> None:
    app.exception_handler(InputError)(_bad_input)
    app.exception_handler(ResultsError)(_no_results)
    app.exception_handler(RequestValidationError)(_invalid)
    app.exception_handler(HTTPException)(_refused)
    app.exception_handler(Exception)(_failed)


def _bad_input(_: Request, error: InputError) -> Response:
    """Without the error's file, which could only be one of the server's."""
    faults = getattr(error, "errors", [error])
    detail = " ".join(describe(fault.cause, fault.remedy, None, None, None) for fault in faults)
    return problem(next(status for kind, status in _STATUS.items() if isinstance(error, kind)), detail)


def _no_results(_: Request, error: ResultsError) -> Response:
    logging.getLogger("uvicorn.error").error("%s", error)
    return problem(503, "The results cannot be read just now. The server's log says why.", {"Retry-After": "5"})


def _invalid(_: Request, error: RequestValidationError) -> Response:
    return problem(400, " ".join(map(_explained, error.errors()[:_MOST_FAULTS])))


def _explained(fault: Mapping[str, Any]) -> str:
    name = ".".join(map(str, fault["loc"][1:])) or "The body"
    if fault["type"] == "json_invalid":
        return f"The body is not JSON: {fault['ctx']['error']}."
    if isinstance(fault["input"], bytes):
        return "The body must be a JSON object. Send it with Content-Type: application/json."
    if fault["type"] == "extra_forbidden":
        return f"{name} is not known here. See /docs for what is."
    if fault["type"] == "missing":
        return f"{name} is missing."
    return f"{name}: {fault['msg'].removeprefix('Value error, ').rstrip('.')}."


def _refused(request: Request, error: HTTPException) -> Response:
    reasons = {
        404: "There is nothing at this address. See /docs.",
        405: f"This address does not take {request.method}.",
    }
    return problem(error.status_code, reasons.get(error.status_code, str(error.detail)), error.headers)


def _failed(_: Request, __: Exception) -> Response:
    return problem(500, "The service failed on this request. The server's log has the details.")
