from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from geo_integrity.inspection.odometer import calibrate
from geo_integrity.linear.calibration import Calibration
from geo_integrity.project.settings import Settings
from geo_integrity.readers.listings.listing import complete
from tests.inspected import straight_route

VALVES = [0, 9000, 21_000, 30_000]
ROUTE = straight_route(30_000, VALVES)


def calibrated(route=ROUTE, launcher=None, sign=None, **columns):
    return calibrate(complete(pd.DataFrame(columns).assign(row=1)), route, launcher, sign, Settings())


def test_shared_valves_take_out_the_drift_and_a_stray_one_is_ignored():
    odometer = calibrated(launcher=0, kind="valve", odometer_m=np.array([0, 4000, 8900, 9000, 21_000]) * 1.005)
    assert odometer.references == 3
    assert odometer.distance_at(np.array([5000, 25_000]) * 1.005) == pytest.approx([5000, 25_000])


def test_valves_show_a_launcher_and_a_direction_that_were_not_given():
    route = straight_route(40_000, [2000, 9000, 21_000, 30_000])
    odometer = calibrated(route, kind="valve", odometer_m=[0, 9020, 21_050, 28_060])
    assert odometer.sign == -1
    assert odometer.distance_at(9020) == pytest.approx(21_000)


def test_an_exact_chainage_in_a_name_counts_and_a_rough_one_does_not():
    names = ["ПК 50+20", "near km 10", "12+000"]
    odometer = calibrated(launcher=0, kind="marker", number=names, odometer_m=[5000, 10_050, 11_950])
    assert odometer.readings_m.tolist() == [0, 5000, 11_950]
    assert odometer.distances_m == pytest.approx([0, 5020, 12_000])


@pytest.mark.parametrize("order", [("lon", "lat"), ("lat", "lon")])
def test_coordinates_place_a_run_even_when_swapped(order):
    points = dict(zip(order, ROUTE.point_at([7000, 12_000, 15_000], 3), strict=True))
    odometer = calibrated(kind="corrosion", odometer_m=[1000, 6020, 9030], **points)
    assert odometer.distance_at(6020) == pytest.approx(12_000, abs=0.1)


def test_unnamed_markers_are_the_routes_posts_only_if_most_fit():
    posts = np.arange(1, 30) * 1000.0
    route = replace(ROUTE, calibration=Calibration.through(ROUTE.length_m, posts, posts))
    assert calibrated(route, 0, kind="marker", odometer_m=posts[::2] * 1.004).distance_at(20_080) == pytest.approx(
        20_000
    )
    assert calibrated(route, 0, kind="marker", odometer_m=[1010, 3400, 7550, 9300]).references == 0
