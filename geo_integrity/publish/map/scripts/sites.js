// Drawing the plan: the first sites as numbered marks beside the route, and the programme as a lane for each year.

import { font, INK } from "map/dom.js";
import { overlaps } from "map/grid.js";
import { page } from "map/page.js";
import { drawSymbol, stroke } from "map/shapes.js";
import { drawRun, LANE_PX, routeWidth, runsInView } from "map/stretches.js";
import { inSlots, isLong } from "map/works.js";

const MOST_MARKS = 10;
const MARK_PX = 9.5;
const SHORT_PX = 8;
const DASH_PX = 10;
/** Where a mark may stand: pixels to the right of the route, and along it. Chainage is written close on the right. */
const MARK_SPOTS = [0, 22, -22, 44, -44].flatMap((along) => [[-40, along], [-62, along], [52, along]]);

/** Works of one year that overlap take turns along their lane. A short one lies on top. */
export function drawProgramme(scene, layer, tables) {
  const runs = runsInView(scene, layer, tables, false).map((run) => ({ ...run, year: run.table.value("year", run.row) ?? Infinity }));
  const isShort = ({ from, to }) => to - from < SHORT_PX * scene.view.metresPerPixel;
  scene.context.lineCap = "butt";
  for (const year of [...new Set(runs.map((run) => run.year))].sort((a, b) => a - b)) {
    const asidePx = routeWidth(scene.view) / 2 + LANE_PX * ++scene.lanes;
    for (const route of scene.spans.keys()) {
      const own = runs.filter((run) => run.year === year && run.route === route);
      for (const run of [...inSlots(own.filter((item) => !isShort(item))), ...own.filter(isShort)]) {
        const dashes = run.slots > 1 ? [0, DASH_PX * run.slot, DASH_PX, DASH_PX * (run.slots - run.slot - 1)] : [];
        drawRun(scene, run, 3.5, asidePx, 6, dashes);
        scene.targets.push({ ...run, asidePx });
      }
    }
  }
}

function freeSpot({ view, taken }, route, distance) {
  const spots = MARK_SPOTS.map(([aside, along]) => route.pointAt(distance + along * view.metresPerPixel, aside / view.scale, 30 * view.metresPerPixel));
  const boxAt = ([x, y]) => [x - MARK_PX, y - MARK_PX, x + MARK_PX, y + MARK_PX];
  const point = spots.find((spot) => !taken.some((box) => overlaps(box, boxAt(view.toScreen(...spot)))));
  if (point) taken.push(boxAt(view.toScreen(...point)));
  return point;
}

/** The first sites in view get their rank, and the one that is chosen always does. */
export function drawSites(scene, layer, tables) {
  const { context, view } = scene;
  const sites = runsInView(scene, layer, tables, false).map((run) => ({ ...run, work: run.table.row(run.row) }));
  const order = ({ work }) => (work.site_id === page.selection?.work?.site_id ? 0 : work.rank);
  const marks = sites.sort((a, b) => order(a) - order(b)).slice(0, MOST_MARKS).map((site) => ({ ...site, point: freeSpot(scene, site.route, (site.from + site.to) / 2) })).filter(({ point }) => point);
  for (const { route, from, to, point, work } of marks) {
    const [[x, y], [footX, footY]] = [view.toScreen(...point), view.toScreen(...route.pointAt((from + to) / 2))];
    const short = (routeWidth(view) / 2 + 1) / Math.hypot(x - footX, y - footY);
    context.beginPath();
    context.moveTo(x, y);
    context.lineTo(footX + (x - footX) * short, footY + (y - footY) * short);
    stroke(context, `${INK}80`, 1, isLong(work) ? [2, 3] : []);
  }
  for (const { work, colour, point } of marks) {
    const [x, y] = view.toScreen(...point);
    const symbol = isLong(work) ? "square" : "dot";
    drawSymbol(context, symbol, x, y, MARK_PX, colour);
    drawSymbol(context, symbol, x, y, MARK_PX - 3.5, "#fff");
    Object.assign(context, { textAlign: "center", textBaseline: "middle", fillStyle: INK, font: font(work.rank > 99 ? 8 : 10.5, 700) });
    context.fillText(String(work.rank), x, y + 0.5);
    scene.targets.push({ layer, work, colour, point, radiusPx: MARK_PX + 2 });
  }
}
