"""A reroute, tried by assessing the project again with it: the stored corridor does not cover a detour's fires."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd
import shapely

from geo_integrity.arrays import Floats, floats
from geo_integrity.errors import InputError, InputErrors
from geo_integrity.findings import Findings
from geo_integrity.linear.steps import edges_of, middles, step_at
from geo_integrity.messages import Message
from geo_integrity.planning.detours import Detour
from geo_integrity.project.load import ProjectLike
from geo_integrity.project.model import Project, Reroute
from geo_integrity.project.scenario import DrawnLine, NewRoute
from geo_integrity.results.store import Results
from geo_integrity.risk.change import TOTALS, beside
from geo_integrity.workflows.assessed_project import assessed_project


@dataclass(frozen=True)
class Rerouted:
    """Stored results, and the same project assessed with more reroutes."""

    before: Results
    after: Results

    def tie_ins(self, route_id: str) -> tuple[Floats, Floats]:
        """A row for each new piece: its two ends along today's route, and along the new one."""
        old, new = self.before.routes[route_id], self.after.routes[route_id]
        built = sum(entry.date.year <= self.before.project.year for entry in self.before.project.reroutes)
        ends = floats([(part.from_m, part.to_m) for part in new.new_pipe if part.entry >= built])
        return old.locate(*new.point_at(ends.ravel()))[0].round(2).reshape(-1, 2), ends.reshape(-1, 2)

    def beside(self, route_id: str, after: pd.DataFrame) -> pd.DataFrame:
        """As `risk.change.beside`. The pipe that a piece replaces is stretched to that piece's length."""
        before, (old, new) = self.before.table("risk", route_id), self.tie_ins(route_id)
        old = np.r_[0, old.ravel(), self.before.routes[route_id].length_m]
        new = np.r_[0, new.ravel(), self.after.routes[route_id].length_m]
        edges = np.interp(edges_of(before), old, new)
        compared = beside(after, before.assign(distance_from_m=edges[:-1], distance_to_m=edges[1:]))
        on_old = np.interp(edges_of(after), new, old)
        for name in TOTALS:
            so_far = np.interp(on_old, edges_of(before), np.r_[0, before[name].cumsum()])
            compared[f"{name}_before"] = np.diff(so_far)
        return compared.assign(changed=compared["changed"] | (step_at(new, middles(edges_of(after))) % 2 == 1))

    def is_surveyed(self, route_id: str) -> bool:
        """Whether the surroundings of all its new pipe are known."""
        risk, (_, ends) = self.after.table("risk", route_id), self.tie_ins(route_id)
        is_new = np.searchsorted(ends.ravel(), middles(edges_of(risk))) % 2 == 1
        return bool((risk["surroundings_coverage"][is_new] > 0.999).all())

    def warn(self, findings: Findings) -> None:
        for route_id in (name for name in self.after.routes if not self.is_surveyed(name)):
            findings.warn("detour_unsurveyed", Message("whatif.detour_unsurveyed", route=route_id))


@contextmanager
def rerouted(results: Results, entries: Sequence[DrawnLine | Reroute], project: Project) -> Iterator[Rerouted]:
    """With these reroutes built by the end of the year assessed, and none of the project's later changes."""
    from geo_integrity.workflows.assess import assess  # slow to import, and other what-ifs do without it

    day = date(project.year, 12, 31)
    with TemporaryDirectory(ignore_cleanup_errors=True) as temporary:
        folder = Path(temporary)
        added = [_dated(entry, day, folder, number) for number, entry in enumerate(entries, 1)]
        changes = {
            "reroutes": [*(entry for entry in project.reroutes if entry.date <= day), *added],
            "resurveys": [entry for entry in project.resurveys if entry.date <= day],
        }
        try:
            after = assess(project.model_copy(update=changes), folder / "results")
        except InputError as error:
            for fault in error.errors if isinstance(error, InputErrors) else [error]:
                if fault.file and Path(fault.file).parent == folder:
                    fault.file = Path(fault.file).stem
            raise
        yield Rerouted(results, after)


def _dated(entry: DrawnLine | Reroute, day: date, folder: Path, number: int) -> Reroute:
    if isinstance(entry, Reroute):
        return entry.model_copy(update={"date": day})
    given = {key: value for key, value in entry if key != "line" and value is not None}
    if ("file" in given) == (entry.line is not None):
        raise InputError(Message("whatif.file_or_line", number=number))
    if entry.line is not None:
        file = folder / f"[[reroute]] {number}.geojson"
        file.write_text(shapely.to_geojson(shapely.LineString(entry.line)), encoding="utf-8")
        given = {"file": file, "route": entry.route, "pipe": entry.pipe, "swap_axes": False}
    return Reroute(date=day, **given)


def detour_effects(
    results: Results,
    files: Sequence[Path | str] = (),
    project: ProjectLike | None = None,
    findings: Findings | None = None,
) -> list[Detour]:
    """What each drawn file would remove by itself, and each of the project's reroutes dated after the year assessed.

    Each takes one assessment. A faulty file is an error. A reroute of the project's that cannot be tried, as when the
    results have been moved away from their inputs, is left out with a warning in `findings`.
    """
    findings, detours = findings or Findings(), []
    if files:
        project = assessed_project(results, project)
        for file in files:
            detours += _effects(results, NewRoute(file=Path(file)), Path(file).name, project, findings)
    for number, entry in enumerate(results.project.reroutes):
        if entry.date.year > results.project.year:
            try:
                project = assessed_project(results, project)
                detours += _effects(results, project.reroutes[number], entry.file.name, project, findings)
            except InputError as error:
                cause = Message("whatif.detour_left_out", cause=error.message)
                findings.warn("detour_left_out", cause, error.advice, file=entry.file)
    return detours


def _effects(
    results: Results, entry: NewRoute | Reroute, name: str, project: Project, findings: Findings
) -> list[Detour]:
    """One for each route that it changes. Several pieces on a route count as one, from the first to the last."""
    with rerouted(results, [entry], project) as both:
        both.warn(findings)
        before, after = (
            side.layer("risk_forecast").set_index(["route_id", "year"]).sort_index()[TOTALS]
            for side in (results, both.after)
        )
        removed = before - after
        return [
            Detour(
                route_id,
                float(old.min()),
                float(old.max()),
                float(np.diff(new).sum()),
                floats(removed.loc[route_id, "risk_per_year"]),
                floats(removed.loc[route_id, "deaths_per_year"]),
                name,
                both.is_surveyed(route_id),
            )
            for route_id in results.routes
            for old, new in [both.tie_ins(route_id)]
            if len(new)
        ]
