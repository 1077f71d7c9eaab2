# The lines that make habits_levels.mod a model like any other. It is the twin of habits.yaml.
format_version: 1
name: habits_levels
dynare: habits_levels.mod

shocks:
  baseline: {name: e_xi, size: {bounds: [-100, 0]}}
  scenario: {name: e_g, label: government spending}
derived:
  s_g: 1 - s_c
  r_low: -100 * (1/beta - 1)
multipliers: {output: y / s_g, consumption: c, inflation: pi}
observables: {consumption: c, output: y, inflation: pi, rate: r - r_low}
