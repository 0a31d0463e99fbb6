"""A measured defect's yearly probability of rupture and of leak: a limit state with assumed laws.

Four things are uncertain: the true depth, the steel's strength, the effective share of the peak depth, and the pace of
growth. The first three are integrated once, into a table by stress, length and measured depth. The pace only stretches
time, so each defect is walked once through that table at its mean rates, and any year is a weighted sum of that walk.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import pandas as pd

from geo_integrity.arrays import Floats, Integers, floats
from geo_integrity.engineering import strength
from geo_integrity.project.settings import Settings

_STRESS_STEP, _LENGTH_STEP, _DEPTH_STEP = 0.04, 0.1, 0.0125
"""The table's axes: the logarithm of pressure over sound burst pressure, ln(1 + L²/Dt), and depth in walls."""
_LENGTHS = 116
_WALK_YEARS = np.r_[0, 0.08 * np.exp(0.16 * np.arange(58))]
_RUNG = 0.05
"""The step, in walls, at which shallower defects are tried."""
_THINNED = 0.02
"""Until this share of like defects has failed, the survivors are too like the rest for a deeper one to fare better."""
_NEGLIGIBLE = 1e-7
"""A yearly chance of leaking below this forestalls no rupture that matters."""
_ROUNDING = 1e-12
_BLOCK = 4096
_SHARED_LAWS = ("strength_scatter", "effective_depth", "effective_depth_scatter", "rupture_share")


@dataclass(frozen=True)
class DefectProbabilities:
    """Arrays of growth factors by defects by years. A defect that no formula rates has NaN."""

    rupture: Floats
    leak: Floats


@dataclass(frozen=True)
class _Laws:
    depth_sd: float
    is_crack: bool
    strength_scatter: float
    effective_depth: float
    effective_depth_scatter: float
    rupture_share: float


def depth_sd(tolerance: float) -> float:
    """The standard deviation of a tool's depth error, from its tolerance at 80 % confidence.

    >>> round(depth_sd(0.1), 3)
    0.078
    """
    return tolerance / 1.2816


def yearly_probabilities(
    defects: pd.DataFrame, years: Sequence[int], settings: Settings, growth_factors: Sequence[float] = (1.0,)
) -> DefectProbabilities:
    """The chance that each defect ruptures, or leaks, in each calendar year if it has held until then.

    That is (F(t + 1) - F(t)) / (1 - F(t)), where F(t) is the chance that the depth has passed the critical depth or the
    wall. Where many like defects would have failed already, the survivors are the strong and slow ones, and the formula
    can fall with age or depth. A deeper pit also tends to leak before it has grown long enough to rupture. Nobody
    should lean on either, so a defect never gets less than a younger or shallower one.

    Parameters
    ----------
    defects
        The model table of `inspection.rating`. Sizes are in mm, rates in mm a year, pressure and strength in MPa, and
        `depth_sd` and `depth_bias` are shares of the wall.
    years
        Calendar years. A year before a defect's run counts as the year of the run.
    settings
        The laws, from the section `probability`.
    growth_factors
        Multiples of the mean growth rates, without a unit, such as 0.5, 1 and 2 for a band.

    Returns
    -------
    DefectProbabilities
        Probabilities a year.

    References
    ----------
    The burst pressures are those of `engineering.strength`. The laws are assumed, and no record validates them.
    """
    rupture, leak = np.full((2, len(growth_factors), len(defects), len(years)), np.nan)
    for rows, found in probabilities_by_block(defects, years, settings, growth_factors):
        rupture[:, rows], leak[:, rows] = found.rupture, found.leak
    return DefectProbabilities(rupture, leak)


