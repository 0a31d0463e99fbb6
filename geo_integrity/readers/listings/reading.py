"""From a file to its runs. Sheets named for different years are runs; other sheets are views of one run."""

import datetime
import re
from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from geo_integrity.errors import InputError, suggest
from geo_integrity.findings import Findings
from geo_integrity.messages import Message
from geo_integrity.project.inspections import Inspection
from geo_integrity.project.settings import Settings
from geo_integrity.readers.listings.headers import Headers, find_headers
from geo_integrity.readers.listings.infotech import is_xml, read_infotech
from geo_integrity.readers.listings.listing import Hints, Listing, joined
from geo_integrity.readers.listings.notes import has_code, joined_notes, noted
from geo_integrity.readers.listings.sheet import read_sheet
from geo_integrity.readers.listings.vocabulary import (
    DEFECT_KINDS,
    FEATURE_KINDS,
    kinds_of,
    names_a_leak,
    plain_words,
    quantity,
    vocabulary,
)
from geo_integrity.readers.tables import read_sheets
from geo_integrity.readers.tables.cells import cell_text
from geo_integrity.readers.tables.dates import parse_date

_YEAR = re.compile(r"(?<!\d)(?:19[7-9]|20\d)\d(?!\d)")
_UNIT_SUFFIX = re.compile(r"_(m|mm|mpa|h|ratio|percent)$")
_NO_WALL_DEPTH = ("dent", "geometry")
_DENIAL = r"\b(?:no|not|without|без|нет|не)\b"
_ENOUGH_WELDS = 10
REPEATS = "listings.repeats"
"""The `reason` of a row that another sheet has already given."""


def read_listings(entry: Inspection, settings: Settings, hints: Hints, findings: Findings) -> list[Listing]:
    """The runs in a file, with every filled row of each."""
    entry = entry.model_copy(update={key: _under_our_names(entry, key) for key in ("columns", "units")})
    headers = _users_words(settings, "headers", tuple(vocabulary()["headers"]))
    events = _users_words(settings, "events", (*DEFECT_KINDS, *FEATURE_KINDS))
    if is_xml(entry):
        listings = [read_infotech(entry, hints, events, findings)]
    else:
        listings = _read_workbook(entry, hints, headers, events, findings)
    return [replace(listing, rows=_tidied(listing.rows, entry, findings)) for listing in listings]


def _under_our_names(entry: Inspection, key: str) -> dict[str, str]:
    """The keys of `columns` or `units`, which may carry their unit as the layer's fields do."""
    given = {_UNIT_SUFFIX.sub("", name).replace("kind", "event"): value for name, value in getattr(entry, key).items()}
    for name in given.keys() - vocabulary()["headers"].keys():
        raise InputError(
            Message("listings.unknown_key", key=key, name=name), suggest(name, vocabulary()["headers"]), file=entry.file
        )
    return given


def _users_words(settings: Settings, key: str, known: tuple[str, ...]) -> dict[str, str]:
    words = settings.value(f"listings.{key}")
    for theirs, ours in words.items():
        if ours not in known:
            raise InputError(
                Message("listings.unknown_meaning", key=key, theirs=theirs, ours=ours), suggest(ours, known)
            )
    return {plain_words(theirs): ours for theirs, ours in words.items()}


def _read_workbook(
    entry: Inspection, hints: Hints, extra: Mapping[str, str], events: Mapping[str, str], findings: Findings
) -> list[Listing]:
    sheets = read_sheets(entry)
    found = {name: find_headers(cells, entry.columns, extra) for name, cells in sheets.items()}
    listed = {name: headers for name, headers in found.items() if headers and headers.is_listing}
    _check_headers(entry, [headers for headers in found.values() if headers], listed)
    is_text = "separator" in next(iter(sheets.values())).attrs
    others = {name: cells for name, cells in sheets.items() if name not in listed}
    if entry.sheet and not entry.date and not is_text:
        others = read_sheets(entry.model_copy(update={"sheet": None}))
    listings, described = [], set()
    for year, names in _runs([] if is_text else list(listed), entry, findings).items() or [(None, list(listed))]:
        views = [
            read_sheet(sheets[name], listed[name], entry, hints, events, findings, None if is_text else name).assign(
                sheet=None if is_text else name
            )
            for name in names
        ]
        listing, summary = _described(Listing(_merged(views, entry), year=year), others)
        title = sheets[names[0]].loc[: listed[names[0]].last_row - 1]
        listings.append(listing if listing.date else replace(listing, date=_title_date(title)))
        described.add(summary)
    unread = [name for name, cells in sheets.items() if name not in (*listed, *described) and len(cells) > 1]
    if unread:
        findings.warn("unused_sheets", Message("listings.sheets_unread", names=unread), file=entry.file)
    return listings


