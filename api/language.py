"""Which language a request is answered in."""

from starlette.datastructures import QueryParams
from starlette.types import Scope

from geo_integrity.messages import LANGUAGES, current_language

LANGUAGE_NAMES = ("language", "lang")
"""The parameter's two spellings."""


def asked_language(scope: Scope) -> str | None:
    query = QueryParams(scope.get("query_string", b""))
    return next((query[name] for name in LANGUAGE_NAMES if query.get(name) in LANGUAGES), None)


def language_of(scope: Scope) -> str:
    """The one asked for, else the one that the service was started in, else the project's."""
    results = scope.get("state", {}).get("results")
    return asked_language(scope) or current_language("en" if results is None else results.language)
