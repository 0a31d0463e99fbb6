"""Damage and risk, worked again from stored results: by object, or for a changed pipe."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import pyarrow as pa

from geo_integrity.arrays import Columns, Floats, Table, floats, rows_of
from geo_integrity.consequence.damage import LOSSES, casualty_cost
from geo_integrity.consequence.losses import share_losses, tile_losses
from geo_integrity.consequence.ruptures import FIRE_KEYS, Consequences, Fires, rupture_slices
from geo_integrity.corridor.grid import Span
from geo_integrity.inspection.measured import Measured
from geo_integrity.inspection.pipe import values_at
from geo_integrity.linear.overlay import piece_at
from geo_integrity.linear.route import Route
from geo_integrity.linear.steps import edges_of, merged_spans, middles, step_at
from geo_integrity.results.exposure import add_losses, route_consequences
from geo_integrity.results.geopackage import with_chainage
from geo_integrity.results.hazards import stored_model
from geo_integrity.results.recent import recent_ruptures, recent_shares
from geo_integrity.results.store import Results
from geo_integrity.results.surroundings import Surroundings
from geo_integrity.risk.frequency import frequency
from geo_integrity.risk.route import RouteRisk, risk

_LOSSES = list(LOSSES)


def damage_sources(results: Results, route_id: str, distance_m: float, to_m: float | None = None) -> pd.DataFrame:
    """The objects behind the damage of one accident at a distance, or behind its mean over a stretch; worst first.

    `deaths`, `injuries` and the `damage` columns are expected per accident: they include the chance of ignition.
    """
    return damage_table(results, route_id, distance_m, to_m).to_pandas()


def damage_table(results: Results, route_id: str, distance_m: float, to_m: float | None = None) -> pa.Table:
    """`damage_sources` as Arrow."""
    surroundings = results.surroundings
    sums = losses_by_object(results, route_id, ruptures_over(results, route_id, distance_m, to_m), distance_m, to_m)
    objects = surroundings.described(surroundings.along(None, sums.index.to_numpy()), geometry=False)
    deaths, injuries, lost_property, lost_nature = sums.to_numpy().T
    people = casualty_cost(deaths, injuries, results.settings)
    added = {"deaths": deaths, "injuries": injuries, "damage_people": people, "damage_property": lost_property}
    added |= {"damage_nature": lost_nature, "damage": people + lost_property + lost_nature}
    table = with_chainage(objects, results.routes)
    for name, column in added.items():
        table = table.append_column(name, pa.array(column))
    return table.take(np.argsort(-added["damage"], kind="stable"))


def ruptures_over(results: Results, route_id: str, distance_m: float, to_m: float | None) -> Columns:
    """The place and the fire of the stored ruptures whose slices hold a stretch."""
    ruptures = recent_ruptures(results, route_id)
    first, last = piece_at(ruptures["distance_from_m"], [distance_m, to_m or distance_m])
    return rows_of(ruptures, slice(first, last + 1))


def losses_by_object(
    results: Results, route_id: str, ruptures: Table, distance_m: float, to_m: float | None
) -> pd.DataFrame:
    """By serial number, the `LOSSES` expected in one of these ruptures, as a mean over the stretch."""
    surroundings, settings = results.surroundings, results.settings
    edges = edges_of(ruptures)
    weight = np.diff(np.clip(edges, distance_m, to_m or distance_m))
    if not weight.any():
        weight[step_at(edges, np.array([distance_m]))] = 1
    weight = weight / weight.sum() * floats(ruptures["ignition"])
    fires = Fires.of(results.routes, {route_id: ruptures}, settings)
    first, last = np.flatnonzero(weight)[[0, -1]]
    places = middles(edges)[first : last + 1]
    slices = fires.slices([Span(0, places[0], places[-1])])
    serials, losses = [np.empty(0, np.int64)], [floats(np.empty((0, len(_LOSSES))))]
    for tile in fires.tiles_near(0, edges[first], edges[last + 1], surroundings.tiles):
        shares = _within(recent_shares(results, tile), *slices[0].points(tile, places), fires.reach_m)
        if len(shares["serial"]):
            part = share_losses(tile, slices, weight[first : last + 1], shares, surroundings.classifier, settings)
            harmed = part.any(axis=1)
            serials.append(shares["serial"][harmed])
            losses.append(part[harmed])
    return pd.DataFrame(np.vstack(losses), columns=_LOSSES).groupby(np.concatenate(serials)).sum()


def _within(shares: Columns, x: Floats, y: Floats, reach_m: float) -> Columns:
    """The shares in the box that holds all within reach of these points."""
    inside = np.ones(len(shares["x"]), bool)
    for own, places in ((shares["x"], x), (shares["y"], y)):
        inside &= (own >= float(places.min()) - reach_m) & (own <= float(places.max()) + reach_m)
    return rows_of(shares, np.flatnonzero(inside))


def rerated(results: Results, segments: pd.DataFrame) -> pd.DataFrame:
    """The `risk` frame of the routes in `segments`, which tile each of them. Only changed fires are worked again."""
    by_route = segments.groupby("route_id", sort=False)
    return pd.concat(
        [risk_again(results, results.routes[name], rows).intervals for name, rows in by_route], ignore_index=True
    )


def stored_measured(results: Results, route_id: str) -> Measured:
    if "inspected_spans" not in results.summary["tables"]:
        return Measured()
    return Measured(results.table("defects", route_id), results.table("inspected_spans", route_id))


def risk_again(
    results: Results,
    route: Route,
    segments: pd.DataFrame,
    *,
    measured: Measured | None = None,
    surroundings: Surroundings | None = None,
    stale: Sequence[tuple[float, float]] = (),
    years: int | None = None,
) -> RouteRisk:
    """One route's risk with these segments, by the models that made the results. What is not given is as stored."""
    measured = measured or stored_measured(results, route.route_id)
    if len(measured.defects):
        measured = measured.under(floats(values_at(segments, measured.defects, ["pressure_mpa"]))[:, 0])
    stored = results.table("ruptures", route.route_id)
    consequences = renewed_consequences(route, segments, stored, surroundings or results.surroundings, stale)
    return risk(frequency(route, segments, stored_model(results), measured, years), consequences, results.settings)


