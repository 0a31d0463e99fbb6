"""The QField project: the digs and their defects with forms, over our own objects, so that it needs no network."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import pyogrio
import shapely

from geo_integrity.corridor.grid import Zone
from geo_integrity.linear.geodesy import degrees_per_metre
from geo_integrity.messages import say
from geo_integrity.publish.crew.form import FIELDS
from geo_integrity.publish.inspection.dig_sheets import form_choices
from geo_integrity.publish.inspection.digs import Dig
from geo_integrity.publish.qgis import project as parts
from geo_integrity.publish.qgis.markup import escaped, options, tag
from geo_integrity.publish.qgis.styles import layer_styles, value_map
from geo_integrity.publish.qgis.symbols import Look, rgba, symbol
from geo_integrity.publish.qgis.wording import wording_of
from geo_integrity.readers.dig_forms.geopackage import DIGS_LAYER, FINDINGS_LAYER
from geo_integrity.readers.dig_forms.page import DATES, FINDINGS, SIZES
from geo_integrity.results.declarations import declared_layer
from geo_integrity.results.store import Results

FORM, GROUND, PROJECT = "findings.gpkg", "ground.gpkg", "crew.qgz"
_GROUND_LAYERS = ("valves", "km_posts", "routes", "object_points", "object_lines", "object_areas")
_AROUND_M = 1000.0
_OF_A_FIND = ("dig", "joint", "weld_distance_m", "clock", "date", "chainage")
_EDITED = {DIGS_LAYER: DATES, FINDINGS_LAYER: (*FINDINGS, *_OF_A_FIND)}
_IS_DONE = {
    DIGS_LAYER: '"date" IS NOT NULL',
    FINDINGS_LAYER: '"depth_mm" IS NOT NULL OR "repair_method" IS NOT NULL',
}
_TITLES = {
    DIGS_LAYER: 'concat("name", \'  \', "chainage")',
    FINDINGS_LAYER: "concat('D', \"dig\", '  ', \"weld_distance_m\", '  ', \"clock\", '  ', \"to_do\")",
}
_RELATION = "findings_of_dig"
_NULL = "{2839923C-8B7D-419E-B84B-CA2FE9B80EC7}"
"""How a value map of QGIS says that there is no value."""


def write_project(folder: Path, results: Results, digs: Sequence[Dig], title: str, language: str) -> None:
    """With the ground around the digs. The form's own GeoPackage is written apart."""
    wording, points = replace(wording_of(results), language=language), np.array([dig.point for dig in digs])
    layers, source = (
        list(map(declared_layer, _write_ground(folder / GROUND, results, points))),
        f"./{GROUND}|layername=",
    )
    zone = Zone.utm(*points[0])
    x, y = zone.project(*points.T)
    box = np.r_[x.min(), y.min(), x.max(), y.max()] + np.array([-1, -1, 1, 1]) * _AROUND_M / 2
    own = [(name, say(f"crew.layer.{name}", language)) for name in (FINDINGS_LAYER, DIGS_LAYER)]
    legend = [
        tag("layer-tree-layer", id=parts.layer_id(name), name=label, checked="Qt::Checked") for name, label in own
    ]
    legend += [parts.legend_entry(replace(layer, visible=True), source, wording) for layer in layers]
    drawn = [_form_layer(name, label, language) for name, label in own]
    drawn += [parts.map_layer(layer, source, layer_styles(layer, wording), wording) for layer in layers]
    relation = tag(
        "relation",
        tag("fieldRef", referencingField="dig", referencedField="dig"),
        id=_RELATION,
        name=own[0][1],
        referencingLayer=parts.layer_id(FINDINGS_LAYER),
        referencedLayer=parts.layer_id(DIGS_LAYER),
        strength="Association",
    )
    view = zone.crs, dict(zip(parts.SIDES, map(round, box), strict=True))
    document = parts.document_of(title, results.credit(language), view, legend, drawn, [relation])
    parts.write_qgz(folder / PROJECT, document)


