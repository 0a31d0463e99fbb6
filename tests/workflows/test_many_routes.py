"""Routes that are worked together each keep what is their own."""

import numpy as np
import pandas as pd
import pytest
from shapely import LineString, box

from geo_integrity import assess
from geo_integrity.hazards import crossings, nearby, places
from geo_integrity.hazards.ranking import LAYERS_TABLE
from geo_integrity.hazards.segments import SPAN
from tests.scenes import PIPE, write_layer

NAMES = ["north", "bare", "middle", "south"]


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    """Lines 3 km apart. A road crosses all but the second, and a river the last two."""
    folder = tmp_path_factory.mktemp("many")
    lines = [LineString([(0, -3000 * at), (600, -3000 * at)]) for at in range(4)]
    write_layer(folder / "routes.gpkg", lines, name=NAMES, pressure_mpa=[74, 5.4, 74, np.nan], owner=list("abcd"))
    objects = [
        (LineString([(200, 500), (200, -500)]), "road"),
        (LineString([(200, -5500), (200, -9500)]), "road"),
        (LineString([(400, -5500), (400, -9500)]), "river"),
        (box(100, -5950, 112, -5940), "dwelling"),
    ]
    write_layer(folder / "objects.gpkg", [shape for shape, _ in objects], type=[kind for _, kind in objects])
    (folder / "project.toml").write_text(
        f'year = 2026\n[[routes]]\nfile = "routes.gpkg"\nid_field = "name"\n{PIPE.replace("7.4", "6")}'
        '[[objects]]\nfile = "objects.gpkg"\ntype_field = "type"\ncoverage = "all"\n'
    )
    return assess(folder / "project.toml", folder / "out")


def test_a_slip_of_units_is_mended_and_reported_on_each_route_that_has_it(results):
    pressures = results.layer("segments").groupby("route_id")["pressure_mpa"].first()
    assert pressures[NAMES].tolist() == [7.4, 5.4, 7.4, 6]
    assert "pipe_units" in set(results.layer("problems")["code"])


def test_crossings_at_one_distance_on_two_routes_stay_two(results):
    found = results.layer("crossings")[["route_id", "kind"]].to_numpy().tolist()
    assert sorted(found) == sorted(
        [["north", "road"], *([name, kind] for name in NAMES[2:] for kind in ("road", "water"))]
    )


def test_the_functions_for_one_route_give_what_the_batch_stored(results):
    route, settings = results.routes["middle"], results.settings
    stack, segments, stored, flagged = (
        rows[rows["route_id"] == "middle"]
        for rows in (results.table(LAYERS_TABLE), *map(results.layer, ("segments", "crossings", "hazard_places")))
    )
    near = nearby.look_around(route, results.surroundings, settings)
    found, _ = crossings.find_crossings(near.met, settings)
    assert found["distance_m"].tolist() == sorted(stored["distance_m"])
    assert crossings.nearest_homes_m(np.array([106.0]), near.objects) == pytest.approx([50], abs=6)
    assert near.is_too_near(["dwelling"] * 2, np.array([50.0, 900]), np.full(2, 1420), settings).tolist() == [1, 0]

    is_corridor, dry = stack["origin"] == "corridor", found.loc[found["kind"] == "road", "distance_m"].to_numpy()
    layer = nearby.corridor_layer(route, near, dry, stack[~is_corridor], settings).reset_index(drop=True)
    pd.testing.assert_frame_equal(layer, stack.loc[is_corridor, layer.columns].reset_index(drop=True))

    alone = places.places_frame({"middle": places.route_places(route, segments, found, near, settings)})
    assert len(alone) and alone[[*SPAN, "reason"]].to_numpy().tolist() == flagged[[*SPAN, "reason"]].to_numpy().tolist()
