import gc
import time
import weakref
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from geo_integrity import explain, open_results
from geo_integrity.results.memory import cache_per_results


class Opened:
    pass


def test_the_answers_least_lately_used_go_when_they_weigh_too_much():
    asked, results = [], Opened()

    @cache_per_results(10, 1000)
    def read(_, size):
        asked.append(size)
        return {"column": np.zeros(size, np.uint8)}

    for size in (400, 401, 400, 402, 400, 401, 5000, 5000, 400):
        assert len(read(results, size)["column"]) == size
    assert asked == [400, 401, 402, 401, 5000, 400]


def test_threads_work_an_answer_once_and_a_failure_is_not_kept():
    asked, results = [], Opened()

    @cache_per_results(1)
    def read(_):
        asked.append(None)
        time.sleep(0.05)
        return 1 / (len(asked) - 1)

    with pytest.raises(ZeroDivisionError):
        read(results)
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(read, [results] * 4)) == [1] * 4
    assert len(asked) == 2


def test_an_explanation_does_not_depend_on_earlier_ones_and_reads_no_table_again(sample):
    places = np.random.default_rng(1).uniform(0, 59_000, 3).tolist()
    expected = [explain(open_results(sample.folder), "1", place) for place in places]
    results = open_results(sample.folder)
    for part in explain(results, "1", places[0]).values():
        for record in part if isinstance(part, list) else ():
            if isinstance(record, dict):
                record.clear()
    results.table = results.layer = None
    assert [explain(results, "1", place) for place in places] == expected
    opened = weakref.ref(results)
    del results
    gc.collect()
    assert opened() is None
