version: 1
grid: {case: ieee14, lines: [[2, 4]]}
channels: 4
sites:
  existing:
    - {bus: 2, device: PMU-07, model: large, measures: [1, {to: 4, ckt: 2}], spare: 1}
    - {bus: 2, device: PMU-08, measures: [5]}
    - {file: channels.csv, columns: {device: Tag, model: Kind}}
