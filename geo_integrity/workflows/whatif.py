"""Try measures on stored results. Only the fires in reach of a change are worked again, and nothing is stored."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from geo_integrity.errors import InputError
from geo_integrity.findings import Findings
from geo_integrity.linear.route import Route
from geo_integrity.messages import say
from geo_integrity.project.load import ProjectLike, read_toml, validated
from geo_integrity.project.scenario import Scenario
from geo_integrity.results.declarations import declared_layer
from geo_integrity.results.geopackage import add_chainage_and_geometry
from geo_integrity.results.readable import html_table
from geo_integrity.results.scenario import changed_routes
from geo_integrity.results.store import Results, open_results
from geo_integrity.risk.change import COMPARED, TOTALS, beside, changed_sections
from geo_integrity.risk.sections import BOUNDS
from geo_integrity.workflows.assessed_project import assessed_project
from geo_integrity.workflows.detour import rerouted

_SHOWN = ["route_id", "section_id", "from_m", "to_m", "distance_from_m", "distance_to_m", *COMPARED, *TOTALS]


@dataclass(frozen=True, repr=False)
class WhatIf:
    results: Results
    name: str
    risk: pd.DataFrame
    """The intervals of the routes that the scenario touches, with `changed` and each compared field's `_before`."""
    sections: pd.DataFrame
    """The sections in which anything changes, with the totals of the same stretch `_before`."""
    before: dict[str, float]
    after: dict[str, float]
    """`risk_per_year` and `deaths_per_year` of the whole project."""
    warnings: list[str]
    bands: dict[str, dict[str, float]] = field(default_factory=dict)
    """The ends of those totals' bands, `before` and `after`. Results that predate bands have none."""
    routes: Mapping[str, Route] | None = None
    """Those that `risk` and `sections` lie on, which a reroute makes differ from the stored ones."""

    def __repr__(self) -> str:
        return f"<{self._headline()}>"

    def _repr_html_(self) -> str:
        return html_table(self._headline(), _shown(self.sections))

    def _headline(self) -> str:
        return say(
            "whatif.brief", name=self.name, before=self.before["risk_per_year"], after=self.after["risk_per_year"]
        )

    def layer(self) -> pd.DataFrame:
        """The changed intervals as a GeoDataFrame."""
        import geopandas as gpd

        routes = self.routes or self.results.routes
        frame = add_chainage_and_geometry(declared_layer("risk"), self.risk[self.risk.changed], routes)
        return gpd.GeoDataFrame(_shown(frame), geometry=frame.geometry, crs=4326)

    def as_dict(self) -> dict[str, Any]:
        changed, totals = self.risk[self.risk.changed], {"before": self.before, "after": self.after}
        km = (changed.distance_to_m - changed.distance_from_m) / 1000
        return {
            "name": self.name,
            "run_id": self.results.run_id,
            "warnings": self.warnings,
            **totals,
            "bands": self.bands,
            "change": {name: self.after[name] - self.before[name] for name in TOTALS},
            "changed_km": float(km.sum()),
            "reclassed_km": float(km[changed.risk_class != changed.risk_class_before].sum()),
            "sections": _shown(self.sections).to_dict("records"),
            "intervals": _shown(changed).to_dict("records"),
        }


def what_if(
    results: Results | Path | str,
    scenario: Scenario | Mapping[str, Any] | Path | str,
    *,
    project: ProjectLike | None = None,
) -> WhatIf:
    """What an assessment would give with the scenario's measures, beside what it gave.

    A reroute needs the project's input files. Give `project` if its file does not lie beside the results folder.
    """
    results = results if isinstance(results, Results) else open_results(results)
    file = Path(scenario) if isinstance(scenario, Path | str) else Path("scenario")
    if not isinstance(scenario, Scenario):
        scenario = validated(Scenario, scenario if isinstance(scenario, Mapping) else read_toml(file), file)
    try:
        return _rerouted(results, scenario, file, project) if scenario.reroute else _tried(results, scenario, file)
    except InputError as error:
        error.file = error.file or file
        raise


def _tried(results: Results, scenario: Scenario, file: Path) -> WhatIf:
    findings, before, after = Findings(), [], []
    for changed in changed_routes(results, scenario, file, findings):
        before.append(results.table("risk", changed.route.route_id))
        after.append(beside(changed.risk(results).intervals, before[-1]))
    return _compared(results, scenario.name, before, after, results.routes, findings)


def _rerouted(results: Results, scenario: Scenario, file: Path, project: ProjectLike | None) -> WhatIf:
    """The other measures apply to the new route."""
    findings, before, after, measured = Findings(), [], [], {}
    with rerouted(results, scenario.reroute, assessed_project(results, project)) as both:
        both.warn(findings)
        if any(value for key, value in scenario if key not in ("name", "reroute")):
            for changed in changed_routes(both.after, scenario, file, findings):
                measured[changed.route.route_id] = changed.risk(both.after).intervals
        for name in results.routes:
            compared = both.beside(name, measured[name] if name in measured else both.after.table("risk", name))
            if name in measured or compared["changed"].any():
                before.append(results.table("risk", name))
                after.append(compared)
        return _compared(results, scenario.name, before, after, both.after.routes, findings)


def _compared(
    results: Results,
    title: str,
    before: list[pd.DataFrame],
    after: list[pd.DataFrame],
    routes: Mapping[str, Route],
    findings: Findings,
) -> WhatIf:
    new, old = pd.concat(after, ignore_index=True), pd.concat(before)
    was = {name: float(results.summary[name]) for name in (*TOTALS, *BOUNDS) if name in results.summary}
    now = {name: max(was[name] + float(new[name].sum() - old[name].sum()), 0.0) for name in was}
    intervals, sections = (
        add_chainage_and_geometry(declared_layer(layer), frame, routes, geometry=False)
        for layer, frame in (("risk", new), ("sections", changed_sections(new, results.settings)))
    )
    sides = {"before": was, "after": now}
    was, now = ({name: side[name] for name in TOTALS} for side in sides.values())
    bands = {key: {name: side[name] for name in BOUNDS if name in side} for key, side in sides.items()}
    return WhatIf(results, title, intervals, sections, was, now, list(map(str, findings.warnings)), bands, routes)


def _shown(frame: pd.DataFrame) -> pd.DataFrame:
    return frame[[name for key in _SHOWN for name in (key, f"{key}_before") if name in frame]]
