"""Road, rail and water crossings: found from geometry, joined to surveys, scored and ranked."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from geo_integrity.arrays import Floats, Integers, Table, matrix, ragged_range
from geo_integrity.hazards import crossing_scores
from geo_integrity.hazards.segments import SPAN, by_route, holding, middles_m
from geo_integrity.hazards.values import flags, looked_up, numbers, or_else
from geo_integrity.linear import overlay
from geo_integrity.project.settings import Settings

KINDS = ("road", "railway", "water")
SAME_CROSSING_M = {"road": 1.0, "railway": 15.0, "water": 1.0}
"""Ways that meet on the axis are one road, tracks side by side one railway, a river and its centre line one river."""
_LOW_FROM_OHM_M, _MEDIUM_FROM_OHM_M = 50, 20
"""The corrosivity of soil, by GOST 9.602."""
_SETTLEMENT_SEARCH_M = 1100.0
_SURVEY_ONLY = ("route_id", "distance_m", "kind")


def find_crossings(met: pd.DataFrame, settings: Settings) -> tuple[pd.DataFrame, pd.DataFrame]:
    """One route's crossings, from the places where objects meet its axis; and the places left out, with the rule."""
    found, left_out = crossings_of_routes(met.assign(route_id=""), settings)
    return found.drop(columns="route_id"), left_out.drop(columns="route_id")


def crossings_of_routes(met: pd.DataFrame, settings: Settings) -> tuple[pd.DataFrame, pd.DataFrame]:
    """`find_crossings` for routes whose rows follow one another."""
    route_ids, met = met["route_id"].unique(), met[met["type_group"].isin(KINDS)]
    is_footpath = met["type"] == "footpath"
    ways = met[~is_footpath].reset_index(drop=True)
    number = _crossing_numbers(ways)
    by_class = settings.value("hazards.road_categories")
    category = looked_up(ways, "subtype", {f"{name}_link": value for name, value in by_class.items()} | by_class)
    category = or_else(category, looked_up(ways, "type", {"track": 5}))
    ways = ways.assign(
        road_category=np.where(ways["type_group"] == "road", category, np.nan), place=middles_m(ways).round()
    )
    groups = ways.groupby(number)
    found = groups[["type_group", "name", "subtype", "object_id"]].first().rename(columns={"type_group": "kind"})
    start, end, tracks = groups[SPAN[0]].min(), groups[SPAN[1]].max(), groups["place"].nunique()
    found = found.assign(
        distance_m=(start + end) / 2,
        width_m=(end - start).where(end > start),
        road_category=groups["road_category"].min(),
        # One line on a map may stand for several tracks, so only two or more are proof.
        tracks=tracks.where((found["kind"] == "railway") & (tracks > 1)),
        route_id=groups["route_id"].first(),
    )
    merged = ways[pd.Index(number).duplicated()]
    left_out = pd.concat([met[is_footpath].assign(rule="footpath"), merged.assign(rule="same_" + merged["type_group"])])
    left_out["distance_m"] = middles_m(left_out)
    return (
        by_route(found.sort_values("distance_m", kind="stable"), route_ids),
        by_route(left_out[["distance_m", "object_id", "subtype", "rule", "route_id"]], route_ids),
    )


def _crossing_numbers(ways: pd.DataFrame) -> Integers:
    """Ways of one route and kind that meet the axis together get one number."""
    kind = pd.Index(KINDS).get_indexer(ways["type_group"])
    key, reach = pd.factorize(ways["route_id"])[0] * len(KINDS) + kind, looked_up(ways, "type_group", SAME_CROSSING_M)
    start, end = (numbers(ways, name) for name in SPAN)
    keys, starts, _ = overlay.union(start - reach / 2, end + reach / 2, key)
    own = np.searchsorted(keys + 1j * starts, key + 1j * start, side="right") - 1 - np.searchsorted(keys, key)
    number: Integers = own * (key.max(initial=0) + 1) + key
    return number


def matches(found: pd.DataFrame, surveys: pd.DataFrame, reach_m: float) -> Integers:
    """For each survey row of one route, the position of its crossing, or -1. The nearest pairs of a kind go first."""
    order = np.argsort(numbers(found, "distance_m"), kind="stable")
    places, kinds = numbers(found, "distance_m")[order], found["kind"].to_numpy()[order]
    half_widths = or_else(numbers(found, "width_m"), 0)[order] / 2
    widest, pairs = reach_m + half_widths.max(initial=0), []
    for row, (distance, allowed) in enumerate(zip(surveys["distance_m"], surveys["kinds"], strict=True)):
        for index in range(*np.searchsorted(places, [distance - widest - 1, distance + widest + 1])):
            gap = abs(places[index] - distance)
            if kinds[index] in allowed and gap <= reach_m + half_widths[index]:
                pairs.append((gap, distance, order[index], row))
    chosen, taken = np.full(len(surveys), -1), set()
    for _, _, crossing, row in sorted(pairs):
        if chosen[row] < 0 and crossing not in taken:
            chosen[row] = crossing
            taken.add(crossing)
    return chosen


