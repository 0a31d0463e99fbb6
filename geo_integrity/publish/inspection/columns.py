"""Defects as the documents print them, in English or Russian."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from geo_integrity.linear.calibration import format_chainage
from geo_integrity.linear.route import Route
from geo_integrity.messages import say, worded
from geo_integrity.results.declarations import declared_layer
from geo_integrity.results.stored_messages import map_distinct

_DECIMALS = {"mm": 1, "m": 2, "MPa": 2, "year": 1}


def label(layer: str, name: str, language: str) -> str:
    """
    >>> label("defects", "length_mm", "ru"), label("defects", "chainage", "en")
    ('Длина, мм', 'Chainage')
    """
    if name in ("chainage", "lon", "lat", "depth_percent"):
        return say(f"documents.{name}", language)
    return declared_layer(layer).field(name).heading(language)


def with_places(defects: pd.DataFrame, routes: Mapping[str, Route]) -> pd.DataFrame:
    """The defects with `chainage_m`, `lon` and `lat`."""
    places = np.empty((len(defects), 3))
    for route_id, rows in defects.groupby("route_id").indices.items():
        route, distance = routes[route_id], defects["distance_m"].to_numpy()[rows]
        places[rows] = np.column_stack([route.chainage_at(distance), *route.point_at(distance)])
    return defects.assign(chainage_m=places[:, 0], lon=places[:, 1].round(6), lat=places[:, 2].round(6))


def worst_first(defects: pd.DataFrame) -> pd.DataFrame:
    keys = pd.DataFrame(
        {
            "critical": defects["state"] != "critical",
            "margin": (defects["allowable_now_mpa"] / defects["pressure_mpa"]).clip(upper=1).fillna(1),
            "year": defects["repair_year"],
            "depth": -defects["depth_ratio"],
        }
    )
    return defects.loc[keys.sort_values(list(keys.columns), kind="stable").index]


def printed(rows: pd.DataFrame, layer: str, names: Sequence[str], language: str) -> pd.DataFrame:
    """These columns under their labels, with codes in words and figures rounded."""
    return pd.DataFrame({label(layer, name, language): column(rows, layer, name, language) for name in names})


def column(rows: pd.DataFrame, layer: str, name: str, language: str) -> pd.Series:
    if name == "chainage":
        return rows["chainage_m"].map(format_chainage, na_action="ignore")
    if name == "depth_percent":
        return (rows["depth_ratio"] * 100).round(1)
    values = rows[name] if name in rows else pd.Series(np.nan, index=rows.index)
    if name in ("lon", "lat") or values.isna().all():
        return values
    if name == "clock_h":
        return map_distinct(values, clock_text)
    field = declared_layer(layer).field(name)
    if field.message:
        return map_distinct(values, lambda text: worded(text, language))
    if field.type == "real" and field.unit in _DECIMALS:
        return values.astype(float).round(_DECIMALS[field.unit])
    if field.type == "real":
        return values.map(lambda value: float(f"{value:.3g}") if abs(value) < 100 else round(value), na_action="ignore")
    is_coded = field.type == "boolean" or field.values
    return map_distinct(values, lambda value: field.worded(value, language)) if is_coded else values


def chainage_to_cm(chainage_m: float) -> str:
    """
    >>> chainage_to_cm(12345.678), chainage_to_cm(999.996), chainage_to_cm(-20.5)
    ('12+345.68', '1+000.00', '-0+020.50')
    """
    kilometres, centimetres = divmod(round(abs(chainage_m) * 100), 100_000)
    return f"{'-' if chainage_m <= -0.005 else ''}{kilometres}+{centimetres / 100:06.2f}"


def clock_text(hours: float) -> str:
    """
    >>> clock_text(10.8), clock_text(0.5), clock_text(11.999)
    ('10:48', '12:30', '12:00')
    """
    whole, minutes = divmod(round(hours * 60), 60)
    return f"{whole % 12 or 12}:{minutes:02}"
