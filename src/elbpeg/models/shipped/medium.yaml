# The lines that make medium.mod a model like any other. The bounds and the priors are our choice.
format_version: 1
name: medium
dynare: medium.mod

policy: {rate: r, bound: r_low, exit_persistence: p_s}
shocks:
  baseline: {name: e_xi, size: {bounds: [-100, 0]}}
  scenario: {name: e_g, label: government spending}
derived:
  r_low: -100 * (1/beta - 1)
multipliers: {output: y / s_g, consumption: c, investment: i, inflation: pi}
observables: {consumption: c, output: y, inflation: pi, rate: r - r_low}

# These are estimated. The rest keep their values in medium.mod.
parameters:
  beta: {bounds: [0.98, 0.9999], valid: "(0, 1)"}
  sigma: {bounds: [0.01, 5], scale: log, valid: "(0, inf)"}
  eta: {bounds: [1e-4, 5], scale: log, valid: "[0, inf)"}
  h: {bounds: [0, 0.99], valid: "[0, 1)"}
  psi: {bounds: [0.1, 20], scale: log, valid: "(0, inf)"}
  kappa: {bounds: [1e-4, 1], scale: log, valid: "[0, inf)"}
  kappa_w: {bounds: [1e-4, 1], scale: log, valid: "[0, inf)"}
  iota_p: {bounds: [0, 1], valid: "[0, 1]"}
  iota_w: {bounds: [0, 1], valid: "[0, 1]"}
  rho: {bounds: [0, 0.95], valid: "[0, 1)"}
  phi_pi: {bounds: [1.001, 5]}
  phi_y: {bounds: [0, 5]}
  phi_xi: {bounds: [0, 5]}
  p_b: {bounds: [0, 0.99], valid: "[0, 1)"}
  p_s: {bounds: [0, 0.99], valid: "[0, 1)"}

# A parameter that the habits model has too keeps that model's prior.
priors:
  beta: {family: beta, mean: 0.995, sd: 0.002}
  sigma: {family: lognormal, median: 1, log_sd: 0.7}
  eta: {family: lognormal, median: 1, log_sd: 0.7}
  h: {family: beta, mean: 0.7, sd: 0.15}
  psi: {family: lognormal, median: 4, log_sd: 0.5}
  kappa: {family: lognormal, median: 0.02, log_sd: 1}
  kappa_w: {family: lognormal, median: 0.01, log_sd: 1}
  iota_p: {family: beta, mean: 0.5, sd: 0.2}
  iota_w: {family: beta, mean: 0.5, sd: 0.2}
  rho: {family: beta, mean: 0.7, sd: 0.15}
  phi_pi: {family: normal, mean: 1.5, sd: 0.25, truncate: [1.001, 5]}
  phi_y: {family: gamma, mean: 0.125, sd: 0.075}
  phi_xi: {family: gamma, mean: 0.1, sd: 0.1}
  p_b: {family: beta, mean: 0.6, sd: 0.2}
  p_s: {family: beta, mean: 0.85, sd: 0.1}
  e_xi: {family: lognormal, median: -5, log_sd: 1}
