version: 1
grid: {case: ieee14}
channels:  # missing-value: measures every circuit
devices:
  small:
    price: 1
    channels:  # missing-value: devices.small.channels has no value
    at:  # missing-value: devices.small.at has no value
  relay:
    price: 1
    lines:  # missing-value: devices.relay.lines has no value
  large: {price: 1, channels: null}
  forgotten:  # missing-value: devices.forgotten has no value
accuracy:
  limit:  # missing-value: accuracy.limit has no value
telemetry:
  rate: 50
  phasors:  # missing-value: telemetry.phasors has no value
phases:
  - name: 2030
    grid:
      file:  # missing-value: leaves the name of its grid blank
