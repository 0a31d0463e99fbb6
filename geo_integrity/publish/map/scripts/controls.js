// Leaflet's controls, in the reader's language.

import { DATA, map } from "map/data.js";
import { make, text } from "map/dom.js";
import { currentView, roundStep } from "map/grid.js";
import { amount, word } from "map/words.js";

const LONGEST_SCALE_PX = 100;

const control = (position, onAdd, onRemove = undefined) => Object.assign(new L.Control({ position }), { onAdd, onRemove });

/** Leaflet's own has no Russian units. */
function scaleBar() {
  const bar = text("div.leaflet-control-scale-line");
  const update = () => {
    const { metresPerPixel } = currentView();
    const metres = roundStep((LONGEST_SCALE_PX * metresPerPixel) / 2.5);
    bar.style.width = `${metres / metresPerPixel}px`;
    bar.textContent = metres < 1000 ? amount(metres, "m") : amount(metres / 1000, "km");
  };
  return control("bottomright", () => (map.on("move", update), update(), bar), () => map.off("move", update));
}

export function mapControls(showAll, baseMapCredit) {
  const zoom = L.control.zoom({ position: "topright", zoomInTitle: word("zoom_in"), zoomOutTitle: word("zoom_out") });
  const onclick = (event) => (event.preventDefault(), event.stopPropagation(), showAll());
  const home = control("topright", () => text("div.leaflet-bar", make("a.home", { href: "#", title: word("whole_route"), ariaLabel: word("whole_route"), onclick })));
  const credit = (wording) => control("bottomright", () => text("div.leaflet-control-attribution", wording));
  const credits = [DATA.summary.from_osm && word("osm_credit"), baseMapCredit].filter(Boolean);
  return [zoom, home, ...credits.map(credit), scaleBar()];
}
