"""One dig's findings under our names, whichever form they came in."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from geo_integrity.findings import Findings
from geo_integrity.messages import Message
from geo_integrity.project.source import Source
from geo_integrity.readers.tables import CHAINAGE, Column, conform

METHODS = {
    "sleeve": (
        *("муфта", "установка муфты", "ремонтная муфта", "сварная муфта", "композитная муфта"),
        *("wrap", "composite wrap", "composite", "clamp"),
    ),
    "replacement": (
        *("вырезка", "замена", "замена трубы", "катушка", "врезка катушки"),
        *("cut out", "cutout", "replace", "replaced", "pipe replacement"),
    ),
    "welding": ("заварка", "наплавка", "weld", "weld deposition"),
    "grinding": ("шлифовка", "зашлифовка", "вышлифовка", "grind"),
    "recoating": ("переизоляция", "ремонт изоляции", "recoat", "coating"),
    "capital": ("капитальный ремонт", "капремонт", "capital repair", "overhaul"),
}
NO_REPAIR = "none"
REPAIR_DONE = METHODS | {
    NO_REPAIR: (
        *(
            "нет",
            "без ремонта",
            "нет ремонта",
            "не требуется",
            "ремонт не требуется",
            "отсутствует",
            "не ремонтировался",
        ),
        *(f"{subject}не {verb}" for subject in ("", "ремонт ") for verb in ("выполнен", "выполнялся", "проводился")),
        *("no", "no repair", "not repaired", "not required", "not needed", "not done", "nothing", "nil", "0"),
    )
}
"""What a dig may say of a defect's repair."""
DATES = ("date", "repaired", "working_commission", "accepted")
"""A form has each once for the whole dig."""
SIZES = ("depth_mm", "length_mm", "width_mm")
FINDINGS = (*SIZES, "kind", "repair_method", "comment")
"""The cells that a crew fills in for any defect."""
_OF_A_FIND = ("chainage", "joint", "weld_distance_m", "clock")
IN_THE_DIG_M = 30.0
_COLUMNS = (
    *(Column(name, "text") for name in ("defect_id", "joint", "clock", "kind", "comment", "to_do")),
    *(Column(name, "date") for name in DATES),
    replace(CHAINAGE, required=False),
    Column("weld_distance_m", unit="m", minimum=-30, maximum=60),
    Column("depth_mm", unit="mm", minimum=0, maximum=200),
    Column("length_mm", unit="mm", minimum=0, maximum=30_000),
    Column("width_mm", unit="mm", minimum=0, maximum=8000),
    Column("repair_method", "choice", choices=REPAIR_DONE),
)


