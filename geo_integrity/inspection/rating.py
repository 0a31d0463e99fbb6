"""The state of defects in any year, from the model table `defects`: no input file is needed.

The table has a row for each current, unrepaired defect, with `MODEL_COLUMNS`. Its sizes are those that govern: a
cluster's, where the defect interacts with neighbours. They are NaN for a defect that no formula rates.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from geo_integrity.arrays import Flags, Floats, Integers, floats
from geo_integrity.engineering import strength
from geo_integrity.inspection.safety import CLASSES, Design, failure_probability, margin_used, years_to_damage
from geo_integrity.project.settings import Settings

MODEL_COLUMNS = (
    *("defect_id", "route_id", "section_id", "distance_m", "joint_id", "kind", "run_year", "too_deep"),
    *("rated_depth_mm", "rated_length_mm", "depth_rate", "length_rate"),
    *("mean_depth_rate", "mean_length_rate", "depth_sd", "depth_bias", "screened_class", "category"),
    *("diameter_mm", "wall_mm", "yield_mpa", "tensile_mpa", "pressure_mpa", "design_pressure_mpa", "design_factor"),
    *("inspect_year", "repair_year", "limit_year"),
)
STATE_COLUMNS = (
    *("kind", "run_year", "too_deep", "rated_depth_mm", "rated_length_mm", "depth_rate", "length_rate"),
    *("screened_class", "category", "diameter_mm", "wall_mm", "yield_mpa", "tensile_mpa"),
    *("pressure_mpa", "design_pressure_mpa", "design_factor"),
)
"""Those that a defect's pressures and class depend on."""
_PLACE = ("defect_id", "route_id", "section_id", "distance_m", "joint_id", "pressure_mpa")


def pressures(defects: pd.DataFrame, depth_mm: Floats, length_mm: Floats, settings: Settings) -> dict[str, Floats]:
    """Burst and allowable pressure, and the repair factor, of these pipes with defects of these sizes.

    Parameters
    ----------
    defects : DataFrame
        Rows with `MODEL_COLUMNS`.
    depth_mm : ndarray
        Depth of the defect, mm.
    length_mm : ndarray
        Length of the defect along the pipe, mm.
    settings : Settings
        The project's coefficients.

    Returns
    -------
    dict[str, ndarray]
        `burst_mpa` and `allowable_mpa`, MPa, and `repair_factor`.

    References
    ----------
    Those of `engineering.strength` for the formula that `[strength] method` names.
    """
    diameter, wall, yield_mpa, tensile, pressure, factor = (
        floats(defects[name])
        for name in ("diameter_mm", "wall_mm", "yield_mpa", "tensile_mpa", "pressure_mpa", "design_factor")
    )
    method, design = settings.text("strength.method"), Design.at(defects, settings)
    k = strength.safety_factor(pressure, tensile, design.k1, design.kn, design.m)
    ceiling: ArrayLike = np.inf
    if method in ("gazprom", "dnv"):
        burst = strength.corrosion_burst(diameter, wall, tensile, depth_mm, length_mm)
        safe = burst / k if method == "gazprom" else burst * strength.DNV_MODELLING_FACTOR * factor
    else:
        formula = strength.b31g_burst if method == "b31g" else strength.modified_b31g_burst
        burst = formula(diameter, wall, yield_mpa, depth_mm, length_mm)
        safe, ceiling = burst * factor, strength.barlow_pressure(diameter, wall, yield_mpa) * factor
    if (crack := (defects["kind"] == "crack").to_numpy()).any():
        burst = np.where(crack, strength.crack_burst(diameter, wall, yield_mpa, depth_mm, length_mm), burst)
        safe = np.where(crack, burst / k, safe)
    burst, safe = (value * (1 - settings.number("strength.ageing")) for value in (burst, safe))
    repair_factor = pressure / np.where(safe > 0, safe, np.nan)
    return {"burst_mpa": burst, "allowable_mpa": np.minimum(safe, ceiling), "repair_factor": repair_factor}


def bulging(defects: pd.DataFrame, length_mm: ArrayLike) -> Floats:
    """Q of each defect at this length, by its own kind's formula."""
    pipe = floats(defects["diameter_mm"]), floats(defects["wall_mm"])
    factor = strength.corrosion_bulging(*pipe, length_mm)
    crack = (defects["kind"] == "crack").to_numpy()
    return np.where(crack, strength.crack_bulging(*pipe, length_mm), factor) if crack.any() else factor


def grown_sizes(defects: pd.DataFrame, year: float | None) -> tuple[Floats, Floats]:
    """Depth and length, mm, on the anniversary of each defect's run in `year`. An unknown rate gives NaN."""
    elapsed = 0.0 if year is None else np.maximum(year - np.floor(floats(defects["run_year"])), 0)
    depth_mm = floats(defects["rated_depth_mm"]) + floats(defects["depth_rate"]) * elapsed
    return depth_mm, floats(defects["rated_length_mm"]) + floats(defects["length_rate"]) * elapsed