def _check_headers(entry: Inspection, found: list[Headers], listed: Mapping[str, Headers]) -> None:
    best = max(listed.values() or found, key=lambda headers: len(headers.found), default=None)
    texts = [text for text in best.texts if text] if best else []
    for ours, theirs in entry.columns.items():
        if not any(ours in headers.found for headers in found):
            cause = Message("listings.no_such_column", theirs=theirs, ours=ours)
            raise InputError(cause, suggest(theirs, texts), file=entry.file)
    if not listed:
        raise InputError(
            Message("listings.no_listing", headers=texts[:30]),
            file=entry.file,
            row=best.last_row if best else None,
        )


def _runs(names: list[str], entry: Inspection, findings: Findings) -> dict[int | None, list[str]]:
    runs: dict[int | None, list[str]] = {}
    for name in names:
        runs.setdefault(int(year[0]) if (year := _YEAR.search(name)) else None, []).append(name)
    years = sorted(year for year in runs if year)
    if len(years) < 2:
        return {years[0] if years else None: names} if names else {}
    if None in runs:
        findings.warn("unused_sheets", Message("listings.sheets_undated", names=runs[None]), file=entry.file)
    if entry.date and entry.date.year in years:
        left = [name for year in years if year != entry.date.year for name in runs[year]]
        findings.warn(
            "unused_sheets", Message("listings.one_run_read", year=entry.date.year, names=left), file=entry.file
        )
        years = [entry.date.year]
    return {year: runs[year] for year in years}


def _merged(views: list[pd.DataFrame], entry: Inspection) -> pd.DataFrame:
    """The views of one run as one list. A row that another sheet has already given is marked as a repeat."""
    if len(views) == 1:
        return views[0].reset_index(drop=True)
    _refuse_several_runs(views, entry)
    rows = pd.concat(views, ignore_index=True)
    sizes = rows[["odometer_m", "clock_h", "length_mm", "width_mm", "depth_ratio"]].round(3)
    sizes["depth_ratio"] = sizes["depth_ratio"].fillna(rows["depth_mm"].round(2))
    sizes.loc[~rows["kind"].isin(DEFECT_KINDS), sizes.columns[1:]] = np.nan
    same = sizes.assign(kind=rows["kind"]).groupby([*sizes.columns, "kind"], dropna=False).ngroup()
    first = rows[["sheet", "row"]].groupby(same).transform("first")
    repeats = (first["sheet"] != rows["sheet"]) & rows["odometer_m"].notna()
    reasons = [Message(REPEATS, sheet=sheet, row=row) for sheet, row in first[repeats].to_numpy()]
    rows["reason"] = pd.Series(reasons, rows.index[repeats], object)
    for name in ("wall_mm", "joint", "weld_distance_m", "surface"):
        rows[name] = rows[name].fillna(rows[name].groupby(same).transform("first").where(rows["odometer_m"].notna()))
    return rows


def _refuse_several_runs(views: list[pd.DataFrame], entry: Inspection) -> None:
    """Views of one run put a weld at one odometer reading; different runs do not."""
    logs = [view[view["kind"] == "weld"] for view in views if (view["kind"] == "weld").sum() >= _ENOUGH_WELDS]
    for log in logs[1:]:
        first = logs[0]["odometer_m"].round(2)
        shared = log["odometer_m"][log["odometer_m"].between(first.min(), first.max())].round(2)
        if len(shared) >= _ENOUGH_WELDS and shared.isin(first).mean() < 0.5:
            raise InputError(
                Message("listings.different_runs", first=logs[0]["sheet"].iloc[0], second=log["sheet"].iloc[0]),
                file=entry.file,
            )


def _described(listing: Listing, sheets: Mapping[str, pd.DataFrame]) -> tuple[Listing, str | None]:
    """The run with its date, vendor and tool out of a summary sheet that has a row for its year; and that sheet."""
    for name, cells in sheets.items() if listing.year else ():
        if not 2 <= len(cells) <= 50:
            continue
        headers = [plain_words(cell_text(cell) or "") for cell in cells.iloc[0]]
        for row in cells.iloc[1:].to_numpy():
            texts = dict(zip(headers, map(cell_text, row), strict=True))
            day = parse_date(_under(texts, "date|дата") or "", "dmy")
            if day and day.year == listing.year:
                vendor, tool = _under(texts, "vendor|contractor|исполнитель"), _under(texts, "tool|снаряд|дефектоскоп")
                return replace(listing, date=day.date(), vendor=vendor, tool=tool), name
    return listing, None


def _under(texts: Mapping[str, str | None], pattern: str) -> str | None:
    return next((text for header, text in texts.items() if text and re.search(pattern, header)), None)


