"""Go to a chainage from the locator bar."""

from __future__ import annotations

import re
from collections.abc import Callable
from typing import Any

from qgis.core import QgsLocatorFilter, QgsLocatorResult

from ..words import NAME, tr
from ..workspace import Workspace

_MAY_BE_CHAINAGE = re.compile(r"\s*(?:[^\W\d]{1,9}\.?\s*)?-?\d")
"""The program reads it, and says what is wrong with it."""
_MOST_ROUTES = 30
_offered: dict[tuple[str, str], tuple[str, str]] = {}
"""The chainage and route behind a result's two texts. Reading its `userData` can crash QGIS 3.22."""


class ChainageFilter(QgsLocatorFilter):
    def __init__(self, workspace: Workspace, go: Callable[[str, str], None]) -> None:
        super().__init__()
        self.workspace, self.go = workspace, go

    def clone(self) -> ChainageFilter:
        return ChainageFilter(self.workspace, self.go)

    def name(self) -> str:
        return "geo_integrity_chainage"

    def displayName(self) -> str:
        return NAME

    def prefix(self) -> str:
        return "gas"

    def priority(self) -> Any:
        return QgsLocatorFilter.Priority.Highest

    def flags(self) -> Any:
        return QgsLocatorFilter.Flag.FlagFast

    def fetchResults(self, text: str, context: Any, feedback: Any) -> None:
        """`26+500`, or `ROUTE @ 26+500` to narrow the routes that are offered."""
        named, _, at = (part.strip() for part in text.rpartition("@"))
        routes = (self.workspace.overview or {}).get("routes", []) if _MAY_BE_CHAINAGE.match(at) else []
        for number, route in enumerate([name for name in routes if named.lower() in name.lower()][:_MOST_ROUTES]):
            result = QgsLocatorResult()
            result.filter, result.score = self, 1 - number / 100
            result.displayString = tr("Go to {chainage}", chainage=at)
            result.description = tr("route {route}", route=route)
            _offered[result.displayString, result.description] = at, route
            self.resultFetched.emit(result)

    def triggerResult(self, result: QgsLocatorResult) -> None:
        self.go(*_offered[result.displayString, result.description])