def sound_burst(defects: pd.DataFrame) -> Floats:
    """The burst pressure, MPa, of each defect's pipe with no defect, by the formula of the defect's kind."""
    pipe = floats(defects["diameter_mm"]), floats(defects["wall_mm"])
    return np.where(
        defects["kind"] == "crack",
        strength.crack_burst(*pipe, defects["yield_mpa"], 0, 1),
        strength.corrosion_burst(*pipe, defects["tensile_mpa"], 0, 1),
    )


def shown_state(state: pd.DataFrame, kind: pd.Series) -> pd.Series:
    """The class of `state_in_year`, except that a defect to be repaired on other grounds must not look safe."""
    tolerable = ~state["safety_class"].isin(["unacceptable", "critical"])
    shown = state["safety_class"].mask(tolerable & (kind == "crack"), "crack")
    return shown.mask(tolerable & (state["allowable_mpa"] < state["pressure_mpa"]), "limits_pressure")


def state_in_year(defects: pd.DataFrame, year: float | None, settings: Settings) -> pd.DataFrame:
    """Each defect grown to the anniversary of its run in `year`; `None`, or an earlier year, gives it as measured.

    Columns: the defect's place and joint, `depth_ratio`, `length_mm`, `burst_mpa`, `allowable_mpa`, `repair_factor`,
    `damage`, `failure_probability`, `safety_class`, and `significant` (past the limit of formula 18).
    """
    depth_mm, length_mm = grown_sizes(defects, year)
    depth = np.minimum(depth_mm / floats(defects["wall_mm"]), 1)
    design, rated = Design.at(defects, settings), pressures(defects, depth_mm, length_mm, settings)
    damage = strength.strength_loss(depth, bulging(defects, length_mm))
    used = margin_used(damage, _pressure_ratio(defects, settings))
    limits = [0, design.as_built, design.inspect, design.repair, design.limit_state]
    rank = np.where(np.isnan(used), _screened_rank(defects), sum(used > limit for limit in limits))
    too_deep = (depth > settings.number("strength.critical_depth") + 1e-9) | defects["too_deep"].to_numpy(bool)
    # The limits of damage presume a pipe designed for its pressure. One that bursts is at the limit state anyway.
    bursts = rated["burst_mpa"] <= floats(defects["pressure_mpa"])
    used = np.where(bursts, np.maximum(used, design.limit_state), used)
    rank[too_deep | bursts] = CLASSES.index("critical")
    columns = {
        **{name: defects[name] for name in _PLACE if name in defects},
        "depth_ratio": depth,
        "length_mm": length_mm,
        **rated,
        "damage": damage,
        "failure_probability": failure_probability(used, design),
        "safety_class": pd.array(CLASSES, dtype="str").take(rank),
        "significant": used > design.inspect,
    }
    return pd.DataFrame(columns, defects.index, copy=False)


def years_to_limits(defects: pd.DataFrame, pressure_ratio: ArrayLike, settings: Settings) -> dict[str, Floats]:
    """Years from the run to the limits of formulas 18, 19 and 20. Repair also falls due at the critical depth."""
    design, wall = Design.at(defects, settings), floats(defects["wall_mm"])
    depth, rate = floats(defects["rated_depth_mm"]) / wall, floats(defects["depth_rate"]) / wall
    per_mm = np.sqrt(bulging(defects, 1000.0) ** 2 - 1) / 1000
    reach, reach_rate = per_mm * floats(defects["rated_length_mm"]), per_mm * floats(defects["length_rate"])
    inspect, repair, limit = (
        years_to_damage(1 - (1 - damage) * floats(pressure_ratio), depth, rate, reach, reach_rate)
        for damage in (design.inspect, design.repair, design.limit_state)
    )
    with np.errstate(divide="ignore", invalid="ignore"):
        to_critical = np.maximum((settings.number("strength.critical_depth") - depth) / rate, 0)
    repair = np.where(defects["too_deep"], 0, np.fmin(repair, to_critical))
    return {"inspect_year": np.fmin(inspect, repair), "repair_year": repair, "limit_year": limit}


