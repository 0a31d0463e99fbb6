"""Why a route's risk changed. The earlier assessment becomes the later one a step at a time, on shared ground."""

from collections.abc import Callable, Collection
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
import pandas as pd

from geo_integrity.arrays import Flags, Floats, floats
from geo_integrity.consequence.accidents import accidents_at
from geo_integrity.consequence.damage import LOSSES, leak_cost
from geo_integrity.hazards.ranking import LAYERS_TABLE
from geo_integrity.hazards.rate import RateModel, rated
from geo_integrity.hazards.route import route_segments
from geo_integrity.hazards.segments import SPAN, stacked
from geo_integrity.inspection.measured import Measured
from geo_integrity.inspection.pipe import values_at
from geo_integrity.linear.ground import SharedGround, only_own
from geo_integrity.linear.route import Route
from geo_integrity.linear.steps import edges_of, merged_spans, middles, step_at, with_cuts
from geo_integrity.project.factors import PIPE_KEYS
from geo_integrity.results.damage import stored_measured
from geo_integrity.results.hazards import stored_model
from geo_integrity.results.store import Results
from geo_integrity.risk.change import TOTALS
from geo_integrity.risk.defects import defect_risk
from geo_integrity.risk.frequency import Frequency, frequency, specific_risk

PARTS = ("surroundings", "growth", "repairs", "inspection", "route", "settings")
_OF_THE_FIRE = ("fire", "damage", "valuation", "corridor")
_FIRE_PIPE = ["diameter_mm", "wall_mm", "pressure_mpa"]
_HARM, _OWN, _DEATHS, _LEAK = range(4)
"""The columns of a loss: money lost around the line, the line's own gas and repair, deaths, and the cost of a leak."""


@dataclass(frozen=True)
class _Pair:
    """One route in two assessments. Distances are along the later one."""

    old: Results
    new: Results
    route: Route
    ground: SharedGround

    def table(self, results: Results, name: str) -> pd.DataFrame:
        return results.table(name, self.route.route_id)

    def edges(self, later: Floats, earlier: Floats) -> Floats:
        tie_ins = np.ravel(only_own(self.ground.new_m, self.route.length_m))
        cuts = np.r_[tie_ins, self.ground.to_new(earlier)]
        return with_cuts(later, cuts[~np.isnan(cuts)])

    def loss(self, results: Results, distance_m: Floats, at_defects: bool) -> Floats:
        """In one accident at each place; nothing off the shared ground."""
        there = self.ground.to_old(distance_m)
        own = np.nan_to_num(there) if results is self.old else distance_m
        risk, ruptures = self.table(results, "risk"), self.table(results, "ruptures")
        found = {name: floats(column) for name, column in risk.select_dtypes("number").items()}
        if at_defects and {*LOSSES, "ignition"} <= set(ruptures):
            found = accidents_at(own, edges_of(risk), found, ruptures, results.settings)
        else:
            found = {name: column[step_at(edges_of(risk), own)] for name, column in found.items()}
        line = found["damage_gas"] + found["damage_repair"]
        columns = found["damage"] - line, line, found["deaths"], leak_cost(found["diameter_mm"], results.settings)
        return floats(np.column_stack(columns) * ~np.isnan(there)[:, None])


def _risk(how_often: Frequency, edges: Floats, along: Floats, at_defects: Floats) -> Floats:
    """Money and deaths a year, from the losses between the edges and at each defect."""
    rate, km = how_often.unmeasured[step_at(how_often.edges_m, middles(edges)), 0], np.diff(edges) / 1000
    chances, money = how_often.defects, at_defects[:, _HARM] + at_defects[:, _OWN]
    own = defect_risk(chances, money, at_defects[:, _DEATHS], at_defects[:, _LEAK])
    pairs = ((along[:, _HARM] + along[:, _OWN], own.money), (along[:, _DEATHS], own.deaths))
    return floats([specific_risk(rate, loss) @ km + chances.counted(each)[:, 0].sum() for loss, each in pairs])


def change_parts(
    old: Results,
    new: Results,
    route_id: str,
    ground: SharedGround,
    repaired: Collection[str],
    is_near_change: Callable[[Floats], Flags],
) -> dict[str, Floats]:
    """Each of `PARTS`, in money and in deaths a year. They sum to the change.

    `repaired` are the earlier defects that are repaired since. `is_near_change` says where a fire reaches an object
    that came, went or was altered.
    """
    pair, parts = _Pair(old, new, new.routes[route_id], ground), {name: np.zeros(2) for name in PARTS}
    was, now = pair.table(old, "risk"), pair.table(new, "risk")
    steps = _frequencies(pair, repaired)
    edges = pair.edges(with_cuts(edges_of(now), np.concatenate([own.edges_m for _, own in steps])), edges_of(was))
    along = pair.loss(old, middles(edges), False)
    risks = [(part, _risk(own, edges, along, pair.loss(old, own.defects.distance_m, True))) for part, own in steps]
    latest = steps[-1][1]
    places = (middles(edges), False), (latest.defects.distance_m, True)
    losses = zip(*(_losses(pair, *place, is_near_change) for place in places), strict=True)
    risks += [(part, _risk(latest, edges, between, at_defects)) for (part, between), (_, at_defects) in losses]
    for (_, before), (part, after) in pairwise(risks):
        parts[part] += after - before
    is_rerouted = only_own(ground.new_m, pair.route.length_m) or only_own(ground.old_m, old.routes[route_id].length_m)
    rest = floats(now[TOTALS].sum()) - risks[-1][1] + risks[0][1] - floats(was[TOTALS].sum())
    parts["route" if is_rerouted else "settings"] += rest
    amounts = floats(list(parts.values()))
    dust = amounts * (np.abs(amounts) < 1e-6 * floats(now[TOTALS].sum()))  # rounding goes to the largest part
    amounts -= dust
    amounts[np.abs(amounts + dust).argmax(axis=0), [0, 1]] += dust.sum(axis=0)
    return dict(zip(PARTS, amounts, strict=True))


