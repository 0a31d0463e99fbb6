"""The ranked lists of stored results that are a network."""

from dataclasses import dataclass

import pandas as pd

from geo_integrity.results.declarations import declared_layer
from geo_integrity.results.geopackage import as_declared
from geo_integrity.results.store import Results
from geo_integrity.risk.network import FEW_ROUTES, rank_network


@dataclass(frozen=True)
class Rankings:
    """Each list starts with its first rank. `groups` has no rows where the project names none."""

    routes: pd.DataFrame
    groups: pd.DataFrame


def is_network(results: Results) -> bool:
    has_groups = any(source.group_field or source.group for source in results.project.routes)
    return len(results.routes) > FEW_ROUTES or (has_groups and len(results.layer("route_ranking")) > 0)


def rankings(results: Results) -> Rankings:
    """Results that predate the lists get that of the routes from their sections. One line has neither."""
    routes = results.layer("route_ranking")
    if routes.empty:
        sections = results.layer("sections", geometry=False)
        ranked = rank_network(sections, pd.Series(None, sections.index, dtype="str"), results.settings)
        routes = as_declared(declared_layer("route_ranking"), ranked.get("route_ranking", routes), results.routes)
    return Rankings(*(rows.sort_values("rank") for rows in (routes, results.layer("group_ranking"))))
