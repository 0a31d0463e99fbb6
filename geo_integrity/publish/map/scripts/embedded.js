// Answers from the data in the file. `served.js` gives the same answers from the service.

import { embeddedCell } from "map/cells.js";
import { CATALOGUE, DATA } from "map/data.js";
import { edgesCross, grown, overlaps, unitsPerMetre } from "map/grid.js";
import { layerNamed, LAYERS, OBJECT_LAYERS, RISK } from "map/layers.js";
import { ROUTES } from "map/routes.js";
import { Table, unpack } from "map/tables.js";
import { SENTENCES, word } from "map/words.js";

export const BAND_LAYERS = ["risk", "segments", "crossings", "valves", "defects", "repair_zones"];
export const LISTED_LAYERS = ["work_sites", "defects", "repair_zones", "plan", "crossings", "valves", "hazard_places", "dig_list", "consequence_areas", "test_zones"];
const NEARBY_REACH = 1.5; // times the impact radius

function unpacked(block) {
  return (block.table ??= unpack(block.pack).then((columns) => new Table(columns)));
}

export async function loadSentences() {
  for (const { stored, en, ru } of await Promise.all(LAYERS.filter((layer) => layer.sentences).map((layer) => unpack(layer.sentences)))) {
    stored.forEach((words, row) => SENTENCES.set(words, [en[row], ru[row]]));
  }
}

export async function embeddedTables(layer, box) {
  return Promise.all((layer?.blocks ?? []).filter((block) => !box || !block.box || overlaps(block.box, box)).map(unpacked));
}

export async function embeddedRows(name, route, from, to) {
  const [table] = await embeddedTables(layerNamed(name));
  return table ? table.along(route.id, from, to).map((row) => table.row(row)) : [];
}

function listedRows(table, route, from, to) {
  return table?.within(route, from, to).map((row) => table.row(row)) ?? [];
}

async function embeddedObjects(box, keep) {
  const found = [];
  for (const layer of OBJECT_LAYERS) {
    for (const table of await embeddedTables(layer, box)) {
      for (const row of table.shapes.rowsIn(box)) {
        if (keep(layer, table, row)) found.push({ layer, table, row, values: table.row(row) });
      }
    }
  }
  return found;
}

/** Whether a shape reaches into the corridor of a stretch, which has flat ends. */
function reachesInto(route, from, to, layer, shapes, row) {
  const halfWidth = (distance) => DATA.half_width_m * unitsPerMetre(route.pointAt(distance)[1]);
  const ends = [from, to].map((distance) => [route.pointAt(distance, -halfWidth(distance)), route.pointAt(distance, halfWidth(distance))]);
  let reaches = layer.shape === "area" && shapes.contains(row, ...route.pointAt(from));
  shapes.eachEdge(row, (...edge) => (reaches ||= ends.some((end) => edgesCross(...edge, ...end))));
  const margin = 2 * DATA.half_width_m;
  const holds = (x, y) => {
    const { distance, gap } = route.locate(x, y, from - margin, to + margin);
    return distance >= from && distance <= to && gap <= DATA.half_width_m * unitsPerMetre(y);
  };
  shapes.eachEdge(row, (ax, ay, bx, by) => (reaches ||= holds(ax, ay) || holds((ax + bx) / 2, (ay + by) / 2)));
  return reaches;
}

/** The row that holds a place. A place on a boundary belongs to the stretch ahead. */
async function embeddedRowAt(name, route, distance) {
  const rows = await embeddedRows(name, route, distance - 1, distance + 1);
  return rows.findLast((row) => row.distance_from_m <= distance + 0.01) ?? rows[0];
}

export const embeddedSource = {
  async shown(layer, view) {
    return { tables: await embeddedTables(layer, view.box) };
  },

  async bands() {
    return Object.fromEntries(await Promise.all(BAND_LAYERS.map(async (name) => [name, (await embeddedTables(layerNamed(name)))[0]])));
  },

  async explanation(route, distance) {
    const [risk, segment] = [await embeddedRowAt("risk", route, distance), await embeddedRowAt("segments", route, distance)];
    const [x, y] = route.pointAt(distance);
    const metres = 50 * Math.ceil((risk.impact_radius_m ? NEARBY_REACH * risk.impact_radius_m : DATA.half_width_m) / 50);
    const reach = metres * unitsPerMetre(y);
    const isNear = (layer, { shapes }, row) => shapes.gap(row, x, y) <= reach || (layer.shape === "area" && shapes.contains(row, x, y));
    const objects = await embeddedObjects(grown([x, y, x, y], reach), isNear);
    return {
      risk,
      merged: RISK.kept < RISK.count,
      groups: Object.keys(CATALOGUE.rate_groups).map((group) => ({ group, share: segment?.[`share_${group}`] })),
      factors: segment && CATALOGUE.factors.map((factor) => ({ factor, value: segment[factor] })),
      places: await embeddedRows("hazard_places", route, distance - 0.02, distance + 0.02),
      objects: objects.sort(byPeople),
      within: metres,
      partial: OBJECT_LAYERS.some((layer) => layer.kept < layer.count),
    };
  },

  cell: (x, y) => embeddedCell(x, y),

  async rows(layer, route, from, to) {
    return { layer, partial: layer.kept < layer.count, rows: listedRows((await embeddedTables(layer))[0], route, from, to) };
  },

  async listing(route, from, to) {
    const box = route.boxOf(from, to);
    const isInside = (layer, table, row) => {
      const distance = table.value("distance_m", row);
      return (table.value("route_id", row) === route.id && distance >= from && distance <= to) || reachesInto(route, from, to, layer, table.shapes, row);
    };
    const reach = DATA.half_width_m * unitsPerMetre(box[1]) * 1.05;
    const objects = await embeddedObjects(grown(box, reach), isInside);
    const risk = listedRows(await unpacked(RISK.amounts ? (RISK.unmerged ??= { pack: RISK.amounts }) : RISK.blocks[0]), route, from, to);
    const layers = LISTED_LAYERS.map(layerNamed).filter(Boolean);
    return {
      risk,
      merged: RISK.kept < RISK.count && !RISK.amounts,
      // The file does not know where in an interval its people are.
      isEstimate: risk.some((row) => row.distance_from_m < from - 0.5 || row.distance_to_m > to + 0.5),
      objects,
      objectCount: objects.length,
      // The intervals count people and value once, under the nearest route.
      isShared: [...ROUTES.values()].some((other) => other !== route && overlaps(grown(box, 2 * reach), other.box)),
      note: [word("whole_amounts"), OBJECT_LAYERS.some((layer) => layer.kept < layer.count) ? `${word("partial_list")} ${word("use_serve")}` : ""].join(" "),
      layers: await Promise.all(layers.map((layer) => this.rows(layer, route, from, to))),
    };
  },
};

export const byPeople = (a, b) => b.values.people - a.values.people || b.values.value - a.values.value;
export const lengthWithin = (row, from, to) => Math.max(Math.min(row.distance_to_m, to) - Math.max(row.distance_from_m, from), 0);

/** The sum of an amount over a range. A row that the range cuts counts by the share of its length. */
export function sumAlong(rows, name, from, to) {
  return rows.reduce((sum, row) => sum + ((row[name] ?? NaN) * lengthWithin(row, from, to)) / (row.distance_to_m - row.distance_from_m || 1), 0);
}
