"""The strength of a pipe with a defect, its dates, and the next in-line inspection."""

import math
from collections.abc import Callable
from itertools import pairwise
from typing import Annotated, Literal

import numpy as np
import pandas as pd

from geo_integrity.engineering import strength
from geo_integrity.errors import RangeError
from geo_integrity.inspection import next_run, population, rating, safety, tool_check
from geo_integrity.project.settings import Settings
from geo_integrity.workflows.calc.fields import Diameter, Output, Parameter, Pressure, Tensile, Wall, Year, Yield
from geo_integrity.workflows.calc.registry import Answer, method

_VESTI = "Vesti gazovoy nauki 2014 no. 1"
_STO = "STO Gazprom 2-2.3-095-2007"
_DESIGN = safety.Design.of(Settings())
_CRITICAL_DEPTH = Settings().number("strength.critical_depth")
_DESIGN_FACTOR = Settings().number("strength.design_factor")

Depth = Annotated[float, Parameter("Greatest depth of the defect", "mm", minimum=0, maximum=100)]
Length = Annotated[float, Parameter("Length of the defect along the pipe", "mm", above=0, maximum=1e6)]
K1 = Annotated[float, Parameter("Reliability factor for the material", above=1, maximum=2)]
Kn = Annotated[float, Parameter("Reliability factor for the line's purpose", minimum=1, maximum=1.5)]
M = Annotated[float, Parameter("Working-conditions factor of the category", minimum=0.4, maximum=1)]
Level = Annotated[float, Parameter("Depth over wall", above=0, maximum=1)]
Count = Annotated[int, Parameter("Defects at least that deep", minimum=0, maximum=1e8)]

_BURST = {
    "burst_mpa": Output("Burst pressure", "MPa"),
    "strength_loss": Output("The share of the sound pipe's strength that is lost"),
    "allowable_mpa": Output("Allowable pressure; null without pressure_mpa and tensile_mpa", "MPa", float | None),
}


def _depth_warnings(depth_mm: float, wall_mm: float) -> list[str]:
    if depth_mm > wall_mm:
        raise RangeError(f"depth_mm is {depth_mm:g}", f"Give a depth of at most the wall, {wall_mm:g} mm")
    deep = depth_mm / wall_mm > _CRITICAL_DEPTH + 1e-9
    return [f"Deeper than {_CRITICAL_DEPTH:.0%} of the wall: critical whatever the formula says"] if deep else []


def _burst_answer(
    burst: float, sound: float, pressure: float | None, tensile: float | None, design: safety.Design
) -> Answer:
    factor = (
        strength.safety_factor(pressure, tensile, design.k1, design.kn, design.m) if pressure and tensile else np.nan
    )
    return {"burst_mpa": burst, "strength_loss": 1 - burst / sound, "allowable_mpa": burst / factor}


@method(
    "corrosion-burst", "Burst pressure at a metal loss", source=f"STO Gazprom 2-2.3-112, in {_VESTI}", outputs=_BURST
)
def corrosion_burst(
    diameter_mm: Diameter,
    wall_mm: Wall,
    tensile_mpa: Tensile,
    depth_mm: Depth,
    length_mm: Length,
    pressure_mpa: Pressure | None = None,
    k1: K1 = _DESIGN.k1,
    kn: Kn = _DESIGN.kn,
    m: M = _DESIGN.m,
) -> Answer:
    burst, sound = strength.corrosion_burst(diameter_mm, wall_mm, tensile_mpa, [depth_mm, 0], length_mm)
    answer = _burst_answer(burst, sound, pressure_mpa, tensile_mpa, safety.Design(k1, kn, m))
    return answer | {"warnings": _depth_warnings(depth_mm, wall_mm)}


