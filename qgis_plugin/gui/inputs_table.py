"""The list of a project's surroundings, tables and listings."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from qgis.core import QgsMapLayer, QgsProject, QgsRasterLayer
from qgis.PyQt.QtWidgets import (
    QFileDialog,
    QHeaderView,
    QLineEdit,
    QMenu,
    QTreeWidget,
    QTreeWidgetItem,
    QWidget,
)

from ..problems import Refusal, problem
from ..sources import TABLES, Copy, entry_for
from ..words import tr
from .widgets import DropDown, as_html, as_typed, button, column, row

Edit = list[Any]
"""A location in the project file, and its new value."""
_OF_THE_ROUTE, _SINGLE = ("markers", "valves"), ("terrain", "population", "minimum_distances")
_OF_ANY_FILE = ("file", "layer", "sheet", "crs", "transformation", "swap_axes", "encoding", "decimal", "date_order")
_DAY_KEYS = {"inspections": "date", "reroutes": "date", "resurveys": "date"}
_DAY_KEYS |= dict.fromkeys(("intervals", "readings", "repairs", "digs", "crossings"), "as_of")


def kinds() -> dict[str, str]:
    return {
        "objects": tr("Surroundings"),
        "intervals": tr("Survey tables by chainage"),
        "readings": tr("Readings: potentials, cover"),
        "inspections": tr("Inspection listing"),
        "repairs": tr("Repairs"),
        "digs": tr("Digs"),
        "markers": tr("Kilometre posts"),
        "valves": tr("Valves"),
        "crossings": tr("Surveys of crossings"),
        "zones": tr("Zones of soil or hazard"),
        "terrain": tr("Terrain"),
        "population": tr("Population raster"),
        "questionnaires": tr("Questionnaire of objects"),
        "corrections": tr("Corrections to objects"),
        "minimum_distances": tr("Minimum distances"),
        "reroutes": tr("A reroute"),
        "resurveys": tr("Posts surveyed again"),
        "routes": tr("Another route"),
    }


@dataclass(eq=False)
class Input:
    kind: DropDown
    day: QLineEdit
    launcher: QLineEdit
    source: Path | str | None
    """A file, or a layer's id; None for an entry that the project has already."""
    entry: dict[str, Any] | None

    def typed(self) -> dict[str, str]:
        kind = self.kind.currentData()
        values = {_DAY_KEYS[kind]: self.day.text().strip()} if kind in _DAY_KEYS else {}
        return values | ({"launcher": self.launcher.text().strip()} if kind == "inspections" else {})

    def follow_kind(self) -> None:
        kind = self.kind.currentData()
        self.day.setEnabled(kind in _DAY_KEYS)
        self.day.setPlaceholderText(tr("DD.MM.YYYY") if kind in _DAY_KEYS else "")
        self.launcher.setEnabled(kind == "inspections")
        self.launcher.setPlaceholderText(tr("chainage") if kind == "inspections" else "")


