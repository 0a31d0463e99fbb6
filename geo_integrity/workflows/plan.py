"""Plan a programme of works from stored results."""

import tempfile
from collections.abc import Mapping, Sequence, Sized
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from geo_integrity.arrays import Floats, floats
from geo_integrity.errors import InputError
from geo_integrity.findings import Findings
from geo_integrity.planning import criteria, tables
from geo_integrity.planning.network import FREE
from geo_integrity.planning.programme import Programme, plan_programme
from geo_integrity.project.settings import Settings, checked_settings, declared
from geo_integrity.publish.report.content import Content
from geo_integrity.publish.report.plan_tables import plan_tables
from geo_integrity.publish.report.words import Words
from geo_integrity.publish.workbooks import write_workbook
from geo_integrity.results.store import Results, open_results
from geo_integrity.results.update import add_to_results
from geo_integrity.workflows.plan_network import stored_defects, stored_network, stored_sections
from geo_integrity.workflows.publishing import publish_views

REPORT_FILES = ("report.html", "report.xlsx", "alignment_sheets.pdf")
"""A new plan outdates them."""


@dataclass(frozen=True)
class Plan:
    results: Results
    """The results that hold the plan, or else those that it was made from."""
    layers: Mapping[str, pd.DataFrame]
    summary: Mapping[str, Any]

    def content(self, language: str | None = None) -> Content:
        words = Words(language or self.results.language, self.results.project.currency)
        return Content(self.results, words, self.summary, dict(self.layers))


def plan(
    results_or_folder: Results | Path | str,
    *,
    budget: float | Sequence[float] | None = None,
    years: int | None = None,
    out: Path | str | None = None,
    pinned: Mapping[str, float] | None = None,
    excluded: Sequence[str] | None = None,
    importance: Mapping[str, float] | None = None,
    time_limit_s: float | None = None,
) -> Plan:
    """Plan, and store the plan in the results, in a copy of them, or in a file. Arguments replace keys of `[plan]`."""
    results = opened(results_or_folder)
    changes = {
        "budget": None if budget is None else np.asarray(budget).tolist(),
        "years": len(budget) if years is None and isinstance(budget, Sized) else years,
        "pinned": pinned and dict(pinned),
        "excluded": excluded and list(excluded),
        "importance": importance and dict(importance),
        "time_limit_s": time_limit_s,
    }
    changes = {key: value for key, value in changes.items() if value is not None}
    checked_settings({"plan": changes})
    made = make_plan(results, results.settings.changed("plan", **changes))
    target = Path(out) if out else results.folder
    if target.is_dir() or not target.suffix[1:2].isalpha():
        return replace(made, results=_stored(made, target, views=True))
    _write_file(made, target)
    return made


def opened(results_or_folder: Results | Path | str) -> Results:
    """The folder as it is now: results opened before a plan was added still serve."""
    return open_results(results_or_folder.folder if isinstance(results_or_folder, Results) else results_or_folder)


def make_plan(results: Results, settings: Settings) -> Plan:
    """The plan, in memory."""
    budget = yearly_budget(settings)
    settings, findings, first_year = settings.changed("plan", years=len(budget)), Findings(), results.project.year
    sections = stored_sections(results)
    network = stored_network(results, sections, settings, findings)
    programme = plan_programme(network, budget, settings)
    for row in np.flatnonzero(network.pinned != programme.network.pinned):
        cause = f"the budget of {first_year + network.pinned[row]} cannot pay for section {sections['section_id'][row]}"
        findings.warn("pin_dropped", f"{cause}, so its pin is dropped", "Raise that budget, or pin another year")
    layers = {
        "plan": tables.works_table(programme, sections, first_year, settings),
        "plan_defects": tables.defects_table(programme, stored_defects(results), first_year),
        "plan_criteria": tables.criteria_table(programme, sections, first_year, settings),
        "plan_years": tables.years_table(programme, first_year, settings),
        "plan_curve": tables.curve_table(programme, settings),
    }
    summary = _summary(programme, sections, settings) | {"warnings": list(map(str, findings.warnings))}
    return Plan(results, layers, {"first_year": first_year} | summary)


def yearly_budget(settings: Settings) -> Floats:
    """A figure for each year. A list of them sets the number of years, unless that is given."""
    budget, years = settings.value("plan.budget"), settings.number("plan.years")
    listed = isinstance(budget, list)
    if listed and not settings.is_given("plan.years"):
        years = len(budget)
    if years not in range(1, (most := declared()["plan"]["years"]["maximum"]) + 1):
        raise InputError(f"[plan] would cover {years:g} years", f"Give a whole number of years from 1 to {most}")
    if listed and len(budget) < years:
        cause = f"[plan] budget lists {len(budget)} of the {years:g} years"
        raise InputError(cause, "Give a figure for each year or one for all, or plan fewer years")
    return floats(budget[: int(years)] if listed else [budget] * int(years))


def _summary(programme: Programme, sections: pd.DataFrame, settings: Settings) -> dict[str, Any]:
    network, ids = programme.network, sections["section_id"]
    limits = criteria.limits(settings) | {
        "risk_per_km_year": settings.number("risk.limit_per_km_year"),
        "deaths_per_km_year": settings.number("risk.limit_deaths_per_km_year"),
    }
    return {
        "years": network.years,
        "budget": [_limit(money) for money in programme.budget],
        "gap": programme.solution.gap,
        "timed_out": programme.solution.timed_out,
        "methods": {name: tables.totals(programme, chosen, settings) for name, chosen in programme.methods.items()},
        "pinned": list(ids[network.pinned != FREE]),
        "excluded": list(ids[network.excluded]),
        "importance": settings.value("plan.importance"),
        "sections_not_inspected": int(sections["not_inspected"].sum()),
        "limits": {name: _limit(value) for name, value in limits.items()},
        "assumptions": list(map(asdict, settings.assumed("plan"))),
    }


def _limit(value: float) -> float | None:
    return float(value) if np.isfinite(value) else None


def _stored(made: Plan, folder: Path, views: bool) -> Results:
    return add_to_results(
        made.results,
        layers=made.layers,
        summary={"plan": made.summary},
        drop=REPORT_FILES,
        publish=publish_views if views else None,
        out=folder,
    )


def _write_file(made: Plan, path: Path) -> None:
    if path.suffix.lower() == ".xlsx":
        write_workbook(path, {table.sheet: table.frame() for table in plan_tables(made.content()).values()})
        return
    from geo_integrity.publish.export import export

    with tempfile.TemporaryDirectory() as folder:
        export(_stored(made, Path(folder), views=False), path, layers=["plan"])
