// What lies in a stretch.

import { IS_SERVED } from "map/data.js";
import { fold, listRow, make, paged, swatch, text, tiles } from "map/dom.js";
import { downloadForm } from "map/downloads.js";
import { byPeople, lengthWithin, sumAlong } from "map/embedded.js";
import { objectRow } from "map/explanation.js";
import { classOf, colourOf, isUncovered, OBJECT_LAYERS, RISK, RISK_STYLE, rowTitle } from "map/layers.js";
import { legendClasses, legendRow } from "map/legend.js";
import { visit } from "map/popup.js";
import { rowPlaceText } from "map/routes.js";
import { rangeOf } from "map/served.js";
import { whatIfPart } from "map/whatif.js";
import { kilometres, lowerBound, number, percent, pick, unitName, valueText, whole, word } from "map/words.js";
import { inOrder, isWorks, workRow } from "map/works.js";

const counted = (name, count) => word("counted", { name, count });

/** One bar, cut into the risk classes by length. */
function classBar(metresByClass) {
  const classes = legendClasses(RISK_STYLE).filter((item) => metresByClass[item.value] > 0);
  const lengthOf = (item) => `${kilometres(metresByClass[item.value])} ${unitName("km")}`;
  const part = (item) => make("i", { title: `${pick(item.label)}: ${lengthOf(item)}`, style: { background: item.colour, flexGrow: metresByClass[item.value] } });
  return { bar: text("div.class-bar", classes.map(part)), keys: text("div.keys", classes.map((item) => legendRow(item, "area", lengthOf(item)))) };
}

export async function listingPanel(selection, answer) {
  const { route, from, to } = selection;
  const metresByClass = {};
  for (const row of answer.risk) metresByClass[row.risk_class] = (metresByClass[row.risk_class] ?? 0) + lengthWithin(row, from, to);
  const isPartial = answer.risk.some((row) => isUncovered(row.surroundings_coverage));
  const bound = (value, format) => lowerBound(isPartial, value, format);
  const held = (value, format = number) => lowerBound(isPartial || answer.isShared, value, (figure) => (answer.isEstimate ? "≈ " : "") + format(figure));
  const uncovered = answer.risk.filter((row) => isUncovered(row.surroundings_coverage)).reduce((sum, row) => sum + lengthWithin(row, from, to), 0);
  const total = (name) => answer.totals?.[name] ?? sumAlong(answer.risk, name, from, to);
  const { bar, keys } = classBar(metresByClass);
  const lists = answer.layers.filter(({ rows, partial }) => rows.length || partial);
  const listed = [["objects", counted(word("objects"), whole(answer.objectCount))], ...lists.map((list) => [list.layer.name, listTitle(list)]), ["risk", counted(pick(RISK.label), whole(answer.riskCount))]];
  const form = IS_SERVED && downloadForm(route.pointAt((from + to) / 2), listed, rangeOf(route, from, to));
  // The download follows the list that was opened last.
  const offering = (name, list) => {
    list.firstChild.addEventListener("click", () => form && !list.open && (form.elements.layer.value = name));
    return list;
  };
  return [
    text("div.heading", text("h2", rowPlaceText({ distance_from_m: from, distance_to_m: to }, route.id))),
    isPartial && text("p.warning", word("uncovered", { km: kilometres(uncovered), share: percent(uncovered / (to - from)) })),
    tiles([
      [word("length"), `${kilometres(to - from)} ${unitName("km")}`],
      [word("people"), held(total("people"), whole)],
      [`${word("value")}, ${unitName("money")}`, held(total("value"))],
      [`${word("risk_a_year")}, ${unitName("money/year")}`, bound(total("risk_per_year"))],
    ]),
    answer.isShared && text("p.note", `${word("shared_ground")} ${word("use_serve")}`),
    answer.isEstimate && text("p.muted", word("estimate")),
    bar,
    keys,
    answer.merged && text("p.note", word("merged_here")),
    await whatIfPart(selection),
    lists.map((list) => offering(list.layer.name, layerList(list))),
    objectLists(route, answer, offering),
    form && [text("h3", word("download_stretch")), form],
  ];
}

/** Defects come worst first, works in their order, and all else by chainage. */
export function layerRows(layer, rows, first) {
  if (isWorks(layer)) return paged([...rows].sort(inOrder), (work) => workRow(work, layer), first);
  const rank = (values) => (layer.name === "defects" ? classOf(layer.styles[0], values.state).rank : 0);
  const figure = (values) => (layer.name === "defects" ? [valueText(layer, "state", values.state), text("small", percent(values.depth_ratio))] : "");
  const row = (values) => listRow(() => visit({ layer, values }), swatch(colourOf(layer, values)), rowTitle(layer, values), rowPlaceText(values), figure(values));
  return paged([...rows].sort((a, b) => rank(b) - rank(a)), row, first);
}

function listTitle({ layer, rows, count, partial }) {
  return counted(pick(layer.label), count === undefined && partial ? word("at_least", { value: whole(rows.length) }) : whole(count ?? rows.length));
}

function layerList(list) {
  const { layer, rows, partial } = list;
  const about = { defects: "listed_defects", plan: "section_totals" }[layer.name];
  return fold(listTitle(list), false, partial && text("p.note", word("partial_list")), about && text("p.muted", word(about)), layerRows(layer, rows));
}

/** The objects by group, each with the most people first. */
function objectLists(route, { objects, objectCount, note }, offering) {
  const groups = (OBJECT_LAYERS[0]?.styles[0].classes ?? []).map((group) => [group, objects.filter((item) => item.values.type_group === group.value).sort(byPeople)]);
  const list = ([group, members], index) => {
    const title = [swatch(group.colour), word("counted", { name: pick(group.label), count: whole(members.length) })];
    return offering("objects", fold(title, index === 0, paged(members, (item) => objectRow(route, item), 5)));
  };
  return [
    text("h3", word("counted", { name: word("objects"), count: whole(objectCount) })),
    text("p.muted", note),
    groups.filter(([, members]) => members.length).map(list),
  ];
}
