// The corridor's cells as pictures: made here from embedded tiles, or asked of the service.

import { DATA, IS_SERVED, map } from "map/data.js";
import { blankContext } from "map/dom.js";
import { clamp, grown, overlaps, unitsPerMetre, WORLD } from "map/grid.js";
import { layerNamed } from "map/layers.js";
import { ROUTES } from "map/routes.js";
import { request } from "map/service.js";
import { unpack } from "map/tables.js";

const CELL_OPACITY = 0.55;
const MOST_PICTURES = 150;
const cellPictures = new Map();

function remembered(key, load) {
  if (cellPictures.size > MOST_PICTURES) cellPictures.delete(cellPictures.keys().next().value);
  if (!cellPictures.has(key)) {
    cellPictures.set(key, load());
    cellPictures.get(key).catch(() => cellPictures.delete(key));
  }
  return cellPictures.get(key);
}

/** @type {(block: any) => Promise<any>} */
const blockColumns = async (block) => ({ ...(await unpack(block.pack)), ...(await unpack(block.risk)) });

/** The number of the cell at a point of the grid, within its block; -1 outside the block. */
function cellAt({ corner_x: xs, corner_y: ys }, size, x, y) {
  const corners = Math.sqrt(xs.length);
  const side = size / (corners - 1);
  for (let at = 0; at < xs.length - corners; at++) {
    if (at % corners === corners - 1) continue;
    const [[ax, ay], [ux, uy]] = [at + 1, at + corners].map((corner) => [xs[corner] - xs[at], ys[corner] - ys[at]]);
    const [dx, dy, area] = [x - xs[at], y - ys[at], ax * uy - ay * ux];
    const shares = [(dx * uy - dy * ux) / area, (ax * dy - ay * dx) / area];
    if (shares.some((share) => share < -0.002 || share > 1.002)) continue;
    const [column, row] = [(at % corners) + shares[0], Math.floor(at / corners) + shares[1]].map((patches) => clamp(Math.floor(patches * side), 0, size - 1));
    return row * size + column;
  }
  return -1;
}

/** The file holds a cell's class in each style, and no figures. A zero has no class. */
export async function embeddedCell(x, y) {
  const { blocks, styles } = layerNamed("cells");
  for (const block of blocks.filter(({ box }) => overlaps(box, [x, y, x, y]))) {
    const columns = await blockColumns(block);
    const cell = cellAt(columns, block.size, x, y);
    const row = cell < 0 ? -1 : columns.cell.indexOf(cell);
    if (row >= 0) return { classes: styles.map((style) => [style, columns[style.field][row] && (style.classes[columns[style.field][row] - 1] ?? style.unknown)]) };
  }
  return undefined;
}

/** A pixel for each cell, and the grid of corners that lays the picture on the map. */
async function embeddedPicture(block, style) {
  const columns = await blockColumns(block);
  const rgba = ({ colour }) => [1, 3, 5].map((at) => parseInt(colour.slice(at, at + 2), 16)).concat(255);
  const [palette, unknown] = [[[0, 0, 0, 0], ...style.classes.map(rgba)], rgba(style.unknown)];
  const [pixels, classes] = [new ImageData(block.size, block.size), columns[style.field]];
  columns.cell.forEach((cell, row) => cell >= 0 && pixels.data.set(palette[classes[row]] ?? unknown, 4 * cell));
  return { image: await createImageBitmap(pixels), x: columns.corner_x, y: columns.corner_y };
}

async function servedPicture(style, zoom, column, row) {
  const { body } = await request(`tiles/${style.field}/${zoom}/${((column % 2 ** zoom) + 2 ** zoom) % 2 ** zoom}/${row}.png`);
  const [left, top, side] = [column, row, 1].map((count) => (count * WORLD) / 2 ** zoom);
  return { image: await createImageBitmap(body), x: [left, left + side, left, left + side], y: [top, top, top + side, top + side] };
}

export async function cellsInView(layer, view) {
  const { style } = layer;
  if (view.metresPerPixel > (IS_SERVED ? 100 : 250)) return { tables: [], wantsZoom: true };
  if (!IS_SERVED) {
    const load = (block) => remembered(`${style.field} ${block.box}`, () => embeddedPicture(block, style));
    return { tables: await Promise.all(layer.blocks.filter((block) => overlaps(block.box, view.box)).map(load)) };
  }
  const zoom = Math.round(map.getZoom());
  const [side, pictures] = [WORLD / 2 ** zoom, []];
  for (let column = Math.floor(view.box[0] / side); column * side < view.box[2]; column++) {
    for (let row = Math.floor(view.box[1] / side); row * side < view.box[3]; row++) {
      const near = grown([column * side, row * side, (column + 1) * side, (row + 1) * side], 1.1 * DATA.half_width_m * unitsPerMetre(row * side));
      if ([...ROUTES.values()].some((route) => route.spanIn(near))) {
        pictures.push(remembered([style.field, zoom, column, row].join(), () => servedPicture(style, zoom, column, row)));
      }
    }
  }
  return { tables: await Promise.all(pictures) };
}

/** The patches go on a sheet of their own at full strength, so that where they overlap no seam shows. */
export function drawCells({ context, view }, layer, pictures) {
  const sheet = blankContext(document.createElement("canvas"), view.width, view.height);
  sheet.imageSmoothingEnabled = false;
  for (const { image, x, y } of pictures) {
    const corners = Math.sqrt(x.length);
    const side = image.width / (corners - 1);
    for (let at = 0; at < x.length - corners; at++) {
      const [column, row] = [at % corners, Math.floor(at / corners)];
      if (column === corners - 1) continue;
      const [origin, across, up] = [at, at + 1, at + corners].map((corner) => view.toScreen(x[corner], y[corner]));
      const step = (end) => [(end[0] - origin[0]) / side, (end[1] - origin[1]) / side];
      sheet.save();
      sheet.transform(...step(across), ...step(up), ...origin);
      sheet.drawImage(image, column * side, row * side, side + 1, side + 1, 0, 0, side + 1, side + 1);
      sheet.restore();
    }
  }
  context.globalAlpha = CELL_OPACITY;
  context.drawImage(sheet.canvas, 0, 0, view.width, view.height);
  context.globalAlpha = 1;
}
