// Names as many of the buses in view as fit, most important first. Only the browser knows the
// screen's size and the text's width, so labels.py does this for still pictures alone.

const FONT_SIZE = 12;
const CELL = 48;
const PIXELS_PER_LABEL = 4500; // of the screen's area
const TRIED_PER_LABEL = 2; // so that minor buses are not named merely for lying in the open
const MAIN_SPACING = 90; // a label this far from all others may cover symbols
const SAME_SIDE = 0.75; // the cosine of the angle within which a label would cover a wire

const ruler = document.createElement("canvas").getContext("2d");
ruler.font = `${FONT_SIZE}px ${getComputedStyle(svg).fontFamily}`;
const labelOf = new Map(data.labels);

// Boxes on the screen, each [left, top, right, bottom].
class Occupancy {
  cells = new Map();

  *keys([left, top, right, bottom]) {
    for (let column = Math.floor(left / CELL); column * CELL <= right; column++) {
      for (let row = Math.floor(top / CELL); row * CELL <= bottom; row++) yield column * 1000 + row;
    }
  }

  add(box) {
    for (const key of this.keys(box)) this.cells.get(key)?.push(box) ?? this.cells.set(key, [box]);
  }

  overlaps(box) {
    const touches = (other) => box[0] < other[2] && other[0] < box[2] && box[1] < other[3] && other[1] < box[3];
    return new Set([...this.keys(box)].flatMap((key) => this.cells.get(key)?.filter(touches) ?? [])).size;
  }
}

const around = ([x, y], radius) => [x - radius, y - radius, x + radius, y + radius];

// The boxes to the right of a bus, to its left, above and below. Those that hide a wire come last.
function sidesOf(bus) {
  const [x, y] = onScreen(data.points[bus]);
  const [width, height, gap] = [ruler.measureText(labelOf.get(bus)).width, FONT_SIZE + 3, symbolRadius(bus) + 3];
  const heading = (other) => Math.atan2(...[1, 0].map((axis) => data.points[other][axis] - data.points[bus][axis]));
  const hidden = ([dx, dy]) => wiresAt[bus].filter(({ other }) => Math.cos(heading(other) - Math.atan2(dy, dx)) > SAME_SIDE).length;
  return [[1, 0], [-1, 0], [0, -1], [0, 1]]
    .sort((a, b) => hidden(a) - hidden(b))
    .map(([dx, dy]) => [x + dx * (gap + width / 2) - width / 2, y + dy * (gap + height / 2) - height / 2])
    .map(([left, top]) => [left, top, left + width, top + height])
    .filter(([left, top, right, bottom]) => left > 0 && top > 0 && right < view.width && bottom < view.height);
}

// The buses of `first` are named even where that covers a symbol.
function drawLabels(first) {
  const [symbols, texts, named, nodes] = [new Occupancy(), new Occupancy(), new Occupancy(), []];
  const inView = (buses) => [...buses].filter((bus) => isInView(bus) && isThere({ bus }));
  for (const bus of inView(busNodes.keys())) symbols.add(around(onScreen(data.points[bus]), symbolRadius(bus)));
  const corner = svg.getBoundingClientRect();
  for (const node of [byId("zoom"), ...svg.querySelectorAll(":not(.crowded) > .several .count")]) {
    const { left, top, right, bottom } = node.getBoundingClientRect();
    if (right > corner.left && left < corner.right && bottom > corner.top && top < corner.bottom) {
      texts.add([left - corner.left, top - corner.top, right - corner.left, bottom - corner.top]);
    }
  }
  const wanted = new Set(first.filter((bus) => labelOf.has(bus)));
  const most = (view.width * view.height) / PIXELS_PER_LABEL;
  for (const bus of inView(new Set([...wanted, ...labelOf.keys()])).slice(0, TRIED_PER_LABEL * most)) {
    const place = onScreen(data.points[bus]);
    const [box] = sidesOf(bus).filter((side) => !texts.overlaps(side)).sort((a, b) => symbols.overlaps(a) - symbols.overlaps(b));
    const isMain = wanted.has(bus) || !named.overlaps(around(place, MAIN_SPACING / 2));
    if (!box || (symbols.overlaps(box) && !isMain)) continue;
    texts.add([box[0] - 3, box[1], box[2] + 3, box[3]]);
    named.add(around(place, 1));
    const style = wanted.has(bus) || busNodes[bus].matches(".pmu, .removed") ? "label strong" : "label";
    const transform = `translate(${data.points[bus].join(" ")}) scale(${1 / pixelsPerUnit()})`;
    nodes.push(svgNode("text", { class: style, transform, x: box[0] - place[0], y: box[3] - place[1] - 3 }, labelOf.get(bus)));
    if (nodes.length >= most) break;
  }
  byId("labels").replaceChildren(...nodes);
}
