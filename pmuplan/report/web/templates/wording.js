// What the page says of a bus, a pair and an outage in one frame.

// A click takes the widest outage that the scenario has for its target.
const WIDEST_FIRST = ["group", "parallel", "circuit", "substation", "site"];

const circuitsAt = data.points.map(() => []);
data.pairs.forEach(([start, end], pair) => [start, end].forEach((bus) => circuitsAt[bus].push(pair)));

const wiresAt = data.points.map(() => []);
const wires = data.wires.map(([pair, site, other], number) => ({ number, pair, site, other }));
for (const wire of wires) wiresAt[wire.site].push(wire);

const outages = data.outages.map(([kind, level, name, circuits, sites, ckts], number) => ({ number, kind, level, name, circuits, sites, ckts }));
const outagesOf = { pair: data.pairs.map(() => []), bus: data.points.map(() => []) };
for (const outage of WIDEST_FIRST.flatMap((kind) => outages.filter((outage) => outage.kind === kind))) {
  for (const [pair] of outage.circuits) outagesOf.pair[pair].push(outage);
  for (const bus of outage.sites) outagesOf.bus[bus].push(outage);
}

const counted = (count, one, many = `${one}s`) => `${count || "no"} ${count > 1 ? many : one}`;
const busName = (bus) =>
  data.names[bus] && data.names[bus] !== data.ids[bus] ? `${data.ids[bus]} ${data.names[bus]}` : data.ids[bus];
const pairName = (pair) => data.pairs[pair].slice(0, 2).map(busName).join(" – ");
const otherEnd = (pair, bus) => data.pairs[pair].slice(0, 2).find((end) => end !== bus);

function outagesAt(target, frame) {
  if ("bus" in target) return frame.pmus[target.bus] ? outagesOf.bus[target.bus] : [];
  // Circuits that the scenario does not name go by one name: the worst comes first, and twins count once.
  const harm = (outage) => darkenedBy(outage, frame).length;
  const all = outagesOf.pair[target.pair].filter((outage) => canFail(outage, frame));
  all.sort((a, b) => (a.name === b.name ? harm(b) - harm(a) : 0));
  return [...new Map(all.map((outage) => [`${outage.name} ${darkenedBy(outage, frame)}`, outage])).values()];
}

function outageName(outage, frame) {
  const [bus] = outage.sites;
  return outage.kind === "site" && frame.pmus[bus] > 1 ? `the ${frame.pmus[bus]} PMUs at ${busName(bus)}` : outage.name;
}

// What a group or a substation takes out, which its name does not say.
function outageParts(outage, frame) {
  if (outage.kind !== "group" && outage.kind !== "substation") return [];
  const ofPair = ([pair, lost]) => pairName(pair) + (data.pairs[pair][2] > 1 ? ` (${counted(lost, "circuit")})` : "");
  const ofSite = (bus) => `${counted(frame.pmus[bus], "PMU")} at ${busName(bus)}`;
  return [...outage.circuits.map(ofPair), ...outage.sites.filter((bus) => frame.pmus[bus]).map(ofSite)];
}

function describe(target, { frame, outage }) {
  const all = outagesAt(target, frame);
  const loss = (lost) =>
    `${all.length > 1 ? `Losing ${outageName(lost, frame)}` : "Its loss"} darkens ${counted(darkenedBy(lost, frame).length, "bus", "buses")}.`;
  const lines = "pair" in target ? describePair(target.pair, frame) : describeBus(target.bus, frame, outage);
  return [...lines, ...all.map(loss)].filter(Boolean);
}

function describePair(pair, frame) {
  const [circuits, open] = [frame.circuits[pair], frame.open[pair] ?? []];
  const ends = data.pairs[pair].slice(0, 2).flatMap((bus) => wiresAt[bus]).filter((wire) => wire.pair === pair && frame.wired[wire.number]);
  const at = (wire) => busName(wire.site) + (circuits > 1 ? ` (${frame.wired[wire.number]} of ${circuits})` : "");
  const which = open.every(Boolean) ? `ckt ${open.join(", ")}` : counted(open.length, "circuit");
  return [
    pairName(pair),
    circuits > 1 && `${circuits} parallel circuits.`,
    ...(data.pairNotes[pair] ?? []),
    open.length > 0 && `Open in ${frame.stateName}${circuits > 1 ? `: ${which}` : ""}.`,
    data.showsWiring && (ends.length ? `Wired at ${ends.map(at).join(" and ")}.` : "Wired at neither end."),
    frame.toMeasure.includes(pair) && `${data.measured[pair]}, ${frame.unmeasured.includes(pair) ? "but is not" : "and is"}.`,
  ];
}

