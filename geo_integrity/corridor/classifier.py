"""The types of object: the bundled list, and what a project adds to it."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field
from functools import cache, cached_property
from importlib.resources import files
from pathlib import Path
from typing import Any, Literal

import numpy as np
import rtoml
from pydantic import Field

from geo_integrity.arrays import Flags, Floats, Objects
from geo_integrity.findings import Assumption
from geo_integrity.messages import Message, in_both
from geo_integrity.project.load import validated
from geo_integrity.project.source import Entry
from geo_integrity.readers.spelling import spelling_key

BUILDING_GROUPS = ("residential", "public", "industrial", "outbuilding", "pipeline")
LAND_GROUPS = ("forest", "farmland", "water", "wetland", "land")
Harm = Literal["none", "structure", "forest", "crops"]
HARMS: tuple[Harm, ...] = ("none", "structure", "forest", "crops")
_FIGURES = (
    "price",
    "life_years",
    "m2_per_person",
    "people_per_unit",
    "occupancy",
    "floors",
    "lanes",
    "tonnes",
    "staying",
    "trapped",
)


class ObjectType(Entry):
    en: str
    ru: str
    group: Literal[
        "residential", "public", "industrial", "outbuilding", "open_site", "road", "railway", "utility", "pipeline",
        "forest", "farmland", "water", "wetland", "land",
    ]  # fmt: skip
    per: Literal["floor_m2", "m2", "ha", "km", "lane_km", "tonne", "each", "timber"]
    price: float = Field(ge=0)
    life_years: float = Field(default=0, ge=0)
    m2_per_person: float | None = Field(default=None, gt=0)
    people_per_unit: float = Field(default=0, ge=0)
    occupancy: float = Field(default=1, ge=0, le=1)
    outdoors: float | None = Field(default=None, ge=0, le=1)
    staying: float | None = Field(default=None, ge=0, le=1)
    """The share of its people outdoors who cannot run from a fire."""
    trapped: float | None = Field(default=None, ge=0, le=1)
    """The share of its people indoors who die if it ignites."""
    floors: float = Field(default=1, gt=0)
    lanes: float = Field(default=1, gt=0)
    tonnes: float = Field(default=0, ge=0)
    typical_m2: float = Field(default=0, ge=0)
    """The area of one that is drawn as a point."""
    site: bool = False
    harm: Harm | None = None
    osm: list[str] = []
    synonyms: list[str] = []
    source: list[str] = []
    """The keys whose values are printed in the source."""
    given: list[str] = []
    """The keys whose values come from the user."""

    @property
    def label(self) -> Message:
        return in_both(self.en, self.ru)

    @property
    def is_building(self) -> bool:
        return self.group in BUILDING_GROUPS

    @property
    def attributes(self) -> list[str]:
        """The columns of an object's file that bear on this type."""
        own = {"floor_m2": ["floors", "material"], "lane_km": ["lanes", "subtype"], "tonne": ["tonnes"]}
        return [*own.get(self.per, []), "built", "value", "people", "occupancy"]

    @property
    def harmed_as(self) -> Harm:
        by_group: dict[str, Harm] = {"forest": "forest", "farmland": "crops", "water": "none"}
        return self.harm or by_group.get(self.group, "crops" if self.group in LAND_GROUPS else "structure")


@dataclass(frozen=True)
class Classifier:
    """Types by code. In arrays a type is its place in this order."""

    types: Mapping[str, ObjectType]
    _columns: dict[str, Objects] = field(default_factory=dict, repr=False, compare=False)

    @cached_property
    def codes(self) -> list[str]:
        return list(self.types)

    def find(self, name: str) -> str | None:
        """The code of the type with this code, name or synonym, in either language and any letter case."""
        return self._spellings.get(spelling_key(name))

    def numbers(self, key: str) -> Floats:
        """A key's value for each type, NaN where it has none."""
        return self._column(key).astype(float)

    def having(self, key: str, *values: Any) -> Flags:
        flags: Flags = (self._column(key)[:, None] == np.array(values, dtype=object)).any(axis=1)
        return flags

    def among(self, groups: Collection[str] | None, types: Collection[str] | None) -> Flags:
        """Which types are of these groups and have these codes. None allows any."""
        return np.array(
            [
                (groups is None or item.group in groups) and (types is None or code in types)
                for code, item in self.types.items()
            ]
        )

    def _column(self, key: str) -> Objects:
        if key not in self._columns:
            self._columns[key] = np.array([getattr(item, key) for item in self.types.values()], dtype=object)
        return self._columns[key]

    def assumed(self, codes: Iterable[str]) -> list[Assumption]:
        found = []
        for code in codes:
            item = self.types[code]
            keys = [key for key in _FIGURES if key in item.model_fields_set and key not in item.source + item.given]
            if figures := {key: getattr(item, key) for key in keys if getattr(item, key)}:
                about = Message("corridor.assumed_by_type", type=item.label)
                found.append(Assumption(f"classifier.{code}", figures, about))
        return found

    def as_data(self) -> dict[str, Any]:
        return {code: item.model_dump(exclude_unset=True) for code, item in self.types.items()}

    @classmethod
    def from_data(cls, data: Mapping[str, Any]) -> "Classifier":
        return cls({code: ObjectType(**entry) for code, entry in data.items()})

    @cached_property
    def _spellings(self) -> dict[str, str]:
        names = {name: code for code, item in self.types.items() for name in (*item.synonyms, item.en, item.ru)}
        return {spelling_key(name): code for name, code in (names | {code: code for code in self.types}).items()}


@cache
def _bundled() -> dict[str, Any]:
    return rtoml.loads((files("geo_integrity.corridor") / "classifier.toml").read_text(encoding="utf-8"))


def build_classifier(
    own: Mapping[str, Any] | None = None, rouble_rate: float = 1.0, file: Path = Path("classifier.toml")
) -> Classifier:
    """The bundled types with the user's `own` over them. Prices come out in the project's currency.

    >>> build_classifier({"dwelling": {"price": 300}}, rouble_rate=100).types["dwelling"].price
    300.0
    """
    entries = {code: entry | {"price": entry["price"] / rouble_rate} for code, entry in _bundled().items()}
    for code, entry in (own or {}).items():
        base = entries.get(code, {})
        entries[code] = base | entry | {"given": list(entry)} if isinstance(entry, dict) else entry
    order = [code for code in entries if code not in _bundled()] + list(_bundled())
    return Classifier({code: validated(ObjectType, entries[code], file, table=code) for code in order})
