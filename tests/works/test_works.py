import geopandas as gpd
import numpy as np
import openpyxl
import pytest
import rasterio
import shapely
from pytest import approx

from geo_integrity import assess
from geo_integrity.calc import find_method
from geo_integrity.errors import InputError
from geo_integrity.findings import Findings
from geo_integrity.works.strength_tests import strength_test_zones
from tests.scenes import CRS, ORIGIN, PIPE, ground, write_project

STEEL = PIPE + "yield_mpa = 470\ntensile_mpa = 588\ncommissioned = 1990\n"
LINE = ((0, 0), (5000, 0))
HOUSE = (shapely.box(1000, 200, 1010, 210), {"type": "dwelling"})
RAILWAY = (shapely.LineString([(3000, -900), (3000, 900)]), {"type": "railway"})
FOREST = (shapely.box(0, -400, 5000, -10), {"type": "forest"})


def assessed(folder, *, files=None, **scene):
    for name, text in (files or {}).items():
        (folder / name).write_text(text, encoding="utf-8")
    return assess(write_project(folder, **{"line": LINE, "pipe": STEEL} | scene), folder / "out")


def spans(zones, stage):
    return zones.loc[zones["stage"] == stage, ["from_m", "to_m"]].to_numpy().ravel()


@pytest.fixture(scope="module")
def hillside(tmp_path_factory):
    """The ground rises 15 m in every 100 along the line."""
    folder = tmp_path_factory.mktemp("hillside")
    transform = rasterio.Affine(50, 0, ORIGIN[0] - 525, 0, -50, ORIGIN[1] + 525)
    with rasterio.open(folder / "dem.tif", "w", "GTiff", 121, 21, 1, f"EPSG:{CRS}", transform, "float32") as raster:
        raster.write(np.tile(100 + 7.5 * np.arange(121, dtype="float32") / 0.9996, (21, 1)), 1)
    return assessed(folder, objects=[HOUSE, RAILWAY, FOREST], rest='[terrain]\nfile = "dem.tif"\n')


def test_stages_around_a_house_and_a_railway_by_hand(hillside):
    # Gas at 8.14 MPa in a bore of 1.387 m holds 6.053 kg of TNT a metre, and throws fragments 341.9 m: 343 m is used.
    # The house is 200 m off the axis, so its stretch runs sqrt(343^2 - 200^2) = 278.7 m past each wall.
    zones = hillside.layer("test_zones")
    assert set(zones["fragment_radius_m"]) == {343}
    assert spans(zones, "pre_test") == approx([721, 1289, 2657, 3343], abs=1)
    assert spans(zones, "crossing") == approx([2960, 3040], abs=1)
    assert spans(zones, "final") == approx([0, 721, 1289, 2657, 3343, 5000], abs=1)
    assert dict(zip(zones["stage"], zones["factor"], strict=True)) == {"crossing": 1.5, "pre_test": 1.25, "final": 1.1}
    final = zones[zones["stage"] == "final"].to_crs(CRS).union_all()
    assert not final.buffer(-0.5).intersects(ground(HOUSE[0] | RAILWAY[0]))
    assert final.contains(ground(shapely.Point(2000, 340)))


def test_pressure_on_a_hillside_by_hand(hillside):
    # The railway's stretch drops 0.15 x 686 = 102.9 m: 9.25 + 1.009 MPa, under the mill's 10.62. Its crossing would
    # need 11.1 MPa. The last stretch drops 248.6 m, within the 253.2 m that 8.14 MPa leaves.
    zones = hillside.layer("test_zones").set_index("stage").sort_values("from_m")
    railway, last = zones.loc["pre_test"].iloc[1], zones.loc["final"].iloc[2]
    assert (railway["drop_m"], railway["low_point_mpa"]) == approx((102.9, 10.259), rel=4e-3)
    assert (railway["test_pressure_mpa"], railway["feasible"]) == (approx(9.25), "yes")
    assert zones.loc["crossing", "feasible"] == "no"
    assert (last["drop_m"], last["water_parts"]) == (approx(248.6, abs=0.3), 1)


