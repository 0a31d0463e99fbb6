"""Place a table by chainage, or give chainage to a layer."""

from __future__ import annotations

from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsFeature,
    QgsFeatureRequest,
    QgsGeometry,
    QgsProcessing,
    QgsProcessingFeatureSource,
    QgsProcessingParameterEnum,
    QgsProcessingParameterFeatureSink,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterField,
    QgsProcessingUtils,
    QgsWkbTypes,
)

from .. import runs
from ..problems import Refusal, problem
from ..words import tr
from .base import WGS84, Algorithm, Given, fields_of, results_folder, route

_FIELDS = {"chainage": "CHAINAGE", "from": "FROM", "to": "TO", "offset_m": "OFFSET", "route": "ROUTE_FIELD"}
_UNITS = (None, "m", "km", "picket")
_TEXTS = ("route_id", "chainage", "problem")


class Locate(Algorithm):
    NAME = "locate"

    def about(self) -> tuple[str, str]:
        return tr("Locate by chainage"), tr(
            "A table's rows become points by their chainage and offset, or lines if they have a start and an end. "
            "Fields that you do not choose are found by their names. A layer with geometry and no field chosen gets "
            "the chainage and offset of each feature's nearest point instead. A row that has no place is kept, and "
            "the field 'problem' says why."
        )

    def declare(self) -> list[Any]:
        titles = [tr("Field of the chainage"), tr("Field of the start"), tr("Field of the end")]
        titles += [tr("Field of the offset, positive on the right"), tr("Field of the route")]
        units = [tr("as the field's name says, or else metres"), tr("metres"), tr("kilometres"), tr("pickets")]
        return [
            results_folder(),
            QgsProcessingParameterFeatureSource("INPUT", tr("Table or layer"), [QgsProcessing.SourceType.TypeVector]),
            *(
                QgsProcessingParameterField(name, titles[at], parentLayerParameterName="INPUT", optional=True)
                for at, name in enumerate(_FIELDS.values())
            ),
            QgsProcessingParameterEnum("UNIT", tr("Unit of a bare number"), units, defaultValue=0),
            route(),
            QgsProcessingParameterFeatureSink("OUTPUT", tr("Located")),
        ]

    def work(self, given: Given) -> dict[str, Any]:
        source = given.get("Source", "INPUT")
        features = list(
            source.getFeatures(QgsFeatureRequest(), QgsProcessingFeatureSource.Flag.FlagSkipGeometryValidityChecks)
        )
        columns = {ours: field for ours, name in _FIELDS.items() if (field := given.text(name))}
        by_shape = source.wkbType() != QgsWkbTypes.Type.NoGeometry and not columns.keys() & {"chainage", "from", "to"}
        asked = {"results": given.path("RESULTS"), "name": source.sourceName(), "route": given.text("ROUTE")}
        if not features:
            raise Refusal(problem(tr("The layer {name} is empty", name=source.sourceName())))
        if any("\ufffd" in str(text) for row in (source.fields().names(), *features) for text in row):
            cause = tr("QGIS reads the text of {name} in the wrong encoding", name=source.sourceName())
            raise Refusal(
                problem(cause, remedy=tr("Open it as a layer, and choose its encoding in Properties > Source"))
            )
        if by_shape:
            asked["shapes"] = _shapes(source, features, given)
        else:
            table = {name: [_plain(row[at]) for row in features] for at, name in enumerate(source.fields().names())}
            asked |= {"table": table, "columns": columns, "unit": _UNITS[given.get("Enum", "UNIT")]}
        answer = runs.ask(given.watcher, "place_features", **asked)
        added, shapes = answer["columns"], answer["columns"].pop("wkt", None)
        fields = QgsProcessingUtils.combineFields(
            source.fields(), fields_of({name: "string" if name in _TEXTS else "double" for name in added})
        )
        rows = [QgsFeature(fields) for _ in features]
        for at, row in enumerate(rows):
            row.setAttributes([*features[at].attributes(), *(values[at] for values in added.values())])
            if by_shape or shapes[at]:
                row.setGeometry(features[at].geometry() if by_shape else QgsGeometry.fromWkt(shapes[at]))
        for warning in answer["warnings"]:
            given.feedback.pushWarning(warning)
        if doubtful := sum(map(bool, added["problem"])):
            given.feedback.pushWarning(tr("Rows with a remark in the field 'problem': {number}", number=doubtful))
        placed = QgsWkbTypes.Type.LineString if "to_m" in added else QgsWkbTypes.Type.Point
        kind, crs = (source.wkbType(), source.sourceCrs()) if by_shape else (placed, WGS84)
        return {"OUTPUT": given.write("OUTPUT", fields, kind, crs, rows)}


def _shapes(source: Any, features: list[QgsFeature], given: Given) -> list[str | None]:
    """In degrees, flat, and with no arcs."""
    if not source.sourceCrs().isValid():
        raise Refusal(problem(tr("The layer {name} has no coordinate system. Give it one", name=source.sourceName())))
    transform = QgsCoordinateTransform(
        source.sourceCrs(), QgsCoordinateReferenceSystem(WGS84), given.context.transformContext()
    )
    shapes = [QgsGeometry(feature.geometry()) for feature in features]
    for shape in filter(None, shapes):
        shape.convertToStraightSegment()
        shape.get().dropZValue()
        shape.get().dropMValue()
        shape.transform(transform)
    return [shape.asWkt(9) or None for shape in shapes]


def _plain(value: Any) -> Any:
    """Dates and other values of Qt's say nothing of a place."""
    return value if isinstance(value, (str, int, float)) and value == value else None
