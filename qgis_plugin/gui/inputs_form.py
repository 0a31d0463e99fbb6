"""The form of a project's route, pipe and other inputs. It gives what the user changed as edits to the project file."""

from __future__ import annotations

from datetime import date
from pathlib import Path
from typing import Any

from qgis.core import QgsMapLayer, QgsProject, QgsVectorLayer, QgsWkbTypes
from qgis.gui import QgsFileWidget
from qgis.PyQt.QtWidgets import QComboBox, QFileDialog, QFormLayout, QLineEdit, QWidget

from ..holder import GEOPACKAGE, file_of
from ..problems import Refusal, problem
from ..sources import Copy
from ..words import tr
from .inputs_table import Edit, InputsTable, keys_of
from .widgets import DropDown, as_typed, button, column, number_in, row

_REQUIRED = ("diameter_mm", "wall_mm", "pressure_mpa")


class InputsForm(QWidget):
    def __init__(self, folder: Path) -> None:
        super().__init__()
        self.file, self.route, self.table = QgsFileWidget(), DropDown(), InputsTable(folder, own_layers)
        self.file.setStorageMode(QgsFileWidget.StorageMode.SaveFile)
        self.file.setFilter("TOML (*.toml)")
        self.file.setConfirmOverwrite(False)
        self.route.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.pick_start, self._folder = button(tr("On the map")), folder
        self.titles: dict[tuple[Any, ...], str] = {
            ("name",): tr("Name"),
            ("year",): tr("Year assessed"),
            ("routes", 0, "id_field"): tr("Field that names routes"),
            ("routes", 0, "group_field"): tr("Field of the operator or region"),
            ("routes", 0, "start_m"): tr("Chainage of the start"),
            ("routes", 0, "start_near"): tr("Starts near"),
            ("pipe", "diameter_mm"): tr("Outer diameter, mm"),
            ("pipe", "wall_mm"): tr("Wall, mm"),
            ("pipe", "pressure_mpa"): tr("Pressure, MPa"),
            ("pipe", "yield_mpa"): tr("Yield strength, MPa"),
            ("pipe", "tensile_mpa"): tr("Tensile strength, MPa"),
            ("pipe", "commissioned"): tr("Year commissioned"),
        }
        self.fields = {location[-1]: QLineEdit() for location in self.titles}
        self._shown: dict[str, str] = {}
        self._is_new = True
        line, pipe, top = QFormLayout(), QFormLayout(), QFormLayout()
        top.addRow(tr("Project file"), self.file)
        top.addRow(tr("Route"), row(self.route, button(tr("File…"), self._browse_route)))
        top.itemAt(3).setStretch(0, 1)
        for location, title in self.titles.items():
            field = self.fields[location[-1]]
            field.setPlaceholderText(tr("required") if location[-1] in _REQUIRED else "")
            beside = row(field, self.pick_start) if location[-1] == "start_near" else field
            (pipe if location[0] == "pipe" else line).addRow(title, beside)
        self.fields["start_m"].setPlaceholderText("0+000")
        self.fields["start_near"].setPlaceholderText(tr("longitude; latitude"))
        self.fields["id_field"].setPlaceholderText(tr("only for several routes"))
        self.fields["group_field"].setPlaceholderText(tr("only for a network"))
        columns = row(line, pipe)
        columns.setStretch(0, 3)
        columns.setStretch(1, 2)
        self.setLayout(column(top, columns, self.table))

    def start_new(self) -> None:
        self._offer_routes(None)
        self.fields["year"].setText(str(date.today().year))
        layer = QgsProject.instance().mapLayer(self.route.currentData() or "")
        found = None if layer is None else file_of(layer)
        folder = Path(QgsProject.instance().homePath() or (found[0].parent if found else self._folder))
        names = ("project.toml", *(f"project_{number}.toml" for number in range(2, 1000)))
        self.file.setFilePath(str(next(folder / name for name in names if not (folder / name).exists())))

    def fill(self, file: Path, read: dict[str, Any]) -> None:
        self._is_new = False
        self.file.setFilePath(str(file))
        self.file.setEnabled(False)
        for location in self.titles:
            value = _value_at(read["data"], location)
            text = "; ".join(map(str, value)) if isinstance(value, list) else as_typed(value)
            self.fields[location[-1]].setText(text)
            self._shown[location[-1]] = text
        self._offer_routes(as_typed(_value_at(read["data"], ("routes", 0, "file"))))
        self.table.fill([entry for entry in read["entries"] if entry["location"] != ["routes", 0]])

    def path(self) -> Path:
        if not Path(self.file.filePath()).is_absolute():
            raise Refusal(problem(tr("Choose where the project file goes")))
        path = Path(self.file.filePath())
        return path if path.suffix.lower() == ".toml" or not self._is_new else path.with_name(f"{path.name}.toml")

    def edits(self, copies: list[Copy]) -> list[Edit]:
        folder, source = self.path().parent, self.route.currentData()
        if self._is_new and source is None:
            raise Refusal(problem(tr("Choose the route: a layer of lines, or a file")))
        edits: list[Edit] = []
        for location, title in self.titles.items():
            if (text := self.fields[location[-1]].text().strip()) != self._shown.get(location[-1], ""):
                edits.append([list(location), _value(location[-1], text, title)])
            if location[-1] in _REQUIRED and self._is_new and not text:
                raise Refusal(problem(tr("Fill in: {title}", title=title)))
        if self._is_new:
            edits.insert(0, [["routes", -1], keys_of(source, folder, copies)])
        elif source is not None:
            keys = dict.fromkeys(("layer", "sheet", "crs", "swap_axes", "transformation")) | keys_of(
                source, folder, copies
            )
            edits += [[["routes", 0, key], value] for key, value in keys.items()]
        return edits + self.table.edits(folder, copies)

    def _offer_routes(self, current: str | None) -> None:
        self.route.clear()
        if current is not None:
            self.route.addItem(current, None)
        for layer in own_layers():
            if isinstance(layer, QgsVectorLayer) and layer.geometryType() == QgsWkbTypes.GeometryType.LineGeometry:
                self.route.addItem(layer.name(), layer.id())

    def _browse_route(self) -> None:
        if file := QFileDialog.getOpenFileName(self, tr("Route"), str(self._folder))[0]:
            self.route.addItem(Path(file).name, Path(file))
            self.route.setCurrentIndex(self.route.count() - 1)


def own_layers() -> list[QgsMapLayer]:
    """Those of the QGIS project in the legend's order, other than results."""
    layers = [node.layer() for node in QgsProject.instance().layerTreeRoot().findLayers() if node.layer() is not None]
    return [layer for layer in layers if (file_of(layer) or [Path()])[0].name != GEOPACKAGE]


def _value_at(data: Any, location: tuple[Any, ...]) -> Any:
    try:
        for key in location:
            data = data[key]
    except (LookupError, TypeError):
        return None
    return data


def _value(key: str, text: str, title: str) -> Any:
    if key == "start_near" and text:
        return [number_in(part, title) for part in text.split(";" if ";" in text else ", ") if part.strip()]
    return (text or None) if key in ("name", "id_field", "start_m") else number_in(text, title)
