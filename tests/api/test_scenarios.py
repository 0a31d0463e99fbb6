import pytest
from pytest import approx

from tests.serving import refusal


def test_a_lower_pressure_lowers_the_risk_and_stores_nothing(client, sample):
    change = {"from": "26+000", "to": "27+000", "pressure_mpa": 3}
    answer = client.post("/scenarios", json={"name": "Снижение", "pipe": [change]}).raise_for_status().json()
    assert answer["name"] == "Снижение"
    assert (
        answer["after"]["risk_per_year"] < answer["before"]["risk_per_year"] == approx(sample.summary["risk_per_year"])
    )
    assert sample.is_current()


def test_the_documented_example_runs(client):
    body = client.get("/api").json()["paths"]["/scenarios"]["post"]["requestBody"]["content"]["application/json"]
    assert client.post("/scenarios", json=body["schema"]["example"]).json()["changed_km"] > 0


@pytest.mark.parametrize(
    ("body", "status", "reason"),
    [
        ("{}", 400, "changes nothing"),
        ("{", 400, "not JSON"),
        ('"scenario.toml"', 400, "The body"),
        ('{"pipe": [{"presure_mpa": 3}]}', 400, "presure_mpa"),
        ('{"add_valves": [{"at": "99+000"}]}', 400, "off the route"),
        ('{"add_valves": [{"at": NaN}]}', 400, "at"),
        ('{"recoat": [{"section": "none"}]}', 404, "no section"),
        ('{"recoat": [{"section": "\\ud800"}]}', 404, "no section"),
    ],
)
def test_a_refusal_says_why(client, body, status, reason):
    assert reason in refusal(
        client.post("/scenarios", content=body, headers={"Content-Type": "application/json"}), status
    )


def test_a_body_sent_as_a_form_gets_the_remedy(client):
    response = client.post("/scenarios", content="{}", headers={"Content-Type": "application/x-www-form-urlencoded"})
    assert "Content-Type: application/json" in refusal(response, 400)
