// Why the risk at a place is what it is.

import { formatChainage } from "map/chainage.js";
import { CATALOGUE, DATA } from "map/data.js";
import { bars, fold, INK, listRow, make, paged, pairs, swatch, text } from "map/dom.js";
import { embeddedTables } from "map/embedded.js";
import { classOf, colourOf, isUncovered, layerNamed, orMore, placeReason, RISK, RISK_STYLE, rowTitle } from "map/layers.js";
import { layerRows } from "map/listing.js";
import { visit } from "map/popup.js";
import { rowPlaceText } from "map/routes.js";
import { isUrgentDefect } from "map/shapes.js";
import { whatIfPart } from "map/whatif.js";
import { amount, formatted, isKnown, number, offsetText, own, percent, pick, valueText, word } from "map/words.js";
import { workRow, worksAlong } from "map/works.js";

const DAMAGE_PARTS = ["damage_people", "damage_property", "damage_nature", "damage_gas", "damage_repair"];
const riskLabel = (name) => pick(RISK.fields[name].label);
const riskText = (risk, name) => valueText(RISK, name, risk[name]);
const boundText = (risk, name) => orMore(risk, risk[name], (value) => valueText(RISK, name, value));
const withoutPrefix = (label) => label.replace(/^[^:]*: (.)/u, (_, first) => first.toUpperCase());

export function classBadge(name) {
  const { colour, label, rank } = classOf(RISK_STYLE, name);
  return make("span.badge", { style: { background: colour, color: rank > 0 && rank < 3 ? INK : "#fff" } }, pick(label));
}

export async function explanationPanel(selection, answer) {
  const [{ route, from: distance }, { risk }] = [selection, answer];
  const works = worksAlong(route, risk.distance_from_m + 0.5, risk.distance_to_m - 0.5).filter((work) => work !== selection.work);
  const isPartial = isUncovered(risk.surroundings_coverage);
  const ratio = word("times_limit", { ratio: number(risk.risk_ratio) });
  const figures = ["risk_per_km_year", "deaths_per_km_year", "deaths", "injuries", "impact_radius_m"].filter((name) => isKnown(risk[name]));
  return [
    text("div.heading", text("h2", rowPlaceText({ distance_m: distance }, route.id)), classBadge(risk.risk_class), text("b.figure", isPartial ? `≥ ${ratio}` : ratio)),
    text("p.muted", [word("interval", { span: route.placeText(risk.distance_from_m, risk.distance_to_m) }), risk.section_id && word("section", { id: risk.section_id })].filter(Boolean).join(", ")),
    isPartial && text("p.warning", word("uncovered_here", { share: percent(Math.floor(100 * risk.surroundings_coverage) / 100) })),
    answer.merged && text("p.note", `${word("merged_here")} ${word("use_serve")}`),
    raisedText(risk) && text("p.warning", raisedText(risk)),
    await whatIfPart(selection, risk),
    await defectsPart(route, risk),
    ratePart(answer),
    pairs(figures.map((name) => [riskLabel(name), (name === "impact_radius_m" ? riskText : boundText)(risk, name)])),
    risk.deaths_per_km_year / DATA.limits.deaths > risk.risk_per_km_year / DATA.limits.money && text("p.muted", word("governed_by_deaths")),
    damagePart(risk),
    answer.places.map((place) => text("p.note", `${valueText(layerNamed("hazard_places"), "kind", place.kind)}: ${placeReason(place)}`)),
    objectsPart(route, answer),
    surenessPart(risk),
    works.length > 0 && [text("h3", word("works_here")), paged(works, (work) => workRow(work), 5)],
    measuresPart(answer),
    answer.factors ? factorsPart(answer.factors) : text("p.note", `${pick(layerNamed("segments").label)}: ${word("not_in_file")}.`),
    assumptionsPart(),
  ];
}

async function defectsPart(route, risk) {
  const layer = layerNamed("defects");
  const [table] = await embeddedTables(layer);
  const matters = (row) => isUrgentDefect(table, row) || table.value("risk_per_year", row) > 0.1 * risk.risk_per_year;
  const rows = table?.along(route.id, risk.distance_from_m, risk.distance_to_m).filter(matters).map((row) => table.row(row)) ?? [];
  rows.sort((a, b) => (b.risk_per_year ?? 0) - (a.risk_per_year ?? 0));
  return [
    rows.length > 0 && [risk.rate_basis === "condition" ? text("h3", word("defects_counted")) : text("p.warning", word("defects_here")), layerRows(layer, rows, 3)],
    ["screened", "placeless"].includes(risk.holds) && text("p.note", word("not_in_rate", { what: riskText(risk, "holds") })),
    risk.unrated_defects > 0 && text("p.note", word("unrated_here", { number: risk.unrated_defects })),
  ];
}

const className = (name) => pick(classOf(RISK_STYLE, name).label).toLowerCase();

export function raisedText({ class_reason: reason }) {
  return isKnown(reason) && !["ratio", "uncovered"].includes(reason) && word("class_raised", { reason: valueText(RISK, "class_reason", reason) });
}

export function classBandText({ risk_class: name, risk_class_low: low, risk_class_high: high }) {
  return low === high && name !== "unknown" ? word("class_holds") : word("class_moves", { low: className(low), high: className(high) });
}

