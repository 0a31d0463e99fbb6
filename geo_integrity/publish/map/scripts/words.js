// Texts, numbers and units in the reader's language.

const CATALOGUE = DATA.catalogue;
const SHARES = new Set(["completeness", "surroundings_coverage", "depth_ratio", "inspected_share", "match_confidence"]);
const FREE_TEXTS = new Set(["name", "file", "source", "comment", "event", "marker", "joint", "number", "other"]);
const numberFormats = new Map();
let language = DATA.language;

/** One of a pair of texts, English and Russian. */
const pick = (pair) => pair[language === "ru" ? 1 : 0];
const own = (table, key) => (table && Object.hasOwn(table, key) ? table[key] : undefined);
const isKnown = (value) => value !== null && value !== undefined && (typeof value !== "number" || Number.isFinite(value));
const filled = (text, values) => text.replace(/\{(\w+)\}/g, (_, name) => values[name]);
const word = (key, values = {}) => filled(pick(CATALOGUE.words[key]), values);

function formatted(value, options) {
  const key = language + JSON.stringify(options);
  if (!numberFormats.has(key)) numberFormats.set(key, new Intl.NumberFormat(language, options));
  return numberFormats.get(key).format(value);
}

/** Three figures, or more to reach the decimal point. A very small number is never rounded to zero. */
function number(value) {
  if (!isKnown(value)) return word("unknown");
  const size = Math.abs(value);
  if (size >= 1e9) return `${number(value / 1e9)} ${word("billion")}`;
  if (size >= 1e6) return `${number(value / 1e6)} ${word("million")}`;
  if (size >= 1e4) return formatted(value, { maximumSignificantDigits: 4 });
  if (size >= 1e3) return formatted(value, { maximumFractionDigits: 0 });
  if (size && size < 1e-3) return formatted(value, { notation: "scientific", maximumSignificantDigits: 2 }).toLowerCase();
  return formatted(value, { maximumSignificantDigits: 3 });
}

const whole = (value) => (isKnown(value) ? formatted(value, { maximumFractionDigits: 0 }) : word("unknown"));
const percent = (share) => (isKnown(share) ? `${share > 0 && share < 0.005 ? "<1" : whole(100 * share)}\u00a0%` : word("unknown"));
const kilometres = (metres) => formatted(metres / 1000, { maximumFractionDigits: metres < 950 ? 3 : 1 });

function unitName(unit) {
  const named = (key) => pick(own(CATALOGUE.units, key) ?? [key, key]);
  return filled(named(unit), { currency: named(DATA.summary.currency) });
}

const amount = (value, unit) => (isKnown(value) ? `${number(value)} ${unitName(unit)}`.trim() : word("unknown"));

/** A figure that missing surroundings make a lower bound. Nothing found is then not zero but unknown. */
function lowerBound(isPartial, value, format = number) {
  if (!isPartial) return format(value);
  return value > 0 ? `≥ ${format(value)}` : word("unknown");
}

/** A field's value as people read it. */
function valueText(layer, name, value) {
  const field = own(layer?.fields, name) ?? { unit: "" };
  if (!isKnown(value)) return word("unknown");
  if (typeof value === "boolean") return word(value ? "yes" : "no");
  if (typeof value === "string") return codeText(layer, name, value);
  if (SHARES.has(name)) return percent(value);
  if (field.type === "integer" || field.unit === "year") return `${value} ${unitName(field.unit)}`.trim();
  return amount(value, field.unit);
}

function codeText(layer, name, value) {
  if (FREE_TEXTS.has(name) || name.endsWith("_id")) return value;
  if (name === "factor" && own(CATALOGUE.factors, value)) return pick(layerNamed("segments").fields[value].label);
  const style = layer?.styles.find((item) => item.field === (name === "worst_class" ? "risk_class" : name));
  const pair =
    style?.classes.find((item) => item.value === value)?.label ??
    own(own(CATALOGUE.factors, name), value) ??
    (name === "type" ? own(CATALOGUE.types, value) : own(CATALOGUE.values, value) ?? own(CATALOGUE.types, name === "site" && value));
  return pair ? pick(pair) : value;
}

function offsetText(offset) {
  return Math.abs(offset) < 0.5 ? word("on_axis") : word(offset < 0 ? "left" : "right", { metres: whole(Math.abs(offset)) });
}
