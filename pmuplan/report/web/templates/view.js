// Pan and zoom. Places are in the map's units, and all sizes in pixels of the screen.

const data = JSON.parse(document.getElementById("data").textContent);
const byId = (id) => document.getElementById(id);
const clamp = (value, least, most) => Math.min(most, Math.max(least, value));
const svg = byId("map");
const MOST_ZOOM = 128;
const MARGIN = 26;
const FULL_SIZE_SPACING = 66; // buses this far apart on average have room for full-size symbols

const busNodes = [];
for (const node of svg.querySelectorAll("[data-bus]")) busNodes[node.dataset.bus] = node;

const [[LEFT, RIGHT], [TOP, BOTTOM]] = [0, 1].map((axis) =>
  [Math.min, Math.max].map((pick) => data.points.reduce((edge, point) => pick(edge, point[axis]), data.points[0][axis])));

// (x, y) is the place in the middle of the screen, and `fit` the pixels to a unit at full view.
const view = { x: 0, y: 0, zoom: 1, fit: 1, width: 0, height: 0, symbolSize: 1 };
const pixelsPerUnit = () => view.fit * view.zoom;
let settling, drawnScale;

function svgNode(tag, attributes, ...children) {
  const node = document.createElementNS(svg.namespaceURI, tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children);
  return node;
}

function onScreen([x, y]) {
  return [(x - view.x) * pixelsPerUnit() + view.width / 2, (y - view.y) * pixelsPerUnit() + view.height / 2];
}

function isInView(bus) {
  const [x, y] = onScreen(data.points[bus]);
  return x > 0 && x < view.width && y > 0 && y < view.height;
}

const symbolRadius = (bus) => (busNodes[bus].matches(".pmu, .removed") ? 8 : 4) * view.symbolSize;

function moveView(x, y, zoom) {
  const isWhole = zoom === 1;
  view.zoom = zoom;
  view.x = isWhole ? (LEFT + RIGHT) / 2 : clamp(x, LEFT, RIGHT);
  view.y = isWhole ? (TOP + BOTTOM) / 2 : clamp(y, TOP, BOTTOM);
  byId("world").setAttribute("transform", `translate(${onScreen([0, 0]).join(" ")}) scale(${pixelsPerUnit()})`);
  svg.classList.toggle("zoomed", !isWhole);
  // Resizing every symbol is slow on a large grid, so it waits for the movement to end.
  clearTimeout(settling);
  if (busNodes.length > 1000) settling = setTimeout(settleView, 120);
  else settleView();
}

// Zooms so that what was at the pixel `from` comes to lie at the pixel `to`.
function zoomBy(factor, from = [view.width / 2, view.height / 2], to = from) {
  const zoom = clamp(view.zoom * factor, 1, MOST_ZOOM);
  const shift = (axis, middle) => (from[axis] - middle) / pixelsPerUnit() - (to[axis] - middle) / (view.fit * zoom);
  moveView(view.x + shift(0, view.width / 2), view.y + shift(1, view.height / 2), zoom);
}

function centreOn(bus) {
  const roomy = (2 * FULL_SIZE_SPACING) / (data.spacing * view.fit);
  moveView(...data.points[bus], Math.max(view.zoom, clamp(roomy, 2, 32)));
}

function settleView() {
  clearTimeout(settling);
  view.symbolSize = clamp(((data.spacing * pixelsPerUnit()) / FULL_SIZE_SPACING) ** 0.8, 0.28, 1.1);
  const scale = view.symbolSize / pixelsPerUnit();
  if (scale !== drawnScale) {
    drawnScale = scale;
    busNodes.forEach((node, bus) => node.setAttribute("transform", `translate(${data.points[bus].join(" ")}) scale(${scale})`));
    for (const node of svg.querySelectorAll(".count")) node.setAttribute("transform", `translate(8 -9) scale(${1 / view.symbolSize})`);
  }
  for (const node of svg.querySelectorAll(".lines, .buses")) node.classList.toggle("crowded", view.symbolSize < 0.6);
  svg.dispatchEvent(new Event("settled"));
}

function fitView() {
  const { width, height } = svg.getBoundingClientRect();
  if (!width || !height) return;
  // The margins are widest on a large screen, and a handful of buses is not flung to the corners.
  const room = (pixels, units) => (pixels - 2 * Math.max(MARGIN, pixels / 20)) / units;
  Object.assign(view, { width, height, fit: Math.min(room(width, RIGHT - LEFT), room(height, BOTTOM - TOP), 1.5) });
  svg.setAttribute("viewBox", `0 0 ${width} ${height}`);
  moveView(view.x, view.y, view.zoom);
  settleView();
}
