import numpy as np
import pytest
import shapely
from pytest import approx

from geo_integrity import assess
from geo_integrity.errors import RangeError
from geo_integrity.linear.geodesy import WGS84
from geo_integrity.publish.hexagons import hexagons
from tests.scenes import CRS, ground, write_project


@pytest.mark.parametrize("area_ha", [1, 4, 100])
def test_totals_are_kept_on_hexagons_of_equal_area(sample, area_ha):
    comb = hexagons(sample, area_ha=area_ha)
    for name in ("people", "value", "risk_per_year", "deaths_per_year", "length_m"):
        assert comb[name].sum() == approx(sample.summary[name], rel=1e-6), name
    areas = [WGS84.geometry_area_perimeter(polygon)[0] for polygon in comb.geometry[::20]]
    assert areas == approx([area_ha * 1e4] * len(areas), rel=1e-5)
    assert comb["hexagon_id"].is_unique and shapely.coverage_is_valid(comb.geometry.to_numpy())


def test_each_cell_goes_to_the_hexagon_that_holds_it(tmp_path):
    house = (shapely.box(1003, 203, 1013, 213), {"type": "dwelling", "people": 10.0, "occupancy": 1.0})
    results = assess(write_project(tmp_path, objects=[house]), tmp_path / "out")
    comb, cells = hexagons(results).to_crs(CRS), results.layer("cells").to_crs(CRS)
    (home,) = comb[comb["people"] > 0].itertuples()
    assert home.people == approx(10) and home.geometry.distance(ground(house[0])) < 15
    joined = comb.sjoin(cells.set_geometry(cells.centroid)).groupby("hexagon_id")["area_m2_right"].sum()
    assert comb.set_index("hexagon_id")["corridor_m2"].sort_index().to_numpy() == approx(joined.to_numpy())
    inside = comb.intersection(ground(shapely.LineString([(0, 0), (3000, 0)]))).length
    assert comb["length_m"].to_numpy() == approx(inside.to_numpy(), abs=5.1)


def test_ground_that_no_source_covers_is_unknown_not_empty(tmp_path):
    results = assess(write_project(tmp_path), tmp_path / "out")
    assert np.isnan(hexagons(results)[["people", "value"]].to_numpy()).all()
    with pytest.raises(RangeError, match=r"0\.36 to 10000 ha"):
        hexagons(results, area_ha=0.01)
