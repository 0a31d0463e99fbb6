"""Styles inside a GeoPackage, where QGIS finds them when a bare layer is added."""

import sqlite3
from collections.abc import Iterable, Mapping, Sequence
from contextlib import closing
from pathlib import Path

from geo_integrity.publish.qgis.styles import LayerStyle, layer_styles
from geo_integrity.publish.qgis.wording import Wording
from geo_integrity.results.declarations import Layer
from geo_integrity.results.geopackage import GEOMETRY

STYLE_MARK = "Geo Integrity"
"""The description of a style that is ours to replace."""
_TABLE = """CREATE TABLE IF NOT EXISTS layer_styles (
    id INTEGER PRIMARY KEY AUTOINCREMENT NOT NULL, f_table_catalog TEXT(256), f_table_schema TEXT(256),
    f_table_name TEXT(256), f_geometry_column TEXT(256), styleName TEXT, styleQML TEXT, styleSLD TEXT,
    useAsDefault BOOLEAN, description TEXT, owner TEXT(30), ui TEXT(30),
    update_time DATETIME DEFAULT (strftime('%Y-%m-%dT%H:%M:%fZ', 'now')))"""


def style_geopackage(path: Path, layers: Iterable[Layer], wording: Wording) -> dict[str, list[LayerStyle]]:
    """Store the layers' styles, and return them. A style that the user saved there stays, and stays the default."""
    styles = {}
    with closing(sqlite3.connect(path)) as database, database:
        database.execute("PRAGMA synchronous = OFF")
        database.execute(_TABLE)
        database.execute(
            "INSERT OR IGNORE INTO gpkg_contents (table_name, data_type, identifier, srs_id) "
            "VALUES ('layer_styles', 'attributes', 'layer_styles', 0)"
        )
        database.execute("DELETE FROM layer_styles WHERE description = ?", [STYLE_MARK])
        for layer in layers:
            styles[layer.name] = layer_styles(layer, wording)
            _store(database, layer, styles[layer.name])
    return styles


def _store(database: sqlite3.Connection, layer: Layer, styles: Sequence[LayerStyle]) -> None:
    query = "SELECT styleName, useAsDefault FROM layer_styles WHERE f_table_name = ?"
    theirs: Mapping[str, int] = dict(database.execute(query, [layer.name]))
    column = "" if layer.geometry == "none" else GEOMETRY
    database.executemany(
        "INSERT INTO layer_styles (f_table_catalog, f_table_schema, f_table_name, f_geometry_column, styleName, "
        "styleQML, styleSLD, useAsDefault, description, owner) VALUES ('', '', ?, ?, ?, ?, '', ?, ?, '')",
        [
            (layer.name, column, style.name, style.document(), not (at or any(theirs.values())), STYLE_MARK)
            for at, style in enumerate(styles)
            if style.name not in theirs
        ],
    )
