"""The failure rate of segments in each year, and after major works."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from geo_integrity.arrays import Floats, floats
from geo_integrity.hazards.rate import RateModel, failure_rates


def rates_by_works(segments: pd.DataFrame, model: RateModel, years: int) -> Floats:
    """By [segment, works, year]. Untouched pipe ages as the model has it; renewed pipe keeps its rate.

    Works reset the scores of their groups. A rate that the user gave falls in the same proportion as the model's.
    """
    settings = model.settings
    ageing = [failure_rates(segments, replace(model, year=model.year + year))["failure_rate"] for year in range(years)]
    modelled = segments.drop(columns="given_failure_rate", errors="ignore")
    thicker = modelled.assign(wall_mm=modelled["wall_mm"] * settings.number("plan.reconstruction_wall_factor"))
    now = failure_rates(modelled, model)
    repaired = _without(now, settings.value("plan.repaired_groups"))
    rebuilt = np.minimum(_without(failure_rates(thicker, model), settings.value("plan.rebuilt_groups")), repaired)
    kept = np.column_stack([repaired, rebuilt]) / np.maximum(floats(now["failure_rate"]), np.finfo(float).tiny)[:, None]
    renewed = floats(ageing[0])[:, None] * np.clip(kept, settings.number("plan.residual_rate_share"), 1)
    return np.concatenate([np.column_stack(ageing)[:, None], np.repeat(renewed[:, :, None], years, axis=2)], axis=1)


def _without(rates: pd.DataFrame, groups: Sequence[str]) -> Floats:
    return floats(rates["failure_rate"] * (1 - rates.filter([f"share_{name}" for name in groups]).sum(axis=1)))