def probabilities_by_block(
    defects: pd.DataFrame, years: Sequence[int], settings: Settings, growth_factors: Sequence[float]
) -> Iterator[tuple[Integers, DefectProbabilities]]:
    """As `yearly_probabilities`, for a few thousand of the rated defects at a time, with their positions."""
    wall, diameter = floats(defects["wall_mm"]), floats(defects["diameter_mm"])
    crack = (defects["kind"] == "crack").to_numpy()
    kept = settings.number("probability.strength_bias") * (1 - settings.number("strength.ageing"))
    sound_mpa = kept * np.where(
        crack,
        strength.crack_burst(diameter, wall, defects["yield_mpa"], 0, 1),
        strength.corrosion_burst(diameter, wall, defects["tensile_mpa"], 0, 1),
    )
    scale_mm = np.sqrt(wall * (diameter - wall * crack))
    sizes = np.array(
        [
            np.log(np.clip(floats(defects["pressure_mpa"]) / sound_mpa, 0.01, 1.3)) / _STRESS_STEP,
            np.clip(floats(defects["rated_depth_mm"]) / wall - floats(defects.get("depth_bias", 0)), 0, 1),
            floats(defects["mean_depth_rate"]) / wall,
            floats(defects["rated_length_mm"]) / scale_mm,
            floats(defects["mean_length_rate"]) / scale_mm,
        ]
    )
    rated = np.isfinite(sizes).all(axis=0)
    run_years = np.floor(floats(defects["run_year"]))
    groups = pd.DataFrame({"sd": np.maximum(floats(defects["depth_sd"]), _DEPTH_STEP).round(3), "crack": crack})
    for (sd, is_crack), members in groups[rated].groupby(["sd", "crack"]).groups.items() if len(years) else ():
        laws = _Laws(float(sd), bool(is_crack), *(settings.number(f"probability.{name}") for name in _SHARED_LAWS))
        for rows in np.array_split(members.to_numpy(), -(-len(members) // _BLOCK)):
            ages = np.maximum(np.asarray(years) - run_years[rows, None], 0).astype(int)
            paces = _paces(int(ages.max()), tuple(growth_factors), settings.number("probability.growth_scatter"))
            by_age = _never_below_a_shallower(sizes[:, rows], laws, paces)
            found = np.take_along_axis(by_age, ages[None, None], axis=3)
            rupture, either = np.where(found < _ROUNDING, 0, np.minimum(found, 1))
            yield rows, DefectProbabilities(rupture, np.where(either - rupture < _ROUNDING, 0, either - rupture))


@lru_cache(maxsize=32)
def _paces(oldest: int, factors: tuple[float, ...], scatter: float) -> Floats:
    """By factor, point of the walk and age 0 to `oldest` + 1: the chance that lognormal growth has come just so far."""
    median_years = np.outer(factors, np.arange(1, oldest + 2)) * np.exp(-(scatter**2) / 2)
    density = np.exp(-(np.log(_WALK_YEARS[1:, None] / median_years[:, None]) ** 2) / (2 * scatter**2))
    weights = np.zeros((len(factors), len(_WALK_YEARS), oldest + 2))
    weights[:, 1:, 1:] = density / density.sum(axis=1, keepdims=True)
    weights[:, 0, 0] = 1
    return weights


def _never_below_a_shallower(sizes: Floats, laws: _Laws, paces: Floats) -> Floats:
    """Hold each defect between its rungs of depth, each of which is at least as likely to fail as those below it."""
    own, failed = _by_age(sizes, laws, paces)
    thinned = (failed > _THINNED) | (own[1] > 2 * own[0] + _NEGLIGIBLE)
    if not len(rows := np.flatnonzero(thinned.any(axis=(0, 2)))):
        return own

    def at_rung(rows: np.ndarray, rung: Floats) -> Floats:
        return _by_age(np.vstack([sizes[0, rows], rung * _RUNG, sizes[2:, rows]]), laws, paces)[0]

    rung = np.floor(sizes[1, rows] / _RUNG + 1e-9)
    above, below = at_rung(rows, rung + 1), at_rung(rows, rung)
    least, rising = below.copy(), np.flatnonzero((below > above).any(axis=(0, 1, 3)))
    while len(rising := rising[rung[rising] > 0]):
        rung[rising] -= 1
        shallower = at_rung(rows[rising], rung[rising])
        rose = (shallower > least[:, :, rising]).any(axis=(0, 1, 3))
        least[:, :, rising] = np.maximum(least[:, :, rising], shallower)
        rising = rising[rose]
    held = np.where(thinned[:, rows], np.clip(own[:, :, rows], least, np.maximum(least, above)), own[:, :, rows])
    own[:, :, rows] = np.maximum.accumulate(held, axis=3)
    return own


def _by_age(sizes: Floats, laws: _Laws, paces: Floats) -> tuple[Floats, Floats]:
    """The yearly chances of rupture and of any failure, and F, each by factor, defect and age."""
    from geo_integrity.inspection.walks import walk  # results with no defects never need the compiler

    nodes = np.unique(np.floor(sizes[0]) + np.arange(2)[:, None])
    tables = np.stack([_table(int(node), laws) for node in nodes])
    stress = np.searchsorted(nodes, np.floor(sizes[0])) + sizes[0] % 1
    holds, tears = walk(tables, stress, np.ascontiguousarray(sizes[1:]), _WALK_YEARS, _LENGTH_STEP, _DEPTH_STEP)
    ruptures = tears[:, 1:]
    fails = np.maximum(holds[:, :-1] - holds[:, 1:], 0)
    passed = np.cumsum(paces[:, :0:-1], axis=1)[:, ::-1]
    in_year = np.diff(passed, axis=2)
    survived = holds @ paces
    chances = np.array([(fails * ruptures) @ in_year, fails @ in_year])
    return np.maximum.accumulate(chances / survived[:, :, :-1], axis=3), 1 - survived[:, :, 1:]


@lru_cache(maxsize=256)
def _table(stress_node: int, laws: _Laws) -> Floats:
    """By length and measured depth, as probits: the chance of holding, and the ruptures' share of the next failures."""
    from scipy.special import ndtr, ndtri

    deviations, step = np.linspace(-6, 6, 61, retstep=True)
    weights = np.exp(-(deviations**2) / 2) / np.exp(-(deviations**2) / 2).sum()
    log_stress = stress_node * _STRESS_STEP - laws.strength_scatter * deviations
    length = np.sqrt(np.expm1(np.arange(_LENGTHS) * _LENGTH_STEP))[:, None]  # in units of sqrt(D t)
    bulging = strength.crack_bulging(2, 1, length) if laws.is_crack else strength.corrosion_bulging(1, 1, length)
    bursts_at = np.maximum(strength.depth_at_loss(1 - np.exp(log_stress), bulging), 1e-9) / laws.effective_depth
    edges = np.arange(_DEPTH_STEP, 1 + _DEPTH_STEP / 2, _DEPTH_STEP)
    z = np.log(edges / bursts_at[:, :, None]) / laws.effective_depth_scatter
    bursts = np.diff(ndtr(z), prepend=0)
    over_limit = log_stress - np.log(laws.rupture_share / strength.folias_factor(1, 1, length))
    tears = np.clip(over_limit / (laws.strength_scatter * step) + 0.5, 0, 1)
    # The chance of each critical depth. The last is the wall itself, reached with the ligament whole.
    either = np.column_stack([weights @ bursts, ndtr(-z[:, :, -1]) @ weights])
    torn = np.column_stack([np.einsum("ls,lsd->ld", tears * weights, bursts), np.zeros(_LENGTHS)])
    margin = np.r_[edges - _DEPTH_STEP / 2, 1][:, None] - np.arange(0, 1 + 8 * laws.depth_sd, _DEPTH_STEP)
    margin /= laws.depth_sd
    held, failed, density = either @ ndtr(margin), either @ ndtr(-margin), np.exp(-(margin**2) / 2)
    holding = np.where(held < failed, 1, -1) * ndtri(np.clip(np.minimum(held, failed), 1e-200, 0.5))
    share = torn @ density / np.maximum(either @ density, 1e-300)
    return np.stack([holding, np.where(laws.is_crack, 9, np.clip(ndtri(np.minimum(share, 1)), -9, 9))], axis=2)
