# A New Keynesian model with private capital and a cost of adjusting it.
# Quarterly, in percent deviations from the steady state. k is the capital left at the end of the
# quarter. The values are a textbook calibration, not estimates.
format_version: 1
name: capital

variables: [c, i, k, tobin, hours, wage, rent, mc, pi, r, y]

parameters:
  beta: {value: 0.99, bounds: [0.98, 0.9999], valid: "(0, 1)"}
  sigma: {value: 2, bounds: [0.01, 5], scale: log, valid: "(0, inf)"}
  eta: {value: 1, bounds: [1e-4, 5], scale: log, valid: "[0, inf)"}
  kappa: {value: 0.02, bounds: [1e-4, 1], scale: log, valid: "[0, inf)"}
  # The elasticity of Tobin's q to the investment rate
  psi: {value: 1, bounds: [0.05, 20], scale: log, valid: "(0, inf)"}
  phi_pi: {value: 1.5, bounds: [1.001, 5]}
  phi_y: {value: 0.125, bounds: [0, 5]}
  phi_xi: {value: 0, bounds: [0, 5]}
  p_b: {value: 0.8, bounds: [0, 0.99], valid: "[0, 1)"}
  p_s: {value: 0.7, bounds: [0, 0.99], valid: "[0, 1)"}
  # Without bounds, a parameter is held at its value.
  alpha: {value: 0.33, valid: "(0, 1)"}
  delta: {value: 0.025, valid: "(0, 1]"}
  markup: {value: 1.2, valid: "[1, inf)"}
  s_g: {value: 0.2, valid: "(0, 1)"}

derived:
  rent_ss: 1/beta - 1 + delta
  s_i: alpha * delta / (markup * rent_ss)
  s_c: 1 - s_i - s_g
  r_low: -100 * (1/beta - 1)

shocks:
  baseline: {name: xi, persistence: p_b, size: {value: -2, bounds: [-100, 0]}}
  scenario: {name: g, label: government spending, persistence: p_s}

equations:
  euler: c = c(+1) - (r - pi(+1) - xi) / sigma
  arbitrage: tobin = beta * tobin(+1) + beta * rent_ss * rent(+1) - (r - pi(+1) - xi)
  investment: i = k(-1) + tobin / psi
  accumulation: k = (1 - delta) * k(-1) + delta * i
  resources: y = s_c * c + s_i * i + s_g * g
  production: hours = (y - alpha * k(-1)) / (1 - alpha)
  labour_supply: wage = sigma * c + eta * hours
  labour_demand: mc = wage + hours - y
  capital_demand: rent = mc + y - k(-1)
  phillips: pi = beta * pi(+1) + kappa * mc

policy:
  rate: r
  rule: phi_pi * pi + phi_y * y + phi_xi * xi
  bound: r_low

observables:
  consumption: c
  output: y
  inflation: pi
  rate: r - r_low

multipliers:
  output: y / s_g
  consumption: c
  inflation: pi
  investment: i

nonlinear:
  levels:
    Lam: exp(sigma/100 * c)
    Pi: exp(pi/100)
    Y: exp(y/100)
    Q: exp(tobin/100)
    # The investment rate over its steady state, and what a unit of capital pays in all
    X: 1 + (1 - 1/Q) / psi
    payoff: rent_ss * exp(rent/100) + Q * (1 - delta + psi * delta/2 * (X^2 - 1))
    discount: Lam / Lam(+1)
    cost: (Pi - 1) * Pi
  residuals:
    euler: 1 - discount * (1 + beta/100 * r) * exp(-1/100 * xi) / Pi(+1)
    arbitrage: 1 - beta * discount * payoff(+1) / Q
    # Rotemberg pricing
    phillips: cost - kappa * (exp(mc/100) - 1) - beta * discount * cost(+1) * Y(+1) / Y

# For the posterior alone, and our choice.
priors:
  beta: {family: beta, mean: 0.995, sd: 0.002}
  sigma: {family: lognormal, median: 1, log_sd: 0.7}
  eta: {family: lognormal, median: 1, log_sd: 0.7}
  kappa: {family: lognormal, median: 0.02, log_sd: 1}
  psi: {family: lognormal, median: 1, log_sd: 0.7}
  phi_pi: {family: normal, mean: 1.5, sd: 0.25, truncate: [1.001, 5]}
  phi_y: {family: gamma, mean: 0.125, sd: 0.075}
  phi_xi: {family: gamma, mean: 0.1, sd: 0.1}
  p_b: {family: beta, mean: 0.6, sd: 0.2}
  p_s: {family: beta, mean: 0.85, sd: 0.1}
  xi: {family: lognormal, median: -5, log_sd: 1}