def renewed_consequences(
    route: Route,
    segments: pd.DataFrame,
    stored: pd.DataFrame,
    surroundings: Surroundings,
    stale: Sequence[tuple[float, float]] = (),
) -> Consequences:
    """The `stored` ruptures keep their losses where the fire is the same and lies outside the `stale` spans."""
    settings = surroundings.settings
    slices = pd.DataFrame(rupture_slices(route, segments, settings))
    edges, keys = edges_of(slices), ["distance_from_m", "distance_to_m", "radius_m", *FIRE_KEYS]
    keys = [key for key in keys if key in stored]
    old = stored.iloc[step_at(edges_of(stored), middles(edges))]
    changed = ~np.isclose(old[keys].to_numpy(), slices[keys].to_numpy(), rtol=0, atol=1e-6).all(axis=1)
    for start, end in stale:
        changed |= (edges[1:] >= start) & (edges[:-1] <= end)
    losses = old[_LOSSES].to_numpy() * ~changed[:, None]
    fires = Fires.of({route.route_id: route}, {route.route_id: slices}, settings)
    _, starts, ends = merged_spans(np.zeros(changed.sum(), int), edges[:-1][changed], edges[1:][changed])
    for start, end in zip(starts, ends, strict=True):
        inside, fresh = (edges[1:] > start) & (edges[:-1] < end), np.zeros_like(losses)
        for tile, spans in fires.tiles_near(0, start, end, surroundings.tiles).items():
            if near := fires.slices(spans):
                rows = tile_losses(tile, near, surroundings.shares(tile), surroundings.classifier, settings)
                add_losses([fresh], near, rows)
        losses[inside] = fresh[inside]
    return route_consequences(route, segments, slices, losses, surroundings)
