"""Small widgets. Qt takes text that looks like HTML for HTML, so users' text goes through these."""

from __future__ import annotations

import re
from collections.abc import Callable
from html import escape
from typing import Any

from qgis.core import QgsApplication
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import (
    QComboBox,
    QHBoxLayout,
    QLabel,
    QLayout,
    QProgressBar,
    QPushButton,
    QStyle,
    QVBoxLayout,
    QWidget,
)

from ..jobs import Job
from ..problems import Refusal, problem
from ..words import tr


def label(text: str = "") -> QLabel:
    made = QLabel()
    made.setTextFormat(Qt.TextFormat.PlainText)
    made.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
    made.setWordWrap(True)
    made.setText(text)
    return made


def as_html(text: str) -> str:
    """For a tooltip or the message bar."""
    return "<span>" + escape(text).replace("\n", "<br>") + "</span>"


def unbroken(text: str) -> str:
    """No line ends inside a number."""
    return re.sub(r"(?<=\d) (?=\d{3}\b)", "\xa0", text)


def button(text: str, pressed: Callable[[], Any] | None = None) -> QPushButton:
    made = QPushButton(text)
    made.setAutoDefault(False)
    if pressed:
        made.clicked.connect(lambda _: pressed())
    return made


def icon(name: str) -> Any:
    return QgsApplication.getThemeIcon(f"/{name}.svg")


def sign_of(severity: str) -> Any:
    pictures = QStyle.StandardPixmap
    picture = {"error": pictures.SP_MessageBoxCritical, "warning": pictures.SP_MessageBoxWarning}.get(severity)
    return QgsApplication.style().standardIcon(pictures.SP_MessageBoxInformation if picture is None else picture)


def row(*items: Any) -> QHBoxLayout:
    """None stands for a stretch of free room."""
    return _filled(QHBoxLayout(), items)


def column(*items: Any) -> QVBoxLayout:
    return _filled(QVBoxLayout(), items)


def page(layout: QLayout) -> QWidget:
    made = QWidget()
    layout.setContentsMargins(4, 4, 4, 4)
    made.setLayout(layout)
    return made


def _filled(layout: Any, items: tuple[Any, ...]) -> Any:
    for item in items:
        if item is None:
            layout.addStretch()
        else:
            layout.addLayout(item) if isinstance(item, QLayout) else layout.addWidget(item)
    return layout


def number_in(text: str, title: str) -> float | int | None:
    """What was typed, with either decimal mark; None for nothing."""
    typed = "".join(text.split()).replace(",", ".")
    try:
        value = float(typed) if typed else None
        return value if value is None or value != int(value) else int(value)
    except (ValueError, OverflowError):
        raise Refusal(problem(tr("{title}: '{text}' is not a number", title=title, text=text))) from None


def as_typed(value: Any) -> str:
    return "" if value is None else f"{value:.10g}" if isinstance(value, float) else str(value)


class DropDown(QComboBox):
    """Scrolling a list or a form must not change what is chosen in it."""

    def wheelEvent(self, event: Any) -> None:
        event.ignore()


class Progress(QWidget):
    """A job's stage, with Cancel. It shows only while the job runs."""

    def __init__(self) -> None:
        super().__init__()
        self._job: Job | None = None
        self.stage, self.bar, self.cancel = label(), QProgressBar(), button(tr("Cancel"), self.stop)
        self.setLayout(column(self.stage, row(self.bar, self.cancel)))
        self.layout().setContentsMargins(0, 0, 0, 0)
        self.hide()

    def follow(self, job: Job | None) -> None:
        self._job = job
        if job is not None:
            job.staged.connect(self._show)
            job.ended.connect(self.hide)
            self._show(job.title, None)
            self.show()

    def stop(self) -> None:
        if self._job is not None:
            self.stage.setText(tr("Stopping"))
            self._job.stop()

    def _show(self, stage: str, percentage: float | None) -> None:
        self.stage.setText(stage)
        self.bar.setRange(0, 0 if percentage is None else 100)
        self.bar.setValue(int(percentage or 0))
