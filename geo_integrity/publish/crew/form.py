"""The GeoPackage that a crew fills in with QField, under the names that `readers.dig_forms` reads back."""

from collections.abc import Sequence
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyogrio
import shapely

from geo_integrity.publish.crew.waypoints import short_name
from geo_integrity.publish.inspection.columns import chainage_to_cm, column
from geo_integrity.publish.inspection.dig_sheets import listed_rows
from geo_integrity.publish.inspection.digs import Dig
from geo_integrity.readers.dig_forms.geopackage import DIGS_LAYER, FINDINGS_LAYER
from geo_integrity.readers.dig_forms.page import DATES, FINDINGS, SIZES

FIELDS = {
    DIGS_LAYER: (
        *("dig", "name", *DATES, "safe_work_pressure_mpa", "plan", "route", "chainage", "marker", "marker_distance_m"),
        *("joint", "weld_distance_m", "clock", "against", "defect_id"),
    ),
    FINDINGS_LAYER: (
        *("dig", "defect_id", "joint", "weld_distance_m", "clock", "to_do", *FINDINGS, "date", "chainage"),
        *("listed_kind", "listed_depth", "listed_length"),
    ),
}
"""In the order of the forms."""
_NUMBERS = (*SIZES, "safe_work_pressure_mpa", "marker_distance_m", "weld_distance_m", "listed_depth", "listed_length")
_TYPES = {"dig": pa.int32(), "against": pa.bool_()}
_TYPES |= dict.fromkeys(DATES, pa.date32()) | dict.fromkeys(_NUMBERS, pa.float64())


def write_form(path: Path, digs: Sequence[Dig], language: str) -> None:
    heads = pd.concat([dig.head for dig in digs], ignore_index=True)
    heads["defect_id"] = heads["defect_id"].mask([dig.is_moved for dig in digs])  # finds are measured from its place
    shown = ("safe_work_pressure_mpa", "marker", "marker_distance_m", "joint", "weld_distance_m", "defect_id")
    heads = heads[["lon", "lat"]].assign(
        **{name: column(heads, "defects", name, language) for name in shown},
        dig=[dig.number for dig in digs],
        name=list(map(short_name, digs)),
        plan=["\n".join(f"{label}: {value}" for label, value in (*dig.facts, *dig.cautions)) for dig in digs],
        route=heads["route_id"],
        chainage=heads["chainage_m"].map(chainage_to_cm),
        clock=column(heads, "defects", "clock_h", language),
        against=[dig.is_against for dig in digs],
    )
    listed = [listed_rows(dig, language).assign(dig=dig.number, **dig.defects[["lon", "lat"]]) for dig in digs]
    for name, rows in ((DIGS_LAYER, heads), (FINDINGS_LAYER, pd.concat(listed))):
        rows = rows.reindex(columns=[*FIELDS[name], "lon", "lat"]).astype(object)
        values = rows.where(rows.notna(), None)
        table = {key: pa.array(values[key].tolist(), _TYPES.get(key, pa.string())) for key in FIELDS[name]}
        points = shapely.points(rows[["lon", "lat"]].to_numpy(float))
        pyogrio.write_arrow(
            pa.table(table | {"geom": pa.array(shapely.to_wkb(points), pa.binary())}),
            path,
            layer=name,
            driver="GPKG",
            geometry_name="geom",
            geometry_type="Point",
            crs="EPSG:4326",
            dataset_options={"VERSION": "1.3"},
        )
