# The habits model with hand-to-mouth households, public debt, taxes that follow it, and a cost-push
# shock. Quarterly, in percent deviations from the steady state; tax and b are in percent of a
# quarter's steady-state output. The model, its bounds and its priors are our choice.
format_version: 1
name: fiscal_small
twin: fiscal_small_levels # the same model in levels, for --nonlinear

variables: [c, c_s, lambda, pi, r, y, b, tax]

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
  omega: {bounds: [0, 0.5], valid: "[0, 1)"} # the share of households that spend their income
  phi_b: {bounds: [0.005, 0.5], scale: log, valid: "[0, inf)"} # the response of taxes to debt
  phi_g: {bounds: [0, 1]} # the share of spending that taxes pay for at once
  rho_u: {bounds: [0, 0.99], valid: "[0, 1)"}
  debt: {value: 2.4} # over a quarter's output: 60% of a year's

derived:
  s_g: 1 - s_c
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
  phillips: pi = beta * pi(+1) + kappa * eta * y + kappa * lambda + u
  resources: y = s_c * c + s_g * g
  budget: b = (b(-1) + debt * (r(-1) - pi)) / beta + s_g * (g - y) - tax
  taxes: tax = phi_b * b(-1) + phi_g * s_g * g

policy:
  rate: r
  rule: phi_pi * pi + phi_y * y + phi_xi * xi
  bound: r_low

observables:
  consumption: c
  output: y
  inflation: pi
  rate: r - r_low
  debt: b / 4 # in percent of a year's output

initial:
  c_s: [consumption * savers, output / (1 - s_g) * savers]
  r: [r_low + rate, r_low]

multipliers:
  output: y / s_g
  consumption: c
  inflation: pi

nonlinear:
  levels:
    C_s: exp(c_s/100)
  positive:
    surplus consumption: C_s - h * C_s(-1)

# Forecasts hardly see hand-to-mouth households, so an average is also given without them.
switched_off: {omega: 0}

# A parameter that the habits model has too keeps that model's prior.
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
  omega: {family: uniform, support: [0, 0.5]}
  phi_b: {family: lognormal, median: 0.05, log_sd: 0.5}
  phi_g: {family: beta, mean: 0.15, sd: 0.1}
  u: {family: normal, mean: 0, sd: 0.5}
  rho_u: {family: beta, mean: 0.3, sd: 0.15}