def with_surveys(found: pd.DataFrame, surveys: pd.DataFrame, chosen: Integers) -> pd.DataFrame:
    """Crossings with their surveys' values over what the map shows. A row with no crossing becomes one."""
    surveys = surveys.assign(kind=[kinds[0] for kinds in surveys["kinds"]]).drop(columns="kinds")
    joined = surveys[chosen >= 0].set_axis(found.index[chosen[chosen >= 0]]).drop(columns=list(_SURVEY_ONLY))
    merged = joined.combine_first(found) if len(joined) else found
    return pd.concat([merged, surveys[chosen < 0]]).sort_values("distance_m", kind="stable", ignore_index=True)


def nearest_homes_m(distance_m: Floats, objects: pd.DataFrame) -> Floats:
    """How far the nearest home is from each place on the axis, on a straight route; infinite if none is near."""
    return gaps_to_m(distance_m, objects[objects["type_group"] == "residential"])


def gaps_to_m(distance_m: Floats, homes: Table) -> Floats:
    """`nearest_homes_m`, given the homes alone."""
    places = matrix(homes, ["distance_m", "offset_m"])
    along, aside = places[np.argsort(places[:, 0])].T
    first, last = (np.searchsorted(along, distance_m + step) for step in (-_SETTLEMENT_SEARCH_M, _SETTLEMENT_SEARCH_M))
    counts = last - first
    home = ragged_range(first, counts)
    squares = (along[home] - np.repeat(distance_m, counts)) ** 2 + aside[home] ** 2
    gaps = np.full(len(distance_m), np.inf)
    gaps[counts > 0] = np.sqrt(np.minimum.reduceat(squares, (np.cumsum(counts) - counts)[counts > 0]))
    return gaps


def with_segment_factors(crossings: pd.DataFrame, segments: pd.DataFrame) -> pd.DataFrame:
    """Fill what no survey of the crossing says from the segment in which it lies."""
    here = segments[["soil_resistivity_ohm_m", "cathodic_protection"]].iloc[
        holding(segments, crossings["route_id"], numbers(crossings, "distance_m"))
    ]
    ohm_m, protected = numbers(here, "soil_resistivity_ohm_m"), numbers(here, "cathodic_protection")
    is_water = (crossings["kind"] == "water").to_numpy()
    corrosivity = np.select(
        [is_water, ohm_m > _LOW_FROM_OHM_M, ohm_m >= _MEDIUM_FROM_OHM_M, ohm_m >= 0], [-1, 0, 1, 2], -1
    )
    known = {
        "soil_corrosivity": pd.array(list(crossing_scores.CORROSIVITY), dtype="str").take(corrosivity, allow_fill=True),
        "protection": pd.array(["insufficient"], dtype="str").take(
            np.where((protected == 0) & ~is_water, 0, -1), allow_fill=True
        ),
        "protected": flags(np.where(is_water, protected, np.nan)),
    }
    return filled(crossings, known)


def filled(crossings: pd.DataFrame, known: Mapping[str, object]) -> pd.DataFrame:
    fallback = pd.DataFrame(known, index=crossings.index)
    return crossings.assign(
        **{
            name: crossings[name].astype(values.dtype).fillna(values) if name in crossings else values
            for name, values in fallback.items()
        }
    )


def scored(crossings: pd.DataFrame, settings: Settings) -> pd.DataFrame:
    """With score, its upper end and priority. Roads and railways are ranked together, and water apart from them."""
    years, is_water = settings.number("hazards.unsurveyed_years"), crossings["kind"] == "water"
    dry, wet = crossings[~is_water], crossings[is_water]
    lists = [
        crossing_scores.total(crossing_scores.road_points(dry), dry, years),
        crossing_scores.total(crossing_scores.water_points(wet), wet, years),
    ]
    result = with_priority(crossings.join(pd.concat(lists)))
    # Few known points prove nothing while factors are unknown; many do.
    shown = (result["unknown_factors"] == 0) | (result["score"] >= 20)
    return result.assign(settled_score=result["score"].where(shown))


def with_priority(crossings: pd.DataFrame) -> pd.DataFrame:
    """Scored crossings of any routes, numbered from the highest score: water apart from roads and railways."""
    order = crossings[["kind", "score", "score_high"]].sort_values(
        ["score", "score_high"], ascending=False, kind="stable"
    )
    return crossings.assign(priority=order.groupby(order["kind"] == "water").cumcount() + 1)
