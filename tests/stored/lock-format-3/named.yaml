version: 1
grid:
  buses: [{id: 1, name: Ash, kv: 220}, {id: 2, name: Ash, kv: 110}, {id: 3, name: Elm, kv: 110}, {id: 4, name: Oak, kv: 110}, 5]
  lines: [{from: 1, to: 2, circuits: 2, ckt: [A, B]}, [2, 3], [4, 5]]
devices:
  north: {channels: 1, price: 10}
  south: {channels: 1, price: 10}
  relay: {price: 1, lines: [[2, 3], [4, 5]]}
sites:
  forbidden: [1, 3, 5]
outages:
  groups: [{name: Tower, lines: [[1, 2, A], [2, 3]]}]
