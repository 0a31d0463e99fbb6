// Drawing along the route: its colours, the layers that run beside it, and the chainage ticks.

import { formatChainage } from "map/chainage.js";
import { CATALOGUE } from "map/data.js";
import { ACCENT, INK } from "map/dom.js";
import { interpolate, roundStep } from "map/grid.js";
import { classOf, classOfRow, isShownRow, RISK_STYLE } from "map/layers.js";
import { IS_NETWORK, isNarrowed, scopeSpans } from "map/network.js";
import { ROUTES } from "map/routes.js";
import { stroke } from "map/shapes.js";

export const LANE_PX = 6;
const NAMED_PX = 70;
/** A network seen from so far that only its risk can be made out. */
export const isAfar = (view) => IS_NETWORK && view.metresPerPixel > 300;
export const routeWidth = (view) => (isAfar(view) ? 3 : view.metresPerPixel > 200 ? 5 : view.metresPerPixel > 12 ? 6 : 8);

function traceStretch({ context, view }, route, from, to, asidePx = 0) {
  const step = view.metresPerPixel * (asidePx ? 5 : 1);
  for (const [index, distance] of route.stations(from, to, step).entries()) {
    const point = view.toScreen(...route.pointAt(distance, asidePx / view.scale, step * 2));
    if (index) context.lineTo(...point);
    else context.moveTo(...point);
  }
}

/** A layer's rows in view, the worst last. With `join`, neighbours of one class become one. */
export function runsInView({ spans }, layer, tables, join) {
  const runs = [];
  for (const table of tables) {
    for (const [route, span] of spans) {
      for (const row of table.along(route.id, ...span).filter((item) => isShownRow(layer, table, item))) {
        const [from, to] = [Math.max(table.value("distance_from_m", row), span[0]), Math.min(table.value("distance_to_m", row), span[1])];
        const [{ colour, rank }, last] = [classOfRow(layer, table, row), runs.at(-1)];
        if (join && last?.route === route && last.colour === colour && Math.abs(last.to - from) < 0.05) last.to = to;
        else runs.push({ layer, table, row, route, from, to, colour, rank });
      }
    }
  }
  return runs.sort((a, b) => a.rank - b.rank);
}

/** However short a stretch is, it gets a few pixels. */
export function drawRun(scene, { route, from, to, colour }, width, asidePx, leastPx, dashes = []) {
  const short = Math.max(leastPx * scene.view.metresPerPixel - (to - from), 0) / 2;
  if (isAfar(scene.view)) scene.context.lineCap = route.length < leastPx * scene.view.metresPerPixel ? "round" : "butt"; // a whole route may be under a pixel
  scene.context.beginPath();
  traceStretch(scene, route, Math.max(from - short, 0), Math.min(to + short, route.length), asidePx);
  if (asidePx) stroke(scene.context, "#fff", width + 2, dashes);
  stroke(scene.context, colour, width, dashes);
}

/** What lies outside the chosen group or route is veiled. */
export function drawRoute(scene, layer, tables) {
  drawColours(scene, layer, tables);
  if (!isNarrowed()) return nameRoutes(scene);
  scene.context.lineCap = "round";
  scene.context.beginPath();
  for (const [route, span] of scene.spans) traceStretch(scene, route, ...span);
  stroke(scene.context, "#ffffffd0", routeWidth(scene.view) + 5);
  const inView = ([route, [from, to]]) => [route, [Math.max(from, scene.spans.get(route)[0]), Math.min(to, scene.spans.get(route)[1])]];
  const chosen = { ...scene, spans: scopeSpans().filter(([route]) => scene.spans.has(route)).map(inView).filter(([, [from, to]]) => from < to) };
  drawColours(chosen, layer, tables);
  nameRoutes(chosen);
}

function drawColours(scene, layer, tables) {
  const { context, view, spans } = scene;
  const width = routeWidth(view);
  context.lineCap = "round";
  context.beginPath();
  for (const [route, span] of spans) traceStretch(scene, route, ...span);
  stroke(context, "#ffffffcc", width + 5);
  stroke(context, "#1d2733b0", width + 1.6);
  context.lineCap = "butt";
  stroke(context, CATALOGUE.unknown.colour, width);
  for (const run of runsInView(scene, layer, tables, true)) drawRun(scene, run, width, 0, run.rank >= layer.style.unknown.rank ? 3 : 1);
}