def _frequencies(pair: _Pair, repaired: Collection[str]) -> list[tuple[str, Frequency]]:
    """From the earlier frequency to the later, each with the part that its step belongs to."""
    first, last = stored_model(pair.old), stored_model(pair.new)
    was, now, mapped = _segments(pair, last)
    pipe = was.assign(**now[now.columns.intersection([*PIPE_KEYS, "category", "shut_in_min"])])
    measured, latest = _carried(pair), stored_measured(pair.new, pair.route.route_id)
    pressed = measured
    if len(measured.defects):
        pressed = measured.under(floats(values_at(now, measured.defects, ["pressure_mpa"]))[:, 0])
    mended = pressed.without(pressed.defects["defect_id"].isin(repaired).to_numpy())
    steps = [
        ("", was, first, measured),
        ("settings", pipe, replace(last, year=first.year), pressed),
        ("growth", pipe, last, pressed),
        ("repairs", pipe, last, mended),
        ("surroundings", pipe.assign(**now[mapped]), last, mended),
        ("inspection", now, last, latest),
    ]
    return [(part, frequency(pair.route, rated(own, model), model, found, 1)) for part, own, model, found in steps]


def _segments(pair: _Pair, model: RateModel) -> tuple[pd.DataFrame, pd.DataFrame, list[str]]:
    """The factors before and after between the same edges, and those among them that the corridor gives."""
    own, mapped = [], set[str]()
    for results in (pair.old, pair.new):
        both = replace(model, weights=stored_model(results).weights)
        stack = stacked([pair.table(results, LAYERS_TABLE)], both.weights.factors)
        own.append(route_segments(stack, results.routes[pair.route.route_id], both))
        mapped |= set(stack[stack["origin"] == "corridor"].dropna(axis=1, how="all")) & set(model.weights.factors)
    edges = pair.edges(edges_of(own[1]), edges_of(own[0]))
    there, spans = pair.ground.to_old(middles(edges)), dict(zip(SPAN, (edges[:-1], edges[1:]), strict=True))
    was, now = (
        rows.iloc[step_at(edges_of(rows), at)].reset_index(drop=True).assign(**spans)
        for rows, at in zip(own, (np.nan_to_num(there), middles(edges)), strict=True)
    )
    return (
        was.assign(**now[now.columns.difference(was.columns)]),
        now.assign(**was[was.columns.difference(now.columns)]),
        sorted(mapped),
    )


def _carried(pair: _Pair) -> Measured:
    """What the earlier assessment had measured. The first release stored none of it, so the later one's runs serve."""
    if "inspected_spans" not in pair.old.summary["tables"] and "inspection" in pair.old.summary:
        latest, year = stored_measured(pair.new, pair.route.route_id), pair.old.project.year
        return Measured(
            *(rows[rows["run_year"] < year + 1].reset_index(drop=True) for rows in (latest.defects, latest.spans))
        )
    measured, pieces = stored_measured(pair.old, pair.route.route_id), pair.ground.old_m
    defects = measured.defects.assign(distance_m=pair.ground.to_new(floats(measured.defects["distance_m"])))
    spans = []
    for span in measured.spans.to_dict("records"):
        inside = pieces.clip(span[SPAN[0]], span[SPAN[1]])
        ends = pair.ground.to_new((inside[inside[:, 0] != inside[:, 1]] @ [[1 - 1e-9, 1e-9], [1e-9, 1 - 1e-9]]).ravel())
        ends = np.sort(ends.reshape(-1, 2))
        _, start, end = merged_spans(np.zeros(len(ends), int), *ends.T)
        spans += [span | dict(zip(SPAN, part, strict=True)) for part in zip(start, end, strict=True)]
    kept = defects.dropna(subset="distance_m").reset_index(drop=True)
    return Measured(kept, pd.DataFrame(spans, columns=measured.spans.columns))


def _losses(
    pair: _Pair, distance_m: Floats, at_defects: bool, is_near_change: Callable[[Floats], Flags]
) -> list[tuple[str, Floats]]:
    """From the earlier losses to the later. Where model and surroundings both changed, the split is estimated."""
    was, now = (pair.loss(results, distance_m, at_defects) for results in (pair.old, pair.new))
    pipes = [
        floats(risk[_FIRE_PIPE])[step_at(edges_of(risk), at)]
        for risk, at in (
            (pair.table(pair.old, "risk"), pair.ground.to_old(distance_m)),
            (pair.table(pair.new, "risk"), distance_m),
        )
    ]
    is_reset = any(pair.old.settings.section(name) != pair.new.settings.section(name) for name in _OF_THE_FIRE)
    remodelled = (is_reset | (pipes[0] != pipes[1]).any(axis=1))[:, None]
    alone = remodelled & ~is_near_change(distance_m)[:, None]
    before, after = (was * alone).sum(axis=0), (now * alone).sum(axis=0)
    estimated = np.where(before > 0, was * after / np.where(before > 0, before, 1), now)
    of_the_line = np.isin(np.arange(4), [_OWN, _LEAK])
    modelled = np.where(alone | (remodelled & of_the_line), now, np.where(remodelled, estimated, was))
    lines = [results.routes[pair.route.route_id] for results in (pair.old, pair.new)]
    is_relaid = lines[0].length_m != lines[1].length_m or not np.array_equal(lines[0].valves_m, lines[1].valves_m)
    return [
        ("settings", modelled),
        ("route" if is_relaid else "settings", np.where(of_the_line, now, modelled)),
        ("surroundings", now),
    ]
