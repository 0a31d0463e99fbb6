import numpy as np
import pandas as pd
import pytest

from geo_integrity.inspection.frames import compacted, rows_where, stacked


def invented(seed: int) -> pd.DataFrame:
    random = np.random.default_rng(seed)
    count = int(random.integers(0, 12))
    choices = [[1.5], [np.nan], [0.0, -0.0], [2.0, np.nan], [1.0, 2.0]]
    columns = {f"number_{at}": random.choice(choices[random.integers(5)], count) for at in random.permutation(20)[:18]}
    texts = {
        name: pd.array(random.choice([None, word], count), dtype="str") for name, word in (("a", None), ("b", "x"))
    }
    others = {"c": pd.array([None] * count, dtype="str"), "flag": random.random(count) < 0.5, "note": None}
    return pd.DataFrame(columns | texts | others, index=random.permutation(count))


@pytest.mark.parametrize("seed", range(25))
def test_frames_that_share_memory_hold_what_plain_ones_do(seed: int) -> None:
    frame, other = invented(seed), invented(seed + 100)
    pd.testing.assert_frame_equal(compacted(frame), frame)
    for wanted in (frame["flag"].to_numpy(), np.arange(len(frame)) > 2, np.zeros(len(frame), bool)):
        pd.testing.assert_frame_equal(rows_where(frame, wanted), frame[wanted])
    for frames in ([frame], [compacted(frame), other]):
        pd.testing.assert_frame_equal(stacked(frames), pd.concat(frames, ignore_index=True))


def test_a_change_to_one_empty_column_of_text_leaves_the_others() -> None:
    frame = compacted(pd.DataFrame({name: pd.array([None, None], dtype="str") for name in "ab"}))
    frame.loc[0, "a"] = "x"
    assert frame.count().tolist() == [1, 0]
