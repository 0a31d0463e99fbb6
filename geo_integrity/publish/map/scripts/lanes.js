// The bands of the chart. Each is drawn into `frame`, which has the context, the rows in range and the scale of distance.

import { IS_SERVED, SMALL_SCREEN } from "map/data.js";
import { INK, MUTED, text } from "map/dom.js";
import { clamp, roundStep } from "map/grid.js";
import { classOfRow, colourOf, isInYear, isUncovered, layerNamed, OF_SURROUNDINGS, orMore, RISK, RISK_STYLE, rowTitle, styleOf, WORK_LAYER } from "map/layers.js";
import { ROUTES } from "map/routes.js";
import { drawSymbol, isUrgentDefect, stroke } from "map/shapes.js";
import { ticksAlong, tickText } from "map/stretches.js";
import { isKnown, number, percent, pick, unitName, valueText, word } from "map/words.js";
import { inSlots, isLong, worksAlong, workYears, yearText } from "map/works.js";

const CHOICE_COLOURS = ["#cfe3f3", "#f6dfb5", "#d9d0ea", "#cde8d8", "#f3cfcf", "#e4e0c8"];
const UNKNOWN_FILL = "#dcdcdc";

/** On a pixel of the screen itself, or seams would show between bars when it is scaled to 125 %. */
const onPixel = (x) => Math.round(x * devicePixelRatio) / devicePixelRatio;
const sortedBy = (rows, key) => rows.map((row) => [key(row), row]).sort((a, b) => a[0] - b[0]).map(([, row]) => row);

/** Call `draw(left, width, row)` for each stretch of a band, at least a pixel wide. */
function eachStretch(frame, name, draw, order) {
  const { table, rows } = frame.bands[name];
  const ends = (row) => [table.value("distance_from_m", row), table.value("distance_to_m", row)];
  for (const row of order ? sortedBy(rows, order) : rows) {
    const [from, to] = ends(row);
    // Of thinned segments, each stands for the ground up to the next.
    const next = table.thinned && name === "segments" && row + 1 < table.length ? ends(row + 1)[0] : to;
    const left = onPixel(frame.x(from));
    draw(left, Math.max(onPixel(frame.x(next)) - left, onPixel(1)), row);
  }
}

const greatest = (rows, valueOf) => rows.reduce((most, row) => Math.max(most, valueOf(row) || 0), 0);
const riskValue = (frame, name) => (row) => frame.bands.risk.table.value(name, row);
/** Distances are kept to a centimetre, so a sliver's length is too coarse to divide by. */
const perKm = (count, from, to) => (to - from >= 1 ? (1000 * count) / (to - from) : null);
const peoplePerKm = (table, row) => perKm(...["people", "distance_from_m", "distance_to_m"].map((name) => table.value(name, row)));

/** A note on a plate, at the lane's right end unless `left` is given. */
function laneNote({ context, width }, top, note, left) {
  const plate = context.measureText(note).width + 6;
  context.fillStyle = "#ffffffe0";
  context.fillRect(left ?? width - plate, top, plate, 12);
  Object.assign(context, { textAlign: "left", textBaseline: "middle", fillStyle: MUTED });
  context.fillText(note, (left ?? width - plate) + 3, top + 6.5);
}

/** Bars of the risk intervals, the tallest on top. Those whose surroundings are unknown stand on grey. */
function drawBars(frame, top, height, shareOf, colourOfRow) {
  const { context } = frame;
  context.fillStyle = UNKNOWN_FILL;
  eachStretch(frame, "risk", (left, width, row) => {
    if (isUncovered(riskValue(frame, "surroundings_coverage")(row))) context.fillRect(left, top, width, height);
  });
  const draw = (left, width, row) => {
    const tall = shareOf(row) > 0 ? clamp(shareOf(row) * height, 1, height) : 0;
    context.fillStyle = colourOfRow(row);
    context.fillRect(left, top + height - tall, width, tall);
  };
  eachStretch(frame, "risk", draw, (row) => shareOf(row) || 0);
}

