// What the page says of a bus, a pair and an outage in one frame. No rule of observability is
// applied here: every level and outage is looked up in what pmuplan's simulation computed.

// A click takes the widest outage that the scenario has for its target.
const WIDEST_FIRST = ["group", "parallel", "circuit", "substation", "site"];

const circuitsAt = data.points.map(() => []);
data.pairs.forEach(([start, end], pair) => [start, end].forEach((bus) => circuitsAt[bus].push(pair)));

const wiresAt = data.points.map(() => []);
const wires = data.wires.map(([pair, site, other, before], number) => ({ number, pair, site, other, before }));
for (const wire of wires) wiresAt[wire.site].push(wire);

const outages = data.outages.map(([kind, level, name, circuits, sites], number) => ({ number, kind, level, name, circuits, sites }));
const outagesOf = { pair: data.pairs.map(() => []), bus: data.points.map(() => []) };
for (const outage of WIDEST_FIRST.flatMap((kind) => outages.filter((outage) => outage.kind === kind))) {
  for (const [pair] of outage.circuits) outagesOf.pair[pair].push(outage);
  for (const bus of outage.sites) outagesOf.bus[bus].push(outage);
}

const existing = new Set(data.existing);
const counted = (count, one, many = `${one}s`) => `${count || "no"} ${count > 1 ? many : one}`;
const busName = (bus) =>
  data.names[bus] && data.names[bus] !== data.ids[bus] ? `${data.ids[bus]} ${data.names[bus]}` : data.ids[bus];
const pairName = (pair) => data.pairs[pair].slice(0, 2).map(busName).join(" – ");
const otherEnd = (pair, bus) => data.pairs[pair].slice(0, 2).find((end) => end !== bus);
const darkenedBy = (outage, frame) => (outage && frame.dark[outage.number]) ?? [];
const canFail = (outage, frame) => outage.circuits.length > 0 || outage.sites.some((bus) => frame.pmus[bus]);

function outagesAt(target, frame) {
  if ("pair" in target) return outagesOf.pair[target.pair];
  return frame.pmus[target.bus] ? outagesOf.bus[target.bus] : [];
}

function outageName(outage, frame) {
  const [bus] = outage.sites;
  return outage.kind === "site" && frame.pmus[bus] > 1 ? `the ${frame.pmus[bus]} PMUs at ${busName(bus)}` : outage.name;
}

// What a group or a substation takes out, which its name does not say.
function outageParts(outage, frame) {
  if (outage.kind !== "group" && outage.kind !== "substation") return [];
  const ofPair = ([pair, lost]) => pairName(pair) + (data.pairs[pair][2] > 1 ? ` (${lost} of ${data.pairs[pair][2]} circuits)` : "");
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
  const [start, end, circuits] = data.pairs[pair];
  const ends = [start, end].flatMap((bus) => wiresAt[bus]).filter((wire) => wire.pair === pair && frame.wired[wire.number]);
  const at = (wire) => busName(wire.site) + (circuits > 1 ? ` (${frame.wired[wire.number]} of ${circuits})` : "");
  const reason = data.measured[pair];
  return [
    pairName(pair),
    circuits > 1 && `${circuits} parallel circuits.`,
    data.showsWiring && (ends.length ? `Wired at ${ends.map(at).join(" and ")}.` : "Wired at neither end."),
    reason !== undefined &&
      `Must be measured${reason && ` (${reason})`}, ${frame.unmeasured.includes(pair) ? "but is not" : "and is"}.`,
  ];
}

function describeBus(bus, frame, outage) {
  const { classList } = busNodes[bus];
  const [needs, reaches] = [data.levels[bus], frame.reached[bus]].map((level) => data.levelNames[level]);
  const count = frame.pmus[bus];
  const isDarkened = darkenedBy(outage, frame).includes(bus);
  const standing = isDarkened ? `Needs ${needs}. Dark without ${outageName(outage, frame)}.` : `Needs ${needs}, reaches ${reaches}.`;
  return [
    busName(bus),
    data.facts[bus],
    classList.contains("outside")
      ? "Outside the study: not all of its circuits are on the map."
      : !classList.contains("virtual") && !classList.contains("gone") && standing,
    frame.notes[bus],
    ...(data.notes[bus] ?? []),
    count > 1 && `${count} PMUs${existing.has(bus) ? ", one of them existing" : ""}.`,
    ...(data.showsWiring && (count || classList.contains("removed")) ? describeWiring(bus, frame) : []),
  ];
}

function describeWiring(bus, frame) {
  const ends = wiresAt[bus].map(({ number, pair, other, before }) => ({
    pair,
    to: busName(other),
    // In a diff, the pair may be gone or have fewer circuits.
    circuits: Math.max(data.pairs[pair]?.[2] ?? 0, before),
    now: frame.wired[number],
    before,
  }));
  function list(title, countOf) {
    const share = (end) => (end.circuits > 1 ? ` (${countOf(end)} of ${end.circuits})` : "");
    const names = ends.filter((end) => countOf(end) > 0).map((end) => end.to + share(end));
    return names.length > 0 && `${title} ${names.join(", ")}.`;
  }
  const unwired = circuitsAt[bus]
    .filter((pair) => !ends.some((end) => end.pair === pair && (end.now || end.before)))
    .map((pair) => busName(otherEnd(pair, bus)));
  return [
    list("Wired to", (end) => end.now) || (frame.pmus[bus] && "No circuit on the map is wired here."),
    ends.some((end) => end.before) && list("Of these, new:", (end) => end.now - end.before),
    list("No longer wired to", (end) => end.before - end.now),
    unwired.length > 0 && `Not wired to ${unwired.join(", ")}.`,
  ];
}

// Whether the scenario allows what an outage does.
function verdict(outage, frame) {
  const dark = darkenedBy(outage, frame);
  const must = dark.filter((bus) => data.levels[bus] >= outage.level).length;
  if (dark.length === 1) return must ? "It is required to survive this." : "It is not required to survive this.";
  return dark.length ? `${must || "None"} of them ${must > 1 ? "are" : "is"} required to survive this.` : "";
}
