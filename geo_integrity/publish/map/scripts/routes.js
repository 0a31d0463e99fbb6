// Linear referencing on the page: from distance to place and chainage, and back.

import { formatChainage, Refusal } from "map/chainage.js";
import { DATA } from "map/data.js";
import { boxAround, clamp, clipEdge, grown, interpolate, nearestOnEdge, overlaps, stepAt } from "map/grid.js";
import { unpack } from "map/tables.js";
import { isKnown, offsetText, word } from "map/words.js";

export const END_TOLERANCE_M = 0.5;
export const ROUTES = new Map();

class Route {
  constructor({ id, length_m: length, runs }, x, y, distance) {
    this.id = id;
    this.length = length;
    this.runs = runs;
    this.x = x;
    this.y = y;
    this.distance = distance;
    this.box = boxAround(Array.from(x, (_, at) => [x[at], y[at]]));
  }

  /** At a station equation, `back` asks for the chainage that ends there. */
  chainageAt(distance, back = false) {
    const holding = this.runs.filter(([knots]) => distance >= knots[0] - 0.01 && distance <= knots.at(-1) + 0.01);
    return interpolate(distance, ...(holding.at(back ? 0 : -1) ?? this.runs.at(distance < 0 ? 0 : -1)));
  }

  distanceAt(chainage) {
    const slack = (index, end) => (index === end ? END_TOLERANCE_M : 1e-6);
    const found = this.runs
      .filter(([, values], index) => chainage >= values[0] - slack(index, 0) && chainage <= values.at(-1) + slack(index, this.runs.length - 1))
      .map(([knots, values]) => interpolate(chainage, values, knots));
    if (found.length && found.at(-1) - found[0] < 1e-6) return found[0];
    const ends = this.runs.flatMap(([, values]) => [values[0], values.at(-1)]);
    const [first, last] = [Math.min(...ends), Math.max(...ends)];
    const fault = found.length ? "repeated" : chainage > first && chainage < last ? "skipped" : "off_route";
    throw new Refusal(word(fault, { chainage: formatChainage(chainage), first: formatChainage(first), last: formatChainage(last) }));
  }

  /** The nearest distance whose chainage is a whole metre. */
  rounded(distance) {
    const chainage = this.chainageAt(distance);
    return clamp(distance + Math.round(chainage) - chainage, 0, this.length);
  }

  placeText(from, to) {
    const start = this.chainageAt(from);
    if (to === undefined) return formatChainage(start);
    const end = this.chainageAt(to, true);
    const span = `${formatChainage(start)} – ${formatChainage(end)}`;
    return end <= start && to - from > 0.5 ? word("across_equation", { span }) : span;
  }

  /** The point at a distance, moved `aside` grid units to the right of the route's course over `reach` metres. */
  pointAt(distance, aside = 0, reach = 2) {
    const point = [interpolate(distance, this.distance, this.x), interpolate(distance, this.distance, this.y)];
    if (!aside) return point;
    const [[ax, ay], [bx, by]] = [this.pointAt(distance - reach), this.pointAt(distance + reach)];
    const step = aside / (Math.hypot(bx - ax, by - ay) || 1);
    return [point[0] - (by - ay) * step, point[1] + (bx - ax) * step];
  }

  /** The distances of a stretch's ends and of the vertices between them, no closer than `step`. */
  stations(from, to, step = 0) {
    const stations = [from];
    for (let at = stepAt(this.distance, from) + 1; this.distance[at] < to; at++) {
      if (this.distance[at] - stations.at(-1) > step) stations.push(this.distance[at]);
    }
    return [...stations, to];
  }

  boxOf(from, to) {
    return boxAround(this.stations(from, to).map((distance) => this.pointAt(distance)));
  }

  /** The nearest place on the route, or on a stretch of it, and the gap to it in grid units. */
  locate(x, y, from = 0, to = this.length) {
    const best = { route: this, distance: from, gap: Infinity };
    for (let at = stepAt(this.distance, from), last = stepAt(this.distance, to); at <= last; at++) {
      const [share, gap] = nearestOnEdge(x, y, this.x[at], this.y[at], this.x[at + 1], this.y[at + 1]);
      if (gap < best.gap) Object.assign(best, { gap, distance: this.distance[at] + share * (this.distance[at + 1] - this.distance[at]) });
    }
    return best;
  }

  /** The first and last distance that lie in a box, or null. */
  spanIn(box) {
    /** @type {number[] | null} */
    let span = null;
    for (let at = 0; overlaps(box, this.box) && at < this.x.length - 1; at++) {
      const shares = clipEdge(box, this.x[at], this.y[at], this.x[at + 1], this.y[at + 1]);
      if (!shares) continue;
      const [enter, leave] = shares.map((share) => this.distance[at] + share * (this.distance[at + 1] - this.distance[at]));
      span = [span?.[0] ?? enter, Math.min(leave, this.length)];
    }
    return span;
  }
}

export async function loadRoutes() {
  const { x, y, distance_m: distance } = await unpack(DATA.routes.pack);
  let start = 0;
  for (const item of DATA.routes.list) {
    const cut = (column) => column.subarray(start, start + item.vertices);
    ROUTES.set(item.id, new Route(item, cut(x), cut(y), cut(distance)));
    start += item.vertices;
  }
}

export function nearestPlace(x, y, within) {
  const near = [...ROUTES.values()].filter((route) => overlaps(grown(route.box, within), [x, y, x, y]));
  return near.map((route) => route.locate(x, y)).filter((place) => place.gap <= within).sort((a, b) => a.gap - b.gap)[0];
}

/** Where a row lies, in words. The route is named if there are several. */
export function rowPlaceText(row, routeId = row.route_id) {
  const route = ROUTES.get(routeId);
  const ends = isKnown(row.distance_from_m) ? [row.distance_from_m, row.distance_to_m] : [row.distance_m];
  if (!route || !isKnown(ends[0])) return "";
  const place = (ROUTES.size > 1 ? `${route.id}: ` : "") + route.placeText(...ends);
  return Math.abs(row.offset_m) >= 0.5 ? `${place}, ${offsetText(row.offset_m)}` : place;
}
