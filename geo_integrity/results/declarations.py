"""Layers as `layers/NAME.toml` declares them: the one origin of schemas, legends, styles and the docs' field tables."""

from dataclasses import dataclass
from functools import cache
from importlib.resources import files
from typing import Any, Literal

import rtoml

from geo_integrity.errors import NotFoundError, suggest

UNKNOWN_COLOUR = "#9e9e9e"


@dataclass(frozen=True)
class Label:
    en: str
    ru: str

    def __call__(self, language: str) -> str:
        return self.ru if language == "ru" else self.en


UNKNOWN_LABEL = Label("Unknown", "Нет данных")


@dataclass(frozen=True)
class Field:
    name: str
    type: Literal["text", "integer", "real", "boolean"]
    label: Label
    unit: str = ""
    """`money` stands for the project's currency."""
    short: str = ""
    """The name in a shapefile, at most 10 characters."""


@dataclass(frozen=True)
class StyleClass:
    """Either one `value`, or the numbers from the class before it up to but not including `below`."""

    colour: str
    label: Label
    value: Any = None
    below: float = float("inf")


@dataclass(frozen=True)
class Style:
    """One way to colour a layer. A null, or a value in no class, is drawn in `UNKNOWN_COLOUR`."""

    field: str
    label: Label
    classes: tuple[StyleClass, ...]

    @property
    def is_graduated(self) -> bool:
        return self.classes[0].value is None


@dataclass(frozen=True)
class Layer:
    name: str
    label: Label
    geometry: Literal["Point", "MultiPoint", "LineString", "MultiLineString", "Polygon", "MultiPolygon", "none"]
    position: Literal["stretch", "place", "route"]
    """Which of the common fields it carries: a stretch's, a place's, or only `route_id`."""
    id_field: str
    fields: tuple[Field, ...]
    styles: tuple[Style, ...]
    """The first is the default. With none, the layer is drawn in `colour`."""
    colour: str = "#555555"
    group: str = "results"
    order: int = 50
    """Higher is drawn on top."""
    visible: bool = False
    label_field: str | None = None

    def field(self, name: str) -> Field:
        return next(field for field in self.fields if field.name == name)


@cache
def declared_layers(folder: str = "") -> dict[str, Layer]:
    """The layers of a results folder, or those of a subfolder of declarations, bottom to top.

    A file whose name starts with `_` is a part that layers `include`.
    """
    parts = _declarations("")
    layers = [_layer(name, data, parts) for name, data in _declarations(folder).items() if not name.startswith("_")]
    return {layer.name: layer for layer in sorted(layers, key=lambda layer: (layer.order, layer.name))}


def declared_layer(name: str) -> Layer:
    """A layer of the results, or one that is made only for export."""
    if (layer := declared_layers().get(name) or declared_layers("exports").get(name)) is None:
        raise NotFoundError(f"there is no layer {name!r}", suggest(name, [*declared_layers(), "objects"]))
    return layer


@cache
def _declarations(folder: str) -> dict[str, dict[str, Any]]:
    return {
        item.name.removesuffix(".toml"): rtoml.loads(item.read_text(encoding="utf-8"))
        for item in (files("geo_integrity.layers") / folder).iterdir()
        if item.name.endswith(".toml")
    }


def _layer(name: str, data: dict[str, Any], parts: dict[str, dict[str, Any]]) -> Layer:
    included = [parts[part] for part in data.get("include", [])]
    fields: dict[str, dict[str, Any]] = {data["id_field"]: {}}
    for part in (parts[f"_{data['position']}"], *included, data):
        fields.update(part.get("fields", {}))
    styles = [style for part in (data, *included) for style in part.get("styles", [])]
    options = {key: data[key] for key in ("colour", "group", "order", "visible", "label_field") if key in data}
    return Layer(
        name,
        _label(data),
        data["geometry"],
        data["position"],
        data["id_field"],
        tuple(
            Field(key, item["type"], _label(item), item.get("unit", ""), item.get("short", key))
            for key, item in fields.items()
        ),
        tuple(Style(style["field"], _label(style), tuple(map(_style_class, style["classes"]))) for style in styles),
        **options,
    )


def _style_class(data: dict[str, Any]) -> StyleClass:
    return StyleClass(data["colour"], _label(data), data.get("value"), data.get("below", float("inf")))


def _label(data: dict[str, Any]) -> Label:
    return Label(data["en"], data["ru"])