def due_years(defects: pd.DataFrame, settings: Settings) -> pd.DataFrame:
    """The calendar years of `years_to_limits`. All three are the run's if the defect bursts at working pressure."""
    sizes = floats(defects["rated_depth_mm"]), floats(defects["rated_length_mm"])
    bursts = pressures(defects, *sizes, settings)["burst_mpa"] <= floats(defects["pressure_mpa"])
    screened, years = _screened_rank(defects), {}
    spans = years_to_limits(defects, _pressure_ratio(defects, settings), settings)
    for (name, span), passed in zip(spans.items(), ("low", "unacceptable", "critical"), strict=True):
        is_due = bursts | ((screened >= CLASSES.index(passed)) & (screened != CLASSES.index("unknown")))
        years[name] = np.floor(floats(defects["run_year"]) + np.select([is_due, np.isinf(span)], [0, np.nan], span))
    return pd.DataFrame(years, index=defects.index)


def relative_depth(defects: pd.DataFrame) -> Floats:
    """Each defect's own depth over the depth at which it bursts at design pressure (Filatov et al., formula 8).

    Parameters
    ----------
    defects : DataFrame
        Rows with `MODEL_COLUMNS`, `depth_ratio` and `length_mm`.

    Returns
    -------
    ndarray
        Damage, 0 to 1 and over.

    References
    ----------
    Filatov et al., On-condition maintenance of gas pipelines, formula 8.
    """
    factor = bulging(defects, defects["length_mm"].fillna(defects["rated_length_mm"]))
    bursting = strength.depth_at_loss(1 - floats(defects["design_pressure_mpa"]) / sound_burst(defects), factor)
    return floats(defects["depth_ratio"]) / np.maximum(bursting, 1e-6)


def limit_curves(
    diameter_mm: float, wall_mm: float, length_mm: ArrayLike, settings: Settings, design: Design | None = None
) -> dict[str, Floats]:
    """The depth ratio at which a metal loss of each length reaches the limits of formulas 17 to 20.

    Parameters
    ----------
    diameter_mm : float
        Outer diameter of the pipe, mm.
    wall_mm : float
        Wall thickness, mm.
    length_mm : array_like
        Length of the defect along the pipe, mm.
    settings : Settings
        The project's coefficients.

    Returns
    -------
    dict[str, ndarray]
        Depth over wall, by limit.

    References
    ----------
    Nefedov et al., Vesti gazovoy nauki 2014 no. 1, formulas 17 to 21.
    """
    design, factor = design or Design.of(settings), strength.corrosion_bulging(diameter_mm, wall_mm, length_mm)
    names = ("as_built", "inspect", "repair", "limit_state")
    return {name: strength.depth_at_loss(getattr(design, name), factor) for name in names}


def rerated(
    defects: pd.DataFrame, settings: Settings, *, pressure_mpa: float | None = None, wall_mm: float | None = None
) -> pd.DataFrame:
    """The model table for another working pressure or wall. Defects keep their depth in millimetres."""
    changed = defects.copy()
    if pressure_mpa is not None:
        changed["pressure_mpa"] = float(pressure_mpa)
    if wall_mm is not None:
        changed["design_pressure_mpa"] *= wall_mm / changed["wall_mm"]
        changed["wall_mm"] = float(wall_mm)
    return changed.assign(**due_years(changed, settings))


def combined_probability(state: pd.DataFrame, by: Sequence[str] = ("route_id", "section_id")) -> pd.Series:
    """1 - prod(1 - q) over the worst significant defect of each joint, for each group that has a rated defect."""
    rated = state.loc[state["failure_probability"].notna(), [*by, "joint_id", "failure_probability", "significant"]]
    counted = rated["failure_probability"].where(rated["significant"], 0.0)
    worst = counted.groupby([rated[name] for name in (*by, "joint_id")]).max()
    with np.errstate(divide="ignore"):
        survival = np.log1p(-worst).groupby(level=list(by)).sum()
    return 0.0 - np.expm1(survival)


def is_unrated(defects: pd.DataFrame) -> Flags:
    """Whether neither a burst formula nor a screening rule covers each defect."""
    return np.asarray(np.isnan(floats(defects["rated_depth_mm"])) & (_screened_rank(defects) == len(CLASSES) - 1))


def is_critical_now(defects: pd.DataFrame) -> pd.Series:
    """Of the rows of the layer `defects`."""
    return defects["current"].astype(bool) & (defects["state"] == "critical")


def _screened_rank(defects: pd.DataFrame) -> Integers:
    """The place in `CLASSES`. Stored tables may predate screening."""
    rank = np.full(len(defects), CLASSES.index("unknown"))
    if "screened_class" in defects and (known := defects["screened_class"].notna().to_numpy()).any():
        rank[known] = pd.Index(CLASSES).get_indexer(defects["screened_class"][known])
    return rank


def _pressure_ratio(defects: pd.DataFrame, settings: Settings) -> Floats:
    """Aged steel uses up the margin just as a higher pressure would (Nefedov et al., formula 15)."""
    ratio = floats(defects["pressure_mpa"]) / floats(defects["design_pressure_mpa"])
    return ratio / (1 - settings.number("strength.ageing"))
