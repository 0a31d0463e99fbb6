"""A QGIS layer as an entry of the project file. One that no file holds as QGIS shows it is copied."""

from __future__ import annotations

import hashlib
import re
from collections.abc import Collection
from itertools import count
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransformContext,
    QgsMapLayer,
    QgsProject,
    QgsProviderRegistry,
    QgsRasterLayer,
    QgsVectorFileWriter,
    QgsVectorLayer,
    QgsVectorLayerFeatureSource,
)

from .holder import file_of
from .problems import Problem, Refusal, problem
from .runs import Cancelled, Watcher
from .words import tr

TABLES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls", ".ods")
_OSM = (".pbf", ".osm")
_COPIED_TO, _COPIED_FILTER = "geo_integrity/copied_to", "geo_integrity/copied_filter"
_COPIED_SINCE_OPENED = "geo_integrity_copied"
"""A property that QGIS does not save. A reopened temporary layer is empty, and must not replace its copy."""
_digests: dict[Path, bytes] = {}


class Copy:
    """Made in the main thread, and written in any."""

    def __init__(self, layer: QgsVectorLayer, path: Path) -> None:
        self.name, self.path, self._features = layer.name(), path, QgsVectorLayerFeatureSource(layer)
        self._form = layer.fields(), layer.wkbType(), layer.crs()

    def write(self, watcher: Watcher) -> None:
        """A file whose features are the same is left alone, so that the next run can reuse its work."""
        watcher.progress(tr("Copying the layer {name}", name=self.name), None)
        draft = self.path.with_name(f"draft-{self.path.name}")
        try:
            self.path.parent.mkdir(parents=True, exist_ok=True)
            try:
                digest = self._write(draft, watcher)
                if _digests.get(self.path) != digest or not self.path.exists():
                    draft.replace(self.path)
            finally:
                draft.unlink(missing_ok=True)
        except OSError as error:
            cause = tr("The layer {name} was not copied: {reason}", name=self.name, reason=error.strerror or error)
            raise Refusal(problem(cause, file=str(self.path))) from None
        _digests[self.path] = digest

    def _write(self, path: Path, watcher: Watcher) -> bytes:
        options, digest = QgsVectorFileWriter.SaveVectorOptions(), hashlib.sha256(repr(self._form[0].names()).encode())
        options.driverName, options.fileEncoding = "GPKG" if path.suffix == ".gpkg" else "CSV", "UTF-8"
        options.layerName, options.layerOptions = self.path.stem, ["FID=copy_fid"] * (path.suffix == ".gpkg")
        digest.update(self._form[2].toWkt().encode())
        writer = QgsVectorFileWriter.create(str(path), *self._form, QgsCoordinateTransformContext(), options)
        try:
            is_empty = True
            for feature in self._features.getFeatures():
                is_empty = False
                if watcher.is_cancelled():
                    raise Cancelled
                if writer.hasError() or not writer.addFeature(feature):
                    raise OSError(writer.errorMessage())
                digest.update(repr(feature.attributes()).encode() + bytes(feature.geometry().asWkb()))
            if is_empty:  # as a database's layer is once its connection is lost
                raise Refusal(problem(tr("The layer {name} is empty", name=self.name)))
            if writer.hasError() or not writer.flushBuffer():
                raise OSError(writer.errorMessage())
        finally:
            del writer  # it closes the file
        return digest.digest()


