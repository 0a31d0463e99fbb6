import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from geo_integrity.engineering.acceptance import STAGES, acceptance_stage


def test_stages_by_hand():
    # Finished on 1 May, checked on 10 May, accepted on 1 June.
    days = ["2025-04-30", "2025-05-01", "2025-05-10", "2025-05-31", "2025-06-01"]
    stages = acceptance_stage("2025-05-01", "2025-05-10", "2025-06-01", days)
    assert [STAGES.index(stage) for stage in stages] == [0, 1, 2, 2, 3]


@given(st.lists(st.none() | st.integers(0, 50), min_size=3, max_size=3))
def test_a_repair_only_moves_forward_and_is_open_until_accepted(days):
    dates = np.array(days, dtype="datetime64[D]")
    stages = [STAGES.index(stage) for stage in acceptance_stage(*dates, np.arange(60).astype("datetime64[D]"))]
    assert stages == sorted(stages)
    assert (stages[-1] == 3) == (days[2] is not None)
