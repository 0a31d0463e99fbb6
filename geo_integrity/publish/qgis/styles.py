"""A layer's declaration as QGIS styles: renderer, labels, field aliases and value labels."""

import math
from dataclasses import dataclass

from geo_integrity.publish.qgis.markup import escaped, tag
from geo_integrity.publish.qgis.symbols import LONG_M, Look, levels, look_of, rgba, symbol, understated_below
from geo_integrity.publish.qgis.wording import Wording
from geo_integrity.results.declarations import UNKNOWN_COLOUR, UNKNOWN_LABEL, Layer, Style, StyleClass

QGIS_VERSION = "3.22.0"
_POST_STEP = (
    "CASE WHEN coalesce(@map_scale, 0) < 100000 THEN 1 WHEN @map_scale < 400000 THEN 5 "
    "WHEN @map_scale < 1000000 THEN 10 WHEN @map_scale < 5000000 THEN 50 ELSE 500 END"
)
_AROUND_POINT, _ALONG_LINE = 0, 2
_LABELLED_SITES = 20
_AT_THE_MIDDLE = {
    "geometryGenerator": "centroid($geometry)",
    "geometryGeneratorEnabled": 1,
    "geometryGeneratorType": "PointGeometry",
}
_OBSTACLE = tag(
    "labeling",
    tag("settings", tag("text-style"), tag("placement"), tag("rendering", drawLabels=0, obstacle=1, obstacleFactor=1)),
    type="simple",
)
"""No labels of its own, but those of other layers keep off it."""


@dataclass(frozen=True)
class LayerStyle:
    name: str
    attributes: dict[str, object]
    body: str
    """What stands inside a style file's root, and inside a project's `maplayer`."""

    def document(self, **more: object) -> str:
        return tag("qgis", self.body, version=QGIS_VERSION, **self.attributes, **more)


def layer_styles(layer: Layer, wording: Wording, look: Look | None = None) -> list[LayerStyle]:
    """One for each declared way of colouring it, the default first."""
    name, fields = wording(layer.label), _fields(layer, wording)
    if layer.geometry == "none":
        return [LayerStyle(name, {}, fields)]
    look = look or look_of(layer)
    labels = _labels(layer, look, wording)
    attributes: dict[str, object] = {"labelsEnabled": int(bool(labels))}
    shared = labels + fields
    if not layer.styles:
        return [LayerStyle(name, attributes, _plain(layer, look, wording) + shared)]
    return [
        LayerStyle(wording(style.label), attributes, _classed(layer, style, look, wording) + shared)
        for style in layer.styles
    ]


def _plain(layer: Layer, look: Look, wording: Wording) -> str:
    symbols = tag("symbols", symbol(look, layer.colour, 0))
    if layer.name != "km_posts":
        return tag("renderer-v2", symbols, type="singleSymbol")
    thinned = f'to_int("{wording.column(layer.field("label"))}") % {_POST_STEP} = 0'
    rule = tag("rule", key="posts", symbol=0, filter=thinned, label=wording(layer.label))
    return tag("renderer-v2", tag("rules", rule, key="all"), symbols, type="RuleRenderer")


def _classed(layer: Layer, style: Style, look: Look, wording: Wording) -> str:
    """Text gets categories. Numbers get rules: QGIS's own ranges hide a null, and include their upper end."""
    field = layer.field(style.field)
    rest, column = StyleClass(UNKNOWN_COLOUR, UNKNOWN_LABEL), wording.column(field)
    classes = [item for item in style.classes if (item.colour, item.label) != (rest.colour, rest.label)]
    colours, labels = [item.colour for item in (*classes, rest)], [wording(item.label) for item in (*classes, rest)]
    heights = levels(layer, colours)
    symbols = tag("symbols", *(symbol(look, colour, at, heights[at]) for at, colour in enumerate(colours)))
    if field.type == "text":
        values = [*(item.value for item in classes), ""]  # the empty category takes nulls and all other values
        items = (
            tag("category", value=value, symbol=at, label=labels[at], render="true") for at, value in enumerate(values)
        )
        return tag(
            "renderer-v2", tag("categories", *items), symbols, type="categorizedSymbol", attr=column, symbollevels=1
        )
    tests = [*(_condition(style, item, f'"{column}"') for item in classes), _otherwise(style, f'"{column}"')]
    if (below := understated_below(style)) is not None:
        coverage = wording.column(layer.field("surroundings_coverage"))
        doubt = f'("{column}" < {below!r} AND coalesce("{coverage}", 0) < {wording.covered_share!r})'
        tests = [*(f"{test} AND NOT {doubt}" for test in tests[:-1]), f"{tests[-1]} OR {doubt}"]
    rules = (tag("rule", key=f"class{at}", symbol=at, filter=test, label=labels[at]) for at, test in enumerate(tests))
    return tag("renderer-v2", tag("rules", *rules, key="all"), symbols, type="RuleRenderer", symbollevels=1)


