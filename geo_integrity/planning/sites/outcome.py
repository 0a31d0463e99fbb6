"""What a programme leaves: every method is judged here, by the same figures."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from geo_integrity.arrays import Flags, Floats, Integers, floats, ragged_range
from geo_integrity.hazards.segments import SPAN, lengths_km
from geo_integrity.planning.discounting import discounts
from geo_integrity.planning.judged import Judged
from geo_integrity.planning.sites.demands import Demand
from geo_integrity.planning.sites.jobs import NEVER, NONE, RISKS, Jobs
from geo_integrity.planning.sites.model import PlanModel
from geo_integrity.risk.classes import risk_ratio


@dataclass(frozen=True)
class Outcome:
    """Works count from the start of their year. After the programme nothing more is done, at the full pressure."""

    model: PlanModel
    measure: Integers
    year: Integers
    """Of each measure taken. For a lower pressure it is the last of the years, which begin with the first."""

    @property
    def jobs(self) -> Jobs:
        return self.model.jobs

    @cached_property
    def cost(self) -> Floats:
        """By [measure taken, year]."""
        return self.jobs.payments(self.measure, self.year)

    def _by_site(self, taken: Flags, values: Integers, otherwise: int) -> Integers:
        found = np.full(len(self.jobs.sites), otherwise)
        found[self.jobs.site[self.measure[taken]]] = values[taken]
        return found

    @cached_property
    def own_measure(self) -> Integers:
        return self._by_site(~self.jobs.lowers[self.measure], self.measure, NONE)

    @cached_property
    def done(self) -> Integers:
        """By site: the year of its own measure."""
        return self._by_site(~self.jobs.lowers[self.measure], self.year, NEVER)

    @cached_property
    def cleared(self) -> Integers:
        """By site: the year from which works around it leave nothing of it."""
        around = self.jobs.from_outer(self._by_site(self.jobs.clears[self.measure], self.year, NEVER), np.minimum)
        return np.where(self.jobs.parent == NONE, NEVER, around[self.jobs.parent])

    @cached_property
    def ended(self) -> Integers:
        return np.minimum(self.done, self.cleared)

    @cached_property
    def lowered(self) -> Flags:
        """By [site, year]."""
        until = self.jobs.from_outer(self._by_site(self.jobs.lowers[self.measure], self.year + 1, 0), np.maximum)
        is_section = self.jobs.is_kind("section")
        return np.asarray(np.arange(self.jobs.horizon) < until[is_section][self.jobs.section, None])

    def left(self, now: Floats, after: Floats) -> Floats:
        """By [site, year], from figures by site and by measure."""
        year, values = np.arange(now.shape[-1]), np.array(now)
        sites = np.flatnonzero(self.own_measure != NONE)
        values[sites] = np.where(year >= self.done[sites, None, None], after[self.own_measure[sites]], now[sites])
        return floats(
            np.where(self.lowered[:, : len(year)], values[:, 1], values[:, 0]) * (year < self.cleared[:, None])
        )

    def figure(self, name: str) -> Floats:
        """By [site, year]."""
        values = self.left(self.jobs.now[name], self.jobs.after[name]) * ~self.jobs.is_kind("easing")[:, None]
        if name not in (*RISKS, "harm"):
            return values
        year, eased = np.arange(values.shape[1]), np.zeros_like(values)
        since = np.full(len(self.jobs.measures), NEVER)
        since[self.measure] = self.year
        for easing in self.jobs.easings:
            rows, shares = (
                np.flatnonzero(since[easing.measure] < NEVER),
                easing.shares.get(name, easing.shares["money"]),
            )
            eased[easing.site[rows]] += shares[rows, : len(year)] * (year >= since[easing.measure[rows], None])
        return floats(values * (1 - eased).clip(0))

    def unmet(self, demand: Demand) -> Floats:
        """Its weight by [site, year]."""
        stays = 0.0 if demand.is_met_by is None else self.jobs.at_stake(demand.weight) * ~demand.is_met_by[:, None]
        return self.left(demand.weight, np.broadcast_to(stays, self.jobs.after["wear"].shape))

    def by_section(self, name: str) -> Floats:
        if name == "pressure":
            np.maximum.at(
                worst := np.zeros((len(self.model.sections), self.jobs.years)), self.jobs.section, self.figure(name)
            )
            return worst
        columns = [np.bincount(self.jobs.section, column, len(self.model.sections)) for column in self.figure(name).T]
        return np.column_stack(columns).clip(0)

    @cached_property
    def risk(self) -> dict[str, Floats]:
        """`RISKS` by [section, year], to the horizon."""
        return {name: self.by_section(name) for name in RISKS}

    @cached_property
    def objective(self) -> float:
        """The present value of cost, weighted risk and unmet demands."""
        model, present = self.model, discounts(self.jobs.horizon, self.model.settings)
        unmet = sum(self.unmet(demand) @ present[: self.jobs.years] for demand in model.demands) @ model.importance
        spent = self.cost.sum(axis=0) @ present[: self.jobs.years]
        return float(spent + self.left(*model.weighed_risk()).sum(axis=0) @ present + unmet)

    @cached_property
    def renewed(self) -> Flags:
        """By [section, year]: whether works have taken the whole of it."""
        return np.asarray(np.arange(self.jobs.years) >= self.done[self.jobs.is_kind("section"), None])

    @cached_property
    def indicators(self) -> dict[str, Floats]:
        """Each criterion's, by [section, year]. No inspection, or no rating, is not a sound pipe: it is NaN."""
        sections, years = self.model.sections, self.jobs.years
        km, joints = lengths_km(sections)[:, None], floats(sections["joints"].fillna(0)).clip(1)[:, None]
        is_blind = (
            sections["not_inspected"] | sections["defect_failure_probability"].isna() | sections["placeless_defects"]
        ).to_numpy(bool)
        money, deaths = (self.risk[name][:, :years] / km for name in RISKS)
        ruptures, harm = self.by_section("ruptures"), self.by_section("harm")

        def known(values: Floats) -> Floats:
            return np.where(is_blind[:, None] & ~self.renewed & ~(values > 0), np.nan, values)

        return {
            "pressure": known(self.by_section("pressure")),
            "failure_probability": known(0.0 - np.expm1(-self.by_section("hazard"))),
            "risk": risk_ratio(money, deaths, self.model.settings),
            "condition": known(self.by_section("wear") / joints),
            "failure_rate": 1000 * ruptures / km,
            "damage": np.where(
                ruptures > 0, harm / np.where(ruptures > 0, ruptures, 1), floats(sections["damage"])[:, None]
            ),
            "repairs": self.by_section("repairs"),
            "inspection": self._years_late(),
        }

    def judged(self) -> Judged:
        risks = self.risk["money"], self.risk["deaths"]
        return Judged(self.indicators, *risks, self.cost.sum(axis=0), self.objective, self.renewed)

    def _years_late(self) -> Floats:
        jobs, runs = self.jobs, np.flatnonzero(self.jobs.is_kind("run"))
        is_made, taken = np.zeros((len(runs), jobs.years), dtype=bool), self.own_measure[runs] != NONE
        is_made[taken] = jobs.is_made(self.own_measure[runs[taken]], self.done[runs[taken]])
        own = jobs.years_late(runs, is_made)
        run, section, _ = overlaps(self.model, runs)
        np.maximum.at(late := np.zeros((len(self.model.sections), jobs.years)), section, own[run])
        return late


def overlaps(model: PlanModel, sites: Integers) -> tuple[Integers, Integers, Floats]:
    """For each section that one of these sites lies in: which site, the section, and the metres that they share."""
    sections, (start, end) = model.sections, floats(model.jobs.sites[SPAN])[sites].T
    route = pd.factorize(sections["route_id"])[0]
    edges = floats(sections[SPAN]) + (shift := route * (sections[SPAN[1]].max() + 1))[:, None]
    own = model.jobs.section[sites]
    start, end = start + shift[own], end + shift[own]
    first = np.minimum(np.searchsorted(edges[:, 1], start + 0.01), own)
    count = np.maximum(np.searchsorted(edges[:, 0], end - 0.01), own + 1) - first
    which, section = np.repeat(np.arange(len(sites)), count), ragged_range(first, count)
    return which, section, np.minimum(end[which], edges[section, 1]) - np.maximum(start[which], edges[section, 0])