function nameRoutes({ view, spans, labels, taken }) {
  for (const [route, [from, to]] of spans) {
    for (let distance = from; distance < to; distance += 10 * view.metresPerPixel) {
      const [x, y] = view.toScreen(...route.pointAt(distance));
      if (x > 0 && y > 0 && x < view.width && y < view.height) taken.push([x - 3, y - 3, x + 3, y + 3]);
    }
    const [x, y] = view.toScreen(...route.pointAt((from + to) / 2));
    const isSeen = !IS_NETWORK || to - from > NAMED_PX * view.metresPerPixel;
    if (ROUTES.size > 1 && isSeen) labels.push({ text: route.id, spots: [[x, y - 30], [x, y + 40], [x - 50, y], [x + 50, y]], colour: INK, size: 12, weight: 700, rank: 4 });
  }
}

/** Other stretches run beside the route, each layer in its own lane, and leave its colour in sight. */
export function drawBeside(scene, layer, tables) {
  const asidePx = routeWidth(scene.view) / 2 + LANE_PX * ++scene.lanes;
  scene.context.lineCap = "butt";
  for (const run of runsInView(scene, layer, tables, false)) {
    drawRun(scene, run, 3.5, asidePx, 6);
    scene.targets.push({ ...run, asidePx });
  }
}

/** The classes after a what-if, to the left of those that stand. */
export function drawTrial(scene, intervals) {
  const width = routeWidth(scene.view);
  const runs = intervals.map((row) => ({ route: ROUTES.get(row.route_id), from: row.distance_from_m, to: row.distance_to_m, ...classOf(RISK_STYLE, row.risk_class) }));
  const isInView = ({ route, from, to }) => scene.spans.has(route) && from < scene.spans.get(route)[1] && to > scene.spans.get(route)[0];
  scene.context.lineCap = "butt";
  for (const run of runs.filter(isInView).sort((a, b) => a.rank - b.rank)) drawRun(scene, run, width - 1, -width - 2, 2);
}

export function drawSelection(scene, { route, from, to }) {
  const span = scene.spans.get(route);
  if (!span || to < span[0] || from > span[1]) return;
  scene.context.lineCap = "butt";
  scene.context.beginPath();
  traceStretch(scene, route, Math.max(from, span[0]), Math.min(to, span[1]));
  stroke(scene.context, `${ACCENT}55`, routeWidth(scene.view) + 13);
}

/** The distance and chainage of each multiple of `step` in a range of distance. */
export function ticksAlong(route, from, to, step) {
  const ticks = [];
  for (const [knots, values] of route.runs.filter(([knots]) => knots[0] <= to && knots.at(-1) >= from)) {
    const [first, last] = [from, to].map((distance) => interpolate(distance, knots, values));
    for (let count = Math.ceil((first - 0.01) / step); count * step <= last + 0.01; count++) {
      ticks.push({ chainage: count * step, distance: interpolate(count * step, values, knots) });
    }
  }
  return ticks;
}

export const tickText = (chainage, step) => (step < 1000 ? formatChainage(chainage) : String(chainage / 1000 + 0));

export function drawTicks(scene) {
  const { context, view, spans, labels } = scene;
  const step = Math.max(roundStep(55 * view.metresPerPixel), 100);
  const named = step < 1000 ? Math.max(roundStep(110 * view.metresPerPixel), 100) : step;
  const inner = routeWidth(view) / 2 + 1;
  const outer = inner + LANE_PX * scene.lanes + 6;
  context.beginPath();
  for (const [route, span] of spans) {
    for (const { chainage, distance } of ticksAlong(route, ...span, named)) {
      const aside = (pixels) => view.toScreen(...route.pointAt(distance, pixels / view.scale, 10 * view.metresPerPixel));
      const [name, [x, y], [farX, farY]] = [tickText(chainage, named), aside(outer), aside(outer + 1)];
      context.moveTo(...aside(inner));
      context.lineTo(x, y);
      const spot = [x + (farX - x) * (6 + 3.6 * name.length), y + (farY - y) * 10];
      labels.push({ text: name, spots: [spot], colour: INK, size: 11, weight: 600, rank: 5 });
    }
  }
  stroke(context, INK, 1.2);
}
