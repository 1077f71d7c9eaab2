# Parameters for the model 'habits': a textbook calibration, not estimates.
beta: 0.99
sigma: 1
eta: 1
kappa: 0.02
h: 0.7
phi_pi: 1.5
phi_y: 0.125
phi_xi: 0
s_c: 0.8
p_b: 0.8
p_s: 0.7
xi: -2.5
g: 1
