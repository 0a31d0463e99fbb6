// The form that downloads layers from the service, and shows what the export has to say about them.

import { CATALOGUE } from "map/data.js";
import { chooser, fill, labelled, make, text } from "map/dom.js";
import { toLatLng } from "map/grid.js";
import { isObjects, LAYERS } from "map/layers.js";
import { page } from "map/page.js";
import { onFault, request } from "map/service.js";
import { pick, word } from "map/words.js";

const FORMATS = { gpkg: "GeoPackage", xlsx: "Excel", csv: "CSV", geojson: "GeoJSON", shp: "Shapefile", kml: "KML", tab: "MapInfo" };
const LINK_LIFE_MS = 60_000;
/** They stay from one range to the next. */
const chosen = { format: "gpkg", code: "" };

/** WGS 84, and the zones that hold a point of the grid. */
function systemsAt(point) {
  const { lat, lng } = toLatLng(point[0], point[1]).wrap();
  const [utm, gauss] = [Math.floor((lng + 180) / 6) + 1, Math.floor(((lng + 360) % 360) / 6) + 1];
  const zones = lat > 35 && gauss >= 4 && gauss <= 32 ? [[28400 + gauss, word("crs_pulkovo", { zone: gauss })], [20900 + gauss, word("crs_gsk", { zone: gauss })]] : [];
  return [["", "WGS 84"], [(lat < 0 ? 32700 : 32600) + utm, `UTM ${utm}${lat < 0 ? "S" : "N"}`], ...zones].map(([code, name]) => [String(code), code ? `${name} (EPSG:${code})` : name]);
}

async function save(parameters) {
  const { body, headers } = await request("export", parameters, {});
  const name = decodeURIComponent(/(?:''|=")([^"']+)"?$/.exec(headers.get("Content-Disposition"))[1]);
  const href = URL.createObjectURL(body);
  make("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), LINK_LIFE_MS);
  const notes = JSON.parse(headers.get("X-Export-Notes"));
  return [text("p.muted", word("saved", { name })), notes && text("p.note", notes)];
}

/** `listed` are pairs of a layer and its title in the list above the form. The first is chosen. */
export function downloadForm(point, listed = [], range = {}) {
  const all = [{ name: "objects", label: CATALOGUE.words.objects }, ...LAYERS.filter((layer) => !isObjects(layer)).reverse()];
  const others = all.filter(({ name }) => !listed.some(([own]) => own === name)).map(({ name, label }) => [name, pick(label)]).sort((a, b) => a[1].localeCompare(b[1]));
  const together = listed.length > 1 ? [[listed.map(([name]) => name).join(), word("all_listed")]] : [];
  const earlier = LAYERS.some(({ name }) => name === "defects") ? [["all_defects", word("all_defects")]] : [];
  const layer = chooser({ name: "layer" }, [...listed, ...together, ...others, ...earlier], listed[0]?.[0] ?? "risk");
  const format = chooser({ name: "format" }, Object.entries(FORMATS), chosen.format);
  const systems = systemsAt(point);
  const isOffered = systems.some(([code]) => code === chosen.code);
  const code = make("input", { name: "code", value: isOffered ? "" : chosen.code, inputMode: "numeric", placeholder: "28407" });
  const codeField = Object.assign(labelled(word("epsg_code"), code), { hidden: isOffered });
  const crs = chooser({ name: "crs", onchange: () => (codeField.hidden = crs.value !== "other") }, [...systems, ["other", word("other_crs")]], isOffered ? chosen.code : "other");
  const outcome = make("output");
  const onsubmit = (event) => {
    event.preventDefault();
    Object.assign(chosen, { format: format.value, code: crs.value === "other" ? code.value.trim() : crs.value });
    const isAll = layer.value === "all_defects";
    const parameters = { ...range, layer: isAll ? "defects" : layer.value, current: !isAll, format: chosen.format, crs: chosen.code || null };
    const show = (content) => (fill(outcome, content), outcome.scrollIntoView({ block: "nearest" }));
    fill(outcome, text("p.muted", word("loading")));
    page.busy(save(parameters).catch(onFault((message) => text("p.warning", message))).then(show));
  };
  const fields = [labelled(word("layer"), layer), labelled(word("format"), format), labelled(word("crs"), crs), codeField];
  return make("form.form.downloads", { onsubmit }, fields, make("button.action", {}, word("download")), outcome);
}
