"""A running `answer`, for questions that must be answered at once."""

from __future__ import annotations

import json
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from qgis.PyQt.QtCore import QObject, QProcess, QProcessEnvironment

from . import program
from .problems import Problem, Refusal


@dataclass
class _Question:
    request: dict[str, Any]
    answered: Callable[[Any], None]
    refused: Callable[[list[Problem]], None]
    topic: str | None = None


class Session(QObject):
    """Questions are answered in turn. The program is started when it is first needed, and again if it has ended."""

    def __init__(self) -> None:
        super().__init__()
        self._process: Any = None
        self._waiting: list[_Question] = []
        self._sent: _Question | None = None
        self._is_paused = False

    @property
    def is_idle(self) -> bool:
        return not self._waiting and self._sent is None

    def ask(
        self,
        request: dict[str, Any],
        answered: Callable[[Any], None],
        refused: Callable[[list[Problem]], None],
        topic: str | None = None,
    ) -> None:
        """A question takes the place of a waiting one on the same `topic`."""
        self._waiting = [item for item in self._waiting if topic is None or item.topic != topic]
        self._waiting.append(_Question(request, answered, refused, topic))
        self._send_next()

    def pause(self) -> None:
        """End the program, which has the results open. Questions wait for `resume`."""
        self._is_paused = True
        self._waiting[:0] = [self._sent] if self._sent and self._sent.topic != "version" else []
        self._stop()

    def resume(self) -> None:
        self._is_paused = False
        self._send_next()

    def close(self) -> None:
        """Forget all questions."""
        self._waiting = []
        self._stop()

    def _send_next(self) -> None:
        if self._is_paused or self._sent or not self._waiting:
            return
        if self._process is None:
            try:
                self._start(program.command("answer"))
            except Refusal as refusal:
                self._fail(refusal.problems)
        if self._process is not None:
            self._sent = self._waiting.pop(0)
            self._process.write(json.dumps(self._sent.request, default=str).encode() + b"\n")

    def _start(self, command: list[str]) -> None:
        variables = QProcessEnvironment()
        for name, value in program.environment().items():
            variables.insert(name, value)
        self._process = QProcess(self)
        self._process.setProcessEnvironment(variables)
        self._process.readyReadStandardOutput.connect(self._read)
        self._process.finished.connect(self._ended)
        self._process.errorOccurred.connect(self._not_started)
        self._waiting.insert(0, _Question({"ask": "version"}, self._check_version, self._fail, "version"))
        self._process.start(command[0], command[1:])

    def _check_version(self, found: str) -> None:
        try:
            program.check_version(found)
        except Refusal as refusal:
            self._fail(refusal.problems)

    def _read(self) -> None:
        while self._process is not None and self._process.canReadLine():
            line = bytes(self._process.readLine())
            if self._sent and line.startswith(b"{"):
                question, self._sent, reply = self._sent, None, json.loads(line)
                question.refused(reply["problems"]) if "problems" in reply else question.answered(reply["answer"])
        self._send_next()

    def _ended(self, code: int, status: object) -> None:
        lines = bytes(self._process.readAllStandardError()).decode(errors="replace").splitlines()
        self._fail([program.crashed(code, lines)])

    def _not_started(self, error: object) -> None:
        if error == QProcess.ProcessError.FailedToStart:
            self._fail([program.cannot_start(self._process.program(), self._process.errorString())])

    def _fail(self, problems: list[Problem]) -> None:
        asked = [item for item in (self._sent, *self._waiting) if item and item.topic != "version"]
        self.close()
        for question in asked:
            question.refused(problems)

    def _stop(self) -> None:
        process, self._process, self._sent = self._process, None, None
        if process is not None:
            process.blockSignals(True)
            process.kill()
            process.waitForFinished(2000)
            process.deleteLater()
