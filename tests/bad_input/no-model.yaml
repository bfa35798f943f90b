version: 1
grid: {case: ieee30}
devices:
  small: {channels: 2, price: 1, at: [1, 2]}
  relay: {price: 1, lines: [[4, 6]]}
sites:
  required:
    - 3  # no-model: no model may go there
    - {bus: 4, feeders: 1}  # no-model: no model takes its feeders