function stripLane(frame, top, height) {
  const classAt = (row) => classOfRow(RISK, frame.bands.risk.table, row);
  const draw = (left, width, row) => {
    frame.context.fillStyle = classAt(row).colour;
    frame.context.fillRect(left, top, width, height);
  };
  eachStretch(frame, "risk", draw, (row) => classAt(row).rank);
}

/** On a logarithmic scale, as the classes are. */
function riskLane(frame, top, height) {
  const { context, bands, width } = frame;
  const ratio = riskValue(frame, "risk_ratio");
  const most = Math.max(greatest(bands.risk.rows, ratio), 4);
  const shareOf = (value) => Math.max(Math.log(value / 0.05) / Math.log(most / 0.05), 0.01);
  drawBars(frame, top, height, (row) => shareOf(ratio(row)), (row) => classOfRow(RISK, bands.risk.table, row, RISK_STYLE).colour);
  const limit = Math.round(top + height * (1 - shareOf(1))) + 0.5;
  context.beginPath();
  context.moveTo(0, limit);
  context.lineTo(width, limit);
  stroke(context, "#1d273399", 1, [4, 3]);
  laneNote(frame, Math.max(limit - 13, top), word("limit"), 12);
  laneNote(frame, top, number(most));
}

function rateLane(frame, top, height) {
  const { context, bands } = frame;
  const [rate, low, high] = ["failure_rate", "failure_rate_low", "failure_rate_high"].map((name) => riskValue(frame, name));
  const most = Math.max(greatest(bands.risk.rows, high), greatest(bands.risk.rows, rate));
  const level = (value) => top + height * (1 - value / (most || 1));
  context.fillStyle = "#c5d6e6";
  context.beginPath();
  eachStretch(frame, "risk", (left, width, row) => {
    context.fillRect(left, level(high(row)), width, level(low(row)) - level(high(row)));
    context.lineTo(left, level(rate(row)));
    context.lineTo(left + width, level(rate(row)));
  });
  stroke(context, "#1f4e7d", 1.3);
  if (most) laneNote(frame, top, number(most));
}

function amountLane(valueOf, colour) {
  return (frame, top, height) => {
    const { table, rows } = frame.bands.risk;
    const most = greatest(rows, (row) => valueOf(table, row));
    drawBars(frame, top, height, (row) => valueOf(table, row) / most, () => colour);
    if (most) laneNote(frame, top, number(most));
  };
}

/** A number as bars, and a choice as named blocks. Unknown is grey. */
function factorLane(frame, top, height) {
  const { context, factor } = frame;
  const { table, rows } = frame.bands.segments;
  const blocks = [];
  eachStretch(frame, "segments", (left, width, row) => {
    const [value, last] = [table.value(factor, row), blocks.at(-1)];
    if (last && last.value === value) last.width = left + width - last.left;
    else blocks.push({ left, width, value });
  });
  const most = greatest(rows, (row) => Number(table.value(factor, row)));
  const choices = [false, true, ...Object.keys(layerNamed("segments").fields[factor]?.values ?? {})];
  for (const { left, width, value } of blocks) {
    const tall = typeof value === "number" ? Math.max((height * value) / (most || 1), 1) : height;
    context.fillStyle = !isKnown(value) ? UNKNOWN_FILL : typeof value === "number" ? "#b9cfc6" : CHOICE_COLOURS.at(choices.indexOf(value) % CHOICE_COLOURS.length);
    context.fillRect(left, top + height - tall, width, tall);
    const [name, start, end] = [valueText(layerNamed("segments"), factor, value), Math.max(left, 0), Math.min(left + width, frame.width)];
    Object.assign(context, { textAlign: "center", textBaseline: "middle", fillStyle: INK });
    if (end - start > 16 && end - start > context.measureText(name).width + 8) context.fillText(name, (start + end) / 2, top + height / 2 + 1);
  }
}

