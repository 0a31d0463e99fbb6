"""A print layout on A4, with a page for each kilometre post."""

from collections.abc import Mapping

from geo_integrity.messages import say
from geo_integrity.publish.qgis.markup import tag
from geo_integrity.publish.qgis.symbols import computed
from geo_integrity.publish.qgis.wording import Wording
from geo_integrity.results.declarations import declared_layer
from geo_integrity.results.network import is_network, rankings
from geo_integrity.results.store import Results

SCALE = 12_500
"""The map is then over 2 km each way, so the pages overlap and the route's ends are on them."""
_PAGE, _MAP, _LABEL, _LEGEND, _SCALE_BAR = 65638, 65639, 65641, 65642, 65646
_MAP_MM = (222, 172)
_MAP_ID = "{6e0a1d52-0c1b-4c57-9d55-000000000001}"
_OWN_ZONE = "'EPSG:' || (if($y < 0, 32701, 32601) + floor(($x + 180) / 6) % 60)"
"""The UTM zone of a page's post. No one projection keeps the scale true over a network."""
_Box = tuple[int, int, int, int]


def atlas(results: Results, crs: str, view: Mapping[str, int], ids: Mapping[str, str], wording: Wording) -> str:
    """`crs` is markup, and `ids` gives each layer's id. Users' text goes in by variables, and so stays text."""
    language, route = wording.language, '[% "route_id" %], ' * (len(results.routes) > 1)
    variables = {
        "line_name": f"{results.summary['name']}, {results.summary['year']}",
        "line_credit": results.credit(language),
    }
    page = f'{route}{wording.unit("km")} [% "label" %]'
    return tag(
        "Layout",
        tag("PageCollection", _item(_PAGE, (0, 0, 297, 210))),
        _map(crs, view, _OWN_ZONE if is_network(results) else None),
        _label("[% @line_name %]", (8, 7, 222, 14), 13),
        _label(page, (234, 7, 56, 14), 13),
        _label(say("answers.atlas.page", language, scale=SCALE), (234, 187, 56, 7), 9),
        _label(f"{say('answers.atlas.note', language)} [% @line_credit %]", (8, 195, 282, 9), 7),
        _legend(ids, wording),
        _scale_bar(wording),
        tag("customproperties", tag("Option", *_variables(variables), type="Map")),
        tag(
            "Atlas",
            enabled=1,
            coverageLayer=ids["km_posts"],
            pageNameExpression='"route_id" || \', \' || "label"',
            filenamePattern="'page_' || @atlas_featurenumber",
            sortFeatures=1,
            sortKey='"route_id" || lpad(to_string(to_int("distance_m")), 9, \'0\')',
            sortAscending=1,
            **_first_route(results),
        ),
        name=say("answers.atlas.name", language),
        units="mm",
        printResolution=200,
    )


def _first_route(results: Results) -> dict[str, object]:
    """A network's atlas starts on its riskiest route. The user changes the filter for another."""
    if not is_network(results):
        return {}
    name = rankings(results).routes["route_id"].iloc[0].replace("\\", "\\\\").replace("'", "''")
    return {"filterFeatures": 1, "featureFilter": f"\"route_id\" = '{name}'"}


def _variables(values: Mapping[str, str]) -> list[str]:
    return [
        tag("Option", *(tag("Option", type="QString", value=text) for text in texts), name=name, type="StringList")
        for name, texts in (("variableNames", values.keys()), ("variableValues", values.values()))
    ]


def _item(kind: int, box: _Box, *children: str, defined: object = "", **attributes: object) -> str:
    left, top, width, height = box
    place = {"position": f"{left},{top},mm", "size": f"{width},{height},mm"}
    return tag(
        "LayoutItem",
        tag("LayoutObject", str(defined)),
        *children,
        type=kind,
        visibility=1,
        **place,
        **attributes,
    )


def _map(crs: str, view: Mapping[str, int], page_crs: str | None) -> str:
    x, y = (view["xmin"] + view["xmax"]) / 2, (view["ymin"] + view["ymax"]) / 2
    across, up = (side * SCALE / 2000 for side in _MAP_MM)
    return _item(
        _MAP,
        (8, 21, *_MAP_MM),
        tag("Extent", xmin=x - across, xmax=x + across, ymin=y - up, ymax=y + up),
        tag("crs", crs),
        tag("AtlasMap", atlasDriven=1, scalingMode=0),
        defined=computed("dataDefinedCrs", page_crs, "dataDefinedProperties") if page_crs else "",
        uuid=_MAP_ID,
        id="map",
        frame="true",
        outlineWidthM="0.2,mm",
    )


def _label(text: str, box: _Box, points: int) -> str:
    return _item(_LABEL, box, tag("LabelFont", description=_font(points)), labelText=text, halign=1, valign=32)


def _legend(ids: Mapping[str, str], wording: Wording) -> str:
    entries = [
        tag("layer-tree-layer", id=ids[name], name=wording(declared_layer(name).label), checked="Qt::Checked")
        for name in ("risk", "work_sites", "object_areas")
        if name in ids
    ]
    styles = [
        tag("style", tag("styleFont", description=_font(points)), name=name, marginTop=top, marginLeft=left)
        for name, points, top, left in (("subgroup", 9, 3, 0), ("symbol", 8, 1.2, 0), ("symbolLabel", 8, 1.2, 2))
    ]
    return _item(
        _LEGEND,
        (232, 19, 58, 150),
        tag("styles", *styles),
        tag("layer-tree-group", *entries),
        map_uuid=_MAP_ID,
        title="",
        symbolWidth=6,
        symbolHeight=3,
        resizeToContents=0,
    )


def _scale_bar(wording: Wording) -> str:
    segments = {"numSegments": 2, "numSegmentsLeft": 0, "numUnitsPerSegment": 250, "numMapUnitsPerScaleBarUnit": 1}
    return _item(
        _SCALE_BAR,
        (232, 174, 56, 12),
        tag("scaleBarFont", description=_font(8)),
        mapUuid=_MAP_ID,
        style="Single Box",
        unitType="meters",
        unitLabel=wording.unit("m"),
        height=2,
        **segments,
    )


def _font(points: int) -> str:
    return f"Arial,{points},-1,5,50,0,0,0,0,0"
