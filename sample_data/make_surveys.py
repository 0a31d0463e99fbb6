"""The sample's survey tables and hazard maps. Every value is invented."""

from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from geo_integrity.linear.calibration import format_chainage
from geo_integrity.linear.route import Route
from geo_integrity.publish.workbooks import write_csv, write_workbook

_ENTRIES = """
# Invented surveys. A later table wins; what no table gives stays unknown.
[[intervals]]
file = "pipe_records.csv"
[[intervals]]
file = "cover_survey.csv"
[[intervals]]
file = "corrosion_survey_ru.xlsx"
[[intervals]]
file = "soil_chemistry.csv"
[[intervals]]
file = "incidents.csv"

[[zones]]
file = "ground.geojson"

[[crossings]]
file = "crossing_surveys.csv"
"""
_SOUND_KM = ((1, 4), (29.5, 32.5), (57.5, 60))
"""Re-coated, deep and dry."""
_CRACKING_KM = ((5, 8), (19.5, 22.5), (39.5, 42.5))
_UNSURVEYED_KM = (47, 54)


def write(folder: Path, route: Route) -> str:
    """Write the files, and return their entries for the project file."""
    random = np.random.default_rng(3)
    write_csv(folder / "pipe_records.csv", _pipe_records())
    write_csv(folder / "cover_survey.csv", _cover(random))
    write_workbook(folder / "corrosion_survey_ru.xlsx", {"Электрометрия (вымышленная)": _corrosion(random)})
    write_csv(folder / "soil_chemistry.csv", _chemistry())
    write_csv(folder / "incidents.csv", pd.DataFrame({"chainage": ["6+900", "20+750"], "leaks": [1, 1]}))
    write_csv(folder / "crossing_surveys.csv", _crossings())
    (folder / "ground.geojson").write_text(_ground(route).to_json(drop_id=True), encoding="utf-8")
    return _ENTRIES


def _within(km: Any, stretches: Any) -> Any:
    return np.any([(km >= start) & (km < end) for start, end in stretches], axis=0)


def _words(flags: Any, yes: str = "yes", no: str = "no") -> Any:
    return np.where(flags, yes, no)


def _pipe_records() -> pd.DataFrame:
    edges = np.unique([0, 60, 24.3, 25, 38.2, 38.6, *np.ravel(_SOUND_KM), 19.5, 22.5, 44.3])
    km = edges[:-1]
    sound = _within(km, _SOUND_KM)
    return pd.DataFrame(
        {
            "from_km": km,
            "to_km": edges[1:],
            "wall_mm": np.where(_within(km, [(24.3, 25), (38.2, 38.6)]), 14.3, 12.0),
            "coating": np.where(sound, "polyethylene", np.where(km < 44.3, "tape", "bitumen")),
            "coating_year": np.where(sound, 2019, 1988),
            "coating_initial_ohm_m2": np.where(sound, 300_000, 50_000),
            "double_seam": _words(km < 24.3),
            "ballast": _words(_within(km, [(19.5, 22.5), (24.3, 25)])),
            "pressure_ratio": np.where(km < 19.5, 0.86, 0.93),
            "patrols_per_month": 4,
            "leaks": 0,
            "failures": 0,
        }
    )


def _cover(random: np.random.Generator) -> pd.DataFrame:
    km = np.arange(0, 60, 0.5)
    cover = np.where(_within(km, _SOUND_KM), 1.5, random.normal(1.1, 0.12, len(km)).round(1))
    cover[_within(km, [(26, 27), (41, 42)])] = [0.6, 0.5, 0.7, 0.6]
    return pd.DataFrame(
        {
            "from": [format_chainage(place * 1000) for place in km],
            "to": [format_chainage(place * 1000 + 500) for place in km],
            "cover_m": cover,
            "signs": _words(~_within(km, [(15, 17), (41, 42)])),
        }
    )


