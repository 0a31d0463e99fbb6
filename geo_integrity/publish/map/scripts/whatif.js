// Trying a measure on a stretch or a building, with the risk before and after. Nothing is stored.

import { formatChainage, parseChainages, Refusal } from "map/chainage.js";
import { CATALOGUE, IS_SERVED } from "map/data.js";
import { chooser, fill, fold, labelled, make, text } from "map/dom.js";
import { embeddedRows } from "map/embedded.js";
import { classBadge } from "map/explanation.js";
import { classOf, layerNamed, RISK_STYLE, totalOrMore } from "map/layers.js";
import { page } from "map/page.js";
import { source } from "map/served.js";
import { ask, ServiceFault } from "map/service.js";
import { kilometres, number, percent, pick, unitName, word } from "map/words.js";

const NEW_BUILDINGS = ["dwelling", "school"];

/**
 * Each measure's entry in a scenario. `asks` are its numbers, with their first values. It applies to a stretch, to
 * the `whole` section by default, or to a `point`.
 * @type {Record<string, {key: string, asks?: Record<string, string>, fixed?: object, whole?: boolean, point?: boolean, needs?: string}>}
 */
const MEASURES = {
  lower_pressure: { key: "pipe", asks: { pressure_mpa: "" }, whole: true },
  repair: { key: "repair", needs: "defects" },
  recoat: { key: "recoat" },
  overhaul: { key: "overhaul" },
  replace: { key: "replace" },
  thicken: { key: "replace", asks: { wall_mm: "" } },
  slab: { key: "pipe", fixed: { slab: true } },
  deepen: { key: "pipe", asks: { cover_m: "2" } },
  shut_in: { key: "pipe", asks: { shut_in_min: "5" }, whole: true },
  add_valve: { key: "add_valves", point: true },
  add_building: { key: "add_buildings", asks: { offset_m: "150", people: "10" }, point: true },
};

function numberIn(input) {
  const value = Number(input.value.replace(",", ".").replace("−", "-"));
  if (!input.value.trim() || !Number.isFinite(value)) throw new Refusal(word("not_number", { name: word(`ask_${input.name}`) }));
  return value;
}

/** New pipe has no defects, so a thinner wall would pass for a gain. */
async function refuseThinner(wall, route, from, to) {
  const { rows } = await source.rows(layerNamed("segments"), route, route.distanceAt(from), route.distanceAt(to));
  const thinnest = Math.min(...rows.map((row) => row.wall_mm));
  if (wall <= thinnest) throw new Refusal(word("not_thicker", { wall: number(thinnest) }));
}

async function scenarioOf(form, { route, building }) {
  const { measure, where, type } = form.elements;
  if (measure.value === "remove_building") return { remove_buildings: [{ object_id: building.object_id }] };
  const { key, asks = {}, fixed, point } = MEASURES[measure.value];
  const [from, to] = parseChainages(where.value);
  if (Boolean(point) !== (to === undefined)) throw new Refusal(word(point ? "give_place" : "give_range"));
  const numbers = Object.fromEntries(Object.keys(asks).map((name) => [name, numberIn(form.elements[name])]));
  if (measure.value === "thicken") await refuseThinner(numbers.wall_mm, route, from, to);
  return { [key]: [{ route: route.id, ...(point ? { at: from } : { from, to }), ...fixed, ...numbers, type: type?.value }] };
}

