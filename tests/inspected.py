"""The inspection step alone, on a straight route with one kind of pipe: no corridor or risk has to be worked out."""

from types import SimpleNamespace

import numpy as np
import pandas as pd

from geo_integrity.findings import Findings
from geo_integrity.inputs.inspections import read_inspections
from geo_integrity.inspection.condition import route_condition
from geo_integrity.inspection.ranking import condition_layers, rank_condition
from geo_integrity.linear import geodesy
from geo_integrity.linear.route import Route
from geo_integrity.project.load import load_project

PIPE = {"diameter_mm": 1420.0, "wall_mm": 16.5, "pressure_mpa": 7.4}
STEEL = {"yield_mpa": 470.0, "tensile_mpa": 588.0}
HEADER = "Odometer [m],Event,Depth [%],Length [mm],Width [mm],Clock"


def straight_route(length_m, valves=(), start_m=0.0):
    lon, lat = geodesy.forward(np.array([39.0]), np.array([56.0]), np.array([0.0]), np.array([float(length_m)]))
    return Route.through("1", [39, lon[0]], [56, lat[0]], start_m, valves_m=np.array(valves, dtype=float))


def listing(folder, rows, name="run.csv", *, welds_to_m=None, entry='date = 2026-03-01\nlauncher = "0+000"'):
    """Write rows such as "100,Corrosion,30,200,50,6:00", with a weld every 12 m if asked, and give the entry."""
    welds = [f"{at},Girth weld,,,," for at in range(0, welds_to_m + 1, 12)] if welds_to_m else []
    (folder / name).write_text("\n".join([HEADER, *rows, *welds]) + "\n", encoding="utf-8")
    return f'[[inspections]]\nfile = "{name}"\n{entry}\n'


def table(folder, kind, text):
    (folder / f"{kind}.csv").write_text(text + "\n", encoding="utf-8")
    return f'[[{kind}]]\nfile = "{kind}.csv"\n'


def inspected(folder, text, *, length_m=3000, valves=(), pipe=PIPE | STEEL, risk_rank=None):
    (folder / "project.toml").write_text(f'year = 2026\n{text}\n[[routes]]\nfile = "unread"\n', encoding="utf-8")
    project, findings, route = load_project(folder), Findings(), straight_route(length_m, valves)
    given = read_inspections(project, {"1": route}, findings)["1"]
    findings.raise_errors()
    edges = np.unique([0.0, *valves, length_m])
    segments = pd.DataFrame([{"route_id": "1", "distance_from_m": 0.0, "distance_to_m": length_m} | pipe])
    sections = pd.DataFrame({"distance_from_m": edges[:-1], "distance_to_m": edges[1:]}).assign(
        route_id="1", section_id=[f"1-{number}" for number in range(1, len(edges))]
    )
    condition = route_condition(route, given, segments, sections, project, findings)
    own = condition_layers([condition], sections.assign(risk_rank=risk_rank or range(1, len(edges))))
    ranked = rank_condition(own.layers, own.tables, own.digests)
    parts = {"layers": {**own.layers, **ranked.layers}, "tables": {**own.tables, **ranked.tables}}
    return SimpleNamespace(project=project, findings=findings, routes={"1": route}, summary=ranked.summary, **parts)


def warnings_of(run, code):
    return [warning for warning in run.findings.warnings if warning.code == code]