class InputsTable(QWidget):
    def __init__(self, folder: Path, layers: Callable[[], list[QgsMapLayer]]) -> None:
        super().__init__()
        self.inputs: list[Input] = []
        self._folder, self._layers, self._read = folder, layers, list[Any]()
        self.tree, self.layer_button, self.menu = QTreeWidget(), button(tr("Add a layer")), QMenu(self)
        self.tree.setHeaderLabels([tr("Input"), tr("What it is"), tr("Date"), tr("Launcher")])
        self.tree.setRootIsDecorated(False)
        self.tree.header().setStretchLastSection(False)
        self.tree.header().setSectionResizeMode(0, QHeaderView.ResizeMode.Stretch)
        for at, width in ((1, 250), (2, 110), (3, 110)):
            self.tree.setColumnWidth(at, width)
        self.layer_button.setMenu(self.menu)
        self.menu.aboutToShow.connect(self._offer_layers)
        self.menu.triggered.connect(lambda action: self.add_layer(QgsProject.instance().mapLayer(action.data())))
        self.file_button, self.remove_button = (
            button(tr("Add files…"), self._browse),
            button(tr("Remove"), self._remove),
        )
        self.setLayout(column(row(self.layer_button, self.file_button, self.remove_button, None), self.tree))
        self.layout().setContentsMargins(0, 0, 0, 0)

    def fill(self, entries: list[dict[str, Any]]) -> None:
        self.tree.clear()
        self.inputs, self._read = [], [entry["location"] for entry in entries]
        for entry in entries:
            keys, kind = entry["keys"], _kind_of(entry)
            name = " | ".join(map(str, filter(None, (Path(entry["path"]).name, keys.get("layer"), keys.get("sheet")))))
            added = self._add(name, entry["path"], kind, None, entry)
            added.kind.setEnabled(kind in kinds() and kind != "routes")
            added.day.setText(as_typed(keys.get(_DAY_KEYS.get(kind))))
            added.launcher.setText(as_typed(keys.get("launcher")))

    def add_layer(self, layer: QgsMapLayer) -> None:
        kind = "terrain" if isinstance(layer, QgsRasterLayer) else "objects" if layer.isSpatial() else "intervals"
        self._add(layer.name(), layer.publicSource(), kind, layer.id(), None)

    def add_file(self, file: Path) -> None:
        kinds = {".tif": "terrain", ".tiff": "terrain", ".xml": "inspections"} | dict.fromkeys(TABLES, "intervals")
        self._add(file.name, str(file), kinds.get(file.suffix.lower(), "objects"), file, None)

    def edits(self, folder: Path, copies: list[Copy]) -> list[Edit]:
        """An entry that is said to be of another kind is removed, and its file is added again."""
        kept = [
            (item, item.entry) for item in self.inputs if item.entry and item.kind.currentData() == _kind_of(item.entry)
        ]
        taken = [entry["location"] for _, entry in kept]
        edits: list[Edit] = [
            [[*entry["location"], key], text or None]
            for item, entry in kept
            for key, text in item.typed().items()
            if text != as_typed(entry["keys"].get(key))
        ]
        for item in (item for item in self.inputs if item not in dict(kept)):
            kind = item.kind.currentData()
            location = ["routes", 0, kind] if kind in _OF_THE_ROUTE else [kind] if kind in _SINGLE else [kind, -1]
            if location in taken and location[-1] != -1:
                raise Refusal(problem(tr("A project takes only one of these: {kind}", kind=item.kind.currentText())))
            keys = (
                {key: item.entry["keys"].get(key) for key in _OF_ANY_FILE}
                if item.entry
                else keys_of(item.source, folder, copies)
            )
            edit = [location, keys | {key: text for key, text in item.typed().items() if text}]
            edits += [edit] * (edit not in edits)  # the layers of one OpenStreetMap extract are one input
            taken.append(location)
        return edits + [[location, None] for location in self._read if location not in taken]

    def _add(self, name: str, about: str, kind: str, source: Path | str | None, entry: dict[str, Any] | None) -> Input:
        added, item = Input(DropDown(), QLineEdit(), QLineEdit(), source, entry), QTreeWidgetItem(self.tree, [name])
        for code, title in ({kind: kind} | kinds() if kind not in kinds() else kinds()).items():
            added.kind.addItem(title, code)
        added.kind.setCurrentIndex(added.kind.findData(kind))
        added.kind.currentIndexChanged.connect(lambda _: added.follow_kind())
        added.follow_kind()
        item.setToolTip(0, as_html(about))
        for at, widget in enumerate((added.kind, added.day, added.launcher), 1):
            self.tree.setItemWidget(item, at, widget)
        self.inputs.append(added)
        self.tree.scrollToItem(item) if entry is None else None
        return added

    def _offer_layers(self) -> None:
        self.menu.clear()
        for layer in self._layers():
            self.menu.addAction(layer.name().replace("&", "&&")).setData(layer.id())

    def _browse(self) -> None:
        for file in QFileDialog.getOpenFileNames(self, tr("Add files…"), str(self._folder))[0]:
            self.add_file(Path(file))

    def _remove(self) -> None:
        if (at := self.tree.currentIndex().row()) >= 0:
            self.tree.takeTopLevelItem(at)
            self.inputs.pop(at)


def _kind_of(entry: dict[str, Any]) -> str:
    return next(key for key in reversed(entry["location"]) if isinstance(key, str))


def keys_of(source: Path | str | None, folder: Path, copies: list[Copy]) -> dict[str, Any]:
    if isinstance(source, Path):
        return {"file": str(source)}
    if (layer := QgsProject.instance().mapLayer(source)) is None:
        raise Refusal(problem(tr("A chosen layer is no longer in QGIS. Choose another")))
    return entry_for(layer, folder, copies)
