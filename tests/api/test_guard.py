import re

import pytest
from fastapi.testclient import TestClient
from geo_integrity.api.app import create_app
from geo_integrity.api.limits import BODY_BYTES

from tests.serving import client_of, refusal

TOKEN = "длинный:secret"


@pytest.fixture(scope="module")
def guarded(sample):
    return client_of(sample.folder, TOKEN)


def test_every_route_refuses_a_request_without_the_token(guarded):
    paths = guarded.get("/api", auth=("", TOKEN)).json()["paths"]
    asked = [(verb, re.sub(r"{\w+}", "1", path)) for path, verbs in paths.items() for verb in verbs]
    unlisted = [("get", path) for path in ("/corridor", "/explain", "/profile", "/openapi.json", "/none")]
    for verb, path in [*asked, *unlisted, ("head", "/summary"), ("options", "/")]:
        response = guarded.request(verb, path)
        assert response.status_code == 401, path
        assert "Basic" in response.headers["www-authenticate"] and "etag" not in response.headers


@pytest.mark.parametrize("login", ["", "Bearer", "Bearer secret", "Basic", "Basic !!!", "Basic Og==", "Digest x"])
def test_a_wrong_login_is_refused(guarded, login):
    assert "token" in refusal(guarded.get("/summary", headers={"Authorization": login}), 401)


def test_the_token_as_bearer_or_password_and_under_any_name(guarded):
    assert guarded.get("/summary", headers={"Authorization": f"bearer {TOKEN}".encode()}).status_code == 200
    assert guarded.get("/summary", auth=(TOKEN, "")).status_code == 401
    landing = guarded.get("/", auth=("anyone", TOKEN), headers={"Host": "gis.example:8000"}).json()
    assert landing["links"][0]["href"] == "http://gis.example:8000/"


@pytest.mark.parametrize("host", ["gis.example", "localhost.example", "127.0.0.1.example:8000", "192.0.2.1"])
def test_without_a_token_a_foreign_host_header_is_refused(client, host):
    assert "GEO_INTEGRITY_TOKEN" in refusal(client.get("/summary", headers={"Host": host}), 403)


@pytest.mark.parametrize("host", ["localhost", "LOCALHOST:8000", "127.0.0.1:8000", "[::1]:8000"])
def test_loopback_names_pass(client, host):
    assert client.get("/", headers={"Host": host}).status_code == 200


@pytest.mark.parametrize("host", ["", "localhost/x", "example@localhost", "[:::]", "localhost:99999"])
def test_a_malformed_host_header_is_refused(guarded, host):
    assert "Host" in refusal(guarded.get("/", headers={"Host": host}, auth=("", TOKEN)), 400)


def test_started_without_serve_it_still_answers_only_on_loopback(sample):
    elsewhere = TestClient(create_app(sample.folder), base_url="http://192.0.2.1")  # in this process: no socket
    refusal(elsewhere.get("/summary", headers={"Host": "localhost"}), 403)


@pytest.mark.parametrize("path", ["/scenarios", "/calc/impact-radius"])
def test_too_large_a_body_is_refused_whether_or_not_it_says_its_length(client, path):
    for body in (b" " * (BODY_BYTES + 1), iter([b" " * BODY_BYTES, b"{}"])):
        assert "1,000,000 bytes" in refusal(client.post(path, content=body), 413)
