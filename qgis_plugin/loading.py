"""Bring a results folder's styled layers and its atlas into the open QGIS project."""

from __future__ import annotations

import re
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsLayerTreeGroup,
    QgsLayerTreeLayer,
    QgsPathResolver,
    QgsPrintLayout,
    QgsProject,
    QgsReadWriteContext,
    QgsVectorLayer,
    QgsWkbTypes,
)
from qgis.PyQt.QtXml import QDomDocument

from .holder import layers_of
from .words import NAME, tr

SCOPE = "geo_integrity"
_GROUP, _MORE = "geo_integrity/group", "geo_integrity/more"


def add_layers(folder: Path, styled: dict[str, str]) -> Iterator[None]:
    """A step for each layer that is new. Those already there are not touched, and one that was removed stays out."""
    project, mark = QgsProject.instance(), f"{zlib.crc32(bytes(folder.resolve())):08x}"
    root, context = _document(styled["xml"], mark), QgsReadWriteContext()
    context.setPathResolver(QgsPathResolver(str(folder / "project.qgz")))
    context.setTransformContext(project.transformContext())
    present = {table for _, table in layers_of(folder)}
    offered = present | set(project.readListEntry(SCOPE, f"offered_{mark}")[0]) if present else set()
    is_blank = not project.crs().isValid() or not project.count()
    legend = {item.attribute("id"): item for item in _elements(root, "layer-tree-layer") if item.hasAttribute("source")}
    for element in _elements(root, "maplayer"):
        if (table := element.firstChildElement("shortname").text()) not in offered:
            layer = QgsVectorLayer()
            layer.readLayerXml(element, context)
            project.addMapLayer(layer, False)
            _place(layer, legend[element.firstChildElement("id").text()], _group(mark, styled["name"]), bool(present))
            offered.add(table)
            yield
    if is_blank:  # only now, since QGIS gives a blank project the CRS of its first layer
        crs = QgsCoordinateReferenceSystem()
        crs.readXml(root.firstChildElement("projectCrs"))
        project.setCrs(crs)
    if not present:
        _group(mark, styled["name"]).setExpanded(True)
    project.writeEntry(SCOPE, f"offered_{mark}", sorted(offered))
    for element in _elements(root, "Layout") if not present else ():
        layout = QgsPrintLayout(project)
        layout.readLayoutXml(element, element.ownerDocument(), context)
        layout.setName(f"{layout.name()}: {styled['name']}")
        if earlier := project.layoutManager().layoutByName(layout.name()):
            earlier.atlas().setCoverageLayer(earlier.atlas().coverageLayer() or layout.atlas().coverageLayer())
        else:
            project.layoutManager().addLayout(layout)


def _document(text: str, mark: str) -> Any:
    """Layers get ids of their folder's own, so that two results can be open at once."""
    document = QDomDocument()
    document.setContent(re.sub(r'(<id>| id="|coverageLayer=")geo_integrity_', rf"\1geo_integrity_{mark}_", text))
    return document.documentElement()


def _elements(root: Any, name: str) -> list[Any]:
    nodes = root.elementsByTagName(name)
    return [nodes.at(at).toElement() for at in range(nodes.count())]


def _group(mark: str, name: str) -> QgsLayerTreeGroup:
    root = QgsProject.instance().layerTreeRoot()
    return _marked(root, _GROUP, mark) or _new_group(root, 0, f"{NAME}: {name}", _GROUP, mark)


def _marked(parent: QgsLayerTreeGroup, key: str, value: str) -> QgsLayerTreeGroup | None:
    return next((group for group in parent.findGroups(True) if group.customProperty(key) == value), None)


def _new_group(parent: QgsLayerTreeGroup, at: int, name: str, key: str, value: str) -> QgsLayerTreeGroup:
    group = parent.insertGroup(at, name)
    group.setCustomProperty(key, value)
    group.setExpanded(False)
    return group


def _place(layer: QgsVectorLayer, entry: Any, group: QgsLayerTreeGroup, is_late: bool) -> None:
    """Layers come from the top down. What starts off is folded away by topic, between the line and its surroundings."""
    more = _marked(group, _MORE, "all") or _new_group(group, -1, tr("More layers"), _MORE, "all")
    is_on = entry.attribute("checked") == "Qt::Checked"
    is_ground = "_object_" in layer.id() or layer.geometryType() == QgsWkbTypes.GeometryType.PolygonGeometry
    node = QgsLayerTreeLayer(layer)
    node.setItemVisibilityChecked(is_on)
    node.setExpanded(layer.shortName() == "risk")
    if not is_on:
        topic = entry.parentNode().toElement().attribute("name")
        (_marked(more, _MORE, topic) or _new_group(more, -1, topic, _MORE, topic)).addChildNode(node)
    elif is_ground or more.parent() != group:
        group.addChildNode(node)
    else:
        group.insertChildNode(0 if is_late else group.children().index(more), node)
