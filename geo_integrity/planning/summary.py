"""A programme as its layers, and what `summary.json` says of it."""

from typing import Any

import numpy as np
import pandas as pd

from geo_integrity.findings import Findings
from geo_integrity.hazards.segments import lengths_km
from geo_integrity.messages import Message
from geo_integrity.planning import criteria, judged
from geo_integrity.planning.network import FREE
from geo_integrity.planning.sites.programme import SiteProgramme, other_budgets
from geo_integrity.planning.sites.shortfall import shortfalls
from geo_integrity.planning.sites.tables import site_layers
from geo_integrity.project.settings import Settings, declared


def plan_layers(programme: SiteProgramme, defects: pd.DataFrame, first_year: int) -> dict[str, pd.DataFrame]:
    sections, settings, methods = programme.model.sections, programme.model.settings, programme.judged
    curve = (
        {
            "point_id": str(number),
            "budget": budget.mean(),
            **judged.totals(own.outcome.judged(), settings),
            "gap": own.gap,
        }
        for number, (budget, own) in enumerate(other_budgets(programme), 1)
    )
    return site_layers(programme, defects, first_year) | {
        "plan_criteria": judged.criteria_table(methods, sections, first_year, settings),
        "plan_years": judged.years_table(methods, programme.budget, lengths_km(sections).sum(), first_year, settings),
        "plan_forecast": judged.forecast_table(methods, first_year),
        "plan_curve": pd.DataFrame(curve),
        "plan_shortfall": shortfalls(programme.planned, programme.least_budgets, programme.budget),
    }


def plan_summary(programme: SiteProgramme) -> dict[str, Any]:
    sections, settings = programme.model.sections, programme.model.settings
    limits = criteria.limits(settings) | {
        "risk_per_km_year": settings.number("risk.limit_per_km_year"),
        "deaths_per_km_year": settings.number("risk.limit_deaths_per_km_year"),
    }
    return {
        "years": len(programme.budget),
        "budget": [_limit(money) for money in programme.budget],
        "gap": programme.choice.gap,
        "timed_out": programme.choice.timed_out,
        "methods": {name: judged.totals(own, settings) for name, own in programme.judged.items()},
        "pinned": list(sections.loc[sections["pinned"] != FREE, "section_id"]),
        "excluded": list(sections.loc[sections["excluded"], "section_id"]),
        "importance": settings.value("plan.importance"),
        "no_stop_years": sorted(map(int, settings.value("plan.no_stop_years"))),
        "sections_not_inspected": int(sections["not_inspected"].sum()),
        "limits": {name: _limit(value) for name, value in limits.items()},
        "assumptions": [item for item in settings.assumed("plan") if item.name not in _of_sections_only()],
    }


def warn_of_settings(programme: SiteProgramme, first_year: int, groups: list[str], findings: Findings) -> None:
    """Of what the user gave that has no effect. `groups` are those of the failure rate."""
    sections, settings = programme.model.sections, programme.model.settings
    for row in sections[sections["asked"] != sections["pinned"]].itertuples():
        findings.warn("pin_dropped", Message("plan.pin_dropped", year=first_year + row.asked, name=row.section_id))
    for key in ("repaired_groups", "rebuilt_groups", "slab_groups"):
        if absent := [str(name) for name in settings.value(f"plan.{key}") if name not in groups]:
            findings.warn("plan_groups", Message("plan.absent_groups", key=key, absent=absent, known=groups))
    if unused := _unused(settings):
        findings.warn("plan_unused", Message("plan.unused", keys=unused))


def _of_sections_only() -> list[str]:
    return [f"plan.{key}" for key, entry in declared()["plan"].items() if entry.get("sections_only")]


def _unused(settings: Settings) -> list[str]:
    given = [name.removeprefix("plan.") for name in _of_sections_only() if settings.is_given(name)]
    return [key for key in given if key != "selective_cost_per_defect" or settings.is_given("plan.excavation_cost")]


def _limit(value: float) -> float | None:
    return float(value) if np.isfinite(value) else None
