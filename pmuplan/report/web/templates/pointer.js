// The mouse, fingers and keys. They move the view, and send "point" and "pick" for what they aim at.

// In pixels: how far from a symbol's edge, or from a line, still counts, and what is not yet a drag.
const REACH = { mouse: 6, touch: 14 };
const SLIP = { mouse: 4, touch: 10 };
const PAN_STEP = 80;

const pressed = new Map(); // where each pointer that is down was last seen
let press = null;

const kindOf = (event) => (event.pointerType === "touch" ? "touch" : "mouse");
const distance = ([ax, ay], [bx, by]) => Math.hypot(ax - bx, ay - by);
const send = (name, detail) => svg.dispatchEvent(new CustomEvent(name, { detail }));

function pixelOf(event) {
  const { left, top } = svg.getBoundingClientRect();
  return [event.clientX - left, event.clientY - top];
}

// The bus or, if none is within reach, the pair at this pixel. Lines are too thin to ask the browser.
function targetAt(pixel, reach) {
  const places = data.points.map(onScreen);
  function toBus(place, bus) {
    const away = distance(place, pixel);
    return away > 3 * reach || !isThere({ bus }) ? Infinity : away - symbolRadius(bus);
  }
  function toLine([start, end], pair) {
    const [[ax, ay], [bx, by], [x, y]] = [places[start], places[end], pixel];
    const along = clamp(((x - ax) * (bx - ax) + (y - ay) * (by - ay)) / ((bx - ax) ** 2 + (by - ay) ** 2) || 0, 0, 1);
    return isThere({ pair }) ? distance([ax + along * (bx - ax), ay + along * (by - ay)], pixel) : Infinity;
  }
  const bus = nearest(places, toBus, reach);
  if (bus !== null) return { bus };
  const pair = nearest(data.pairs, toLine, reach);
  return pair === null ? null : { pair };
}

function nearest(items, distanceTo, within) {
  let best = null;
  items.forEach((item, index) => {
    const away = distanceTo(item, index);
    if (away < within) [best, within] = [index, away];
  });
  return best;
}

// The middle of the fingers, and how far apart they are. One finger, or the mouse, never zooms.
function grip() {
  const [first, second = first] = pressed.values();
  return { middle: first.map((value, axis) => (value + second[axis]) / 2), span: distance(first, second) || 1 };
}

svg.addEventListener("pointerdown", (event) => {
  if (event.button) return;
  if (event.isPrimary) pressed.clear();
  pressed.set(event.pointerId, pixelOf(event));
  press = { at: pixelOf(event), kind: kindOf(event), moved: pressed.size > 1 };
  svg.setPointerCapture(event.pointerId);
});
svg.addEventListener("pointermove", (event) => {
  const isHovering = !pressed.size && kindOf(event) === "mouse";
  send("point", { target: isHovering ? targetAt(pixelOf(event), REACH.mouse) : null, x: event.clientX, y: event.clientY });
  if (!pressed.has(event.pointerId)) return;
  press.moved ||= distance(press.at, pixelOf(event)) > SLIP[press.kind];
  if (!press.moved) return;
  const before = grip();
  pressed.set(event.pointerId, pixelOf(event));
  zoomBy(grip().span / before.span, before.middle, grip().middle);
});
for (const name of ["pointerup", "pointercancel"]) svg.addEventListener(name, (event) => pressed.delete(event.pointerId));
svg.addEventListener("pointerleave", () => send("point", { target: null }));
// A browser moves a tap's click to what it takes for the target, so the press says where it was.
svg.addEventListener("click", () => press && !press.moved && send("pick", targetAt(press.at, REACH[press.kind])));

// At full view a swipe, or the wheel turned down, scrolls the page. Two fingers never do.
svg.addEventListener("touchmove", (event) => event.touches.length > 1 && event.cancelable && event.preventDefault(), { passive: false });
svg.addEventListener("wheel", (event) => {
  if (view.zoom === 1 && event.deltaY > 0 && !event.ctrlKey) return;
  event.preventDefault();
  zoomBy(2 ** clamp(-event.deltaY / (event.deltaMode ? 8 : 250), -0.5, 0.5), pixelOf(event));
}, { passive: false });

const pan = (dx, dy) => zoomBy(1, [0, 0], [dx * PAN_STEP, dy * PAN_STEP]);
const KEYS = {
  ArrowLeft: () => pan(1, 0),
  ArrowRight: () => pan(-1, 0),
  ArrowUp: () => pan(0, 1),
  ArrowDown: () => pan(0, -1),
  "+": () => zoomBy(2),
  "=": () => zoomBy(2),
  "-": () => zoomBy(0.5),
  0: () => zoomBy(0),
};
svg.addEventListener("keydown", (event) => {
  if (!KEYS[event.key] || event.ctrlKey || event.metaKey || event.altKey) return;
  event.preventDefault();
  KEYS[event.key]();
});
byId("zoom-in").addEventListener("click", KEYS["+"]);
byId("zoom-out").addEventListener("click", KEYS["-"]);
byId("zoom-reset").addEventListener("click", KEYS[0]);
