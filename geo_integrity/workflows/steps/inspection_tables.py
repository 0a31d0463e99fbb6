"""The tables of repairs and of dig measurements, and what they do to the runs' defects."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from geo_integrity.arrays import floats
from geo_integrity.engineering.acceptance import OPEN_STAGES, acceptance_stage
from geo_integrity.errors import InputError
from geo_integrity.findings import Findings
from geo_integrity.inspection import tool_check
from geo_integrity.inspection.history import ToolRun
from geo_integrity.inspection.repairs import NO_STRENGTH, covered_by
from geo_integrity.linear.placing import place_rows
from geo_integrity.linear.route import Route
from geo_integrity.project.model import Project
from geo_integrity.project.source import RouteTable
from geo_integrity.readers.listings.clock import read_clock
from geo_integrity.readers.listings.typed import plain_numbers
from geo_integrity.readers.tables import CHAINAGE, FROM, LAT, LON, ROUTE, TO, Column, read_table
from geo_integrity.workflows.steps.inspection_listings import decimal_year

_METHODS = {
    "sleeve": (
        "муфта",
        "установка муфты",
        "ремонтная муфта",
        "сварная муфта",
        "композитная муфта",
        "wrap",
        "composite wrap",
        "composite",
        "clamp",
    ),
    "replacement": (
        "вырезка",
        "замена",
        "замена трубы",
        "катушка",
        "врезка катушки",
        "cut out",
        "cutout",
        "replace",
        "replaced",
        "pipe replacement",
    ),
    "welding": ("заварка", "наплавка", "weld", "weld deposition"),
    "grinding": ("шлифовка", "зашлифовка", "вышлифовка", "grind"),
    "recoating": ("переизоляция", "ремонт изоляции", "recoat", "coating"),
    "capital": ("капитальный ремонт", "капремонт", "capital repair", "overhaul"),
}
_DEFECT = Column("defect_id", "text", ("defect", "feature id", "anomaly id", "№ дефекта", "номер дефекта"), ru="Дефект")
REPAIR_COLUMNS = (
    *(ROUTE, CHAINAGE, FROM, TO, LON, LAT, _DEFECT),
    Column(
        "method",
        "choice",
        ("type", "kind", "repair", "repair type", "метод", "вид ремонта"),
        choices=_METHODS,
        ru="Метод ремонта",
    ),
    Column("date", "date", ("repaired", "repair date", "done", "дата"), ru="Дата ремонта"),
    Column(
        "working_commission",
        "date",
        ("working commission date", "commission", "рабочая комиссия"),
        ru="Дата рабочей комиссии",
    ),
    Column(
        "accepted", "date", ("acceptance", "acceptance date", "accepted on", "приёмка", "принят"), ru="Дата приёмки"
    ),
)
DIG_COLUMNS = (
    *(ROUTE, CHAINAGE, LON, LAT, _DEFECT),
    Column("date", "date", ("dug", "dig date", "дата"), ru="Дата шурфования"),
    Column("depth_mm", "number", ("measured depth", "field depth"), unit="mm", minimum=0, maximum=100, ru="Глубина"),
    Column(
        "depth_ratio",
        "number",
        ("depth percent", "depth pct"),
        unit="ratio",
        minimum=0,
        maximum=1,
        ru="Относительная глубина",
    ),
    Column("clock", "text", ("o'clock", "orientation", "ориентация", "часы"), ru="Угловая координата"),
)
_DATES = ("date", "working_commission", "accepted")


def read_repairs(project: Project, routes: Mapping[str, Route], findings: Findings) -> pd.DataFrame:
    """Every repair, with its stretch if it has one and its stage at the end of the year assessed."""
    tables = [_repairs_in(source, routes, findings) for source in project.repairs]
    repairs = _joined(tables, ["method", "distance_from_m", "distance_to_m"], _DATES)
    reach = project.settings.number("inspection.repair_reach_m")
    ends = repairs[["distance_from_m", "distance_to_m"]].astype(float)
    middle = ends.mean(axis=1).fillna(repairs["distance_m"])
    ends = ends.where(ends["distance_from_m"] != ends["distance_to_m"], axis=0)
    return repairs.assign(
        distance_from_m=ends.min(axis=1).fillna(middle - reach),
        distance_to_m=ends.max(axis=1).fillna(middle + reach),
        distance_m=middle,
        length_m=ends.max(axis=1) - ends.min(axis=1),
        year=_years(repairs["date"].fillna(repairs["working_commission"]).fillna(repairs["accepted"])),
        status=acceptance_stage(
            repairs["date"], repairs["working_commission"], repairs["accepted"], f"{project.year}-12-31"
        ),
    )


def _repairs_in(source: RouteTable, routes: Mapping[str, Route], findings: Findings) -> pd.DataFrame:
    table = read_table(source, REPAIR_COLUMNS, findings)
    if "accepted" not in table:
        cause = "The table has no column of acceptance dates, so its repairs are open and their defects stay current"
        findings.warn("repairs_not_accepted", cause, "Add the column `accepted`", file=source.file)
    dates = table.reindex(columns=_DATES).apply(pd.to_datetime)
    for row in table.index[dates["accepted"] < dates[["date", "working_commission"]].max(axis=1)][:1]:
        cause = "The repair is accepted before it was done or checked"
        raise InputError(cause, "Correct the dates", file=source.file, row=int(row))
    return _located(table, source, routes, findings)


def read_digs(project: Project, routes: Mapping[str, Route], findings: Findings) -> pd.DataFrame:
    tables = [_located(_digs_in(source, findings), source, routes, findings) for source in project.digs]
    digs = _joined(tables, ["depth_mm", "depth_ratio", "clock"], ["date"])
    return digs.assign(clock_h=read_clock(digs["clock"].astype("str"), ""), year=_years(digs["date"]))


def _digs_in(source: RouteTable, findings: Findings) -> pd.DataFrame:
    """A header "Depth" may stand over millimetres or percent, so it is tried as the one and then as the other."""
    as_share = [
        replace(column, synonyms=(*column.synonyms, "глубина")) if column.name == "depth_ratio" else column
        for column in DIG_COLUMNS
        if column.name != "depth_mm"
    ]
    try:
        table = read_table(source, DIG_COLUMNS, trial := Findings())
    except InputError:
        table = read_table(source, as_share, trial := Findings())
        if "depth_ratio" not in table:
            raise
    findings.warnings.extend(trial.warnings)
    if not {"depth_mm", "depth_ratio"} & set(table):
        raise InputError("There is no column of depths", "Add depth_mm or depth_ratio", file=source.file)
    if "depth_mm" in table and "depth_mm" not in table.attrs["units"] | source.units:
        remedy = 'Write mm or % in the header, or give units = { depth_mm = "mm" }'
        raise InputError("The depth has no unit", remedy, file=source.file, column=table.attrs["headers"]["depth_mm"])
    return table


def _located(table: pd.DataFrame, source: RouteTable, routes: Mapping[str, Route], findings: Findings) -> pd.DataFrame:
    """Rows by stretch, by place, or by the defect that they name and nothing else."""
    given = table.reindex(columns=["from", "to", "chainage", "lon", "defect_id"]).notna()
    stretch = given["from"] & given["to"]
    point = ~stretch & (given["chainage"] | given["lon"])
    for row in table.index[~(stretch | point | given["defect_id"])][:1]:
        remedy = "Give chainage, from and to, lon and lat, or defect_id"
        raise InputError("The row has no place", remedy, file=source.file, row=int(row))
    parts = [table[~stretch & ~point]]
    for rows, dropped in ((stretch, ["chainage"]), (point, ["from", "to"])):
        if rows.any():
            parts.append(place_rows(table[rows].drop(columns=dropped, errors="ignore"), routes, source, findings))
    return pd.concat(parts).sort_index().rename_axis("row").reset_index().assign(file=source.file.name)


def _joined(tables: list[pd.DataFrame], optional: Sequence[str], dates: Sequence[str]) -> pd.DataFrame:
    columns = ["file", "row", "route_id", "distance_m", "defect_id", *optional, *dates]
    table = pd.concat([pd.DataFrame(), *tables], ignore_index=True).reindex(columns=columns)
    types = {"route_id": "str", "defect_id": "str", "distance_m": float}
    return table.astype(types).assign(**{name: pd.to_datetime(table[name]) for name in dates})


def _years(dates: pd.Series) -> np.ndarray:
    return floats([np.nan if pd.isna(day) else decimal_year(day) for day in dates])


def with_named_defects(table: pd.DataFrame, runs: list[ToolRun], findings: Findings) -> pd.DataFrame:
    """Rows that name a defect, by our id or the vendor's number, take its place. One that names none is left out."""
    table, numbers = table.copy(), plain_numbers(table["defect_id"])
    for row in table[table["defect_id"].notna()].itertuples():
        on_route = [run for run in runs if pd.isna(row.route_id) or run.route_id == row.route_id]
        before = [run for run in on_route if not run.year > row.year] or on_route
        found = [run.defects[run.defects["defect_id"] == row.defect_id] for run in on_route]
        found += [
            run.defects[run.defects["number"].isin([row.defect_id, numbers[row.Index]])]
            for run in before
            if not any(other.follows(run) for other in before)
        ]
        named = [defect for defects in found for defect in defects.itertuples()]
        if len(named) == 1:
            table.loc[row.Index, "defect_id"] = named[0].defect_id
            if pd.isna(row.distance_m):
                table.loc[row.Index, ["route_id", "distance_m"]] = [named[0].route_id, named[0].distance_m]
            continue
        table.loc[row.Index, "defect_id"] = None
        cause = f"{'Several defects are' if named else 'No defect is'} called {row.defect_id!r}"
        effect = ", so the row is left out" if pd.isna(row.distance_m) else ", so the row goes by its place"
        findings.warn(
            "unknown_defect", cause + effect, "Use a defect_id of the layer defects", file=row.file, row=row.row
        )
    return table[table["distance_m"].notna()]


