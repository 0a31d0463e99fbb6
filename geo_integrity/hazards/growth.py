"""The defect growth index and the order of digs: STO Gazprom 2-2.3-095-2007, section 9.

The section is written for regional and branch lines that cannot be inspected in line.
"""

import numpy as np
import pandas as pd

from geo_integrity.arrays import Floats
from geo_integrity.hazards.values import looked_up, numbers

WEIGHTS = {
    "coating_resistance_ohm_m2": 0.26,
    "cathodic_protection": 0.23,
    "groundwater": 0.20,
    "soil_resistivity_ohm_m": 0.13,
    "stray_currents": 0.12,
    "soil": 0.06,
}
"""Table 3."""
DIG_ABOVE = 0.53
"""Clause 9.19."""


def indicators(factors: pd.DataFrame) -> dict[str, Floats]:
    """G1 to G6 by tables 4 to 8 and clause 9.13. A resistance that two rows of table 4 share takes the worse."""
    ohms = numbers(factors, "coating_resistance_ohm_m2")
    rows = [ohms < 5, ohms <= 50, ohms <= 500, ohms <= 2500, ohms <= 10_000, ohms > 10_000]
    return {
        "coating_resistance_ohm_m2": np.select(rows, [1, 0.9, 0.6, 0.25, 0.1, 0], np.nan),
        "cathodic_protection": 1 - numbers(factors, "cathodic_protection"),
        "groundwater": numbers(factors, "groundwater"),
        "soil_resistivity_ohm_m": np.maximum(1 - numbers(factors, "soil_resistivity_ohm_m") / 50, 0),
        "stray_currents": looked_up(factors, "stray_currents", {"none": 0, "alternating": 0.3, "anodic": 1}),
        "soil": looked_up(factors, "soil", {"clay": 1, "loam": 0.7, "sand": 0.3, "peat": 0.1}),
    }


def growth_index(factors: pd.DataFrame) -> pd.DataFrame:
    """The index over the known indicators, and whether to dig.

    Clause 9.16 divides the weighted sum by the number of factors, which could never reach the 0.53 of clause 9.19.
    Here it is divided by their weights. `dig` rests on the undivided sum, so one bad reading alone orders no dig.

    >>> growth_index(pd.DataFrame({"cathodic_protection": [False], "groundwater": [False]})).round(3).values.tolist()
    [[0.535, 'survey']]
    """
    values, weights = np.column_stack(list(indicators(factors).values())), np.array(list(WEIGHTS.values()))
    total, known = np.nansum(values * weights, axis=1), (~np.isnan(values) * weights).sum(axis=1)
    index = np.divide(total, known, out=np.full(len(total), np.nan), where=known > 0)
    dig = (total.round(9) > DIG_ABOVE).astype(int) + ((total + 1 - known).round(9) > DIG_ABOVE)
    words = pd.array(["no", "survey", "yes"], dtype="str").take(dig)
    return pd.DataFrame({"defect_growth_index": index, "dig": words}, index=factors.index)
