"""The operator or region of each section, from the attribute that a route file's `group_field` names."""

from collections import Counter, defaultdict
from collections.abc import Mapping
from itertools import pairwise

import pandas as pd

from geo_integrity.linear.route import Route
from geo_integrity.project.model import Project
from geo_integrity.readers.routes import group_of

_Span = tuple[float, float, str | None]
_PLACE = ["route_id", "section_id", "distance_from_m", "distance_to_m"]
_AT_THE_END_M = 10.0
"""A boundary this near to a section's end is taken to be there, since a valve is seldom drawn right on it."""


def section_groups(sections: pd.DataFrame, spans: Mapping[str, list[_Span]]) -> pd.Series:
    """The group that holds most of each section's length; null for none."""
    groups = sections["route_id"].map({name: own[0][2] for name, own in spans.items()}).astype(object)
    mixed = [name for name, own in spans.items() if len({group for *_, group in own}) > 1]
    rows = sections.loc[sections["route_id"].isin(mixed), ["route_id", "distance_from_m", "distance_to_m"]]
    groups.loc[rows.index] = [_longest(spans[name], start, end) for name, start, end in rows.itertuples(index=False)]
    return groups


def shared_parts(sections: pd.DataFrame, spans: Mapping[str, list[_Span]]) -> pd.DataFrame:
    """The sections that a boundary between groups crosses, cut there: a row for each part, with its `group_name`."""
    parts = []
    boundaries = {
        name: [(one[1] + other[0]) / 2 for one, other in pairwise(own) if one[2] != other[2]]
        for name, own in spans.items()
    }
    for name, section, start, end in sections[_PLACE].itertuples(index=False):
        if inner := [at for at in boundaries[name] if start + _AT_THE_END_M < at < end - _AT_THE_END_M]:
            parts += [(name, section, *ends, _longest(spans[name], *ends)) for ends in pairwise([start, *inner, end])]
    return pd.DataFrame(parts, columns=[*_PLACE, "group_name"]).astype({"group_name": "str"})


def group_spans(routes: Mapping[str, Route], project: Project) -> dict[str, list[_Span]]:
    """The distances and the group of each route's pieces.

    A piece with no value takes that of its line, if the line with its loops, spurs and parts has only one.
    """
    drawn: dict[str, list[_Span]] = {}
    spellings: dict[str, str] = {}

    def as_first_spelt(group: str | None) -> str | None:
        return group and spellings.setdefault(" ".join(group.casefold().split()), group)

    of_line: dict[str, set[str]] = defaultdict(set)
    for name, route in routes.items():
        source, pieces = project.routes[route.source_index], route.pieces or [(0.0, route.length_m, 0, {})]
        drawn[name] = [(start, end, as_first_spelt(group_of(source, given))) for start, end, _, given in pieces]
        of_line[route.parent_id or name].update(group for *_, group in drawn[name] if group)
    for name, route in routes.items():
        if len(only := of_line[route.parent_id or name]) == 1:
            drawn[name] = [(0.0, route.length_m, *only)]  # type: ignore[list-item]
    return drawn


def _longest(spans: list[_Span], start: float, end: float) -> str | None:
    """New pipe lies in no drawn piece, and goes with the nearest."""
    overlaps = [(min(to_m, end) - max(from_m, start), group) for from_m, to_m, group in spans]
    lengths: Counter[str | None] = Counter()
    for length_m, group in overlaps:
        lengths[group] += round(1000 * max(length_m, 0))
    return lengths.most_common(1)[0][0] if lengths.total() else max(overlaps, key=lambda item: item[0])[1]
