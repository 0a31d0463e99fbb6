// What page.py put into the page.

export const DATA = JSON.parse(document.getElementById("data").textContent);
export const CATALOGUE = DATA.catalogue;
export const IS_SERVED = DATA.service !== null;
export const SMALL_SCREEN = matchMedia("(max-width: 900px)");
/** @type {L.Map} The map that Folium's script made. */
export const map = globalThis[DATA.map_name];
