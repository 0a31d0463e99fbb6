"""OpenStreetMap features as classified objects. A building with no stated use is judged by its size and its ground."""

import re
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
import shapely

from geo_integrity.arrays import Objects
from geo_integrity.corridor.classifier import LAND_GROUPS, Classifier, ObjectType
from geo_integrity.project.settings import Settings

Tags = Mapping[str, str]
_NOT_THERE = {"no", "proposed", "planned", "razed"}
_BY_LAND_USE = {
    "industrial": "factory", "railway": "warehouse", "quarry": "warehouse", "commercial": "office", "retail": "shop",
    "farmyard": "barn", "farmland": "barn", "garages": "garage", "allotments": "garden_house",
    "greenhouse_horticulture": "greenhouse", "residential": "dwelling",
}  # fmt: skip
_MATERIALS = {"wood": "wood", "brick": "brick", "stone": "brick", "concrete": "concrete", "panel": "concrete"}


def classify_features(
    ids: Sequence[str], tags: Sequence[Tags], geometry: Objects, classifier: Classifier, settings: Settings
) -> pd.DataFrame:
    """The features that are objects, with the columns of an object's file."""
    rules, dimension = _rules(classifier), shapely.get_dimensions(geometry)
    is_building = np.array([item.get("building", "no") != "no" for item in tags], dtype=bool) & (dimension == 2)
    facts = zip(tags, dimension, is_building, strict=True)
    types = np.array([_type_of(*fact, rules, classifier) for fact in facts], dtype=object)
    inferred = is_building & pd.isna(types)
    # Grounds and points that name a use, such as a school's, lend it to the buildings on them.
    lends = ~is_building & np.array(
        [code is not None and classifier.types[code].per == "floor_m2" for code in types], bool
    )
    lent, housed = _lent_uses(geometry, types, is_building, inferred, lends, classifier)
    floors = np.array([_number(item.get("building:levels")) for item in tags])
    types[inferred] = _inferred(geometry, tags, inferred, lent[inferred], floors[inferred], settings)
    geometry = np.where(lends & (dimension == 2), shapely.point_on_surface(geometry), geometry)
    keep = np.flatnonzero(pd.notna(types) & ~housed).tolist()
    kept = [tags[row] for row in keep]
    return pd.DataFrame(
        {
            "source_id": [ids[row] for row in keep],
            "geometry": geometry[keep],
            "type": types[keep],
            "inferred": (inferred | lends)[keep],
            "name": [item.get("name") for item in kept],
            "subtype": [item.get("highway") or item.get("railway") or item.get("waterway") for item in kept],
            "floors": floors[keep],
            "material": [_MATERIALS.get(item.get("building:material", "")) for item in kept],
            "built": [_year(item.get("start_date", "")) for item in kept],
            "lanes": [_number(item.get("lanes")) for item in kept],
        }
    )


def _rules(classifier: Classifier) -> dict[tuple[str, str], list[int]]:
    rules: dict[tuple[str, str], list[int]] = {}
    for index, item in enumerate(classifier.types.values()):
        for key, _, values in (rule.partition("=") for rule in item.osm):
            for value in values.split("|"):
                rules.setdefault((key, value), []).append(index)
    return rules


def _type_of(
    tags: Tags, dimension: int, is_building: bool, rules: Mapping[tuple[str, str], list[int]], classifier: Classifier
) -> str | None:
    matches = [
        (key == "pipeline", pattern == "*", index)  # `pipeline=substation` is refined by `substation=...`
        for key, value in tags.items()
        if value not in _NOT_THERE and (key != "building" or dimension != 1)
        for pattern in (value, "*")
        for index in rules.get((key, pattern), ())
    ]
    for *_, index in sorted(matches):
        if _fits(classifier.types[classifier.codes[index]], dimension, is_building):
            return classifier.codes[index]
    return None


def _fits(item: ObjectType, dimension: int, is_building: bool) -> bool:
    if is_building:
        return item.is_building
    if item.per in ("km", "lane_km"):
        return dimension == 1
    if item.group in LAND_GROUPS:
        return dimension == 2 or (dimension == 1 and item.group == "water")
    return dimension != 1


def _lent_uses(
    geometry: Objects,
    types: Objects,
    is_building: np.ndarray,
    vague: np.ndarray,
    lends: np.ndarray,
    classifier: Classifier,
) -> tuple[Objects, np.ndarray]:
    """The use lent to each vague building, and the lenders that a building now stands for."""
    lent, housed = np.full(len(types), None, dtype=object), np.zeros(len(types), dtype=bool)
    buildings, lenders = np.flatnonzero(is_building), np.flatnonzero(lends)
    lender, building = shapely.STRtree(geometry[buildings]).query(geometry[lenders], "intersects")
    pairs = zip(lenders[lender], buildings[building], strict=True)
    for source, target in sorted(pairs, key=lambda pair: -classifier.codes.index(types[pair[0]])):
        is_ground = geometry[source].area > 0
        if is_ground and not geometry[source].intersects(geometry[target].centroid):
            continue
        site = classifier.types[types[source]].site
        if vague[target]:
            lent[target] = types[source]
        housed[source] |= vague[target] or types[target] == types[source] or not site
    return lent, housed


def _inferred(
    geometry: Objects, tags: Sequence[Tags], vague: np.ndarray, lent: Objects, floors: np.ndarray, settings: Settings
) -> Objects:
    limits, middle = settings.value("valuation.inference"), shapely.centroid(geometry[vague])
    area = shapely.area(geometry[vague]) * 111_250**2 * np.cos(np.radians(shapely.get_y(middle)))
    grounds = np.array([row for row, item in enumerate(tags) if item.get("landuse") in _BY_LAND_USE], dtype=int)
    grounds = grounds[np.argsort(-shapely.area(geometry[grounds]), kind="stable")]
    ground, building = shapely.STRtree(middle).query(geometry[grounds], "intersects")
    use = np.full(len(area), "", dtype=object)
    use[building] = [_BY_LAND_USE[tags[row]["landuse"]] for row in grounds[ground]]  # the smallest is written last
    homely, large = np.isin(use, ["", "dwelling"]), area >= limits["house_below_m2"]
    return np.select(
        [
            (area < limits["shed_below_m2"]) & (use != "garden_house") | (area < limits["shed_below_m2"] / 2),
            homely & (floors >= limits["flats_from_floors"]) & pd.isna(lent),
            pd.notna(lent),
            large & (use == "dwelling"),
            large & (use == ""),
            homely,
        ],
        ["shed", "apartments", lent, "apartments", "factory", "dwelling"],
        use,
    )


def _number(text: str | None) -> float:
    """The first number in a tag such as `2;3` or `2,5`; NaN if it could not be a count of floors or lanes."""
    found = re.match(r"\s*(\d+(?:[.,]\d+)?)", text or "")
    value = float(found[1].replace(",", ".")) if found else np.nan
    return value if 0 < value < 200 else np.nan


def _year(text: str) -> float:
    found = re.search(r"\b(1\d|20)\d\d\b", text)
    return float(found[0]) if found else np.nan
