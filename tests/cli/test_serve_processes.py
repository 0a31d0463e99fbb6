import os
import shutil
import signal
from contextlib import contextmanager

import httpx
import psutil
import pytest

from geo_integrity import assess
from tests.scenes import write_project
from tests.serving import refusal, started

SIGNED = {"Authorization": "Bearer secret"}


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    folder = tmp_path_factory.mktemp("line")
    return assess(write_project(folder, line=((0, 0), (999, 0)), top='language = "ru"'), folder / "out")


def workers_of(server):
    first = psutil.Process(server.pid)
    family = [first, *first.children(recursive=True)]
    return [item for item in family if any(link.status == psutil.CONN_LISTEN for link in item.net_connections())]


@contextmanager
def alone(worker, workers):
    """The others are paused, so this one must take the connection."""
    others = [item for item in workers if item != worker]
    for other in others:
        other.suspend()
    try:
        with httpx.Client(timeout=120) as client:
            yield client
    finally:
        for other in others:
            other.resume()


def is_gone(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def test_each_process_guards_speaks_and_follows_the_folder_alike(results, tmp_path):
    folder = shutil.copytree(results.folder, tmp_path / "out")
    with started(folder, "secret", "--workers", "2", "--root-path", "gas") as (server, url):
        workers, answers = workers_of(server), set()
        assert len(workers) == 2
        for worker in workers:
            with alone(worker, workers) as client:
                assert "токен" in refusal(client.get(f"{url}/summary"), 401)
                assert client.get(url, headers=SIGNED).json()["links"][0]["href"] == f"{url}/gas/"
                answer = client.get(f"{url}/explain?at=500", headers=SIGNED).raise_for_status()
                answers.add((answer.content, answer.headers["etag"]))
            assert not [item.path for item in worker.open_files() if str(folder) in item.path]
        assert len(answers) == 1
        longer = assess(write_project(tmp_path / "new", line=((0, 0), (1530, 0))), folder)
        for worker in workers:
            with alone(worker, workers) as client:
                answer = client.get(f"{url}/explain?at=1500", headers=SIGNED).raise_for_status()
                assert answer.headers["x-revision"] == longer.summary["revision"]


@pytest.mark.skipif(os.name == "nt", reason="POSIX signals")
@pytest.mark.parametrize("ending", ["ctrl+c", "terminate", "kill"])
def test_nothing_outlives_the_service(results, tmp_path, monkeypatch, ending):
    monkeypatch.setenv("TMPDIR", str(tmp_path))
    with started(results.folder, None, "--workers", "2") as (server, url):
        workers = workers_of(server)
        with alone(workers[1], workers) as client:
            client.get(f"{url}/export?layer=risk&format=csv").raise_for_status()
        assert len(list(tmp_path.iterdir())) == 1
        if ending == "ctrl+c":  # which a terminal sends to them all
            for worker in workers:
                worker.send_signal(signal.SIGINT)
        else:
            getattr(server, ending)()
        _, errors = server.communicate(timeout=60)  # it returns once no process holds the pipe
        psutil.wait_procs(workers, timeout=2)
    assert all(map(is_gone, workers)) and "Traceback" not in errors
    assert not list(tmp_path.iterdir())
