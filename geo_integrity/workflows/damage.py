"""The damage of accidents, worked again from stored results: by object, or for a changed pipe."""

import numpy as np
import pandas as pd

from geo_integrity.arrays import floats
from geo_integrity.consequence import exposure
from geo_integrity.consequence.damage import LOSSES, casualty_cost
from geo_integrity.corridor.grid import Span
from geo_integrity.linear.route import Route
from geo_integrity.linear.steps import merged_spans, middles, step_at
from geo_integrity.results.geopackage import with_chainage
from geo_integrity.results.store import Results
from geo_integrity.results.surroundings import Surroundings
from geo_integrity.risk.intervals import edges_of, place_ruptures
from geo_integrity.workflows.steps.fires import Fires
from geo_integrity.workflows.steps.losses import in_tile, tile_losses
from geo_integrity.workflows.steps.risk import rated_route

_LOSSES = list(LOSSES)


def damage_sources(results: Results, route_id: str, distance_m: float, to_m: float | None = None) -> pd.DataFrame:
    """The objects behind the damage of one accident at a distance, or behind its mean over a stretch; worst first.

    `deaths`, `injuries` and the `damage` columns are expected per accident: they include the chance of ignition.
    """
    surroundings, settings = results.surroundings, results.settings
    ruptures = results.table("ruptures", route_id)
    edges = edges_of(ruptures)
    weight = np.diff(np.clip(edges, distance_m, to_m or distance_m))
    if not weight.any():
        weight[step_at(edges, np.array([distance_m]))] = 1
    weight = weight / weight.sum() * ruptures.ignition.to_numpy()
    fires = Fires.of(results.routes, {route_id: ruptures}, settings)
    chosen = np.flatnonzero(weight)
    serials, losses = [np.empty(0, np.int64)], [floats(np.empty((0, len(_LOSSES))))]
    for tile in fires.tiles_near(0, edges[chosen[0]], edges[chosen[-1] + 1], surroundings):
        shares = surroundings.shares(tile)
        receptors = exposure.receptors_of(shares, surroundings.classifier, fires.curves, settings)
        placed = in_tile(tile, fires.slices([Span(0, *middles(edges)[chosen[[0, -1]]])]))[0]
        part = exposure.losses_by_receptor(
            placed, weight[chosen[0] : chosen[-1] + 1], receptors, fires.curves, tile.cell_m
        )
        serials.append(shares["serial"][part.any(axis=1)])
        losses.append(part[part.any(axis=1)])
    sums = pd.DataFrame(np.vstack(losses), columns=_LOSSES).groupby(np.concatenate(serials)).sum()
    objects = surroundings.described(surroundings.along(None, sums.index.to_numpy()), geometry=False)
    frame = (
        with_chainage(objects, results.routes)
        .to_pandas()
        .assign(
            deaths=sums.deaths.to_numpy(),
            injuries=sums.injuries.to_numpy(),
            damage_people=casualty_cost(sums.deaths, sums.injuries, settings),
            damage_property=sums["property"].to_numpy(),
            damage_nature=sums.nature.to_numpy(),
        )
    )
    frame["damage"] = frame.damage_people + frame.damage_property + frame.damage_nature
    return frame.sort_values("damage", ascending=False, kind="stable").reset_index(drop=True)


def rerated(results: Results, segments: pd.DataFrame) -> pd.DataFrame:
    """The `risk` frame of the routes in `segments`, which tile each of them. Only changed fires are worked again."""
    frames = []
    for route_id, rows in segments.groupby("route_id", sort=False):
        route = results.routes[route_id]
        ruptures = renewed_ruptures(route, rows, results.table("ruptures", route_id), results.surroundings)
        frames.append(rated_route(route, rows, ruptures, results.surroundings))
    return pd.concat(frames, ignore_index=True)


def renewed_ruptures(
    route: Route,
    segments: pd.DataFrame,
    stored: pd.DataFrame,
    surroundings: Surroundings,
    stale: tuple[tuple[float, float], ...] = (),
) -> pd.DataFrame:
    """A route's ruptures with their losses: the stored ones where the fire is the same and outside `stale` spans."""
    settings = surroundings.settings
    ruptures = place_ruptures(route, segments, settings)
    edges, keys = edges_of(ruptures), ["distance_from_m", "distance_to_m", "radius_m"]
    old = stored.iloc[step_at(edges_of(stored), middles(edges))]
    changed = ~np.isclose(old[keys].to_numpy(), ruptures[keys].to_numpy(), rtol=0, atol=1e-6).all(axis=1)
    for start, end in stale:
        changed |= (edges[1:] >= start) & (edges[:-1] <= end)
    losses = old[_LOSSES].to_numpy() * ~changed[:, None]
    fires = Fires.of({route.route_id: route}, {route.route_id: ruptures}, settings)
    _, starts, ends = merged_spans(np.zeros(changed.sum(), int), edges[:-1][changed], edges[1:][changed])
    for start, end in zip(starts, ends, strict=True):
        for tile, spans in fires.tiles_near(0, start, end, surroundings).items():
            shares = surroundings.shares(tile)
            for item in fires.slices(spans):
                part = tile_losses(tile, [item], shares, surroundings.classifier, fires.curves, settings)
                inside = (item.edges_m[1:] > start) & (item.edges_m[:-1] < end)
                losses[item.first : item.first + len(part)] += part * inside[:, None]
    return ruptures.assign(**dict(zip(_LOSSES, losses.T, strict=True)))
