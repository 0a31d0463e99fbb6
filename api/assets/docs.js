"use strict";

const MOST_CHARACTERS = 30000;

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
  return `${document.body.dataset.url}${path}?${query}`.replace(/\?$/, "");
}

async function shown(response) {
  const type = response.headers.get("Content-Type") || "";
  const saved = /filename="([^"]+)"/.exec(response.headers.get("Content-Disposition") || "");
  if (saved) {
    const href = URL.createObjectURL(await response.blob());
    return element("p", {}).appendChild(element("a", { href, download: saved[1], textContent: `Save ${saved[1]}` })).parentNode;
  }
  if (type.startsWith("image/")) return element("img", { src: URL.createObjectURL(await response.blob()), alt: "Tile" });
  if (!type.includes("json")) return "";
  const text = JSON.stringify(await response.json(), null, 2);
  return element("pre", { textContent: text.length > MOST_CHARACTERS ? `${text.slice(0, MOST_CHARACTERS)}\n...` : text });
}

document.addEventListener("submit", async (event) => {
  event.preventDefault();
  const form = event.target, output = form.querySelector("output"), values = new FormData(form);
  const href = addressOf(form, values), method = form.dataset.verb;
  const sent = method === "POST" ? { body: values.get("body"), headers: { "Content-Type": "application/json" } } : {};
  output.replaceChildren("Waiting...");
  try {
    const response = await fetch(href, { method, ...sent });
    output.replaceChildren(`${response.status} `, element("a", { href, textContent: href }), await shown(response));
  } catch (error) {
    output.replaceChildren(`The service did not answer: ${error.message}`);
  }
});
