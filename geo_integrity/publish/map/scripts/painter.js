// One canvas over the map, on which every layer is drawn; and what lies under a click.

import { baseMap } from "map/basemap.js";
import { cellsInView, drawCells } from "map/cells.js";
import { IS_SERVED, map } from "map/data.js";
import { blankContext } from "map/dom.js";
import { embeddedTables } from "map/embedded.js";
import { boundsOf, clamp, currentView, grown, overlaps } from "map/grid.js";
import { isObjects, LAYERS, RISK } from "map/layers.js";
import { drawLegend } from "map/legend.js";
import { page } from "map/page.js";
import { nearestPlace, ROUTES } from "map/routes.js";
import { source } from "map/served.js";
import { onFault, service } from "map/service.js";
import { drawAreas, drawLabels, drawLines, drawPoints } from "map/shapes.js";
import { drawProgramme, drawSites } from "map/sites.js";
import { drawBeside, drawRoute, drawSelection, drawTicks, drawTrial, isAfar } from "map/stretches.js";
import { pick, word } from "map/words.js";

const VIEW_MARGIN = 0.25;
const OBJECT_DETAIL_M = 220; // metres in a pixel beyond which the corridor is too narrow to show objects
const FROM_AFAR = ["risk", "work_sites"]; // and whatever the reader has switched on
const REACH_PX = 7;
const DRAWERS = { area: drawAreas, line: drawLines, point: drawPoints, stretch: drawBeside };

export const painter = {
  canvas: document.createElement("canvas"),
  overlay: null,
  scene: null,
  turn: 0,
  /** What each layer last had in view. It is drawn again while the service is being asked for more. */
  shown: new Map(),

  async draw() {
    const [turn, view] = [++this.turn, currentView(VIEW_MARGIN)];
    const layers = LAYERS.filter((layer) => layer.visible && (!isAfar(view) || layer.isChosen || FROM_AFAR.includes(layer.name)));
    const interim = setTimeout(() => turn === this.turn && this.paint(view, layers), IS_SERVED ? 60 : 300);
    const answers = await Promise.all(layers.map((layer) => this.inView(layer, view).catch(onFault((fault) => ({ tables: [], fault })))));
    clearTimeout(interim);
    if (turn !== this.turn) return;
    layers.forEach((layer, index) => this.shown.set(layer, answers[index].tables));
    if (!this.shown.get(RISK)?.length) this.shown.set(RISK, await embeddedTables(RISK));
    this.paint(view, layers);
    const hidden = layers.filter((_, index) => answers[index].wantsZoom).map((layer) => (isObjects(layer) ? word("objects") : pick(layer.label)));
    const fault = answers.find((answer) => answer.fault)?.fault;
    page.setStatus(fault ? (service.isDown || service.isStale ? "" : fault) : hidden.length ? word("zoom_for", { list: [...new Set(hidden)].join(", ") }) : isAfar(view) ? word("afar") : "");
  },

  async inView(layer, view) {
    if (layer.name === "km_posts") return { tables: [] };
    if (layer.name === "cells") return cellsInView(layer, view);
    return isObjects(layer) && view.metresPerPixel > OBJECT_DETAIL_M ? { tables: [], wantsZoom: true } : source.shown(layer, view);
  },

  paint(view, layers) {
    const spans = new Map();
    for (const route of ROUTES.values()) {
      const span = route.spanIn(view.box);
      if (span) spans.set(route, span);
    }
    const context = blankContext(this.canvas, view.width, view.height);
    const scene = { context, view, spans, targets: [], labels: [], taken: [], lanes: 0, overBaseMap: baseMap.isOn() };
    // Cells lie over the land that would hide them, and the route over all that is not a point or a site.
    const height = (layer) => ({ cells: 15, risk: 67.5, work_sites: 1000 })[layer.name] ?? layer.order;
    for (const layer of [...layers].sort((a, b) => height(a) - height(b))) {
      if (layer === RISK && page.selection?.to) drawSelection(scene, page.selection);
      const draw = { risk: drawRoute, cells: drawCells, km_posts: drawTicks, plan: drawProgramme, work_sites: drawSites }[layer.name] ?? DRAWERS[layer.shape];
      draw(scene, layer, this.shown.get(layer) ?? []);
      if (layer === RISK) drawTrial(scene, page.trial);
    }
    drawLabels(scene);
    this.overlay ??= L.svgOverlay(/** @type {any} It places any element. */ (this.canvas), boundsOf(view.box)).addTo(map);
    this.overlay.setBounds(boundsOf(view.box));
    this.scene = scene;
    drawLegend();
  },

  /** The topmost thing at a point of the grid: a row of a layer, or a place on a route. */
  targetAt(x, y) {
    if (!this.scene) return undefined;
    const { view, targets } = this.scene;
    const reach = REACH_PX / view.scale;
    const place = nearestPlace(x, y, 120 / view.scale);
    const isHit = ({ layer, table, row, point, route, from, to, asidePx, radiusPx = REACH_PX }) => {
      if (point) return Math.hypot(point[0] - x, point[1] - y) <= radiusPx / view.scale;
      if (route) {
        if (place?.route !== route) return false;
        const [laneX, laneY] = route.pointAt(clamp(place.distance, from, to), asidePx / view.scale, 10 * view.metresPerPixel);
        return Math.hypot(laneX - x, laneY - y) <= reach / 2;
      }
      if (!overlaps(table.shapes.box(row), grown([x, y, x, y], reach))) return false;
      return layer.shape === "area" ? table.shapes.contains(row, x, y) : table.shapes.gap(row, x, y) <= reach / 2;
    };
    const found = targets.findLast(isHit);
    return place?.gap <= reach && !found?.point && !found?.route ? { place } : found;
  },
};
