"""The what-ifs that planning needs worked in full: valves, and the buildings that may be worth buying out."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from geo_integrity.arrays import floats
from geo_integrity.consequence.damage import casualty_cost
from geo_integrity.hazards.nearby import BUILDINGS
from geo_integrity.linear.steps import edges_of, means_over, merged_spans, middles
from geo_integrity.planning.discounting import discounts
from geo_integrity.planning.network import FULL
from geo_integrity.planning.sites.easing import Variant
from geo_integrity.planning.sites.line import Line
from geo_integrity.results.damage import losses_by_object, risk_again
from geo_integrity.results.hazards import rebuilt_segments
from geo_integrity.results.patched import patched
from geo_integrity.results.scenario import in_reach
from geo_integrity.results.store import Results


def valve_variants(results: Results, line: Line) -> Iterator[Variant]:
    """A first valve would also replace the equal sections of a route that has none, so it is not tried there."""
    route, pipe = line.route, line.segments[FULL]
    minutes = line.settings.number("plan.automated_shut_in_min")
    quicker = pipe.assign(
        shut_in_min=np.fmin(floats(pipe["shut_in_min"].fillna(line.settings.number("damage.shut_in_min"))), minutes)
    )
    yield Variant("automate_valves", risk_again(results, route, quicker, years=line.horizon))
    if len(route.valves_m) or len(line.sections) == 1:
        halved = replace(route, valves_m=np.union1d(route.valves_m, middles(edges_of(line.sections))))
        yield Variant("add_valve", risk_again(results, halved, pipe, years=line.horizon))


def buy_outs(results: Results, line: Line) -> Iterator[Variant]:
    """The buildings beside stretches over the limit whose share of the risk promises most for their price."""
    settings, route_id, share = line.settings, line.route.route_id, _risk_by_object(results, line)
    if share.empty:
        return
    found = results.surroundings.along(route_id)
    found = {name: column[np.isin(found["serial"], share.index)] for name, column in found.items()}
    objects = (
        results.surroundings.described(found, geometry=False).to_pandas().assign(risk=floats(share[found["serial"]]))
    )
    price = (objects["value"].fillna(0) * settings.number("plan.buy_out_factor")).clip(
        lower=settings.number("plan.least_buy_out_cost")
    )
    worth = (
        objects["risk"] * settings.value("plan.risk_weights")["other"] * discounts(line.horizon, settings).sum() / price
    )
    promising = worth[(worth > 1) & objects["type_group"].isin(BUILDINGS)].nlargest(
        int(settings.number("plan.buy_outs"))
    )
    for row in objects.loc[promising.index].itertuples():
        without = patched(results, [], [row.object_id])
        pipe, stale = (
            rebuilt_segments(results, route_id, surroundings=without),
            in_reach(results, without).get(route_id, ()),
        )
        risk = risk_again(results, line.route, pipe, surroundings=without, stale=stale, years=line.horizon)
        yield Variant("buy_out", risk, row.object_id, row.distance_m, price[row.Index])


def _risk_by_object(results: Results, line: Line) -> pd.Series:
    """By serial number: a year's loss from the ruptures that no dig prevents, where those are over the limit."""
    is_over, edges, ruptures = line.ratio_without_defects > 1, line.edges_m, line.risks[FULL].ruptures
    if not is_over.any() or not line.settings.number("plan.buy_outs"):
        return pd.Series(dtype=float)
    per_m = means_over(edges, line.risks[FULL].unmeasured[:, :1], edges_of(ruptures))[:, 0] * 1e-6
    fires, parts = ruptures.assign(ignition=ruptures["ignition"] * per_m), []
    for start, end in zip(
        *merged_spans(np.zeros(is_over.sum(), int), edges[:-1][is_over], edges[1:][is_over])[1:], strict=True
    ):
        losses = losses_by_object(results, line.route.route_id, fires, start, end) * (end - start)
        parts.append(casualty_cost(losses["deaths"], losses["injuries"], line.settings) + losses["property"])
    return pd.concat(parts).groupby(level=0).sum()