function outcomePart({ before, after, bands, intervals, warnings, changed_km: changed, reclassed_km: reclassed }) {
  const sides = (figure) => ["_before", ""].map(figure);
  const sum = (name) => sides((side) => totalOrMore(intervals.reduce((total, row) => total + row[name + side], 0)));
  const worst = (side) => intervals.map((row) => row[`risk_class${side}`]).reduce((a, b) => (classOf(RISK_STYLE, b).rank > classOf(RISK_STYLE, a).rank ? b : a));
  const band = (side) => "risk_per_year_low" in side && word("from_to", { low: totalOrMore(side.risk_per_year_low), high: totalOrMore(side.risk_per_year_high) });
  const [risk, deaths] = [`${word("risk_a_year")}, ${unitName("money/year")}`, word("deaths_a_year")];
  const row = (name, cells) => text("tr", text("th", name), cells.map((cell) => text("td", cell)));
  const head = (name) => text("tr.head", [name, word("before"), word("after")].map((cell) => text("th", cell)));
  const change = after.risk_per_year / before.risk_per_year - 1;
  const table = () =>
    text(
      "table.compared",
      head(word("where_changed", { km: kilometres(1000 * changed) })),
      row(word("worst_class_there"), sides((side) => classBadge(worst(side)))),
      row(risk, sum("risk_per_year")),
      row(deaths, sum("deaths_per_year")),
      head(word("whole_line")),
      row(risk, [[before, bands.before], [after, bands.after]].map(([side, ends]) => [totalOrMore(side.risk_per_year), text("small", band(ends))])),
      row(deaths, [before, after].map((side) => totalOrMore(side.deaths_per_year))),
    );
  const verdict = word(change < 0 ? "risk_falls" : "risk_rises", { share: percent(Math.abs(change)), km: kilometres(1000 * reclassed) });
  return [warnings.map((warning) => text("p.note", warning)), intervals.length ? [text("p", text("b", verdict)), table()] : text("p", word("no_change"))];
}

async function tried(form, selection) {
  try {
    const answer = await ask("scenarios", {}, { method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify(await scenarioOf(form, selection)) });
    if (selection === page.selection) page.showTrial(answer.intervals);
    return outcomePart(answer);
  } catch (error) {
    if (!(error instanceof Refusal || error instanceof ServiceFault)) throw error;
    page.showTrial([]);
    return text("p.warning", error.message);
  }
}

/** `risk` is the interval at a chosen place. A range has none, and is itself the stretch to change. */
export async function whatIfPart(selection, risk = undefined) {
  if (!IS_SERVED) return null;
  const { route, from, to, building } = selection;
  const [section] = await embeddedRows("sections", route, from, from + 0.02);
  const span = (row) => route.placeText(row?.distance_from_m ?? from, row?.distance_to_m ?? to);
  const [details, outcome] = [text("div.form"), make("output")];
  const input = (name, value) => make("input", { name, value, autocomplete: "off" });
  const draw = () => {
    const { asks = {}, whole, point } = MEASURES[measure.value] ?? {};
    const where = point ? formatChainage(route.chainageAt((from + (to ?? from)) / 2)) : span(risk && (whole ? section : risk));
    const title = (name) => word(`ask_${name}`) + (name === "pressure_mpa" && risk ? ` (${word("now", { value: number(risk.pressure_mpa) })})` : "");
    fill(
      details,
      measure.value !== "remove_building" && labelled(word(point ? "tab_place" : "stretch"), input("where", where)),
      measure.value === "add_building" && labelled(word("building"), chooser({ name: "type" }, NEW_BUILDINGS.filter((code) => CATALOGUE.types[code]).map((code) => [code, pick(CATALOGUE.types[code])]))),
      Object.entries(asks).map(([name, value]) => labelled(title(name), input(name, value))),
    );
    fill(outcome);
  };
  const offered = Object.entries(MEASURES).filter(([, { needs }]) => !needs || layerNamed(needs)).map(([name]) => [name, word(`try_${name}`)]);
  const removal = building ? [["remove_building", word("try_remove_building", { name: building.title })]] : [];
  const measure = chooser({ name: "measure", onchange: () => (draw(), page.showTrial([])) }, [...removal, ...offered]);
  const onsubmit = (event) => {
    event.preventDefault();
    fill(outcome, text("p.muted", word("working")));
    page.busy(tried(event.target, selection).then((content) => (fill(outcome, content), outcome.scrollIntoView({ block: "nearest" }))));
  };
  draw();
  const form = make("form.form", { onsubmit }, labelled(word("measure"), measure), details, make("button.action", {}, word("try")), outcome);
  return Object.assign(fold(word("what_if"), Boolean(building || selection.tries), form), { id: "what-if" });
}