def apply_repairs(repairs: pd.DataFrame, runs: list[ToolRun], reach_m: float, findings: Findings) -> pd.Series:
    """Mark the defects that repairs cover, and count them by repair. Only an accepted repair ends a defect."""
    counts = pd.Series(0, index=repairs.index)
    for at, repair in repairs.iterrows():
        on_route = [run for run in runs if run.route_id == repair["route_id"]]
        repair["defect_ids"] = _same_defect(repair["defect_id"], on_route) if not repair["length_m"] > 0 else set()
        for run in on_route:
            covered = covered_by(repair, run.defects, reach_m)
            counts[at] = max(counts[at], covered.sum())
            if covered.any() and repair["status"] == "accepted":
                run.defects.loc[covered, ["status", "standing", "repaired_year"]] = ["repaired", False, repair["year"]]
            elif covered.any() and repair["status"] in OPEN_STAGES:
                run.defects.loc[covered & run.defects["standing"], "status"] = "awaiting_acceptance"
        seen = any(run.year <= repair["year"] and run.from_m <= repair["distance_m"] <= run.to_m for run in on_route)
        if seen and not counts[at] and repair["method"] not in (*NO_STRENGTH, "capital"):
            place = repair[["file", "row", "route_id", "distance_m"]].to_dict()
            findings.warn(
                "repair_without_defect",
                "The repair covers no reported defect",
                "Check its place, or give defect_id",
                **place,
            )
    return counts


