dynare: calvo.mod
units: fractions
shocks: {baseline: {name: e_d}, scenario: {name: e_g}}
multipliers: {output: Y / Gbar}
observables: {consumption: 100 * C / STEADY_STATE(C)}
initial: {C: consumption / 100 * STEADY_STATE(C)}
