version: 1
grid:
  buses: [{id: A, kv: 500}, {id: B, kv: 220}, {id: C, kv: 220}, {id: D, kv: 220}, {id: E, kv: 110}]
  lines: [[A, B], {from: B, to: C, ckt: [1, 2]}, [B, D], [D, E]]
devices:
  small: {channels: 2, price: 18000}
  large: {channels: 8, price: 42000, by_kv: {500: 60000}, at: [{min_kv: 220}]}
  any: {price: 90000}
  relay: {price: 4000, lines: [[B, C, 2], {file: relays.csv}]}
costs: {per_circuit: 3000, per_substation: 25000}
telemetry: {rate: 50, phasors: 4}
