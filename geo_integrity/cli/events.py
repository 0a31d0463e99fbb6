"""Progress, warnings and errors on standard error: for a person, or with `--progress json` a JSON object a line."""

import json
import sys
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from datetime import timedelta
from functools import partial
from pathlib import Path
from time import monotonic
from typing import Any

from geo_integrity.errors import GeoIntegrityError, InputErrors
from geo_integrity.findings import Problem
from geo_integrity.messages import Message, Text, say, worded
from geo_integrity.progress import Pace, Progress, Stage

_SHOWN_WARNINGS, _OF_EACH_KIND = 30, 3
_QUIET_S = 15
_is_json = ContextVar("is_json", default=False)


def show_events_as(form: str) -> str:
    _is_json.set(form == "json")
    return form


def as_record(severity: str, finding: GeoIntegrityError | Problem | Text) -> dict[str, Any]:
    """An item of `check --format json`."""
    if isinstance(finding, Message | str):
        finding = Problem(getattr(finding, "code", severity), finding, getattr(finding, "remedy", None) or "")
    file, row = getattr(finding, "file", None), getattr(finding, "row", None)
    return {
        "severity": severity,
        "code": finding.code,
        "message": finding.cause,
        "file": None if file is None else str(file),
        "row": None if row is None else int(row),
        "column": getattr(finding, "column", None),
        "remedy": finding.remedy or None,
    }


def show_error(error: GeoIntegrityError) -> None:
    for item in error.errors if isinstance(error, InputErrors) else [error]:
        _show("error", item)


def warn(warnings: Sequence[Problem | Text], rest: Message | None = None) -> None:
    """With `rest`, which says where the others are, a person is shown only the first few of each kind among many."""
    is_brief, seen, left = rest and not _is_json.get() and len(warnings) > _SHOWN_WARNINGS, Counter[str](), 0
    for warning in warnings:
        seen[kind := getattr(warning, "code", "")] += 1
        if is_brief and seen[kind] > (_OF_EACH_KIND if kind else _SHOWN_WARNINGS):
            left += 1
        else:
            _show("warning", warning)
    if left:
        _show("warning", Message("console.more_warnings", number=left, where=rest))


def note(text: Text) -> None:
    _show("note", text)


def tell(text: Message) -> None:
    """What is no part of the answer on standard output, such as where it was written."""
    _print({"event": "info", **as_record("info", text)} if _is_json.get() else worded(text))


@contextmanager
def progress_shown() -> Iterator[Progress]:
    """Bars on a terminal; elsewhere a line for each stage, and another now and then while it lasts."""
    if _is_json.get():
        yield partial(_progress_as_json, pace=Pace())
    elif sys.stderr.isatty():
        with _bars() as show:
            yield show
    else:
        yield _lines()


def _lines() -> Progress:
    pace, told = Pace(), dict[str, float]()

    def show(stage: str, done: int, total: int | None) -> None:
        left_s = pace.seconds_left(stage, done, total)
        if stage not in told:
            _print(f"{stage}...")
        elif monotonic() - told[stage] < _QUIET_S or not total:
            return
        else:
            _print(f"{stage}: {_share_and_time(done / total, left_s)}")
        told[stage] = monotonic()

    return show


def _share_and_time(share: float, left_s: float | None) -> str:
    if left_s is None or share >= 1:
        return say("progress.share", share=share)
    return say("progress.share_and_time", share=share, left=str(timedelta(seconds=round(left_s))))


@contextmanager
def one_stage(name: Message) -> Iterator[None]:
    """For a job that tells nothing of its progress. Only a program is told that it has begun and ended."""
    if _is_json.get():
        _progress_as_json(Stage(name), 0, 1)
    yield
    if _is_json.get():
        _progress_as_json(Stage(name), 1, 1)


def hand_over(folder: Path) -> None:
    """Ask the calling program to close the folder's files, and wait for its line on standard input."""
    _print({"event": "replacing", "folder": str(folder.absolute())})
    sys.stdin.readline()


def _progress_as_json(stage: str, done: int, total: int | None, pace: Pace | None = None) -> None:
    code = stage.message.code if isinstance(stage, Stage) else stage
    left_s = pace.seconds_left(stage, done, total) if pace else None
    event = {"event": "progress", "code": code, "stage": stage, "done": int(done), "total": total and int(total)}
    _print(event | {"seconds_left": left_s and round(left_s, 1)})


@contextmanager
def _bars() -> Iterator[Progress]:
    from rich import progress
    from rich.console import Console

    tasks, pace = dict[str, Any](), Pace()
    columns = "{task.description}", progress.BarColumn(), "{task.fields[state]}", progress.TimeElapsedColumn()
    with progress.Progress(*columns, console=Console(stderr=True), transient=True) as bars:

        def show(stage: str, done: int, total: int | None) -> None:
            if stage not in tasks:
                for task in bars.tasks:
                    bars.update(task.id, total=1, completed=1, state=_share_and_time(1, None))
                tasks[stage] = bars.add_task(stage, total=total, state="")
            left_s = pace.seconds_left(stage, done, total)
            state = _share_and_time(done / total, left_s) if total else str(done)
            bars.update(tasks[stage], completed=done, total=total, state=state)

        yield show


def _show(severity: str, finding: GeoIntegrityError | Problem | Text) -> None:
    if _is_json.get():
        _print({"event": severity, **as_record(severity, finding)})
    else:
        for line in str(finding).splitlines():
            _print(say(f"console.severity.{severity}", text=line))


def _print(event: dict[str, Any] | str) -> None:
    sys.stderr.write((event if isinstance(event, str) else json.dumps(event, ensure_ascii=False)) + "\n")
    sys.stderr.flush()
