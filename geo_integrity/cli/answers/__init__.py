"""What a program that shows results may ask. Answers come worded and coloured, so that it need know no rule.

A request is `{"ask": NAME, ...}` with the arguments of that function, where `results` is a folder.
The reply is `{"answer": ...}`, or `{"problems": [...]}` with the items of `check --format json`.
"""

import inspect
from functools import lru_cache
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any

import orjson

from geo_integrity.cli.events import as_record
from geo_integrity.errors import GeoIntegrityError, InputError, InputErrors, suggest
from geo_integrity.messages import Message

if TYPE_CHECKING:
    from geo_integrity.results.store import Results

_BY_MODULE = {
    "project": ("version", "read_project", "edit_project"),
    "places": ("locate", "explain", "place_features"),
    "lists": ("overview", "corridor"),
    "chart": ("chart",),
    "state": ("qgis_project", "outdated"),
    "edits": ("building", "try_correction", "save_correction", "try_reroute", "save_reroute"),
}
"""A module is imported when it is first asked, since some take seconds."""
_MODULES = {name: module for module, names in _BY_MODULE.items() for name in names}


def reply_to(line: bytes) -> bytes:
    try:
        reply = {"answer": _answer(line)}
    except GeoIntegrityError as error:
        faults = error.errors if isinstance(error, InputErrors) else [error]
        reply = {"problems": [as_record("error", fault) for fault in faults]}
    return orjson.dumps(reply, default=str, option=orjson.OPT_SERIALIZE_NUMPY)


def _answer(line: bytes) -> Any:
    try:
        given = dict(orjson.loads(line))
        if (name := str(given.pop("ask", ""))) not in _MODULES:
            raise InputError(Message("answers.unknown", name=name), suggest(name, _MODULES))
        answer = getattr(import_module(f"{__name__}.{_MODULES[name]}"), name)
        inspect.signature(answer).bind(**given)
    except (ValueError, TypeError) as error:
        raise InputError(Message("answers.bad_request", detail=str(error))) from None
    if "results" in given:
        given["results"] = _current(Path(given["results"]))
    return answer(**given)


def _current(folder: Path) -> "Results":
    if not _opened(folder).is_current():
        _opened.cache_clear()
    return _opened(folder)


@lru_cache(maxsize=1)
def _opened(folder: Path) -> "Results":
    from geo_integrity.results.store import open_results

    return open_results(folder)
