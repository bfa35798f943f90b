# yaml-language-server: $schema=../../schemas/scenario.schema.json
# Steps 1 to 4 of docs/tutorial.md in one file. Its models and prices are model-written.
version: 1
name: Valley
grid: {file: grids/valley.yaml}
requirements:
  default: normal
  line-n-1: [{kv: 400}]
  measured: [{from: {kv: 400}, to: {kv: 400}, reason: Grid code}]
outages:
  parallel: [[Alder 400, Birch 400]]
sites:
  existing: [{file: fleet.csv}]
devices:
  compact: {channels: 2, price: 24000}
  station: {channels: 6, price: 42000}
  relay: {price: 6000, lines: [[Damson 110, Ivy], [Birch 400, Cedar 400]]}
costs:
  currency: EUR
  per_circuit: 2350
  per_substation: 15000
  by_bus: quotes.csv
states:
  - {name: Work on Alder-Fir, open: [[Alder 110, Fir]], up_to: normal}
phases:
  - {name: 2027, budget: 100000}
  - name: 2028
    grid:
      buses: [{id: 112, name: Maple, kv: 110, substation: Maple, lat: 46.4, lon: 4.7}]
      lines:
        - {from: Maple, to: Juniper, r: 0.04, x: 0.12}
        - {from: Maple, to: Larch, r: 0.03, x: 0.1}
inference:
  zero_injection: [{substation: Damson}]
accuracy: {limit: 0.4}
