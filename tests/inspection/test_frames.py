import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

from geo_integrity.inspection import frames
from geo_integrity.inspection.frames import compacted, rows_where, stacked


def invented(seed: int) -> pd.DataFrame:
    random = np.random.default_rng(seed)
    count = int(random.integers(0, 12))
    choices = [[1.5], [np.nan], [0.0, -0.0], [2.0, np.nan], [1.0, 2.0]]
    columns = {f"number_{at}": random.choice(choices[random.integers(5)], count) for at in random.permutation(20)[:18]}
    texts = {
        name: pd.array(random.choice([None, word], count), dtype="str") for name, word in (("a", None), ("b", "x"))
    }
    others = {
        "c": pd.array([None] * count, dtype="str"),
        "run": "2024",
        "flag": random.random(count) < 0.5,
        "note": None,
    }
    return pd.DataFrame(columns | texts | others, index=random.permutation(count))


@pytest.mark.parametrize("seed", range(25))
def test_frames_that_share_memory_hold_what_plain_ones_do(seed: int, monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.setattr(frames, "CHUNK_ROWS", 3)
    frame, other = invented(seed), invented(seed + 100)
    pd.testing.assert_frame_equal(compacted(frame), frame)
    for wanted in (frame["flag"].to_numpy(), np.arange(len(frame)) > 2, np.zeros(len(frame), bool)):
        pd.testing.assert_frame_equal(rows_where(frame, wanted), frame[wanted])
    for parts in ([frame], [compacted(frame), other]):
        pd.testing.assert_frame_equal(stacked(parts), pd.concat(parts, ignore_index=True))


def test_uniform_columns_take_next_to_no_memory_and_a_change_to_one_row_stays_in_it() -> None:
    count = 5 * frames.CHUNK_ROWS + 7
    frame = compacted(pd.DataFrame({"run": "2024", "wall_mm": 12.0}, index=range(count)))
    assert pa.chunked_array(frame["run"]).get_total_buffer_size() < frame["run"].nbytes / 4
    assert frame["wall_mm"].to_numpy().strides == (0,)
    changed = frame.copy(deep=False)
    changed.loc[3, ["run", "wall_mm"]] = ["2019", 9.0]
    assert changed.value_counts().to_dict() == {("2024", 12.0): count - 1, ("2019", 9.0): 1}
    assert frame.value_counts().to_dict() == {("2024", 12.0): count}


def test_columns_come_by_id_as_a_join_gives_them() -> None:
    defects = pd.DataFrame({"defect_id": ["a", "b", "c"]}, index=[7, 5, 6])
    by_id = pd.DataFrame({"risk": [1, 2, 3], "advice": ["no", None, "yes"]}, index=["c", "x", "a"])
    for given in (by_id, by_id[:0]):
        pd.testing.assert_frame_equal(frames.with_columns_by_id(defects, given), defects.join(given, on="defect_id"))
