# The M.2 socket with one fix on all lanes: a bar that ties its grounds together at the housing.
extends: m2.yaml
params:
  l_tie: 150 pH   # from one ground to the next; ILLUSTRATIVE
elements:
  - {each: grounds, type: inductor, name: tie, nodes: ["shoulder.{pin}", "shoulder.{next}"], value: l_tie}
