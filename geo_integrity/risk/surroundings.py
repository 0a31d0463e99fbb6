"""The corridor's objects as class locations, high-consequence areas, the band and individual risk count them."""

import numpy as np
import pandas as pd

from geo_integrity.arrays import Columns, Flags, Floats, Table, floats, rows_of, stacked
from geo_integrity.corridor.classifier import Classifier
from geo_integrity.linear.steps import step_at
from geo_integrity.project.settings import Settings
from geo_integrity.risk import locations


def dwellings_of(
    objects: Columns, classifier: Classifier, settings: Settings, spread: Columns | None = None
) -> Columns:
    """The occupied places near enough to set the class location: `distance_m`, `units`, `floors` and `crowd_m`.

    A house or any other occupied building is one unit; flats and unmapped settlements go by their residents.
    `spread` has the parts of villages, with `serial`, `distance_m`, `offset_m` and `measure`.
    `crowd_m` is how far along the route, either way, a place of 20 people makes class 3.
    """
    if spread is not None:
        whole = rows_of(objects, np.searchsorted(objects["serial"], spread["serial"]))
        parts = whole | spread | {"headcount": whole["headcount"] * spread["measure"] / whole["measure"]}
        objects = stacked([rows_of(objects, ~np.isin(objects["serial"], spread["serial"])), parts])
    is_building = classifier.having("is_building", True)[objects["type_index"]] | is_village(objects, classifier)
    is_crowded = _holds_a_crowd(objects, classifier, "residential", "public", "industrial", "open_site")
    occupied = (is_building | is_crowded) & (objects["people"] > 0)
    rows = occupied & (np.abs(objects["offset_m"]) <= locations.CLASS_HALF_WIDTH_M)
    near, is_building, is_crowded = rows_of(objects, rows), is_building[rows], is_crowded[rows]
    kind = near["type_index"]
    floors = np.where(np.isnan(near["floors"]), classifier.numbers("floors")[kind], near["floors"])
    is_tall = floors >= settings.value("valuation.inference")["flats_from_floors"]
    many = classifier.among(None, ("apartments", "dormitory"))[kind] | is_village(near, classifier)
    many |= classifier.having("group", "residential")[kind] & is_tall
    units = np.where(many, near["headcount"] / settings.number("risk.people_per_dwelling_unit"), 1.0 * is_building)
    gap = locations.CROWD_M**2 - floats(near["offset_m"]) ** 2
    half_size_m = np.sqrt(near["measure"] * (near["dimension"] == 2)) / 2
    crowd_m = np.where(is_crowded & (gap >= 0), np.sqrt(np.abs(gap)) + half_size_m, np.nan)
    return {"distance_m": near["distance_m"], "units": units, "floors": floors, "crowd_m": crowd_m}


def _holds_a_crowd(objects: Columns, classifier: Classifier, *groups: str) -> Flags:
    """Whether 20 people gather in each. The rules' five days a week for ten weeks are taken to hold."""
    is_one_place = classifier.having("group", *groups)[objects["type_index"]] & ~is_village(objects, classifier)
    crowded: Flags = is_one_place & (objects["headcount"] >= locations.CROWD) & (objects["people"] > 0)
    return crowded


def inferred_shares(objects: Columns, edges: Floats) -> Floats:
    """For each step: the share of the people in it and the three either side whose building's use was inferred."""
    step = step_at(edges, objects["distance_m"])
    inferred, people = (
        np.convolve(np.bincount(step, count, len(edges) - 1), np.ones(7))[3:-3]
        for count in (objects["people"] * objects["inferred"], objects["people"])
    )
    return floats(inferred / np.where(people > 0, people, 1))


def risk_at_homes(shares: Columns, cell_risk: Floats, cell_m: float, classifier: Classifier) -> Columns:
    """Each occupied `home` that a fire reaches, with the `home_risk` of its worst cell in one tile."""
    homes = rows_of(shares, classifier.having("group", "residential")[shares["type_index"]] & (shares["people"] > 0))
    row, column = (np.clip(homes[axis] // cell_m, 0, len(cell_risk) - 2).astype(int) for axis in "yx")
    worst = pd.Series(cell_risk[row, column]).groupby(homes["serial"]).max()
    return {"home": worst.index[worst > 0].to_numpy(np.int64), "home_risk": worst[worst > 0].to_numpy()}


def known_location_classes(edges: Floats, dwellings: Columns, coverage: Floats, settings: Settings) -> Floats:
    """Where the surroundings are not covered, only the classes from 3 up are proven."""
    homes = rows_of(dwellings, dwellings["units"] > 0)
    classes = locations.location_classes(edges, homes["distance_m"], homes["units"], homes["floors"])
    if "crowd_m" in dwellings:
        crowds = rows_of(dwellings, ~np.isnan(dwellings["crowd_m"]))
        ends = (step_at(edges, crowds["distance_m"] + side * crowds["crowd_m"]) for side in (-1, 1))
        for first, last in zip(*ends, strict=True):
            classes[first : last + 1] = np.maximum(classes[first : last + 1], 3)
    return np.where((coverage >= settings.number("risk.covered_share")) | (classes >= 3), classes, np.nan)


def areas_of_circles(
    start_m: Floats, end_m: Floats, objects: Columns, ruptures: Table, classifier: Classifier, settings: Settings
) -> Columns:
    """High-consequence areas. The impact circles from each start to its end hold that row of `objects`."""
    kind, homes = objects["type_index"], objects["headcount"] / settings.number("risk.people_per_dwelling_unit")
    buildings = np.where(is_village(objects, classifier), homes, classifier.having("is_building", True)[kind])
    site = classifier.having("site", True)[kind] | _holds_a_crowd(objects, classifier, "public", "industrial")
    return locations.area_columns(start_m, end_m, buildings, site, ruptures)


def is_village(objects: Columns, classifier: Classifier) -> Flags:
    """Homes that are not drawn one by one: a settlement, or a questionnaire's row of them along the line."""
    kind = objects["type_index"]
    in_a_row = classifier.having("group", "residential")[kind] & (objects["dimension"] == 1)
    village: Flags = in_a_row | (kind == classifier.codes.index("settlement"))
    return village
