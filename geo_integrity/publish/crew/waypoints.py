"""The digs as waypoints. A navigator shows a few Latin letters, so dig 12 is `D12`."""

from collections.abc import Sequence
from pathlib import Path

from geo_integrity.messages import say
from geo_integrity.publish.inspection.digs import Dig
from geo_integrity.publish.qgis.markup import escaped, tag

_HEAD = '<?xml version="1.0" encoding="UTF-8"?>\n'


def short_name(dig: Dig) -> str:
    return f"D{dig.number}"


def write_gpx(path: Path, digs: Sequence[Dig], language: str) -> None:
    points = (
        tag("wpt", tag("name", short_name(dig)), tag("desc", _about(dig, language)), lat=dig.point[1], lon=dig.point[0])
        for dig in digs
    )
    document = tag("gpx", *points, version="1.1", creator="Geo Integrity", xmlns="http://www.topografix.com/GPX/1/1")
    path.write_text(_HEAD + document, encoding="utf-8")


def write_kml(path: Path, digs: Sequence[Dig], title: str, language: str) -> None:
    points = (
        tag(
            "Placemark",
            tag("name", short_name(dig)),
            tag("description", escaped(_about(dig, language))),  # viewers read it as HTML
            tag("Point", tag("coordinates", "{:.6f},{:.6f}".format(*dig.point))),
        )
        for dig in digs
    )
    document = tag("kml", tag("Document", tag("name", escaped(title)), *points), xmlns="http://www.opengis.net/kml/2.2")
    path.write_text(_HEAD + document, encoding="utf-8")


def _about(dig: Dig, language: str) -> str:
    head = dig.head.iloc[0]
    facts = {"route": head["route_id"], "at": dig.chainage, "mpa": head["safe_work_pressure_mpa"]}
    return escaped(say("crew.waypoint", language, number=dig.number, **facts))
