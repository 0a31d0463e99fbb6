// The first tab: totals, a network's ranked lists, the worst stretches, what to do first, the ranked sections and the problems in the input.

import { DATA, IS_SERVED } from "map/data.js";
import { byId, fill, fold, listRow, make, markChosen, paged, swatch, text, tiles } from "map/dom.js";
import { embeddedRows, embeddedTables } from "map/embedded.js";
import { assumptionsPart, classBadge, classBandText, raisedText } from "map/explanation.js";
import { classOf, isUncovered, layerNamed, RISK, RISK_STYLE, totalOrMore } from "map/layers.js";
import { IS_NETWORK, isNarrowed, NETWORK, rankedLists, scope, scopeHeading, scopeSections, scopeTotals } from "map/network.js";
import { bandPart, compliancePart, forecastPart, historyPart } from "map/outlook.js";
import { page } from "map/page.js";
import { visit } from "map/popup.js";
import { ROUTES, rowPlaceText } from "map/routes.js";
import { MOST_LISTED } from "map/served.js";
import { ask, onFault } from "map/service.js";
import { isUrgentDefect } from "map/shapes.js";
import { rowsOfColumns } from "map/tables.js";
import { isKnown, kilometres, language, lowerBound, number, percent, pick, sentence, unitName, valueText, whole, word } from "map/words.js";
import { worksPart } from "map/works.js";

const FIRST_STRETCHES = 3;
const SECTION_ORDERS = ["risk_rank", "inspection_priority", "repair_priority"];
let sectionOrder = SECTION_ORDERS[0];
const isWithinGroup = () => sectionOrder === "risk_rank" && isKnown(scope.group);

async function allRows(name) {
  const layer = layerNamed(name);
  if (IS_SERVED && layer && !layer.kept) {
    const page = await ask(`collections/${name}/items`, { limit: MOST_LISTED }).catch(onFault(() => ({ features: [] })));
    return page.features.map((feature) => feature.properties);
  }
  return (await embeddedTables(layer)).flatMap((table) => rowsOfColumns(table.columns));
}

export async function drawOverview() {
  const { summary } = DATA;
  const [sections, problems] = await Promise.all([IS_NETWORK ? NETWORK.sections : allRows("sections"), allRows("problems")]);
  const stretches = await Promise.all(summary.worst_stretches.map(withCauses));
  if (isNarrowed()) return fill(byId("overview"), scopeHeading(), scopePart(), rankedLists(), sectionList(scopeSections()));
  fill(
    byId("overview"),
    IS_NETWORK && scopeHeading(),
    tiles([
      [`${word("risk_a_year")}, ${unitName("money/year")}`, totalOrMore(summary.risk_per_year)],
      [word("deaths_a_year"), totalOrMore(summary.deaths_per_year)],
      [word("people"), totalOrMore(summary.people, whole)],
    ]),
    bandPart(),
    IS_NETWORK && rankedLists(),
    stretches.length > 0 && [text("h3", word("worst_stretches")), paged(stretches, stretchRow, FIRST_STRETCHES)],
    worksPart(),
    forecastPart(),
    historyPart(),
    sectionList(sections),
    compliancePart(),
    layerNamed("problems") && fold(word("problems", { count: whole(layerNamed("problems").count) }), false, paged(problems, problemRow)),
    assumptionsPart(),
    text("p.muted", word("made", { date: new Date(summary.created).toLocaleDateString(language, { dateStyle: "long" }) })),
  );
}

function scopePart() {
  const totals = scopeTotals();
  const least = (name) => lowerBound(totals.isPartial, totals[name]);
  const ends = (name) => word("from_to", { low: least(`${name}_low`), high: least(`${name}_high`) });
  return [
    tiles([
      [`${word("risk_a_year")}, ${unitName("money/year")}`, least("risk_per_year")],
      [word("deaths_a_year"), least("deaths_per_year")],
      [word("unmapped_of", { km: kilometres(totals.length_m) }), percent(totals.unmapped_share)],
    ]),
    isKnown(totals.risk_per_year_low) && text("p.muted", word("scope_band", { risk: `${ends("risk_per_year")} ${unitName("money/year")}`, deaths: ends("deaths_per_year") })),
  ];
}

