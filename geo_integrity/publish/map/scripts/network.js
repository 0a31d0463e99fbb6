// A network: its ranked groups and routes, and the one of them that the reader has narrowed the page to.

import { DATA } from "map/data.js";
import { button, fill, listRow, make, markChosen, paged, swatch, text } from "map/dom.js";
import { embeddedTables } from "map/embedded.js";
import { classOf, layerNamed, RISK, RISK_STYLE } from "map/layers.js";
import { page } from "map/page.js";
import { ROUTES } from "map/routes.js";
import { rowsOfColumns, unpack } from "map/tables.js";
import { isKnown, kilometres, lowerBound, percent, pick, unitName, valueText, whole, word } from "map/words.js";

export const IS_NETWORK = DATA.network !== null;
/** The rows of the two lists, of the sections, and of the parts of shared ones. What is in no group has `NO_GROUP` for its group's name. */
export const NETWORK = { groups: [], routes: [], sections: [], shared: [] };
const NO_GROUP = "-";
const FIRST_ROWS = 8;
const ORDERS = { risk_per_year: "by_total", risk_ratio: "by_km", unmapped_share: "by_unmapped" };
const order = { groups: "risk_per_year", routes: "risk_per_year" };

/** The names of the chosen group and route; either may be undefined. */
export const scope = { group: undefined, route: undefined };
export const isNarrowed = () => isKnown(scope.group) || isKnown(scope.route);
export const isInScope = (row) => (scope.group ?? row.group_name ?? NO_GROUP) === (row.group_name ?? NO_GROUP) && (scope.route ?? row.route_id) === row.route_id;
export const groupTitle = (name) => (name === NO_GROUP ? word("no_group") : name);

export async function loadNetwork() {
  if (!IS_NETWORK) return;
  for (const name of ["groups", "routes", "shared"]) {
    NETWORK[name] = rowsOfColumns(await unpack(DATA.network[name])).map((row) => ({ ...row, group_name: row.group_name ?? NO_GROUP }));
  }
  NETWORK.sections = (await embeddedTables(layerNamed("sections"))).flatMap((table) => rowsOfColumns(table.columns));
}

/** The route that the chart starts on. */
export const firstRoute = () => ROUTES.get(NETWORK.routes.find(isInScope)?.route_id) ?? ROUTES.values().next().value;

/** The scope's sections. A group has only its own parts of those that it shares. */
export function scopeSections() {
  const partsOf = new Map();
  for (const part of isKnown(scope.group) ? NETWORK.shared : []) partsOf.set(part.section_id, [...(partsOf.get(part.section_id) ?? []), part]);
  return NETWORK.sections.flatMap((section) => partsOf.get(section.section_id)?.map((part) => ({ ...section, ...part })) ?? section).filter(isInScope);
}

/** Pairs of a route and a range of distance that the scope holds. */
export function scopeSpans() {
  const spans = [];
  for (const { route_id: id, distance_from_m: from, distance_to_m: to } of scopeSections()) {
    const last = spans.at(-1);
    if (last?.[0].id === id && Math.abs(last[1][1] - from) < 0.05) last[1][1] = to;
    else spans.push([ROUTES.get(id), [from, to]]);
  }
  return spans;
}

const isPartial = (row) => row.unmapped_share > 0;

/** @returns {Record<string, any>} The scope's totals, under the summary's names. */
export function scopeTotals() {
  const rows = NETWORK.routes.filter(isInScope);
  const sum = (name) => rows.reduce((total, row) => total + (row[name] ?? NaN), 0);
  const amounts = ["risk_per_year", "deaths_per_year"].flatMap((name) => [name, `${name}_low`, `${name}_high`]);
  const unmapped = rows.reduce((total, row) => total + row.unmapped_share * row.length_m, 0) / sum("length_m");
  return { ...Object.fromEntries(amounts.map((name) => [name, sum(name)])), length_m: sum("length_m"), unmapped_share: unmapped, isPartial: rows.some(isPartial) };
}

