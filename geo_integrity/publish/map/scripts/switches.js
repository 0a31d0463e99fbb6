// The tab that switches layers, with each one's colourings and legend.

import { baseMap, hostOf, isTileAddress, needsSite } from "map/basemap.js";
import { CATALOGUE, DATA, IS_SERVED } from "map/data.js";
import { byId, fill, fold, labelled, make, swatch, text } from "map/dom.js";
import { isObjects, LAYERS, OBJECT_LAYERS, RISK } from "map/layers.js";
import { legendClasses, legendRow } from "map/legend.js";
import { page } from "map/page.js";
import { painter } from "map/painter.js";
import { symbolOf } from "map/shapes.js";
import { pick, whole, word } from "map/words.js";

export function drawSwitches() {
  const groups = Object.keys(CATALOGUE.groups);
  const members = (group) => LAYERS.filter((layer) => layer.group === group && layer !== RISK).reverse();
  const section = (group) => members(group).length > 0 && [text("h3", pick(CATALOGUE.groups[group])), members(group).map(layerSwitch)];
  fill(byId("layers"), baseMapSwitch(), groups.map(section));
}

function checkRow(name, properties, title, figure) {
  return text("label.check", make("input", { type: "checkbox", name, ...properties }), text("span.grow", title), text("span.figure.muted", figure));
}

function baseMapSwitch() {
  const [row, fault] = [text("div"), text("p.warning")];
  const draw = () => {
    const [host, isOffered] = [hostOf(baseMap.address()), baseMap.isOwn() || baseMap.address()];
    const note = host ? word("base_map_note", { host }) : !isOffered && word(needsSite(DATA.base_map.url) ? "base_map_needs_site" : "base_map_none");
    fill(row, checkRow("base_map", { checked: baseMap.isOn(), disabled: !isOffered, onchange: (event) => page.showBaseMap(event.target.checked) }, [word("base_map"), text("small", note)]));
  };
  const input = make("input", { name: "tile_address", value: baseMap.typed, placeholder: "http://tiles/{z}/{x}/{y}.png", spellcheck: false });
  const onsubmit = (event) => {
    event.preventDefault();
    const address = input.value.trim();
    const refusal = address && (!isTileAddress(address) ? "not_tile_address" : needsSite(address) && "base_map_needs_site");
    Object.assign(fault, { hidden: !refusal, textContent: refusal && word(refusal) });
    if (refusal) return;
    baseMap.setAddress(address);
    page.showBaseMap(Boolean(address));
    draw();
  };
  fault.hidden = true;
  draw();
  const form = make("form.form", { onsubmit }, labelled(word("tile_address"), input), make("button.action", {}, word("use_address")), fault);
  return [row, fold(word("own_tiles"), false, form)];
}

function layerSwitch(layer) {
  const details = text("div.layer-details");
  const isAbsent = !IS_SERVED && !layer.kept;
  const change = (changes) => {
    Object.assign(layer, changes);
    fill(details, layer.visible && layerDetails(layer, change));
    page.busy(painter.draw());
  };
  fill(details, layer.visible && layerDetails(layer, change));
  const properties = { checked: layer.visible, disabled: isAbsent, onchange: (event) => change({ visible: event.target.checked, isChosen: true }) };
  const title = [!layer.style && swatch(layer.colour, layer.shape === "point" ? symbolOf(layer) : "line"), pick(layer.label)];
  return [checkRow(layer.name, properties, title, isAbsent ? word("not_in_file") : whole(layer.count)), details];
}

function layerDetails(layer, change) {
  const option = (style, index) => make("option", { value: index, selected: style === layer.style }, pick(style.label));
  const onchange = (event) => change({ style: layer.styles[event.target.value] });
  const sharesLegend = isObjects(layer) && layer !== OBJECT_LAYERS[0];
  return [
    layer.name === "defects" && text("small", word("current_defects")),
    layer.styles.length > 1 && make("select", { onchange, ariaLabel: pick(layer.label) }, layer.styles.map(option)),
    layer.style && !sharesLegend && text("div.keys", legendClasses(layer.style).map((item) => legendRow(item, "area"))),
  ];
}
