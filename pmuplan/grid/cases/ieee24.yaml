# The IEEE 24-bus test system: topology, tags, generation and series impedances.
# Adapted from pglib_opf_case24_ieee_rts.m in the IEEE PES Power Grid Library (pglib-opf v23.07),
# https://github.com/power-grid-lib/pglib-opf
# Copyright (c) 1979 The Institute of Electrical and Electronics Engineers (IEEE).
# Licensed under CC BY 4.0, https://creativecommons.org/licenses/by/4.0/
buses:
  - {id: 1, kv: 138, area: 1, mw: 192, tags: [generator, load]}
  - {id: 2, kv: 138, area: 1, mw: 192, tags: [generator, load]}
  - {id: 3, kv: 138, area: 1, substation: 3, tags: [load]}
  - {id: 4, kv: 138, area: 1, tags: [load]}
  - {id: 5, kv: 138, area: 1, tags: [load]}
  - {id: 6, kv: 138, area: 2, tags: [load]}
  - {id: 7, kv: 138, area: 2, mw: 300, tags: [generator, load]}
  - {id: 8, kv: 138, area: 2, tags: [load]}
  - {id: 9, kv: 138, area: 1, substation: 9, tags: [load]}
  - {id: 10, kv: 138, area: 2, substation: 9, tags: [load]}
  - {id: 11, kv: 230, area: 3, substation: 9, tags: [zero-injection]}
  - {id: 12, kv: 230, area: 3, substation: 9, tags: [zero-injection]}
  - {id: 13, kv: 230, area: 3, mw: 591, tags: [generator, load]}
  - {id: 14, kv: 230, area: 3, mw: 0, tags: [generator, load]}
  - {id: 15, kv: 230, area: 4, mw: 215, tags: [generator, load]}
  - {id: 16, kv: 230, area: 4, mw: 155, tags: [generator, load]}
  - {id: 17, kv: 230, area: 4, tags: [zero-injection]}
  - {id: 18, kv: 230, area: 4, mw: 400, tags: [generator, load]}
  - {id: 19, kv: 230, area: 3, tags: [load]}
  - {id: 20, kv: 230, area: 3, tags: [load]}
  - {id: 21, kv: 230, area: 4, mw: 400, tags: [generator]}
  - {id: 22, kv: 230, area: 4, mw: 300, tags: [generator]}
  - {id: 23, kv: 230, area: 3, mw: 660, tags: [generator]}
  - {id: 24, kv: 230, area: 4, substation: 3, tags: [zero-injection]}
lines:
  - {from: 1, to: 2, r: 0.0026, x: 0.0139}
  - {from: 1, to: 3, r: 0.0546, x: 0.2112}
  - {from: 1, to: 5, r: 0.0218, x: 0.0845}
  - {from: 2, to: 4, r: 0.0328, x: 0.1267}
  - {from: 2, to: 6, r: 0.0497, x: 0.192}
  - {from: 3, to: 9, r: 0.0308, x: 0.119}
  - {from: 3, to: 24, transformer: true, r: 0.0023, x: 0.0839}
  - {from: 4, to: 9, r: 0.0268, x: 0.1037}
  - {from: 5, to: 10, r: 0.0228, x: 0.0883}
  - {from: 6, to: 10, r: 0.0139, x: 0.0605}
  - {from: 7, to: 8, r: 0.0159, x: 0.0614}
  - {from: 8, to: 9, r: 0.0427, x: 0.1651}
  - {from: 8, to: 10, r: 0.0427, x: 0.1651}
  - {from: 9, to: 11, transformer: true, r: 0.0023, x: 0.0839}
  - {from: 9, to: 12, transformer: true, r: 0.0023, x: 0.0839}
  - {from: 10, to: 11, transformer: true, r: 0.0023, x: 0.0839}
  - {from: 10, to: 12, transformer: true, r: 0.0023, x: 0.0839}
  - {from: 11, to: 13, r: 0.0061, x: 0.0476}
  - {from: 11, to: 14, r: 0.0054, x: 0.0418}
  - {from: 12, to: 13, r: 0.0061, x: 0.0476}
  - {from: 12, to: 23, r: 0.0124, x: 0.0966}
  - {from: 13, to: 23, r: 0.0111, x: 0.0865}
  - {from: 14, to: 16, r: 0.005, x: 0.0389}
  - {from: 15, to: 16, r: 0.0022, x: 0.0173}
  - {from: 15, to: 21, circuits: 2, r: 0.0063, x: 0.049}
  - {from: 15, to: 24, r: 0.0067, x: 0.0519}
  - {from: 16, to: 17, r: 0.0033, x: 0.0259}
  - {from: 16, to: 19, r: 0.003, x: 0.0231}
  - {from: 17, to: 18, r: 0.0018, x: 0.0144}
  - {from: 17, to: 22, r: 0.0135, x: 0.1053}
  - {from: 18, to: 21, circuits: 2, r: 0.0033, x: 0.0259}
  - {from: 19, to: 20, circuits: 2, r: 0.0051, x: 0.0396}
  - {from: 20, to: 23, circuits: 2, r: 0.0028, x: 0.0216}
  - {from: 21, to: 22, r: 0.0087, x: 0.0678}
