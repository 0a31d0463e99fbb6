// The view lives in the address, so that a reload, a link and Back all show the same thing.

import { baseMap } from "map/basemap.js";
import { formatChainage, parseChainage, Refusal } from "map/chainage.js";
import { chart } from "map/chart.js";
import { CATALOGUE, DATA, map } from "map/data.js";
import { LAYERS, programme, RISK, styleOf } from "map/layers.js";
import { firstRoute, isInScope, isNarrowed, NETWORK, scope } from "map/network.js";
import { page } from "map/page.js";
import { ROUTES } from "map/routes.js";
import { service } from "map/service.js";
import { isKnown, language, word } from "map/words.js";
import { idOf, WORKS, workYears } from "map/works.js";

/** A change of these is a step that Back undoes. The rest only amend the present step. */
const STEPS = ["group", "only", "at", "from", "to", "distance_m", "distance_from_m", "distance_to_m", "site", "colour", "year", "lang"];
const layerWord = (layer) => (layer.style === layer.styles[0] ? layer.name : `${layer.name}:${layer.style.field}`);
const shownLayers = () => LAYERS.filter((layer) => layer.visible && layer !== RISK).map(layerWord).join();
const USUAL_LAYERS = shownLayers();
/** The service makes the page in the language that the address names, and Back may lead to one that names none. */
const USUAL_LANGUAGE = /[?&]lang(uage)?=/.test(location.search) ? DATA.project_language : DATA.language;
let written = null;

/** By chainage, unless a station equation repeats it. */
function placeParameters({ route, from, to }) {
  const ends = isKnown(to) ? { from, to } : { at: from };
  const chainageText = (name, distance) => {
    const centimetres = Math.round(100 * route.chainageAt(distance, name === "to"));
    route.distanceAt(centimetres / 100);
    return centimetres % 100 ? (centimetres / 100).toFixed(2) : formatChainage(centimetres / 100);
  };
  try {
    return Object.fromEntries(Object.entries(ends).map(([name, distance]) => [name, chainageText(name, distance)]));
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    return isKnown(to) ? { distance_from_m: from.toFixed(2), distance_to_m: to.toFixed(2) } : { distance_m: from.toFixed(2) };
  }
}

/** Only what differs from the page as it opens. */
function parameters() {
  const { selection } = page;
  const { lat, lng } = map.getCenter();
  const all = {
    group: scope.group,
    only: scope.route,
    route: ROUTES.size > 1 && (selection?.route ?? chart.route).id,
    ...(selection?.work ? { site: idOf(selection.work) } : selection && placeParameters(selection)),
    colour: RISK.style !== RISK.styles[0] && RISK.style.field,
    year: programme.year,
    lang: language !== USUAL_LANGUAGE && language,
    layers: shownLayers() !== USUAL_LAYERS && (shownLayers() || "none"),
    base: baseMap.isOn() && "on",
    factor: chart.isFactorChosen && chart.factor,
    tab: page.tab !== (selection ? "place" : "overview") && page.tab,
    view: !page.showsAll && [lat.toFixed(6), lng.toFixed(6), map.getZoom()].join(),
  };
  return Object.fromEntries(Object.entries(all).filter(([, value]) => value));
}

export function writeAddress() {
  if (!written || chart.grip || service.isStale) return;
  const [now, before] = [parameters(), written];
  // The plus of a chainage reads back as a space, which a chainage may have in its place.
  const coded = (name, value) => (["at", "from", "to"].includes(name) ? value : encodeURIComponent(value).replace(/%2C|%3A/g, decodeURIComponent));
  const query = Object.entries(now).map(([name, value]) => `${name}=${coded(name, value)}`).join("&");
  written = now;
  if (JSON.stringify(now) === JSON.stringify(before)) return;
  history[STEPS.some((name) => now[name] !== before[name]) ? "pushState" : "replaceState"](null, "", location.pathname + (query && `?${query}`));
}

function selectionOf(asked, route) {
  if (asked.site) {
    const work = WORKS.find((item) => idOf(item) === asked.site);
    if (!work) throw new Refusal(word("no_site", { name: asked.site }));
    return page.selectionOfWork(work);
  }
  const end = (name, distanceName) => {
    if (asked[name]) return route.distanceAt(parseChainage(asked[name]));
    const distance = parseFloat(asked[distanceName]);
    return isKnown(distance) ? Math.min(Math.max(distance, 0), route.length) : undefined;
  };
  const [at, from, to] = [end("at", "distance_m"), end("from", "distance_from_m"), end("to", "distance_to_m")];
  if (isKnown(at)) return { route, from: at };
  if (!isKnown(from) && !isKnown(to)) return null;
  if ((to ?? route.length) <= (from ?? 0)) throw new Refusal(word("reversed"));
  return { route, from: from ?? 0, to: to ?? route.length };
}

function chooseLayers(listed) {
  const styles = new Map(listed.split(",").map((item) => [item.split(":")[0], item.split(":")[1]]));
  for (const layer of LAYERS.filter((item) => item !== RISK)) {
    Object.assign(layer, { visible: styles.has(layer.name), isChosen: !USUAL_LAYERS.split(",").includes(layer.name), style: styleOf(layer, styles.get(layer.name)) ?? layer.styles[0] });
  }
}

/** Show what the address says. What it names and these results lack is left out; of a place, the page says so. */
export async function readAddress() {
  written = null;
  const asked = Object.fromEntries([...new URLSearchParams(location.search), ...new URLSearchParams(location.hash.slice(1))]);
  RISK.style = styleOf(RISK, asked.colour) ?? RISK.styles[0];
  programme.year = workYears().some((year) => String(year ?? "unfunded") === asked.year) ? asked.year : "";
  chooseLayers(asked.layers ?? USUAL_LAYERS);
  baseMap.show(asked.base === "on");
  if (CATALOGUE.factors.includes(asked.factor)) Object.assign(chart, { factor: asked.factor, isFactorChosen: true });
  Object.assign(scope, { group: asked.group, route: asked.only });
  const unknownScope = isNarrowed() && !NETWORK.routes.some(isInScope);
  if (unknownScope) Object.assign(scope, { group: undefined, route: undefined });
  page.speak([asked.language, asked.lang, USUAL_LANGUAGE].find((code) => code === "en" || code === "ru"));
  const route = ROUTES.get(asked.route) ?? firstRoute();
  page.chooseRoute(route);
  const selection = page.orRefusal(() => {
    if (unknownScope) throw new Refusal(word("no_scope", { name: [asked.group, asked.only].filter(isKnown).join(", ") }));
    if (asked.route && !ROUTES.has(asked.route)) throw new Refusal(word("no_route", { name: asked.route }));
    return selectionOf(asked, route);
  });
  page.mark(selection ?? null);
  page.showTab(asked.tab ?? (selection ? "place" : "overview"));
  const [lat, lon, zoom] = (asked.view ?? "").split(",").map(parseFloat);
  if ([lat, lon, zoom].every(isKnown)) map.setView([lat, lon], zoom, { animate: false });
  else if (selection?.route) page.moveTo(selection);
  else page.fitAll();
  page.showsAll = !isKnown(zoom) && !selection?.route;
  await page.redraw();
  written = parameters();
}
