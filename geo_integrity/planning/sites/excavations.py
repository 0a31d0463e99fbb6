"""Excavations. A joint is opened once, and all that will fall due in it within the horizon is repaired then."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from geo_integrity.arrays import Flags, Floats, Integers, floats
from geo_integrity.hazards.segments import SPAN
from geo_integrity.linear.steps import step_at
from geo_integrity.planning.discounting import discounts
from geo_integrity.planning.network import FULL
from geo_integrity.planning.sites import repair_costs
from geo_integrity.planning.sites.defects import Outlook, outlook
from geo_integrity.planning.sites.jobs import NEVER, Figures, Jobs, joined, rows_in
from geo_integrity.planning.sites.line import Line
from geo_integrity.planning.sites.trenches import trenches


@dataclass(frozen=True)
class Excavations:
    jobs: Jobs
    defects: pd.DataFrame
    """A row for each of the line's: `dig`, its site among `jobs`; `is_mended` by that dig; `due`; and `method_YEAR`."""
    joint: Integers

    @cached_property
    def extents(self) -> Floats:
        """From the first defect of each site's joints to their last."""
        return floats(self.defects.groupby("dig")["distance_m"].agg(["min", "max"])).reshape(-1, 2)

    def summed(self, values: Floats) -> Floats:
        return _by_dig(values, self.joint, self.defects["dig"].to_numpy(np.int64), len(self.jobs.sites))


def excavations(line: Line) -> Excavations:
    """A site for every joint that holds a defect. Repairs that only await acceptance are sites that cost nothing."""
    if (defects := line.defects).empty:
        none = defects[["defect_id", "section_id", "route_id", "distance_m"]].assign(dig=0, is_mended=False, due=0)
        return Excavations(Jobs.of(line.sites("dig", np.zeros(0)), line.blank(0)), none, np.zeros(0, int))
    ahead, settings = outlook(line), line.settings
    joint = defects.groupby(["section_id", "joint_id"], sort=False, dropna=False).ngroup().to_numpy()
    is_done = (defects["status"] == "awaiting_acceptance").to_numpy()
    is_needed = ~is_done & ((ahead.due < line.horizon) | _pays_once_open(line, ahead))
    dig, is_mended, spans = trenches(line, is_needed, is_needed & (ahead.due < line.years), is_done)
    count, mended = len(spans), defects[is_mended]

    def figures(kept: Flags) -> Figures:
        return {
            name: _by_dig(values * kept[:, None, None], joint, dig, count, name)
            for name, values in ahead.figures.items()
        }

    def first(years: Integers) -> Integers:
        return np.asarray(pd.Series(np.where(is_done, NEVER, years)).groupby(dig).min())

    now, after = figures(~is_done), figures(~is_done & ~is_mended)
    _lift_blindness(line, ahead, after, np.where(is_mended, dig, -1))
    methods = [repair_costs.methods_in(mended, line.model.year + year, settings) for year in range(line.years)]
    cost = _costs(line, mended, dig[is_mended], methods, spans)
    guess = ahead.damage * settings.number("plan.unknown_probability")
    by_dig = defects.assign(
        is_mended=is_mended,
        is_known=is_mended & ahead.has_probability,
        is_dug=is_mended & (defects["depth_source"] == "dig"),
        unknown=guess * (is_mended & ~ahead.has_probability),
        depth_ratio=defects["depth_ratio"].where(is_mended),
    ).groupby(dig)
    sites = line.sites(
        "dig",
        spans,
        due=first(ahead.due),
        critical_from=first(ahead.critical_from),
        limits_from=first(ahead.limits_from),
        defects=by_dig["is_mended"].sum().to_numpy(),
        depth_ratio=by_dig["depth_ratio"].max().to_numpy(),
        stake=by_dig["unknown"].max().to_numpy(),
        is_unmeasured=~by_dig["is_known"].any().to_numpy(),
        status=np.where(by_dig["is_dug"].any(), "dug", "planned"),
        why=_grounds(defects, dig, is_mended, count),
    )
    open_at = np.flatnonzero(sites["defects"])
    repair = "selective_repair", open_at, cost[open_at], rows_in(after, open_at)
    table = defects[["defect_id", "section_id", "route_id", "distance_m"]].assign(
        dig=dig, is_mended=is_mended, due=np.where(is_done, NEVER, ahead.due)
    )
    for year, method in enumerate(methods):
        table[f"method_{year}"] = pd.Series(method, mended.index)
    jobs = Jobs.of(sites, now, [repair])
    if is_done.any():
        jobs = _with_accepted(line, jobs, figures(np.ones_like(is_done)), np.unique(dig[is_done]))
    return Excavations(jobs, table, joint)