def test_what_is_unknown_is_shown_as_unknown(tmp_path):
    zones = assessed(tmp_path, pipe=PIPE.replace("7.4", "0.05")).layer("test_zones")
    assert zones["formula_radius_m"].tolist() == [40]  # the formula gives 0 at so low a pressure
    assert zones["stage"].tolist() == ["unsurveyed"] and not zones["surveyed"].any()
    assert zones[["drop_m", "low_point_mpa", "mill_test_mpa", "feasible", "water_parts"]].isna().all(axis=None)


def test_a_corridor_narrower_than_the_fragments_fly_is_reported(tmp_path):
    results = assessed(tmp_path, objects=[HOUSE], rest="[corridor]\nhalf_width_m = 250\n")
    assert "half_width_m to at least 343" in str(results.summary["warnings"])
    assert set(results.layer("test_zones")["stage"]) == {"pre_test", "unsurveyed"}


def assert_pre_tested_just_where_near(route, zones, objects):
    """Look from every metre of the axis for the nearest object, with nothing of the corridor's model."""
    pipe = {"diameter_mm": 530, "wall_mm": 8, "pressure_mpa": 1.1 * 5.4}
    radius = find_method("fragment-radius").run(pipe)["radius_m"]
    distance = np.arange(0, route.length_m, 1.0)
    places = gpd.GeoSeries.from_xy(*route.point_at(distance), crs=4326).to_crs(32632).to_numpy()
    gap = shapely.STRtree(objects).query_nearest(places, return_distance=True, all_matches=False)[1]
    start, end = zones.query("stage == 'pre_test'")[["distance_from_m", "distance_to_m"]].to_numpy().T[:, :, None]
    tested = ((distance >= start) & (distance <= end)).any(axis=0)
    assert tested[gap <= radius].all()
    assert not tested[gap > radius + 30].any()  # 30 m allows for the short gaps that are joined
    return tested.mean()


def test_liechtenstein_by_brute_force(liechtenstein, shared):
    extract = shared / "data/liechtenstein/liechtenstein-2024-03.osm.pbf"
    areas, lines = (gpd.read_file(extract, layer=name).to_crs(32632) for name in ("multipolygons", "lines"))
    ways = lines[lines["highway"].notna() | lines["railway"].eq("rail")]
    ways = ways[~ways["highway"].isin(["proposed", "construction"])].geometry.to_numpy()
    buildings = areas[areas["building"].notna() & areas["building"].ne("no")].geometry.to_numpy()
    (route,) = liechtenstein.routes.values()
    assert_pre_tested_just_where_near(route, liechtenstein.layer("test_zones"), np.r_[ways, buildings])

    # A road follows nearly all of this line. Buildings alone leave gaps, and so put the stretches' ends to the test.
    groups = {
        "works": {"protected_groups": ["residential", "public", "industrial", "outbuilding"], "crossing_types": []}
    }
    project = liechtenstein.project.model_copy(update={"sections": groups, "resolved": {}})
    segments = liechtenstein.layer("segments")
    zones = strength_test_zones(liechtenstein.routes, segments, liechtenstein.surroundings, project, Findings())
    assert 0.1 < assert_pre_tested_just_where_near(route, zones, buildings) < 0.9


def test_rings_surround_valves_and_stations(tmp_path):
    station = (shapely.box(4000, 50, 4200, 150), {"type": "compressor_station"})
    results = assessed(tmp_path, objects=[station], route='valves = "v.csv"', files={"v.csv": "chainage\n2+000\n"})
    rings = results.layer("overpressure_rings").to_crs(CRS)
    cloud = find_method("gas-release").run({"hole_mm": 1387, "pressure_mpa": 7.4})["largest_cloud_kg"]
    assert sorted(rings["overpressure_kpa"]) == [3, 3, 5, 5, 12, 12]  # 28 kPa is reached nowhere on the ground
    for ring in rings.itertuples():
        site = ground(station[0] if ring.site == "compressor_station" else shapely.Point(2000, 0))
        reach = ring.geometry.boundary.distance(site) / 0.9996
        wave = find_method("deflagration-outdoors").run({"mass_kg": cloud, "distance_m": reach})
        assert wave["overpressure_kpa"] == approx(ring.overpressure_kpa, rel=3e-3)


