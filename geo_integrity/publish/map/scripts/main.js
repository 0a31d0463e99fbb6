// The start of the page, and what it listens to.

import { readAddress } from "map/address.js";
import { chart } from "map/chart.js";
import { IS_SERVED, map, SMALL_SCREEN } from "map/data.js";
import { byId, fill, inputById, make, text } from "map/dom.js";
import { loadSentences } from "map/embedded.js";
import { toGrid } from "map/grid.js";
import { isObjects, isShownRow, layerNamed, RISK, styleOf } from "map/layers.js";
import { drawBanners } from "map/legend.js";
import { firstRoute, IS_NETWORK, loadNetwork } from "map/network.js";
import { page } from "map/page.js";
import { painter } from "map/painter.js";
import { closePopup, openCell, openPopup, openWorks } from "map/popup.js";
import { loadRoutes, ROUTES } from "map/routes.js";
import { watchService } from "map/service.js";
import { LAND } from "map/shapes.js";
import { word } from "map/words.js";
import { inOrder, isWorks, loadWorks } from "map/works.js";

const gridPoint = ({ lng, lat }) => toGrid(lng, lat);
const isLand = (target) => Boolean(target?.table) && LAND.has(target.table.value("type_group", target.row));

/** A click, or Enter at the middle of the map. */
async function choose(point) {
  const target = painter.targetAt(...point);
  if (target?.place) return page.explain(target.place.route, target.place.distance);
  if (target?.work) return page.showWork(target.work, false);
  // Cells lie over the land.
  if (layerNamed("cells").visible && (!target || (isObjects(target.layer) && isLand(target))) && (await openCell(point))) return;
  if (!target) return closePopup();
  const { layer, table, row, route } = target;
  if (!isWorks(layer)) return openPopup(layer, table.row(row), target.point ?? point);
  const place = route.locate(...point, target.from, target.to);
  const rows = new Set([row, ...table.along(route.id, place.distance - 0.5, place.distance + 0.5)]);
  openWorks(layer, [...rows].filter((item) => isShownRow(layer, table, item)).map((item) => table.row(item)).sort(inOrder), place, point);
}

function listenToMap() {
  const container = map.getContainer();
  let later;
  map.on("moveend", () => {
    clearTimeout(later);
    page.showsAll = false;
    if (!chart.isLeading) page.busy(chart.follow());
    if (chart.grip) later = setTimeout(() => page.busy(painter.draw()), 30);
    else page.busy(painter.draw());
  });
  map.on("mousemove", ({ latlng }) => {
    const target = painter.targetAt(...gridPoint(latlng));
    container.classList.toggle("pointing", Boolean(target) && !isLand(target));
    page.point(target?.place);
  });
  map.on("mouseout", () => page.point(null));
  map.on("click", ({ latlng }) => page.busy(choose(gridPoint(latlng))));
  container.addEventListener("keydown", ({ key, target }) => key === "Enter" && target === container && page.busy(choose(gridPoint(map.getCenter()))));
  new ResizeObserver(() => {
    const { showsAll } = page;
    map.invalidateSize({ animate: false });
    if (showsAll) page.fitAll();
  }).observe(container);
}

function listenToPage() {
  const onChoice = (id, act) => byId(id).addEventListener("click", ({ target }) => target instanceof HTMLButtonElement && act(target.value));
  onChoice("tabs", (name) => (closePopup(), page.busy(page.showTab(name))));
  onChoice("languages", (code) => (page.speak(code), page.busy(page.redraw())));
  onChoice("colourings", (field) => page.colourBy(styleOf(RISK, field)));
  byId("colouring").addEventListener("change", () => page.colourBy(styleOf(RISK, inputById("colouring").value)));
  byId("all-keys").addEventListener("click", () => byId("all-keys").setAttribute("aria-expanded", String(byId("legend").classList.toggle("whole"))));
  byId("go-to").addEventListener("submit", (event) => (event.preventDefault(), page.goTo(inputById("go-to-text").value)));
  byId("go-to-text").addEventListener("input", () => (byId("go-to-fault").hidden = true));
  fill(byId(IS_NETWORK ? "route-names" : "route"), [...ROUTES.keys()].map((id) => make("option", { value: id }, id)));
  byId("route").hidden = ROUTES.size < 2 || IS_NETWORK;
  const routeName = Object.assign(inputById("route-name"), { hidden: !IS_NETWORK });
  routeName.addEventListener("input", (/** @type {InputEvent} */ { inputType = "insertReplacementText" }) => {
    byId("go-to-fault").hidden = true;
    if (inputType === "insertReplacementText" && ROUTES.has(routeName.value)) page.findRoute(routeName.value); // picked from the list
  });
  routeName.addEventListener("keydown", (event) => event.key === "Enter" && (event.preventDefault(), page.findRoute(routeName.value.trim())));
  byId("route").addEventListener("change", () => {
    const route = ROUTES.get(inputById("route").value);
    page.mark(null);
    page.fit(route, 0, route.length);
    page.busy(Promise.all([chart.follow(), page.drawPlace()]));
  });
  document.addEventListener("keydown", ({ key }) => key === "Escape" && (closePopup(), (byId("go-to-fault").hidden = true)), true);
  document.addEventListener("basemap", drawBanners);
  document.addEventListener("service", (/** @type {CustomEvent} */ { detail }) => (detail.isBack ? page.busy(page.redraw()) : drawBanners()));
  SMALL_SCREEN.addEventListener("change", () => (page.showTab(page.tab), closePopup(), chart.nameLanes()));
  addEventListener("popstate", () => page.busy(readAddress()));
}

async function start() {
  await Promise.all([loadRoutes(), loadSentences(), loadWorks(), loadNetwork()]);
  map.setMinZoom(IS_NETWORK ? 1 : 2).setMaxZoom(20);
  chart.start(firstRoute());
  listenToPage();
  await readAddress();
  listenToMap();
  if (IS_SERVED) watchService();
}

page.busy(start()).catch((error) => {
  fill(byId("banners"), text("p.banner.loud", word("old_browser", { cause: error.message })));
  throw error;
});
