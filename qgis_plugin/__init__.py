"""The QGIS plugin. It runs in QGIS's own Python, 3.9 or later, and reaches the program only as another process."""

from typing import Any


def classFactory(iface: Any) -> Any:
    from .plugin import Plugin

    return Plugin(iface)
