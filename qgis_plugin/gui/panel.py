"""The dock with the jobs' buttons, the ranked sites, the explanation, the corridor and the problems."""

from __future__ import annotations

from typing import Any

from qgis.PyQt.QtCore import QSize, Qt
from qgis.PyQt.QtWidgets import (
    QGridLayout,
    QListView,
    QListWidget,
    QListWidgetItem,
    QMenu,
    QSizePolicy,
    QSplitter,
    QTabWidget,
    QTextBrowser,
    QToolButton,
    QWidget,
)

from ..problems import Problem, errors_in, sentence
from ..words import tr
from ..workspace import Workspace
from .corridor import Corridor
from .inputs_table import kinds
from .table import Table
from .view import View, point_wkt
from .widgets import Progress, as_html, button, column, label, page, sign_of, unbroken

_MOST_PROBLEMS = 1000
_SCALE_OF_A_DIG = 2000
_STYLE = "p { margin: 3px 0 } td, th { padding-right: 6px; font-size: small; white-space: nowrap }"
_BUTTONS = (("project", "check", "assess"), ("plan", "documents", "edit"), ("why", "corridor", "building"))


class Panel(QWidget):
    def __init__(self, workspace: Workspace, view: View, actions: dict[str, Any], corridor: Corridor) -> None:
        super().__init__()
        self.workspace, self.view, self.corridor = workspace, view, corridor
        self._overview: Any = None
        self.title, self.progress, self.buttons, grid = label(), Progress(), {}, QGridLayout()
        self.title.setStyleSheet("font-weight: bold")
        self.outdated = label()
        self.outdated.setStyleSheet("background: #fdeeba; color: #26262b; padding: 3px")
        grid.setSpacing(2)
        for line, names in enumerate(_BUTTONS):
            for at, name in enumerate(names):
                self.buttons[name] = _tool_button(actions[name])
                grid.addWidget(self.buttons[name], line, at)
        self.summary, self.sites, self.why, self.problems = QTextBrowser(), Table(), QTextBrowser(), QListWidget()
        self.sites_title, self.answer = label(), button(tr("Answer the questions…"), actions["questions"].trigger)
        self.why.setPlaceholderText(tr("Take the tool 'Why' and click the route, or click the chart."))
        self.why.document().setDefaultStyleSheet(_STYLE)
        self.summary.setPlaceholderText(tr("Open the route in QGIS, make a project of it, and press Assess."))
        self.problems.setWordWrap(True)
        self.problems.setIconSize(QSize(16, 16))
        self.problems.setAlternatingRowColors(True)
        self.problems.setResizeMode(QListView.ResizeMode.Adjust)
        self.problems.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.tabs, first = QTabWidget(), QSplitter(Qt.Orientation.Vertical)
        first.addWidget(self.summary)
        first.addWidget(page(column(self.sites_title, self.sites)))
        first.setSizes([100, 250])
        self.tabs.addTab(first, tr("Sites"))
        self.tabs.addTab(self.why, tr("Why"))
        self.tabs.addTab(corridor, tr("Corridor"))
        self.tabs.addTab(page(column(self.problems, self.answer)), "")
        self.setLayout(column(self.title, self.outdated, grid, self.progress, self.tabs))
        self.layout().setContentsMargins(4, 4, 4, 4)
        self.sites.picked.connect(self._show_site)
        self.problems.itemClicked.connect(self._show_problem)
        workspace.job_started.connect(self.progress.follow)
        workspace.changed.connect(self._follow)
        workspace.listed.connect(self._list)
        self._list([])
        self._follow()

    def sizeHint(self) -> QSize:
        return QSize(420, 400)

    def explain(self, **where: Any) -> None:
        self.workspace.ask("explain", self._show_explanation, **where)

    def show_problems(self) -> None:
        self.tabs.setCurrentIndex(self.tabs.count() - 1)

    def _show_explanation(self, answer: dict[str, Any]) -> None:
        doubt = answer["place"]["doubt"]
        self.why.setHtml((f"<p><i>{as_html(doubt)}</i></p>" if doubt else "") + unbroken(answer["html"]))
        self.tabs.setCurrentWidget(self.why)
        self.view.mark("place", point_wkt(answer["place"]["foot"]))

    def _show_site(self, site: dict[str, Any]) -> None:
        """The whole row is shown too, since its reason is too long for a cell."""
        pairs = zip(self.sites.content.columns, site["cells"])
        facts = "; ".join(f"{title.partition(':')[0]}: {text}" for title, text in pairs)
        self.summary.setPlainText(unbroken(f"{facts}\n\n{self._totals()}"))
        if site["box"]:
            self.view.zoom_to(site["box"], _SCALE_OF_A_DIG)

    def _show_problem(self, item: QListWidgetItem) -> None:
        if box := item.data(Qt.ItemDataRole.UserRole):
            self.view.zoom_to(box)

    def _totals(self) -> str:
        return "\n".join(self._overview["lines"]) if self._overview else ""

    def _follow(self) -> None:
        overview, file = self.workspace.overview, self.workspace.project or self.workspace.results
        named = f"{overview['name']}, {overview['year']}" if overview else file and file.name
        self.title.setText(named or tr("No project. Choose Project > New."))
        self.title.setToolTip(as_html(str(file)) if file else "")
        names = ", ".join(kinds().get(name, name) for name in self.workspace.outdated)
        self.outdated.setText(tr("These results are out of date. Changed since: {names}. Press Assess.", names=names))
        self.outdated.setVisible(bool(names) and self.workspace.job is None)
        self.corridor.setEnabled(overview is not None)
        self.answer.setEnabled(self.workspace.project is not None and self.workspace.job is None)
        if overview is not self._overview:
            self._overview = overview
            self.why.clear()
            self.view.mark("place", None)
            self.summary.setPlainText(unbroken(self._totals()))
            self.sites.fill(overview and overview["sites"])
            titles = tr("The worst stretches. Plan ranks the work."), tr("What to do first")
            self.sites_title.setText(titles[overview["has_plan"]] if overview else "")

    def _list(self, problems: list[Problem]) -> None:
        self.problems.clear()
        for found in sorted(problems, key=lambda found: found["severity"] != "error")[:_MOST_PROBLEMS]:
            item = QListWidgetItem(sign_of(found["severity"]), sentence(found), self.problems)
            item.setData(Qt.ItemDataRole.UserRole, found.get("box"))
            item.setToolTip(tr("Click to zoom to it") if found.get("box") else as_html(found.get("file") or ""))
        if len(problems) > _MOST_PROBLEMS:
            self.problems.addItem(tr("and {number} more", number=len(problems) - _MOST_PROBLEMS))
        self.tabs.setTabText(self.tabs.count() - 1, tr("Problems") + f" ({len(problems)})" * bool(problems))
        if errors_in(problems):
            self.show_problems()


def _tool_button(action: Any) -> QToolButton:
    made = QToolButton()
    made.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
    made.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)
    made.setDefaultAction(action.menuAction() if isinstance(action, QMenu) else action)
    made.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
    return made
