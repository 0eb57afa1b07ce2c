# A via through a 1 mm core between two microstrips, for the HFSS export via.s2p of the Ketupa project
# (github.com/Shallot-2009/Ketupa, commit 32ddfdd). The values here are first guesses.
format: 1
name: via_hfss
frequency: {start: 0, stop: 16 GHz, step: 20 MHz}
params:
  z_feed: {value: 50 ohm, min: 40 ohm, max: 60 ohm}
  l_feed: {value: 2.5 mm, min: 1.5 mm, max: 4 mm}
  tand: {value: 0.02, min: 0, max: 0.1}
  r_plane: {value: 50 ohm, min: 5 ohm, max: 300 ohm}
  l_plane: {value: 300 pH, min: 50 pH, max: 1 nH}
  c_plane: {value: 100 fF, min: 0 fF, max: 1 pF}
materials:
  microstrip: {er: 3, tand: tand}
ports:
  - {name: top, node: a, z0: 50 ohm}
  - {name: bottom, node: b, z0: 50 ohm}
elements:
  - {type: pbtl, name: feed_top, nodes: [a, v1], length: l_feed, z0: z_feed, material: microstrip}
  # The return current has to cross between the planes, so their impedance is in series with the via.
  # Its resistance is the wave that leaves between the planes.
  - {type: inductor, name: plane_l, nodes: [v1, v2], value: l_plane}
  - {type: resistor, name: plane_r, nodes: [v1, v2], value: r_plane}
  - {type: capacitor, name: plane_c, nodes: [v1, v2], value: c_plane}
  - {type: pbtl, name: feed_bottom, nodes: [v2, b], length: l_feed, z0: z_feed, material: microstrip}
