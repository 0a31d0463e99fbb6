// The popup of a row of any layer, from its declared fields. On a small screen it covers the panel, not the map.

import { CATALOGUE, IS_SERVED, map, SMALL_SCREEN } from "map/data.js";
import { button, byId, fill, fold, INK, make, paged, pairs, swatch, text } from "map/dom.js";
import { clamp, toLatLng, unitsPerMetre } from "map/grid.js";
import { colourOf, isInYear, isObjects, isUncovered, layerNamed, OF_SURROUNDINGS, rowTitle, WORK_LAYER } from "map/layers.js";
import { page } from "map/page.js";
import { nearestPlace, ROUTES, rowPlaceText } from "map/routes.js";
import { source } from "map/served.js";
import { LAND } from "map/shapes.js";
import { isKnown, lowerBound, own, pick, valueText, word } from "map/words.js";
import { idOf, plannedDefect, workRow, WORKS, worksAlong, yearText } from "map/works.js";

const PLACE_FIELDS = new Set(["route_id", "chainage_m", "distance_m", "offset_m", "from_m", "to_m", "distance_from_m", "distance_to_m", "name"]);
const FIRST_FIELDS = 8;
/** In layers with dozens of fields, these come first. */
const LEADING_FIELDS = {
  defects: ["state", "depth_ratio", "length_mm", "allowable_now_mpa", "repair_year", "odometer_m", "clock_h", "rupture_per_year", "to_repair", "joint", "weld_distance_m", "marker", "marker_distance_m"],
  sections: ["risk_class", "worst_class", "risk_per_year", "deaths_per_year", "failure_rate", "damage", "people", "surroundings_coverage"],
  segments: ["failure_rate", "completeness"],
  cells: ["individual_risk", "people", "value", "type"],
};
const NOT_BUILDINGS = new Set([...LAND, "road", "railway", "utility"]);
const POPUP_MARGIN_PX = 70;
const RING = L.circleMarker([0, 0], { radius: 12, color: INK, weight: 2, fill: false, interactive: false });
let [opener, turn] = [null, 0];

function fieldRows(layer, values) {
  const isEmpty = (name) => !isKnown(values[name]) || values[name] === "" || (isObjects(layer) && ["area_m2", "length_m", "inferred"].includes(name) && !values[name]);
  const isForScripts = (name) => `${layer.name}.${name}` === "problems.code";
  const isPartial = "surroundings_coverage" in layer.fields ? isUncovered(values.surroundings_coverage) : values.covered === false;
  const isBound = (name) => isPartial && OF_SURROUNDINGS.test(name);
  const leading = (own(LEADING_FIELDS, layer.name) ?? []).filter((name) => layer.fields[name]);
  const names = [...new Set([...leading, ...Object.keys(layer.fields)])].filter((name) => !PLACE_FIELDS.has(name) && name !== layer.id_field && !isForScripts(name));
  const figure = (name) => lowerBound(isBound(name), values[name], (value) => valueText(layer, name, value));
  return [...names, layer.id_field].filter((name) => !isEmpty(name) || (isBound(name) && leading.includes(name))).map((name) => [pick(layer.fields[name].label), figure(name)]);
}

/** What a crew needs beside a defect's own fields: where it is on the ground, and which dig takes it out. */
function digRows(values) {
  const route = ROUTES.get(values.route_id);
  const { lat, lng } = toLatLng(...route.pointAt(values.distance_m)).wrap();
  const planned = plannedDefect(values.defect_id);
  const work = planned?.site_id && WORKS.find((item) => idOf(item) === planned.site_id);
  return [
    ...(work ? [[word(work.action === "selective_repair" ? "dig" : "removed_by"), button(".link", () => page.showWork(work), word("site_number", { rank: work.rank, year: yearText(work.year) }))]] : []),
    [word("coordinates"), `${lat.toFixed(6)}, ${lng.toFixed(6)}`],
  ];
}

function explainButton(place) {
  return place && button(".link", () => page.explain(place.route, place.distance), word("explain", { place: place.route.placeText(place.distance) }));
}

/** A point's own place. Of a line or an area, the place on its route that is nearest to the click. */
function placeOf(layer, values, point) {
  const route = ROUTES.get(values.route_id);
  if (layer.shape === "point" && route && isKnown(values.distance_m)) return { route, distance: values.distance_m };
  if (!route || !isKnown(values.distance_from_m)) return nearestPlace(point[0], point[1], Infinity);
  const [from, to] = [values.distance_from_m, values.distance_to_m];
  return { route, distance: clamp(route.locate(point[0], point[1], from, to).distance, from, to) };
}

