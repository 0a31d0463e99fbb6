"""Dig sheets: a list, and a page for each dig that takes a crew to it and takes down what it finds."""

from collections.abc import Callable, Mapping, Sequence
from io import BytesIO
from pathlib import Path
from typing import Any

import pandas as pd

from geo_integrity.freeing import return_freed_memory
from geo_integrity.inspection.frames import rows_where
from geo_integrity.inspection.same_joint import PLACING, by_latest_run
from geo_integrity.linear.route import Route
from geo_integrity.messages import say
from geo_integrity.project.model import Project
from geo_integrity.publish.inspection.columns import chainage_to_cm, column, label, printed, worst_first
from geo_integrity.publish.inspection.digs import Dig, weakest_joints
from geo_integrity.publish.inspection.forms import Form, add_table, workbook
from geo_integrity.readers.dig_forms.page import DATES, FINDINGS
from geo_integrity.results.declarations import declared_layer
from geo_integrity.results.geopackage import as_declared

DIG_SHEETS = "dig_sheets.xlsx"
_WHERE = (
    *("route_id", "chainage", "lat", "lon", "position_accuracy_m", "marker", "marker_distance_m"),
    *("joint", "weld_distance_m", "clock_h", "odometer_m"),
)
_WORST = ("defect_id", "run", "kind", "surface", "depth_percent", "wall_mm", "state", "allowable_now_mpa", "note")
_WHAT = (
    *("run", "kind", "surface", "depth_percent", "depth_mm", "length_mm", "width_mm", "wall_mm", "state"),
    *("allowable_now_mpa", "pressure_mpa", "growth_mm_per_year", "growth_basis", "repair_year", "to_repair"),
    *("status", "note"),
)
_WORK = (
    *("line_pressure_mpa", "safe_work_pressure_mpa", "safe_weld_pressure_mpa"),
    *("sleeve_repair", "sleeves", "works_note"),
)
_LEFT_OUT_IF_EMPTY = ("note", "sleeves", "works_note", "surface", "position_accuracy_m", "odometer_m", "sleeve_repair")
_IN_THE_DIG_YEAR = ("state", "allowable_now_mpa")
_TO_THE_CENTIMETRE = ("marker_distance_m", "weld_distance_m")
_WIDTHS = {
    **{"defect_id": 23, "chainage": 10, "joint": 7, "weld_distance_m": 10, "clock": 10, "listed_kind": 14},
    **{"listed_depth": 9, "listed_length": 9, "to_do": 10},
    **{"depth_mm": 9, "length_mm": 9, "width_mm": 9, "kind": 14, "repair_method": 13, "comment": 15},
}
_OF_A_FIND = ("chainage", "joint", "weld_distance_m", "clock", *FINDINGS)
_MAP_COLUMN, _MAP_ROWS, _FIND_ROWS = 9, 33, 8


def write_dig_sheets(
    path: Path, layers: Mapping[str, pd.DataFrame], routes: Mapping[str, Route], project: Project
) -> None:
    """With no plan: the repair list by severity. The layer `defects` has the places of `with_places`."""
    listing, digs = _by_severity(layers, routes, project)
    write_sheets(path, {say("documents.repair_list", project.language): listing}, digs, project.name, project.language)


def _by_severity(
    layers: Mapping[str, pd.DataFrame], routes: Mapping[str, Route], project: Project
) -> tuple[pd.DataFrame, list[Dig]]:
    features, runs = (
        layers.get(name, as_declared(declared_layer(name), pd.DataFrame(), routes))
        for name in ("pipe_features", "inspection_runs")
    )
    language, defects = project.language, layers["defects"]
    placed = by_latest_run(rows_where(defects.filter(PLACING), defects["current"]), features, runs)
    return_freed_memory()
    due = worst_first(defects[defects["current"] & defects["to_repair"].notna()])
    listing = defect_list(due, language)
    listing.insert(0, say("crew.by_severity", language), pd.factorize(placed["pipe"][due.index])[0] + 1)
    worst = placed["pipe"][due.index].drop_duplicates().head(round(project.settings.number("inspection.dig_sheets")))
    bare = placed[placed["pipe"].isin(worst)]
    return listing, weakest_joints(worst.index, defects.loc[bare.index].assign(**bare), runs, routes, language)


def defect_list(defects: pd.DataFrame, language: str) -> pd.DataFrame:
    return printed(defects, "defects", ["defect_id", *_WHERE, *_WHAT, *_WORK], language)


def dig_list(digs: Sequence[Dig], language: str) -> pd.DataFrame:
    """A row for each dig of a plan."""
    heads = pd.concat([dig.head for dig in digs], ignore_index=True)
    facts = pd.DataFrame([{say("documents.dig", language): dig.number, **dict(dig.facts)} for dig in digs])
    names = ["route_id", "chainage", "lat", "lon", "safe_work_pressure_mpa"]
    reason = facts.filter([say("crew.reason", language)])
    return pd.concat([facts.drop(columns=list(reason)), printed(heads, "defects", names, language), reason], axis=1)


