"""Integrity and risk of gas transmission lines.

`assess(project, out)` runs the main job and `open_results(folder)` opens an earlier one. Both return results whose
`.layer(name)` is a GeoDataFrame.
"""

from importlib import import_module
from typing import Any

from geo_integrity.errors import GeoIntegrityError, InputError, ResultsError

__version__ = "0.1.0"

# Imported on first use, so that `geo-integrity --help` does not wait for the GIS libraries.
_API = {
    "assess": "workflows.assess",
    "check": "workflows.check",
    "compare": "workflows.compare",
    "explain": "workflows.explain",
    "open_results": "results.store",
    "plan": "workflows.plan",
    "report": "workflows.report",
    "what_if": "workflows.whatif",
}

__all__ = ["GeoIntegrityError", "InputError", "ResultsError"]


def __getattr__(name: str) -> Any:
    if name not in _API:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_API[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, *_API]