/** `isListed` says that the row was chosen in a list, and not at a place of its own. */
function rowContent(layer, values, point, isListed) {
  const rows = fieldRows(layer, values);
  const shown = rows.length > FIRST_FIELDS + 2 ? FIRST_FIELDS : rows.length;
  const [route, title] = [ROUTES.get(values.route_id), rowTitle(layer, values)];
  const place = isListed && isKnown(values.distance_m) ? { route, distance: values.distance_m } : placeOf(layer, values, point);
  const isStretch = route && values.distance_to_m - values.distance_from_m >= 1;
  const isBuilding = isObjects(layer) && layer.shape !== "line" && !NOT_BUILDINGS.has(values.type_group ?? own(CATALOGUE.types, values.type)?.[2]);
  const remove = () => page.select({ route: place.route, from: place.route.rounded(place.distance), building: { object_id: values.object_id, title } });
  return [
    text("h3", swatch(colourOf(layer, values, layer.style)), title),
    layer.name !== "risk_contours" && text("p.muted", rowPlaceText(values)),
    values.isClipped && text("p.note", word("clipped_object")),
    pairs([...(layer.name === "defects" ? digRows(values) : []), ...rows.slice(0, shown)]),
    shown < rows.length && fold(word("all_fields"), false, pairs(rows.slice(shown))),
    text(
      "div.links",
      isStretch && isListed ? button(".link", () => page.explainWorst(route, values.distance_from_m, values.distance_to_m), word("explain_worst")) : explainButton(place),
      IS_SERVED && isBuilding && button(".link", remove, word("what_if_removed")),
    ),
  ];
}

export function closePopup() {
  const hadFocus = Boolean(document.activeElement?.closest(".popup, #sheet"));
  turn++;
  map.closePopup();
  RING.remove();
  byId("sheet").hidden = true;
  fill(byId("sheet"));
  if (hadFocus) opener?.focus({ preventScroll: true });
}

function showPopup(content, point) {
  closePopup();
  opener = document.activeElement;
  const [body, latLng] = [make("div.popup", { tabIndex: -1, role: "dialog" }, content), toLatLng(point[0], point[1])];
  if (SMALL_SCREEN.matches) {
    fill(byId("sheet"), Object.assign(button(".close", closePopup, "×"), { ariaLabel: word("close") }), body);
    byId("sheet").hidden = false;
    RING.setLatLng(latLng).addTo(map);
  } else {
    body.style.maxHeight = `${map.getSize().y - POPUP_MARGIN_PX}px`;
    const popup = L.popup({ maxWidth: 360, minWidth: 300, autoPanPaddingBottomRight: [50, 5] }).setLatLng(latLng).setContent(body).openOn(map);
    // Laying it out anew takes the focus and the scroll away.
    const refit = ({ target }) => (popup.update(), target.firstChild.focus({ preventScroll: true }), target.open && (body.scrollTop = target.offsetTop - 40));
    body.addEventListener("toggle", refit, true);
  }
  body.focus({ preventScroll: true });
}

export function openPopup(layer, values, point, isListed = false) {
  showPopup(rowContent(layer, values, point, isListed), point);
}

/** Every work of a layer at a place, since those of one year share a lane. Sections' totals follow the sites that are there. */
export function openWorks(layer, works, place, point) {
  const { route, distance } = place;
  const list = (rows, of) => paged(rows, (work) => workRow(work, of), 40);
  const sites = worksAlong(route, distance - 0.5, distance + 0.5).filter((work) => isInYear(work.year));
  const lists = layer === WORK_LAYER ? list(works, layer) : [list(sites, WORK_LAYER), text("p.note", word("section_totals")), list(works, layer)];
  showPopup([text("h3", word("works_at", { place: route.placeText(distance) })), explainButton(place), lists], point);
}

/** False if there is no cell at the point. */
export async function openCell(point) {
  const [layer, asked] = [layerNamed("cells"), ++turn];
  const cell = await source.cell(...point);
  if (!cell || asked !== turn) return Boolean(cell);
  const classRow = ([style, item]) => [pick(style.label), item ? [swatch(item.colour), " ", pick(item.label)] : style.graduated ? "0" : "–"];
  const place = nearestPlace(point[0], point[1], Infinity);
  if (cell.values) openPopup(layer, cell.values, point);
  else showPopup([text("h3", pick(layer.label)), pairs(cell.classes.map(classRow)), text("p.muted", word("cell_classes")), explainButton(place)], point);
  return true;
}

/** Go to a row of a list, and open its popup. A small shape is shown at its middle. */
export function visit({ layer, values, table = undefined, row = undefined }, routeId = values.route_id) {
  const route = ROUTES.get(values.route_id ?? routeId);
  const distance = values.distance_m ?? (isKnown(values.chainage_m) ? route.distanceAt(values.chainage_m) : (values.distance_from_m + values.distance_to_m) / 2);
  let point = route.pointAt(distance, (values.offset_m ?? 0) * unitsPerMetre(route.pointAt(distance)[1]));
  const box = table?.shapes?.box(row);
  if (box && box[2] - box[0] + box[3] - box[1] < 200 * unitsPerMetre(box[1])) point = [(box[0] + box[2]) / 2, (box[1] + box[3]) / 2];
  if (isKnown(values.distance_from_m)) page.fit(route, values.distance_from_m, values.distance_to_m);
  else map.setView(toLatLng(...point), Math.max(map.getZoom(), 16), { animate: false });
  openPopup(layer, { route_id: route.id, ...(isKnown(values.distance_from_m) ? {} : { distance_m: distance }), ...values }, point, true);
}