def _costs(line: Line, mended: pd.DataFrame, dig: Integers, methods: list[Integers], spans: Floats) -> Floats:
    """By [site, year]. `methods` are by year."""
    by_year = [repair_costs.mending_cost(mended, method, dig, len(spans), line.settings) for method in methods]
    mending, stops = (np.column_stack(part) for part in zip(*by_year, strict=True))
    opening = repair_costs.opening_cost(spans[:, 1] - spans[:, 0], line.diameter_m(spans), line.settings)
    return line.yearly(opening[:, None] + mending, stops)


def _pays_once_open(line: Line, ahead: Outlook) -> Flags:
    weighed = ahead.figures["money"][:, FULL] @ discounts(line.horizon, line.settings)
    more = repair_costs.cost_of_one_more(floats(line.defects["diameter_mm"]) / 1000, line.settings)
    return np.asarray(weighed * line.settings.value("plan.risk_weights")["other"] > more)


def _by_dig(values: Floats, joint: Integers, dig: Integers, count: int, figure: str = "money") -> Floats:
    """A joint fails once, so it counts as its worst defect."""
    sums = np.zeros((count, *values.shape[1:]))
    if figure == "repairs":
        np.add.at(sums, dig, values)
    elif len(values):
        order = np.argsort(joint, kind="stable")
        first = np.flatnonzero(np.diff(joint[order], prepend=-1))
        (np.maximum if figure == "pressure" else np.add).at(
            sums, dig[order[first]], np.maximum.reduceat(values[order], first)
        )
    return sums


def _lift_blindness(line: Line, ahead: Outlook, after: Figures, mended_by: Integers) -> None:
    """A dig that removes a window's last defect with no probability lets the run's findings count there again."""
    window = line.intervals["window"].to_numpy()[step_at(line.edges_m, floats(line.defects["distance_m"]))]
    is_blinding = ~ahead.has_probability & (window >= 0)
    digs = pd.Series(mended_by[is_blinding]).groupby(window[is_blinding]).agg(["min", "max"]).query("0 <= min == max")
    if len(digs):
        spans = floats(line.intervals.groupby("window").agg({SPAN[0]: "min", SPAN[1]: "max"}).loc[digs.index])
        blind, seeing = line.exposure(spans), line.exposure(spans, line.rates_after({}, without_defects=True))
        for name in blind:
            np.subtract.at(after[name], digs["min"].to_numpy(), blind[name] - seeing[name])


def _grounds(defects: pd.DataFrame, dig: Integers, is_mended: Flags, count: int) -> list[str | None]:
    """The ground for repair that is not a matter of dates, where a site has one."""
    grounds = defects["to_repair"].where(is_mended & defects["to_repair"].isin(["crack", "assess", "interval"]))
    found = grounds.dropna().groupby(dig[grounds.notna()]).agg(lambda own: "crack" if "crack" in set(own) else min(own))
    return [found.get(site) for site in range(count)]


def _with_accepted(line: Line, jobs: Jobs, assessed: Figures, rows: Integers) -> Jobs:
    """What defects under unaccepted repairs add stays with nothing done, and goes at no cost under any programme."""
    excess: Figures = {name: values[rows] - jobs.now[name][rows] for name, values in assessed.items()}
    excess["pressure"] = assessed["pressure"][rows]
    sites = line.sites("acceptance", floats(jobs.sites[SPAN])[rows])
    accept = "acceptance", np.arange(len(rows)), line.yearly(np.zeros(len(rows))), line.blank(len(rows))
    return joined([jobs, Jobs.of(sites, excess, [accept])])