@method(
    "crack-burst", "Burst pressure at an axial crack", source=f"Sharygin et al., {_VESTI}, formula 1", outputs=_BURST
)
def crack_burst(
    diameter_mm: Diameter,
    wall_mm: Wall,
    yield_mpa: Yield,
    depth_mm: Depth,
    length_mm: Length,
    pressure_mpa: Pressure | None = None,
    tensile_mpa: Tensile | None = None,
    k1: K1 = _DESIGN.k1,
    kn: Kn = _DESIGN.kn,
    m: M = _DESIGN.m,
) -> Answer:
    burst, sound = strength.crack_burst(diameter_mm, wall_mm, yield_mpa, [depth_mm, 0], length_mm)
    answer = _burst_answer(burst, sound, pressure_mpa, tensile_mpa, safety.Design(k1, kn, m))
    return answer | {"warnings": _depth_warnings(depth_mm, wall_mm)}


@method(
    "safe-pressure",
    "Safe pressure at a metal loss by B31G, modified B31G or DNV",
    source="ASME B31G; DNV-RP-F101, part B",
    outputs={
        "burst_mpa": Output("Burst pressure", "MPa"),
        "safe_mpa": Output("Safe pressure; by B31G at most the design pressure", "MPa"),
        "repair_factor": Output(
            "ERF: pressure_mpa over the uncapped safe pressure; null without it", kind=float | None
        ),
    },
)
def safe_pressure(
    diameter_mm: Diameter,
    wall_mm: Wall,
    depth_mm: Depth,
    length_mm: Length,
    formula: Annotated[Literal["b31g", "b31g_modified", "dnv"], Parameter("The method")] = "b31g_modified",
    yield_mpa: Yield | None = None,
    tensile_mpa: Tensile | None = None,
    pressure_mpa: Pressure | None = None,
    design_factor: Annotated[float, Parameter("Design factor", above=0, maximum=1)] = _DESIGN_FACTOR,
) -> Answer:
    """The B31G methods need yield_mpa, and DNV needs tensile_mpa."""
    if (tensile_mpa if formula == "dnv" else yield_mpa) is None:
        raise RangeError(f"{formula} needs {'tensile_mpa' if formula == 'dnv' else 'yield_mpa'}", "Give it")
    pipe = {"diameter_mm": diameter_mm, "wall_mm": wall_mm, "yield_mpa": yield_mpa, "tensile_mpa": tensile_mpa}
    defect = pd.DataFrame([pipe | {"pressure_mpa": pressure_mpa, "design_factor": design_factor}], dtype=float)
    settings = Settings({"strength": {"method": formula}})
    rated = rating.pressures(defect.assign(kind="corrosion"), np.array([depth_mm]), np.array([length_mm]), settings)
    names = {"burst_mpa": "burst_mpa", "safe_mpa": "allowable_mpa", "repair_factor": "repair_factor"}
    return {ours: rated[name][0] for ours, name in names.items()} | {"warnings": _depth_warnings(depth_mm, wall_mm)}


@method(
    "safety-factor",
    "The factor between burst and allowable pressure",
    source=f"Sharygin et al., {_VESTI}, formula 3",
    outputs={"factor": Output("K")},
)
def safety_factor(
    pressure_mpa: Pressure, tensile_mpa: Tensile, k1: K1 = _DESIGN.k1, kn: Kn = _DESIGN.kn, m: M = _DESIGN.m
) -> Answer:
    return {"factor": strength.safety_factor(pressure_mpa, tensile_mpa, k1, kn, m)}


