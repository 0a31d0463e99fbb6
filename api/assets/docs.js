"use strict";

const MOST_CHARACTERS = 30000;
const WORDS = document.body.dataset;

function element(name, properties) {
  return Object.assign(document.createElement(name), properties);
}

function addressOf(form, values) {
  const path = form.dataset.path.replace(/\{(\w+)\}/g, (_, name) => {
    const value = encodeURIComponent(values.get(name));
    values.delete(name);
    return value;
  });
  const query = new URLSearchParams([...values].filter(([name, value]) => value && name !== "body"));
  query.set("language", document.documentElement.lang);
  return `${WORDS.url}${path}?${query}`;
}

function saveLink(blob, name) {
  const paragraph = element("p", {});
  paragraph.append(element("a", { href: URL.createObjectURL(blob), download: name, textContent: `${WORDS.save} ${name}` }));
  return paragraph;
}

async function shown(response) {
  const [blob, disposition] = [await response.blob(), response.headers.get("Content-Disposition")];
  if (disposition) {
    const name = decodeURIComponent(/(?:''|=")([^"']+)"?$/.exec(disposition)[1]);
    return [saveLink(blob, name), element("p", { textContent: JSON.parse(response.headers.get("X-Export-Notes")) })];
  }
  if (blob.type.startsWith("image/")) return [element("img", { src: URL.createObjectURL(blob), alt: "" })];
  if (!blob.type.includes("json")) return [];
  const answer = JSON.parse(await blob.text());
  if (!response.ok) return [element("pre", { textContent: answer.detail })];
  const text = JSON.stringify(answer, null, 2);
  return [
    saveLink(blob, blob.type.includes("geo+") ? "answer.geojson" : "answer.json"),
    text.length > MOST_CHARACTERS ? element("p", { textContent: WORDS.cut }) : "",
    element("pre", { textContent: text.slice(0, MOST_CHARACTERS) }),
  ];
}

document.addEventListener("submit", async (event) => {
  event.preventDefault();
  const form = event.target, output = form.querySelector("output"), values = new FormData(form);
  const href = addressOf(form, values), method = form.dataset.verb;
  const sent = method === "POST" ? { body: values.get("body"), headers: { "Content-Type": "application/json" } } : {};
  output.replaceChildren(WORDS.waiting);
  try {
    const response = await fetch(href, { method, ...sent });
    output.replaceChildren(`${response.status} `, element("a", { href, textContent: href }), ...(await shown(response)));
  } catch {
    output.replaceChildren(WORDS.no_answer);
  }
});
