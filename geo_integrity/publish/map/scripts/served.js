// Answers from the service, which is asked only for what is in view.

import { IS_SERVED } from "map/data.js";
import { embeddedSource, LISTED_LAYERS } from "map/embedded.js";
import { boundsOf } from "map/grid.js";
import { isObjects, layerNamed, OBJECT_LAYERS, RISK } from "map/layers.js";
import { ask } from "map/service.js";
import { DEFECT_DETAIL_M } from "map/shapes.js";
import { rowsOfColumns, Table } from "map/tables.js";
import { whole, word } from "map/words.js";

const MOST_FEATURES = 10000;
export const MOST_LISTED = 2000;
/** Metres in a pixel beyond which these layers are not asked for. The page holds the risk and defects seen from afar. */
const SERVED_DETAIL = { objects: 16, risk: 80, defects: DEFECT_DETAIL_M };
const FEW_FEATURES = 2500;

/** A stretch goes by distance: a station equation may repeat a chainage. */
export function rangeOf(route, from, to) {
  return { route: route.id, distance_from_m: Math.max(from, 0).toFixed(3), distance_to_m: Math.min(to, route.length).toFixed(3) };
}

function bboxOf(box) {
  const bounds = boundsOf(box);
  const wrapped = (lon) => L.Util.wrapNum(lon, [-180, 180], true);
  const [west, east] = bounds.getEast() - bounds.getWest() >= 360 ? [-180, 180] : [bounds.getWest(), bounds.getEast()].map(wrapped);
  return [west, bounds.getSouth(), east, bounds.getNorth()].map((degrees) => degrees.toFixed(6)).join();
}

const holdsBox = (outer, inner) => outer[0] <= inner[0] && outer[1] <= inner[1] && outer[2] >= inner[2] && outer[3] >= inner[3];

async function loadInView(layer, box) {
  const page = await ask(`collections/${layer.name}/items`, { bbox: bboxOf(box), limit: MOST_FEATURES, current: true });
  return { tables: [Table.fromFeatures(page.features)], wantsZoom: page.numberMatched > page.features.length };
}

const servedSource = {
  async shown(layer, view) {
    const isAfar = view.metresPerPixel > SERVED_DETAIL[layer.name];
    if (layer.kept === layer.count || (layer.blocks.length && isAfar)) return embeddedSource.shown(layer, view);
    if (isObjects(layer) && layer.count > FEW_FEATURES && view.metresPerPixel > SERVED_DETAIL.objects) return { tables: [], wantsZoom: true };
    const last = layer.loaded;
    const serves = last && holdsBox(last.box, view.box) && (await last.answer.then(({ wantsZoom }) => !wantsZoom || last.scale === view.scale, () => false));
    if (!serves) layer.loaded = { box: view.box, scale: view.scale, answer: loadInView(layer, view.box) };
    const answer = await (serves ? last : layer.loaded).answer;
    return layer === RISK && answer.wantsZoom ? embeddedSource.shown(layer, view) : answer;
  },

  async bands(route, from, to, bins) {
    const profile = await ask("profile", { ...rangeOf(route, from, to), bins });
    const tableOf = ({ columns, thinned }) => Object.assign(new Table(columns), { thinned });
    return Object.fromEntries(Object.entries(profile.layers).map(([name, band]) => [name, tableOf(band)]));
  },

  async explanation(route, distance) {
    const answer = await ask("explain", { route: route.id, distance_m: distance.toFixed(3) });
    const fieldOf = (factor) => (factor === "failure_rate" ? "given_failure_rate" : factor);
    return {
      ...answer,
      factors: answer.factors.map((item) => ({ ...item, factor: fieldOf(item.factor) })),
      objects: answer.objects.map((values) => ({ layer: OBJECT_LAYERS[0], values })),
    };
  },

  async cell(x, y) {
    const { features } = await ask("collections/cells/items", { bbox: bboxOf([x, y, x, y]), limit: 1 });
    return features[0] && { values: features[0].properties };
  },

  async rows(layer, route, from, to) {
    const page = await ask(`collections/${layer.name}/items`, { ...rangeOf(route, from, to), limit: MOST_LISTED, current: true });
    const rows = page.features.map((feature) => feature.properties);
    return { layer, rows, count: page.numberMatched, partial: page.numberMatched > rows.length };
  },

  async listing(route, from, to) {
    const range = rangeOf(route, from, to);
    const [profile, corridor, ...layers] = await Promise.all([
      ask("profile", { ...range, bins: 5000 }),
      ask("corridor", { ...range, limit: MOST_LISTED }),
      ...LISTED_LAYERS.map(layerNamed).filter(Boolean).map((layer) => this.rows(layer, route, from, to)),
    ]);
    const table = Table.fromFeatures(corridor.features);
    const layerOf = ({ geometry }) => layerNamed(/Polygon/.test(geometry.type) ? "object_areas" : /Line/.test(geometry.type) ? "object_lines" : "object_points");
    const objects = corridor.features.map((feature, row) => ({ layer: layerOf(feature), table, row, values: { ...feature.properties, isClipped: true } }));
    const isCut = corridor.numberMatched > objects.length;
    return {
      risk: rowsOfColumns(profile.layers.risk.columns),
      riskCount: profile.layers.risk.count,
      merged: profile.layers.risk.thinned,
      totals: corridor.totals,
      objects,
      objectCount: corridor.numberMatched,
      note: [word("clipped_amounts"), isCut ? word("first_rows", { count: whole(objects.length), total: whole(corridor.numberMatched) }) : ""].join(" "),
      layers,
    };
  },
};

export const source = IS_SERVED ? servedSource : embeddedSource;
