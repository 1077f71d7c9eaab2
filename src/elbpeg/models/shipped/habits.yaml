# The New Keynesian model with external consumption habits of Cai, Roulleau-Pasdeloup and Zheng,
# section 3.1. Quarterly, in percent deviations from the steady state.
# The bounds and the non-linear residuals are our choice: the paper does not print its own.
format_version: 1
name: habits
twin: habits_levels # the same model in levels, for --nonlinear

variables: [c, lambda, pi, r, y]

parameters:
  beta: {bounds: [0.98, 0.9999], valid: "(0, 1)"}
  sigma: {bounds: [0.01, 5], scale: log, valid: "(0, inf)"}
  eta: {bounds: [1e-4, 5], scale: log, valid: "[0, inf)"}
  kappa: {bounds: [1e-4, 1], scale: log, valid: "[0, inf)"}
  h: {bounds: [0, 0.99], valid: "[0, inf)"}
  phi_pi: {bounds: [1.001, 5]}
  phi_y: {bounds: [0, 5]}
  phi_xi: {bounds: [0, 5]}
  s_c: {bounds: [0.5, 0.9], valid: "(0, 1)"}
  p_b: {bounds: [0, 0.99], valid: "[0, 1)"}
  p_s: {bounds: [0, 0.99], valid: "[0, 1)"}

derived:
  s_g: 1 - s_c
  r_low: -100 * (1/beta - 1)

shocks:
  baseline: {name: xi, persistence: p_b, size: {bounds: [-100, 0]}}
  scenario: {name: g, label: government spending, persistence: p_s}

equations:
  habit: c = h * c(-1) + (1 - h)/sigma * lambda
  euler: lambda = lambda(+1) - (r - pi(+1) - xi)
  phillips: pi = beta * pi(+1) + kappa * eta * y + kappa * lambda
  resources: y = s_c * c + s_g * g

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

diagram: {demand: euler, supply: phillips, price: pi, quantity: c}

nonlinear:
  levels:
    Lam: exp(lambda/100)
    Pi: exp(pi/100)
    C: exp(c/100)
    Y: s_c * C + s_g
    discount: Lam / Lam(+1)
    cost: (Pi - 1) * Pi
  residuals:
    euler: 1 - discount * (1 + beta/100 * r) * exp(-1/100 * xi) / Pi(+1)
    # Rotemberg pricing
    phillips: cost - kappa * (Lam * Y^eta - 1) - beta * discount * cost(+1) * Y(+1) / Y
  positive:
    surplus consumption: C - h * C(-1)

# For the posterior alone, and our choice.
priors:
  beta: {family: beta, mean: 0.995, sd: 0.002}
  sigma: {family: lognormal, median: 1, log_sd: 0.7}
  eta: {family: lognormal, median: 1, log_sd: 0.7}
  kappa: {family: lognormal, median: 0.02, log_sd: 1}
  h: {family: beta, mean: 0.7, sd: 0.15}
  phi_pi: {family: normal, mean: 1.5, sd: 0.25, truncate: [1.001, 5]}
  phi_y: {family: gamma, mean: 0.125, sd: 0.075}
  phi_xi: {family: gamma, mean: 0.1, sd: 0.1}
  s_c: 0.77 # held at the US share of 2008
  p_b: {family: beta, mean: 0.6, sd: 0.2}
  p_s: {family: beta, mean: 0.85, sd: 0.1}
  xi: {family: lognormal, median: -5, log_sd: 1}
