"""Plan a programme of works from stored results."""

import tempfile
from collections.abc import Mapping, Sequence, Sized
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from geo_integrity.findings import Findings
from geo_integrity.messages import Message, say, use_language
from geo_integrity.planning.constraints import yearly_budget
from geo_integrity.planning.sites.programme import plan_sites
from geo_integrity.planning.summary import plan_layers, plan_summary, warn_of_settings
from geo_integrity.progress import Progress, Stage, no_progress
from geo_integrity.project.load import ProjectLike
from geo_integrity.project.settings import Settings, checked_settings
from geo_integrity.publish.inspection.dig_sheets import DIG_SHEETS
from geo_integrity.publish.inspection.planned_sheets import planned_sheets
from geo_integrity.publish.report.content import Content
from geo_integrity.publish.report.plan_tables import plan_tables
from geo_integrity.publish.report.words import Words
from geo_integrity.publish.workbooks import write_workbook
from geo_integrity.results.declarations import declared_layer
from geo_integrity.results.geopackage import add_chainage_and_geometry
from geo_integrity.results.hazards import stored_model
from geo_integrity.results.plan_inputs import stored_plan_model
from geo_integrity.results.readable import html_table
from geo_integrity.results.store import Results, open_results
from geo_integrity.results.stored_messages import CODES_KEY, worded_column, worded_summary
from geo_integrity.results.update import add_to_results
from geo_integrity.workflows.detour import detour_effects
from geo_integrity.workflows.writer import publish_views

REPORT_FILES = ("report.html", "report.xlsx", "alignment_sheets.pdf")
"""A new plan outdates them, and those of a network's parts, whose names start alike."""
_REPORT_STEMS = tuple(Path(name).stem for name in REPORT_FILES)
_PLACED = ("work_sites", "plan_defects")


@dataclass(frozen=True, repr=False)
class Plan:
    results: Results
    """The results that hold the plan, or else those that it was made from."""
    layers: Mapping[str, pd.DataFrame]
    summary: Mapping[str, Any]
    coded: Mapping[str, pd.DataFrame] = field(default_factory=dict)
    """The same layers with their sentences not yet put into words."""

    def __repr__(self) -> str:
        return f"<{self._headline()}>"

    def _repr_html_(self) -> str:
        return html_table(self._headline(), self.layers["work_sites"][["rank", "year", "action", "cost", "reason"]])

    def _headline(self) -> str:
        cost, years = self.summary["methods"]["optimal"]["cost"], self.summary["years"]
        return say(
            "plan.brief", first=self.summary["first_year"], years=years, works=len(self.layers["plan"]), cost=cost
        )

    def content(self, language: str | None = None) -> Content:
        words = Words(language or self.results.language, self.results.project.currency)
        return Content(self.results, words, self.summary, dict(self.layers) | _worded(self.coded, words.language))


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
    no_stop_years: Sequence[int] | None = None,
    reroutes: Sequence[Path | str] = (),
    project: ProjectLike | None = None,
    progress: Progress = no_progress,
) -> Plan:
    """Plan, and store the plan in the results, in a copy of them, or in a file. Arguments replace keys of `[plan]`.

    `reroutes` are files of drawn detours to consider. Each is assessed, so the project's input files must be at hand.
    `project` says where, if its file does not lie beside the results.
    """
    results = opened(results_or_folder)
    changes = {
        "budget": None if budget is None else np.asarray(budget).tolist(),
        "years": len(budget) if years is None and isinstance(budget, Sized) else years,
        "pinned": pinned and dict(pinned),
        "excluded": excluded and list(excluded),
        "importance": importance and dict(importance),
        "time_limit_s": time_limit_s,
        "no_stop_years": None if no_stop_years is None else np.asarray(no_stop_years).tolist(),
    }
    changes = {key: value for key, value in changes.items() if value is not None}
    checked_settings({"plan": changes})
    made = make_plan(results, results.settings.changed("plan", **changes), reroutes, project, progress)
    progress(Stage(Message("progress.writing_results")), 0, None)
    target = Path(out) if out else results.folder
    if target.is_dir() or not target.suffix[1:2].isalpha():
        return replace(made, results=_stored(made, target, views=True))
    _write_file(made, target)
    return made


def opened(results_or_folder: Results | Path | str) -> Results:
    """The folder as it is now: results opened before a plan was added still serve."""
    return open_results(results_or_folder.folder if isinstance(results_or_folder, Results) else results_or_folder)


def make_plan(
    results: Results,
    settings: Settings,
    reroutes: Sequence[Path | str] = (),
    project: ProjectLike | None = None,
    progress: Progress = no_progress,
) -> Plan:
    """The plan, in memory."""
    budget = yearly_budget(settings)
    settings, findings, first_year = settings.changed("plan", years=len(budget)), Findings(), results.project.year
    detours = detour_effects(results, reroutes, project, findings)
    model, defects = stored_plan_model(results, budget, detours, settings, findings, progress)
    progress(Stage(Message("progress.choosing_works")), 0, None)
    programme = plan_sites(model, budget)
    warn_of_settings(programme, first_year, list(stored_model(results).weights.groups), findings)
    coded = {
        name: add_chainage_and_geometry(declared_layer(name), frame, results.routes, geometry=False)
        if name in _PLACED
        else frame
        for name, frame in plan_layers(programme, defects, first_year).items()
    }
    summary = {"first_year": first_year, **plan_summary(programme), "warnings": findings.warnings}
    with use_language(results.language):
        return Plan(results, _worded(coded, results.language), worded_summary(summary), coded)


def _worded(layers: Mapping[str, pd.DataFrame], language: str) -> dict[str, pd.DataFrame]:
    return {
        name: frame.assign(reason=worded_column(frame["reason"], language, {})) if name == "work_sites" else frame
        for name, frame in layers.items()
    }


def _stored(made: Plan, folder: Path, views: bool) -> Results:
    own = dict(made.summary)
    codes = made.results.summary.get(CODES_KEY, {}) | own.pop(CODES_KEY, {})
    return add_to_results(
        made.results,
        layers=made.coded,
        summary={"plan": own, CODES_KEY: codes},
        documents=planned_sheets(made.results, made.coded) if views else None,
        drop=(DIG_SHEETS, *(name for name in made.results.summary["files"] if name.startswith(_REPORT_STEMS))),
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
