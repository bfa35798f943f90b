// What the reader has chosen (a frame, a bus and an outage), and how the map shows it.

const state = { frame: null, bus: null, outage: null };
const wireNodes = svg.querySelectorAll(".wire");
const isThere = ({ bus, pair }) => (bus === undefined ? state.frame.circuits[pair] > 0 : !state.frame.absent.has(bus));

function showBuses(frame) {
  const visited = new Set(frame.visited);
  busNodes.forEach((node, bus) => {
    const [needs, has, pmus] = [frame.levels[bus], frame.reached[bus], frame.pmus[bus] ?? 0];
    node.classList.toggle("absent", frame.absent.has(bus));
    node.classList.toggle("pmu", pmus > 0);
    node.classList.toggle("several", pmus > 1);
    node.classList.toggle("visited", visited.has(bus));
    node.classList.toggle("dark", needs > 0 && has === 0);
    node.classList.toggle("short", has > 0 && has < needs);
    if (pmus > 1) node.querySelector(".count text").textContent = pmus;
    if (frame.errors) node.dataset.error = frame.errors[bus]?.[0] ?? "none";
  });
}

function showLines(frame) {
  for (const node of svg.querySelectorAll(".line:not(.gone)")) {
    const { pair } = node.dataset;
    node.classList.toggle("absent", !frame.circuits[pair]);
    node.classList.toggle("double", inService(pair, frame) > 1);
    node.classList.toggle("open", pair in frame.open);
  }
  for (const { number, pair } of wires) {
    const isIdle = pair in frame.open && !inService(pair, frame);
    wireNodes[number].setAttribute("class", `wire ${frame.wireStyles[number]}${isIdle && frame.wired[number] && data.showsWiring ? " idle" : ""}`);
  }
  const [toMeasure, unmeasured] = [new Set(frame.toMeasure), new Set(frame.unmeasured)];
  for (const node of svg.querySelectorAll(".band")) {
    node.classList.toggle("absent", !toMeasure.has(Number(node.dataset.band)));
    node.classList.toggle("unmet", unmeasured.has(Number(node.dataset.band)));
  }
}

function showFrame() {
  const chosen = byId("state")?.value;
  const frame = (state.frame = frameAt(Number(byId("frame").value), chosen ? Number(chosen) : null));
  showBuses(frame);
  showLines(frame);
  byId("state-caption")?.replaceChildren(frame.stateCaption);
  byId("caption").replaceChildren(element("b", frame.title), " ", frame.caption);
  byId("frame").setAttribute("aria-valuetext", frame.title);
  byId("matches").replaceChildren();
  showTogether();
  select(state.bus, state.outage && canFail(state.outage, frame) ? state.outage : null);
}

function select(bus, outage, narrower) {
  const { frame } = Object.assign(state, { bus, outage });
  for (const node of svg.querySelectorAll(".darkened, .out, .lost")) node.classList.remove("darkened", "out", "lost");
  for (const dark of darkenedBy(outage, frame)) busNodes[dark].classList.add("darkened");
  for (const site of outage?.sites.filter((site) => frame.pmus[site]) ?? []) {
    busNodes[site].classList.add("out");
    for (const wire of wiresAt[site]) if (data.showsWiring && frame.wired[wire.number]) wireNodes[wire.number].classList.add("lost");
  }
  byId("tooltip").hidden = true;
  showSelection(narrower);
  drawOverlay();
}

function visit(bus) {
  centreOn(bus);
  select(bus, state.outage);
  uncover(onScreen(data.points[bus]));
}

// On a phone, what is said of a pick slides over the map. The page scrolls to keep the spot in sight.
function uncover([x, y]) {
  const [map, sheet] = [svg, byId("selection")].map((node) => node.getBoundingClientRect());
  const covered = map.top + y + 40 - sheet.top;
  if (map.left + x > sheet.left && covered > 0 && sheet.top < map.bottom) scrollBy(0, covered);
}

function drawOverlay() {
  const radius = Math.max(13 * view.symbolSize, 7) / pixelsPerUnit();
  const circle = (bus, style, r) => svgNode("circle", { class: style, cx: data.points[bus][0], cy: data.points[bus][1], r });
  const [dark, chosen] = [darkenedBy(state.outage, state.frame), state.bus === null ? [] : [state.bus]];
  const cuts = (state.outage?.circuits ?? []).filter(([pair]) => isThere({ pair })).map(([pair]) => data.pairs[pair]);
  byId("overlay").replaceChildren(
    ...dark.map((bus) => circle(bus, "halo", radius)),
    ...cuts.map(([start, end]) => svgNode("path", { class: "cut", d: `M${data.points[start]}L${data.points[end]}` })),
    ...chosen.map((bus) => circle(bus, "ring", radius * 1.25)),
  );
  drawLabels([...chosen, ...dark]);
}

// It lies below and to the right of the pointer, unless the window ends there.
function showTooltip({ target, x, y }) {
  const tooltip = byId("tooltip");
  tooltip.hidden = !target;
  svg.classList.toggle("pointing", Boolean(target));
  if (!target) return;
  tooltip.replaceChildren(...paragraphs(target));
  const { clientWidth, clientHeight } = document.documentElement;
  const { offsetWidth: width, offsetHeight: height } = tooltip;
  tooltip.style.left = `${Math.max(0, x + 16 + width < clientWidth ? x + 16 : x - 16 - width)}px`;
  tooltip.style.top = `${Math.max(0, Math.min(y + 16, clientHeight - height - 4))}px`;
}

svg.addEventListener("pick", ({ detail: target }) => {
  const all = target ? outagesAt(target, state.frame) : [];
  const next = all.indexOf(state.outage) + 1;
  // A click on a darkened bus asks about it, so the outage stays.
  const isAsking = !all.length && darkenedBy(state.outage, state.frame).includes(target?.bus);
  select(target?.bus ?? null, isAsking ? state.outage : (all[next] ?? null), all[next + 1]);
  uncover(press.at);
});
svg.addEventListener("point", ({ detail }) => showTooltip(detail));
svg.addEventListener("settled", drawOverlay);
document.addEventListener("keydown", (event) => event.key === "Escape" && select(state.outage ? state.bus : null, null));
byId("clear").addEventListener("click", () => select(null, null));
byId("frame").addEventListener("input", showFrame);
byId("state")?.addEventListener("change", showFrame);
byId("by-error")?.addEventListener("change", ({ target }) => {
  svg.classList.toggle("by-error", target.checked);
  byId("error-key").hidden = !target.checked;
});

showFrame();
fitView();
new ResizeObserver(fitView).observe(svg);
