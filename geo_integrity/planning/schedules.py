"""A schedule is what is done to one section in each year. This module gives its cost and its effect."""

from collections.abc import Sequence
from dataclasses import dataclass, fields

import numpy as np

from geo_integrity.arrays import Flags, Floats, Integers
from geo_integrity.planning import criteria
from geo_integrity.planning.discounting import discounts
from geo_integrity.planning.network import AS_IS, REBUILT, REPAIRED, Network
from geo_integrity.project.settings import Settings


@dataclass(frozen=True)
class Schedules:
    """`section` has an element a schedule; the rest are by [schedule, year]. Works count from their year's start."""

    section: Integers
    works: Integers
    cleared: Integers
    """How many defects selective repair has removed so far."""
    lowered: Flags
    inspected: Flags

    def __len__(self) -> int:
        return len(self.section)

    def take(self, rows: Integers | Flags) -> "Schedules":
        return Schedules(*(getattr(self, field.name)[rows] for field in fields(self)))


def joined(parts: Sequence[Schedules]) -> Schedules:
    return Schedules(*(np.concatenate([getattr(part, field.name) for part in parts]) for field in fields(Schedules)))


def idle(sections: Integers, years: int) -> Schedules:
    """Nothing done to these sections."""
    shape = len(sections), years
    never = np.zeros(shape, dtype=bool)
    return Schedules(sections, np.zeros(shape, np.int8), np.zeros(shape, np.int32), never, never.copy())


def major_works(schedules: Schedules) -> Flags:
    """The year of capital repair or reconstruction."""
    started: Flags = np.diff(schedules.works, axis=1, prepend=AS_IS) > 0
    return started


def defects_repaired(schedules: Schedules) -> Integers:
    """How many defects selective repair removes in each year."""
    return np.diff(schedules.cleared, axis=1, prepend=0)


def costs(network: Network, schedules: Schedules, settings: Settings) -> dict[str, Floats]:
    """The cost of each action, by [schedule, year]."""
    price = settings.section("plan")
    km, diameter_m = network.length_km[schedules.section, None], network.diameter_m[schedules.section, None]
    replaced_km = np.minimum(network.condition.pipe_due_km[schedules.section], km)
    capital = (price["capital_cost_per_km"] * km + price["pipe_cost_per_km"] * replaced_km) * diameter_m
    lost = (1 - price["lowered_pressure_share"]) * price["throughput_value_per_km_year"] * km * diameter_m
    major = major_works(schedules)
    return {
        "inspection": schedules.inspected * (price["inspection_cost_per_km"] * km),
        "selective_repair": defects_repaired(schedules) * float(price["selective_cost_per_defect"]),
        "capital_repair": (major & (schedules.works == REPAIRED)) * capital,
        "reconstruction": (major & (schedules.works == REBUILT))
        * price["reconstruction_cost_per_km"]
        * km
        * diameter_m,
        "lower_pressure": schedules.lowered * lost,
    }


def indicators(network: Network, schedules: Schedules, settings: Settings) -> dict[str, Floats]:
    """Each criterion's indicator, by [schedule, year]."""
    section, condition, renewed = schedules.section, network.condition, schedules.works != AS_IS
    exposed = _state(schedules)
    state = condition.first_state[section, None] + schedules.cleared, *exposed[2:]
    ratio, rate = network.exposure.risk_ratio[exposed], network.exposure.failure_rate[exposed]
    return {
        "pressure": np.where(renewed, 0.0, condition.pressure_ratio[state]),
        "failure_probability": np.where(renewed, 0.0, condition.failure_probability[state]),
        "risk": ratio,
        "condition": np.where(renewed, 0.0, condition.index[state]),
        "failure_rate": rate,
        "damage": network.exposure.damage[exposed],
        "repairs": np.where(renewed, 0.0, np.maximum(condition.defects_due[section] - schedules.cleared, 0)),
        "inspection": _years_late(network, schedules, settings),
    }


def risk_and_deaths(network: Network, schedules: Schedules) -> tuple[Floats, Floats]:
    state = _state(schedules)
    return network.exposure.risk_per_year[state], network.exposure.deaths_per_year[state]


def discounted(values: Floats, settings: Settings) -> Floats:
    """The present value of figures by [schedule, year].

    >>> discounted(np.array([[100.0, 110.0]]), Settings()).round(6).tolist()
    [200.0]
    """
    present: Floats = values @ discounts(values.shape[1], settings)
    return present


def penalties(network: Network, schedules: Schedules, settings: Settings) -> Floats:
    weighed: Floats = criteria.penalty(indicators(network, schedules, settings), settings)
    return weighed * network.importance[schedules.section, None]


def cost_and_objective(network: Network, schedules: Schedules, settings: Settings) -> tuple[Floats, Floats]:
    """The cost by [schedule, year], and each schedule's discounted cost plus risk plus penalties."""
    cost = np.sum(list(costs(network, schedules, settings).values()), axis=0)
    risk, _ = risk_and_deaths(network, schedules)
    return cost, discounted(cost + risk + penalties(network, schedules, settings), settings)


def next_inspection(network: Network, schedules: Schedules, year: int, due: Integers, settings: Settings) -> Integers:
    """When the next inspection is due, once this year's works are done."""
    before = schedules.works[:, year - 1] if year else AS_IS
    due = np.where(schedules.inspected[:, year], year + network.inspection_interval[schedules.section], due)
    after_repair = int(settings.number("plan.inspection_after_repair_years"))
    return np.where(schedules.works[:, year] != before, year + after_repair, due)


def _years_late(network: Network, schedules: Schedules, settings: Settings) -> Floats:
    late, due = np.zeros(schedules.works.shape), network.inspection_due[schedules.section]
    for year in range(network.years):
        due = next_inspection(network, schedules, year, due, settings)
        late[:, year] = np.maximum(year + 1 - due, 0)
    return late


def _state(schedules: Schedules) -> tuple[Integers, ...]:
    """The index into an `Exposure`."""
    years = np.arange(schedules.works.shape[1])
    return schedules.section[:, None], schedules.works, schedules.lowered.view(np.int8), years