/** Defects by depth, over the repair zones. One with no depth sits at the top, in grey. */
function defectLane(frame, top, height) {
  const { context, bands } = frame;
  const zoneClass = (row) => classOfRow(null, bands.repair_zones.table, row, layerNamed("repair_zones").styles[0]);
  const drawZone = (left, width, row) => {
    context.fillStyle = zoneClass(row).colour;
    context.fillRect(left - 1, top, width + 2, height);
  };
  context.globalAlpha = 0.3;
  eachStretch(frame, "repair_zones", drawZone, (row) => zoneClass(row).rank);
  context.globalAlpha = 1;
  const [{ table, rows }, layer] = [bands.defects, layerNamed("defects")];
  const classAt = (row) => classOfRow(layer, table, row, layer.styles[0]);
  for (const row of sortedBy(rows, (item) => classAt(item).rank + (isUrgentDefect(table, item) ? 100 : 0))) {
    const [x, y] = [frame.x(table.value("distance_m", row)), top + 3 + (height - 4) * (1 - Math.min(table.value("depth_ratio", row) ?? 1, 1))];
    const isUrgent = isUrgentDefect(table, row);
    drawSymbol(context, isUrgent ? "triangle" : "dot", x, y, isUrgent ? 4 : 1.7, classAt(row).colour);
  }
  laneNote(frame, top, percent(1));
}

/** A row for each year, and a last for works with no money. Long works that overlap share its height; short ones lie on top. */
function programmeLane({ context, route, from, to, x }, top, height) {
  const [years, works] = [workYears(), worksAlong(route, from, to)];
  const tall = height / years.length;
  years.forEach((year, index) => {
    const stretches = works.filter((work) => (work.year ?? null) === year).map((work) => ({ work, from: work.distance_from_m, to: work.distance_to_m }));
    const isShort = (item) => !isLong(item.work) || x(item.to) - x(item.from) < 6;
    context.globalAlpha = isInYear(year) ? 1 : 0.15;
    for (const item of [...inSlots(stretches.filter((other) => !isShort(other))), ...stretches.filter(isShort).reverse()]) {
      const width = Math.max(x(item.to) - x(item.from), 4);
      const [share, left] = [tall / (item.slots ?? 1), (x(item.from) + x(item.to) - width) / 2];
      const level = top + index * tall + (item.slot ?? 0) * share;
      context.fillStyle = "#fff";
      if (!item.slots) context.fillRect(left - 1, level, width + 2, tall);
      context.fillStyle = colourOf(WORK_LAYER, item.work);
      if (item.slots) context.fillRect(left, level + 0.5, width - 1, Math.max(Math.min(share, 4) - 1, 0.7));
      else context.fillRect(left, level, width, tall - 0.5);
    }
  });
  context.globalAlpha = 1;
}

/** Beside the lane there is room to name each row. Above it, the first and the last. */
function programmeName() {
  const years = workYears().map(yearText);
  if (SMALL_SCREEN.matches) return `${word("lane_programme")}: ${[...new Set([years[0], years.at(-1)])].join(" … ")}`;
  const step = Math.ceil(years.length / 6);
  return text("span", word("lane_programme"), text("span.years", years.map((year, index) => text("i", index % step ? "" : year))));
}

/** The first short work under a click in the lane. A long one is passed over, so that the place clicked is explained. */
function workAt({ route, from, to, canvas }, distance, share) {
  const [years, reach] = [workYears(), (3 * (to - from)) / canvas.clientWidth];
  const isMark = (work) => !isLong(work) || work.distance_to_m - work.distance_from_m < 2 * reach;
  return worksAlong(route, distance - reach, distance + reach).find((work) => isMark(work) && (work.year ?? null) === years[Math.floor(share * years.length)]);
}

function worksReading({ at }, { route, from, to, canvas }) {
  const reach = (3 * (to - from)) / canvas.clientWidth;
  return isKnown(at) ? word("works_count", { count: worksAlong(route, at - reach, at + reach).filter((work) => isInYear(work.year)).length }) : "";
}

