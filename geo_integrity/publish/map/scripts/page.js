// What the reader can do.

import { writeAddress } from "map/address.js";
import { baseMap } from "map/basemap.js";
import { parseChainages, Refusal, tidied } from "map/chainage.js";
import { chart } from "map/chart.js";
import { mapControls } from "map/controls.js";
import { DATA, map, SMALL_SCREEN } from "map/data.js";
import { ACCENT, all, button, byId, fill, INK, inputById, markChosen, text } from "map/dom.js";
import { embeddedSource } from "map/embedded.js";
import { explanationPanel } from "map/explanation.js";
import { boundsOf, boxAround, clamp, grown, toLatLng, unitsPerMetre } from "map/grid.js";
import { programme, RISK, RISK_STYLE } from "map/layers.js";
import { drawBanners, drawColourings, drawLegend, markColouring } from "map/legend.js";
import { listingPanel } from "map/listing.js";
import { firstRoute, isNarrowed, routeNamed, scope, scopeSpans } from "map/network.js";
import { drawOverview } from "map/overview.js";
import { painter } from "map/painter.js";
import { closePopup } from "map/popup.js";
import { END_TOLERANCE_M, ROUTES } from "map/routes.js";
import { source } from "map/served.js";
import { onFault, serviceUrl } from "map/service.js";
import { drawSwitches } from "map/switches.js";
import { drawTools } from "map/tools.js";
import { isKnown, kilometres, setLanguage, unitName, word } from "map/words.js";
import { idOf, isLong, workCard, WORKS } from "map/works.js";

const STREET_ZOOM = 15;

