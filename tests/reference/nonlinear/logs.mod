// In logs, with trend inflation and a price level, which has a unit root. The bound is on exp(i).
// The rule looks at the past year's prices and at inflation two quarters ahead, and the slump is
// known two quarters before it comes.
var c y p pi i z g;
varexo e_z e_g;
parameters beta sigma kappa target phi_pi phi_f phi_y s_g p_b p_s;
beta = 0.995; sigma = 1.5; kappa = 0.03; target = 0.005; phi_pi = 1.2; phi_f = 0.5; phi_y = 0.1;
s_g = 0.2; p_b = 0.75; p_s = 0.7;

model;
# gap = exp(pi - target);
# gap_next = exp(pi(+1) - target);
exp(-sigma * c) = beta * exp(z - sigma * c(+1) + i - pi(+1));
(gap - 1) * gap = kappa * (exp(sigma * c + y) - 1) + beta * (gap_next - 1) * gap_next;
exp(y) = (1 - s_g) * exp(c) + s_g * (1 + g) + 20 * (gap - 1)^2;
p = p(-1) + pi - target;
exp(i) = max(1, exp(target + phi_pi * (p - p(-4)) / 4 + phi_f * (pi(+2) - target) + phi_y * y) / beta);
z = p_b * z(-1) + e_z(-2);
g = p_s * g(-1) + e_g;
end;

steady_state_model;
c = 0; y = 0; p = 0; pi = target; i = target - log(beta); z = 0; g = 0;
end;
