"""The QGIS project: the layers in groups, on a metric map that opens on the routes."""

import zipfile
from collections.abc import Mapping, Sequence
from functools import cache
from pathlib import Path

import numpy as np
from pyproj import CRS

from geo_integrity.corridor.grid import Zone
from geo_integrity.publish.qgis.atlas import atlas
from geo_integrity.publish.qgis.markup import escaped, tag
from geo_integrity.publish.qgis.network import RANKED_LISTS, on_network, overview_styles, scale_range
from geo_integrity.publish.qgis.styles import QGIS_VERSION, LayerStyle
from geo_integrity.publish.qgis.symbols import look_of
from geo_integrity.publish.qgis.wording import Wording
from geo_integrity.results.declarations import GROUPS, Layer
from geo_integrity.results.network import is_network
from geo_integrity.results.store import Results

_WIDEST_ZONE_DEGREES = 18
SIDES = ("xmin", "ymin", "xmax", "ymax")
_KINDS = {"Point": "Point", "LineString": "Line", "Polygon": "Polygon", "none": "No geometry"}


def project_document(
    results: Results, layers: Sequence[Layer], styles: Mapping[str, list[LayerStyle]], wording: Wording
) -> str:
    """`layers` go from bottom to top. The same results give the same bytes."""
    if has_overview := is_network(results):
        layers = [on_network(layer) for layer in layers]
        styles = {**styles, **{item.name: overview_styles(item, wording) for item in layers if item.name == "sections"}}
    source, top_down = f"./{results.geopackage.name}|layername=", layers[::-1]
    order = tag(
        "custom-order",
        *(tag("item", layer_id(layer.name)) for layer in top_down if layer.geometry != "none"),
        enabled=1,
    )
    drawn = [
        map_layer(layer, source, styles[layer.name], wording, scale_range(layer) if has_overview else None)
        for layer in top_down
    ]
    legend = [*_groups(top_down, source, wording), order]
    view, ids = _view(results), {layer.name: layer_id(layer.name) for layer in layers}
    layouts = [atlas(results, crs_tag(view[0]), view[1], ids, wording)] if "km_posts" in ids else []
    return document_of(results.project.name, results.credit(wording.language), view, legend, drawn, layouts=layouts)


def document_of(
    title: str,
    credit: str,
    view: tuple[str, dict[str, int]],
    legend: Sequence[str],
    layers: Sequence[str],
    relations: Sequence[str] = (),
    layouts: Sequence[str] = (),
) -> str:
    """A project's XML. `view` is its CRS and the box to open on."""
    crs, extent = view
    corners = (tag(side, str(value)) for side, value in extent.items())
    return tag(
        "qgis",
        tag("title", escaped(title)),
        tag("projectMetadata", tag("title", escaped(title)) + tag("abstract", escaped(credit))),
        tag("projectCrs", crs_tag(crs)),
        tag("layer-tree-group", *legend),
        tag(
            "mapcanvas",
            tag("units", "meters"),
            tag("extent", *corners),
            tag("destinationsrs", crs_tag(crs)),
            name="theMapCanvas",
        ),
        tag("projectlayers", *layers),
        tag("relations", *relations),
        _properties(),
        tag("Layouts", *layouts),
        tag("ProjectViewSettings", tag("DefaultViewExtent", crs_tag(crs), **extent)),
        version=QGIS_VERSION,
        projectname=title,
    )


def write_qgz(path: Path, document: str) -> None:
    with zipfile.ZipFile(path, "w") as archive:
        member = zipfile.ZipInfo(f"{path.stem}.qgs")
        member.external_attr = 0o644 << 16
        archive.writestr(member, f'<?xml version="1.0" encoding="UTF-8"?>\n{document}\n', zipfile.ZIP_DEFLATED, 1)


