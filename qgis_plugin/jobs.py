"""Work in the background, with progress and Cancel."""

from __future__ import annotations

import traceback
from collections.abc import Callable
from typing import Any

from qgis.core import QgsApplication, QgsTask
from qgis.PyQt.QtCore import pyqtSignal

from .problems import Problem, Refusal, problem
from .runs import Cancelled, Watcher
from .words import NAME


class Job(QgsTask):
    """`ended` comes once, in the main thread. Then `is_done` tells whether there is a `value`."""

    staged = pyqtSignal(str, object)
    ended = pyqtSignal()

    def __init__(self, title: str, work: Callable[[Watcher], Any]) -> None:
        super().__init__(f"{NAME}: {title}", QgsTask.Flag.CanCancel)
        self.title, self._work = title, work
        self.value: Any = None
        self.problems: list[Problem] = []
        self.is_done = self.has_ended = False

    def start(self) -> None:
        QgsApplication.taskManager().addTask(self)

    def stop(self) -> None:
        if not self.has_ended:  # QGIS deletes a task that has ended
            self.cancel()

    def run(self) -> bool:
        watcher = Watcher(self.isCanceled, self._tell)
        try:
            self.value = self._work(watcher)
            self.is_done, self.problems = True, watcher.notes
        except Cancelled:
            pass
        except Refusal as refusal:
            self.problems = refusal.problems
        except Exception:  # QGIS would swallow it, and the job would seem cancelled
            self.problems = [problem(traceback.format_exc(limit=-2))]
        return self.is_done

    def finished(self, is_done: bool) -> None:
        self.has_ended = True
        self.ended.emit()

    def _tell(self, stage: str, percentage: float | None) -> None:
        self.setProgress(min(percentage or 0, 99))
        self.staged.emit(stage, percentage)
