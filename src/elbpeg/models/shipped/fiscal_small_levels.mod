// The habits model in levels, with hand-to-mouth households, nominal public debt, taxes that follow
// it, and a cost-push shock. Its linearisation is fiscal_small.yaml, whose names and units it keeps:
// c, c_s and y are percent deviations of the levels, lambda, pi and r are 100 times log deviations,
// and tax and b are deviations in percent of a quarter's steady-state output.
var c c_s lambda pi r y b tax u xi g;
varexo e_u e_xi e_g;
parameters beta sigma eta kappa h phi_pi phi_y phi_xi s_c p_b p_s omega phi_b phi_g rho_u debt;
beta = 0.995; sigma = 1; eta = 1; kappa = 0.01; h = 0.8; phi_pi = 1.5; phi_y = 0.125; phi_xi = 0;
s_c = 0.77; p_b = 0.8; p_s = 0.85; omega = 0.25; phi_b = 0.05; phi_g = 0.15; rho_u = 0.2; debt = 2.4;

model;
# s_g = 1 - s_c;
// Levels over their steady states.
# C = 1 + c/100;
# C_s = 1 + c_s/100;
# C_s_last = 1 + c_s(-1)/100;
# Y = 1 + y/100;
# Y_next = 1 + y(+1)/100;
# G = 1 + g/100;
# Lambda = exp(lambda/100); // one over the savers' marginal utility of consumption
# Pi = exp(pi/100);
# Pi_next = exp(pi(+1)/100);
# discount = exp((lambda - lambda(+1))/100); // the stochastic discount factor over beta
// Levels over steady-state output. Beside T, income is taxed at the rate s_g, and the savers pay
// the steady state's interest on the debt.
# B = debt + b/100;
# B_last = debt + b(-1)/100;
# T = tax/100;

[name='habit']
C_s - h * C_s_last = (1 - h) * exp(lambda/100/sigma);
[name='consumption']
C = (1 - omega) * C_s + omega * ((1 - s_g) * Y - T) / s_c;
[name='euler']
1 = discount * exp((r - xi)/100) / Pi_next;
[name='phillips']
(Pi - 1) * Pi = kappa * (Lambda * Y^eta - 1) + u/100
    + beta * discount * (Pi_next - 1) * Pi_next * Y_next/Y;
[name='resources'] // the cost of changing prices is rebated
Y = s_c * C + s_g * G;
[name='budget']
B = B_last * exp(r(-1)/100) / beta / Pi + s_g * (G - Y) - T - debt * (1/beta - 1);
[name='taxes']
T = phi_b * (B_last - debt) + phi_g * s_g * (G - 1);
[name='rule']
r = max(-100 * (1/beta - 1), phi_pi * pi + phi_y * 100 * log(Y) + phi_xi * xi);
u = rho_u * u(-1) + e_u;
xi = p_b * xi(-1) + e_xi;
g = p_s * g(-1) + e_g;
end;

steady_state_model;
c = 0; c_s = 0; lambda = 0; pi = 0; r = 0; y = 0; b = 0; tax = 0; u = 0; xi = 0; g = 0;
end;
