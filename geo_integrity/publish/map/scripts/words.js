// Texts, numbers and units in the reader's language.

import { CATALOGUE, DATA } from "map/data.js";

const numberFormats = new Map();
export let language = DATA.language;

export function setLanguage(chosen) {
  document.documentElement.lang = language = chosen;
}

/** One of a pair of texts, English and Russian. */
export const pick = (pair) => pair[language === "ru" ? 1 : 0];
export const own = (table, key) => (table && Object.hasOwn(table, key) ? table[key] : undefined);
export const isKnown = (value) => value !== null && value !== undefined && (typeof value !== "number" || Number.isFinite(value));
const filled = (text, values) => text.replace(/\{(\w+)\}/g, (_, name) => values[name]);
export const word = (key, values = {}) => filled(pick(CATALOGUE.words[key]), values);

/** The sentences stored in the layers, each in English and Russian. */
export const SENTENCES = new Map();
export const sentence = (stored) => pick(SENTENCES.get(stored) ?? [stored, stored]);

export function formatted(value, options) {
  const key = language + JSON.stringify(options);
  if (!numberFormats.has(key)) numberFormats.set(key, new Intl.NumberFormat(language, options));
  return numberFormats.get(key).format(value);
}

/** Three figures, or more to reach the decimal point. A very small number is never rounded to zero. */
export function number(value) {
  if (!isKnown(value)) return word("unknown");
  const size = Math.abs(value);
  if (size >= 1e9) return `${number(value / 1e9)} ${word("billion")}`;
  if (size >= 1e6) return `${number(value / 1e6)} ${word("million")}`;
  if (size >= 1e4) return formatted(value, { maximumSignificantDigits: 4 });
  if (size >= 1e3) return formatted(value, { maximumFractionDigits: 0 });
  if (size && size < 1e-3) return formatted(value, { notation: "scientific", maximumSignificantDigits: 2 }).toLowerCase();
  return formatted(value, { maximumSignificantDigits: 3 });
}

export const whole = (value) => (isKnown(value) ? formatted(value, { maximumFractionDigits: 0 }) : word("unknown"));
export const percent = (share) => (isKnown(share) ? `${share > 0 && share < 0.005 ? "<1" : whole(100 * share)}\u00a0%` : word("unknown"));
export const kilometres = (metres) => formatted(metres / 1000, { maximumFractionDigits: metres < 950 ? 3 : 1 });

export const unitName = (unit) => pick(own(CATALOGUE.units, unit) ?? [unit, unit]);
export const amount = (value, unit) => (isKnown(value) ? `${number(value)} ${unitName(unit)}`.trim() : word("unknown"));

/** A figure that missing surroundings make a lower bound. Nothing found is then not zero but unknown. */
export function lowerBound(isPartial, value, format = number) {
  if (!isPartial) return format(value);
  return value > 0 ? `≥ ${format(value)}` : word("unknown");
}

/** What a crew lays off with a tape, and so needs to the centimetre. */
const TAPED = ["odometer_m", "weld_distance_m", "marker_distance_m"];

function clockText(hours) {
  const minutes = Math.round(60 * hours);
  return `${Math.floor(minutes / 60) % 12 || 12}:${String(minutes % 60).padStart(2, "0")}`;
}

/** A field's value as people read it. */
export function valueText(layer, name, value) {
  const field = own(layer?.fields, name) ?? { unit: "" };
  if (!isKnown(value)) return word("unknown");
  if (typeof value === "boolean") return word(value ? "yes" : "no");
  if (typeof value === "string") return field.message ? sentence(value) : codeText(field, value);
  if (field.share) return percent(value);
  if (name === "clock_h") return clockText(value);
  if (TAPED.includes(name)) return `${formatted(value, { minimumFractionDigits: 2, maximumFractionDigits: 2 })} ${unitName("m")}`;
  if (field.type === "integer" || field.unit === "year") return `${value} ${unitName(field.unit)}`.trim();
  return amount(value, field.unit);
}

function codeText(field, value) {
  const name = (code) => pick(own(field.types ? CATALOGUE.types : field.values, code) ?? [code, code]);
  return field.list ? value.split(", ").map(name).join(", ") : name(value);
}

export function offsetText(offset) {
  return Math.abs(offset) < 0.5 ? word("on_axis") : word(offset < 0 ? "left" : "right", { metres: whole(Math.abs(offset)) });
}
