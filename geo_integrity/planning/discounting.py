"""The present value of later years."""

import numpy as np

from geo_integrity.arrays import Floats, floats
from geo_integrity.project.settings import Settings


def discounts(years: int, settings: Settings) -> Floats:
    """
    >>> (discounts(2, Settings()) * 110).round(6).tolist()
    [110.0, 100.0]
    """
    return floats((1 + settings.number("plan.discount_rate")) ** -np.arange(years))