@method(
    "defect-forecast",
    "The years of inspection, repair and limit state of a growing metal loss",
    source=f"Nefedov et al., {_VESTI}, formulas 2 and 18 to 21",
    outputs={
        "damage": Output("Damage as measured"),
        "failure_probability": Output("Failure probability as measured"),
        "inspect_year": Output("When to inspect again; null if never", kind=float | None),
        "repair_year": Output("When to repair; null if never", kind=float | None),
        "limit_year": Output("When the limit state is reached; null if never", kind=float | None),
    },
)
def defect_forecast(
    diameter_mm: Diameter,
    wall_mm: Wall,
    depth_mm: Depth,
    length_mm: Length,
    depth_rate: Annotated[float, Parameter("Growth in depth", "mm/year", minimum=0, maximum=20)],
    length_rate: Annotated[float, Parameter("Growth in length", "mm/year", minimum=0, maximum=5000)],
    year: Year,
    k1: K1 = _DESIGN.k1,
    kn: Kn = _DESIGN.kn,
    m: M = _DESIGN.m,
) -> Answer:
    """Repair also falls due when the defect passes 80 % of the wall."""
    warnings, settings = _depth_warnings(depth_mm, wall_mm), Settings({"strength": {"k1": k1, "kn": kn, "m": m}})
    sizes = {"diameter_mm": diameter_mm, "wall_mm": wall_mm, "rated_depth_mm": depth_mm, "rated_length_mm": length_mm}
    growth = {"depth_rate": depth_rate, "length_rate": length_rate, "too_deep": bool(warnings), "kind": "corrosion"}
    spans = rating.years_to_limits(pd.DataFrame([sizes | growth]), 1.0, settings)
    damage = strength.strength_loss(depth_mm / wall_mm, strength.corrosion_bulging(diameter_mm, wall_mm, length_mm))
    probability = safety.failure_probability(damage, safety.Design.of(settings))
    years = {name: year + span[0] for name, span in spans.items()}
    return years | {"damage": damage, "failure_probability": probability, "warnings": warnings}


@method(
    "depth-distribution",
    "The exponential law of defect depths",
    source=f"{_STO}, formulas 1 to 4",
    outputs={"gamma": Output("The law's parameter"), "total": Output("All defects, undetected ones included")},
)
def depth_distribution(low: Level, high: Level, count_low: Count, count_high: Count) -> Answer:
    """The standard's levels are 0.15 and 0.3 for corrosion, and 0.2 and 0.3 for cracks."""
    return population.exponential_law(low, high, count_low, count_high)._asdict()


@method(
    "detection-threshold",
    "The depth from which a tool finds defects",
    source=f"Gryazin, {_VESTI}, formulas 1 to 3",
    outputs={
        "threshold_percent": Output("The threshold", "% of the wall"),
        "gamma": Output("The depth law's parameter"),
        "total": Output("All defects, undetected ones included"),
    },
)
def detection_threshold(
    count_10: Count, count_20: Count, count_40: Count | None = None, count_30: Count | None = None
) -> Answer:
    """Counts are of defects at least 10, 20, and either 30 or 40 % of the wall deep."""
    if (count_30 is None) == (count_40 is None):
        raise RangeError("one of count_30 and count_40 is needed", "Give exactly one")
    if count_10 < count_20:
        raise RangeError("count_10 is below count_20", "Count each defect at every level it reaches")
    law = population.exponential_law(0.2, 0.3 if count_40 is None else 0.4, count_20, count_40 or count_30 or 0)
    return {"threshold_percent": population.detection_threshold_percent(law, count_10), **law._asdict()}


def _informative_runs(years: list[float], counts: list[int], *others: list[int]) -> slice:
    if any(len(values) != len(years) for values in (counts, *others)):
        raise RangeError("the lists differ in length", "Give one count for each of the years")
    if any(later <= earlier for earlier, later in pairwise(years)):
        raise RangeError("the years do not rise", "Give the runs in order of time")
    return slice(
        next((at for at, count in enumerate(counts) if count >= population.INFORMATIVE_COUNT), len(years)), None
    )


def _capped(informative: bool, interval: Callable[[], float]) -> Answer:
    if not informative:
        return {"years": next_run.STANDARD_CAP_YEARS, "warnings": ["No run is informative, which gives 5 years"]}
    years = interval()
    return {"years": min(years, next_run.STANDARD_CAP_YEARS), "warnings": [] if years else ["The run is due now"]}


_YEARS = {"years": Output("Years from the last run to the next, at most 5; 0 means now", "years")}


@method("reinspection-scc", "The next run for cracks", source=f"{_STO}, formula 5", outputs=_YEARS)
def reinspection_scc(
    commissioned: Year,
    years: list[Year],
    new_20: Annotated[list[Count], Parameter("New cracks at least 20 % deep, by run", minimum=0, maximum=1e8)],
    first_30: Annotated[int, Parameter("Cracks at least 30 % deep in the first informative run", minimum=0)],
) -> Answer:
    """A run is informative from 20 cracks at least 20 % deep."""
    runs = _informative_runs(years, new_20)
    return _capped(
        bool(years[runs]), lambda: next_run.crack_interval(years[runs], new_20[runs], first_30, commissioned)
    )