LISTING = """\
distance_m,event,depth_percent,length_mm,width_mm,wall_mm
0,valve,,,,16.5
1000,metal loss,58,600,80,16.5
2000,metal loss,75,400,80,16.5
3000,metal loss,10,20,20,16.5
5000,valve,,,,16.5
"""
SLEEVES = """\
Наименование;Тип;Диаметр трубы, мм;Длина, мм;Силовая эффективность;Контактное давление, МПа
Weak;неприварная;1420;1000;0,1;
Stiff;неприварная;1420;1000;0,95;
Short;приварная;1420;700;;
Narrow;приварная;1220;2000;;
Bolted;РСМ;;;;3
"""
PIPING = (
    "name,chainage,pipes,condition,scc,accidents,importance\nKnown,0+100,50,0.1,0.1,0.1,0.1\nBare,0+100,200,,,,0.6\n"
)
WORKS = """
[[inspections]]
file = "run.csv"
date = 2026-06-01
launcher = 0
[[sleeves]]
file = "sleeves.csv"
[[station_piping]]
file = "piping.csv"
[[compressor_legs]]
outlet = -29000
inlet = "91 km"
outlet_mpa = 7.4
inlet_mpa = 5
"""
FILES = {"run.csv": LISTING, "sleeves.csv": SLEEVES, "piping.csv": PIPING}


@pytest.fixture(scope="module")
def inspected(tmp_path_factory):
    return assessed(tmp_path_factory.mktemp("inspected"), files=FILES, rest=WORKS)


def test_advice_for_a_defect_by_hand(inspected):
    # 30 km along a leg of 120: 6.879 MPa, so 0.6 x 6.879 = 4.127 for digging, and welding's 14.1 / 16.5 is no lower.
    # With Q = 2.4007 the defect has taken 0.4462 of the strength, so the wall may bear 13.825 x 0.5538 / 1.585 = 4.83.
    # Weak leaves it 7.07, Stiff 4.29 and Bolted 4.4. Short does not reach 100 mm past both ends.
    mendable, deep, harmless = inspected.layer("defects").sort_values("chainage_m").itertuples()
    pressures = mendable.line_pressure_mpa, mendable.safe_work_pressure_mpa, mendable.safe_weld_pressure_mpa
    assert pressures == approx((6.879, 4.127, 4.127), abs=1e-3)
    assert (mendable.sleeve_repair, mendable.sleeves) == ("yes", "Stiff, Bolted")
    assert deep.sleeve_repair == "no" and "Cut the pipe out" in deep.works_note
    assert np.isnan(harmless.safe_work_pressure_mpa)


def test_the_advice_is_on_the_dig_sheet(inspected):
    book = openpyxl.load_workbook(inspected.folder / "dig_sheets.xlsx")
    cells = [cell for sheet in book for row in sheet.values for cell in row]
    assert "Stiff, Bolted" in cells
    assert any(isinstance(cell, float) and cell == approx(4.127, abs=0.005) for cell in cells)


def test_piping_borrows_from_the_adjoining_section(inspected):
    bare, known = inspected.layer("station_piping").itertuples()
    (joints,) = inspected.layer("sections")["joints"]
    assert (bare.name, bare.rank, bare.borrowed, bare.action) == ("Bare", 1, "condition", "survey")
    assert (bare.condition, bare.reliability) == approx((2 / joints / 0.13, (0.4 + 1) / 4))
    assert bare.replace_pipes == approx(200 * 1.1 * 2 / joints)
    assert (known.priority, known.reliability, known.action) == (approx(0.1), 1, "local_repairs")
    assert "works.piping_weights" in str(inspected.summary["assumptions"])


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("0,95;", ";", r"sleeves\.csv, row 3: This unwelded sleeve has no efficiency"),
        ('outlet = -29000\ninlet = "91 km"', "outlet = 0\ninlet = 120", "120 m apart"),
        ("outlet = -29000", "outlet = 50000", "no part of route"),
        ("inlet_mpa = 5", "inlet_mpa = 8", "cannot be over outlet_mpa"),
        (",,,,0.6", ",,,,60", r"piping\.csv, row 3"),
    ],
)
def test_bad_works_inputs_name_the_place(tmp_path, old, new, message):
    files = {name: text.replace(old, new) for name, text in FILES.items()}
    with pytest.raises(InputError, match=message):
        assessed(tmp_path, files=files, rest=WORKS.replace(old, new))