def _write_ground(path: Path, results: Results, points: np.ndarray) -> list[str]:
    """The layers that have anything there. Routes, posts and valves are whole."""
    reach = _AROUND_M * np.array([degrees_per_metre(lat) for lat in points[:, 1]])
    boxes, written = shapely.box(*(points - reach).T, *(points + reach).T), []
    for name in _GROUND_LAYERS:
        rows = results.layer(name)
        if name.startswith("object_"):
            rows = rows.iloc[np.unique(rows.sindex.query(boxes)[1])]
        if len(rows):
            pyogrio.write_dataframe(
                rows.set_geometry(rows.force_2d()), path, layer=name, dataset_options={"VERSION": "1.3"}
            )
            written.append(name)
    return written


def _form_layer(name: str, label: str, language: str) -> str:
    fields = FIELDS[name]
    aliases = (tag("alias", field=key, name=say(f"crew.label.{key}", language)) for key in fields)
    widgets = (tag("field", _widget(key, language), name=key) for key in fields)
    editable = (tag("field", name=key, editable=int(key in _EDITED[name])) for key in fields)
    shown = [tag("attributeEditorField", name=key, index=at, showLabel=1) for at, key in enumerate(fields, 1)]
    if name == DIGS_LAYER:
        shown.append(
            tag("attributeEditorRelation", name=_RELATION, relation=_RELATION, relationWidgetTypeId="relation_editor")
        )
    rules = {key: f'"{key}" IS NULL OR "{key}" >= 0' for key in SIZES if key in fields}
    return tag(
        "maplayer",
        tag("id", parts.layer_id(name)),
        tag("datasource", f"./{FORM}|layername={name}"),
        tag("layername", escaped(label)),
        tag("srs", parts.crs_tag("EPSG:4326")),
        tag("provider", "ogr", encoding="UTF-8"),
        _renderer(name, language),
        _labels() if name == DIGS_LAYER else "",
        tag("fieldConfiguration", *widgets),
        tag("aliases", *aliases),
        tag("constraints", *(tag("constraint", field=key, constraints=4, exp_strength=1) for key in rules)),
        tag("constraintExpressions", *(tag("constraint", field=key, exp=rule) for key, rule in rules.items())),
        tag("editable", *editable),
        tag("editorlayout", "tablayout"),
        tag("attributeEditorForm", *shown),
        tag("previewExpression", escaped(_TITLES[name])),
        tag("customproperties", options(**{"QFieldSync/is_geometry_locked": "true"} if name == DIGS_LAYER else {})),
        type="vector",
        geometry="Point",
        readOnly=0,
        labelsEnabled=int(name == DIGS_LAYER),
        hasScaleBasedVisibilityFlag=int(name == FINDINGS_LAYER),
        minScale=2500,
        maxScale=0,
    )


def _widget(name: str, language: str) -> str:
    if choices := form_choices(language).get(name):
        return value_map({_NULL: "—"} | choices)
    if name in DATES:
        shown = "dd.MM.yyyy" if language == "ru" else "yyyy-MM-dd"
        config = options(allow_null="true", calendar_popup="true", display_format=shown, field_format="yyyy-MM-dd")
        return tag("editWidget", tag("config", config), type="DateTime")
    config = options(IsMultiline=str(name in ("plan", "comment")).lower())
    return tag("editWidget", tag("config", config), type="CheckBox" if name == "against" else "TextEdit")


def _renderer(name: str, language: str) -> str:
    look = Look("marker", 5.0 if name == DIGS_LAYER else 2.6, outline="#ffffff")
    classes = (("open", f"NOT ({_IS_DONE[name]})", "#c1121f"), ("filled", _IS_DONE[name], "#1f62b0"))
    rules = (
        tag("rule", key=key, symbol=at, filter=test, label=say(f"crew.{key}", language))
        for at, (key, test, _) in enumerate(classes)
    )
    symbols = (symbol(look, colour, at) for at, (*_, colour) in enumerate(classes))
    return tag("renderer-v2", tag("rules", *rules, key="all"), tag("symbols", *symbols), type="RuleRenderer")


def _labels() -> str:
    halo = tag("text-buffer", bufferDraw=1, bufferSize=1, bufferSizeUnits="MM", bufferColor=rgba("#ffffff"))
    text = tag("text-style", halo, fieldName="name", fontSize=12, fontWeight=75, textColor=rgba("#111111"))
    placement = tag("placement", placement=0, dist=3, distUnits="MM", priority=10)
    return tag("labeling", tag("settings", text, placement, tag("rendering", drawLabels=1)), type="simple")
