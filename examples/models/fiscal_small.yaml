# A textbook calibration. Try it with --initial consumption=-1.69, the US gap of 2008Q4.
beta: 0.995
sigma: 1
eta: 1
kappa: 0.01
h: 0.8
phi_pi: 1.5
phi_y: 0.125
phi_xi: 0
s_c: 0.77
p_b: 0.8
p_s: 0.85
omega: 0.25
phi_b: 0.05
phi_g: 0.15
rho_u: 0.2
xi: -2.5
u: -0.5
