"""What fields, units and coded values are called in the project's language."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from geo_integrity.messages import say
from geo_integrity.results.declarations import Field, Label, unit_text
from geo_integrity.results.store import Results


@dataclass(frozen=True)
class Wording:
    language: str = "en"
    currency: str = "RUB"
    object_types: Mapping[str, Label] = field(default_factory=dict)
    short_names: bool = False
    """Whether the fields are called as in a shapefile."""
    covered_share: float = 1.0
    """Below this coverage of the surroundings, a small damage is called unknown."""

    def __call__(self, label: Label) -> str:
        return label(self.language)

    def column(self, item: Field) -> str:
        return item.short if self.short_names else item.name

    def unit(self, unit: str) -> str:
        return unit_text(unit, self.language, self.currency)

    def alias(self, item: Field) -> str:
        return item.heading(self.language, self.currency)

    def group(self, name: str) -> str:
        return say(f"labels.group.{name}", self.language)

    def value_labels(self, item: Field) -> dict[str, str]:
        """The labels of a field's codes, if it holds codes."""
        if item.type == "boolean":
            return {str(value).lower(): item.worded(value, self.language).capitalize() for value in (True, False)}
        return {code: self(label) for code, label in (self.object_types if item.holds_types else item.values).items()}


def wording_of(results: Results, language: str | None = None) -> Wording:
    types = {code: Label(item.en, item.ru) for code, item in results.surroundings.classifier.types.items()}
    share = results.settings.number("risk.covered_share")
    return Wording(language or results.language, results.project.currency, types, covered_share=share)
