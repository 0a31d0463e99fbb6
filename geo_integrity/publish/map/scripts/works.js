// What to do first: the plan's ranked sites, or the yearly works of a plan that has none.

import { button, chooser, fill, listRow, make, paged, pairs, swatch, text } from "map/dom.js";
import { embeddedTables } from "map/embedded.js";
import { colourOf, isInYear, layerNamed, programme, rowTitle, WORK_LAYER } from "map/layers.js";
import { page } from "map/page.js";
import { visit } from "map/popup.js";
import { ROUTES, rowPlaceText } from "map/routes.js";
import { source } from "map/served.js";
import { onFault } from "map/service.js";
import { rowsOfColumns } from "map/tables.js";
import { amount, isKnown, percent, pick, valueText, whole, word } from "map/words.js";

/** The first to do comes first. */
export const WORKS = [];
const PLANNED_DEFECTS = new Map();
const SHORT_WORK_M = 100;
const FIRST_WORKS = 3;
const CARD_FIELDS = ["urgency", "due_year", "status", "cost", "risk_removed_per_year", "mean_risk_removed_per_year", "deaths_removed_per_year", "length_m", "defects", "pressure_mpa"];

const embedded = async (layer) => (await embeddedTables(layer)).flatMap((table) => rowsOfColumns(table.columns));
export const inOrder = (a, b) => (a.rank ?? 0) - (b.rank ?? 0) || a.year - b.year;
export const idOf = (work) => work[WORK_LAYER.id_field];
/** A long work is shown as a range, and a short one as a place. */
export const isLong = (work) => work.distance_to_m - work.distance_from_m > SHORT_WORK_M;
export const isWorks = (layer) => layer.name === "work_sites" || layer.name === "plan";
export const plannedDefect = (id) => PLANNED_DEFECTS.get(id);
export const yearText = (year) => (isKnown(year) ? String(year) : word("unfunded"));
const isPlaced = (work) => ROUTES.has(work.route_id) && isKnown(work.distance_from_m);

export async function loadWorks() {
  WORKS.push(...(await embedded(WORK_LAYER)).sort(inOrder));
  for (const defect of await embedded(layerNamed("plan_defects"))) PLANNED_DEFECTS.set(defect.defect_id, defect);
}

/** The years that have works, in order. Null stands for those with no money, and comes last. */
export const workYears = () => [...new Set(WORKS.map((work) => work.year ?? null))].sort((a, b) => (a ?? Infinity) - (b ?? Infinity));
export const worksAlong = (route, from, to) => WORKS.filter((work) => work.route_id === route.id && isPlaced(work) && work.distance_from_m <= to && work.distance_to_m >= from);

/** Share out a track among stretches, so that none hides another: each gets its `slot`, of the `slots` that its cluster needs. */
export function inSlots(stretches) {
  const placed = [];
  let [cluster, ends] = [{ slots: 0 }, []];
  for (const stretch of [...stretches].sort((a, b) => a.from - b.from)) {
    if (ends.every((end) => end <= stretch.from + 0.5)) [cluster, ends] = [{ slots: 0 }, []];
    const free = ends.findIndex((end) => end <= stretch.from + 0.5);
    const slot = free < 0 ? ends.length : free;
    ends[slot] = stretch.to;
    cluster.slots = ends.length;
    placed.push({ stretch, slot, cluster });
  }
  return placed.map(({ stretch, slot, cluster }) => ({ ...stretch, slot, slots: cluster.slots }));
}

export function rankBadge(layer, work) {
  const colour = colourOf(layer, work);
  return layer === WORK_LAYER && isKnown(work.rank) ? make(`span.rank.site${isLong(work) ? ".long" : ""}`, { style: { borderColor: colour } }, String(work.rank)) : swatch(colour);
}

const placeOf = (work) => (work.distance_to_m - work.distance_from_m < 1 ? rowPlaceText({ ...work, distance_from_m: null, distance_m: work.distance_from_m }) : rowPlaceText(work));

export function workRow(work, layer = WORK_LAYER) {
  const show = () => (layer === WORK_LAYER ? page.showWork(work) : visit({ layer, values: work }));
  const facts = text("b", [placeOf(work), amount(work.cost, "money")].filter(Boolean).join(" · "));
  const title = [text("span.grow", rowTitle(layer, work)), text("span.figure", yearText(work.year))];
  return listRow(show, rankBadge(layer, work), title, [facts, isKnown(work.reason) && valueText(layer, "reason", work.reason)]);
}

/** The list on the first tab, with the choice of year that the map and the chart follow. */
export function worksPart() {
  if (!WORK_LAYER) return [text("h3", word("do_first")), text("p.muted", word("no_plan"))];
  const list = make("div", { id: "works" });
  const draw = () => {
    const shown = WORKS.filter((work) => isInYear(work.year));
    const cost = amount(shown.reduce((sum, work) => sum + (work.cost ?? NaN), 0), "money");
    fill(list, programme.year && text("p.muted", word("works_total", { count: whole(shown.length), cost })), paged(shown, (work) => workRow(work), FIRST_WORKS));
  };
  const years = [["", word("all_years")], ...workYears().map((year) => [String(year ?? "unfunded"), yearText(year)])];
  const onchange = (event) => (page.chooseYear(event.target.value), draw());
  draw();
  return [
    text("h3", word("do_first"), chooser({ id: "year", onchange, ariaLabel: word("year") }, years, programme.year)),
    WORK_LAYER.name === "plan" && text("p.muted", word("older_plan")),
    WORK_LAYER.kept < WORK_LAYER.count && text("p.note", word("first_rows", { count: whole(WORK_LAYER.kept), total: whole(WORK_LAYER.count) })),
    list,
  ];
}

/** A work's own figures, above the risk at its place. */
export async function workCard(work) {
  const [layer, defects] = [WORK_LAYER, layerNamed("defects")];
  const names = CARD_FIELDS.filter((name) => layer.fields[name] && isKnown(work[name]));
  const isRemoved = (defect) => isKnown(work.site_id) && plannedDefect(defect.defect_id)?.site_id === work.site_id;
  const near = () => source.rows(defects, ROUTES.get(work.route_id), work.distance_from_m - 1, work.distance_to_m + 1);
  const removed = work.defects > 0 && isPlaced(work) ? (await near().catch(onFault(() => ({ rows: [] })))).rows.filter(isRemoved) : [];
  removed.sort((a, b) => b.depth_ratio - a.depth_ratio);
  const defectRow = (values) => listRow(() => visit({ layer: defects, values }), swatch(colourOf(defects, values)), rowTitle(defects, values), rowPlaceText(values), percent(values.depth_ratio));
  const next = WORKS[WORKS.indexOf(work) + 1];
  return text(
    "div.card",
    text("div.heading", rankBadge(layer, work), text("b.grow", rowTitle(layer, work)), text("b", yearText(work.year))),
    text("p.muted", placeOf(work)),
    isKnown(work.reason) && text("p", valueText(layer, "reason", work.reason)),
    pairs(names.map((name) => [pick(layer.fields[name].label), valueText(layer, name, work[name])])),
    paged(removed, defectRow, 3),
    next && button(".link", () => page.showWork(next), word("next_work")),
  );
}