/** Why a stretch is bad: its worst defect or else its rate, and what one accident there would do. */
async function withCauses(values) {
  const [route, from, to] = [ROUTES.get(values.route_id), values.distance_from_m, values.distance_to_m];
  const [rows, layer] = [await embeddedRows("risk", route, from + 0.1, to - 0.1), layerNamed("defects")];
  const [table] = await embeddedTables(layer);
  const urgent = table?.within(route, from, to).filter((row) => isUrgentDefect(table, row)).map((row) => table.row(row)) ?? [];
  const [defect] = urgent.sort((a, b) => b.risk_per_year - a.risk_per_year);
  const highest = (name) => Math.max(...rows.map((row) => row[name] ?? NaN));
  const isPartial = rows.some((row) => isUncovered(row.surroundings_coverage));
  const cause = defect
    ? word("cause_defect", { state: valueText(layer, "state", defect.state).toLowerCase(), depth: percent(defect.depth_ratio) })
    : word("cause_rate", { rate: valueText(RISK, "failure_rate", highest("failure_rate")) });
  return { ...values, isPartial, why: `${cause} ${word("cause_deaths", { deaths: lowerBound(isPartial, values.deaths, number) })}` };
}

function stretchRow(values) {
  const { colour, label } = classOf(RISK_STYLE, values.risk_class);
  const show = () => page.explainWorst(ROUTES.get(values.route_id), values.distance_from_m, values.distance_to_m);
  const detail = [values.why, ...(isKnown(values.class_holds) ? [raisedText(values), classBandText(values)] : [])].filter(Boolean).join(" ");
  const ratio = word("times_limit", { ratio: lowerBound(values.isPartial, values.risk_ratio) });
  return listRow(show, swatch(colour), [text("span.grow", rowPlaceText(values)), text("span.figure", values.risk_class === "unknown" ? pick(label) : ratio)], detail);
}

function sectionList(sections) {
  const list = make("div", { id: "sections" });
  const orders = SECTION_ORDERS.filter((name) => sections.some((values) => isKnown(values[name])));
  const chooser = text("div.switch", orders.map((name) => make("button", { type: "button", value: name, onclick: () => draw(name) }, word(`by_${name}`))));
  const draw = (order) => {
    sectionOrder = order;
    markChosen(chooser, order);
    const field = isWithinGroup() ? "rank_in_group" : order;
    fill(list, paged([...sections].sort((a, b) => (a[field] ?? Infinity) - (b[field] ?? Infinity)), sectionRow));
  };
  draw(orders.includes(sectionOrder) ? sectionOrder : orders[0]);
  return [text("h3", word("sections")), chooser, list];
}

function sectionRow(values) {
  const figure = {
    risk_rank: () => classBadge(values.risk_class),
    inspection_priority: () => values.next_survey_year && word("survey_due", { year: values.next_survey_year }),
    repair_priority: () => isKnown(values.defects_to_repair) && word("to_repair", { count: lowerBound(values.placeless_defects > 0, values.defects_to_repair, whole) }),
  }[sectionOrder]();
  // A section's class is that of its mean, which a short bad stretch barely moves.
  const worst = classOf(RISK_STYLE, values.worst_class);
  const isWorse = worst.rank > Math.max(classOf(RISK_STYLE, values.risk_class).rank, 1);
  const detail = [word("section", { id: values.section_id }), isWorse && [" · ", swatch(worst.colour, "dot"), word("worst_class", { name: pick(worst.label).toLowerCase() })]];
  for (const kind of sectionOrder === "repair_priority" ? ["placeless", "unrated"] : []) {
    if (values[`${kind}_defects`] > 0) detail.push(" · ", word(`${kind}_count`, { count: whole(values[`${kind}_defects`]) }));
  }
  const show = () => page.list(ROUTES.get(values.route_id), values.distance_from_m, values.distance_to_m);
  if (isWithinGroup()) detail.push(" · ", word("network_rank", { rank: whole(values.risk_rank) }));
  const row = listRow(show, text("span.rank", String(values[isWithinGroup() ? "rank_in_group" : sectionOrder] ?? "–")), rowPlaceText(values), detail, figure);
  return Object.assign(row, { title: (sectionOrder === "repair_priority" && sentence(values.repair_reason)) || "" });
}

function problemRow(values) {
  const layer = layerNamed("problems");
  return values.located ? listRow(() => visit({ layer, values }), null, rowPlaceText(values), sentence(values.message)) : text("p.assumption", sentence(values.message));
}