/** The way back from a route to its group and to the whole network. */
export function scopeHeading() {
  const steps = [[word("whole_network"), {}], isKnown(scope.group) && [groupTitle(scope.group), { group: scope.group }], isKnown(scope.route) && [scope.route, {}]].filter(Boolean);
  const links = steps.slice(0, -1).map(([name, wider]) => [button(".link", () => page.narrow(wider), name), " › "]);
  return make("div", { id: "scope" }, links, text("h2", steps.at(-1)[0]));
}

export function rankedLists() {
  const routes = NETWORK.routes.filter(isInScope);
  const routeRow = (row) => rankedRow(row, isKnown(scope.group) ? row.rank_in_group : row.rank, row.route_id, routeFacts(row), { group: scope.group, route: row.route_id });
  const groupRow = (row) => rankedRow(row, row.rank, groupTitle(row.group_name), word("route_count", { count: whole(row.routes) }), { group: row.group_name });
  return [
    !isNarrowed() && NETWORK.groups.length > 0 && rankedList("groups", NETWORK.groups, groupRow),
    isKnown(scope.route) ? text("div.list", routes.map(routeRow)) : rankedList("routes", routes, routeRow),
    !isKnown(scope.route) && routes.some(isPartial) && text("p.note", word("rank_is_least")),
  ];
}

function routeFacts(row) {
  if (isKnown(scope.group)) return word("network_rank", { rank: whole(row.rank) });
  return NETWORK.groups.length > 0 && groupTitle(row.group_name);
}

function rankedList(name, rows, draw) {
  const list = make("div", { id: `ranked-${name}` });
  const switches = text("div.switch", Object.entries(ORDERS).map(([field, key]) => make("button", { type: "button", value: field, onclick: () => sortBy(field) }, word(key))));
  const sortBy = (field) => {
    markChosen(switches, (order[name] = field));
    fill(list, paged([...rows].sort((a, b) => b[field] - a[field]), draw, FIRST_ROWS));
  };
  sortBy(order[name]);
  return [text("h3", word(`ranked_${name}`, { count: whole(new Set(rows.map((row) => (name === "routes" ? row.route_id : row))).size) }), text("small", unitName("money/year"))), switches, list];
}

/** Unknown ground stands right by the rank, which it may have lowered. */
function rankedRow(row, rank, title, facts, narrower) {
  const worst = classOf(RISK_STYLE, row.worst_class);
  const perKm = lowerBound(isPartial(row), row.risk_ratio);
  const detail = [
    [swatch(worst.colour, "dot"), word("worst_class", { name: pick(worst.label).toLowerCase() })],
    `${kilometres(row.length_m)} ${unitName("km")}`,
    facts,
    word("mean_times_limit", { ratio: perKm }),
    row.critical_defects > 0 && text("strong", word("critical_count", { count: whole(row.critical_defects) })),
  ].filter(Boolean);
  const unmapped = isPartial(row) && text("span.unmapped", word("unmapped_share", { share: percent(row.unmapped_share) }));
  const name = [text("span.grow", title, " ", unmapped), text("span.figure", lowerBound(isPartial(row), row.risk_per_year))];
  const item = listRow(() => page.narrow(narrower), text("span.rank", String(rank)), name, detail.map((part, at) => [at > 0 && " · ", part]));
  return Object.assign(item, { title: `${word("deaths_a_year")}: ${lowerBound(isPartial(row), row.deaths_per_year, (value) => valueText(RISK, "deaths_per_year", value))}` });
}

/** The route that a typed name means: the one of that name, or the only one that holds the text. */
export function routeNamed(typed) {
  const holding = [...ROUTES.values()].filter(({ id }) => id.toLowerCase().includes(typed.toLowerCase()));
  return ROUTES.get(typed) ?? holding.find(({ id }) => id.length === typed.length) ?? (holding.length === 1 ? holding[0] : undefined);
}
