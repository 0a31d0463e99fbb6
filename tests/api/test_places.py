import pytest
from pyproj import Geod
from pytest import approx

from tests.serving import refusal


def test_chainage_to_coordinates_and_back(client):
    on_axis, aside = (client.get(f"/routes/1/locate?at=12+345&offset_m={offset}").json() for offset in (0, -80))
    assert Geod(ellps="WGS84").inv(on_axis["lon"], on_axis["lat"], aside["lon"], aside["lat"])[2] == approx(
        80, abs=0.01
    )
    for url in ("/routes/1/locate", "/locate"):
        back = client.get(url, params={"lon": aside["lon"], "lat": aside["lat"]}).json()
        assert (back["route_id"], back["chainage_m"], back["offset_m"]) == (
            "1",
            approx(12_345, abs=0.05),
            approx(-80, abs=0.01),
        )


def test_a_point_anywhere_on_earth_is_located(client):
    for lon, lat in ((-141, -56), (56.5, 39.5), (0, 0), (0, 90), (180, -90)):
        assert abs(client.get("/locate", params={"lon": lon, "lat": lat}).json()["offset_m"]) > 2e6


def test_explain_gives_the_interval_that_the_layer_has(client):
    answer = client.get("/routes/1/explain?at=26+550").json()
    (interval,) = client.get("/collections/risk/items?from=26549&to=26551").json()["features"]
    assert answer["risk"]["risk_per_year"] == interval["properties"]["risk_per_year"]
    assert answer["objects"] and sum(factor["share"] for factor in answer["factors"]) == approx(1)
    russian = client.get("/explain?at=26550&lang=ru").json()
    assert russian["risk"] == answer["risk"] and not russian["factors"][0]["label"].isascii()


@pytest.mark.parametrize(
    ("url", "status", "reason"),
    [
        ("/routes/1/locate", 400, "Give either at"),
        ("/routes/1/locate?at=5&lon=39&lat=56", 400, "Give either at"),
        ("/routes/1/locate?lon=39", 400, "both lon and lat"),
        ("/routes/1/locate?lon=39&lat=91", 400, "lat"),
        ("/routes/1/locate?at=61+000", 400, "off the route"),
        ("/routes/1/explain", 400, "at is missing"),
        ("/routes/1/explain?at=here", 400, "not a chainage"),
        ("/explain?at=5&route=2", 404, "no route"),
    ],
)
def test_a_refusal_says_why(client, url, status, reason):
    assert reason in refusal(client.get(url), status)
