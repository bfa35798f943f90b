buses: [A, B, C, D, NEW, F, FAR]
lines: [[A, B], {from: B, to: C, ckt: [north, south]}, [C, NEW], [NEW, D], [D, F], [F, A], [F, FAR]]
