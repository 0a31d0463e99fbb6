"""The service for tests: in this process, or on a loopback port for real clients."""

import os
import re
import subprocess
import sys
import threading
from contextlib import contextmanager

from fastapi.testclient import TestClient
from geo_integrity.api.app import create_app


def client_of(folder, token=None, **options):
    return TestClient(create_app(folder, token), base_url="http://127.0.0.1", **options)


@contextmanager
def started(folder, token=None, *options):
    """The process, and the base URL with no slash at its end."""
    command = [sys.executable, "-m", "geo_integrity", "serve", folder, "--port", "0", *options]
    environment = os.environ | {"GEO_INTEGRITY_TOKEN": token or ""}
    with subprocess.Popen(command, env=environment, stderr=subprocess.PIPE, encoding="utf-8") as server:
        try:
            found = (re.search(r"http://127\.0\.0\.1:\d+", line) for line in server.stderr)
            yield server, next(filter(None, found))[0]
        finally:
            server.kill()


@contextmanager
def serving(folder, token=None, *options):
    """The base URL. A thread would not do: GDAL holds the interpreter while it waits."""
    with started(folder, token, *options) as (server, url):
        threading.Thread(target=lambda: sys.stderr.writelines(server.stderr), daemon=True).start()
        yield url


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
    assert response.status_code == status, response.text[:500]
    assert response.headers["content-type"] == "application/problem+json"
    assert response.json()["status"] == status
    return response.json()["detail"]
