// Drawing areas, lines and points that have geometry of their own. A `scene` is one drawing of the map.

import { font, INK, MUTED } from "map/dom.js";
import { clamp, grown, overlaps } from "map/grid.js";
import { classOfRow, isObjects, isShownRow } from "map/layers.js";
import { ROUTES } from "map/routes.js";
import { own } from "map/words.js";

export const LAND = new Set(["forest", "farmland", "water", "wetland", "land", "open_site"]);
const ROAD_WIDTHS_M = { motorway: 14, trunk: 12, primary: 10, secondary: 8, tertiary: 7 };
const LINE_WIDTHS_M = { road: 5, track: 2.5, footpath: 1, railway: 4, water: 4 };
export const DEFECT_DETAIL_M = 15; // metres in a pixel from which every defect is drawn
const DEFECT_ASIDE_PX = -15;

export const isUrgentDefect = (table, row) => table.value("to_repair", row) !== null || ["critical", "unacceptable", "limits_pressure"].includes(table.value("state", row));

function traceShape({ context, view }, shapes, row) {
  const { box: [left, top], scale } = view;
  context.beginPath();
  for (let ring = shapes.rowStart[row]; ring < shapes.rowStart[row + 1]; ring++) {
    const first = shapes.ringStart[ring], last = shapes.ringStart[ring + 1] - 1;
    for (let at = first, lastX = 0, lastY = 0; at <= last; at++) {
      const x = (shapes.x[at] - left) * scale, y = (shapes.y[at] - top) * scale;
      if (at === first) context.moveTo(x, y);
      else if (at === last || Math.abs(x - lastX) + Math.abs(y - lastY) > 1) context.lineTo(x, y);
      else continue;
      lastX = x, lastY = y;
    }
  }
}

export function stroke(context, colour, width, dashes = []) {
  context.strokeStyle = colour;
  context.lineWidth = width;
  context.setLineDash(dashes);
  context.stroke();
  context.setLineDash([]);
}

/** The rows in view, the largest first, so that small shapes lie on top. */
function itemsInView({ view }, layer, tables) {
  const items = [];
  for (const table of tables.filter((item) => item.shapes)) {
    for (const row of table.shapes.rowsIn(grown(view.box, 20 / view.scale))) {
      if (!isShownRow(layer, table, row)) continue;
      const box = table.shapes.box(row);
      items.push({ layer, table, row, pixels: Math.max(box[2] - box[0], box[3] - box[1]) * view.scale, ...classOfRow(layer, table, row) });
    }
  }
  return items.sort((a, b) => b.pixels - a.pixels);
}

export function drawAreas(scene, layer, tables) {
  const { context, view } = scene;
  for (const item of itemsInView(scene, layer, tables)) {
    const { table, row, pixels, colour } = item;
    const isLand = LAND.has(table.value("type_group", row));
    context.fillStyle = colour;
    if (isObjects(layer) && pixels < 1.5) {
      if (!isLand) context.fillRect(...view.toScreen(...table.shapes.box(row)), 1.3, 1.3);
      continue;
    }
    traceShape(scene, table.shapes, row);
    if (layer.name === "corridor") {
      stroke(context, `${colour}99`, 1, view.metresPerPixel < 30 ? [7, 4] : []);
      continue;
    }
    context.globalAlpha = !isObjects(layer) ? 0.25 : isLand && scene.overBaseMap ? 0.35 : 1;
    context.fill("evenodd");
    context.globalAlpha = 1;
    if (!isObjects(layer)) stroke(context, colour, 1.2);
    else if (pixels > 7) stroke(context, isLand ? "#00000014" : "#00000055", 0.7);
    scene.targets.push(item);
    if (isObjects(layer)) labelArea(scene, item, isLand);
  }
}

function labelArea(scene, { table, row, pixels }, isLand) {
  const name = table.value("name", row);
  const isSettlement = table.value("type", row) === "built_up_land";
  if (!name || pixels < (isSettlement ? 6 : isLand ? 110 : 14)) return;
  const box = table.shapes.box(row);
  const [x, y] = scene.view.toScreen((box[0] + box[2]) / 2, (box[1] + box[3]) / 2);
  const colour = table.value("type_group", row) === "water" ? "#2b6f93" : isSettlement ? INK : "#4a5561";
  const below = isLand && pixels > 110 ? 0 : (box[3] - box[1]) * scene.view.scale / 2 + 9;
  scene.labels.push({ text: name, spots: [below, -below, below + 16, -below - 16].map((down) => [x, y + down]), colour, size: isSettlement ? 12 : 11, weight: isSettlement ? 600 : 400, rank: isSettlement ? 3 : isLand ? 0 : 1 });
}

