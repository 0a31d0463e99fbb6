"""A layer's declaration as JSON Schema, in the two shapes that clients read."""

from geo_integrity.publish.features.pages import OBJECTS
from geo_integrity.publish.features.selection import Record
from geo_integrity.results.declarations import Field, Layer

_DIALECT = "https://json-schema.org/draft/2020-12/schema"
_TYPES = {"text": "string", "integer": "integer", "real": "number", "boolean": "boolean"}


def flat_schema(layer: Layer, language: str, currency: str) -> Record:
    """As OGC API - Features Part 5 has it, for QGIS. Each property has one plain type, or it would be skipped."""
    properties = _properties(layer, language, currency)
    if layer.geometry != "none":
        kind = "any" if layer.name == OBJECTS else layer.geometry.lower()
        properties["geometry"] = {"x-ogc-role": "primary-geometry", "format": f"geometry-{kind}"}
    return {"$schema": _DIALECT, "type": "object", "title": layer.label(language), "properties": properties}


def feature_schema(layer: Layer, language: str, currency: str) -> Record:
    """Of a whole GeoJSON feature, for GDAL."""
    kind = {"none": "", "MultiPolygon": "Geometry" if layer.name == OBJECTS else "MultiPolygon"}.get(
        layer.geometry, layer.geometry
    )
    members = {
        "type": {"type": "string", "enum": ["Feature"]},
        "id": {"type": "string"},
        "geometry": {"type": ["object", "null"], "title": kind} if kind else {"type": "null"},
        "properties": {"type": "object", "properties": _properties(layer, language, currency)},
    }
    head = {"$schema": _DIALECT, "type": "object", "title": layer.label(language)}
    return head | {"required": ["type", "geometry", "properties"], "properties": members}


def _properties(layer: Layer, language: str, currency: str) -> dict[str, Record]:
    return {
        field.name: _property(field, language, currency) | {"x-ogc-propertySeq": number}
        for number, field in enumerate(layer.fields)
    }


def _property(field: Field, language: str, currency: str) -> Record:
    unit = {"x-ogc-unit": field.unit.replace("money", currency)} if field.unit else {}
    return {"type": _TYPES[field.type], "title": field.label(language), **unit}