export const page = {
  /** The place (`from`) or stretch (`from` and `to`) that the second tab is about, and the `work` or `building` there. */
  selection: null,
  /** The intervals that the what-if on that tab changes. */
  trial: [],
  tab: "overview",
  /** Whether the map is fitted to all the routes in scope, and so should stay on a screen of any size. */
  showsAll: false,
  controls: [],
  turn: 0,
  pending: 0,
  pin: L.circleMarker([0, 0], { radius: 9, color: ACCENT, weight: 3, fill: false, interactive: false }),
  cursor: L.circleMarker([0, 0], { radius: 5, color: "#fff", weight: 2, fillColor: INK, fillOpacity: 1, interactive: false }),

  /** Mark the page as busy until some work is done. All that the reader does passes here, and so into the address. */
  async busy(work) {
    document.body.ariaBusy = String(++this.pending > 0);
    queueMicrotask(writeAddress);
    try {
      await Promise.resolve(work).catch(onFault((message) => this.setStatus(message)));
    } finally {
      writeAddress();
      document.body.ariaBusy = String(--this.pending > 0);
    }
  },

  setStatus(message) {
    Object.assign(byId("status"), { textContent: message, hidden: !message });
  },

  /** The chart has a tab only on a small screen. */
  showTab(name) {
    const tabs = [...all(".tab")];
    this.tab = document.body.dataset.tab = tabs.some(({ id }) => id === name) || (name === "chart" && SMALL_SCREEN.matches) ? name : "overview";
    markChosen(byId("tabs"), this.tab);
    for (const tab of tabs) tab.hidden = tab.id !== this.tab;
  },

  colourBy(style) {
    RISK.style = style;
    markColouring();
    chart.nameLanes();
    chart.paint();
    this.busy(painter.draw());
  },

  chooseYear(year) {
    programme.year = year;
    chart.paint();
    this.busy(painter.draw());
  },

  showTrial(intervals) {
    this.trial = intervals;
    this.colourBy(intervals.length ? RISK_STYLE : RISK.style);
  },

  chooseRoute(route) {
    if (chart.route === route) return;
    Object.assign(chart, { route, from: 0, to: route.length, tables: {} });
    inputById("route").value = route.id;
    this.nameRoute();
    chart.nameLanes();
  },

  /** A typed chainage is on the chart's route, so the box for a route's name shows that one. */
  nameRoute() {
    inputById("route-name").placeholder = `${word("route")}: ${chart.route.id}`;
  },

  /** Narrow a network's lists and map to a group or a route. With neither, show it all. */
  narrow({ group = undefined, route = undefined }) {
    Object.assign(scope, { group, route });
    this.mark(null);
    this.showTab("overview");
    this.chooseRoute(firstRoute());
    this.fitAll();
    drawTools();
    const losesFocus = document.activeElement?.closest(".tab");
    this.busy(this.redraw().then(() => (byId("overview").scrollTo(0, 0), losesFocus && byId("overview").focus())));
  },

  findRoute(typed) {
    this.orRefusal(() => {
      const route = routeNamed(typed);
      if (typed && !route) throw new Refusal(word("no_one_route", { name: typed }));
      inputById("route-name").value = "";
      this.narrow({ route: typed ? route.id : undefined });
    });
  },

  showBaseMap(isOn) {
    baseMap.show(isOn);
    this.drawControls();
    drawBanners();
    this.busy(painter.draw());
  },

  drawControls() {
    for (const control of this.controls) control.remove();
    this.controls = mapControls(() => this.fitAll(), baseMap.credit()).map((control) => control.addTo(map));
  },

  fit(route, from, to) {
    this.chooseRoute(route);
    map.fitBounds(boundsOf(route.boxOf(from, to)), { padding: [50, 45], maxZoom: 16, animate: false });
  },

  moveTo({ route, from, to }) {
    if (to) this.fit(route, from, to);
    else map.setView(toLatLng(...route.pointAt(from)), Math.max(map.getZoom(), STREET_ZOOM), { animate: false });
  },

  fitAll() {
    const boxes = isNarrowed() ? scopeSpans().map(([route, span]) => route.boxOf(...span)) : [...ROUTES.values()].map((route) => route.box);
    const box = boxAround(boxes.flatMap((own) => [own.slice(0, 2), own.slice(2)]));
    const bounds = boundsOf(grown(box, DATA.half_width_m * unitsPerMetre(box[1])));
    map.fitBounds(bounds, { paddingTopLeft: [15, 30], paddingBottomRight: [45, 30], animate: false });
    this.showsAll = true;
  },

  /** Show where the pointer is on the route, on both the map and the chart. */
  point(place) {
    if (place) this.cursor.setLatLng(toLatLng(...place.route.pointAt(place.distance))).addTo(map);
    else this.cursor.remove();
    chart.point(place?.route === chart.route ? place.distance : null);
  },

  explain(route, distance) {
    this.select({ route, from: route.rounded(clamp(distance, 0, route.length)) });
  },

  explainWorst(route, from, to) {
    const explain = async () => {
      // The page's own risk, as seen from afar, will do to find the place if the service does not answer.
      const { risk } = await source.bands(route, from, to, 5000).catch(onFault(() => embeddedSource.bands()));
      const [worst] = risk.within(route, from, to).sort((a, b) => risk.value("risk_ratio", b) - risk.value("risk_ratio", a));
      this.fit(route, from, to);
      this.explain(route, (Math.max(risk.value("distance_from_m", worst), from) + Math.min(risk.value("distance_to_m", worst), to)) / 2);
    };
    this.busy(explain());
  },

  list(route, from, to) {
    this.show({ route, from, to });
  },

  selectionOfWork(work) {
    const [route, from, to] = [ROUTES.get(work.route_id), work.distance_from_m, work.distance_to_m];
    if (!route || !isKnown(from)) return { work };
    return isLong(work) ? { route, from, to, work } : { route, from: (from + to) / 2, work };
  },

  showWork(row, moves = true) {
    this[moves ? "show" : "select"](this.selectionOfWork(WORKS.find((work) => idOf(work) === idOf(row)) ?? row));
  },

  /** Select, and take the map there. */
  show(selection) {
    if (selection.route) this.moveTo(selection);
    this.select(selection);
  },

  mark(selection) {
    Object.assign(this, { selection, trial: [] });
    closePopup();
    if (selection) fill(byId("place"), text("p.muted", word("loading")));
    if (selection?.route && !selection.to) this.pin.setLatLng(toLatLng(...selection.route.pointAt(selection.from))).addTo(map);
    else this.pin.remove();
    if (selection?.route) this.chooseRoute(selection.route);
  },

  select(selection) {
    const [hasMoved, losesFocus] = [chart.route !== selection.route, document.activeElement?.closest(".tab, .popup")];
    this.mark(selection);
    this.showTab("place");
    byId("go-to-fault").hidden = true;
    if (losesFocus) byId("place").focus({ preventScroll: true });
    chart.paint();
    this.busy(Promise.all([this.drawPlace(), painter.draw(), hasMoved && chart.follow()]));
  },

  async drawPlace() {
    const [turn, { selection }] = [++this.turn, this];
    if (!selection) return fill(byId("place"), text("p.muted", word("place_hint")));
    const { route, from, to, hint, work } = selection;
    const panel = async () => (to ? listingPanel(selection, await source.listing(route, from, to)) : explanationPanel(selection, await source.explanation(route, from)));
    const [card, content] = await Promise.all([work && workCard(work), route && panel().catch(onFault((message) => text("p.warning", message)))]);
    const suggestion = hint && text("p.note", `${word("read_as_metres")} `, button(".link", () => this.goTo(hint), `${hint}?`));
    if (turn === this.turn) fill(byId("place"), suggestion, card, content);
  },

  /** What `read` gives; or undefined, with its refusal shown under the box. */
  orRefusal(read) {
    const fault = Object.assign(byId("go-to-fault"), { hidden: true });
    try {
      return read();
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      Object.assign(fault, { textContent: error.message, hidden: false });
      return undefined;
    }
  },

  goTo(typed) {
    const { route } = chart;
    inputById("go-to-text").value = typed;
    this.orRefusal(() => {
      const chainages = parseChainages(typed);
      const [from, to] = chainages.map((chainage) => route.distanceAt(chainage));
      const mayBeKm = !/[\p{L}+]/u.test(typed) && 1000 * chainages.at(-1) <= route.chainageAt(route.length) + END_TOLERANCE_M && chainages.at(-1) > 0;
      if (to <= from) throw new Refusal(word("reversed"));
      this.show({ route, from, to, hint: mayBeKm ? `${unitName("km")} ${tidied(typed)}` : undefined });
    });
  },

  /** Word the frame of the page, which settles the size of the map. `redraw` words the rest. */
  speak(language) {
    setLanguage(language);
    markChosen(byId("languages"), language);
    for (const element of all("[data-word]")) element.textContent = word(element.dataset.word);
    for (const link of all("#links a")) link.setAttribute("href", serviceUrl(link.dataset.path, { language }));
    byId("subtitle").textContent = word("subtitle", { year: DATA.summary.year, km: kilometres(DATA.summary.length_m) });
    inputById("go-to-text").placeholder = byId("go-to-text").ariaLabel = word("go_hint");
    byId("route").ariaLabel = byId("route-name").ariaLabel = word("route");
    this.nameRoute();
    map.getContainer().ariaLabel = word("map_keys");
    closePopup();
    this.trial = [];
    for (const draw of [drawBanners, drawColourings, drawLegend, drawSwitches, drawTools]) draw();
    chart.nameLanes();
    map.invalidateSize({ animate: false });
    this.drawControls();
  },

  async redraw() {
    drawBanners();
    await Promise.all([drawOverview(), this.drawPlace(), painter.draw(), chart.follow()]);
  },
};