function describeBus(bus, frame, outage) {
  return [
    busName(bus),
    data.facts[bus],
    describeLevel(bus, frame, outage),
    frame.errors && describeError(frame.errors[bus]),
    frame.notes[bus],
    ...(data.notes[bus] ?? []),
    ...(frame.devices[bus] ?? []),
    frame.isLast && data.critical[bus],
    ...(data.showsWiring && busNodes[bus].matches(".pmu, .removed") ? describeWiring(bus, frame) : []),
  ];
}

function describeLevel(bus, frame, outage) {
  if (frame.absent.has(bus)) return "Not in the grid in this phase.";
  if (busNodes[bus].matches(".outside")) return "Outside the study: not all of its circuits are on the map.";
  if (busNodes[bus].matches(".virtual, .gone")) return "";
  const [usually, here, reaches] = [data.levels[bus], frame.levels[bus], frame.reached[bus]].map((level) => data.levelNames[level]);
  const needs = `Needs ${here}${here === usually ? "" : ` in this state (otherwise ${usually})`}`;
  if (darkenedBy(outage, frame).includes(bus)) return `${needs}. Dark without ${outageName(outage, frame)}.`;
  return `${needs}, reaches ${reaches}${frame.isWorst && frame.limitedBy[bus] ? ` (held down by ${frame.limitedBy[bus]})` : ""}.`;
}

function describeError(error) {
  const when = `with everything in service${data.states.length ? ", in its worst state" : ""}`;
  return error ? `Error ${error[1]}, ${when}.` : `Undetermined ${when}.`;
}

// What the lines on each PMU leave unsaid: the changes of a diff, and the circuits that have no wire.
function describeWiring(bus, frame) {
  const ends = wiresAt[bus].map((wire) => ({ ...wire, now: frame.wired[wire.number], before: frame.before[wire.number] }));
  function list(title, countOf) {
    const named = (end) => busName(end.other) + (countOf(end) > 1 ? ` ×${countOf(end)}` : "");
    const names = ends.filter((end) => countOf(end) > 0).map(named);
    return names.length > 0 && `${title} ${names.join(", ")}.`;
  }
  const unwired = circuitsAt[bus]
    .filter((pair) => frame.circuits[pair] && !ends.some((end) => end.pair === pair && (end.now || end.before)))
    .map((pair) => busName(otherEnd(pair, bus)));
  return [
    svg.closest(".diff") && ends.some((end) => end.before) && list("Unlike the old plan, wired to", (end) => end.now - end.before),
    list("No longer wired to", (end) => end.before - end.now),
    unwired.length > 0 && `Not wired to ${unwired.join(", ")}.`,
  ];
}

// At the worst of all states an outage is shown in the plain grid, so this names those where it does more.
function worseStates(outage, frame) {
  const dark = new Set(darkenedBy(outage, frame));
  const worse = data.states.filter((_, number) => frame.states[number + 1].dark[outage.number]?.some((bus) => !dark.has(bus)));
  const named = worse.slice(0, 3).join(", ") + (worse.length > 3 ? ` and ${counted(worse.length - 3, "more state")}` : "");
  return `That is in the plain grid.${worse.length ? ` Other buses go dark in ${named}.` : ""}`;
}

// Whether the scenario allows what an outage does.
function verdict(outage, frame) {
  const dark = darkenedBy(outage, frame);
  const must = dark.filter((bus) => frame.levels[bus] >= outage.level).length;
  if (dark.length === 1) return must ? "It is required to survive this." : "It is not required to survive this.";
  return dark.length ? `${must || "None"} of them ${must > 1 ? "are" : "is"} required to survive this.` : "";
}