def _corrosion(random: np.random.Generator) -> pd.DataFrame:
    km = np.arange(0, 60, 0.5)
    sound, poor = _within(km, _SOUND_KM), _within(km, _CRACKING_KM)
    wet = poor | _within(km, [(24, 25), (35, 35.5)])
    anodic, alternating = _within(km, [(38, 39)]), _within(km, [(37, 40)])
    resistance = np.select([sound, poor], [2.2e5, 180], 2200) * random.lognormal(0, 0.35, len(km))
    survey = pd.DataFrame(
        {
            "От, км": km,
            "До, км": km + 0.5,
            "Сопротивление изоляции, Ом·м²": resistance.round(-1),
            "Дефектов покрытия на км": np.select([sound, poor], [0, 8], 2),
            "Перезащита": _words(_within(km, [(5, 7), (39.5, 40.5)]), "да", "нет"),
            "ЭХЗ": _words(~_within(km, [(20, 22), (38, 39), (40.5, 42)]), "да", "нет"),
            "Грунтовые воды": _words(wet, "выше", "ниже"),
            "Удельное сопротивление грунта, Ом·м": (np.where(wet, 12, 55) * random.lognormal(0, 0.2, len(km))).round(1),
            "Блуждающие токи": np.select([anodic, alternating], ["анодные", "знакопеременные"], "нет"),
            "Плотность блуждающего тока, А/м²": np.where(anodic, 0.6, np.nan),
            "Обнаружен дефект": _words(_within(km, [(13, 13.5), (20.5, 21), (38.5, 39)]), "да", "нет"),
            "Год обследования": np.where(km < 29.1, 2024, 2022),
        }
    )
    return survey[~_within(km, [_UNSURVEYED_KM])]


def _chemistry() -> pd.DataFrame:
    edges = np.unique([0, 46, 55, *np.ravel(_SOUND_KM), *np.ravel(_CRACKING_KM)])
    km = edges[:-1]
    prone, bog = _within(km, _CRACKING_KM), _within(km, [(19.5, 22.5)])
    samples = pd.DataFrame(
        {
            "from_km": km,
            "to_km": edges[1:],
            "soil_ph": np.select([bog, prone], [4.8, 5.7], 7.1),
            "humus_percent": np.select([bog, prone], [35, 2.1], 0.3),
            "variable_wetting": _words(prone),
            "gleyed_soil": _words(prone),
            "sulphate_bacteria": _words(prone),
            "sulphides": _words(bog | (km == 39.5)),
            "bicarbonates": _words(~_within(km, _SOUND_KM)),
            "ammonium": _words(prone & (km != 5)),
            "coating_pockets": _words(prone),
            "scc_found": _words(np.isin(km, [5, 39.5])),
        }
    )
    return samples[km != 46]


def _ground(route: Route) -> gpd.GeoDataFrame:
    zones = [
        (0, 4.5, "sand", "none", "normal"),
        (4.5, 19.6, "loam", "none", "normal"),
        (19.6, 22.2, "peat", "low", "low"),
        (22.2, 24.7, "loam", "none", "medium"),
        (24.7, 25.1, "clay", "high", "medium"),
        (25.1, 29.5, "loam", "none", "normal"),
        (29.5, 37, "sand", "none", "normal"),
        (37, 47, "clay", "low", "medium"),
        (47, 60, "sand", "none", "normal"),
    ]
    shapes = []
    for start_km, end_km, *_ in zones:
        along = np.minimum(np.linspace(start_km, end_km, 2 + int(end_km - start_km)) * 1000, route.length_m)
        left, right = (np.column_stack(route.point_at(along, side)) for side in (-250, 250))
        shapes.append(shapely.Polygon(np.vstack([left, right[::-1]]).round(6)))
    table = pd.DataFrame([zone[2:] for zone in zones], columns=["soil", "ground_movement", "bearing_capacity"])
    return gpd.GeoDataFrame(table.assign(permafrost="no", seismicity=5), geometry=shapes, crs=4326)


def _crossings() -> pd.DataFrame:
    road = {"kind": "road", "encroachment": "no", "cover_ok": "yes", "cleared": "yes", "signs": "yes"}
    road |= {"test_posts": "yes", "protection": "both", "coating_ok": "yes", "casing": "ok", "acoustic": "none"}
    road |= {"wall_ratio": "0.98", "settlement": "yes", "surveyed": "2023-07-18"}
    water = {"kind": "water", "signs": "yes", "test_posts": "yes", "protected": "yes", "surveyed": "2021-08-24"}
    rows: list[dict[str, Any]] = [
        road | {"chainage": "7+200", "road_category": 4, "casing": "unsealed"},
        water | {"chainage": "24+600", "cover_m": 0.3, "water_depth_m": 3.5, "free_span": "no"},
        road | {"chainage": "28+200", "road_category": 2, "settlement": "no"},
        road
        | {"chainage": "38+400", "kind": "railway", "tracks": 2, "casing": "contact", "protection": "insufficient"},
        road | {"chainage": "41+900", "road_category": 3, "cover_ok": "no", "encroachment": "yes", "coating_ok": "no"},
    ]
    rows[1] |= {"bank_erosion": "yes", "coating_damaged": "yes"}
    table = pd.DataFrame(rows)
    return table[["chainage", *table.columns.drop("chainage")]]
