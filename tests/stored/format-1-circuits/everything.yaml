version: 1
grid:
  buses: [{id: A, kv: 400}, {id: B, kv: 400}, {id: C, kv: 400, mw: 50}, {file: buses.csv}]
  lines:
    - {from: A, to: B, ckt: [N, S, X], r: 0.001, x: [0.01, 0.012, 0.01]}
    - [B, C, W]
    - {file: lines.csv}
  without: {lines: [[A, B, X]]}
channels: 2
requirements:
  line-n-1: [B]
  measured:
    - {from: A, to: B, ckt: S, ends: both}
    - {from: {min_kv: 100}, to: {min_mw: 300}, transformer: true, ends: from, reason: Step-ups}
sites:
  required: [{bus: C, feeders: 2}]
outages:
  parallel: [[A, B, N], [A, B, S]]
  groups: [{name: Storm, lines: [{file: storm.csv}]}]
inference:
  flow_meters: [{from: A, to: B, ckt: N}]
costs: {pmu: 100, per_circuit: 1}