@method(
    "reinspection-corrosion",
    "The next run for corrosion",
    source=f"{_STO}, formula 6",
    outputs=_YEARS
    | {
        "repairs_for_3_years": Output("Repairs that give 3 years", kind=int),
        "repairs_for_5_years": Output("Repairs that give 5 years", kind=int),
    },
)
def reinspection_corrosion(
    years: list[Year],
    count_15: list[Count],
    count_30: list[Count],
    repaired: Annotated[int, Parameter("The deepest defects repaired since the last run", minimum=0, maximum=1e8)] = 0,
    commissioned: Year | None = None,
) -> Answer:
    """A run is informative from 20 defects at least 15 % deep. With one such run, commissioned is needed."""
    runs = _informative_runs(years, count_15, count_30)
    trend = next_run.corrosion_trend(years[runs], count_15[runs], count_30[runs], commissioned) if years[runs] else None
    repairs = {f"repairs_for_{span}_years": trend.repairs_for(span) if trend else 0 for span in (3, 5)}
    return repairs | _capped(trend is not None, lambda: trend.interval(repaired) if trend else math.inf)


@method(
    "reinspection-damage",
    "The next run, and the repairs before it, by damage",
    source="Filatov et al., On-condition maintenance of gas pipelines, formulas 2 to 10",
    outputs={
        "years": Output("Half the life to failure", "years"),
        "interval_years": Output("The same, capped at 10", "years"),
        "repairs": Output("Repairs, beyond the critical defects, that give planned_years"),
        "gamma": Output("The damage law's parameter"),
        "total": Output("All defects, undetected ones included"),
        "rate": Output("V, the growth of the parameter", "1/year"),
    },
)
def reinspection_damage(
    count_25: Annotated[int, Parameter("Defects with a damage of at least 0.25", minimum=0, maximum=1e8)],
    count_40: Annotated[int, Parameter("Defects with a damage of at least 0.4", minimum=0, maximum=1e8)],
    age_years: Annotated[float, Parameter("Years in service at the run", "years", above=0, maximum=150)],
    planned_years: Annotated[float, Parameter("The interval wanted", "years", above=0, maximum=10)] = 6,
    previous_gamma: Annotated[float | None, Parameter("Gamma of the informative run before", above=0)] = None,
) -> Answer:
    """Damage is a defect's depth over the depth at which it bursts at design pressure."""
    law = population.exponential_law(*population.DAMAGE_LEVELS, count_25, count_40)
    rate = next_run.damage_rate([previous_gamma or law.gamma, law.gamma], age_years)
    years = next_run.damage_interval(law, rate)
    few = count_25 < population.INFORMATIVE_COUNT
    return law._asdict() | {
        "years": years,
        "interval_years": min(years, next_run.DAMAGE_CAP_YEARS),
        "repairs": next_run.damage_repairs(law, rate, planned_years),
        "rate": rate,
        "warnings": ["Fewer than 20 defects reach 0.25: the run is not informative"] if few else [],
    }


@method(
    "detection-probability",
    "A tool's detection probability from digs",
    source=f"{_STO}, 4.4; the interval of Clopper and Pearson",
    outputs={
        "probability": Output("The share found"),
        "low": Output("Lower 95 % bound"),
        "high": Output("Upper bound"),
    },
)
def detection_probability(
    detected: Annotated[int, Parameter("Defects that the tool reported", minimum=0, maximum=1e8)],
    total: Annotated[int, Parameter("Defects found in the digs", minimum=1, maximum=1e8)],
) -> Answer:
    if detected > total:
        raise RangeError(f"detected is {detected}", f"Give at most the total, {total}")
    low, high = tool_check.detection_interval(detected, total)
    return {"probability": detected / total, "low": low, "high": high}