def _title_date(title: pd.DataFrame) -> datetime.date | None:
    """A date above the headers that is labelled as the run's. A bare "Date" may be the report's, and is left."""
    for row in title.to_numpy():
        text = " ".join(filter(None, map(cell_text, row))).lower()
        labelled = re.search("(run|inspection|survey) date|дата (пропуска|обследования|втд|инспекции|прогона)", text)
        if labelled and (found := re.search(r"\d{4}-\d\d-\d\d|\d\d\.\d\d\.\d{4}", text[labelled.end() :])):
            return day.date() if (day := parse_date(found[0], "dmy")) else None
    return None


def _tidied(rows: pd.DataFrame, entry: Inspection, findings: Findings) -> pd.DataFrame:
    """Give every row a kind, and take a size of 0 as no size."""
    rows = rows.assign(sheet=rows["sheet"].astype("str"))
    has_depth = (rows[["depth_ratio", "depth_mm", "remaining_wall_mm"]].fillna(0) != 0).any(axis=1)
    unknown = rows["kind"].isna()
    if rows["event"].isna().all() and (unknown & has_depth).any():
        findings.warn("listing_no_events", Message("listings.no_events"), file=entry.file)
        rows["kind"] = rows["kind"].mask(unknown & has_depth, "corrosion")
    elif names := rows.loc[unknown, "event"].dropna().unique().tolist():
        findings.warn(
            "listing_unknown_events",
            Message("listings.unknown_events", names=[name[:60] for name in names[:20]], first=names[0][:60]),
            file=entry.file,
            row=rows.loc[unknown & rows["event"].notna(), "row"].iloc[0],
        )
    is_weld = rows["event"].isna() & rows["joint_length_m"].notna() & rows["length_mm"].isna() & ~has_depth
    fallback = np.select([is_weld, has_depth | rows["length_mm"].notna()], ["weld", "other"], "fitting")
    rows["kind"] = rows["kind"].fillna(pd.Series(fallback, index=rows.index, dtype="str"))
    # A feature with a depth is a defect, whatever it stands on: "Bend, 40 %".
    rows.loc[((rows["depth_ratio"] > 0) | (rows["depth_mm"] > 0)) & rows["kind"].isin(FEATURE_KINDS), "kind"] = "other"
    rows = _without_false_sizes(rows)
    rows.loc[names_a_leak(rows["event"]), "depth_ratio"] = 1.0
    if (unread := has_code(rows["note"], "listings.note.unread") & rows["kind"].isin(DEFECT_KINDS)).any():
        cause = Message("listings.unread_cells", defects=unread.sum(), note=rows["note"][unread].iloc[0])
        findings.warn("listing_unread_cells", cause, file=entry.file, row=rows["row"][unread].iloc[0])
    comments = rows.loc[rows["kind"] == "corrosion", "comment"].dropna()
    if len(cracked := comments[(kinds_of(comments, {}) == "crack") & ~comments.str.lower().str.contains(_DENIAL)]):
        cause = Message("listings.crack_in_comment", rows=len(cracked), comment=cracked.iloc[0][:80])
        findings.warn("listing_crack_in_comment", cause, file=entry.file, row=rows["row"][cracked.index[0]])
    is_sized = rows["kind"].isin(["corrosion", "crack"])
    for name, columns in {"depth": ["depth_ratio", "depth_mm", "remaining_wall_mm"], "length": ["length_mm"]}.items():
        if is_sized.any() and rows[columns].isna()[is_sized].all(axis=None):
            cause = Message("listings.no_sizes", quantity=quantity(name), key=name)
            findings.warn("listing_no_sizes", cause, file=entry.file)
    return rows


def _without_false_sizes(rows: pd.DataFrame) -> pd.DataFrame:
    negative = (rows["depth_ratio"] < 0) | (rows["depth_mm"] < 0)
    rows["note"] = joined_notes([rows["note"], noted("listings.note.negative", negative[negative])], rows.index)
    # No dent is half the diameter deep: such a figure is the metal loss in it.
    bent = rows["kind"].isin(_NO_WALL_DEPTH) & ~(rows["depth_ratio"] >= 0.5)
    if rows[["dent_percent", "dent_mm"]].isna().all(axis=None):  # with no column of its own, it shares the depth's
        dents = bent & (rows["kind"] == "dent") & ~negative
        rows["dent_percent"], rows["dent_mm"] = 100 * rows["depth_ratio"].where(dents), rows["depth_mm"].where(dents)
    for name, unit, factor in (("depth_ratio", "%", 100), ("depth_mm", "mm", 1)):
        if len(depths := rows.loc[bent & (rows[name] > 0), name] * factor):
            rows["other"] = joined([rows["other"], depths.map(f"depth: {{:g}} {unit}".format).reindex(rows.index)])
    rows.loc[bent, ["depth_ratio", "depth_mm", "remaining_wall_mm"]] = np.nan
    sizes = ["depth_ratio", "depth_mm", "remaining_wall_mm", "length_mm", "width_mm"]
    return rows.assign(**{name: rows[name].where(rows[name] > 0) for name in sizes})
