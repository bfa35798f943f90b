# yaml-language-server: $schema=../schemas/scenario.schema.json
# Zhejiang for procurement and telecoms: several models, and relays that are already in the bays.
version: 1
extends: zhejiang.yaml
name: Zhejiang with a catalogue
description: The grid, the models and their prices are illustrative and model-written, not the utility's or any maker's.

devices:
  compact: {channels: 2, price: 150000, at: [{max_kv: 220}]}
  standard: {channels: 4, price: 240000, by_kv: {500: 330000, 1000: 520000}}
  large: {channels: 8, price: 340000, by_kv: {500: 440000, 1000: 650000}}
  relay:  # a licence for the line protection in Ningbo's newer bays
    price: 90000
    lines: [{from: {area: Ningbo, kv: 220}, to: {kv: 220}}]

costs:
  pmu: null  # the models have their own prices
  by_kv: null
  per_substation: 80000

telemetry: {rate: 50, phasors: 4}