@dataclass(frozen=True)
class Page:
    """`source.file` names the page as well as the file, for messages."""

    source: Source
    name: str
    head: Mapping[str, Any]
    """The dig's `route`, `lon`, `lat` and `DATES`, and the `defect_id`, `chainage` and `weld_distance_m` there."""
    sign: int
    """-1 if distances from the weld run against the chainage."""
    table: pd.DataFrame
    """Typed, by row. `is_listed` marks the defects that were printed; a find in the form has `lon` and `lat`."""

    @property
    def filled(self) -> pd.Series:
        given, is_listed = self.table.notna(), self.table["is_listed"]
        return given[list(FINDINGS)].any(axis=1) | (~is_listed & given[[*_OF_A_FIND, "lon"]].any(axis=1))

    @property
    def is_filled(self) -> bool:
        return bool(self.filled.any()) or any(pd.notna(self.head[name]) for name in DATES)

    def rows(self, findings: Findings) -> pd.DataFrame:
        """The rows that are filled in, or else one for the dig.

        Each lies `along_m` from its point or its chainage, and `beside` names the defect at that point.
        """
        head, rows = self.head, self.table[self.filled]
        if rows.empty:
            rows = self.table.iloc[:0].reindex([head["row"]]).assign(is_listed=True, defect_id=head["defect_id"])
        by_weld = self._by_weld(rows)
        by_chainage = ~rows["is_listed"] & rows["chainage"].notna()
        by_point = ~by_chainage & rows["lon"].notna() & (rows["is_listed"] | by_weld.isna())
        along_m = (rows["chainage"] - head["chainage"]).fillna(by_weld).mask(by_chainage | by_point, 0.0)
        for row in rows.index[along_m.isna() & ~rows["is_listed"]]:
            findings.warn("dig_half_filled", Message("crew.find_unplaced"), file=self.source.file, row=row)
        listed = [head["chainage"], *self.table["chainage"][self.table["is_listed"]]]
        for row, chainage in rows["chainage"][by_chainage].items():
            if (gap_m := (pd.Series(listed, dtype=float) - chainage).abs().min()) > IN_THE_DIG_M:
                findings.warn("find_astray", Message("crew.off_the_dig", gap_m=gap_m), file=self.source.file, row=row)
        place = {name: rows[name].where(by_point, head[name]).mask(by_chainage) for name in ("lon", "lat")}
        return rows.drop(columns=["joint", "weld_distance_m", "to_do", "is_listed"]).assign(
            **place,
            **{name: pd.to_datetime(rows[name]).fillna(head[name]) for name in DATES},
            route=head["route"],
            chainage=rows["chainage"].where(by_chainage),
            beside=pd.Series(head["defect_id"], rows.index).mask(by_chainage | by_point),
            along_m=along_m.fillna(0.0),
            past_weld_m=rows["weld_distance_m"].where(~rows["is_listed"] & ~by_chainage & by_weld.notna()),
            is_find=~rows["is_listed"],
            is_blank=not self.is_filled,
        )

    def _by_weld(self, rows: pd.DataFrame) -> pd.Series:
        """Metres from the dig's place. A row that names another joint is measured from that joint's weld."""
        listed = self.table[self.table["is_listed"]].dropna(subset="joint").drop_duplicates("joint").set_index("joint")
        welds = listed["chainage"] - self.head["chainage"] - self.sign * listed["weld_distance_m"]
        weld_m = rows["joint"].map(welds).astype(float)
        is_own = rows["joint"].isna() | (rows["joint"] == self.head["joint"])
        return weld_m.mask(is_own, -self.sign * self.head["weld_distance_m"]) + self.sign * rows["weld_distance_m"]

    def report_gaps(self, findings: Findings) -> None:
        """What a page that is filled in lacks."""
        table, head, file = self.table, self.head, self.source.file
        rows = table[self.filled]
        is_dated = any(pd.notna(head[name]) for name in DATES[1:])
        gaps = {
            "no_date": rows["date"].isna() & pd.isna(head["date"]),
            "no_depth": table["to_do"].notna() & table["depth_mm"].isna(),
            "find_no_depth": ~rows["is_listed"] & rows["depth_mm"].isna(),
            "find_no_length": ~rows["is_listed"] & (rows["depth_mm"] > 0) & rows["length_mm"].isna(),
            "no_repair_date": rows["repair_method"].notna() & (not is_dated),
            "no_method": pd.Series(is_dated and table["repair_method"].isna().all(), [head["row"]]),
        }
        for code, lacking in gaps.items():
            if lacking.any():
                cause = Message(f"crew.{code}", rows=int(lacking.sum()))
                findings.warn("dig_half_filled", cause, file=file, row=lacking.idxmax())


def typed(cells: pd.DataFrame, headers: Mapping[str, str], source: Source) -> pd.DataFrame:
    """Raw cells under our names, as values. A fault names the form's own header."""
    given = {name: headers.get(name, name) for name in cells}
    columns = [column for column in _COLUMNS if column.name in given]
    own = source.model_copy(update={"columns": given, "units": {}})
    table = conform(cells.rename(columns=given), own, columns, Findings())
    blanks = {
        column.name: pd.Series(np.nan, table.index).astype(_TYPES.get(column.kind, "str"))
        for column in _COLUMNS
        if column.name not in given
    }
    return without_no_repair(table.assign(**blanks, lon=np.nan, lat=np.nan))


def without_no_repair(table: pd.DataFrame) -> pd.DataFrame:
    """To say that there was no repair is to leave the cell empty."""
    method = table.reindex(columns=["repair_method"])["repair_method"].astype("str")
    return table.assign(repair_method=method.mask(method == NO_REPAIR))


_TYPES = {"number": "float", "chainage": "float", "date": "datetime64[us]"}
