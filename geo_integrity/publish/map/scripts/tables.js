// Rows held as columns, with their geometry as flat arrays. They come from a pack (see packing.py) or from the service.

import { nearestOnEdge, toGrid } from "map/grid.js";
import { isKnown } from "map/words.js";

const NULL_WORD = -(2 ** 31);

export class Table {
  constructor(columns) {
    const { "@x": x = [], "@y": y = [], "@vertices": vertices = [], "@rings": rings, ...fields } = columns;
    this.columns = fields;
    this.length = Object.values(fields)[0]?.length ?? 0;
    if (rings) this.shapes = new Shapes(x, y, vertices, rings);
  }

  value(name, row) {
    const value = this.columns[name]?.[row];
    return isKnown(value) ? value : null;
  }

  row(row) {
    return Object.fromEntries(Object.keys(this.columns).map((name) => [name, this.value(name, row)]));
  }

  /** The rows of a route that reach into a range of distance. A table with no routes is all of one route. */
  along(routeId, from, to) {
    const { distance_m: at, distance_from_m: starts, distance_to_m: ends } = this.columns;
    const rows = [];
    for (const row of this.rowsOf(routeId)) {
      const inside = starts ? starts[row] < to - 0.01 && (ends[row] > from + 0.01 || starts[row] >= from) : at?.[row] >= from - 0.01 && at[row] <= to + 0.01;
      if (inside) rows.push(row);
    }
    return rows;
  }

  rowsOf(routeId) {
    const routes = this.columns.route_id;
    if (!this.byRoute) {
      this.byRoute = new Map();
      for (let row = 0; row < this.length; row++) (this.byRoute.get(routes?.[row]) ?? this.byRoute.set(routes?.[row], []).get(routes?.[row])).push(row);
    }
    return this.byRoute.get(routes && routeId) ?? [];
  }

  /** The rows that belong to a range, by the rule of `sql_condition` in results/query.py. */
  within(route, from, end) {
    const to = end >= route.length - 0.01 ? end + 1 : end;
    return this.along(route.id, from - 1, to + 1).filter((row) => {
      const [start, stop] = ["distance_from_m", "distance_to_m"].map((name) => this.value(name, row) ?? this.value("distance_m", row));
      const middle = (start + stop) / 2 + 0.01;
      return (start < to - 0.5 || middle < to) && (stop > from + 0.5 || middle >= from);
    });
  }

  static fromFeatures(features) {
    const columns = {};
    for (const name of Object.keys(features[0]?.properties ?? {})) columns[name] = features.map((item) => item.properties[name]);
    const [x, y, vertices, rings] = [[], [], [], []];
    for (const { geometry } of features) {
      const lines = geometry ? ringsIn(geometry.coordinates) : [];
      rings.push(lines.length);
      for (const line of lines) {
        vertices.push(line.length);
        for (const point of line.map(([lon, lat]) => toGrid(lon, lat))) x.push(point[0]), y.push(point[1]);
      }
    }
    return new Table({ ...columns, "@x": x, "@y": y, "@vertices": vertices, "@rings": rings });
  }
}

function ringsIn(coordinates) {
  if (typeof coordinates[0] === "number") return [[coordinates]];
  return typeof coordinates[0]?.[0] === "number" ? [coordinates] : coordinates.flatMap(ringsIn);
}

function runningTotals(counts) {
  const totals = new Int32Array(counts.length + 1);
  for (let at = 0; at < counts.length; at++) totals[at + 1] = totals[at] + counts[at];
  return totals;
}

class Shapes {
  constructor(x, y, vertices, rings) {
    this.x = x;
    this.y = y;
    this.ringStart = runningTotals(vertices);
    this.rowStart = runningTotals(rings);
    this.boxes = new Float64Array(4 * rings.length);
    for (let row = 0; row < rings.length; row++) {
      let left = Infinity, top = Infinity, right = -Infinity, bottom = -Infinity;
      for (let at = this.firstVertex(row), end = this.firstVertex(row + 1); at < end; at++) {
        left = Math.min(left, x[at]), right = Math.max(right, x[at]);
        top = Math.min(top, y[at]), bottom = Math.max(bottom, y[at]);
      }
      this.boxes.set([left, top, right, bottom], 4 * row);
    }
  }

  firstVertex(row) {
    return this.ringStart[this.rowStart[row]];
  }

  box(row) {
    return this.boxes.subarray(4 * row, 4 * row + 4);
  }

  rowsIn(box) {
    const [rows, boxes] = [[], this.boxes];
    for (let at = 0; at < boxes.length; at += 4) {
      if (boxes[at] <= box[2] && boxes[at + 2] >= box[0] && boxes[at + 1] <= box[3] && boxes[at + 3] >= box[1]) rows.push(at / 4);
    }
    return rows;
  }

  /** Call `visit(ax, ay, bx, by)` for each edge of a row. A lone point is an edge of no length. */
  eachEdge(row, visit) {
    for (let ring = this.rowStart[row]; ring < this.rowStart[row + 1]; ring++) {
      const [first, last] = [this.ringStart[ring], this.ringStart[ring + 1] - 1];
      for (let at = first; at < Math.max(last, first + 1); at++) {
        const next = Math.min(at + 1, last);
        visit(this.x[at], this.y[at], this.x[next], this.y[next]);
      }
    }
  }

  contains(row, x, y) {
    let inside = false;
    this.eachEdge(row, (ax, ay, bx, by) => {
      if (ay > y !== by > y && x < ax + ((y - ay) * (bx - ax)) / (by - ay)) inside = !inside;
    });
    return inside;
  }

  gap(row, x, y) {
    let least = Infinity;
    this.eachEdge(row, (...edge) => (least = Math.min(least, nearestOnEdge(x, y, ...edge)[1])));
    return least;
  }
}

export async function unpack(pack) {
  const coded = atob(pack);
  const packed = new Uint8Array(coded.length);
  for (let at = 0; at < coded.length; at++) packed[at] = coded.charCodeAt(at);
  const buffer = await new Response(new Response(packed).body.pipeThrough(new DecompressionStream("deflate-raw"))).arrayBuffer();
  let start = 4 + new DataView(buffer).getUint32(0, true);
  /** @type {Record<string, any>} */
  const columns = {};
  for (const [name, entry] of Object.entries(JSON.parse(new TextDecoder().decode(buffer.slice(4, start))))) {
    const planes = new Uint8Array(buffer, start, (entry.bytes ? 1 : 4) * entry.length);
    columns[name] = entry.bytes ? planes : decoded(planes, entry);
    start += planes.length;
  }
  return columns;
}

function decoded(planes, { length, real, scale, values }) {
  const words = new Int32Array(length);
  for (let at = 0; at < length; at++) {
    words[at] = planes[at] | (planes[length + at] << 8) | (planes[2 * length + at] << 16) | (planes[3 * length + at] << 24);
  }
  if (real) return new Float32Array(words.buffer);
  for (let at = 0, value = 0; at < length; at++) words[at] = value = (value + ((words[at] >>> 1) ^ -(words[at] & 1))) | 0;
  if (values) return Array.from(words, (code) => values[code] ?? null);
  if (scale === 1 && !words.includes(NULL_WORD)) return words;
  return new Float64Array(words).map((value) => (value === NULL_WORD ? NaN : value / scale));
}

export function rowsOfColumns(columns) {
  const table = new Table(columns);
  return Array.from({ length: table.length }, (_, row) => table.row(row));
}
