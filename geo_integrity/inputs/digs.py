"""What was measured in digs: plain tables, and the sheets and forms that crews fill in."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from geo_integrity.engineering.acceptance import acceptance_stage
from geo_integrity.errors import InputError
from geo_integrity.findings import Findings
from geo_integrity.inputs.repairs import ACCEPTED, DEFECT, WORKING_COMMISSION, check_dates, joined, located, years
from geo_integrity.inputs.tables import TableSpec
from geo_integrity.linear.placing import place_rows
from geo_integrity.linear.route import Route
from geo_integrity.messages import Message
from geo_integrity.project.model import Project
from geo_integrity.project.source import RouteTable
from geo_integrity.readers.dig_forms import Page, read_pages
from geo_integrity.readers.dig_forms.page import DATES, REPAIR_DONE, SIZES, without_no_repair
from geo_integrity.readers.listings import DEFECT_KINDS
from geo_integrity.readers.listings.clock import read_clock
from geo_integrity.readers.listings.vocabulary import kinds_of
from geo_integrity.readers.tables import CHAINAGE, LAT, LON, ROUTE, Column, read_table

DIG_COLUMNS = (
    *(ROUTE, CHAINAGE, LON, LAT, DEFECT),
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
    Column("length_mm", "number", ("measured length", "field length"), unit="mm", minimum=0, ru="Длина"),
    Column("width_mm", "number", ("measured width", "field width"), unit="mm", minimum=0, ru="Ширина"),
    Column("clock", "text", ("o'clock", "orientation", "ориентация", "часы"), ru="Угловая координата"),
    Column("kind", "text", ("defect kind", "defect type", "тип дефекта"), ru="Вид дефекта"),
    Column("repair_method", "choice", ("вид ремонта",), choices=REPAIR_DONE, ru="Метод ремонта"),
    Column("repaired", "date", ("repair date",), ru="Дата ремонта"),
    *(WORKING_COMMISSION, ACCEPTED),
    Column("comment", "text", ("remarks", "комментарий"), ru="Примечание"),
)
DIGS: TableSpec[None] = TableSpec("digs", DIG_COLUMNS)
"""It names defects, so it is read with the listings."""
_NUMBERS = (*SIZES, "depth_ratio")
_TEXTS = ("clock", "kind", "repair_method", "comment")
_KINDS = {kind.replace("_", " "): kind for kind in DEFECT_KINDS} | {"другое": "other"}
_ASTRAY_M = 200.0


def read_digs(project: Project, routes: Mapping[str, Route], findings: Findings) -> pd.DataFrame:
    """A row for each defect measured, and one for each dig with none.

    `status` is as far as the row itself tells. `is_find` marks what a crew wrote down as not listed, and `is_form` the
    rows of sheets and forms.
    """
    tables = [table for source in project.digs for table in _read(source, routes, findings)]
    digs = joined(tables, [*_NUMBERS, *_TEXTS, "beside", "along_m", "past_weld_m", "is_find", "is_blank"], DATES)
    digs = digs.astype(dict.fromkeys(_NUMBERS, float) | dict.fromkeys(_TEXTS, "str"))
    digs[["length_mm", "width_mm"]] = digs[["length_mm", "width_mm"]].replace(0, np.nan)
    clock_h, kind = read_clock(digs["clock"], ""), kinds_of(digs["kind"], _KINDS, DEFECT_KINDS)
    for name, unread in (("clock", np.isnan(clock_h)), ("kind", kind.isna())):
        for file, rows in digs[digs[name].notna() & unread].groupby("file"):
            cause = Message(f"inspection.dig_{name}_unread", cell=rows[name].iloc[0], rows=len(rows))
            findings.warn(f"dig_{name}", cause, file=str(file), row=int(rows["row"].iloc[0]))
    last_day, is_repair = f"{project.year}-12-31", digs["repair_method"].notna()
    stages = acceptance_stage(digs["repaired"], digs["working_commission"], digs["accepted"], last_day)
    stage = pd.Series(stages, digs.index).where(is_repair)
    for file, rows in digs[is_repair & (digs[list(DATES[1:])].max(axis=1) > last_day)].groupby("file"):
        cause = Message("crew.later_than_assessed", year=project.year)
        findings.warn("dig_later", cause, file=str(file), row=int(rows["row"].iloc[0]))
    for file, rows in digs[digs[list(DATES[1:])].min(axis=1) < digs["date"]].groupby("file"):
        findings.warn("dig_dates", Message("crew.before_the_dig"), file=str(file), row=int(rows["row"].iloc[0]))
    is_planned = digs["is_blank"].eq(True) | ((digs["date"] > last_day) & digs[list(_NUMBERS)].isna().all(axis=1))
    repair_year = years(digs["repaired"].fillna(digs["working_commission"]).fillna(digs["accepted"]))
    return digs.drop(columns="is_blank").assign(
        clock_h=clock_h,
        event=digs["kind"],
        kind=kind,
        is_find=digs["is_find"].eq(True),
        is_form=digs["is_find"].notna(),
        year=np.fmin(years(digs["date"]), repair_year),
        repair_year=repair_year,
        repair_stage=stage,
        status=np.where(is_planned, "planned", "dug"),
    )


def _read(source: RouteTable, routes: Mapping[str, Route], findings: Findings) -> list[pd.DataFrame]:
    if not (pages := read_pages(source, findings)):
        if source.file.is_dir():
            raise InputError(Message("crew.no_forms"), file=source.file)
        table = without_no_repair(_table(source, findings))
        check_dates(dates := table.reindex(columns=DATES[1:]), source)
        has_method = table.reindex(columns=["repair_method"]).notna().all(axis=1)
        for row in table.index[dates.notna().any(axis=1) & ~has_method][:1]:
            findings.warn("dig_half_filled", Message("crew.row_no_method"), file=source.file, row=row)
        return [located(table, source, routes, findings)]
    # A folder has each dig twice, on its sheet and in the form, and a crew needs only one of them.
    done = {_place(page) for page in pages if page.is_filled}
    blank = list({_place(page): page for page in pages if _place(page) not in done}.values())
    if blank:
        names = [*(page.name for page in blank[:10]), *["..."] * (len(blank) > 10)]
        cause = Message("crew.blank_digs", names=names, number=len(blank)) if done else Message("crew.all_blank")
        findings.warn("digs_blank", cause, file=source.file)
    return [_placed(page, routes, findings) for page in (*(page for page in pages if page.is_filled), *blank)]


def _place(page: Page) -> str:
    return f"{page.head['lon']:.6f} {page.head['lat']:.6f}"


def _placed(page: Page, routes: Mapping[str, Route], findings: Findings) -> pd.DataFrame:
    """A finding that has no place on the route is an error, since it would be lost."""
    rows, source = page.rows(findings), page.source
    if page.is_filled:
        page.report_gaps(findings)
        check_dates(rows[list(DATES[1:])], source)
    rows["route"] = rows["route"].where(rows["route"].isin(list(routes)), None)  # a route may have been renamed
    placed = place_rows(rows, routes, source, trial := Findings(), rows["date"])
    for fault in (fault for fault in trial.warnings if fault.code == "off_route"):
        raise InputError(fault.message, Message("crew.correct_place"), file=source.file, row=fault.row)
    findings.warnings += trial.warnings
    for row, gap_m in placed.get("offset_m", pd.Series()).abs().items():
        if gap_m > _ASTRAY_M:
            raise InputError(Message("crew.other_line", gap_m=gap_m), file=source.file, row=row or None)
    ends_m = placed["route_id"].map(lambda name: routes[name].length_m)
    placed["distance_m"] = (placed["distance_m"] + placed["along_m"]).clip(0, ends_m)
    return placed.rename_axis("row").reset_index().assign(file=source.file.name)


def _table(source: RouteTable, findings: Findings) -> pd.DataFrame:
    """A header "Depth" may stand over millimetres or percent, so it is tried as the one and then as the other."""
    as_share = [
        replace(column, synonyms=(*column.synonyms, "глубина")) if column.name == "depth_ratio" else column
        for column in DIG_COLUMNS
        if column.name != "depth_mm"
    ]
    try:
        table = read_table(source, DIG_COLUMNS, trial := Findings())
    except InputError as fault:
        try:
            table = read_table(source, as_share, trial := Findings())
        except InputError as other:
            raise (fault if fault.row and not other.row else other) from None
        if "depth_ratio" not in table:
            raise
    findings.warnings.extend(trial.warnings)
    for report in trial.tables:
        findings.report(report)
    if not {"depth_mm", "depth_ratio"} & set(table):
        raise InputError(Message("inspection.dig_no_depth"), file=source.file)
    if "depth_mm" in table and "depth_mm" not in table.attrs["units"] | source.units:
        raise InputError(Message("inspection.dig_no_unit"), file=source.file, column=table.attrs["headers"]["depth_mm"])
    return table
