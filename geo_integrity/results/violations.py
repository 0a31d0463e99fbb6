"""The objects that stand inside the zones of each route, and the zones themselves."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
import shapely

from geo_integrity.arrays import Columns, groups_of, rows_of
from geo_integrity.corridor.objects import BOUNDS
from geo_integrity.corridor.zones import ZONES, Clauses, can_violate, diameter_column, required_m
from geo_integrity.findings import Findings
from geo_integrity.linear.route import Route
from geo_integrity.linear.strips import strip
from geo_integrity.messages import Message, Text
from geo_integrity.project.model import Project
from geo_integrity.results.kept_columns import stored_name
from geo_integrity.results.surroundings import Surroundings

SEEN = ["object_id", "route_id", "box", "first_seen_year"]
"""What a year keeps of each violation, so that the next can tell which are new."""
_PART_ROWS = 50_000


def violating(surroundings: Surroundings, clauses: Clauses) -> Columns:
    """A row for each object and each route whose zones it is in, by rising serial. Other routes play no part."""
    found = surroundings.by_route | {"zone": surroundings.zone_indices(surroundings.by_route)}
    found = rows_of(
        found, (found["zone"] < ZONES.index("beyond")) & can_violate(found, surroundings.classifier, clauses)
    )
    return rows_of(found, np.argsort(found["serial"], kind="stable"))


def judged(found: Mapping[str, Any], surroundings: Surroundings, clauses: Clauses) -> dict[str, Any]:
    """For rows that have their `zone`: the route, the place, the distances and the clause."""
    classifier, settings, diameter = surroundings.classifier, surroundings.settings, surroundings.diameters_at(found)
    required, clearance = required_m(found["type_index"], diameter, classifier, settings), np.abs(found["offset_m"])
    by_protection = required <= settings.number("corridor.protection_m")
    case = (found["type_index"].astype(np.int64) * 1000 + diameter_column(diameter, settings)) * 2 + by_protection
    _, first, same = np.unique(case, return_index=True, return_inverse=True)
    texts = np.empty(len(first), dtype=object)
    texts[:] = [
        clauses.of(
            ZONES[0 if by_protection[at] else 1], classifier.codes[found["type_index"][at]], diameter[at], settings
        )
        for at in first
    ]
    return {
        "route_id": pd.array(surroundings.route_ids, dtype="str").take(found["route"]),
        "type": pd.array(classifier.codes, dtype="str").take(found["type_index"]),
        "zone": pd.array(ZONES, dtype="str").take(found["zone"]),
        **{name: found[name] for name in ("distance_m", "offset_m", "people")},
        "clearance_m": clearance,
        "required_m": required,
        "shortfall_m": np.maximum(required - clearance, 0),
        "clause": texts[same],
    }


def box_keys(bounds: pd.DataFrame) -> pd.Series:
    """The same for two outlines with the same box."""
    return pd.util.hash_pandas_object(bounds.round(6), index=False)


def violations_layer(
    surroundings: Surroundings, clauses: Clauses, year: int, earlier: pd.DataFrame | None, kept: Sequence[str]
) -> pd.DataFrame:
    """`earlier` has the `SEEN` columns of the last year before, if the folder holds one."""
    return _described(violating(surroundings, clauses), surroundings, clauses, year, earlier, kept)


def violation_parts(
    found: Columns,
    surroundings: Surroundings,
    clauses: Clauses,
    year: int,
    earlier: pd.DataFrame | None,
    kept: Sequence[str],
) -> Iterator[pd.DataFrame]:
    """The rows of `violations_layer` for what `violating` has `found`, a few whole routes at a time."""
    counts = np.bincount(found["route"])
    part = ((np.cumsum(counts) - counts) // _PART_ROWS)[found["route"]]
    for _, rows in sorted(groups_of(part).items()):
        yield _described(rows_of(found, rows), surroundings, clauses, year, earlier, kept)


def _described(
    found: Columns,
    surroundings: Surroundings,
    clauses: Clauses,
    year: int,
    earlier: pd.DataFrame | None,
    kept: Sequence[str],
) -> pd.DataFrame:
    named = surroundings.spool.take(found["serial"], ["object_id", "name", *BOUNDS]).to_pandas()
    details = surroundings.details(found["serial"], kept)
    rows = named[["object_id", "name"]].assign(
        **judged(found, surroundings, clauses),
        **{
            stored_name(name): column.to_pandas() for name, column in details.items() if column.null_count < len(column)
        },
        box=box_keys(named[list(BOUNDS)]),
        geometry=shapely.points((named["west"] + named["east"]) / 2, (named["south"] + named["north"]) / 2),
    )
    first_seen = pd.Series(float(year), rows.index)
    if earlier is not None and len(earlier) and len(rows):
        for key in (["route_id", "object_id"], ["route_id", "box"]):
            known = earlier.groupby(key)["first_seen_year"].min()
            first_seen = np.fmin(first_seen, rows[key].join(known, on=key)["first_seen_year"])
    rows = rows.assign(
        violation_id=rows["route_id"] + "/" + rows["object_id"],
        first_seen_year=first_seen,
        is_new=None if earlier is None else first_seen == year,
    )
    return rows.iloc[np.lexsort((found["distance_m"], found["route"]))]


def zones_layer(routes: Mapping[str, Route], surroundings: Surroundings, clauses: Clauses) -> pd.DataFrame:
    """The protection zone, and the minimum-distance zone as it is for homes, which changes with the diameter."""
    settings, classifier, rows = surroundings.settings, surroundings.classifier, []
    home = classifier.codes.index("dwelling")
    for name, route in routes.items():
        edges, diameters = surroundings.diameters[name]
        widths = required_m(np.full(len(diameters), home), diameters, classifier, settings)
        first = np.flatnonzero(np.diff(widths, prepend=-1))
        parts: list[tuple[str, float, float, float, Text]] = [
            (ZONES[1], start, end, widths[at], clauses.of(ZONES[1], "dwelling", diameters[at], settings))
            for at, start, end in zip(first, edges[first], np.r_[edges[first[1:]], edges[-1]], strict=True)
        ]
        width_m = settings.number("corridor.protection_m")
        parts.append((ZONES[0], 0.0, route.length_m, width_m, clauses.of(ZONES[0], "", 0, settings)))
        rows += [(name, *part, strip(route, *part[1:4])) for part in parts if part[3] > 0]
    names = ["route_id", "zone", "distance_from_m", "distance_to_m", "half_width_m", "clause", "geometry"]
    return pd.DataFrame(rows, columns=names)


def warn_of_larger_pipe(project: Project, surroundings: Surroundings, clauses: Clauses, findings: Findings) -> None:
    diameter = max(values.max() for _, values in surroundings.diameters.values())
    if project.minimum_distances and diameter > clauses.largest_mm:
        cause = Message("corridor.distance_for_smaller", diameter=diameter, largest=clauses.largest_mm)
        findings.warn("distance_missing", cause, file=project.minimum_distances.file)
