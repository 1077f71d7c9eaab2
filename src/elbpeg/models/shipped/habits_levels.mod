// The habits model in levels, with Rotemberg pricing. Its linearisation is habits.yaml.
// The variables keep that model's names and units: c and y are percent deviations of the levels,
// and lambda, pi and r are 100 times log deviations. xi and g follow the impulses e_xi and e_g.
var c lambda pi r y xi g;
varexo e_xi e_g;
parameters beta sigma eta kappa h phi_pi phi_y phi_xi s_c p_b p_s;
beta = 0.99; sigma = 1; eta = 1; kappa = 0.02; h = 0.6; phi_pi = 1.5; phi_y = 0.125; phi_xi = 0;
s_c = 0.8; p_b = 0.8; p_s = 0.7;

model;
// Levels over their steady states.
# C = 1 + c/100;
# C_last = 1 + c(-1)/100;
# Y = 1 + y/100;
# Y_next = 1 + y(+1)/100;
# G = 1 + g/100;
# Lambda = exp(lambda/100); // one over the marginal utility of consumption
# Pi = exp(pi/100);
# Pi_next = exp(pi(+1)/100);
# discount = exp((lambda - lambda(+1))/100); // the stochastic discount factor over beta

[name='habit']
C - h * C_last = (1 - h) * exp(lambda/100/sigma);
[name='euler']
1 = discount * exp((r - xi)/100) / Pi_next;
[name='phillips']
(Pi - 1) * Pi = kappa * (Lambda * Y^eta - 1) + beta * discount * (Pi_next - 1) * Pi_next * Y_next/Y;
[name='resources'] // the cost of changing prices is rebated
Y = s_c * C + (1 - s_c) * G;
[name='rule']
r = max(-100 * (1/beta - 1), phi_pi * pi + phi_y * 100 * log(Y) + phi_xi * xi);
xi = p_b * xi(-1) + e_xi;
g = p_s * g(-1) + e_g;
end;

steady_state_model;
c = 0; lambda = 0; pi = 0; r = 0; y = 0; xi = 0; g = 0;
end;
