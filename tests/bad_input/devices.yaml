version: 1
grid: {case: ieee30}
channels: 4  # devices-conflict: give each model its `channels`
devices:
  small: {channels: 2, price: 1, at: [1, 2]}
  free: {channels: 2, at: [1]}  # missing-price: has no price
  high: {price: 1, at: [1], by_kv: {500: 2}}  # unknown-voltage: voltages are 132
  blank: {price: 1, at: [1], by_kv: {132: }}  # missing-price: has no amount
  both: {price: 1, channels: 1, lines: [[1, 2]]}  # devices-conflict: its own circuit alone
  relay: {price: 1, lines: [[1, 30]]}  # unknown-circuit: 1 is joined to
costs:
  pmu: 5  # devices-conflict: give each model its `price`
