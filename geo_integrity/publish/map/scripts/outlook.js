// The whole line's story on the first tab: how sure the totals are, the risk by year, and the criteria.

import { DATA } from "map/data.js";
import { fold, make, pairs, swatch, text } from "map/dom.js";
import { RISK, totalOrMore } from "map/layers.js";
import { ROUTES } from "map/routes.js";
import { isKnown, number, pick, unitName, valueText, word } from "map/words.js";

const COLOURS = { nothing: "#e0531f", optimal: "#1f62b0" };
const VERDICTS = { exceeded: "#7a0030", unknown: "#9e9e9e", met: "#1f62b0" };

export function bandPart() {
  const { summary } = DATA;
  if (!summary.band_shares) return null;
  const ends = (name) => ({ low: totalOrMore(summary[`${name}_low`]), high: totalOrMore(summary[`${name}_high`]) });
  const driver = valueText(RISK, "band_driver", Object.keys(summary.band_shares)[0]);
  const [risk, deaths] = [word("from_to", ends("risk_per_year")), word("from_to", ends("deaths_per_year"))];
  return text("p.muted", word("total_band", { risk: `${risk} ${unitName("money/year")}`, deaths, driver }));
}

export function forecastPart() {
  const { years, ...series } = DATA.summary.forecast;
  const methods = Object.keys(COLOURS).filter((name) => series[name]);
  if (!years.length) return null;
  const top = Math.max(...methods.flatMap((name) => series[name])) || 1;
  const bar = (name, at) => make("i", { title: `${word(`forecast_${name}`)}: ${totalOrMore(series[name][at])}`, style: { height: `${(100 * series[name][at]) / top}%`, background: COLOURS[name] } });
  const last = (name) => [[swatch(COLOURS[name]), " ", word(`forecast_${name}`)], `${totalOrMore(series[name][0])} → ${totalOrMore(series[name].at(-1))}`];
  return [
    text("h3", `${word("forecast")}, ${unitName("money/year")}`),
    make("div.columns", { id: "forecast" }, years.map((year, at) => make("span", { title: String(year) }, methods.map((name) => bar(name, at))))),
    text("div.ends", text("small", String(years[0])), text("small", String(years.at(-1)))),
    pairs(methods.map(last)),
  ];
}

export function historyPart() {
  const { history } = DATA.summary;
  if (history.length < 2) return null;
  const top = Math.max(...history.map((year) => year.risk_per_year)) || 1;
  const amount = (year) => `${year.covered_share < 1 ? "≥ " : ""}${number(year.risk_per_year)}`;
  const bar = (year) => make("span", { title: `${year.year}: ${amount(year)}` }, make("i", { style: { height: `${(100 * year.risk_per_year) / top}%`, background: "#5b6770" } }));
  return [
    text("h3", `${word("history")}, ${unitName("money/year")}`),
    make("div.columns", { id: "history" }, history.map(bar)),
    text("div.ends", ...[history[0], history.at(-1)].map((year) => text("small", `${year.year}: ${amount(year)}`))),
  ];
}

export function compliancePart() {
  const { criteria } = DATA.summary;
  const figures = (row) => isKnown(row.value) && word("against_limit", { value: number(row.value), limit: number(row.limit) });
  const detail = (row) => [ROUTES.size > 1 && row.route_id, figures(row), `${word("limit_is")} ${pick(row.words.mark)}`].filter(Boolean).join(" · ");
  const line = (row) => [[pick(row.words.criterion), text("small", detail(row))], [swatch(VERDICTS[row.verdict], "dot"), " ", pick(row.words.verdict)]];
  const exceeded = criteria.filter((row) => row.verdict === "exceeded").length;
  return criteria.length > 0 && fold(word("criteria_exceeded", { number: exceeded, total: criteria.length }), false, pairs(criteria.map(line)));
}
