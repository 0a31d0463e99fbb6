"""Why each site is on the list, in a sentence."""

from typing import Any

import numpy as np
import pandas as pd

from geo_integrity.arrays import floats
from geo_integrity.messages import Message
from geo_integrity.planning.network import FREE, FULL
from geo_integrity.planning.sites.jobs import NEVER, NONE, OPENING, RISKS
from geo_integrity.planning.sites.outcome import Outcome
from geo_integrity.risk.classes import risk_ratio

_FAST = 3
"""The mean risk to the horizon over today's."""


def reasons(rows: pd.DataFrame, outcome: Outcome, first_year: int) -> list[Message]:
    """`rows` are those of `ranking.listed`, with their sites' columns and their `action`."""
    jobs, site = outcome.jobs, rows["site"].to_numpy()
    is_opened = jobs.is_dig & (outcome.done < NEVER)
    outer = outcome.own_measure[jobs.parent]
    is_bared = (
        is_opened & (outer != NONE) & jobs.is_action(*OPENING)[outer] & (outcome.done[jobs.parent] != outcome.done)
    )
    km = (floats(rows["length_m"]) / 1000).clip(1e-9)
    per_km = (jobs.now[name][site, FULL, : jobs.years].max(axis=1) / km for name in RISKS)
    rows = rows.assign(
        ratio=risk_ratio(next(per_km), next(per_km), outcome.model.settings),
        allowed=1 / np.maximum(jobs.now["pressure"][site, FULL, 0], 1),
        renewed=outcome.cleared[site],
        bared=np.where(is_bared[site], outcome.done[jobs.parent[site]], NEVER),
        opened=(jobs.at_stake(is_opened) * jobs.clears)[rows["measure"]].astype(int),
        is_pinned=outcome.model.pinned[site] != FREE,
        is_halted=~np.isfinite(jobs.cost[rows["measure"], rows["due"].clip(0, jobs.years - 1)]) & jobs.is_dig[site],
    )
    return [_reason(row, first_year, jobs.years) for row in rows.itertuples()]


def _reason(row: Any, first_year: int, years: int) -> Message:
    if row.kind in ("run", "dated", "reserve"):
        code = "blind" if row.is_blind else "run_overdue" if row.why == "run" and row.due < 0 else row.why
        code = code if row.before == NONE else "ground_again" if row.why == "ground" else "run_again"
        return Message(
            f"sites.{code}", year=first_year + row.due, name=row.object_id, number=row.stake, score=row.precedence
        )
    reason = _ground(row, first_year, years)
    if row.kind == "dig" and row.is_unmeasured:
        reason = Message("sites.unmeasured", ground=reason)
    else:
        is_growing = row.kind == "dig" and row.mean_money > _FAST * row.money
        reason = Message("sites.grows" if is_growing else "sites.sentence", ground=reason)
    if row.is_halted:
        reason = Message("sites.no_stop", reason=reason, year=first_year + max(row.due, 0))
    if row.kind == "dig" and row.renewed < NEVER:
        return Message("sites.cannot_wait", reason=reason, year=first_year + row.renewed)
    if row.bared < NEVER:
        return Message("sites.bared_again", reason=reason, year=first_year + row.bared)
    return Message("sites.opens_again", reason=reason, number=row.opened) if row.opened else reason


def _ground(row: Any, first_year: int, years: int) -> Message:
    if row.is_pinned:
        return Message("sites.pinned")
    if row.action == "lower_pressure":
        return Message("sites.bridge" if row.limits_from < years else "sites.lower")
    if row.action == "reroute" and np.isnan(row.year):
        return Message("sites.reroute_left")
    if row.kind != "dig" and row.due < years:
        code = "holds_critical" if row.critical_from <= 0 else "holds_limiting" if row.limits_from <= 0 else "holds_due"
        return Message(f"sites.{code}", number=row.defects)
    if row.kind != "dig":
        code = row.action if row.kind in ("easing", "detour") else row.kind
        return Message(f"sites.{code}", name=row.object_id, ratio=round(row.ratio, 1))
    if row.critical_from <= 0:
        return Message("sites.critical" if np.isnan(row.depth_ratio) else "sites.critical_deep", depth=row.depth_ratio)
    if row.limits_from <= 0:
        return Message("sites.limits", share=np.floor(row.allowed * 100) / 100)
    if isinstance(row.why, str):
        return Message(f"sites.{row.why}")
    if row.limits_from < years:
        return Message("sites.will_limit", year=first_year + row.limits_from)
    if row.due < years:
        return Message("sites.due", year=first_year + row.due)
    return Message("sites.pays")
