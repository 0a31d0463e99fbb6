"""What groups, fields, units and coded values are called in the project's language."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cache

from geo_integrity.corridor.zones import ZONES
from geo_integrity.project.factors import declared_factors
from geo_integrity.results.declarations import Field, Label, Layer, declared_layers
from geo_integrity.results.store import Results

GROUPS = {
    "risk": Label("Risk", "Риск"),
    "hazards": Label("Hazards", "Опасные факторы"),
    "inspection": Label("Inspection", "Диагностика"),
    "works": Label("Works and plan", "Работы и план"),
    "route": Label("Route", "Трасса"),
    "surroundings": Label("Surroundings", "Окружение"),
    "input": Label("Input", "Исходные данные"),
}
_RUSSIAN_UNITS = {
    "m": "м", "m2": "м²", "mm": "мм", "km": "км", "kg": "кг", "h": "ч", "deg": "°", "kPa": "кПа", "MPa": "МПа",
    "kPa s": "кПа·с", "ohm m": "Ом·м", "ohm m2": "Ом·м²", "A": "А", "year": "год", "years": "лет", "1000 km": "1000 км",
}  # fmt: skip
_ZONES = (
    Label("Protection zone", "Охранная зона"),
    Label("Minimum-distance zone", "Зона минимальных расстояний"),
    Label("Beyond the zones", "Вне зон"),
)
_YES_NO = {"true": Label("Yes", "Да"), "false": Label("No", "Нет")}


@dataclass(frozen=True)
class Wording:
    language: str = "en"
    currency: str = "RUB"
    object_types: Mapping[str, Label] = field(default_factory=dict)
    short_names: bool = False
    """Whether the fields are called as in a shapefile."""

    def __call__(self, label: Label) -> str:
        return label(self.language)

    def column(self, item: Field) -> str:
        return item.short if self.short_names else item.name

    def unit(self, unit: str) -> str:
        """
        >>> Wording("ru").unit("money/km/year"), Wording("en", "EUR").unit("money"), Wording().unit("A/m2")
        ('руб./км/год', 'EUR', 'A/m²')
        """
        names = {"money": self.currency}
        if self.language == "ru":
            names = _RUSSIAN_UNITS | {"money": "руб." if self.currency.upper() in ("RUB", "RUR") else self.currency}
        return "/".join(names.get(part, part.replace("m2", "m²")) for part in unit.split("/"))

    def alias(self, item: Field) -> str:
        return f"{self(item.label)}, {self.unit(item.unit)}" if item.unit else self(item.label)

    def value_labels(self, layer: Layer, item: Field) -> dict[str, str]:
        """The labels of a field's codes, if it holds codes."""
        if item.type == "boolean":
            labels: Mapping[str, Label] = _YES_NO
        elif item.type != "text":
            labels = {}
        elif layer.group == "surroundings" and item.name in ("type", "zone"):
            labels = self.object_types if item.name == "type" else dict(zip(ZONES, _ZONES, strict=True))
        else:
            labels = _class_labels(layer, item.name) or _shared_labels().get((item.name, item.label), {})
        return {code: self(label) for code, label in labels.items()}


def wording_of(results: Results) -> Wording:
    types = {code: Label(item.en, item.ru) for code, item in results.surroundings.classifier.types.items()}
    return Wording(results.language, results.project.currency, types)


def _class_labels(layer: Layer, name: str) -> dict[str, Label]:
    styles = [style for style in layer.styles if style.field == name and not style.is_graduated]
    return {str(item.value): item.label for style in styles for item in style.classes}


@cache
def _shared_labels() -> dict[tuple[str, Label], dict[str, Label]]:
    """For a field that its own layer is not coloured by: a factor's choices, or the same field's classes elsewhere."""
    shared = {
        (style.field, layer.field(style.field).label): _class_labels(layer, style.field)
        for layer in declared_layers().values()
        for style in layer.styles
    }
    for name, factor in declared_factors().items():
        russian = {code: [word for word in words if not word.isascii()] for code, words in factor.choices.items()}
        labels = {code: Label(code.replace("_", " "), [*words, code][0]) for code, words in russian.items()}
        shared.setdefault((name, Label(factor.en, factor.ru)), labels)
    return shared
