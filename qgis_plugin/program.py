"""Where the program is, and what it needs to start."""

from __future__ import annotations

import os
import shutil
from configparser import ConfigParser

from qgis.core import QgsSettings

from .problems import NO_PROGRAM, Problem, Refusal, problem
from .words import FOLDER, language, tr

SETTING = "geo_integrity/program"
_OF_QGIS = ("PYTHON", "GDAL_DATA", "GDAL_DRIVER_PATH", "PROJ_LIB", "PROJ_DATA", "QT_")
"""QGIS points these at its own libraries, and the program has others."""


def version() -> str:
    metadata = ConfigParser()
    metadata.read(FOLDER / "metadata.txt", encoding="utf-8")
    return metadata["general"]["version"]


def find() -> str:
    """By the setting, then by GEO_INTEGRITY_PROGRAM, then on PATH."""
    named = QgsSettings().value(SETTING, "") or os.environ.get("GEO_INTEGRITY_PROGRAM")
    if found := shutil.which(str(named or "geo-integrity")):
        return found
    cause = tr("There is no program at {path}", path=named) if named else tr("The program geo-integrity is not set up")
    raise Refusal(_needs_setting_up(cause))


def command(*arguments: object) -> list[str]:
    return [find(), f"--language={language()}", *map(str, arguments), "--progress=json"]


def options(**values: object) -> list[str]:
    """Each is one argument, so that a user's text is never taken for an option. Empty values are left out."""
    return [f"--{name.replace('_', '-')}={value}" for name, value in values.items() if value not in (None, "")]


def environment() -> dict[str, str]:
    kept = {name: value for name, value in os.environ.items() if not name.upper().startswith(_OF_QGIS)}
    return kept | {"PYTHONUTF8": "1"}


def check_version(found: str) -> None:
    if found != version():
        cause = tr("The program's version is {found}, and the plugin needs {needed}", found=found, needed=version())
        raise Refusal(_needs_setting_up(cause))


def crashed(code: int, last_lines: list[str]) -> Problem:
    cause = tr("The program ended unexpectedly, with code {code}. Earlier results are as they were", code=code)
    return problem(cause, remedy="\n".join(last_lines[-6:]))


def cannot_start(path: str, reason: object) -> Problem:
    return _needs_setting_up(tr("{path} does not start: {reason}", path=path, reason=reason))


def _needs_setting_up(cause: str) -> Problem:
    return problem(cause, code=NO_PROGRAM, remedy=tr("Choose Plugins > Geo Integrity > Set up the program"))
