"""Plan a seeded network of 8,000 sections with 200,000 defects under a budget that binds. Exits 1 if a goal is missed.

python benchmarks/programme.py [--sections N] [--defects N] [--seed N]

The sites are drawn at random, not assessed, so this measures all of `plan` that follows the reading of the routes.
"""

import argparse
import resource
import sys
import time

import numpy as np
import pandas as pd

from geo_integrity.planning.network import FREE
from geo_integrity.planning.sites.jobs import NEVER, Figures, Jobs, joined, nested, no_figures, rows_in
from geo_integrity.planning.sites.model import PlanModel
from geo_integrity.planning.sites.programme import plan_sites
from geo_integrity.planning.summary import plan_layers
from geo_integrity.project.settings import Settings

GOAL_GAP, GOAL_GB = 0.01, 2.0
SECTION_M, SECTIONS_A_LEG, SECTIONS_A_ROUTE = 20_000.0, 5, 40
LEFT_BY = {"recoat": 0.85, "slab": 0.8, "replace": 0.45, "thicken": 0.38}
PRICE_PER_KM = {"recoat": 3.5e7, "slab": 1e7, "replace": 1e8, "thicken": 1.4e8}


class RandomNetwork:
    """Two thirds of the sections are inspected. Their defects crowd in a few places, as do the people."""

    def __init__(self, sections: int, years: int, seed: int, scale: float = 1.0) -> None:
        """`scale` shortens the sections, so that works on a whole one can compete in a small case."""
        self.random, self.count, self.years, self.horizon = np.random.default_rng(seed), sections, years, 2 * years + 1
        self.km, self.inspected = (
            SECTION_M / 1000 * scale,
            (self.random.random(sections) < 2 / 3) | (np.arange(sections) == 0),
        )

    def sites(
        self, kind: str, section: np.ndarray, start_m: object, length_m: object, **columns: object
    ) -> pd.DataFrame:
        start = section % SECTIONS_A_ROUTE * SECTION_M + start_m
        place = {"distance_from_m": start, "distance_to_m": start + length_m}
        return pd.DataFrame({"kind": kind, "route_id": (section // SECTIONS_A_ROUTE).astype(str), **place, **columns})

    def figures(self, ruptures: np.ndarray, damage: np.ndarray, growth: object = 1.02) -> Figures:
        figures = no_figures(len(ruptures), self.years, self.horizon)
        rate = (ruptures[:, None] * np.reshape(growth, (-1, 1)) ** np.arange(self.horizon))[:, None] * [[1], [0.9]]
        money = rate.clip(max=1) * damage[:, None, None] * [[1], [0.8]]
        within = {"ruptures": rate[..., : self.years].clip(max=1), "harm": money[..., : self.years]}
        return figures | within | {"money": money, "deaths": money / 1e8}

    def yearly(self, cost: np.ndarray) -> np.ndarray:
        return np.repeat(cost[:, None], self.years, axis=1)

    def along(self, stretches: int) -> list[Jobs]:
        """Legs, sections, and stretches over the limit at the start of a kilometre."""
        random, every = self.random, np.arange(self.count)
        section, km = np.divmod(np.sort(random.choice(self.count * 20, stretches, replace=False)), 20)
        now = self.figures(random.rayleigh(0.16, stretches) * 3e-4, random.lognormal(np.log(6e8), 1.2, stretches))
        measures = [
            (
                name,
                np.arange(stretches),
                self.yearly(np.full(stretches, 2e6 + 0.3 * PRICE_PER_KM[name])),
                scaled(now, left),
            )
            for name, left in LEFT_BY.items()
        ]
        rest = self.figures(
            random.rayleigh(0.16, self.count) * self.km / 1000, random.lognormal(np.log(3e7), 0.5, self.count)
        )
        whole = {name: values.copy() for name, values in rest.items()}
        for name, values in now.items():
            np.add.at(whole[name], section, values)
        major = [
            (name, every, self.yearly(np.full(self.count, price * self.km)), scaled(whole, left))
            for name, price, left in (("capital_repair", 3e7, 0.55), ("reconstruction", 1.2e8, 0.38))
        ]
        first = every[::SECTIONS_A_LEG]
        held, blank = np.minimum(self.count - first, SECTIONS_A_LEG), no_figures(len(first), self.years, self.horizon)
        lower = "lower_pressure", np.arange(len(first)), self.yearly(2e6 * self.km * held), blank
        return [
            Jobs.of(self.sites("stretch", section, km * 1000.0, 300.0), now, measures),
            Jobs.of(self.sites("section", every, 0.0, SECTION_M), rest, major),
            Jobs.of(self.sites("leg", first, 0.0, held * SECTION_M), blank, [lower]),
        ]

    def digs(self, count: int, mean_wear: float, near: pd.DataFrame) -> Jobs:
        """A joint for each defect, which is the hardest case. One in five lies on a stretch over the limit."""
        random, year = self.random, np.arange(self.years)
        weight = self.inspected * random.exponential(1, self.count)
        section, at = random.choice(self.count, count, p=weight / weight.sum()), random.uniform(0, SECTION_M - 5, count)
        wear = random.exponential(mean_wear, (count, 1, 1)) + random.uniform(0, 0.015, (count, 1, 1)) * year
        load = np.array([[1], [0.8]]) / (1 - wear.clip(max=0.9))
        now = self.figures(
            1e-7 * np.exp(25 * wear[:, 0, 0]),
            random.lognormal(np.log(4e7), 1.2, count),
            random.uniform(1.1, 1.6, count),
        )
        critical, limits, due = (
            first_year(flags) for flags in (wear[:, 0] > 0.4, 0.72 * load[:, 0] > 1, wear[:, 0] > 0.22)
        )
        now["pressure"] = np.maximum(0.72 * load, 1.001 * (critical[:, None, None] <= year))
        now["hazard"], now["wear"] = (
            np.where(wear > 0.15, 1e-4 * np.exp(12 * (load - 1.18)).clip(max=1e4), 0),
            wear * [[1], [1]],
        )
        now["repairs"] += due[:, None, None] <= year
        columns = {"due": due, "critical_from": critical, "limits_from": limits, "depth_ratio": 2 * wear[:, 0, 0]}
        sites = self.sites("dig", section, at, 4.0, defects=1, status="planned", **columns)
        if len(near):
            moved, place = np.flatnonzero(random.random(count) < 0.2), near.iloc[random.integers(len(near), size=count)]
            start = place["distance_from_m"].to_numpy()[moved] + random.uniform(0, 295, len(moved))
            sites.loc[moved, "route_id"] = place["route_id"].to_numpy()[moved]
            sites.loc[moved, ["distance_from_m", "distance_to_m"]] = np.column_stack([start, start + 4])
        cost = self.yearly(random.choice([1.5e6, 2e6, 3.5e6], count) * random.uniform(0.9, 1.3, count))
        return Jobs.of(sites, now, [("selective_repair", np.arange(count), cost, scaled(now, 0.0))])

    def dated(self, kind: str, action: str, section: np.ndarray, length_m: float, cost: float, why: str) -> Jobs:
        due, blank = (
            self.random.integers(0, self.years, len(section)),
            no_figures(len(section), self.years, self.horizon),
        )
        cost = np.where(np.arange(self.years) >= due[:, None], cost, np.inf)
        sites = self.sites(kind, section, 0.0, length_m, due=due, why=why)
        return Jobs.of(sites, blank, [(action, np.arange(len(section)), cost, rows_in(blank, slice(None)))])

    def sections(self) -> pd.DataFrame:
        table = self.sites("section", np.arange(self.count), 0.0, SECTION_M)
        return table.assign(
            section_id=table.index.astype(str),
            from_m=table["distance_from_m"],
            to_m=table["distance_to_m"],
            joints=1700 * self.inspected,
            not_inspected=~self.inspected,
            defect_failure_probability=np.where(self.inspected, 0, np.nan),
            damage=3e7,
            pressure_mpa=7.4,
            importance=self.random.choice([1.0, 1.0, 2.0], self.count),
            pinned=FREE,
            **dict.fromkeys(
                ("excluded", "partly_inspected", "unrated_defects", "placeless_defects", "surroundings"), False
            ),
        )


def scaled(figures: Figures, share: float) -> Figures:
    return {name: values * share for name, values in figures.items()}


def first_year(flags: np.ndarray) -> np.ndarray:
    return np.where(flags.any(axis=1), flags.argmax(axis=1), NEVER)


def random_model(sections: int, defects: int, seed: int, budget: np.ndarray) -> PlanModel:
    network = RandomNetwork(sections, len(budget), seed)
    along, every = network.along(3 * sections), np.arange(sections)
    parts = [
        network.digs(defects, 0.05, along[0].sites),
        network.dated("run", "inspection", every[network.inspected], SECTION_M, 6e6, "run"),
        network.dated("run", "ground_survey", every[~network.inspected], SECTION_M, 2e6, "ground"),
        network.dated("dated", "crossing_survey", np.repeat(every, 3), 10.0, 3e5, "crossing"),
    ]
    jobs = nested(joined([*parts, *along]))
    del parts, along
    return PlanModel.of(jobs, network.sections(), budget, Settings())


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sections", type=int, default=8000)
    parser.add_argument("--defects", type=int, default=200_000)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--budget-per-section", type=float, default=4e6)
    given = parser.parse_args()
    budget, started = np.full(5, given.budget_per_section * given.sections), time.perf_counter()
    model = random_model(given.sections, given.defects, given.seed, budget)
    programme = plan_sites(model, budget)
    seconds, choice, spent = time.perf_counter() - started, programme.choice, programme.planned.cost.sum(axis=0)
    need = programme.needed.cost.sum()
    print(f"{len(model.jobs.sites)} sites: {seconds:.1f} s")
    print(
        f"budget: {budget.sum() / need:.1%} of the need; spent:", ", ".join(f"{share:.2%}" for share in spent / budget)
    )
    print(f"gap {choice.gap:.4%}; timed out: {choice.timed_out}")
    risks = {name: own.risk[:, : len(budget)].sum() for name, own in programme.judged.items()}
    print(
        "risk left, against the programme's:",
        ", ".join(f"{name} {risk / risks['optimal']:.2f}" for name, risk in risks.items()),
    )

    digs = model.jobs.sites[model.jobs.is_dig]
    defects = digs.assign(
        defect_id=digs.index.astype(str), section_id=digs["section"].astype(str), dig=digs.index, is_mended=True
    )
    layers = plan_layers(programme, defects.assign(distance_m=digs["distance_from_m"]), 2026)
    gigabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 / 1e9
    print(f"with {len(layers['work_sites'])} ranked sites, the curve and the least budgets:", end=" ")
    print(f"{time.perf_counter() - started:.1f} s, {gigabytes:.2f} GB")
    is_met = (
        budget.sum() < need and (spent <= budget * (1 + 1e-9)).all() and choice.gap < GOAL_GAP and gigabytes < GOAL_GB
    )
    return int(not (is_met and seconds < model.settings.number("plan.time_limit_s")))


if __name__ == "__main__":
    sys.exit(main())
