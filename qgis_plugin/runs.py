"""Run the program to its end. These functions wait, so the window calls them from a task."""

from __future__ import annotations

import json
import subprocess
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, suppress
from dataclasses import dataclass, field
from pathlib import Path
from queue import Empty, SimpleQueue
from threading import Thread
from typing import IO, Any

from . import program
from .holder import holder
from .problems import Problem, Refusal, errors_in, problem
from .words import tr

_TIME_TO_STOP_S = 5
_REPLACING = ("assess", "plan", "report")
_agreeing: set[tuple[str, float]] = set()


@dataclass
class Watcher:
    """Whoever waits for a run. `progress` is told a stage, and the percentage done if that is known."""

    is_cancelled: Callable[[], bool]
    progress: Callable[[str, float | None], None]
    notes: list[Problem] = field(default_factory=list)
    """Warnings and remarks, which do not stop the work."""


class Cancelled(Exception):
    pass


class Process:
    """Another program, with no shell and no console window."""

    def __init__(self, command: Sequence[str], watcher: Watcher, hands_over: bool = False) -> None:
        self.watcher, self.may_stop = watcher, True
        self.output: list[str] = []
        try:
            self._process = subprocess.Popen(
                command,
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.PIPE,
                env=program.environment() | {"GEO_INTEGRITY_HANDOVER": "1" * hands_over},
                encoding="utf-8",
                errors="replace",
                creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
            )
        except OSError as error:
            raise Refusal(program.cannot_start(command[0], error.strerror)) from None

    def send(self, line: str, is_last: bool = False) -> None:
        assert self._process.stdin
        with suppress(OSError):  # it has ended, and its exit code will tell why
            self._process.stdin.write(line + "\n")
            self._process.stdin.close() if is_last else self._process.stdin.flush()

    def lines(self) -> Iterator[str]:
        """Those of standard error as they come, until it ends. Standard output gathers in `output`."""
        queue: SimpleQueue[str] = SimpleQueue()
        pipes = (self._process.stdout, self.output.append), (self._process.stderr, queue.put)
        readers = [Thread(target=_pass_on, args=pair, daemon=True) for pair in pipes]
        for reader in readers:
            reader.start()
        deadline = float("inf")  # a child that outlives it may keep the pipes open
        while (any(reader.is_alive() for reader in readers) and time.monotonic() < deadline) or not queue.empty():
            if self.may_stop and self.watcher.is_cancelled():
                raise Cancelled
            if self._process.poll() is not None:
                deadline = min(deadline, time.monotonic() + _TIME_TO_STOP_S)
            with suppress(Empty):
                yield queue.get(timeout=0.05).rstrip()

    def wait(self) -> int:
        return self._process.wait()

    def close(self) -> None:
        """The program builds its results aside, so even a kill leaves the earlier ones whole."""
        self._process.terminate()
        try:
            self._process.wait(_TIME_TO_STOP_S)
        except subprocess.TimeoutExpired:
            self._process.kill()
            self._process.wait()
        with suppress(OSError):
            assert self._process.stdin
            self._process.stdin.close()


def run(watcher: Watcher, *arguments: object, request: Any = None) -> str:
    """The command's standard output. While it replaces results, QGIS lets go of their files."""
    command, others, released = program.command(*arguments), [], None
    _check_version(command[0], watcher)
    found: list[Problem] = []
    try:
        with closing(Process(command, watcher, hands_over=arguments[0] in _REPLACING)) as process:
            if request is not None:
                process.send(json.dumps(request, default=str), is_last=True)
            for line in process.lines():
                if (event := _event(line)) is None:
                    others.append(line)
                elif event["event"] == "progress":
                    watcher.progress(_stage(event), _percentage(event))
                elif event["event"] == "replacing":
                    released = event["folder"]
                    _release(released, watcher)
                    process.may_stop = False
                    process.send("")
                else:
                    found.append(event)
            code, output = process.wait(), "".join(process.output)
    finally:
        if released:
            holder().restore(released)
    if errors_in(found):
        raise Refusal(*found)
    if code and not (code == 2 and output):  # `check` prints what it refuses
        raise Refusal(program.crashed(code, others))
    watcher.notes += found
    return output


def ask(watcher: Watcher, question: str, **arguments: Any) -> Any:
    """One question to `answer`, in a process of its own."""
    reply = json.loads(run(watcher, "answer", request={"ask": question, **arguments}))
    if "problems" in reply:
        raise Refusal(*reply["problems"])
    return reply["answer"]


def _release(folder: str, watcher: Watcher) -> None:
    released = holder().release(folder)
    while not released.done():
        if watcher.is_cancelled():
            raise Cancelled
        time.sleep(0.02)
    if edited := released.result():
        cause = tr("These layers of the results are being edited: {names}", names=", ".join(edited))
        raise Refusal(problem(cause, remedy=tr("Stop editing them, and run again")))


def _check_version(path: str, watcher: Watcher) -> None:
    if (key := (path, Path(path).stat().st_mtime)) not in _agreeing:
        with closing(Process([path, "--version"], watcher)) as process:
            process.send("", is_last=True)
            lines = list(process.lines())
            if process.wait():
                raise Refusal(program.cannot_start(path, " ".join(lines[-2:])))
        program.check_version("".join(process.output).strip().rpartition(" ")[2])
        _agreeing.add(key)


def _event(line: str) -> dict[str, Any] | None:
    with suppress(ValueError):
        if isinstance(event := json.loads(line), dict) and "event" in event:
            return event
    return None


def _stage(event: dict[str, Any]) -> str:
    minutes = round((event.get("seconds_left") or 0) / 60)
    return tr("{stage}: about {minutes} min left", stage=event["stage"], minutes=minutes) if minutes else event["stage"]


def _percentage(event: dict[str, Any]) -> float | None:
    return 100 * event["done"] / event["total"] if (event["total"] or 0) > 1 else None


def _pass_on(stream: IO[str], take: Callable[[str], None]) -> None:
    with stream:
        for line in stream:
            take(line)
