"""Let go of a results folder's files while the program replaces them. Windows replaces no file that is open.

A layer is parked on an empty source in memory. It stays the same layer, with its style, joins and place in the legend.
"""

from __future__ import annotations

import sqlite3
from collections.abc import Iterator
from concurrent.futures import Future
from contextlib import closing, suppress
from functools import cache
from pathlib import Path

from qgis.core import QgsApplication, QgsDataProvider, QgsProject, QgsProviderRegistry, QgsVectorLayer, QgsWkbTypes
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QObject, QTimer, pyqtSignal, pyqtSlot

GEOPACKAGE = "results.gpkg"
_PARKED, _NO_WARNING = "geo_integrity/parked", "skipMemoryLayersCheck"


class Holder(QObject):
    """Any thread may call `release` and `restore`; the work is done in the main one."""

    releasing = pyqtSignal(str)
    restored = pyqtSignal(str)
    assessed = pyqtSignal(str, str)
    """A project file and its results folder, which a Processing algorithm asks to have shown."""
    _to_release = pyqtSignal(str, object)
    _to_restore = pyqtSignal(str)

    def __init__(self) -> None:
        super().__init__()
        self.moveToThread(QgsApplication.instance().thread())
        self._unparking: dict[str, Iterator[None]] = {}
        self._to_release.connect(self._release)
        self._to_restore.connect(self._restore)

    def release(self, folder: str) -> Future[list[str]]:
        """It gives the names of layers that are being edited. If there are any, nothing was released."""
        done: Future[list[str]] = Future()
        self._to_release.emit(folder, done)
        return done

    def restore(self, folder: str) -> None:
        self._to_restore.emit(folder)

    @pyqtSlot(str, object)  # type: ignore[untyped-decorator]
    def _release(self, folder: str, done: Future[list[str]]) -> None:
        layers = [layer for layer, _ in layers_of(Path(folder))]
        edited = [layer.name() for layer in layers if layer.isEditable()]
        try:
            if not edited:
                self._unparking.pop(folder, None)
                self.releasing.emit(folder)
                for layer in layers:
                    _park(layer)
        finally:
            done.set_result(edited)

    @pyqtSlot(str)  # type: ignore[untyped-decorator]
    def _restore(self, folder: str) -> None:
        self._unparking[folder] = steps = unpark(Path(folder))
        self._step(folder, steps)

    def _step(self, folder: str, steps: Iterator[None]) -> None:
        """A layer at a time, so that the window keeps answering."""
        if self._unparking.get(folder) is steps:
            try:
                next(steps)
                QTimer.singleShot(0, lambda: self._step(folder, steps))
            except StopIteration:
                del self._unparking[folder]
                self.restored.emit(folder)


@cache
def holder() -> Holder:
    return Holder()


def file_of(layer: QgsVectorLayer) -> tuple[Path, str] | None:
    """The file and the table of a layer that is read through GDAL, or was until it was parked."""
    source = layer.customProperty(_PARKED) or (layer.source() if layer.providerType() == "ogr" else "")
    parts = QgsProviderRegistry.instance().decodeUri("ogr", source)
    return (Path(parts["path"]).resolve(), parts.get("layerName") or "") if source else None


def layers_of(folder: Path) -> list[tuple[QgsVectorLayer, str]]:
    """The project's layers that show a results folder, whoever added them, each with its table."""
    wanted, layers = (folder / GEOPACKAGE).resolve(), QgsProject.instance().mapLayers().values()
    return [(layer, found[1]) for layer in layers if (found := file_of(layer)) and found[0] == wanted]


def unpark(folder: Path) -> Iterator[None]:
    """A layer whose table is gone, as the plan's are after a new assessment, stays empty until the table is back."""
    tables = set()
    if (folder / GEOPACKAGE).is_file():
        with suppress(sqlite3.Error), closing(sqlite3.connect(folder / GEOPACKAGE)) as database:
            tables = {name for (name,) in database.execute("SELECT table_name FROM gpkg_contents")}
    for layer, table in layers_of(folder):
        if not sip.isdeleted(layer) and (source := layer.customProperty(_PARKED)) and table in tables:
            layer.removeCustomProperty(_PARKED)
            layer.removeCustomProperty(_NO_WARNING)
            _point_at(layer, source, "ogr")
            yield


def _park(layer: QgsVectorLayer) -> None:
    if layer.providerType() == "ogr":
        layer.setCustomProperty(_PARKED, layer.source())
        layer.setCustomProperty(_NO_WARNING, 1)
        layer.removeSelection()  # the rows will be others
        kind = QgsWkbTypes.displayString(layer.wkbType()) if layer.isSpatial() else "None"
        _point_at(layer, f"{kind}?crs={layer.crs().authid()}", "memory")


def _point_at(layer: QgsVectorLayer, source: str, provider: str) -> None:
    options = QgsDataProvider.ProviderOptions()
    options.transformContext = QgsProject.instance().transformContext()
    layer.setDataSource(source, layer.name(), provider, options, False)
