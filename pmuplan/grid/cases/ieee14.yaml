# The IEEE 14-bus test system: topology, tags, generation and series impedances.
# Adapted from pglib_opf_case14_ieee.m in the IEEE PES Power Grid Library (pglib-opf v23.07),
# https://github.com/power-grid-lib/pglib-opf
# Copyright (c) 1999 Richard D. Christie, University of Washington.
# Licensed under CC BY 4.0, https://creativecommons.org/licenses/by/4.0/
# The source's voltages are placeholders, and are left out.
buses:
  - {id: 1, area: 1, mw: 340, tags: [generator]}
  - {id: 2, area: 1, mw: 59, tags: [generator, load]}
  - {id: 3, area: 1, mw: 0, tags: [generator, load]}
  - {id: 4, area: 1, substation: 4, tags: [load]}
  - {id: 5, area: 1, substation: 5, tags: [load]}
  - {id: 6, area: 1, substation: 5, mw: 0, tags: [generator, load]}
  - {id: 7, area: 1, substation: 4, tags: [zero-injection]}
  - {id: 8, area: 1, mw: 0, tags: [generator]}
  - {id: 9, area: 1, substation: 4, tags: [load]}
  - {id: 10, area: 1, tags: [load]}
  - {id: 11, area: 1, tags: [load]}
  - {id: 12, area: 1, tags: [load]}
  - {id: 13, area: 1, tags: [load]}
  - {id: 14, area: 1, tags: [load]}
lines:
  - {from: 1, to: 2, r: 0.01938, x: 0.05917}
  - {from: 1, to: 5, r: 0.05403, x: 0.22304}
  - {from: 2, to: 3, r: 0.04699, x: 0.19797}
  - {from: 2, to: 4, r: 0.05811, x: 0.17632}
  - {from: 2, to: 5, r: 0.05695, x: 0.17388}
  - {from: 3, to: 4, r: 0.06701, x: 0.17103}
  - {from: 4, to: 5, r: 0.01335, x: 0.04211}
  - {from: 4, to: 7, transformer: true, r: 0, x: 0.20912}
  - {from: 4, to: 9, transformer: true, r: 0, x: 0.55618}
  - {from: 5, to: 6, transformer: true, r: 0, x: 0.25202}
  - {from: 6, to: 11, r: 0.09498, x: 0.1989}
  - {from: 6, to: 12, r: 0.12291, x: 0.25581}
  - {from: 6, to: 13, r: 0.06615, x: 0.13027}
  - {from: 7, to: 8, r: 0, x: 0.17615}
  - {from: 7, to: 9, r: 0, x: 0.11001}
  - {from: 9, to: 10, r: 0.03181, x: 0.0845}
  - {from: 9, to: 14, r: 0.12711, x: 0.27038}
  - {from: 10, to: 11, r: 0.08205, x: 0.19207}
  - {from: 12, to: 13, r: 0.22092, x: 0.19988}
  - {from: 13, to: 14, r: 0.17093, x: 0.34802}
