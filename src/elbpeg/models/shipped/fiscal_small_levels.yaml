# The lines that make fiscal_small_levels.mod a model like any other. It is fiscal_small's twin.
format_version: 1
name: fiscal_small_levels
dynare: fiscal_small_levels.mod

shocks:
  baseline: {name: e_xi, size: {bounds: [-100, 0]}}
  further:
    - {name: e_u, label: cost push}
  scenario: {name: e_g, label: government spending}
derived:
  r_low: -100 * (1/beta - 1)
  savers: (1 - omega * s_c) / (1 - omega)
multipliers: {output: y / s_g, consumption: c, inflation: pi}
observables: {consumption: c, output: y, inflation: pi, rate: r - r_low, debt: b / 4}

initial:
  c_s: [consumption * savers, output / s_c * savers]
  r: [r_low + rate, r_low]
