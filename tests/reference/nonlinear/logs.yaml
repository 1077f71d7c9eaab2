dynare: logs.mod
units: fractions
shocks: {baseline: {name: e_z}, scenario: {name: e_g}}
multipliers: {output: y / s_g}
