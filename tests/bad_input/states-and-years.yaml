version: 1
grid:
  buses: [1, 2, 3, 4]
  lines: [[1, 2], [1, 2], [2, 3], [3, 4]]
states:
  - {name: a, open: [[1, 2]]}  # unnamed-circuit: circuits: 2
  - {name: a, open: [[2, 3]]}  # repeated-state: 'a'
  - {name: b, open: [[1, 4]]}  # unknown-circuit: to open
  - {name: c}  # missing-key: 'open'
outages:
  groups:
    - {name: Tower, lines: [[3, 4]]}  # unnamed-circuit: '1', '2'
phases:
  - name: 2027
    grid:
      lines: [[3, NEW]]  # unknown-bus: 'NEW'
      without: {lines: [[1, 2]]}  # unnamed-circuit: to retire
  - name: 2029
    grid:
      buses: [NEW]
      lines: [[3, 4], [4, NEW]]
      format: psse  # bad-selection: has no `file`
