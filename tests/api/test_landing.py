import pytest

from tests.serving import client_of, refusal


def links_of(document):
    return {link["rel"]: link for link in document["links"]}


def test_every_link_of_the_landing_page_leads_to_what_it_says(client):
    links = client.get("/").json()["links"]
    assert {"self", "service-desc", "service-doc", "conformance", "data"} <= {link["rel"] for link in links}
    for link in links:
        assert link["href"].startswith("http://127.0.0.1/") and not link["href"].endswith(".json")
        response = client.get(link["href"])
        assert response.status_code == 200 and response.headers["content-type"].startswith(link["type"])


def test_a_browser_is_sent_to_the_map(client):
    response = client.get("/", headers={"Accept": "text/html,application/xhtml+xml,*/*;q=0.8"}, follow_redirects=False)
    assert response.headers["location"] == "http://127.0.0.1/map"


def test_conformance(client):
    classes = {name.rpartition("/")[2] for name in client.get("/conformance?f=json").json()["conformsTo"]}
    assert {"core", "geojson", "oas30", "crs"} <= classes


def test_summary(client, sample):
    assert client.get("/summary").json() == sample.summary


@pytest.mark.parametrize(
    ("options", "headers"),
    [({"root_path": "/gas"}, {}), ({}, {"X-Forwarded-Prefix": "/gas/"})],
    ids=["option", "header"],
)
def test_links_keep_a_proxys_prefix(sample, options, headers):
    client, base = client_of(sample.folder, **options), "http://127.0.0.1/gas"
    client.headers.update(headers)
    assert links_of(client.get("/").json())["data"]["href"] == f"{base}/collections"
    assert client.get("/api").json()["servers"] == [{"url": base}]
    onward = links_of(client.get("/collections/risk/items?limit=5").json())["next"]["href"]
    assert onward == f"{base}/collections/risk/items?limit=5&offset=5"


def test_an_unknown_address_or_method_is_a_problem_document(client):
    assert "/docs" in refusal(client.get("/results.gpkg"), 404)
    assert "DELETE" in refusal(client.delete("/collections/risk/items/1:0"), 405)


def test_head_is_answered_as_get(client):
    assert client.head("/collections").headers["etag"] == client.get("/collections").headers["etag"]
