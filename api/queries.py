"""Query parameters that routes share. An unknown one is refused: a misspelt filter would pass everything."""

import re
from dataclasses import replace
from typing import Annotated, Any, Literal, Self

from fastapi import Path
from pydantic import BaseModel, ConfigDict, Field, field_validator, model_validator

from geo_integrity.errors import InputError
from geo_integrity.linear.calibration import END_TOLERANCE_M
from geo_integrity.linear.route import Route
from geo_integrity.messages import Message
from geo_integrity.results.query import Stretch, stretch_of
from geo_integrity.results.store import Results

from .limits import PAGE_DEFAULT, PAGE_FEATURES

CHAINAGE = "as 12345 (metres), 12.345 km, 12+345 or ПК 123+45"
DISTANCE = "metres along the route from its start, for a place whose chainage a station equation repeats"
CURRENT = "Of the defects, only those still in the pipe"
RouteId = Annotated[str, Path(description="As `/routes` lists it", examples=["1"])]


def on_route(route: Route, distance_m: float) -> float:
    if distance_m > route.length_m + END_TOLERANCE_M:
        raise InputError(Message("service.off_route", distance=distance_m, route=route.route_id, length=route.length_m))
    return min(distance_m, route.length_m)


class Plain(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False, str_max_length=2000)
    language: Literal["en", "ru"] | None = Field(None, description="Of labels and messages; by default the project's")
    lang: Literal["en", "ru"] | None = Field(None, description="The same as `language`")

    @model_validator(mode="before")
    @classmethod
    def _as_people_type(cls, given: Any) -> Any:
        """A form sends the fields that were left empty too, and a number may have a decimal comma."""
        given = {name: value for name, value in given.items() if value not in ("", [""], None)}
        for name, field in cls.model_fields.items():
            if field.annotation == float | None and isinstance(given.get(name), str):
                given[name] = _with_point(given[name], is_angle=name in ("lon", "lat"))
        return given

    @model_validator(mode="after")
    def _one_language(self) -> Self:
        self.language = self.language or self.lang
        return self


def _with_point(number: str, *, is_angle: bool) -> str:
    """1,420 m may be 1420 or 1.42, so it is left to be refused.

    >>> [_with_point(text, is_angle=False) for text in ("12,5", "1,420")], _with_point("39,420", is_angle=True)
    (['12.5', '1,420'], '39.420')
    """
    return number if not is_angle and re.fullmatch(r"[-+ ]?[1-9]\d{0,2},\d{3}", number) else number.replace(",", ".")


class Formatted(Plain):
    f: Literal["json", "geojson"] | None = Field(None, description="Accepted from clients that name the format")


class Linked(Formatted):
    """Of a page, whose address people pass on with the map's own state in it, and whatever their mail adds."""

    model_config = ConfigDict(extra="ignore")


class OnRoute(Plain):
    route: str | None = Field(None, description="The route's id, if there are several")


class Range(Plain):
    start: str | None = Field(None, alias="from", description=f"Chainage {CHAINAGE}; by default the route's start")
    end: str | None = Field(None, alias="to", description="Chainage; by default the route's end")
    distance_from_m: float | None = Field(None, ge=0, description=f"Instead of `from`: {DISTANCE}")
    distance_to_m: float | None = Field(None, ge=0, description="Instead of `to`, likewise")

    def between(self, results: Results, route_id: str | None, within_m: float | None = None) -> Stretch:
        if self.distance_from_m is None and self.distance_to_m is None:
            return stretch_of(results, route_id, self.start, self.end, within_m)
        if self.start is not None or self.end is not None:
            raise InputError(Message("service.range_twice"))
        whole = stretch_of(results, route_id, within_m=within_m)
        from_m = on_route(whole.route, self.distance_from_m or 0.0)
        to_m = whole.to_m if self.distance_to_m is None else on_route(whole.route, self.distance_to_m)
        if from_m >= to_m:
            code = "service.range_empty" if from_m == to_m else "service.range_reversed"
            raise InputError(Message(code, start=from_m, end=to_m), Message("service.lower_first"))
        return replace(whole, from_m=from_m, to_m=whole.to_m if to_m > whole.to_m - END_TOLERANCE_M else to_m)


class Strip(Range):
    within: float | None = Field(None, ge=0, le=1e6, description="Only this many metres from the axis")

    def stretch(self, results: Results, route_id: str | None) -> Stretch | None:
        """None if nothing names one."""
        named = (route_id, self.start, self.end, self.distance_from_m, self.distance_to_m, self.within)
        return None if all(part is None for part in named) else self.between(results, route_id, self.within)


class Encoded(Formatted):
    crs: str | None = Field(None, description="Of the geometry: one of the collection's `crs`", examples=["EPSG:3857"])
    properties: str | None = Field(None, description="Only these fields, with commas between them")

    @property
    def fields(self) -> list[str] | None:
        return None if self.properties is None else [name.strip() for name in self.properties.split(",")]


def page_limit(default: int) -> Any:
    about = f"Features a page. More than {PAGE_FEATURES} is cut down to that"
    return Field(default, ge=1, description=about, json_schema_extra={"maximum": PAGE_FEATURES})


class Paged(Encoded):
    limit: int = page_limit(PAGE_DEFAULT)
    offset: int = Field(0, ge=0, le=10**12, description="Features to skip. The `next` link sets it")

    @field_validator("limit")
    @classmethod
    def _cut_down(cls, limit: int) -> int:
        """As OGC API - Features asks, in /req/core/fc-limit-response-1."""
        return min(limit, PAGE_FEATURES)
