# A New Keynesian model in which prices that are not reset follow last quarter's inflation.
# The scenario is a rise in productivity, so a multiplier is the response to a rise of 1%.
# Quarterly, in percent deviations from the steady state. The values are a textbook calibration.
format_version: 1
name: indexation

variables: [y, pi, r, hours, mc]

parameters:
  beta: {value: 0.99, bounds: [0.98, 0.9999], valid: "(0, 1)"}
  sigma: {value: 2, bounds: [0.01, 5], scale: log, valid: "(0, inf)"}
  eta: {value: 1, bounds: [1e-4, 5], scale: log, valid: "[0, inf)"}
  kappa: {value: 0.01, bounds: [1e-4, 1], scale: log, valid: "[0, inf)"}
  # The share of last quarter's inflation that is passed on
  gamma: {value: 0.3, bounds: [0, 0.99], valid: "[0, 1]"}
  phi_pi: {value: 1.5, bounds: [1.001, 5]}
  phi_y: {value: 0.125, bounds: [0, 5]}
  p_b: {value: 0.8, bounds: [0, 0.99], valid: "[0, 1)"}
  p_s: {value: 0.7, bounds: [0, 0.99], valid: "[0, 1)"}

derived:
  r_low: -100 * (1/beta - 1)

shocks:
  baseline: {name: xi, persistence: p_b, size: {value: -3, bounds: [-100, 0]}}
  scenario: {name: a, label: productivity, persistence: p_s}

equations:
  euler: y = y(+1) - (r - pi(+1) - xi) / sigma
  phillips: pi - gamma * pi(-1) = beta * (pi(+1) - gamma * pi) + kappa * mc
  production: hours = y - a
  cost: mc = sigma * y + eta * hours - a

policy:
  rate: r
  rule: phi_pi * pi + phi_y * y
  bound: r_low

observables:
  consumption: y
  output: y
  inflation: pi
  rate: r - r_low

multipliers:
  output: y
  consumption: y
  inflation: pi
  hours: hours

diagram: {demand: euler, supply: phillips, price: pi, quantity: y}

# For the posterior alone, and our choice.
priors:
  beta: {family: beta, mean: 0.995, sd: 0.002}
  sigma: {family: lognormal, median: 1, log_sd: 0.7}
  eta: {family: lognormal, median: 1, log_sd: 0.7}
  kappa: {family: lognormal, median: 0.02, log_sd: 1}
  gamma: {family: beta, mean: 0.5, sd: 0.15}
  phi_pi: {family: normal, mean: 1.5, sd: 0.25, truncate: [1.001, 5]}
  phi_y: {family: gamma, mean: 0.125, sd: 0.075}
  p_b: {family: beta, mean: 0.6, sd: 0.2}
  p_s: {family: beta, mean: 0.85, sd: 0.1}
  xi: {family: lognormal, median: -5, log_sd: 1}