def entry_for(layer: QgsMapLayer, folder: Path, copies: list[Copy]) -> dict[str, Any]:
    """The keys that name a layer to a project in `folder`. If it needs a copy, that is added to `copies`."""
    parts = QgsProviderRegistry.instance().decodeUri(layer.providerType(), layer.source())
    path = Path(parts.get("path") or "")
    if not layer.isValid():
        raise Refusal(problem(tr("QGIS cannot open the layer {name}. Repair its source", name=layer.name())))
    if isinstance(layer, QgsRasterLayer) and layer.providerType() == "gdal" and path.is_file():
        return {"file": str(path), **_own_crs(layer)}
    if not isinstance(layer, QgsVectorLayer):
        raise Refusal(problem(tr("The layer {name} is no file. Export it as a GeoTIFF", name=layer.name())))
    if layer.isModified() and layer.providerType() != "memory":
        raise Refusal(_unsaved(layer))
    if not _is_as_in_file(layer, path):
        return _copied(layer, folder, copies)
    if path.suffix.lower() in _OSM or (path.suffix.lower() in TABLES[:3]):
        return {"file": str(path)}
    name = None if path.suffix.lower() == ".dxf" else parts.get("layerName")  # the program asks for the CAD layer
    return {"file": str(path), "sheet" if path.suffix.lower() in TABLES else "layer": name or None, **_own_crs(layer)}


def fresh_copies(inputs: Collection[Path]) -> tuple[list[Copy], list[Problem]]:
    """Before a run: the copies to write again, and warnings of those that cannot be. Unsaved edits are refused."""
    copies, warnings, project = [], [], QgsProject.instance()
    for layer in project.mapLayers().values():
        if not isinstance(layer, QgsVectorLayer):
            continue
        if layer.isModified() and (found := file_of(layer)) and found[0] in inputs:
            raise Refusal(_unsaved(layer))
        if (path := Path(layer.customProperty(_COPIED_TO) or "").resolve()) not in inputs:
            continue
        is_whole = layer.isValid() and (layer.providerType() != "memory" or layer.property(_COPIED_SINCE_OPENED))
        if is_whole and layer.subsetString() == (layer.customProperty(_COPIED_FILTER) or ""):
            copies.append(Copy(layer, path))
        else:
            cause = tr("The layer {name} has another filter now, or has lost its source", name=layer.name())
            remedy = tr("Its earlier copy was used. To use the layer as it is, add it to the project again")
            warnings.append(problem(cause, "warning", file=str(path), remedy=remedy))
    return copies, warnings


def _is_as_in_file(layer: QgsVectorLayer, path: Path) -> bool:
    """A table that QGIS made points of is copied too, since its columns and CRS are known only to QGIS."""
    has_more_fields = layer.fields().count() != layer.dataProvider().fields().count()
    if layer.providerType() not in ("ogr", "delimitedtext") or not path.is_file() or has_more_fields:
        return False
    return not layer.subsetString() and layer.isSpatial() != (path.suffix.lower() in TABLES)


def _copied(layer: QgsVectorLayer, folder: Path, copies: list[Copy]) -> dict[str, Any]:
    stem, ending = (
        re.sub(r"\W+", "_", layer.name()).strip("_")[:60] or "layer",
        ".gpkg" if layer.isSpatial() else ".csv",
    )
    paths = (folder / "inputs" / f"{stem}{f'_{number}' * (number > 1)}{ending}" for number in count(1))
    path = next(path for path in paths if not path.exists() and path not in [copy.path for copy in copies])
    copies.append(Copy(layer, path))
    layer.setCustomProperty(_COPIED_TO, str(path))
    layer.setCustomProperty(_COPIED_FILTER, layer.subsetString())
    layer.setProperty(_COPIED_SINCE_OPENED, True)
    return {"file": str(path)}


def _own_crs(layer: QgsMapLayer) -> dict[str, str]:
    """The CRS that the user gave the layer in QGIS, where its file has none or another."""
    crs = layer.crs()
    return {"crs": crs_text(crs)} if crs.isValid() and crs != layer.dataProvider().crs() else {}


def crs_text(crs: QgsCoordinateReferenceSystem) -> str:
    """A code that only this QGIS knows is of no use to the program."""
    is_public = crs.authid().startswith(("EPSG:", "ESRI:"))
    return str(crs.authid() if is_public else crs.toWkt(QgsCoordinateReferenceSystem.WktVariant.WKT_PREFERRED))


def _unsaved(layer: QgsVectorLayer) -> Problem:
    return problem(tr("The layer {name} has unsaved edits. Save or discard them first", name=layer.name()))