def write_sheets(
    path: Path,
    lists: dict[str, pd.DataFrame],
    digs: Sequence[Dig],
    title: str,
    language: str,
    draw_map: Callable[[Dig], BytesIO] | None = None,
) -> None:
    """Only the cells for findings are unlocked, so that none is typed where it would not be read."""
    with workbook(path) as book:
        for name, rows in lists.items():
            add_table(book, name, rows)
        for dig in digs:
            form = Form(book, _sheet_name(dig, book.sheetnames, language), list(_WIDTHS.values()), _MAP_COLUMN)
            form.sheet.set_landscape()
            form.sheet.set_margins(0.4, 0.4, 0.4, 0.55)
            form.sheet.set_footer("&L&A&R&P")
            form.sheet.fit_to_pages(1, 0)
            form.sheet.protect("", dict.fromkeys(("insert_rows", "format_columns", "format_rows"), True))
            _write_directions(form, dig, title, language)
            if draw_map is not None:
                placing = {"image_data": draw_map(dig), "x_offset": 8, "object_position": 2}
                form.sheet.insert_image(3, _MAP_COLUMN, f"{dig.number}.png", placing)
                form.row = max(form.row, _MAP_ROWS)
            form.sheet.set_h_pagebreaks([form.row])
            _write_findings(form, dig, language)


def _sheet_name(dig: Dig, taken: Sequence[str], language: str) -> str:
    if dig.number is not None:
        return f"{say('documents.dig', language)} {dig.number}"
    names = (dig.chainage + f" ({count})" * (count > 1) for count in range(1, len(taken) + 2))
    return next(name for name in names if name not in taken)


def _write_directions(form: Form, dig: Dig, title: str, language: str) -> None:
    name = say("crew.sheet_at" if dig.number is None else "crew.sheet", language, number=dig.number, at=dig.chainage)
    form.line(name + (f": {title}" if title else ""), "title")
    way = (
        declared_layer("inspection_runs").field("direction").worded("against" if dig.is_against else "along", language)
    )
    facing = say("documents.facing", language, direction=way) if len(dig.defects) else say("crew.facing", language)
    form.line(f"{say('crew.unplanned' if dig.number is None else 'crew.ranked', language)} {facing}", "note")
    if dig.facts:
        form.line(say("crew.planned", language), half=True)
    for heading, value in dig.facts:
        form.pair(heading, value)
    parts = {"where": _WHERE, "work": _WORK} | ({"what": _WORST} if len(dig.defects) else {})
    for key, names in parts.items():
        form.line(say(f"documents.{key}", language), half=True)
        for name in names:
            _write_field(form, dig, name, language)
        for heading, value in dig.cautions if key == "where" else ():
            form.pair(heading, value)
        if key == "work" and (unrated := int(dig.defects.get("allowable_now_mpa", pd.Series()).isna().sum())):
            form.pair(say("crew.unrated", language), unrated)


def _write_field(form: Form, dig: Dig, name: str, language: str) -> None:
    value, heading = column(dig.head, "defects", name, language).iloc[0], label("defects", name, language)
    if name == "chainage":
        value = chainage_to_cm(dig.head["chainage_m"].iloc[0])
    if name == "defect_id" and dig.is_moved:  # under its usual label, finds would be measured from its listed place
        heading = say("crew.earlier_defect", language)
    if name in _IN_THE_DIG_YEAR and dig.number is not None:
        heading = say(f"crew.{name}", language)
    if pd.notna(value):
        form.pair(heading, value, "metres" if name in _TO_THE_CENTIMETRE else "value")
    elif name not in _LEFT_OUT_IF_EMPTY:
        form.pair(heading, say("documents.unknown", language))


def _write_findings(form: Form, dig: Dig, language: str) -> None:
    form.line(say("crew.findings", language, name=form.sheet.name))
    form.line(say("crew.how_to_fill", language), "note")
    for name in DATES:
        form.pair(say(f"crew.label.{name}", language), None, "blank_date")
    form.row += 1
    form.cells([(say(f"crew.label.{name}", language), "header") for name in _WIDTHS], lines=4)
    first, blank = form.row, {"clock": "blank_text", "chainage": "blank_text", "joint": "blank_text"}
    for row in listed_rows(dig, language).to_dict("records"):
        styles = dict.fromkeys(FINDINGS, "blank") | {"weld_distance_m": "cell_metres"}
        form.cells([(row.get(name), styles.get(name, "cell")) for name in _WIDTHS], lines=1.2)
    form.line(say("crew.new_finds", language), "subheading")
    for _ in range(_FIND_ROWS):
        form.cells([(None, blank.get(name, "blank") if name in _OF_A_FIND else "cell") for name in _WIDTHS], lines=1.4)
    for name, choices in form_choices(language).items():
        at, rule = list(_WIDTHS).index(name), {"validate": "list", "source": list(choices.values())}
        form.sheet.data_validation(first, at, form.row - 1, at, rule | {"error_type": "warning"})


def listed_rows(dig: Dig, language: str) -> pd.DataFrame:
    """What is known of its defects, under the names of `crew.label`."""
    rows = dig.defects
    names = {"weld_distance_m": "weld_distance_m", "clock": "clock_h", "joint": "joint", "listed_kind": "kind"}
    names |= {"listed_depth": "depth_mm", "listed_length": "length_mm"}
    return rows[["defect_id", "to_do"]].assign(
        chainage=[chainage_to_cm(value) for value in rows["chainage_m"]],
        **{ours: column(rows, "defects", name, language) for ours, name in names.items()},
    )


def form_choices(language: str) -> dict[str, dict[str, Any]]:
    """The codes that a crew chooses among, with their words."""
    kinds, methods = declared_layer("defects").field("kind"), declared_layer("repairs").field("method")
    return {
        "kind": {code: words(language) for code, words in kinds.values.items()},
        "repair_method": {code: words(language) for code, words in methods.values.items() if code != "capital"},
    }
