"""Everything that the plugin adds to QGIS's window."""

from __future__ import annotations

import re
from collections.abc import Callable
from typing import Any

from qgis.core import QgsProject
from qgis.gui import QgsDockWidget
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QObject, Qt
from qgis.PyQt.QtGui import QIcon
from qgis.PyQt.QtWidgets import QAction, QMenu

from .. import program
from ..holder import holder, layers_of
from ..jobs import Job
from ..problems import NO_PROGRAM, Problem, Refusal, errors_in, sentence
from ..words import FOLDER, NAME, tr
from ..workspace import Workspace
from .chart import Chart
from .commands import Commands
from .corridor import Corridor
from .cursor import Readout
from .edit_dialogs import BuildingDialog, RerouteDialog, show_saved_edits
from .locator import ChainageFilter
from .panel import Panel
from .project_dialog import ProjectDialog
from .setup_dialog import SetupDialog
from .tools import Click, Drag, Draw, Tool
from .view import View
from .widgets import icon


class Window(QObject):
    def __init__(self, iface: Any) -> None:
        super().__init__()
        self.iface, self.workspace, self.view = iface, Workspace(), View(iface.mapCanvas())
        self.commands = Commands(iface, self.workspace)
        self.dialog: Any = None
        self.actions: dict[str, Any] = {}
        self._needs: dict[str, str] = {}
        self._tools: list[Tool] = []
        self._add_jobs()
        self._add_tools()
        corridor = Corridor(self.workspace, self.view, self.commands.export)
        self.panel = Panel(self.workspace, self.view, self.actions, corridor)
        self.chart, self.readout = Chart(self.workspace, self.view), Readout(self.workspace, self.view)
        self.panel_dock = self._dock("GeoIntegrityPanel", NAME, self.panel, Qt.DockWidgetArea.RightDockWidgetArea)
        bottom = Qt.DockWidgetArea.BottomDockWidgetArea
        self.chart_dock = self._dock("GeoIntegrityChart", tr("Band chart"), self.chart, bottom)
        self.chart_dock.hide()
        self.locator = ChainageFilter(self.workspace, self.go_to)
        iface.registerLocatorFilter(self.locator)
        self.panel_dock.toggleViewAction().setIcon(QIcon(str(FOLDER / "icon.svg")))
        iface.addToolBarIcon(self.panel_dock.toggleViewAction())
        self._in_menu = [self.panel_dock.toggleViewAction(), self.chart_dock.toggleViewAction()]
        self._in_menu += [self.actions[name] for name in ("new", "open", "set_up")]
        for action in self._in_menu:
            iface.addPluginToMenu(NAME, action)
        self._connect()
        self.workspace.follow_qgis_project()

    def remove(self) -> None:
        self.workspace.close()
        self._close_dialog()
        self.commands.clear_message()
        for tool in self._tools:
            self.view.canvas.unsetMapTool(tool)
        self.view.clear()
        self.iface.deregisterLocatorFilter(self.locator)
        self.iface.removeToolBarIcon(self.panel_dock.toggleViewAction())
        for action in self._in_menu:
            self.iface.removePluginMenu(NAME, action)
        for dock in (self.panel_dock, self.chart_dock):
            self.iface.removeDockWidget(dock)
        for part in (self.panel_dock, self.chart_dock, self.readout, *self._tools, self.workspace, self):
            sip.delete(part)  # at once, so that QGIS's signals no longer reach it

    def go_to(self, at: str, route: str) -> None:
        def found(place: dict[str, Any]) -> None:
            self.view.zoom_to(place["foot"] * 2)
            if place["doubt"]:
                self.commands.tell(place["doubt"], "Warning")
            elif re.fullmatch(r"[\d\s.,]+", at):
                self.commands.tell(tr("A bare number is metres: this is {chainage}.", chainage=place["chainage"]))

        self.workspace.ask("locate", found, at=at, route=route)

    def _connect(self) -> None:
        self.readout.located.connect(self.chart.show_cursor)
        self.chart.picked.connect(lambda route, distance: self._explain(route=route, distance_m=distance))
        self.workspace.changed.connect(self._enable)
        self.workspace.refused.connect(self._refuse)
        self.workspace.job_started.connect(self._watch)
        self.workspace.first_shown.connect(self._show_line)
        self.view.canvas.destinationCrsChanged.connect(self._redraw)
        self.iface.projectRead.connect(self.workspace.follow_qgis_project)
        QgsProject.instance().cleared.connect(self._forget)
        holder().releasing.connect(self._stop_drawing)
        holder().restored.connect(self._draw_again)

    def _add_jobs(self) -> None:
        commands, add = self.commands, self._add
        add("new", tr("New project…"), "mActionFileNew", "idle", lambda: self._edit_project(is_new=True))
        add("open", tr("Open a project…"), "mActionFileOpen", "idle", commands.open_project)
        add("change", tr("Change the inputs…"), "mActionOptions", "project", self._edit_project)
        add("questions", tr("Answer the questions…"), "mActionOptions", "project", lambda: self._edit_project(True))
        add("results", tr("Open results…"), "mIconFolder", "idle", commands.open_results)
        add("set_up", tr("Set up the program…"), "mActionOptions", "idle", self._set_up)
        add("check", tr("Check"), "mIconSuccess", "project", lambda: commands.check(self.panel.show_problems))
        add("assess", tr("Assess"), "mActionStart", "project", self.workspace.assess)
        add("plan", tr("Plan…"), "mActionCalculateField", "results", commands.plan)
        add("report", tr("Report"), "mActionNewReport", "results", commands.report)
        add("register", tr("Register of violations…"), "mActionOpenTable", "results", commands.register)
        add("crew", tr("Digs for a crew…"), "mActionOpenTable", "results", commands.crew)
        add("export", tr("Export the layers…"), "mActionFileSaveAs", "results", commands.export)
        add(
            "saved", tr("Show the saved edits"), "mActionOpenTable", "project", lambda: show_saved_edits(self.workspace)
        )
        self._add_menu("project", tr("Project"), "mActionFileOpen", ["new", "open", "change", "results", "set_up"])
        self._add_menu("documents", tr("Documents"), "mActionNewReport", ["report", "register", "crew", "export"])

    def _add_tools(self) -> None:
        view, add = self.view, self._add_tool
        hint = tr("Click the route to see why its risk is what it is.")
        add("why", tr("Why"), "mActionIdentify", hint, Click(view, lambda point: self._explain(point=point)))
        hint = tr("Drag along the route to list what lies beside it.")
        add("corridor", tr("Corridor"), "mActionMeasure", hint, Drag(view, self._list_corridor))
        hint = tr("Click a building to correct or demolish it.")
        add("building", tr("Building"), "mActionToggleEditing", hint, Click(view, self._find_building))
        hint = tr("Click its corners, and end with a right click.")
        tool = Draw(view, lambda points: self._open(BuildingDialog.planned(self.commands, view, points)), True)
        add("planned", tr("A planned building"), "mActionCapturePolygon", hint, tool)
        hint = tr("Click from the route, round the detour and back to the route. End with a right click.")
        tool = Draw(view, lambda points: self._open(RerouteDialog(self.commands, view, points)), False)
        add("reroute", tr("A reroute"), "mActionCaptureLine", hint, tool)
        self._add_menu("edit", tr("Draw"), "mActionCaptureLine", ["planned", "reroute", "saved"])

    def _add(self, name: str, text: str, picture: str, needs: str, triggered: Callable[[], Any]) -> QAction:
        self.actions[name] = action = QAction(icon(picture), text, self)
        self._needs[name] = needs
        action.triggered.connect(lambda _: triggered())
        return action

    def _add_tool(self, name: str, text: str, picture: str, hint: str, tool: Tool) -> None:
        def take() -> None:
            if action.isChecked():
                self.view.canvas.setMapTool(tool)
                self.iface.statusBarIface().showMessage(hint, 15_000)
            else:
                self.view.canvas.unsetMapTool(tool)
                self.view.clear()

        action = self._add(name, text, picture, "overview", take)
        action.setCheckable(True)
        action.setToolTip(hint)
        tool.setAction(action)
        self._tools.append(tool)

    def _add_menu(self, name: str, text: str, picture: str, members: list[str]) -> None:
        self.actions[name] = menu = QMenu(text)
        menu.setIcon(icon(picture))
        menu.setToolTipsVisible(True)
        menu.addActions([self.actions[member] for member in members])

    def _dock(self, name: str, title: str, widget: Any, area: Any) -> QgsDockWidget:
        dock = QgsDockWidget(title)
        dock.setObjectName(name)
        dock.setWidget(widget)
        self.iface.addDockWidget(area, dock)
        return dock

    def _enable(self) -> None:
        is_idle, has_results = self.workspace.job is None, self.workspace.overview is not None
        has = {"idle": is_idle, "overview": has_results, "results": is_idle and has_results}
        has["project"] = is_idle and self.workspace.project is not None
        for name, need in self._needs.items():
            self.actions[name].setEnabled(has[need])
        for tool in () if has_results else self._tools:
            self.view.canvas.unsetMapTool(tool)

    def _open(self, dialog: Any) -> None:
        """One at a time, and none is modal, so that the map can be used meanwhile."""
        self._close_dialog()
        self.dialog = dialog
        dialog.show()

    def _close_dialog(self) -> None:
        if self.dialog is not None:
            self.dialog.reject()  # it is not deleted, since an answer may still be on its way to it
            self.dialog.setParent(None)
        self.dialog = None

    def _edit_project(self, checks: bool = False, is_new: bool = False) -> None:
        try:
            program.find()
        except Refusal:
            return self._set_up()
        self._open(ProjectDialog(self.commands, self.view, None if is_new else self.workspace.project, checks))

    def _set_up(self) -> None:
        self._open(SetupDialog(self.commands))

    def _explain(self, **where: Any) -> None:
        self.panel_dock.setUserVisible(True)
        self.panel.explain(**where)

    def _list_corridor(self, points: list[list[float]]) -> None:
        self.panel.tabs.setCurrentWidget(self.panel.corridor)
        self.panel.corridor.between(points)

    def _find_building(self, point: list[float]) -> None:
        def found(item: dict[str, Any]) -> None:
            self._open(BuildingDialog(self.commands, self.view, item))

        self.workspace.ask("building", found, point=point, reach_m=self.view.metres(6))

    def _refuse(self, problems: list[Problem]) -> None:
        first = (errors_in(problems) or problems)[0]
        offer = (tr("Set up the program…"), self._set_up) if first.get("code") == NO_PROGRAM else None
        self.commands.tell(sentence(first).partition("\n")[0], "Critical", offer)

    def _watch(self, job: Job) -> None:
        def ended() -> None:
            if not job.is_done and not job.problems and not sip.isdeleted(self):
                self.commands.tell(tr("Cancelled. Earlier results are as they were."))

        self.commands.clear_message()
        job.ended.connect(ended)

    def _show_line(self) -> None:
        assert self.workspace.results
        for dock in (self.panel_dock, self.chart_dock):
            dock.setUserVisible(True)
        self.iface.mainWindow().resizeDocks([self.chart_dock], [self.chart.minimumHeight()], Qt.Orientation.Vertical)
        if self.panel_dock.width() < (width := self.panel.sizeHint().width()):
            self.iface.mainWindow().resizeDocks([self.panel_dock], [width], Qt.Orientation.Horizontal)
        self.iface.mainWindow().layout().activate()
        for layer, table in layers_of(self.workspace.results):
            if table == "routes":
                box = layer.extent()
                self.view.zoom_to([box.xMinimum(), box.yMinimum(), box.xMaximum(), box.yMaximum()])

    def _forget(self) -> None:
        self._close_dialog()
        self.view.clear()
        self.workspace.close()

    def _redraw(self) -> None:
        self.view.redraw()

    def _stop_drawing(self, folder: str) -> None:
        """A map that is being drawn has the files open too."""
        self.view.canvas.freeze(True)
        self.view.canvas.stopRendering()

    def _draw_again(self, folder: str) -> None:
        self.view.canvas.freeze(False)
        self.view.canvas.clearCache()
        self.view.canvas.refresh()
