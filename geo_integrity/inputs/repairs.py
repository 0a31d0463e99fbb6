"""The table of repairs."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from geo_integrity.arrays import floats
from geo_integrity.engineering.acceptance import acceptance_stage
from geo_integrity.errors import InputError
from geo_integrity.findings import Findings
from geo_integrity.inputs.tables import TableSpec
from geo_integrity.inspection.history import decimal_year
from geo_integrity.linear.placing import place_rows, route_ids
from geo_integrity.linear.route import Route
from geo_integrity.messages import Message
from geo_integrity.project.model import Project
from geo_integrity.project.source import RouteTable, Source
from geo_integrity.readers.dig_forms.page import METHODS
from geo_integrity.readers.tables import CHAINAGE, FROM, LAT, LON, ROUTE, TO, Column, read_table

DEFECT = Column("defect_id", "text", ("defect", "feature id", "anomaly id", "№ дефекта", "номер дефекта"), ru="Дефект")
WORKING_COMMISSION = Column(
    "working_commission",
    "date",
    ("working commission date", "commission", "рабочая комиссия"),
    ru="Дата рабочей комиссии",
)
ACCEPTED = Column(
    "accepted", "date", ("acceptance", "acceptance date", "accepted on", "приёмка", "принят"), ru="Дата приёмки"
)
REPAIR_COLUMNS = (
    *(ROUTE, CHAINAGE, FROM, TO, LON, LAT, DEFECT),
    Column(
        "method",
        "choice",
        ("type", "kind", "repair", "repair type", "метод", "вид ремонта"),
        choices=METHODS,
        ru="Метод ремонта",
    ),
    Column("date", "date", ("repaired", "repair date", "done", "дата"), ru="Дата ремонта"),
    *(WORKING_COMMISSION, ACCEPTED),
)
_DATES = ("date", "working_commission", "accepted")
REPAIRS: TableSpec[None] = TableSpec("repairs", REPAIR_COLUMNS)
"""It names defects, so it is read with the listings."""


def read_repairs(project: Project, routes: Mapping[str, Route], findings: Findings) -> pd.DataFrame:
    """Every repair, with its stretch if it has one and its stage at the end of the year assessed."""
    tables = [_repairs_in(source, routes, findings) for source in project.repairs]
    repairs = joined(tables, ["method", "distance_from_m", "distance_to_m"], _DATES)
    reach = project.settings.number("inspection.repair_reach_m")
    ends = repairs[["distance_from_m", "distance_to_m"]].astype(float)
    middle = ends.mean(axis=1).fillna(repairs["distance_m"])
    ends = ends.where(ends["distance_from_m"] != ends["distance_to_m"], axis=0)
    return repairs.assign(
        distance_from_m=ends.min(axis=1).fillna(middle - reach),
        distance_to_m=ends.max(axis=1).fillna(middle + reach),
        distance_m=middle,
        length_m=ends.max(axis=1) - ends.min(axis=1),
        year=years(repairs["date"].fillna(repairs["working_commission"]).fillna(repairs["accepted"])),
        status=acceptance_stage(
            repairs["date"], repairs["working_commission"], repairs["accepted"], f"{project.year}-12-31"
        ),
    )


def _repairs_in(source: RouteTable, routes: Mapping[str, Route], findings: Findings) -> pd.DataFrame:
    table = read_table(source, REPAIR_COLUMNS, findings)
    if "accepted" not in table:
        findings.warn("repairs_not_accepted", Message("inspection.no_acceptance"), file=source.file)
    check_dates(table.reindex(columns=_DATES), source)
    return located(table, source, routes, findings)


def check_dates(dates: pd.DataFrame, source: Source) -> None:
    """Those of a repair, of its working commission and of its acceptance."""
    dates = dates.apply(pd.to_datetime)
    for row in dates.index[dates["accepted"] < dates.drop(columns="accepted").max(axis=1)][:1]:
        raise InputError(Message("inspection.accepted_early"), file=source.file, row=int(row))


def located(table: pd.DataFrame, source: RouteTable, routes: Mapping[str, Route], findings: Findings) -> pd.DataFrame:
    """Rows by stretch, by place, or by the defect that they name and nothing else."""
    given = table.reindex(columns=["from", "to", "chainage", "lon", "defect_id"]).notna()
    stretch = given["from"] & given["to"]
    point = ~stretch & (given["chainage"] | given["lon"])
    for row in table.index[~(stretch | point | given["defect_id"])][:1]:
        raise InputError(Message("inspection.no_place"), file=source.file, row=int(row))
    named = table[~stretch & ~point]
    parts = [named.assign(route_id=route_ids(named, routes, source))]
    days = table.reindex(columns=_DATES).apply(pd.to_datetime).min(axis=1)
    for rows, dropped in ((stretch, ["chainage"]), (point, ["from", "to"])):
        if rows.any():
            parts.append(place_rows(table[rows].drop(columns=dropped, errors="ignore"), routes, source, findings, days))
    return pd.concat(parts).sort_index().rename_axis("row").reset_index().assign(file=source.file.name)


def joined(tables: list[pd.DataFrame], optional: Sequence[str], dates: Sequence[str]) -> pd.DataFrame:
    columns = ["file", "row", "route_id", "distance_m", "defect_id", *optional, *dates]
    table = pd.concat([pd.DataFrame(), *tables], ignore_index=True).reindex(columns=columns)
    types = {"route_id": "str", "defect_id": "str", "distance_m": float}
    return table.astype(types).assign(**{name: pd.to_datetime(table[name]) for name in dates})


def years(dates: pd.Series) -> np.ndarray:
    return floats([np.nan if pd.isna(day) else decimal_year(day) for day in dates])
