// The band chart. It shows the stretch that the map shows, and moving either moves the other.

import { CATALOGUE, IS_SERVED, map, SMALL_SCREEN } from "map/data.js";
import { ACCENT, blankContext, byId, fill, font, make, text } from "map/dom.js";
import { BAND_LAYERS } from "map/embedded.js";
import { boundsOf, clamp, currentView, toLatLng } from "map/grid.js";
import { LANES } from "map/lanes.js";
import { layerNamed } from "map/layers.js";
import { page } from "map/page.js";
import { painter } from "map/painter.js";
import { ROUTES } from "map/routes.js";
import { source } from "map/served.js";
import { onFault } from "map/service.js";
import { Table } from "map/tables.js";
import { isKnown, pick, word } from "map/words.js";

const SHORTEST_CHART_M = 100;
const CAPTION_PX = 16;
const NO_ROWS = new Table({});
/** On a small screen each lane has its name above it, and not beside it. */
const caption = () => (SMALL_SCREEN.matches ? CAPTION_PX : 0);

export const chart = {
  canvas: byId("bands"),
  route: null,
  from: 0,
  to: 1,
  factor: null,
  isFactorChosen: false,
  tables: {},
  turn: 0,
  pointer: null,
  bands: null,
  grip: null,
  /** Set while the chart moves the map, which must then not move the chart. */
  isLeading: false,

  start(route) {
    Object.assign(this, { route, to: route.length });
    this.canvas.addEventListener("pointerdown", (event) => this.press(event));
    this.canvas.addEventListener("pointermove", (event) => this.drag(event));
    this.canvas.addEventListener("pointerup", (event) => this.release(event));
    this.canvas.addEventListener("pointercancel", () => (this.grip = null));
    this.canvas.addEventListener("pointerleave", () => page.point(null));
    this.canvas.addEventListener("keydown", (event) => this.key(event));
    this.canvas.addEventListener("wheel", (event) => (event.preventDefault(), this.zoom(event.deltaY > 0 ? 1.4 : 1 / 1.4, this.distanceAt(event))), { passive: false });
    new ResizeObserver(() => this.paint()).observe(this.canvas);
  },

  nameLanes() {
    this.canvas.setAttribute("aria-label", word("chart"));
    this.canvas.style.height = `${LANES.reduce((sum, lane) => sum + lane.height + caption(), 0)}px`;
    fill(byId("lane-names"), LANES.map((lane) => make("div", { style: { height: `${lane.height + caption()}px` } }, text("span", lane.name(this)), text("b"))));
  },

  /** To begin with, the depth of cover if it is known, or else a factor that varies. */
  pickFactor(columns) {
    const varies = (name) => new Set(columns[name]).size > 1;
    this.factor = ["off_potential_v", "on_potential_v", "cover_m", "dcvg_percent", "coating", "soil", "slope_deg", ...CATALOGUE.factors].find(varies) ?? "diameter_mm";
    this.nameLanes();
  },

  factorChooser() {
    const { fields } = layerNamed("segments");
    const option = (name) => make("option", { value: name, selected: name === this.factor }, pick(fields[name].label));
    const onchange = (event) => page.busy(Object.assign(this, { factor: event.target.value, isFactorChosen: true }).paint());
    return make("select", { id: "factor", onchange, ariaLabel: word("lane_factor") }, CATALOGUE.factors.map(option));
  },

  /** Show what the map shows of this route, or else of the route of which it shows most. */
  async follow() {
    const { box } = currentView();
    const spans = [...ROUTES.values()].map((route) => ({ route, span: route.spanIn(box) })).filter(({ span }) => span && span[1] > span[0]);
    const longest = spans.sort((a, b) => b.span[1] - b.span[0] - a.span[1] + a.span[0])[0];
    const found = spans.find(({ route }) => route === this.route) ?? longest;
    if (found) page.chooseRoute(found.route);
    await this.show(...(found?.span ?? [this.from, this.to]));
  },

  async show(from, to) {
    const length = clamp(to - from, Math.min(SHORTEST_CHART_M, this.route.length), this.route.length);
    this.from = clamp(from, 0, this.route.length - length);
    this.to = this.from + length;
    this.paint();
    if (this.grip && IS_SERVED) return;
    const [turn, { route }] = [++this.turn, this];
    // A margin, so that there is something to see while the chart is dragged.
    const [start, end] = [Math.max(this.from - length / 2, 0), Math.min(this.to + length / 2, route.length)];
    const bins = clamp(Math.round(((this.canvas.clientWidth || innerWidth) * (end - start)) / length), 100, 5000);
    const tables = await source.bands(route, start, end, bins).catch(onFault(() => ({})));
    if (turn !== this.turn) return;
    this.tables = tables;
    if (!this.factor && tables.segments) this.pickFactor(tables.segments.columns);
    this.paint();
  },

  paint() {
    const { route, from, to, factor, canvas } = this;
    const [width, height] = [canvas.clientWidth, canvas.clientHeight];
    if (!width || !height) return;
    const band = (table = NO_ROWS) => ({ table, rows: table.along(route.id, from, to) });
    this.bands = Object.fromEntries(BAND_LAYERS.map((name) => [name, band(this.tables[name])]));
    const context = blankContext(canvas, width, height);
    const frame = { context, width, route, from, to, factor, bands: this.bands, x: (distance) => this.x(distance) };
    context.font = font(10);
    const chosen = page.selection?.route === route ? [page.selection.from, page.selection.to].filter(isKnown).map(frame.x) : [];
    context.fillStyle = `${ACCENT}1c`;
    if (chosen.length > 1) context.fillRect(chosen[0], 0, chosen[1] - chosen[0], height);
    let top = 0;
    for (const lane of LANES) {
      lane.draw(frame, top + caption() + 2, lane.height - 3);
      top += lane.height + caption();
      context.fillStyle = "#e3e7ec";
      context.fillRect(0, top - 1, width, 1);
    }
    context.fillStyle = ACCENT;
    for (const x of chosen) context.fillRect(x - 1, 0, 2, height - LANES.at(-1).height + 3);
    this.point(this.pointer);
  },

  /** Put the hairline at a distance, and each lane's value there beside its name. */
  point(distance) {
    this.pointer = distance;
    const at = distance ?? (page.selection?.route === this.route && !page.selection.to ? page.selection.from : null);
    const isShown = at !== null && at >= this.from && at <= this.to;
    byId("chart").style.setProperty("--pointer", isShown && distance !== null ? `${this.canvas.offsetLeft + this.x(at)}px` : "-9px");
    const here = isShown ? { at, place: this.route.placeText(at), ...Object.fromEntries(BAND_LAYERS.map((name) => [name, this.rowAt(name, at)])) } : {};
    byId("lane-names").querySelectorAll("b").forEach((cell, index) => (cell.textContent = LANES[index].reading(here, this) || ""));
  },

  rowAt(name, distance) {
    const { table, rows } = this.bands?.[name] ?? { rows: [] };
    const reach = (4 * (this.to - this.from)) / this.canvas.clientWidth;
    const gap = (row) => Math.abs(table.value("distance_m", row) - distance);
    const row = table?.columns.distance_m
      ? rows.filter((item) => gap(item) <= reach).sort((a, b) => gap(a) - gap(b))[0]
      : rows.findLast((item) => table.value("distance_from_m", item) <= distance + 0.01);
    return row === undefined ? undefined : table.row(row);
  },

  x(distance) {
    return ((distance - this.from) / (this.to - this.from)) * this.canvas.clientWidth;
  },

  distanceAt(event) {
    const share = (event.clientX - this.canvas.getBoundingClientRect().left) / this.canvas.clientWidth;
    return this.from + clamp(share, 0, 1) * (this.to - this.from);
  },

  /** Show a stretch, and take the map there. */
  lead(from, to, keepZoom) {
    page.busy(this.show(from, to));
    const [box, middle] = [this.route.boxOf(this.from, this.to), this.route.pointAt((this.from + this.to) / 2)];
    this.isLeading = true;
    if (keepZoom) map.panTo(toLatLng(...middle), { animate: false });
    else map.fitBounds(boundsOf(box), { animate: false });
    this.isLeading = false;
  },

  zoom(factor, about = (this.from + this.to) / 2) {
    this.lead(about - (about - this.from) * factor, about + (this.to - about) * factor, false);
  },

  press(event) {
    this.grip = { x: event.clientX, from: this.from, length: this.to - this.from, moved: false };
    this.canvas.setPointerCapture(event.pointerId);
  },

  drag(event) {
    const { grip } = this;
    if (grip && (grip.moved ||= Math.abs(event.clientX - grip.x) > 3) && grip.length < this.route.length) {
      const from = grip.from - ((event.clientX - grip.x) / this.canvas.clientWidth) * grip.length;
      this.lead(from, from + grip.length, true);
    }
    page.point({ route: this.route, distance: this.distanceAt(event) });
  },

  release(event) {
    const { grip } = this;
    this.grip = null;
    if (grip?.moved) page.busy(Promise.all([this.show(this.from, this.to), painter.draw()]));
    else if (grip) this.choose(event);
  },

  choose(event) {
    const distance = this.distanceAt(event);
    let below = event.clientY - this.canvas.getBoundingClientRect().top;
    const lane = LANES.find(({ height }) => (below -= height + caption()) < 0);
    const work = lane?.workAt?.(this, distance, 1 + below / lane.height);
    if (work) page.showWork(work, false);
    else page.explain(this.route, distance);
  },

  key(event) {
    const quarter = (this.to - this.from) / 4;
    const action = {
      ArrowLeft: () => this.lead(this.from - quarter, this.to - quarter, true),
      ArrowRight: () => this.lead(this.from + quarter, this.to + quarter, true),
      ArrowUp: () => this.zoom(0.5),
      ArrowDown: () => this.zoom(2),
      Enter: () => page.explain(this.route, (this.from + this.to) / 2),
    }[event.key];
    if (action) event.preventDefault(), action();
  },
};
