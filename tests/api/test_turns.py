import threading
from concurrent.futures import ThreadPoolExecutor

import pytest
from fastapi.testclient import TestClient
from geo_integrity.api.app import create_app
from geo_integrity.api.turns import turn


def test_a_long_job_waits_while_other_processes_hold_both_turns_and_pages_do_not(sample, tmp_path):
    client = TestClient(create_app(sample.folder, turns=tmp_path), base_url="http://127.0.0.1")
    export, done = "/export?layer=sections&format=csv", threading.Event()
    with ThreadPoolExecutor(1) as pool, turn(tmp_path):
        client.get(export).raise_for_status()
        with turn(tmp_path):
            waiting = pool.submit(client.get, export)
            waiting.add_done_callback(lambda _: done.set())
            client.get("/collections/sections/items").raise_for_status()
            assert not done.wait(1)
        assert waiting.result(60).status_code == 200


def test_a_job_that_fails_gives_its_turn_back(tmp_path):
    for _ in range(3):
        with pytest.raises(ZeroDivisionError), turn(tmp_path):
            raise ZeroDivisionError