def _view(results: Results) -> tuple[str, dict[str, int]]:
    """The UTM zone of the middle, or Web Mercator for a network too wide for one, and the box to open on."""
    lon, lat = (np.concatenate([getattr(route, name) for route in results.routes.values()]) for name in ("lon", "lat"))
    lon = lon[0] + (lon - lon[0] + 180) % 360 - 180
    wide = np.ptp(lon) > _WIDEST_ZONE_DEGREES
    zone = Zone("EPSG:3857") if wide else Zone.utm((lon.min() + lon.max()) / 2, (lat.min() + lat.max()) / 2)
    x, y = zone.project(lon, lat)
    margin = 0.04 * max(np.ptp(x), np.ptp(y)) + results.settings.number("corridor.half_width_m")
    box = (x.min() - margin, y.min() - margin, x.max() + margin, y.max() + margin)
    return zone.crs, dict(zip(SIDES, map(round, box), strict=True))


@cache
def crs_tag(code: str) -> str:
    return tag("spatialrefsys", tag("wkt", escaped(CRS(code).to_wkt())), tag("authid", code))


def layer_id(name: str) -> str:
    """QGIS replaces an id of ten letters or fewer. Its lists confuse two of which one starts the other, and crash."""
    return f"geo_integrity_{name}_layer"


def _groups(layers: Sequence[Layer], source: str, wording: Wording) -> list[str]:
    """The legend goes by topic. What is drawn over what is set apart from it, by the declared order."""
    members: dict[str, list[Layer]] = {name: [] for name in GROUPS}
    for layer in sorted(layers, key=lambda layer: layer.geometry == "none"):
        is_table = layer.geometry == "none" and layer.name not in RANKED_LISTS
        members.setdefault("tables" if is_table else layer.group, []).append(layer)
    return [
        tag(
            "layer-tree-group",
            *(legend_entry(layer, source, wording) for layer in group),
            name=wording.group(name),
            checked="Qt::Checked",
            expanded=int(any(layer.visible for layer in group)),
        )
        for name, group in members.items()
        if group
    ]


def legend_entry(layer: Layer, source: str, wording: Wording) -> str:
    return tag(
        "layer-tree-layer",
        id=layer_id(layer.name),
        name=wording(layer.label),
        source=source + layer.name,
        providerKey="ogr",
        checked="Qt::Checked" if layer.visible else "Qt::Unchecked",
        expanded=int(layer.visible and layer.group == "risk"),
    )


def map_layer(
    layer: Layer, source: str, styles: Sequence[LayerStyle], wording: Wording, between: tuple[int, int] | None = None
) -> str:
    first, *others = styles
    # Only here: a layer that someone adds by itself should show at once, at any scale.
    largest, smallest = between or (0, look_of(layer).smallest_scale)
    scales = {"hasScaleBasedVisibilityFlag": int(largest + smallest > 0), "minScale": smallest, "maxScale": largest}
    named = [tag("map-layer-style", name=first.name)]
    named += [tag("map-layer-style", style.document(**scales), name=style.name) for style in others]
    return tag(
        "maplayer",
        tag("id", layer_id(layer.name)),
        tag("datasource", source + layer.name),
        tag("shortname", layer.name),
        tag("layername", escaped(wording(layer.label))),
        "" if layer.geometry == "none" else tag("srs", crs_tag("EPSG:4326")),
        tag("provider", "ogr", encoding="UTF-8"),
        tag("map-layer-style-manager", *named, current=first.name),
        first.body,
        type="vector",
        geometry=_KINDS[layer.geometry.removeprefix("Multi")],
        readOnly=1,
        **first.attributes,
        **scales,
    )


def _properties() -> str:
    units = tag("DistanceUnits", "meters", type="QString"), tag("AreaUnits", "m2", type="QString")
    return tag(
        "properties",
        tag("Paths", tag("Absolute", "false", type="bool")),
        tag("SpatialRefSys", tag("ProjectionsEnabled", "1", type="int")),
        tag("Measure", tag("Ellipsoid", "EPSG:7030", type="QString")),
        tag("Measurement", *units),
    )