def _condition(style: Style, item: StyleClass, column: str) -> str:
    if not style.is_graduated:
        return f"{column} = {str(item.value).upper()}"
    lower = max((other.below for other in style.classes if other.below < item.below), default=-math.inf)
    bounds = [
        f"{column} {sign} {value!r}" for sign, value in ((">=", lower), ("<", item.below)) if math.isfinite(value)
    ]
    return " AND ".join(bounds) or f"{column} IS NOT NULL"


def _otherwise(style: Style, column: str) -> str:
    """Spelled out: QGIS 3.22 lets an ELSE rule match every feature when it picks their symbols."""
    if not style.is_graduated:
        return f"{column} IS NULL OR {column} NOT IN ({', '.join(str(item.value).upper() for item in style.classes)})"
    top = style.classes[-1].below
    return f"{column} IS NULL" + f" OR {column} >= {top!r}" * math.isfinite(top)


def _labels(layer: Layer, look: Look, wording: Wording) -> str:
    if layer.label_field is None:
        return _OBSTACLE if layer.name == "risk" else ""
    column, is_post = wording.column(layer.field(layer.label_field)), layer.name == "km_posts"
    expression = {
        "km_posts": f"'{wording.unit('km')} ' || \"{column}\"",
        "work_sites": f"if(rank <= {_LABELLED_SITES} AND length_m <= {LONG_M}, '№ ' || rank, NULL)",
    }.get(layer.name)
    text = tag(
        "text-style",
        tag("text-buffer", bufferDraw=1, bufferSize=0.8, bufferSizeUnits="MM", bufferColor=rgba("#ffffff")),
        fieldName=expression or column,
        isExpression=int(expression is not None),
        fontFamily="Arial",
        fontSize=8 if is_post else 9,
        fontSizeUnit="Point",
        fontWeight=50 if is_post else 75,
        textColor=rgba("#4a4a4a" if is_post else "#111111"),
    )
    middle = _AT_THE_MIDDLE if layer.name == "work_sites" else {}
    way = _ALONG_LINE if look.kind == "line" and not middle else _AROUND_POINT
    placement = tag(
        "placement", placement=way, placementFlags=10, dist=3.5, distUnits="MM", priority=6 if is_post else 9, **middle
    )
    scales = {"scaleVisibility": int(look.label_scale > 0), "scaleMin": 0, "scaleMax": look.label_scale}
    return tag("labeling", tag("settings", text, placement, tag("rendering", drawLabels=1, **scales)), type="simple")


def _fields(layer: Layer, wording: Wording) -> str:
    aliases = (tag("alias", field=wording.column(field), name=wording.alias(field)) for field in layer.fields)
    widgets = (
        tag("field", value_map(labels), name=wording.column(field))
        for field in layer.fields
        if (labels := wording.value_labels(field))
    )
    titles = [
        field for name in (layer.label_field, "name", layer.id_field) for field in layer.fields if field.name == name
    ]
    title = "coalesce({})".format(", ".join(f'"{wording.column(field)}"' for field in titles))
    return tag("fieldConfiguration", *widgets) + tag("aliases", *aliases) + tag("previewExpression", escaped(title))


def value_map(labels: dict[str, str]) -> str:
    pairs = (
        tag("Option", tag("Option", type="QString", name=text, value=code), type="Map") for code, text in labels.items()
    )
    return tag(
        "editWidget",
        tag("config", tag("Option", tag("Option", *pairs, type="List", name="map"), type="Map")),
        type="ValueMap",
    )
