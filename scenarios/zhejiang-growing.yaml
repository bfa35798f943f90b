# yaml-language-server: $schema=../schemas/scenario.schema.json
# A grid that is switched and extended. The states and the new substation are invented too.
version: 1
extends: zhejiang.yaml
name: Zhejiang, growing

states:
  - {name: Summer, open: [[萧山220, 柯桥220], [临安, 孝丰], [临平, 新市], [桐庐, 浦江]]}
  - name: Work at 富阳
    open: [{from: 富阳500, to: 富阳220, circuits: 2}, [富阳500, 建德500]]
    up_to: normal

phases:
  - {name: 2027, reach: normal}
  - name: 2029
    budget: 4000000
    grid:  # a new substation, looped into the line from 於潜 to 昌化
      buses:
        - {id: HZ22, name: 太阳, kv: 220, area: Hangzhou, substation: 太阳, lat: 30.24, lon: 119.29}
      lines: [[於潜, 太阳], [太阳, 昌化]]
      without: {lines: [[於潜, 昌化]]}
  - {name: 2031}
