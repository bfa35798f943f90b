// A frame as the reader has chosen it: a position of the slider, in one state or at the worst of all.
// No rule of observability is applied here: every level and outage is looked up in what pmuplan's
// simulation computed.

// `stateNumber` counts from the plain grid. For the worst of all it is null.
function frameAt(index, stateNumber) {
  const base = data.frames[index];
  const state = base.states[stateNumber] ?? { levels: {}, reached: {}, open: {}, dark: {}, idle: base.idle };
  const absent = new Set(base.absent);
  return {
    ...base,
    isLast: base === data.frames.at(-1),
    isWorst: stateNumber === null && base.states.length > 0,
    stateName: data.states[stateNumber - 1],
    stateCaption: state.caption ?? "",
    absent,
    levels: data.levels.map((level, bus) => (absent.has(bus) ? 0 : (state.levels[bus] ?? level))),
    reached: [...base.reached].map((level, bus) => state.reached[bus] ?? Number(level)),
    circuits: data.pairs.map(([, , most], pair) => base.circuits[pair] ?? most),
    open: state.open,
    idle: new Set(state.idle),
    dark: { ...base.dark, ...state.dark },
    // Each frame lists only the sites that differ from the one before.
    devices: Object.assign({}, ...data.frames.slice(0, index + 1).map((frame) => frame.devices)),
  };
}

const inService = (pair, frame) => frame.circuits[pair] - (frame.open[pair]?.length ?? 0);
const darkenedBy = (outage, frame) => (outage && frame.dark[outage.number]) ?? [];
const canFail = (outage, frame) =>
  outage.circuits.length > 0 ? !frame.idle.has(outage.number) : outage.sites.some((bus) => frame.pmus[bus]);
