"""The service for tests: in this process, or on a loopback port for real clients."""

import socket
import threading
from contextlib import contextmanager

import uvicorn
from fastapi.testclient import TestClient
from geo_integrity.api.app import create_app


def client_of(folder, token=None, **options):
    return TestClient(create_app(folder, token), base_url="http://127.0.0.1", **options)


@contextmanager
def serving(folder, token=None):
    """The base URL, with no slash at its end."""
    server = uvicorn.Server(uvicorn.Config(create_app(folder, token), log_level="warning"))
    with socket.create_server(("127.0.0.1", 0)) as listener:
        listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        thread = threading.Thread(target=server.run, args=([listener],), daemon=True)
        thread.start()
        try:
            yield f"http://127.0.0.1:{listener.getsockname()[1]}"
        finally:
            server.should_exit = True
            thread.join(30)


def all_pages(client, url, **parameters):
    """Every page, by its `next` link."""
    pages = [client.get(url, params=parameters).raise_for_status().json()]
    while onward := [link["href"] for link in pages[-1]["links"] if link["rel"] == "next"]:
        pages.append(client.get(onward[0]).raise_for_status().json())
    return pages


def all_features(client, url, **parameters):
    return [feature for page in all_pages(client, url, **parameters) for feature in page["features"]]


def refusal(response, status):
    """The reason that an RFC 9457 problem document gives."""
    assert (response.status_code, response.headers["content-type"]) == (status, "application/problem+json")
    assert response.json()["status"] == status
    return response.json()["detail"]
