import io
from contextlib import nullcontext

import numpy as np
import pandas as pd
import pytest
from PIL import Image, ImageColor
from pyproj import Transformer

from geo_integrity import assess
from geo_integrity.publish.tiles import tile_styles
from geo_integrity.results.declarations import UNKNOWN_COLOUR
from geo_integrity.results.query import query, stretch_of
from tests.scenes import write_project
from tests.serving import client_of, refusal

CLEAR = (0, 0, 0, 0)
HALF_WORLD_M = 20_037_508.342789244


def colours_at(client, field, zoom, lon, lat):
    east, north = Transformer.from_crs(4326, 3857, always_xy=True).transform(list(lon), list(lat))
    pixels = ((np.array([east, np.negative(north)]).T / HALF_WORLD_M + 1) * 128 * 2**zoom).astype(int)
    tiles = {
        (x, y): Image.open(io.BytesIO(client.get(f"/tiles/{field}/{zoom}/{x}/{y}.png").content)).convert("RGBA")
        for x, y in np.unique(pixels // 256, axis=0)
    }
    return [tiles[x // 256, y // 256].getpixel((x % 256, y % 256)) for x, y in pixels.tolist()]


def colour_of(style, value):
    if pd.isna(value) or value == 0:
        return CLEAR
    fits = (item for item in style.classes if (value < item.below if style.is_graduated else value == item.value))
    return ImageColor.getcolor(next(fits).colour, "RGBA")


@pytest.fixture(scope="module")
def cells(sample):
    frame = query(sample, "cells", stretch_of(sample, "1", 26_000, 27_000))
    corners = frame.bounds
    return frame.assign(lon=(corners.minx + corners.maxx) / 2, lat=(corners.miny + corners.maxy) / 2)


@pytest.mark.parametrize("field", tile_styles())
def test_each_cell_has_the_colour_of_its_class(client, cells, field):
    expected = [colour_of(tile_styles()[field], value) for value in cells[field]]
    assert len(set(expected)) > 2
    assert colours_at(client, field, 15, cells.lon, cells.lat) == expected


@pytest.mark.parametrize("zoom", [0, 6, 10, 12])
def test_the_worst_cell_shows_at_any_zoom(client, cells, zoom):
    style, worst = tile_styles()["individual_risk"], cells.loc[cells.individual_risk.idxmax()]
    (found,) = colours_at(client, "individual_risk", zoom, [worst.lon], [worst.lat])
    palette = [ImageColor.getcolor(item.colour, "RGBA") for item in style.classes]
    assert palette.index(found) >= palette.index(colour_of(style, worst.individual_risk))


def test_ground_outside_the_corridor_is_clear(client):
    assert colours_at(client, "individual_risk", 13, [39.3, 10], [56.5, 50]) == [CLEAR, CLEAR]


def test_ground_that_no_source_covers_is_grey(tmp_path):
    results = assess(write_project(tmp_path), tmp_path / "out")
    place = results.routes["1"].point_at(1500, 100)
    assert colours_at(client_of(results.folder), "type_group", 14, *place) == [
        ImageColor.getcolor(UNKNOWN_COLOUR, "RGBA")
    ]


def test_the_map_is_a_page_in_either_language(client):
    english, russian = (client.get(f"/map?lang={language}") for language in ("en", "ru"))
    assert english.headers["content-type"].startswith("text/html")
    assert 'lang="en"' in english.text and 'lang="ru"' in russian.text


def test_the_profile_of_a_stretch(client):
    whole, thinned = (
        client.get(url).json() for url in ("/routes/1/profile?from=1+000&to=9+000", "/profile?from=1000&to=9000&bins=8")
    )
    stored = client.get("/collections/risk/items?from=1000&to=9000").json()["features"]
    risks = [feature["properties"]["risk_per_km_year"] for feature in stored]
    assert whole["layers"]["risk"]["columns"]["risk_per_km_year"] == pytest.approx(risks)
    assert len(thinned["layers"]["risk"]["columns"]["risk_per_km_year"]) <= 9


@pytest.mark.parametrize(
    ("url", "status", "reason"),
    [
        ("/tiles/risk/0/0/0.png", 404, "no tiles of 'risk'"),
        ("/tiles/individual_risk/1/2/0.png", 404, "no tile 1/2/0"),
        ("/tiles/individual_risk/23/0/0.png", 400, "22"),
        ("/routes/1/profile?from=9000&to=1000", 400, "reversed"),
        ("/routes/1/profile?bins=5001", 400, "5000"),
    ],
)
def test_a_refusal_says_why(client, url, status, reason):
    assert reason in refusal(client.get(url), status)


def test_a_wide_tile_of_a_network_is_drawn_as_a_long_job(client, monkeypatch):
    wide, turns = client.get("/tiles/individual_risk/0/0/0.png").content, []
    monkeypatch.setattr("geo_integrity.api.routes.maps.FEW_CELLS", 4)
    monkeypatch.setattr("geo_integrity.api.live.turn", lambda folder: nullcontext(turns.append(folder)))
    assert client.get("/tiles/individual_risk/0/0/0.png").content == wide
    place = client.get("/locate?at=26500").json()
    assert colours_at(client, "individual_risk", 14, [place["lon"]], [place["lat"]]) != [CLEAR]
    assert len(turns) == 1
