version: 1
grid:
  buses:
    - 7
    - {id: "7"}  # repeated-bus: line 4
    - {id: a, name: Twin, kv: high}  # wrong-type: 'high'
    - {id: b, name: Twin, virtual: yes}  # wrong-type: true or false
    - {id: tee, virtual: true}
  lines:
    - [7, 007]  # unknown-bus: did you mean '7'?
    - [7, Twin]  # ambiguous-name: use an id: a, b
    - [7, a, b, c]  # bad-line: [FROM, TO, CKT]
    - {from: 7, to: a, circuits: 1.5}  # wrong-type: a whole number
sites:
  required: [tee]  # virtual-bus: takes no PMU
