"""Frames of defects have a hundred columns and up to millions of rows, so they share their memory where they can."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike


def rows_where(frame: pd.DataFrame, wanted: ArrayLike) -> pd.DataFrame:
    """`frame[wanted]`, with no copy if those rows lie together, as those of one run do."""
    at = np.flatnonzero(np.asarray(wanted))
    return frame.iloc[at[0] : at[-1] + 1] if len(at) and at[-1] - at[0] < len(at) else frame.iloc[at]