export function drawLines(scene, layer, tables) {
  const { context, view } = scene;
  context.lineCap = "round";
  for (const item of itemsInView(scene, layer, tables)) {
    const { table, row, colour } = item;
    const [type, group] = [table.value("type", row), table.value("type_group", row)];
    const metres = (type === "road" && own(ROAD_WIDTHS_M, table.value("subtype", row))) || own(LINE_WIDTHS_M, type) || 1.5;
    const width = isObjects(layer) ? clamp(metres / view.metresPerPixel, 0.4 + metres / 12, 16) : 1.8;
    if (isObjects(layer) && (item.pixels < 2 || view.metresPerPixel > 14 * metres ** 1.5)) continue;
    traceShape(scene, table.shapes, row);
    stroke(context, group === "water" ? "#8cc1d9" : colour, width, type === "footpath" || group === "utility" ? [4, 4] : []);
    if (group === "railway" && width > 1.8) stroke(context, "#fff", width * 0.45, [7, 9]);
    if (type === "road" && width > 3) stroke(context, "#fffdf8", width - 1.6);
    scene.targets.push(item);
    if (item.pixels > 220 && table.value("name", row)) labelLine(scene, item, group === "water" ? "#2b6f93" : MUTED);
  }
}

function labelLine({ view, labels }, { table, row }, colour) {
  const inView = [];
  table.shapes.eachEdge(row, (ax, ay, bx, by) => {
    if (overlaps(view.box, [ax, ay, ax, ay])) inView.push(view.toScreen((ax + bx) / 2, (ay + by) / 2));
  });
  if (inView.length) labels.push({ text: table.value("name", row), spots: [inView[inView.length >> 1]], colour, size: 10.5, weight: 400, rank: -1 });
}

/** A valve's bow tie, a problem's diamond, a triangle for a defect to repair, a square or a dot. */
function traceSymbol(context, symbol, x, y, size) {
  const corners = {
    valve: [[-1.2, -0.8], [1.2, 0.8], [1.2, -0.8], [-1.2, 0.8]],
    diamond: [[0, -1.2], [1.2, 0], [0, 1.2], [-1.2, 0]],
    square: [[-0.92, -0.92], [0.92, -0.92], [0.92, 0.92], [-0.92, 0.92]],
    triangle: [[-1.1, -0.9], [1.1, -0.9], [0, 1.1]],
  }[symbol];
  context.beginPath();
  if (corners) corners.forEach(([across, down]) => context.lineTo(x + across * size, y + down * size));
  else context.arc(x, y, size, 0, 2 * Math.PI);
  context.closePath();
}

export function drawSymbol(context, symbol, x, y, size, colour) {
  traceSymbol(context, symbol, x, y, size);
  if (size > 2) stroke(context, "#fff", size > 4 ? 2.5 : 1.5);
  context.fillStyle = colour;
  context.fill();
}

export const symbolOf = (layer) => ({ valves: "valve", problems: "diamond", defects: "triangle" })[layer.name] ?? "dot";

export function drawPoints(scene, layer, tables) {
  const { context, view } = scene;
  if (isObjects(layer) && view.metresPerPixel > 30) return;
  for (const item of itemsInView(scene, layer, tables).sort((a, b) => a.rank - b.rank)) {
    const { table, row } = item;
    let [point, symbol, size] = [table.shapes.box(row), symbolOf(layer), isObjects(layer) ? 3 : layer.count > 3000 ? 3.2 : 5];
    if (layer.name === "problems" && table.value("located", row) === false) continue;
    if (layer.name === "defects") {
      const isUrgent = isUrgentDefect(table, row);
      if (!isUrgent && view.metresPerPixel > DEFECT_DETAIL_M) continue;
      [symbol, size] = isUrgent ? ["triangle", 5.5] : ["dot", 3.2];
      point = ROUTES.get(table.value("route_id", row)).pointAt(table.value("distance_m", row), DEFECT_ASIDE_PX / view.scale, 10 * view.metresPerPixel);
    }
    const [x, y] = view.toScreen(point[0], point[1]);
    drawSymbol(context, symbol, x, y, size, item.colour);
    scene.targets.push({ ...item, point, symbol });
    if (size > 5) scene.taken.push([x - size, y - size, x + size, y + size]);
    const name = isObjects(layer) ? view.metresPerPixel < 3 && table.value("name", row) : view.metresPerPixel < 25 && table.value(layer.label_field, row);
    if (name) scene.labels.push({ text: String(name), spots: [[x, y + 17], [x, y - 17]], colour: INK, size: 11, weight: 400, rank: 2 });
  }
}

/** Each label takes the first of its spots that is free, the most important label first. */
export function drawLabels({ context, labels, taken }) {
  const [drawn, family] = [new Map(), font(1).split("px ")[1]];
  Object.assign(context, { textAlign: "center", textBaseline: "middle", strokeStyle: "#ffffffdd", lineWidth: 3 });
  for (const label of labels.sort((a, b) => b.rank - a.rank).slice(0, 600)) {
    const name = label.text.length > 36 ? `${label.text.slice(0, 35)}…` : label.text;
    context.font = `${label.weight} ${label.size}px ${family}`;
    const half = context.measureText(name).width / 2 + 3;
    const boxAt = ([x, y]) => [x - half, y - 7, x + half, y + 7];
    const spot = label.spots.find((item) => !taken.some((box) => overlaps(box, boxAt(item))));
    const twin = drawn.get(name);
    if (!spot || (twin && Math.hypot(twin[0] - spot[0], twin[1] - spot[1]) < 250)) continue;
    taken.push(boxAt(spot));
    drawn.set(name, spot);
    context.fillStyle = label.colour;
    context.strokeText(name, ...spot);
    context.fillText(name, ...spot);
  }
}
