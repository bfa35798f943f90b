# yaml-language-server: $schema=../schemas/scenario.schema.json
# Zhejiang as a work order: real PMUs, and the outages that take several things at once.
version: 1
extends: zhejiang.yaml
name: Zhejiang with wiring

channels: 4

requirements:
  measured:
    - {from: {kv: 500}, to: {kv: 500}, reason: Grid code}

sites:
  required:
    - {tag: generator, min_kv: 500, feeders: 2, reason: Grid code for large plants}
  existing:
    - {kv: 1000, reason: Built with the 1000 kV project}
    - {bus: 瓶窑500, device: PY-01, measures: [安吉500, 安吉500], reason: Pilot scheme}
    - {bus: 瓶窑500, device: PY-02, measures: [富阳500], spare: 1, reason: Pilot scheme}
    - {bus: 秦山核电, device: QS-01, measures: [海宁500, 海宁500], spare: 2, reason: Pilot scheme}

outages:
  parallel: [{from: {min_kv: 500}, to: {min_kv: 500}}]  # double circuits on one tower
  groups:
    - {name: Zhoushan sea crossing, lines: [[鄞州500, 定海500], [鄞州500, 定海500], [梅山, 金塘]]}
  substations: true  # each has one clock and one link

phases:
  - {name: 2027, budget: 12000000}
  - {name: 2028}
