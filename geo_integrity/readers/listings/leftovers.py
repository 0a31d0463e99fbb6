"""Columns of a listing that were not used. One that may hold a defect's wall, size, place or kind is asked about."""

import re
from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from geo_integrity.errors import InputError
from geo_integrity.project.source import Source
from geo_integrity.readers.listings.vocabulary import (
    DEFECT_KINDS,
    kinds_of,
    plain_words,
    split_header,
    surfaces_of,
    vocabulary,
)
from geo_integrity.readers.tables.lookalikes import ask_about, is_ignored

_HELD = {
    "wall": ["wall_mm"],
    "depth": ["depth_ratio", "depth_mm", "remaining_wall_mm", "dent_percent", "dent_mm"],
    "length": ["length_mm"],
    "clock": ["clock_h"],
    "surface": ["surface"],
    "event": ["kind"],
}
_SAMPLE, _MOST = 2000, 0.5
_ROUNDING = 0.02


def questions(
    unused: Mapping[str, pd.Series], rows: pd.DataFrame, source: Source, header_row: int
) -> Iterator[InputError]:
    """`unused` has the texts of the columns by header, and `rows` what was read. Only possible defects count."""
    at = np.flatnonzero(rows["kind"].isin(DEFECT_KINDS) | rows["kind"].isna())
    defects = rows.iloc[at[:: len(at) // _SAMPLE + 1]]
    for header, texts in unused.items():
        if is_ignored(header, source) or (cells := texts[defects.index].dropna()).empty:
            continue
        for name, columns in _HELD.items():
            lacking = defects.loc[cells.index].reindex(columns=columns).isna().all(axis=1)
            if name not in source.columns and _could_be(name, header, cells, lacking, defects.loc[cells.index]):
                yield ask_about(header, name, source, header_row)
                break


def _could_be(name: str, header: str, cells: pd.Series, lacking: pd.Series, rows: pd.DataFrame) -> bool:
    words, cues = plain_words(header), vocabulary()["look_alikes"]
    if re.search(cues[f"not_{name}"], words) or re.search(cues["not_any"], words):
        return False
    is_named, is_missing = bool(re.search(cues[name], words)), lacking.mean() > _MOST
    figures = pd.to_numeric(cells.str.replace(",", ".").str.rstrip("%°мm "), errors="coerce")
    are_figures = (figures > 0).mean() > _MOST
    if name == "wall":  # a second wall that is thinner would change the depth's share
        share = figures * (25.4 if split_header(header)[1] == "in" else 1) / rows["wall_mm"]
        is_thinner = 0.6 < share.median() < 1.4 and (share < 1 - _ROUNDING).any()
        return bool(is_named and are_figures and (is_missing or is_thinner))
    if name == "depth":  # so would a second depth that is deeper
        used = {"%": 100 * rows["depth_ratio"], "mm": rows["depth_mm"], "in": rows["depth_mm"] / 25.4}
        unit = split_header(header)[1] or ("%" if rows["depth_ratio"].notna().any() else "mm")
        is_deeper = unit in used and (figures > used[unit] * (1 + _ROUNDING)).any() and figures.max() <= 100
        return bool(is_named and are_figures and (is_missing or is_deeper))
    if name == "length":
        return bool(is_named and are_figures and is_missing)
    if name == "clock":
        are_times = cells.str.fullmatch(r"(0?\d|1[0-2])[:h][0-5]\d(:00)?").mean() > _MOST and not re.search(
            "time|врем", words
        )
        return bool(is_missing and (are_times or (is_named and are_figures)))
    if name == "surface":
        is_short = np.mean([len(text.split()) for text in cells.head(50)]) < 2
        return bool(is_missing and (is_named or (is_short and surfaces_of(cells, False).notna().mean() > _MOST)))
    kinds = kinds_of(cells, {})
    are_events = kinds.notna().mean() > _MOST and kinds.isin(DEFECT_KINDS).any()
    return bool(is_missing and (are_events or (is_named and not are_figures)))
