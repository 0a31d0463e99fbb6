"""The forecast by depth bins: Nefedov and Prokopenko, Vesti gazovoy nauki 2014 no. 1, formulas 1 and 2.

Each year a fixed number of defects is born in the first bin, and a share k of each bin moves to the next.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from geo_integrity.arrays import Floats, floats

BIN = 0.04
EDGES = np.round(np.arange(0, 1 + BIN / 2, BIN), 2)
FIRST_FITTED = 3
"""The source fits from 12 % of the wall: shallower defects are not all found."""
_SMOOTHNESS = 8.0
"""One histogram cannot fix a share for every bin, so neighbouring shares are held close."""


@dataclass(frozen=True, eq=False)
class BinModel:
    births: float
    transitions: Floats
    counts: Floats
    """The modelled histogram at the run."""
    correlation: float


def histogram(depth_ratio: ArrayLike) -> Floats:
    return floats(np.histogram(np.minimum(floats(depth_ratio) + 1e-9, 1), EDGES)[0])


def advanced(counts: Floats, births: ArrayLike, transitions: Floats, years: int) -> Floats:
    """The histogram so many years on; the last axis is the bins. The deepest bin keeps what reaches it.

    >>> advanced(np.zeros(3), 10, np.array([0.5, 0.5]), 3).tolist()
    [17.5, 10.0, 2.5]
    """
    counts = counts.copy()
    for _ in range(years):
        moving = counts[..., :-1] * transitions
        counts[..., :-1] -= moving
        counts[..., 1:] += moving
        counts[..., 0] += floats(births)
    return counts


def fit_bins(observed: Floats, years: int) -> BinModel:
    """The births and transitions that give the observed histogram after so many years of corroding."""
    from scipy.optimize import least_squares
    from scipy.special import expit

    def counts(parameters: Floats) -> Floats:
        start = np.zeros((len(parameters), len(observed)))
        return advanced(start, np.exp(parameters[:, 0]), expit(parameters[:, 1:]), years)

    def misfits(parameters: Floats) -> Floats:
        # The square root evens out the scatter of counts, so that the few deep defects are fitted too.
        misfit = 2 * (np.sqrt(counts(parameters) + 0.375) - np.sqrt(observed + 0.375))
        return np.hstack([misfit[:, FIRST_FITTED:], _SMOOTHNESS * np.diff(parameters[:, 1:])])

    def slopes(parameters: Floats) -> Floats:
        values = misfits(parameters + 1e-6 * np.eye(len(observed) + 1, len(observed), -1))
        return floats((values[1:] - values[0]).T / 1e-6)

    starts = np.repeat(np.linspace(-5, 3, 40)[:, None], len(observed), axis=1)
    starts[:, 0] = 0
    per_birth = counts(starts)[:, FIRST_FITTED:].sum(axis=1)
    starts[:, 0] = np.log(observed[FIRST_FITTED:].sum() / np.maximum(per_birth, 1e-6))
    start = starts[(misfits(starts) ** 2).sum(axis=1).argmin()]
    fitted = least_squares(lambda x: misfits(x[None])[0], start, slopes, bounds=(-30, 30), max_nfev=60).x
    modelled = counts(fitted[None])[0]
    with np.errstate(invalid="ignore", divide="ignore"):
        correlation = np.corrcoef(modelled[FIRST_FITTED:], observed[FIRST_FITTED:])[0, 1]
    return BinModel(float(np.exp(fitted[0])), expit(fitted[1:]), modelled, float(correlation))


def projected(model: BinModel, unrepaired: Floats, years: int) -> Floats:
    """A histogram a year, from the run on. It starts from the defects found, and from the model where they are not."""
    rows = [np.r_[model.counts[:FIRST_FITTED], unrepaired[FIRST_FITTED:]]]
    for _ in range(years):
        rows.append(advanced(rows[-1], model.births, model.transitions, 1))
    return np.array(rows)
