version: 1
grid:
  buses: [A, B, C, D, E]
  lines: [[A, B], {from: B, to: C, ckt: [north, south]}, [C, D], [D, E], [E, A]]
requirements:
  line-n-1: [C]
  none: [E]
states:
  - {name: Summer, open: [[E, A]]}
  - {name: Work, open: [[B, C, north], {from: C, to: D}], up_to: normal}
phases:
  - {name: 2027, reach: normal}
  - name: 2029
    max_pmus: 1
    grid:
      buses: [{id: NEW, kv: 220}]
      lines: [[C, NEW], [NEW, D]]
      without: {lines: [[C, D]]}
  - name: 2031
    grid: {file: planning.yaml, format: yaml, without: {buses: [FAR]}}
