// The base map: an address that the reader gave, the project's own tiles, or the project's tile server.

import { DATA, IS_SERVED, map } from "map/data.js";
import { serviceUrl } from "map/service.js";

const KEPT_AS = "geo-integrity.tiles";
const OPTIONS = { maxNativeZoom: 19, maxZoom: 20, opacity: 0.75, referrerPolicy: /** @type {const} */ ("strict-origin") };
const { url: SERVER, own: OWN, credit: CREDIT } = DATA.base_map;

export const hostOf = (address) => /\/\/([^/]+)/.exec(address)?.[1];
/** OpenStreetMap refuses a request that does not say which site it is for, and a file is no site. */
export const needsSite = (address) => !location.protocol.startsWith("http") && /(^|\.)(openstreetmap|osm)\.org$/i.test(hostOf(address) ?? "");
export const isTileAddress = (address) => /\{z\}/.test(address) && /\{x\}/.test(address) && /\{-?y\}/.test(address) && !/\{(?!(-y|[xyzsr])\})/.test(address);

/** A browser may forbid storage, and the address then lasts until the page is closed. */
function kept(use) {
  try {
    return use(localStorage);
  } catch {
    return null;
  }
}

function ownLayer() {
  const [first, last] = [OWN.zooms[0], OWN.zooms.at(-1)];
  const layer = L.tileLayer(`${IS_SERVED && serviceUrl("base-map")}/{z}/{x}/{y}`, { ...OPTIONS, minZoom: first - 2, minNativeZoom: first, maxNativeZoom: last });
  return IS_SERVED ? layer : Object.assign(layer, { getTileUrl: ({ z, x, y }) => OWN.pictures[`${z}/${x}/${y}`] ?? L.Util.emptyImageUrl });
}

export const baseMap = {
  typed: kept((storage) => storage.getItem(KEPT_AS)) ?? "",
  layer: null,
  /** Whether the server has refused every tile so far. */
  isFailing: false,

  isOwn() {
    return !this.typed && OWN?.zooms.length > 0;
  },

  /** The tile server to ask, or "" if there is none that can work. */
  address() {
    const address = this.typed || SERVER;
    return this.isOwn() || needsSite(address) || !isTileAddress(address) ? "" : address;
  },

  isOn() {
    return Boolean(this.layer);
  },

  credit() {
    return this.layer && !this.typed ? CREDIT : "";
  },

  setAddress(address) {
    this.typed = address;
    kept((storage) => storage.setItem(KEPT_AS, address));
  },

  show(isOn) {
    this.layer?.remove();
    Object.assign(this, { layer: null, isFailing: false });
    if (isOn && this.isOwn()) this.layer = ownLayer().addTo(map);
    else if (isOn && this.address()) {
      let hasTile = false;
      const layer = (this.layer = L.tileLayer(this.address(), OPTIONS).on("tileload", () => (hasTile = true)));
      const judge = () => layer === this.layer && ((this.isFailing = !hasTile), document.dispatchEvent(new Event("basemap")));
      layer.on("load", judge).addTo(map);
    }
  },
};
