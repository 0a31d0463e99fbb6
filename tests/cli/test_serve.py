import os
import socket

import httpx
import pytest

from tests.serving import serving

TOKEN = "GEO_INTEGRITY_TOKEN"


@pytest.fixture(autouse=True)
def own_environment(monkeypatch):
    monkeypatch.setattr(os, "environ", {name: value for name, value in os.environ.items() if name != TOKEN})


@pytest.fixture
def no_sockets(monkeypatch):
    for name in ("create_server", "getaddrinfo", "gethostbyname"):
        monkeypatch.setattr(socket, name, lambda *_, **__: pytest.fail("it went to the network"))
    monkeypatch.setattr(socket.socket, "__init__", lambda *_, **__: pytest.fail("it opened a socket"))


@pytest.mark.parametrize("host", ["0.0.0.0", "::", "", "192.0.2.1", "gis.example", "localhost.example"])
@pytest.mark.parametrize("token", [{}, {TOKEN: " "}], ids=["unset", "blank"])
def test_another_host_needs_the_token_before_any_socket_is_opened(cli, sample, no_sockets, host, token):
    os.environ.update(token)
    done = cli("serve", sample.folder, "--host", host)
    assert done.code == 2 and TOKEN in done.err


def test_a_folder_without_results_is_refused_at_once(cli, tmp_path, no_sockets):
    done = cli("serve", tmp_path)
    assert done.code == 2 and "holds no results" in done.err


def test_a_port_in_use(cli, sample):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        done = cli("serve", sample.folder, "--port", taken.getsockname()[1])
    assert done.code == 2 and "another --port" in done.err


def test_one_command_serves_and_takes_the_token_from_the_environment(sample):
    with serving(sample.folder, "secret", "--root-path", "gas/") as url, httpx.Client(timeout=60) as client:
        assert client.get(f"{url}/collections/risk/items").status_code == 401
        client.headers["Authorization"] = "Bearer secret"
        assert client.head(f"{url}/summary").status_code == 200
        assert client.get(url).json()["links"][0]["href"] == f"{url}/gas/"
