"""A network from afar: its sections stand in for the long layers, which are drawn only nearer."""

from dataclasses import replace

from geo_integrity.publish.qgis.styles import LayerStyle, layer_styles
from geo_integrity.publish.qgis.symbols import look_of
from geo_integrity.publish.qgis.wording import Wording
from geo_integrity.results.declarations import Layer

NEAR_SCALE = 500_000
RANKED_LISTS = ("group_ranking", "route_ranking")
_NAMED_SCALE = 3_000_000


def on_network(layer: Layer) -> Layer:
    """The sections are shown, in the worst class of their intervals: that of their mean would hide a bad stretch."""
    if layer.name != "sections":
        return layer
    worst = replace(layer.styles[0], field="worst_class", label=layer.field("worst_class").label)
    return replace(layer, styles=(worst, *layer.styles), visible=True, label_field="route_id")


def overview_styles(sections: Layer, wording: Wording) -> list[LayerStyle]:
    return layer_styles(sections, wording, replace(look_of(sections), size=0.9, outline=None, label_scale=_NAMED_SCALE))


def scale_range(layer: Layer) -> tuple[int, int]:
    """The denominators from which and to which it is drawn; 0 for no bound."""
    own = look_of(layer).smallest_scale
    if layer.name == "sections":
        return NEAR_SCALE, 0
    return 0, min(own or NEAR_SCALE, NEAR_SCALE) if layer.visible else own
