"""What a network's report is about: all of it, one operator or region, or one route."""

import re
from dataclasses import dataclass
from functools import cached_property
from zlib import crc32

import pandas as pd

from geo_integrity.errors import NotFoundError, suggest
from geo_integrity.hazards.segments import SPAN, joined_runs
from geo_integrity.messages import Message
from geo_integrity.results.files import read_only
from geo_integrity.results.network import Rankings, is_network, rankings
from geo_integrity.results.store import Results
from geo_integrity.risk.network import NO_GROUP, in_parts

_DETAILED_ROUTES, _DETAILED_M = 30, 2_000_000
_BINS = 10_000
_BY_CLASS = """SELECT route_id, section_id, risk_class, MIN(start) AS distance_from_m, MAX(stop) AS distance_to_m,
    TOTAL(stop - start) / 1000 AS km, TOTAL(risk_per_km_year * (stop - start)) / 1000 AS risk_per_year,
    TOTAL(deaths_per_km_year * (stop - start)) / 1000 AS deaths_per_year,
    TOTAL((stop - start) * (COALESCE(surroundings_coverage, 0) < ?1)) / 1000 AS unmapped_km
    FROM (SELECT *, MAX(distance_from_m, ?4) AS start, MIN(distance_to_m, ?5) AS stop FROM risk WHERE route_id = ?3)
    WHERE stop > start GROUP BY section_id, CAST(start / ?2 AS INTEGER), risk_class"""


def is_large_network(results: Results) -> bool:
    """Too large for pages on every route."""
    return is_network(results) and (len(results.routes) > _DETAILED_ROUTES or results.summary["length_m"] > _DETAILED_M)


def group_named(results: Results, typed: str) -> str:
    names = results.layer("group_ranking")["row_id"].tolist()
    alike = [name for name in names if name.casefold() == typed.strip().casefold()]
    if not alike:
        code = "report.no_such_group" if names else "report.no_groups"
        raise NotFoundError(Message(code, name=typed), suggest(typed, names) if names else "")
    return str(alike[0])


@dataclass(frozen=True)
class Scope:
    results: Results
    group: str | None = None
    route: str | None = None

    @property
    def name(self) -> str:
        """Empty for the whole network."""
        return ", ".join(filter(None, (self.group, self.route)))

    def file_name(self, usual: str) -> str:
        """A part's report does not take the place of the whole one's, nor of another part's."""
        safe = re.sub(r"[^\w-]+", "_", self.name)[:60].strip("_")
        mark = "" if safe == self.name else f"_{crc32(self.name.encode()):08x}"
        return usual.replace(".", f"_{safe}{mark}.") if self.name else usual

    def _own(self, rows: pd.DataFrame) -> pd.DataFrame:
        for column, value in (("group_name", self.group), ("route_id", self.route)):
            rows = rows if value is None else rows[rows[column].fillna(NO_GROUP) == value]
        return rows

    @cached_property
    def ranked(self) -> Rankings:
        whole = rankings(self.results)
        return Rankings(self._own(whole.routes), self._own(whole.groups[: 0 if self.route else None]))

    @cached_property
    def sections(self) -> pd.DataFrame:
        """The worst first. A group has only its own parts of those that it shares."""
        return self.parts if self.group else self._whole_sections

    @cached_property
    def parts(self) -> pd.DataFrame:
        """The sections cut at the groups' boundaries, each group's worst first."""
        rows = in_parts(self._whole_sections, self.results.layer("shared_sections", geometry=False))
        return self._own(rows).sort_values("rank_in_group", kind="stable")

    @cached_property
    def _whole_sections(self) -> pd.DataFrame:
        rows = self.results.layer("sections", geometry=False)
        absent = {name: None for name in ("group_name", "rank_in_group") if name not in rows}
        return rows[rows["route_id"].isin(self.route_ids)].assign(**absent).sort_values("risk_rank")

    @cached_property
    def _spans(self) -> pd.DataFrame:
        return joined_runs(self.sections.sort_values(["route_id", SPAN[0]])[["route_id", *SPAN]], [])

    def reaching_in(self, stretches: pd.DataFrame) -> pd.DataFrame:
        """Those that lie in the scope, if only in part."""
        pairs = stretches[["route_id", *SPAN]].reset_index(names="at").merge(self._spans, on="route_id")
        meet = (pairs["distance_from_m_x"] < pairs["distance_to_m_y"]) & (
            pairs["distance_to_m_x"] > pairs["distance_from_m_y"]
        )
        return stretches[stretches.index.isin(pairs.loc[meet, "at"])]

    @cached_property
    def route_ids(self) -> list[str]:
        return list(self.ranked.routes["route_id"].unique())

    @cached_property
    def by_class(self) -> pd.DataFrame:
        """The intervals of each class in each short piece of a section, as one row. A route is read at a time."""
        bin_m, found = max(float(self.sections["length_m"].sum()) / _BINS, 1), []
        covered = self.results.settings.number("risk.covered_share")
        with read_only(self.results.geopackage) as database:
            for span in self._spans.itertuples(index=False):
                found += (cursor := database.execute(_BY_CLASS, [covered, bin_m, *span])).fetchall()
        return pd.DataFrame(found, columns=[name for name, *_ in cursor.description])
