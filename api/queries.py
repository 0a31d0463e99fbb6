"""Query parameters that routes share. An unknown one is refused: a misspelt filter would pass everything."""

from typing import Annotated, Any, Literal

from fastapi import Path
from pydantic import BaseModel, ConfigDict, Field, model_validator

from geo_integrity.results.query import Stretch, stretch_of
from geo_integrity.results.store import Results

from .limits import PAGE_DEFAULT, PAGE_FEATURES

CHAINAGE = "as 12345 (metres), 12.345 km, 12+345 or ПК 123+45"
LIMIT = f"Features a page, at most {PAGE_FEATURES}"
RouteId = Annotated[str, Path(description="As `/routes` lists it", examples=["1"])]


class Plain(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False, str_max_length=2000)

    @model_validator(mode="before")
    @classmethod
    def _without_blanks(cls, given: Any) -> Any:
        """A form sends the fields that were left empty, too."""
        return {name: value for name, value in given.items() if value not in ("", [""])}


class Formatted(Plain):
    f: Literal["json", "geojson"] | None = Field(None, description="Accepted from clients that name the format")


class Worded(Formatted):
    lang: Literal["en", "ru"] | None = Field(None, description="Of labels; by default the project's")


class OnRoute(Plain):
    route: str | None = Field(None, description="The route's id, if there are several")


class Range(Plain):
    start: str | None = Field(None, alias="from", description=f"Chainage {CHAINAGE}; by default the route's start")
    end: str | None = Field(None, alias="to", description="Chainage; by default the route's end")


class Strip(Range):
    within: float | None = Field(None, ge=0, le=1e6, description="Only this many metres from the axis")

    def stretch(self, results: Results, route_id: str | None) -> Stretch | None:
        """None if nothing names one."""
        named = (route_id, self.start, self.end, self.within)
        return None if all(part is None for part in named) else stretch_of(results, *named)


class Encoded(Formatted):
    crs: str | None = Field(None, description="Of the geometry: one of the collection's `crs`", examples=["EPSG:3857"])
    properties: str | None = Field(None, description="Only these fields, with commas between them")

    @property
    def fields(self) -> list[str] | None:
        return None if self.properties is None else [name.strip() for name in self.properties.split(",")]


class Paged(Encoded):
    limit: int = Field(PAGE_DEFAULT, ge=1, le=PAGE_FEATURES, description=LIMIT)
    offset: int = Field(0, ge=0, le=10**12, description="Features to skip. The `next` link sets it")