function markLane(frame, top, height) {
  const { context, bands: { crossings, valves } } = frame;
  for (const row of crossings.rows) {
    context.fillStyle = classOfRow(null, crossings.table, row, styleOf(layerNamed("crossings"), "kind")).colour;
    context.fillRect(Math.round(frame.x(crossings.table.value("distance_m", row))) - 1, top + 2, crossings.rows.length > 200 ? 1 : 2.5, height - 4);
  }
  for (const row of valves.rows) drawSymbol(context, "valve", frame.x(valves.table.value("distance_m", row)), top + height / 2, 5, INK);
}

function axisLane({ context, route, from, to, width, x }, top) {
  const step = Math.max(roundStep((75 * (to - from)) / width), 10);
  Object.assign(context, { textAlign: "center", textBaseline: "top" });
  for (const { chainage, distance } of ticksAlong(route, from, to, step)) {
    const name = tickText(chainage, step);
    context.fillStyle = "#1d273318";
    context.fillRect(Math.round(x(distance)), 0, 1, top + 3);
    context.fillStyle = INK;
    context.fillText(name, clamp(x(distance), 3.5 * name.length + 1, width - 3.5 * name.length - 1), top + 4);
  }
}

function stripReading(risk) {
  const { field } = RISK.style;
  const format = (value) => valueText(RISK, field, value);
  return OF_SURROUNDINGS.test(field) ? orMore(risk, risk[field], format) : format(risk[field]);
}

const atRisk = (describe) => ({ risk }) => risk && describe(risk);
const nameNear = (layer, values) => values && rowTitle(layerNamed(layer), values);

/**
 * @typedef {object} Lane
 * @property {number} height
 * @property {string} [needs] The layer without which it is left out.
 * @property {(frame: any, top: number, height: number) => void} draw
 * @property {(chart: any, distance: number, share: number) => any} [workAt] The work at a click, `share` of the way down.
 * @property {(chart: any) => string | Node} name
 * @property {(rows: Record<string, any>, chart: any) => string} reading Its value under the pointer, from the rows there.
 */

/** @type {Lane[]} */
export const LANES = [
  { height: 15, draw: stripLane, name: () => pick(RISK.style.label), reading: atRisk(stripReading) },
  { height: 38, draw: riskLane, name: () => word("lane_risk"), reading: atRisk((risk) => orMore(risk, risk.risk_ratio)) },
  { height: 22, draw: rateLane, name: () => word("lane_rate"), reading: atRisk((risk) => number(risk.failure_rate)) },
  {
    height: 22,
    draw: amountLane((table, row) => table.value("damage", row), "#8795a5"),
    name: () => word("lane_damage", { unit: unitName("money") }),
    reading: atRisk((risk) => orMore(risk, risk.damage)),
  },
  {
    height: 22,
    draw: amountLane(peoplePerKm, "#8a6f5c"),
    name: () => word("lane_people"),
    reading: atRisk((risk) => orMore(risk, perKm(risk.people, risk.distance_from_m, risk.distance_to_m))),
  },
  {
    height: 20,
    draw: factorLane,
    needs: "segments",
    name: (chart) => chart.factorChooser(),
    reading: ({ segments }, chart) => segments && valueText(layerNamed("segments"), chart.factor, segments[chart.factor]),
  },
  { height: 28, draw: defectLane, needs: "defects", name: () => word("lane_defects"), reading: ({ defects }) => defects && percent(defects.depth_ratio) },
  { height: 51, draw: programmeLane, needs: WORK_LAYER?.name ?? "plan", name: programmeName, reading: worksReading, workAt },
  { height: 16, draw: markLane, name: () => word("lane_marks"), reading: ({ valves, crossings }) => nameNear("valves", valves) ?? nameNear("crossings", crossings) },
  { height: 20, draw: axisLane, name: (chart) => (ROUTES.size > 1 ? `${chart.route.id}, ${unitName("km")}` : unitName("km")), reading: ({ place }) => place },
].filter(({ needs }) => !needs || (layerNamed(needs) && (IS_SERVED || layerNamed(needs).kept)));
