"""What the page needs to name and colour things, in both languages: words, units, layers, types and assumptions."""

import math
from importlib.resources import files
from typing import Any

import rtoml

from geo_integrity.hazards.places import DANGEROUS, HARD_TO_INSPECT
from geo_integrity.project.factors import declared_factors
from geo_integrity.publish.map.layers import is_stretch, stored_model
from geo_integrity.results.declarations import UNKNOWN_COLOUR, UNKNOWN_LABEL, Label, Layer, Style, declared_layer
from geo_integrity.results.store import Results

Pair = tuple[str, str]
"""A text in English and in Russian."""


def resource(name: str) -> str:
    return (files("geo_integrity.publish") / name).read_text(encoding="utf-8")


def catalogue(results: Results) -> dict[str, Any]:
    model, types = stored_model(results), results.surroundings.classifier.types
    groups = model.weights.groups if model else {}
    return {
        **rtoml.loads(resource("map/words.toml")),
        "unknown": {"colour": UNKNOWN_COLOUR, "label": _pair(UNKNOWN_LABEL)},
        "types": {code: (item.en, item.ru, item.group) for code, item in types.items()},
        "factors": {name: _choices(factor.choices) for name, factor in declared_factors().items()},
        "rate_groups": {
            name: [model.weights.group_label(name, code) for code in ("en", "ru")] for name in groups if model
        },
        "reasons": DANGEROUS | HARD_TO_INSPECT,
        "assumptions": _assumptions(results),
    }


def described(layer: Layer) -> dict[str, Any]:
    shape = "stretch" if is_stretch(layer) else layer.geometry.removeprefix("Multi")
    return {
        **{
            key: getattr(layer, key)
            for key in ("name", "id_field", "colour", "group", "order", "visible", "label_field")
        },
        "label": _pair(layer.label),
        "shape": {"Point": "point", "LineString": "line", "Polygon": "area"}.get(shape, shape),
        "fields": {
            field.name: {"label": _pair(field.label), "unit": field.unit, "type": field.type} for field in layer.fields
        },
        "styles": [_style(style) for style in layer.styles],
    }


def _style(style: Style) -> dict[str, Any]:
    """Classes are listed worst first, unless they rise to the colour of the worst risk."""
    worst_colour = declared_layer("risk").styles[0].classes[0].colour
    classes = [
        {
            "colour": item.colour,
            "label": _pair(item.label),
            "value": item.value,
            "below": item.below if math.isfinite(item.below) else None,
        }
        for item in style.classes
    ]
    return {
        "field": style.field,
        "label": _pair(style.label),
        "graduated": style.is_graduated,
        "worst_first": style.classes[-1].colour != worst_colour,
        "classes": classes,
    }


def _choices(choices: Any) -> dict[str, Pair]:
    return {
        name: (name.replace("_", " "), next((word for word in others if not word.isascii()), name))
        for name, others in choices.items()
    }


def _assumptions(results: Results) -> list[dict[str, Any]]:
    russian, types = rtoml.loads(resource("report/assumptions_ru.toml")), results.surroundings.classifier.types

    def in_russian(name: str, about: str) -> str:
        section, _, code = name.partition(".")
        if section == "classifier" and code in types and section in russian:
            return str(russian[section].format(type=types[code].ru))
        return str(russian.get(name, about))

    return [
        {
            "name": item["name"],
            "value": item["value"],
            "about": (item["about"], in_russian(item["name"], item["about"])),
        }
        for item in results.summary["assumptions"]
        if item.get("mark") != "given"
    ]


def _pair(label: Label) -> Pair:
    return label.en, label.ru