def _same_defect(defect_id: object, runs: list[ToolRun]) -> set[str]:
    """A defect's ids in all the runs that matched it."""
    ids = {defect_id} if isinstance(defect_id, str) else set()
    for run in [*runs, *runs[::-1]] if ids else []:
        links = run.defects[["defect_id", "previous_defect_id"]]
        ids.update(links[links.isin(ids).any(axis=1)].stack().dropna())
    return ids


def check_tools(digs: pd.DataFrame, runs: list[ToolRun], project: Project, findings: Findings) -> pd.DataFrame:
    """Each dig against the last run before it, or else the first after. The figures go to that run's facts."""
    number = project.settings.number
    chosen: dict[ToolRun, list[int]] = {}
    for dig in digs.itertuples():
        passing = [run for run in runs if run.route_id == dig.route_id and run.from_m <= dig.distance_m <= run.to_m]
        naming = [run for run in passing if (run.defects["defect_id"] == dig.defect_id).any()]
        if candidates := naming or [run for run in passing if not run.year > dig.year] or passing[:1]:
            chosen.setdefault(candidates[-1], []).append(dig.Index)
        else:
            findings.warn("dig_without_run", "No run passed this dig", "Check its place", file=dig.file, row=dig.row)
    parts = [digs.drop(index=[index for rows in chosen.values() for index in rows])]
    for run, rows in chosen.items():
        own = digs.loc[rows]
        paired = tool_check.paired_with(
            own, run.defects, number("inspection.dig_reach_m"), number("inspection.match_clock_h")
        )
        reported = run.defects.reindex(paired).set_axis(own.index)
        depth = own["depth_ratio"].astype(float).fillna(own["depth_mm"] / reported["wall_mm"].fillna(own["wall_mm"]))
        own = own.assign(
            run=run.label,
            defect_id=reported["defect_id"],
            detected=paired >= 0,
            depth_ratio=depth,
            tool_depth_ratio=reported["depth_ratio"],
        )
        limits = number("inspection.reporting_depth"), run.tolerance, number("inspection.required_detection")
        run.facts |= tool_check.tool_performance(own, *limits)
        _warn_of_deeper(own[reported["standing"].eq(True)], run, findings)
        parts.append(own)
    return pd.concat(parts).sort_index()


def _warn_of_deeper(digs: pd.DataFrame, run: ToolRun, findings: Findings) -> None:
    """A dig does not change a rating, so say where it shows that a defect still in the pipe is rated too well."""
    for dig in digs[digs["depth_ratio"] - digs["tool_depth_ratio"] > run.tolerance + 1e-9].itertuples():
        findings.warn(
            "dig_deeper",
            f"The dig found {dig.defect_id} {dig.depth_ratio:.0%} deep, but it is rated at the tool's "
            f"{dig.tool_depth_ratio:.0%}",
            "Add its repair to [[repairs]], or put the measured depth in the listing",
            file=dig.file,
            row=dig.row,
            route_id=dig.route_id,
            distance_m=dig.distance_m,
        )
