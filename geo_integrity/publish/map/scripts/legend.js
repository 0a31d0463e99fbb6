// The switch that colours the route, the legend, and the banners over the map.

import { baseMap, hostOf } from "map/basemap.js";
import { CATALOGUE, DATA, IS_SERVED } from "map/data.js";
import { button, byId, fill, make, markChosen, swatch, text } from "map/dom.js";
import { colourOf, isObjects, layerNamed, LAYERS, OBJECT_LAYERS, RISK, RISK_STYLE, WORK_LAYER } from "map/layers.js";
import { page } from "map/page.js";
import { painter } from "map/painter.js";
import { checkService, followResults, service } from "map/service.js";
import { kilometres, own, percent, pick, unitName, whole, word } from "map/words.js";
import { WORKS } from "map/works.js";

export const legendRow = (item, shape, figure) => text("div.key", swatch(item.colour, shape), text("span.grow", pick(item.label)), figure && text("span.figure", figure));

/** A style's classes, the worst first. */
export function legendClasses(style) {
  const known = style.classes.filter((item) => item !== style.unknown);
  return [...(style.worst_first ? known : known.reverse()), style.unknown];
}

/** Buttons, and for a small screen a list. */
export function drawColourings() {
  const name = (style) => pick(own(CATALOGUE.words, `short_${style.field}`) ?? style.label);
  fill(byId("colourings"), RISK.styles.map((style) => make("button", { type: "button", value: style.field, title: pick(style.label) }, name(style))));
  fill(byId("colouring"), RISK.styles.map((style) => make("option", { value: style.field }, name(style))));
  byId("colourings").ariaLabel = byId("colouring").ariaLabel = word("colouring");
  markColouring();
}

export function markColouring() {
  markChosen(byId("colourings"), RISK.style.field);
  Object.assign(byId("colouring"), { value: RISK.style.field });
}

/** For each layer on the map, the shape in which each of its colours is drawn. Objects have their keys with their switch. */
function drawnKeys() {
  const drawn = new Map(WORK_LAYER ? [[WORK_LAYER, new Map()]] : []);
  for (const { layer, colour, symbol } of [...(painter.scene?.targets ?? [])].reverse().filter((target) => !isObjects(target.layer))) {
    const shapes = drawn.get(layer) ?? drawn.set(layer, new Map()).get(layer);
    if (shapes.get(colour) !== "triangle") shapes.set(colour, symbol ?? (layer.shape === "area" ? "area" : "line"));
  }
  for (const colour of WORKS.map((work) => colourOf(WORK_LAYER, work))) drawn.get(WORK_LAYER).set(colour, WORK_LAYER.name === "plan" ? "line" : "ring"); // the chart has them all
  const cells = layerNamed("cells");
  if (cells.visible) drawn.set(cells, new Map(legendClasses(cells.style).map(({ colour }) => [colour, "area"])));
  return [...drawn].filter(([, shapes]) => shapes.size);
}

function layerKeys([layer, shapes]) {
  if (!layer.style) return text("div.group", legendRow(layer, shapes.get(layer.colour)));
  const detail = (layer.styles.length > 1 && layer.style !== layer.styles[0]) || layer.style.graduated ? pick(layer.style.label) : "";
  const classes = legendClasses(layer.style).filter(({ colour }) => shapes.has(colour));
  return text("div.group", text("h2", pick(layer.label), text("small", detail)), classes.map((item) => legendRow(item, shapes.get(item.colour))), layer.name === "work_sites" && text("small", word("square_key")));
}

/** The route's classes, then those of the other layers that are in view. */
export function drawLegend() {
  const { style, fields } = RISK;
  const lengthOf = (item) => style === RISK_STYLE && `${kilometres(1000 * DATA.summary.km_by_class[item.value])} ${unitName("km")}`;
  fill(
    byId("legend"),
    text("div.group", text("h2", pick(style.label), text("small", unitName(fields[style.field].unit))), legendClasses(style).map((item) => legendRow(item, "stretch", lengthOf(item)))),
    page.trial.length > 0 && text("div.group", text("small", word("trial_key"))),
    drawnKeys().map(layerKeys),
  );
}

function omissions() {
  const counts = (layers) => {
    const [total, kept] = ["count", "kept"].map((key) => layers.reduce((sum, layer) => sum + layer[key], 0));
    return kept < total && { count: whole(total - kept), total: whole(total) };
  };
  const [objects, defects] = [counts(OBJECT_LAYERS), counts(LAYERS.filter((layer) => layer.name === "defects" && layer.kept))];
  const absent = LAYERS.filter((layer) => !layer.kept && !isObjects(layer)).map((layer) => pick(layer.label));
  return [objects && (OBJECT_LAYERS.some((layer) => layer.kept) ? word("objects_left_out", objects) : word("objects")), defects && word("defects_left_out", defects), RISK.kept < RISK.count && word("risk_merged"), DATA.routes.within_m > 1 && word("routes_thinned", { metres: whole(DATA.routes.within_m) }), DATA.base_map.own?.is_cut && word("tiles_left_out"), ...absent].filter(Boolean);
}

export function drawBanners() {
  const { uncovered_m: uncovered, length_m: length } = DATA.summary;
  const missing = IS_SERVED ? [] : omissions();
  fill(
    byId("banners"),
    service.isDown && text("p.banner.loud", `${word("service_down")} `, button(".link", () => page.busy(checkService()), word("try_again"))),
    service.isStale && text("p.banner.loud", `${word("stale")} `, button(".link", followResults, word("show_new"))),
    service.hasFollowed && !service.isStale && text("p.banner", `${word("followed")} `, button(".link", () => ((service.hasFollowed = false), drawBanners()), word("close"))),
    baseMap.isFailing && text("p.banner", word("base_map_fails", { host: hostOf(baseMap.address()) ?? baseMap.address() })),
    uncovered > 0 && text("p.banner.loud", word("uncovered", { km: kilometres(uncovered), share: percent(uncovered / length) })),
    missing.length > 0 && text("p.banner", `${word("left_out", { list: missing.join("; ") })} ${word("use_serve")}`),
  );
}
