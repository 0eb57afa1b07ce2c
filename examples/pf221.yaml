# PF-221 of the paper's section IV-B: PF-220 in an LCP housing (er 3.16, tand 0.004, next to no dispersion: published).
# The effective values are derived by keeping the share of the field that was in the old housing (er 3.7, tand 0.01).
extends: pf220.yaml
name: pf221
params:
  er_cavity: 1.84
materials:
  aic: {er_slope: 0}
  cem_upper: {er: 1.66, er_slope: 0, tand: 0.9e-3, tand_slope: 0}
  housing: {er: 2.58, er_slope: 0, tand: 3.9e-3, tand_slope: 0}
  cavity: {er_slope: 0, tand: 3.2e-3}
