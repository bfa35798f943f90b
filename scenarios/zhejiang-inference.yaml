# yaml-language-server: $schema=../schemas/scenario.schema.json
# What Kirchhoff's law and the flow meters already in place can save.
version: 1
extends: zhejiang.yaml
name: Zhejiang with inference

inference:
  zero_injection: [{tag: zero-injection}]
  flow_meters:
    - [珊溪水电, 文成]
    - [乌溪江水电, 柯城220]
    - [龙泉, 庆元]
    - [淳安, 汾口]

# An inferred bus counts as observed only if its error is within 1%.
accuracy: {limit: 1}
