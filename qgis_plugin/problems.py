"""Problems, in the form that `check --format json` gives them."""

from __future__ import annotations

from pathlib import PureWindowsPath
from typing import Any

from .words import tr

Problem = dict[str, Any]
NO_PROGRAM = "plugin.no_program"
"""The code of a problem that setting up the program mends."""


class Refusal(Exception):
    """The work cannot be done, for these reasons."""

    def __init__(self, *problems: Problem) -> None:
        super().__init__("\n".join(map(sentence, problems)))
        self.problems = list(problems)


def problem(message: str, severity: str = "error", **more: Any) -> Problem:
    return {"severity": severity, "message": message, **more}


def errors_in(problems: list[Problem]) -> list[Problem]:
    return [item for item in problems if item["severity"] == "error"]


def sentence(item: Problem) -> str:
    """File, row, column, cause and remedy."""
    place = [
        PureWindowsPath(item.get("file") or "").name,
        "" if item.get("row") is None else tr("row {row}", row=item["row"]),
        tr("column '{column}'", column=item["column"]) if item.get("column") else "",
    ]
    parts = filter(None, (item["message"], item.get("remedy")))
    text = " ".join(part if part.endswith((".", "?")) else f"{part}." for part in parts)
    return ": ".join(filter(None, (", ".join(filter(None, place)), text)))