function surenessPart(risk) {
  if (!isKnown(risk.risk_class_low)) return null;
  const ends = word("from_to", { low: orMore(risk, risk.risk_per_year_low), high: boundText(risk, "risk_per_year_high") });
  return [
    text("h3", word("how_sure")),
    text("p", word("interval_band", { ends, driver: riskText(risk, "band_driver") }), " ", classBandText(risk)),
    pairs(["factor_risk_class", "risk_class_horizon"].map((name) => [riskLabel(name), classBadge(risk[name])])),
  ];
}

/** Only the service can try measures. The file knows what the defects add. */
function measuresPart({ risk, measures }) {
  const share = risk.defect_risk_per_km_year / risk.risk_per_km_year;
  const found = measures ?? (share >= 0.005 ? [{ measure: "repair", share }] : []);
  const row = (item) => ({ name: word(`measure_${item.measure}`, { minutes: item.minutes, pressure: number(item.pressure_mpa ?? 0) }), size: item.share, figure: `−${percent(item.share)}` });
  return found.length > 0 && [text("h3", word("would_lower")), bars(found.map(row))];
}

function damagePart(risk) {
  const parts = DAMAGE_PARTS.filter((name) => isKnown(risk[name]));
  const figure = (name) => (["damage_gas", "damage_repair"].includes(name) ? number(risk[name]) : orMore(risk, Math.round(risk[name])));
  return [
    text("h3", riskLabel("damage"), text("span.figure", boundText(risk, "damage"))),
    parts.length > 0 && bars(parts.map((name) => ({ name: withoutPrefix(riskLabel(name)), size: risk[name], figure: figure(name) }))),
  ];
}

function ratePart({ risk, groups, factors }) {
  const isGiven = factors?.some((item) => item.factor === "given_failure_rate" && isKnown(item.value));
  const bounds = { low: number(risk.failure_rate_low), high: number(risk.failure_rate_high), share: percent(risk.completeness) };
  const row = ({ group, share }) => ({ name: pick(CATALOGUE.rate_groups[group]), size: share, figure: percent(share) });
  return [
    text("h3", riskLabel("failure_rate"), text("span.figure", riskText(risk, "failure_rate"))),
    risk.rate_basis && text("p.muted", risk.rate_basis === "condition" ? word("basis_condition", { defects: number(risk.defect_failure_rate), factors: number(risk.factor_failure_rate) }) : word("basis_factors")),
    !isGiven && bars(groups.filter((item) => isKnown(item.share)).map(row)),
    text("p.muted", isGiven ? word("rate_given") : word("rate_bounds", bounds)),
  ];
}

function factorsPart(factors) {
  const segments = layerNamed("segments");
  const nameOf = (item) => (own(segments.fields, item.factor) ? pick(segments.fields[item.factor].label) : item.label);
  const originOf = ({ file, row, origin }) => (isKnown(row) && file ? word("origin_row", { file, row }) : file || (origin && pick(own(CATALOGUE.words, `origin_${origin}`) ?? [origin, origin])));
  const detail = (item) => [item.share >= 0.005 && word("rate_share", { share: percent(item.share) }), originOf(item)].filter(Boolean).join(" · ");
  const row = (item) => [[nameOf(item), detail(item) && text("small", detail(item))], valueText(segments, item.factor, item.value)];
  const known = factors.filter((item) => isKnown(item.value));
  const unknown = factors.filter((item) => !isKnown(item.value) && item.factor !== "given_failure_rate");
  return [
    fold(word("known_factors", { count: known.length }), false, pairs(known.map(row))),
    fold(word("unknown_factors", { count: unknown.length }), false, pairs(unknown.map(row))),
  ];
}

export function objectRow(route, item) {
  const { layer, values } = item;
  const place = isKnown(values.distance_m) ? rowPlaceText(values) : `${formatChainage(values.chainage_m)}, ${offsetText(values.offset_m)}`;
  const detail = [values.name && valueText(layer, "type", values.type), values.inferred && word("inferred"), place].filter(Boolean).join(" · ");
  const people = values.people >= 0.05 && word("people_count", { count: formatted(values.people, { maximumFractionDigits: 1 }) });
  const figures = isKnown(values.damage) ? [amount(values.damage, "money"), values.deaths >= 0.005 && word("deaths_count", { count: number(values.deaths) })] : [people, values.value >= 1 && amount(values.value, "money")];
  const [first, second] = figures.filter(Boolean);
  const colour = colourOf(layer, { type_group: values.type_group ?? own(CATALOGUE.types, values.type)?.[2] });
  return listRow(() => visit(item, route.id), swatch(colour), rowTitle(layer, values), detail, first && [first, second && text("small", second)]);
}

function objectsPart(route, { objects, within, partial }) {
  return [
    text("h3", within ? word("nearby", { metres: within }) : word("behind_damage")),
    partial && text("p.note", `${word("partial_list")} ${word("use_serve")}`),
    objects.length ? paged(objects, (item) => objectRow(route, item), 5) : !partial && text("p.muted", word("no_objects")),
  ];
}

export function assumptionsPart() {
  const row = ({ name, value, about }) => text("p.assumption", pick(about), text("code", `${name} = ${pick(value)}`));
  return fold(word("assumptions", { count: CATALOGUE.assumptions.length }), false, CATALOGUE.assumptions.map(row));
}
