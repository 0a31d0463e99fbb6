"""The inspection step alone, on a straight route with one kind of pipe: no corridor or risk has to be worked out."""

import numpy as np
import pandas as pd

from geo_integrity.findings import Findings
from geo_integrity.linear import geodesy
from geo_integrity.linear.route import Route
from geo_integrity.project.load import load_project
from geo_integrity.workflows.run import Run
from geo_integrity.workflows.steps.inspection import rate_inspections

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
    run = Run(load_project(folder), Findings(), {"1": straight_route(length_m, valves)}, None)
    edges = np.unique([0.0, *valves, length_m])
    run.layers["segments"] = pd.DataFrame([{"route_id": "1", "distance_from_m": 0.0, "distance_to_m": length_m} | pipe])
    run.layers["sections"] = pd.DataFrame({"distance_from_m": edges[:-1], "distance_to_m": edges[1:]}).assign(
        route_id="1",
        section_id=[f"1-{number}" for number in range(1, len(edges))],
        risk_rank=risk_rank or range(1, len(edges)),
    )
    rate_inspections(run)
    return run


def warnings_of(run, code):
    return [warning for warning in run.findings.warnings if warning.code == code]
