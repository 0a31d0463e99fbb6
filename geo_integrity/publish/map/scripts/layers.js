// The declared layers, and the class and colour of a value.

import { CATALOGUE, DATA, IS_SERVED } from "map/data.js";
import { isKnown, lowerBound, pick, valueText } from "map/words.js";

export const LAYERS = DATA.layers.map((layer) => ({ ...layer, style: layer.styles[0], visible: layer.visible && (layer.kept > 0 || IS_SERVED) }));
export const layerNamed = (name) => LAYERS.find((layer) => layer.name === name);
export const isObjects = (layer) => layer.name.startsWith("object_");
export const RISK = layerNamed("risk");
/** A plan made by an earlier release has no ranked sites. */
export const WORK_LAYER = layerNamed("work_sites") ?? layerNamed("plan");
export const OBJECT_LAYERS = LAYERS.filter(isObjects);
export const styleOf = (layer, field) => layer.styles.find((style) => style.field === field);
export const RISK_STYLE = styleOf(RISK, "risk_class");

/** A class's `rank` says how bad it is. Unknown ranks above the harmless classes, so that they never cover it. */
for (const style of LAYERS.flatMap((layer) => layer.styles)) {
  const known = style.classes.filter((item) => item.value !== "unknown");
  known.forEach((item, index) => (item.rank = style.worst_first ? known.length - 1 - index : index));
  style.unknown = style.classes.find((item) => item.value === "unknown") ?? { ...CATALOGUE.unknown };
  style.unknown.rank = (known.length - 1) / 2 - 0.25;
}

export function classOf(style, value) {
  if (!isKnown(value)) return style.unknown;
  // Embedded reals are single precision, so a break must be too: 0.35 would else fall just short of itself.
  const holds = style.graduated ? (item) => item.below === null || Math.fround(value) < Math.fround(item.below) : (item) => item.value === value;
  return style.classes.find(holds) ?? style.unknown;
}

export const isUncovered = (coverage) => !(coverage >= DATA.covered_share - 1e-5);
/** A figure of all the routes. */
export const totalOrMore = (value, format = undefined) => lowerBound(DATA.summary.uncovered_m > 0, value, format);
/** Fields that count only what the sources cover. */
export const OF_SURROUNDINGS = /^(risk_(ratio|per_)|(defect|factor)_risk_(ratio|per_)|deaths|injuries$|damage(_people|_property|_nature)?$|people$|value$|location_class$)/;
export const orMore = (risk, value, format) => lowerBound(isUncovered(risk.surroundings_coverage), value, format);

export function classOfRow(layer, table, row, style = layer.style) {
  if (!style) return { colour: layer.colour, rank: 0 };
  const found = classOf(style, table.value(style.field, row));
  // Where the surroundings are unknown the damage is only a lower bound, and must not look harmless.
  const understated = style.field === "damage" && found.rank < style.unknown.rank && isUncovered(table.value("surroundings_coverage", row));
  return understated ? style.unknown : found;
}

export const colourOf = (layer, values, style = layer.styles[0]) => (style ? classOf(style, values[style.field]).colour : layer.colour);

/** The year of the programme that is shown: a year as text, "unfunded", or "" for all. */
export const programme = { year: "" };
export const isInYear = (year) => !programme.year || programme.year === String(year ?? "unfunded");
export const isShownRow = (layer, table, row) => !["work_sites", "plan", "plan_defects"].includes(layer.name) || isInYear(table.value("year", row));

export const placeReason = ({ reason }) => valueText(layerNamed("hazard_places"), "reason", reason);

/** The best name for a row. */
export function rowTitle(layer, values) {
  if (isObjects(layer)) return values.name || valueText(layer, "type", values.type);
  const kind = isKnown(values.kind) ? valueText(layer, "kind", values.kind) : "";
  const method = isKnown(values.method) ? `: ${valueText(layer, "method", values.method)}` : "";
  const action = isKnown(values.action) ? valueText(layer, "action", values.action) + method : "";
  return values.name || (layer.name === "hazard_places" && placeReason(values)) || action || kind || (layer.name === "sections" ? values.section_id : pick(layer.label));
}
