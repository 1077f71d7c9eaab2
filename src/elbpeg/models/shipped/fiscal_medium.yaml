# The medium model with hand-to-mouth households, public debt, taxes that follow it, and a cost-push
# shock. Quarterly, in percent deviations from the steady state; tax and b are in percent of a
# quarter's steady-state output. The model, its bounds and its priors are our choice.
format_version: 1
name: fiscal_medium

variables: [y, c, c_s, i, k, hours, lambda, tobin, rent, w, mc, pi, pi_w, r, b, tax]

# The values are those of medium.mod, and for the new parameters the middle of their priors.
parameters:
  beta: {value: 0.995, bounds: [0.98, 0.9999], valid: "(0, 1)"}
  sigma: {value: 1, bounds: [0.01, 5], scale: log, valid: "(0, inf)"}
  eta: {value: 1, bounds: [1e-4, 5], scale: log, valid: "[0, inf)"}
  h: {value: 0.7, bounds: [0, 0.99], valid: "[0, 1)"}
  psi: {value: 4, bounds: [0.1, 20], scale: log, valid: "(0, inf)"}
  kappa: {value: 0.02, bounds: [1e-4, 1], scale: log, valid: "[0, inf)"}
  kappa_w: {value: 0.01, bounds: [1e-4, 1], scale: log, valid: "[0, inf)"}
  iota_p: {value: 0.25, bounds: [0, 1], valid: "[0, 1]"}
  iota_w: {value: 0.5, bounds: [0, 1], valid: "[0, 1]"}
  rho: {value: 0.75, bounds: [0, 0.95], valid: "[0, 1)"}
  phi_pi: {value: 1.5, bounds: [1.001, 5]}
  phi_y: {value: 0.125, bounds: [0, 5]}
  phi_xi: {value: 0, bounds: [0, 5]}
  p_b: {value: 0.8, bounds: [0, 0.99], valid: "[0, 1)"}
  p_s: {value: 0.8, bounds: [0, 0.99], valid: "[0, 1)"}
  omega: {value: 0.25, bounds: [0, 0.5], valid: "[0, 1)"} # the share that spend their income
  phi_b: {value: 0.05, bounds: [0.005, 0.5], scale: log, valid: "[0, inf)"} # of taxes, to debt
  phi_g: {value: 0.15, bounds: [0, 1]} # the share of spending that taxes pay for at once
  rho_u: {value: 0.3, bounds: [0, 0.99], valid: "[0, 1)"}
  alpha: {value: 0.3, valid: "(0, 1)"}
  delta: {value: 0.025, valid: "(0, 1]"}
  markup: {value: 1.2, valid: "[1, inf)"}
  s_g: {value: 0.2, valid: "(0, 1)"}
  debt: {value: 2.4} # over a quarter's output: 60% of a year's

derived:
  s_i: alpha * delta / (markup * (1/beta - 1 + delta))
  s_c: 1 - s_i - s_g
  r_low: -100 * (1/beta - 1)
  savers: (1 - omega * (1 - s_g)) / (1 - omega) # c_s over c, while taxes and spending are steady

shocks:
  baseline: {name: xi, persistence: p_b, size: {bounds: [-100, 0]}}
  further:
    - {name: u, label: cost push, persistence: rho_u, size: {bounds: [-5, 5], value: 0}}
  scenario: {name: g, label: government spending, persistence: p_s}

equations:
  habit: c_s = h * c_s(-1) + (1 - h)/sigma * lambda
  consumption: c = (1 - omega) * c_s + omega * (y - tax / s_c)
  euler: lambda = lambda(+1) - (r - pi(+1) - xi)
  investment: i - i(-1) = beta * (i(+1) - i) + tobin / psi
  tobin: >-
    tobin = beta * (1 - delta) * tobin(+1) + (1 - beta * (1 - delta)) * rent(+1) - (r - pi(+1) - xi)
  capital: k = (1 - delta) * k(-1) + delta * i
  wages: >-
    pi_w - iota_w * pi(-1) = beta * (pi_w(+1) - iota_w * pi) + kappa_w * (eta * hours + lambda - w)
  real wage: w = w(-1) + pi_w - pi
  production: y = alpha * k(-1) + (1 - alpha) * hours
  rent: rent = w + hours - k(-1)
  cost: mc = alpha * rent + (1 - alpha) * w
  prices: pi - iota_p * pi(-1) = beta * (pi(+1) - iota_p * pi) + kappa * mc + u
  resources: y = s_c * c + s_i * i + s_g * g
  budget: b = (b(-1) + debt * (r(-1) - pi)) / beta + s_g * (g - y) - tax
  taxes: tax = phi_b * b(-1) + phi_g * s_g * g

policy:
  rate: r
  rule: rho * r(-1) + (1 - rho) * (phi_pi * pi + phi_y * y + phi_xi * xi)
  bound: r_low

observables:
  consumption: c
  output: y
  inflation: pi
  rate: r - r_low
  debt: b / 4 # in percent of a year's output

initial:
  c_s: [consumption * savers, output / (1 - s_g) * savers]
  i: [consumption, output / (1 - s_g)]
  pi: 0 # last quarter's is mostly oil, which prices and wages are not indexed to
  r: [r_low + rate, r_low]

multipliers:
  output: y / s_g
  consumption: c
  investment: i
  inflation: pi

nonlinear:
  levels:
    C_s: exp(c_s/100)
  positive:
    surplus consumption: C_s - h * C_s(-1)

# Forecasts hardly see hand-to-mouth households, so an average is also given without them.
switched_off: {omega: 0}

# A parameter that the medium model or fiscal_small has too keeps that model's prior.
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
  xi: {family: lognormal, median: -5, log_sd: 1}
  omega: {family: uniform, support: [0, 0.5]}
  phi_b: {family: lognormal, median: 0.05, log_sd: 0.5}
  phi_g: {family: beta, mean: 0.15, sd: 0.1}
  u: {family: normal, mean: 0, sd: 0.5}
  rho_u: {family: beta, mean: 0.3, sd: 0.15}
