# yaml-language-server: $schema=../../../schemas/grid.schema.json
# The tutorial's grid. It is model-written, and no real place.
# The impedances are model-written too: typical ohms for each km of a route
# a fifth longer than the straight line, and typical transformers.
buses:
  - {id: 401, name: Alder 400, kv: 400, area: Hills, substation: Alder, lat: 47.60, lon: 3.00}
  - {id: 402, name: Birch 400, kv: 400, area: Hills, substation: Birch, lat: 47.70, lon: 4.10}
  - {id: 403, name: Cedar 400, kv: 400, area: Plain, substation: Cedar, lat: 46.95, lon: 4.50}
  - {id: 404, name: Damson 400, kv: 400, area: Plain, substation: Damson, lat: 46.85, lon: 3.10}
  - {id: 101, name: Alder 110, kv: 110, area: Hills, substation: Alder, lat: 47.52, lon: 3.16}
  - {id: 103, name: Cedar 110, kv: 110, area: Plain, substation: Cedar, lat: 46.84, lon: 4.42}
  - {id: 104, name: Damson 110, kv: 110, area: Plain, substation: Damson, lat: 46.73, lon: 3.20}
  - {id: 105, name: Elm, kv: 110, area: Hills, substation: Elm, lat: 47.45, lon: 3.70}
  - {id: 106, name: Fir, kv: 110, area: Hills, substation: Fir, lat: 47.25, lon: 3.35}
  - {id: 107, name: Gorse, kv: 110, area: Hills, substation: Gorse, lat: 47.20, lon: 3.95}
  - {id: 108, name: Hazel, kv: 110, area: Plain, substation: Hazel, lat: 46.65, lon: 3.85}
  - {id: 109, name: Ivy, kv: 110, area: Plain, substation: Ivy, lat: 46.45, lon: 3.40}
  - {id: 110, name: Juniper, kv: 110, area: Plain, substation: Juniper, lat: 46.45, lon: 4.30}
  - {id: 111, name: Larch, kv: 110, area: Plain, substation: Larch, lat: 46.60, lon: 4.85}
lines:
  - {from: 401, to: 402, circuits: 2, ckt: [1, 2], r: 0.0019, x: 0.0187}
  - {from: 402, to: 403, r: 0.002, x: 0.0199}
  - {from: 403, to: 404, r: 0.0024, x: 0.024}
  - {from: 401, to: 404, r: 0.0019, x: 0.0188}
  - {from: 401, to: 101, transformer: true, r: 0.00093, x: 0.0467}
  - {from: 403, to: 103, transformer: true, r: 0.00093, x: 0.0467}
  - {from: 404, to: 104, transformer: true, r: 0.00093, x: 0.0467}
  - {from: 101, to: 105, r: 0.049, x: 0.16}
  - {from: 101, to: 106, r: 0.04, x: 0.129}
  - {from: 105, to: 107, r: 0.04, x: 0.13}
  - {from: 106, to: 107, r: 0.054, x: 0.176}
  - {from: 107, to: 103, r: 0.064, x: 0.207}
  - {from: 103, to: 108, r: 0.057, x: 0.187}
  - {from: 103, to: 110, r: 0.053, x: 0.171}
  - {from: 103, to: 111, r: 0.05, x: 0.163}
  - {from: 104, to: 108, r: 0.06, x: 0.195}
  - {from: 104, to: 109, r: 0.041, x: 0.134}
  - {from: 108, to: 109, r: 0.049, x: 0.158}
  - {from: 108, to: 110, r: 0.049, x: 0.158}
