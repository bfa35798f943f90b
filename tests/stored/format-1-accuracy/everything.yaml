version: 1
grid:
  buses: [1, 2, 3]
  lines:
    - {from: 1, to: 2, r: 0.001, x: 0.0001}
    - {from: 2, to: 3, r: 0.1, x: 0.9}
costs: {pmu: 5, by_bus: {1: 2}}
inference: {zero_injection: [2]}
accuracy: {voltage: 0.2, current: 2, limit: 0.5}
