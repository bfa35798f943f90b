# yaml-language-server: $schema=../schemas/scenario.schema.json
# The picture that opens docs/model.md. `pmuplan audit` gives each bus's level.
version: 1
name: Five buses
grid:
  buses: [A, B, C, D, E]
  lines: [[A, B], {from: B, to: C, circuits: 2}, [C, D], [D, E]]
requirements: {default: pmu-n-1}
sites:
  existing: [A, B]
inference:
  zero_injection: [C]
  flow_meters: [[D, E]]
