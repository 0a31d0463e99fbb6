"""Works along the pipe: on short stretches, on a drawn detour, on whole sections, and a lower pressure."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from geo_integrity.arrays import Floats, floats
from geo_integrity.hazards.segments import SPAN
from geo_integrity.hazards.values import numbers
from geo_integrity.hazards.works import OVERHAULED, REPLACED, SLABBED, new_coating
from geo_integrity.linear.steps import edges_of, merged_spans, middles, step_at
from geo_integrity.planning.detours import Detour
from geo_integrity.planning.network import FULL
from geo_integrity.planning.sites.excavations import Excavations
from geo_integrity.planning.sites.jobs import CLEARING, Figures, Jobs, rows_in
from geo_integrity.planning.sites.line import Line

_CROWDED_DIGS, _CROWDED_M = 3, 60.0
"""So many digs, each this near to the next, may cost more than new pipe."""
_CLEAR_M = 0.05


class Renewals:
    """The rate all along one line after each kind of works. Each is worked out when first asked for."""

    def __init__(self, line: Line) -> None:
        settings, wall_mm = line.settings, numbers(line.segments[FULL], "wall_mm")
        thicker = REPLACED | {"wall_mm": wall_mm * settings.number("plan.reconstruction_wall_factor")}
        self.line, self.rates = line, dict[str, list[Floats]]()
        self.factors = {
            "recoat": new_coating("polyethylene", line.model.year, settings),
            "deepen": {"cover_m": settings.number("plan.deepened_cover_m")},
            "slab": SLABBED,
            "replace": REPLACED,
            "thicken": thicker,
            "capital_repair": OVERHAULED,
        }

    def after(self, action: str, spans: Floats) -> Figures:
        if action not in self.rates:
            self.rates[action] = self.line.rates_after(self.factors[action], without_defects=action in CLEARING)
        return self.line.exposure(spans, self.rates[action])


def stretches(renewals: Renewals, digs: Excavations, cuts_m: Floats) -> Jobs:
    """Where the risk is over its limit with every defect dug, or digs crowd. `cuts_m` are places that none may span."""
    line, settings = renewals.line, renewals.line.settings
    spans, segments = _stretch_spans(line, digs, cuts_m), line.segments[FULL]
    km_by_bore, measures = (spans[:, 1] - spans[:, 0]) / 1000 * line.diameter_m(spans), []
    # Deepening pipe whose cover nobody has measured would buy a guess.
    has_cover = line.mean_of(~np.isnan(numbers(segments, "cover_m")), spans, edges_of(segments)) > 0.999
    for action in ("recoat", "deepen", "slab", "replace", "thicken") if len(spans) else ():
        rows, stops = np.flatnonzero(has_cover | (action != "deepen")), action in CLEARING
        cost = _works_cost(line, action, km_by_bore[rows]) + stops * settings.number("plan.stop_cost")
        measures.append((action, rows, line.yearly(cost, stops), renewals.after(action, spans[rows])))
    return Jobs.of(line.sites("stretch", spans), line.exposure(spans), measures)


def _works_cost(line: Line, action: str, km_by_bore: Floats) -> Floats:
    per_km = line.settings.value("plan.stretch_cost_per_km")[action]
    return floats(line.settings.number("plan.stretch_setup_cost") + per_km * km_by_bore)


def _stretch_spans(line: Line, digs: Excavations, cuts_m: Floats) -> Floats:
    """Runs of one class of risk, cut to the longest allowed, with no joint that holds a defect in two of them."""
    sites, breaks = digs.jobs.sites, sorted(line.settings.value("risk.class_breaks").values())
    due = floats(sites.loc[digs.jobs.is_dig & (sites["due"] < line.years), SPAN])
    due = due[np.argsort(due[:, 0])]
    first, start, end = merged_spans(np.zeros(len(due), int), due[:, 0], due[:, 1] + _CROWDED_M)
    crowded = np.column_stack([start, end - _CROWDED_M])[np.diff(first, append=len(due)) >= _CROWDED_DIGS]
    edges = np.union1d(line.edges_m, np.r_[cuts_m, crowded.ravel()])
    ratio, middle = line.ratio_without_defects[step_at(line.edges_m, middles(edges))], middles(edges)
    is_crowded = np.searchsorted(crowded.ravel(), middle) % 2 == 1
    grade = np.where(is_crowded, -1, np.where(ratio > 1, 1 + np.searchsorted(breaks, ratio), 0))
    starts = np.flatnonzero((np.diff(grade, prepend=-2) != 0) | np.isin(edges[:-1], cuts_m))
    longest, found = line.settings.number("plan.longest_stretch_m"), [np.zeros((0, 2))]
    for at, stop in pairwise([*starts, len(grade)]):
        if grade[at]:
            ends = np.linspace(edges[at], edges[stop], int(np.ceil((edges[stop] - edges[at]) / longest - 1e-3)) + 1)
            found.append(np.column_stack([ends[:-1], ends[1:]]))
    spans = np.vstack(found)
    spans = np.where(np.isin(spans, cuts_m), spans, _off_joints(spans, digs))
    return floats(spans[spans[:, 1] - spans[:, 0] > 1])


def _off_joints(places: Floats, digs: Excavations) -> Floats:
    """A place among the defects or in the trench of one site moves to the nearer end of them."""
    if not len(digs.extents):
        return places
    trenches = floats(digs.jobs.sites[SPAN])[: len(digs.extents)]
    low, high = (
        np.minimum(trenches[:, 0], digs.extents[:, 0] - _CLEAR_M),
        np.maximum(trenches[:, 1], digs.extents[:, 1] + _CLEAR_M),
    )
    _, low, high = merged_spans(np.zeros(len(low), int), low, high)
    at = np.maximum(np.searchsorted(low, places) - 1, 0)
    is_inside = (low[at] < places) & (places < high[at])
    return np.where(is_inside, np.where(places - low[at] < high[at] - places, low[at], high[at]), places)


def sections(renewals: Renewals, digs: Excavations) -> Jobs:
    """Capital repair also pays for new pipe in place of the joints that have fallen due."""
    line, price = renewals.line, renewals.line.settings.section("plan")
    spans, ids = floats(line.sections[SPAN]), line.sections["section_id"]
    km, diameter_m, rows = (spans[:, 1] - spans[:, 0]) / 1000, line.diameter_m(spans), np.arange(len(spans))
    joints = digs.defects.assign(joint=digs.joint).groupby("joint").agg({"section_id": "first", "due": "min"})
    due = [
        ids.map(joints.loc[joints["due"] <= year, "section_id"].value_counts()).fillna(0) for year in range(line.years)
    ]
    joint_km = (
        km * floats(line.sections["inspected_share"].fillna(0)) / floats(line.sections["joints"].fillna(0)).clip(1)
    )
    replaced_km = np.minimum(np.column_stack(due) * joint_km[:, None], km[:, None])
    capital = (price["capital_cost_per_km"] * km[:, None] + price["pipe_cost_per_km"] * replaced_km) * diameter_m[
        :, None
    ]
    rebuilding = price["reconstruction_cost_per_km"] * km * diameter_m
    measures = [
        ("capital_repair", rows, line.yearly(capital, True), renewals.after("capital_repair", spans)),
        ("reconstruction", rows, line.yearly(rebuilding, True), renewals.after("thicken", spans)),
    ]
    return Jobs.of(line.sites("section", spans), line.exposure(spans), measures)


def legs(line: Line) -> Jobs:
    """From one compressor station to the next, to the nearest valve. A route with no station is one leg."""
    edges, share = edges_of(line.sections), line.settings.number("plan.lowered_pressure_share")
    cuts = np.unique([0, len(edges) - 1, *(np.abs(edges - at).argmin() for at in line.stations_m)])
    spans = np.column_stack([edges[cuts[:-1]], edges[cuts[1:]]])
    lost = (1 - share) * line.settings.number("plan.throughput_value_per_km_year") * line.diameter_m(spans)
    cost, rows = line.yearly(lost * (spans[:, 1] - spans[:, 0]) / 1000), np.arange(len(spans) * (share < 1))
    measure = "lower_pressure", rows, cost[rows], line.blank(len(rows))
    return Jobs.of(line.sites("leg", spans), line.blank(len(spans)), [measure])


def detours(renewals: Renewals, digs: Excavations, drawn: Sequence[Detour]) -> Jobs:
    """What a detour leaves is all that its stretch holds today, less what its what-if removes."""
    line, spans = renewals.line, floats([(own.from_m, own.to_m) for own in drawn]).reshape(-1, 2)
    now, rows = line.exposure(spans), np.arange(len(drawn))
    after = renewals.after("replace", spans) if drawn else rows_in(now, rows)
    at = floats(digs.jobs.sites[SPAN]).mean(axis=1)
    for row, own in enumerate(drawn):
        inside = digs.jobs.is_dig & (own.from_m <= at) & (at <= own.to_m)
        after["ruptures"][row] *= own.length_m / (own.to_m - own.from_m)
        for name, removed in (("money", own.risk_per_year), ("deaths", own.deaths_per_year)):
            held = now[name][row] + digs.jobs.now[name][inside].sum(axis=0)
            left = held[FULL] - floats(removed)[np.minimum(np.arange(line.horizon), len(removed) - 1)]
            after[name][row] = left * np.divide(
                now[name][row], now[name][row, FULL], out=np.ones_like(held), where=now[name][row, FULL] > 0
            )
        after["harm"][row] = after["money"][row, :, : line.years]
    cost = _works_cost(line, "reroute", floats([own.length_m for own in drawn]) / 1000 * line.diameter_m(spans))
    measure = "reroute", rows, line.yearly(cost + line.settings.number("plan.stop_cost"), True), after
    return Jobs.of(line.sites("detour", spans), now, [measure])
