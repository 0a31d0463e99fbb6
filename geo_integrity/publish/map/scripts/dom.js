// Building the page. Strings only ever become text nodes, so no name from a user's file can become markup.

import { whole, word } from "map/words.js";

export const byId = (id) => document.getElementById(id);
export const inputById = (id) => /** @type {HTMLInputElement} */ (byId(id));
export const all = (selector) => /** @type {NodeListOf<HTMLElement>} */ (document.querySelectorAll(selector));
const present = (children) => children.flat(Infinity).filter((child) => child instanceof Node || (typeof child === "string" && child));
export const fill = (parent, ...children) => parent.replaceChildren(...present(children));
const PAGE_ROWS = 12;

/** An element from `tag.class.class`, its properties, and its children. */
export function make(selector, properties = {}, ...children) {
  const [tag, ...classes] = selector.split(".");
  const { style, ...rest } = properties;
  const element = Object.assign(document.createElement(tag), rest);
  element.classList.add(...classes);
  Object.assign(element.style, style);
  fill(element, children);
  return element;
}

export const text = (selector, ...children) => make(selector, {}, children);
export const button = (classes, onclick, ...children) => make(`button${classes}`, { type: "button", onclick }, children);
export const swatch = (colour, shape = "area") => make(`i.swatch.${shape}`, { style: { background: colour } });
export const pairs = (rows) => text("dl.pairs", rows.map(([name, value]) => [text("dt", name), text("dd", value)]));
export const tiles = (rows) => text("div.tiles", rows.map(([name, value]) => text("div", text("b", value), text("span", name))));
export const fold = (title, open, ...children) => make("details", { open }, text("summary", title), children);

export const labelled = (title, control) => text("label.field", text("small", title), control);
/** A list to choose from: pairs of a value and its name. */
export const chooser = (properties, options, chosen = undefined) => make("select", properties, options.map(([value, name]) => make("option", { value, selected: value === chosen }, name)));

export function markChosen(parent, value) {
  for (const child of parent.children) child.setAttribute("aria-pressed", child.value === value);
}

/** A row of a list that leads somewhere. */
export function listRow(onclick, mark, title, detail, figure) {
  const middle = text("span.grow", text("span.name", title), detail && text("small", detail));
  return button(".row", onclick, mark, middle, figure && text("span.figure", figure));
}

/** A long list, drawn a part at a time. */
export function paged(items, draw, first = PAGE_ROWS) {
  const list = text("div.list");
  const grow = (from, count) => {
    list.append(...items.slice(from, from + count).map(draw));
    const left = items.length - from - count;
    if (left <= 0) return;
    const showMore = () => {
      more.remove();
      grow(from + count, 100);
      list.children[from + count].focus({ preventScroll: true });
    };
    const more = button(".link", showMore, word("more", { count: whole(left) }));
    list.append(more);
  };
  grow(0, first);
  return list;
}

/** Labelled bars, each a share of the longest. */
export function bars(rows) {
  const longest = Math.max(...rows.map((row) => row.size)) || 1;
  const bar = (row) => make("i", { style: { width: `${(100 * row.size) / longest}%`, background: row.colour ?? "" } });
  return text("div.bars", rows.map((row) => [text("span", row.name), text("span.bar", bar(row)), text("span.figure", row.figure)]));
}

/** Size a canvas for the screen's density, clear it, and give its context in CSS pixels. */
export function blankContext(canvas, width, height) {
  const density = window.devicePixelRatio || 1;
  canvas.width = Math.round(width * density);
  canvas.height = Math.round(height * density);
  const context = canvas.getContext("2d");
  context.scale(density, density);
  context.lineJoin = "round";
  return context;
}

export const INK = "#1d2733";
export const MUTED = "#5f6c7b";
export const ACCENT = "#00a58c";
export const font = (size, weight = 400) => `${weight} ${size}px ${getComputedStyle(document.body).fontFamily}`;
