"""Measures that make an accident milder, not rarer: a valve, quicker valves, and a building bought out."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from geo_integrity.arrays import Floats, floats
from geo_integrity.hazards.segments import SPAN
from geo_integrity.planning.discounting import discounts
from geo_integrity.planning.network import FULL
from geo_integrity.planning.sites.defects import measured_risk
from geo_integrity.planning.sites.excavations import Excavations
from geo_integrity.planning.sites.jobs import NONE, RISKS, Easing, Jobs, joined
from geo_integrity.planning.sites.line import Line, unmeasured_risk
from geo_integrity.risk.route import RouteRisk

_SHOWN_M = 5.0
_NO_SHARE = 1e-9


@dataclass(frozen=True)
class Variant:
    """The line's risk with one building gone, or with one measure taken on every section at once."""

    action: str
    risk: RouteRisk
    object_id: str | None = None
    distance_m: float = np.nan
    cost: float = np.nan


def own_part(jobs: Jobs, totals: Floats) -> Floats:
    """From each stretch's whole to what no stretch inside it holds. Digs have only their own already."""
    own, inner = totals.copy(), np.flatnonzero(jobs.is_kind("stretch", "detour") & (jobs.parent != NONE))
    np.subtract.at(own, jobs.parent[inner], totals[inner])
    return np.where(jobs.is_kind("section", "detour").reshape(-1, *[1] * (own.ndim - 1)), own.clip(0), own)


def with_easings(line: Line, jobs: Jobs, digs: Excavations, variants: Sequence[Variant]) -> Jobs:
    """`jobs` are nested. A measure is credited only with the risk that stays after the digs that are due or pay."""
    weight = line.settings.value("plan.risk_weights")["other"] * discounts(jobs.horizon, line.settings)
    pays = (jobs.now["money"][jobs.site] - jobs.after["money"])[:, FULL] @ weight > jobs.cost.min(axis=1)
    is_mended = jobs.is_dig[jobs.site] & (pays | (jobs.year_of("due")[jobs.site] < jobs.years))
    stays = {name: jobs.now[name].copy() for name in RISKS}
    for name in RISKS:
        stays[name][jobs.site[is_mended]] = jobs.after[name][is_mended].clip(0)
    parts, easings, before = [jobs], [], _by_site(line, jobs, digs, line.risks[FULL])
    for variant in variants:
        after = _by_site(line, jobs, digs, variant.risk)
        shares = {
            name: np.divide(
                before[name] - after[name], before[name], out=np.zeros_like(after[name]), where=before[name] > 0
            )
            for name in RISKS
        }
        touched = np.flatnonzero(np.abs(shares["money"]).max(axis=1) > _NO_SHARE)
        spans, cost = _places_and_costs(line, variant)
        own = np.zeros(len(touched), int) if variant.object_id else jobs.section[touched]
        left = line.blank(len(spans))
        for name in RISKS:
            np.subtract.at(left[name], own, stays[name][touched] * shares[name][touched, None])
        left["harm"] = left["money"][..., : line.years]
        first = sum(len(part.measures) for part in parts)
        easings.append(Easing(first + own, touched, {name: values[touched] for name, values in shares.items()}))
        sites = line.sites("easing", spans, object_id=variant.object_id)
        measure = variant.action, np.arange(len(spans)), line.yearly(cost, variant.action == "add_valve"), left
        parts.append(Jobs.of(sites, line.blank(len(spans)), [measure]))
    return replace(joined(parts), easings=easings)


def _by_site(line: Line, jobs: Jobs, digs: Excavations, risk: RouteRisk) -> dict[str, Floats]:
    along, at_defects = unmeasured_risk(risk, floats(jobs.sites[SPAN])), measured_risk(risk, len(line.defects))
    found = {
        name: own_part(jobs, along[name]) * jobs.is_kind("section", "detour", "stretch")[:, None] for name in RISKS
    }
    for name in RISKS:
        found[name][jobs.is_dig] = digs.summed(at_defects[name])[digs.jobs.is_dig]
    return found


def _places_and_costs(line: Line, variant: Variant) -> tuple[Floats, Floats]:
    spans, price = floats(line.sections[SPAN]), line.settings.value("plan.valve_cost")
    if variant.action == "automate_valves":
        return spans, price["automate"] * line.diameter_m(spans)
    at = floats([variant.distance_m]) if variant.object_id else spans.mean(axis=1)
    spans = (at[:, None] + [-_SHOWN_M, _SHOWN_M]).clip(0, line.route.length_m)
    valve = price["add"] * line.diameter_m(spans) + line.settings.number("plan.stop_cost")
    return spans, floats([variant.cost]) if variant.object_id else valve
